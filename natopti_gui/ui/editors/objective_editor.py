"""Edits a problem's [objective]: a formula, a fit, a Python function, a program or measurements."""

import contextlib
import shlex
import subprocess
import sys
import time
from collections.abc import Mapping
from typing import Any

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QFormLayout, QLineEdit, QWidget

from natopti_gui.base.errors import InputError
from natopti_gui.base.parameters import Choice
from natopti_gui.core.problems.code_table import CODE_OPTIONS, functions_in
from natopti_gui.core.problems.objective_kinds import ObjectiveKind
from natopti_gui.core.problems.objective_table import objective_kind
from natopti_gui.ui.editors.formula_edit import FormulaEdit
from natopti_gui.ui.kit import dialogs
from natopti_gui.ui.kit.form import Form
from natopti_gui.ui.kit.widgets import Dropdown, Label, button, column, holding, row

KINDS = {
    ObjectiveKind.FORMULA: "a formula",
    ObjectiveKind.FIT: "the error of a model fitted to data",
    ObjectiveKind.PYTHON: "a function in a Python file",
    ObjectiveKind.COMMAND: "what a program prints",
    ObjectiveKind.DATA: "a value measured in the laboratory",
}
_HELP = {
    ObjectiveKind.FORMULA: (
        "Use + - * / ^, functions such as sin, exp, sqrt and if, and any names: new ones become variables."
    ),
    ObjectiveKind.FIT: (
        "Write the model with the file's column names. Other names become the variables that are fitted."
    ),
    ObjectiveKind.PYTHON: "It gets the variables as one array, or by name, and returns a number.",
    ObjectiveKind.COMMAND: (
        "It reads the variables from one line of standard input, and prints the value last. No shell is used."
    ),
    ObjectiveKind.DATA: "A column for each variable, and one for the measured value. The file need not exist yet.",
}
_WITH_FORMULA = (ObjectiveKind.FORMULA, ObjectiveKind.FIT)
_WITH_DATA = (ObjectiveKind.FIT, ObjectiveKind.DATA)
_WITH_FILE = (*_WITH_DATA, ObjectiveKind.PYTHON)
_DATA_FILES = ["Data (*.csv *.tsv *.txt *.dat *.xlsx)"]
_FILE_FILTERS = {ObjectiveKind.PYTHON: ["Python (*.py)"], ObjectiveKind.COMMAND: []}
_VECTORIZED = Choice(
    "vectorized",
    default="no",
    words=("no", "columns", "rows"),
    help="Whether it takes many points at once, as an array's columns or rows.",
)


def _words(line: str) -> list[str]:
    try:
        return shlex.split(line.replace("\\", "\\\\") if sys.platform == "win32" else line)
    except ValueError as error:
        raise InputError(f"The command cannot be read: {str(error).lower()}.") from None


def _editable(help: str) -> Dropdown:
    choice = Dropdown(help=help)
    choice.setEditable(True)
    choice.setInsertPolicy(Dropdown.InsertPolicy.NoInsert)
    return choice


def _line(words: list[str]) -> str:
    line = subprocess.list2cmdline(words) if sys.platform == "win32" else shlex.join(words)
    return line.replace("'{python}'", "{python}")


