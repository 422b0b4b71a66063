"""The Results tab: chooses which runs, has its pages worked out in the background, and saves them."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from PySide6.QtCore import QTimer, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QMenu, QPushButton, QTabWidget, QWidget

from natopti_gui.base.errors import InputError
from natopti_gui.report.figure import Figure
from natopti_gui.report.figure_files import write_figure
from natopti_gui.report.table_files import write_sheet
from natopti_gui.studies.analysis.comparison import Comparison
from natopti_gui.studies.analysis.exports import ExportOptions, TableKind, export
from natopti_gui.studies.analysis.results import RunSet
from natopti_gui.studies.plan.revisions import renewal_note
from natopti_gui.studies.storage.job import Job, JobState
from natopti_gui.studies.storage.store import Store
from natopti_gui.ui.kit import dialogs
from natopti_gui.ui.kit.background import Background
from natopti_gui.ui.kit.tables import DECIMAL_COMMA, TABLE_KINDS
from natopti_gui.ui.kit.widgets import Dropdown, action, button, column, holding, message, row
from natopti_gui.ui.results.filter_bar import FilterBar
from natopti_gui.ui.results.pages import ComparisonPage, Page, RunsPage, SummaryPage, TablePage
from natopti_gui.ui.results.plots_page import PlotsPage
from natopti_gui.ui.session.workspace import Workspace

_FIGURE_FORMATS = {"PNG image": ".png", "PDF": ".pdf", "SVG": ".svg"}


def save_figure(parent: QWidget, background: Background, figure: Figure, saved: Callable[[Path], Any]) -> None:
    if chosen := dialogs.choose_to_save(parent, "Save the figure", figure.title or "figure", _FIGURE_FORMATS):
        background.submit(lambda: write_figure(figure, chosen[0]), lambda _: saved(chosen[0]))


@dataclass(frozen=True, kw_only=True)
class _WorkedOut:
    unfiltered: RunSet
    comparison: Comparison
    content: Any  # for the page
    seconds: float


class ResultsView(QWidget):
    """The Results tab."""

    saved = Signal(object)
    tuning_applied = Signal(object)

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self.background = Background(self)
        self.comparison: Comparison | None = None
        self._source: Any = None  # what the comparison was made from
        self._cost = 0.0
        self.jobs = Dropdown(help="Whose runs to show.", letters=26)
        self.filters = FilterBar()
        self.fault = message()
        self.filter_button = QPushButton("Filter")
        self.filter_button.setCheckable(True)
        self.filter_button.toggled.connect(self._show_filters)
        self.filters.hide()
        self.table = ComparisonPage()
        self.summary = SummaryPage()
        self.runs = RunsPage()
        self.plots = PlotsPage()
        self.tabs = QTabWidget(documentMode=True)
        for page in (self.table, self.plots, self.summary, self.runs):
            self.tabs.addTab(page, page.title)
            page.changed.connect(self.rework)
            if isinstance(page, TablePage):
                page.table.run_errand = self.background.submit
        self.copy_button = button("Copy", self._copy, "Copy the table, or the selected cells, for a spreadsheet.")
        self.save_button = button(
            "Save…",
            self.save,
            "Save what is shown: a table as CSV, xlsx, LaTeX or Markdown; a plot as PNG, PDF or SVG.",
        )
        self.more = QPushButton("Export")
        self.more.setMenu(menu := QMenu(self))
        self.curves_action = action(self, "Every run's curve…", lambda: self._export(TableKind.CURVES, TABLE_KINDS))
        self.ioh_action = action(
            self, "For IOHanalyzer…", lambda: self._export(TableKind.RUNS, {"IOHprofiler data": ".zip"})
        )
        menu.addActions([self.curves_action, self.ioh_action])
        self.revision_note = message()
        self.report = message()
        self.apply_button = button(
            "Apply this setting", self._apply, "Put the tuned parameters into the panel on the left."
        )
        self._tuning = holding(row(self.report, self.apply_button, stretch=self.report))
        bar = row("Show", self.jobs, self.filter_button, None, self.copy_button, self.save_button, self.more)
        self.setLayout(
            column(
                bar, self.filters, self.fault, self.revision_note, self._tuning, self.tabs, margin=6, stretch=self.tabs
            )
        )
        self._later = QTimer(self, singleShot=True)
        self._later.timeout.connect(self._catch_up)
        for source in (self.jobs.currentIndexChanged, self.filters.changed, self.tabs.currentChanged):
            source.connect(self.rework)
        workspace.changed.connect(self._follow)
        self._follow()

    @property
    def page(self) -> Page:
        page = self.tabs.currentWidget()
        assert isinstance(page, Page)
        return page

    def show_job(self, id: int | None) -> None:
        self.filters.show_conditions([])
        self.jobs.choose(id)

    def showEvent(self, event: QShowEvent) -> None:
        self.rework()

    def _show_filters(self, is_shown: bool) -> None:
        self.filters.setVisible(is_shown)
        if not is_shown:
            self.filters.show_conditions([])

    def _follow(self) -> None:
        """While a batch goes, the statistics take only a small share of the time. Its end is shown at once."""
        self.jobs.offer([(None, "All runs"), *((job.id, job.title) for job in self._workspace.jobs)])
        shown = self._workspace.job(self.jobs.value)
        if all(job.state is not JobState.WAITING for job in ([shown] if shown else self._workspace.jobs)):
            self._later.start(0)
        elif not self._later.isActive():
            self._later.start(int(1000 * min(4 * self._cost, 10)))

    def _catch_up(self) -> None:
        """A page under way is finished first: replacing it each time would never show a slow one."""
        if self.background.is_busy:
            self._later.start(100)
        else:
            self.rework()

    def rework(self) -> None:
        if not self.isVisible():
            return
        workspace = self._workspace
        page = self.page
        conditions = list(self.filters.conditions)
        job = workspace.job(self.jobs.value)
        results = workspace.results
        path = workspace.path
        work = page.work()
        source = (id(results), job and (job.cells, job.seeds), conditions)
        known = self.comparison if source == self._source else None

        def make() -> _WorkedOut:
            started = time.perf_counter()
            whole = results.view(job)
            comparison = known or Comparison(whole.where(conditions))
            if not len(comparison.results):  # there may be no file yet
                content = work(comparison, None)  # type: ignore[arg-type]
                return _WorkedOut(unfiltered=whole, comparison=comparison, content=content, seconds=0.0)
            with Store(path) as store:
                content = work(comparison, store)
            seconds = time.perf_counter() - started
            return _WorkedOut(unfiltered=whole, comparison=comparison, content=content, seconds=seconds)

        def show(made: _WorkedOut) -> None:
            self.comparison = made.comparison
            self._cost = made.seconds
            self._source = source
            self._kept_alive = results  # or its id could be used again
            is_all_filtered = len(made.unfiltered) and not len(made.comparison.results)
            self.fault.say("No run passes the filters." if is_all_filtered else "")
            self.filters.offer(made.unfiltered)
            page.present(made.comparison, made.content)
            self._adapt()

        self._show_report(job)
        self.background.submit(make, show, self._refuse, topic="page")

    def _show_report(self, job: Job | None) -> None:
        is_renewed = job and job.revised and job.state is not JobState.SUPERSEDED
        self.revision_note.say(f"{renewal_note(job.revised)} All runs shows both." if job and is_renewed else "")
        verdict = self._workspace.verdict(job) if job else None
        self.report.say("\n".join([verdict.headline, *verdict.details]) if verdict else "")
        self._tuning.setVisible(verdict is not None)

    def _refuse(self, error: InputError) -> None:
        self.fault.say(str(error), is_error=True)

    def _adapt(self) -> None:
        has_runs = bool(self.comparison and len(self.comparison.results))
        is_plot = self.page is self.plots
        self.copy_button.setEnabled(has_runs and not is_plot)
        self.save_button.setEnabled(bool(self.plots.figure) if is_plot else has_runs)
        self.more.setEnabled(has_runs)

    def _copy(self) -> None:
        if isinstance(self.page, TablePage):
            self.page.table.copy()

    def save(self) -> None:
        page = self.page
        if page is self.runs:
            self._export(TableKind.RUNS, TABLE_KINDS, Comparison(self.runs.shown_results()))
        elif isinstance(page, TablePage):
            if chosen := dialogs.choose_to_save(self, "Save the table", page.options().table, TABLE_KINDS):
                make = page.table.shown()
                (path, kind) = chosen
                self.background.submit(
                    lambda: write_sheet(make(), path, kind == DECIMAL_COMMA), lambda _: self.saved.emit(path)
                )
        elif self.plots.figure:
            save_figure(self, self.background, self.plots.figure, self.saved.emit)

    def _export(self, table: TableKind, kinds: dict[str, str], ordered: Comparison | None = None) -> None:
        comparison = ordered or self.comparison
        source = self._workspace.path
        if comparison and (chosen := dialogs.choose_to_save(self, f"Save the {table}", table, kinds)):

            def write() -> None:
                with Store(source) as store:
                    export(comparison, store, ExportOptions(table, decimal_comma=chosen[1] == DECIMAL_COMMA), chosen[0])

            self.background.submit(write, lambda _: self.saved.emit(chosen[0]))

    def _apply(self) -> None:
        job = self._workspace.job(self.jobs.value)
        if job and job.tuned:
            self.tuning_applied.emit(job.tuned)
