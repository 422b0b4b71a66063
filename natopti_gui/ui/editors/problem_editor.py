"""The editor of a problem file, which checks it as it is typed."""

import contextlib
import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QDialog, QLineEdit, QTabWidget, QWidget

from natopti_gui.base.errors import InputError
from natopti_gui.base.files import path_beside
from natopti_gui.base.folders import data_folder
from natopti_gui.base.tables.opening import Table, column_name
from natopti_gui.core.formula.implied import undeclared_names
from natopti_gui.core.formula.tokens import FormulaError
from natopti_gui.core.problems.problem_file import moved_problem, problem_from_document, write_problem
from natopti_gui.core.problems.spec import ProblemSpec
from natopti_gui.report.sheet import Sheet
from natopti_gui.ui.editors.formula_edit import FormulaEdit
from natopti_gui.ui.editors.objective_editor import KINDS, ObjectiveEditor
from natopti_gui.ui.editors.problem_preview import ProblemPreview, Sight, data_sheet, look_at
from natopti_gui.ui.editors.tree_editor import TreeEditor
from natopti_gui.ui.editors.variables_editor import VariablesEditor
from natopti_gui.ui.kit import dialogs
from natopti_gui.ui.kit.background import Background
from natopti_gui.ui.kit.widgets import Dropdown, Label, button, column, first_line, holding, row

_EDITED_KEYS = ("format", "name", "goal", "constraints", "objective", "variables", "groups")
_TOPIC = "editor"