class ObjectiveEditor(QWidget):
    """The fields of whichever kind of objective `kind` shows."""

    changed = Signal()

    def __init__(self, kind: Dropdown) -> None:
        super().__init__()
        self.kind = kind
        self.formula = FormulaEdit("Formula", "such as (a - 1)^2 + 3*sin(b)")
        self.formula.setFixedHeight(self.fontMetrics().height() * 4 + 12)
        self.file = QLineEdit()
        self.command = QLineEdit(placeholderText="such as ./simulate --quiet")
        self.target = _editable("The column to explain.")
        self.function = _editable("The function to call.")
        self.decimal = Dropdown(
            [("", "automatic"), (".", "point"), (",", "comma")], "The decimal mark, for numbers such as 1,234."
        )
        self.options = Form(CODE_OPTIONS)
        self.layout_form = Form([_VECTORIZED])
        self._guessed_target = ""
        self._help = Label(muted=True)
        self._rows = QFormLayout()
        self._kinds_of_row: list[tuple[ObjectiveKind, ...]] = []
        self._lay_out()
        for source in (
            self.formula.textChanged,
            self.file.textChanged,
            self.command.textChanged,
            self.target.editTextChanged,
            self.function.editTextChanged,
            self.decimal.currentIndexChanged,
            self.options.changed,
            self.layout_form.changed,
            kind.currentIndexChanged,
        ):
            source.connect(self.changed)
        kind.currentIndexChanged.connect(self._adapt)
        self._adapt()

    def _lay_out(self) -> None:
        self._rows.setContentsMargins(0, 0, 0, 0)
        for label, widget, kinds in (
            ("File", holding(row(self.file, button("Browse…", self._browse))), _WITH_FILE),
            ("Target", holding(row(self.target, "Decimal mark", self.decimal, stretch=self.target)), _WITH_DATA),
            ("Function", self.function, (ObjectiveKind.PYTHON,)),
            ("Command", holding(row(self.command, button("Browse…", self._browse))), (ObjectiveKind.COMMAND,)),
            ("", self.formula, _WITH_FORMULA),
            ("", self.layout_form, (ObjectiveKind.PYTHON,)),
            ("", self.options, (ObjectiveKind.PYTHON, ObjectiveKind.COMMAND)),
        ):
            if label:
                self._rows.addRow(label, widget)
            else:
                self._rows.addRow(widget)
            self._kinds_of_row.append(kinds)
        self.setLayout(column(self._rows, self._help))

    @property
    def has_data(self) -> bool:
        return self.kind.value in _WITH_DATA

    @property
    def chosen_target(self) -> str:
        """Empty while the target is only the editor's guess."""
        text = self.target.currentText().strip()
        return "" if text == self._guessed_target else text

    def _adapt(self) -> None:
        kind = self.kind.value
        for place, kinds in enumerate(self._kinds_of_row):
            self._rows.setRowVisible(place, kind in kinds)
        self._help.setText(_HELP[kind])
        example = "a*exp(-b*x)" if kind == ObjectiveKind.FIT else "(a - 1)^2 + 3*sin(b)"
        self.formula.setPlaceholderText(f"such as {example}")
        if kind == ObjectiveKind.DATA and not self.file.text():
            self.file.setText(time.strftime("measurements-%Y-%m-%d-%H%M%S.csv"))  # no two problems should share one
            self._guess_target("result")

    def _browse(self) -> None:
        kind = self.kind.value
        path = dialogs.choose_to_open(self, "Choose a file", _FILE_FILTERS.get(kind, _DATA_FILES))
        if not path:
            return
        if kind == ObjectiveKind.COMMAND:
            self.command.setText(_line(["{python}", str(path)] if path.suffix == ".py" else [str(path)]))
            return
        self.file.setText(str(path))
        if kind == ObjectiveKind.PYTHON:
            with contextlib.suppress(InputError):  # the check that follows says what is wrong
                self.function.offer((name, name) for name in functions_in(path))
                self.changed.emit()

    def _guess_target(self, heading: str) -> None:
        self._guessed_target = heading
        with QSignalBlocker(self.target):
            self.target.setEditText(heading)

    def offer_columns(self, headings: list[str], likeliest: str) -> None:
        """A target that the user chose stays, and so does a guess for as long as the file has it."""
        typed = self.target.currentText()
        is_kept = bool(self.chosen_target) or typed in headings or not likeliest
        self.target.offer((heading, heading) for heading in headings)
        if not is_kept:
            self._guess_target(likeliest)
        elif typed != self.target.currentText():
            with QSignalBlocker(self.target):
                self.target.setEditText(typed)

    def show_table(self, table: Mapping[str, Any]) -> None:
        kind = objective_kind(table)
        file, _, function = str(table.get("python", "")).rpartition(":")
        self.formula.setPlainText(str(table.get("formula", table.get("fit", ""))))
        self.file.setText(str(table.get("data", file)))
        self.function.setEditText(function)
        self.target.setEditText(str(table.get("target", "")))
        self.decimal.choose(table.get("decimal", ""))
        command = table.get("command", [])
        self.command.setText(_line(list(map(str, command))) if isinstance(command, list) else str(command))
        self.options.set_values(table)
        vectorized = table.get("vectorized", False)
        if vectorized is True:
            vectorized = "columns"
        self.layout_form.set_values({"vectorized": vectorized or None})
        self.kind.choose(kind)

    def table(self) -> dict[str, Any]:
        kind = self.kind.value
        file = self.file.text().strip()
        text = self.formula.toPlainText()
        if kind in _WITH_FILE and not file:
            raise InputError("Choose a file.", "hint")
        if kind in _WITH_FORMULA and not text.strip():
            raise InputError("Type a formula." if kind == ObjectiveKind.FORMULA else "Type the model.", "hint")
        if kind == ObjectiveKind.FORMULA:
            return {"formula": text}
        if kind == ObjectiveKind.PYTHON:
            entry = f"{file}:{self.function.currentText().strip()}"
            return {"python": entry, **self.layout_form.values(), **self.options.values()}
        if kind == ObjectiveKind.COMMAND:
            if not self.command.text().strip():
                raise InputError("Type a command, or choose a program.", "hint")
            return {"command": _words(self.command.text()), **self.options.values()}
        data = {"data": file, "target": self.target.currentText().strip()}
        if self.decimal.value:
            data["decimal"] = self.decimal.value
        return {"fit": text, **data} if kind == ObjectiveKind.FIT else data
