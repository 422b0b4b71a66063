"""The laboratory loop: propose experiments, enter what was measured, propose again."""

import math
from pathlib import Path

from PySide6.QtCore import Qt, QUrl, Signal
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QHeaderView, QTableWidget, QTableWidgetItem, QWidget

from natopti_gui.base.errors import InputError, about
from natopti_gui.base.jit import Array
from natopti_gui.base.numbers import counted, parse_number, short_text
from natopti_gui.base.rng import draw_seed
from natopti_gui.base.tables.cells import Cell
from natopti_gui.core.laboratory.suggestions import COUNT, Proposal, suggest
from natopti_gui.core.problems.measurements import add_experiments
from natopti_gui.core.problems.objective_kinds import DataObjective
from natopti_gui.core.problems.problem_file import read_problem
from natopti_gui.core.problems.spec import ProblemSpec
from natopti_gui.core.runs.explaining import data_reading
from natopti_gui.studies.analysis.recipes import measured_sheet, recipe_text, write_experiments
from natopti_gui.ui.kit import dialogs
from natopti_gui.ui.kit.background import Background
from natopti_gui.ui.kit.form import Form
from natopti_gui.ui.kit.tables import SheetView
from natopti_gui.ui.kit.widgets import Label, button, column, holding, message, row, split

RECIPE, PREDICTED, MEASURED = range(3)
_MOST_NOTES = 4
_HOW = "Propose experiments, measure them, add the values to the data file, and propose again."


def _measured_value(text: str) -> Cell:
    """Empty for an experiment that is under way."""
    if not text:
        return ""
    value = math.nan if text.lower() == "failed" else parse_number(text)
    return value if math.isfinite(value) else "failed"