class ProblemEditor(QDialog):
    """A new problem is kept in the user's data folder unless it is saved elsewhere."""

    saved = Signal(object)

    def __init__(self, parent: QWidget, background: Background, document: Mapping[str, Any], path: Path | None) -> None:
        super().__init__(parent)
        self.setWindowTitle(str(path) if path else "Your own problem")
        self._background, self._path, self._folder = background, path, path.parent if path else data_folder("problems")
        self._others = {key: value for key, value in document.items() if key not in _EDITED_KEYS}
        self._valid: dict[str, Any] | None = None
        self._data_source: Any = None
        self._columns: list[str] = []
        self._fit_bound = 100.0  # for new variables: a power of ten well above the data
        self.name = QLineEdit(str(document.get("name") or (path.stem if path else "my problem")))
        self.goal, self.kind = (
            Dropdown([("minimize", "Minimize"), ("maximize", "Maximize")]),
            Dropdown(KINDS.items(), letters=24),
        )
        self.objective, self.variables, self.tree = ObjectiveEditor(self.kind), VariablesEditor(), TreeEditor()
        self.constraints = FormulaEdit("Constraints", "One on each line, with <=, >= or ==, such as a + 2*b <= 10")
        self.preview, self.verdict = ProblemPreview(background), Label()
        self.verdict.setMinimumWidth(1)
        self.use_button = button("Use this problem", lambda: self._save(self._path or self._unused_path()))
        self.save_button = button("Save as…", self._save_as, "Keep the problem file in a folder of your choice.")
        self.tabs = QTabWidget(documentMode=True)
        self._lay_out(str(document.get("description", "")))
        self._show_document(document)
        self._check_soon = QTimer(self, singleShot=True, interval=200)
        self._check_soon.timeout.connect(self._read_data)
        for source in (
            self.name.textChanged,
            self.goal.currentIndexChanged,
            self.objective.changed,
            self.variables.changed,
            self.tree.changed,
            self.constraints.textChanged,
        ):
            source.connect(self._edited)
        self.variables.renamed.connect(self.tree.rename)
        self.variables.changed.connect(lambda: self.tree.show_variables(self.variables.names()))
        self.tree.components_added.connect(self._add_components)
        self.objective.formula.setFocus()
        self._edited()

    def _lay_out(self, description: str) -> None:
        self.tabs.addTab(self.variables, "Variables")
        self.tabs.addTab(holding(column(self.constraints, margin=4)), "Constraints")
        self.tabs.addTab(self.tree, "Components")
        head = row(self.goal, self.kind, "Name", self.name, stretch=self.name)
        left = column(
            *[Label(description[:400], muted=True)] * bool(description),
            head,
            self.objective,
            self.tabs,
            stretch=self.tabs,
        )
        halves = row(left, self.preview)
        halves.setStretch(0, 6)
        halves.setStretch(1, 4)
        buttons = row(
            self.verdict, self.save_button, self.use_button, button("Cancel", self.reject), stretch=self.verdict
        )
        self.setLayout(column(halves, buttons, margin=10, stretch=halves))
        self.resize(1080, 610)

    def _show_document(self, document: Mapping[str, Any]) -> None:
        self.goal.choose("maximize" if str(document.get("goal", "")).lower().startswith("max") else "minimize")
        if "objective" in document:
            self.objective.show_table(document["objective"])
        for name, entry in document.get("variables", {}).items():
            self.variables.add(name, entry)
        constraints = document.get("constraints", [])
        self.constraints.setPlainText(
            "\n".join(
                " ".join(each.split()) for each in ([constraints] if isinstance(constraints, str) else constraints)
            )
        )
        self.tree.show_variables(self.variables.names())
        self.tree.show_groups(document.get("groups", {}))

    def _add_components(self, group: str, members: list[str], entry: dict[str, Any], sums: bool) -> None:
        self.variables.drop_guessed(members)
        for name in members:
            if name not in self.variables.names():
                self.variables.add(name, entry)
        self.tree.show_variables(self.variables.names())
        if sums:
            self.constraints.appendPlainText(f"sum({group}) == 1")

    def _edited(self) -> None:
        self._set_valid(None)
        self._background.forget(_TOPIC)
        self._check_soon.start()

    def _set_valid(self, document: dict[str, Any] | None) -> None:
        self._valid = document
        for each in (self.use_button, self.save_button):
            each.setEnabled(document is not None)

    def _read_data(self) -> None:
        """The columns are needed first: they tell data from variables among the model's names."""
        editor, kind = self.objective, self.kind.value
        file = editor.file.text().strip() if kind in ("fit", "data") else ""
        path = path_beside(self._folder, file) if file else None
        source = (path, editor.decimal.value) if path and (kind == "fit" or path.exists()) else None
        if source is None or source == self._data_source:
            self._take_data(source, None)
        else:
            wanted = [editor.target.currentText()] * bool(editor.target.currentText())
            self._background.submit(
                lambda: data_sheet(*source, wanted), lambda found: self._take_data(source, found), topic=_TOPIC
            )

    def _take_data(self, source: Any, found: tuple[Table | None, Sheet] | None) -> None:
        self._data_source = source
        if found or source is None:
            header = found[0].header if found and found[0] else []
            self._columns = [column_name(each) for each in header]
            sizes = [
                abs(cell) for cells in (found[1].rows if found else ()) for cell in cells if isinstance(cell, float)
            ]
            self._fit_bound = 10.0 ** math.ceil(math.log10(10 * max([10.0, *(size for size in sizes if size < 1e90)])))
            self.preview.show_data(found[1] if found else None)
            self.objective.offer_columns([each for each in header if each])
        self._check()

    def _constraint_lines(self) -> list[re.Match[str]]:
        return list(re.finditer(r"\S.*", self.constraints.toPlainText()))

    def _document(self) -> dict[str, Any]:
        has_formula, wanted = self.kind.value in ("formula", "fit"), []
        if has_formula:
            declared = [*self.variables.names(with_guessed=False), *self._columns, *self.tree.items(groups=True)]
            with contextlib.suppress(InputError):  # the check marks it
                wanted = undeclared_names(self.objective.formula.toPlainText(), declared)[:200]
        self.variables.follow(wanted, self._fit_bound if self.kind.value == "fit" else 10)
        self.tree.show_variables(self.variables.names())
        head = {"name": self.name.text().strip(), **self._others, "goal": self.goal.value}
        parts = {
            "constraints": [line.group() for line in self._constraint_lines()],
            "objective": self.objective.table(),
            "variables": self.variables.entries(),
            "groups": self.tree.groups(),
        }
        if not parts["variables"]:
            raise InputError("Add a variable, or components.", "hint")
        return {key: value for key, value in (head | parts).items() if value not in ("", [], {})}

    def _check(self) -> None:
        self.objective.formula.mark(None)
        self.constraints.mark(None)
        try:
            document = self._document()
        except InputError as error:
            self._refuse(error)
            return

        def accept(spec: ProblemSpec) -> None:
            self._set_valid(document)
            self.verdict.say("Checked.")
            self._background.submit(lambda: look_at(spec), self._show_sight, self._refuse, _TOPIC)

        self._background.submit(
            lambda: problem_from_document(document, self._folder, "problem"), accept, self._refuse, _TOPIC
        )

    def _show_sight(self, sight: Sight) -> None:
        self.preview.show_sight(sight)
        report = sight.report
        if report.conflict:
            conflict = "; ".join(report.conflict)
            self.verdict.say(f"No point is feasible. These cannot hold together: {conflict}", is_error=True)
        else:
            self.verdict.say(f"{report.headline} {report.model.text}" if report.model else report.headline)

    def _refuse(self, error: InputError) -> None:
        self.verdict.say(first_line(error), is_error=error.field != "hint")
        fault = error if isinstance(error, FormulaError) else error.__cause__
        if not isinstance(fault, FormulaError):
            return
        if error.field.startswith("constraint "):
            offset = self._constraint_lines()[int(error.field.split()[1]) - 1].start()
            self.constraints.mark((offset + fault.start, offset + fault.end))
        else:
            self.objective.formula.mark((fault.start, fault.end))

    def _unused_path(self) -> Path:
        stem = re.sub(r"\W+", "-", self.name.text()).strip("-")[:60] or "problem"
        return next(
            path for k in range(1, 10**6) if not (path := self._folder / f"{stem}{f'-{k}' * (k > 1)}.toml").exists()
        )

    def _save_as(self) -> None:
        if chosen := dialogs.choose_to_save(self, "Save the problem", self.name.text(), {"Problem": ".toml"}):
            self._save(chosen[0])

    def _save(self, path: Path) -> None:
        if self._valid is None:
            return
        try:
            write_problem(path, moved_problem(self._valid, self._folder, path.parent))
        except InputError as error:
            dialogs.complain(self, error)
            return
        self.saved.emit(path)
        self.accept()

    def done(self, result: int) -> None:
        self._check_soon.stop()
        self._background.forget(_TOPIC)
        self.preview.landscape.show_problem(None)
        super().done(result)
