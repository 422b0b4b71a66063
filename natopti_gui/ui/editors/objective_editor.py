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
from natopti_gui.core.problems.objective_table import objective_kind
from natopti_gui.ui.editors.formula_edit import FormulaEdit
from natopti_gui.ui.kit import dialogs
from natopti_gui.ui.kit.form import Form
from natopti_gui.ui.kit.widgets import Dropdown, Label, button, column, holding, row

KINDS = {
    "formula": "a formula",
    "fit": "the error of a model fitted to data",
    "python": "a function in a Python file",
    "command": "what a program prints",
    "data": "a value measured in the laboratory",
}
_HELP = {
    "formula": "Use + - * / ^, functions such as sin, exp, sqrt and if, and any names: new ones become variables.",
    "fit": "Write the model with the file's column names. Other names become the variables that are fitted.",
    "python": "It gets the variables as one array, or by name, and returns a number.",
    "command": "It reads the variables from one line of standard input, and prints the value last. No shell is used.",
    "data": "A column for each variable, and one for the measured value. The file need not exist yet.",
}
_DATA_FILES = ["Data (*.csv *.tsv *.txt *.dat *.xlsx)"]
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


class ObjectiveEditor(QWidget):
    changed = Signal()

    def __init__(self, kind: Dropdown) -> None:
        super().__init__()
        self.kind = kind
        self.formula = FormulaEdit("Formula", "such as (a - 1)^2 + 3*sin(b)")
        self.formula.setFixedHeight(self.fontMetrics().height() * 4 + 12)
        self.file, self.command = QLineEdit(), QLineEdit(placeholderText="such as ./simulate --quiet")
        self.target, self.function = _editable("The column to explain."), _editable("The function to call.")
        self.decimal = Dropdown(
            [("", "automatic"), (".", "point"), (",", "comma")], "The decimal mark, for numbers such as 1,234."
        )
        self.options, self.layout_form = Form(CODE_OPTIONS), Form([_VECTORIZED])
        self._help = Label(muted=True)
        self._rows = QFormLayout()
        self._rows.setContentsMargins(0, 0, 0, 0)
        self._kinds_of_row: list[tuple[str, ...]] = []
        for label, widget, kinds in (
            ("File", holding(row(self.file, button("Browse…", self._browse))), ("fit", "python", "data")),
            ("Target", holding(row(self.target, "Decimal mark", self.decimal, stretch=self.target)), ("fit", "data")),
            ("Function", self.function, ("python",)),
            ("Command", holding(row(self.command, button("Browse…", self._browse))), ("command",)),
            ("", self.formula, ("formula", "fit")),
            ("", self.layout_form, ("python",)),
            ("", self.options, ("python", "command")),
        ):
            if label:
                self._rows.addRow(label, widget)
            else:
                self._rows.addRow(widget)
            self._kinds_of_row.append(kinds)
        self.setLayout(column(self._rows, self._help))
        for source in (
            *(each.textChanged for each in (self.formula, self.file, self.command)),
            *(each.editTextChanged for each in (self.target, self.function)),
            *(
                self.decimal.currentIndexChanged,
                self.options.changed,
                self.layout_form.changed,
                kind.currentIndexChanged,
            ),
        ):
            source.connect(self.changed)
        kind.currentIndexChanged.connect(self._adapt)
        self._adapt()

    def _adapt(self) -> None:
        for place, kinds in enumerate(self._kinds_of_row):
            self._rows.setRowVisible(place, self.kind.value in kinds)
        self._help.setText(_HELP[self.kind.value])
        self.formula.setPlaceholderText(
            "such as a*exp(-b*x)" if self.kind.value == "fit" else "such as (a - 1)^2 + 3*sin(b)"
        )
        if self.kind.value == "data" and not self.file.text():
            self.file.setText(time.strftime("measurements-%Y-%m-%d-%H%M%S.csv"))  # no two problems should share one
            self.target.setEditText("result")

    def _browse(self) -> None:
        kind = self.kind.value
        path = dialogs.choose_to_open(
            self, "Choose a file", {"python": ["Python (*.py)"], "command": []}.get(kind, _DATA_FILES)
        )
        if path and kind == "command":
            self.command.setText(self._line(["{python}"] * (path.suffix == ".py") + [str(path)]))
        elif path:
            self.file.setText(str(path))
        if path and kind == "python":
            with contextlib.suppress(InputError):  # the check that follows says what is wrong
                self.function.offer((name, name) for name in functions_in(path))
                self.changed.emit()

    def offer_columns(self, names: list[str]) -> None:
        """Keep a target that is typed; otherwise the last column is the likeliest."""
        typed = self.target.currentText()
        self.target.offer((name, name) for name in names)
        with QSignalBlocker(self.target):
            self.target.setEditText(typed)
        if not typed and names:
            self.target.setEditText(names[-1])

    @staticmethod
    def _line(words: list[str]) -> str:
        line = subprocess.list2cmdline(words) if sys.platform == "win32" else shlex.join(words)
        return line.replace("'{python}'", "{python}")

    def show_table(self, table: Mapping[str, Any]) -> None:
        kind = objective_kind(table)
        file, _, function = str(table.get("python", "")).rpartition(":")
        self.formula.setPlainText(str(table.get("formula", table.get("fit", ""))))
        self.file.setText(str(table.get("data", file)))
        self.function.setEditText(function)
        self.target.setEditText(str(table.get("target", "")))
        self.decimal.choose(table.get("decimal", ""))
        command = table.get("command", [])
        self.command.setText(self._line(list(map(str, command))) if isinstance(command, list) else str(command))
        self.options.set_values(table)
        self.layout_form.set_values(
            {"vectorized": {True: "columns", False: None}.get(layout := table.get("vectorized", False), layout)}
        )
        self.kind.choose(kind)

    def table(self) -> dict[str, Any]:
        kind, file, text = self.kind.value, self.file.text().strip(), self.formula.toPlainText()
        data = {
            "data": file,
            "target": self.target.currentText().strip(),
            **({"decimal": self.decimal.value} if self.decimal.value else {}),
        }
        if kind in ("fit", "python", "data") and not file:
            raise InputError("Choose a file.", "hint")
        if kind in ("formula", "fit") and not text.strip():
            raise InputError("Type a formula." if kind == "formula" else "Type the model.", "hint")
        if kind == "python":
            return {
                "python": f"{file}:{self.function.currentText().strip()}",
                **self.layout_form.values(),
                **self.options.values(),
            }
        if kind == "command":
            if not self.command.text().strip():
                raise InputError("Type a command, or choose a program.", "hint")
            return {"command": _words(self.command.text()), **self.options.values()}
        return {"formula": {"formula": text}, "fit": {"fit": text, **data}, "data": data}[kind]