class LaboratoryView(QWidget):
    """The next experiments beside the best so far."""

    reread = Signal(object, object)  # the problem's file, and the problem with today's data
    saved = Signal(object)

    def __init__(self, background: Background) -> None:
        super().__init__()
        self._background = background
        self._path: Path | None = None
        self._spec: ProblemSpec | None = None
        self.points: list[list[float]] = []
        self.form = Form([COUNT])
        self.form.setMaximumWidth(200)
        self.propose_button = button(
            "Propose", self._propose, "Read the data file again, and choose the next experiments."
        )
        self.save_button = button(
            "Save as CSV…", self._save, "A sheet to take to the laboratory, in the data file's columns."
        )
        self.add_button = button(
            "Add to the data file",
            self._add,
            "Rows without a value count as failed or under way, and are not proposed again.",
        )
        self.open_button = button("Open the data file", self._open_data, "Edit it in your spreadsheet.")
        self.status = message()
        self.notes = message()
        self._file = Label(muted=True)
        self._file.setMinimumWidth(1)
        self.proposed = QTableWidget(0, 3)
        self.proposed.setEditTriggers(QTableWidget.EditTrigger.AllEditTriggers)
        self.proposed.setAccessibleName("Proposed experiments")
        self.proposed.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.proposed.horizontalHeader().setSectionResizeMode(RECIPE, QHeaderView.ResizeMode.Stretch)
        self.proposed.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        self.measured = SheetView("Nothing has been measured yet.")
        future = column(
            Label("Next experiments", bold=True), self.proposed, row(self.save_button, self.add_button, None)
        )
        past = column(Label("Best so far", bold=True), self.measured, row(self.open_button, None))
        halves = split(holding(future), holding(past), (5500, 4500))
        controls = row(self.form, self.propose_button, None)
        self.setLayout(column(controls, self.status, halves, self.notes, self._file, margin=6, stretch=halves))

    def show_problem(self, path: Path, spec: ProblemSpec) -> None:
        is_other = path != self._path or not self._spec or spec.variables != self._spec.variables
        self._path = path
        self._spec = spec
        self.measured.show_sheet(measured_sheet(spec))
        file = Path(spec.objective_as(DataObjective).data_file)
        reading = data_reading(spec)
        self._file.setText(f"The data file is {file}: {reading.headline}" if reading else f"The data file is {file}")
        self.open_button.setEnabled(file.is_file())
        notes = [f"Note: {note}" for note in spec.notes[:_MOST_NOTES]]
        if len(spec.notes) > _MOST_NOTES:
            notes.append(f"The problem's editor shows {len(spec.notes) - _MOST_NOTES} more.")
        self.notes.say("\n".join(notes))
        if is_other:
            self._show_points([], None)
            self.status.say(_HOW)

    def _show_points(self, points: list[list[float]], predicted: Array | None) -> None:
        assert self._spec
        self.points = points
        self.proposed.setHorizontalHeaderLabels(
            ["Recipe", "Predicted", f"Measured {self._spec.objective_as(DataObjective).columns[-1]}"]
        )
        self.proposed.setColumnHidden(PREDICTED, predicted is None)
        self.proposed.setRowCount(len(points))
        for line, point in enumerate(points):
            texts = (
                recipe_text(self._spec, point),
                "" if predicted is None else short_text(float(predicted[line]), 4),
                "",
            )
            for place, text in enumerate(texts):
                self.proposed.setItem(line, place, cell := QTableWidgetItem(text))
                if place != MEASURED:
                    cell.setFlags(Qt.ItemFlag.ItemIsEnabled)
        for each in (self.save_button, self.add_button):
            each.setEnabled(bool(points))

    def _typed(self) -> list[str]:
        return [
            cell.text().strip() if (cell := self.proposed.item(line, MEASURED)) else ""
            for line in range(len(self.points))
        ]

    def _refuse(self, error: InputError) -> None:
        self.propose_button.setEnabled(True)
        self.status.say(str(error), is_error=True)

    def _propose(self) -> None:
        path = self._path
        closing = self._background.closing
        if any(self._typed()) and not dialogs.ask(
            self, "The values that you typed are not in the data file yet.", "Discard them"
        ):
            return
        try:
            count = self.form.values().get("count", COUNT.default)
        except InputError:
            return  # it is marked in place

        def pulse() -> None:
            if closing.is_set():
                raise InputError("The window is closing.")

        def work() -> tuple[ProblemSpec, Proposal]:
            assert path
            spec = read_problem(path)
            return spec, suggest(spec, count, draw_seed(), pulse)

        def show(found: tuple[ProblemSpec, Proposal]) -> None:
            self.propose_button.setEnabled(True)
            spec, proposal = found
            if path == self._path:
                self.reread.emit(path, spec)
                self._show_points(proposal.points.tolist(), proposal.predicted)
                self.status.say(" ".join(proposal.notes))

        self.propose_button.setEnabled(False)
        self.status.say("Choosing…")
        self._background.submit(work, show, self._refuse)

    def _save(self) -> None:
        spec = self._spec
        points = self.points
        assert spec
        kinds = {"CSV": ".csv", "Excel workbook": ".xlsx"}
        if chosen := dialogs.choose_to_save(self, "Save the experiments", "next-experiments", kinds):
            path = chosen[0]
            self._background.submit(
                lambda: write_experiments(spec, points, path), lambda _: self.saved.emit(path), self._refuse
            )

    def _add(self) -> None:
        spec = self._spec
        path = self._path
        assert spec
        assert path
        rows: list[list[Cell]] = []
        try:
            for line, (point, text) in enumerate(zip(self.points, self._typed(), strict=True), start=1):
                with about(f"Experiment {line}"):
                    rows.append([*spec.shown(point), _measured_value(text)])
        except InputError as error:
            self.status.say(f"{error}. Leave it empty, or write failed.", is_error=True)
            return

        def work() -> ProblemSpec:
            add_experiments(spec, rows)
            return read_problem(path)

        def added(fresh: ProblemSpec) -> None:
            self.reread.emit(path, fresh)
            self._show_points([], None)
            self.status.say(f"{counted(len(rows), 'experiment')} added. Propose again when you are ready.")

        def refused(error: InputError) -> None:
            self.add_button.setEnabled(True)
            self._refuse(error)

        self.add_button.setEnabled(False)
        self._background.submit(work, added, refused)

    def _open_data(self) -> None:
        data = Path(self._spec.objective_as(DataObjective).data_file if self._spec else "")
        is_table = data.suffix.lower() in (".csv", ".tsv", ".txt", ".xlsx")  # the system would run other kinds of file
        if not QDesktopServices.openUrl(QUrl.fromLocalFile(str(data if is_table else data.parent))):
            self.status.say(f"No program here opens {data}.", is_error=True)
