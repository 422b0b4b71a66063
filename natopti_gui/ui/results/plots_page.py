"""The Results tab's plots. The list of methods beside them is their legend, and chooses which are drawn."""

import dataclasses
from typing import Any

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QIcon, QPainter, QPixmap
from PySide6.QtWidgets import QListWidget, QListWidgetItem

from natopti_gui.base.errors import InputError
from natopti_gui.report.figure import Figure, Line
from natopti_gui.studies.analysis.charts import KINDS, FigureOptions, build_figure, swept_columns
from natopti_gui.studies.analysis.comparison import Comparison
from natopti_gui.studies.analysis.summary import MEASURES
from natopti_gui.studies.storage.store import Store
from natopti_gui.ui.kit.plot import Plot, series_pen
from natopti_gui.ui.kit.widgets import Dropdown, button, column, holding, message, row, split, ticked, tip
from natopti_gui.ui.results.pages import EMPTY, Page, PageWork

_AT_FIRST = 8  # curves, the best ones
_MOST_LISTED = 300
_ALL = ""


def _swatch(series: int | None) -> QIcon:
    pixmap = QPixmap(32, 32)
    pixmap.fill(Qt.GlobalColor.transparent)
    if series is not None:
        with QPainter(pixmap) as painter:
            painter.setPen(series_pen(series, 4))
            painter.drawLine(0, 16, 32, 16)
    return QIcon(pixmap)


class PlotsPage(Page):
    title = "Plots"

    def __init__(self) -> None:
        super().__init__()
        self.figure: Figure | None = None
        self._ticked: list[str] | None = None  # None until the user chooses
        self.kind, self.problem = Dropdown(KINDS.items(), letters=20), Dropdown(help="The problem to plot.", letters=18)
        self.across, self.down = Dropdown(help="Along the bottom."), Dropdown(help="Down the side.")
        self.measure = Dropdown(MEASURES.items(), "What the colour shows.")
        self.log = ticked("Log scale")
        self.log.setToolTip(tip("Show the distance to the optimum on a log scale, where the optimum is known."))
        self.plot, self.labels, self.caption = Plot(), QListWidget(), message(muted=True)
        self.labels.setAccessibleName("Methods drawn")
        self._side = holding(
            column(
                self.labels,
                row(button("All", lambda: self._tick(self._listed())), button("None", lambda: self._tick([]))),
            )
        )
        halves = split(self.plot, self._side, (7500, 2500))
        controls = row(self.kind, self.problem, self.across, self.down, self.measure, self.log, None)
        self.setLayout(column(controls, halves, self.caption, margin=4, stretch=halves))
        for choice in (self.kind, self.problem, self.across, self.down, self.measure):
            choice.currentIndexChanged.connect(self.changed)
        self.log.toggled.connect(self.changed)
        self.labels.itemChanged.connect(lambda: self._tick(self._listed(only_ticked=True)))

    def _listed(self, only_ticked: bool = False) -> list[str]:
        items = (self.labels.item(k) for k in range(self.labels.count()))
        return [item.text() for item in items if not only_ticked or item.checkState() == Qt.CheckState.Checked]

    def _tick(self, labels: list[str]) -> None:
        self._ticked = labels
        self.changed.emit()

    def work(self) -> PageWork:
        asked = FigureOptions(
            self.kind.value,
            self.problem.value,
            self._ticked,
            self.log.isChecked(),
            self.across.value,
            self.down.value,
            self.measure.value,
        )

        def make(comparison: Comparison, store: Store) -> tuple[FigureOptions, list[str], Figure | str]:
            if not comparison.problems:
                return asked, [], EMPTY
            problem = asked.problem if asked.problem in comparison.problems else comparison.problems[0]
            labels, swept = asked.labels, swept_columns(comparison, problem)
            if labels is None or (labels and not set(labels) & set(comparison.labels)):
                labels = comparison.labels_on(problem)[: 4 * _AT_FIRST if asked.kind == "box" else _AT_FIRST]
            across = asked.across if asked.across in swept else next(iter(swept), None)
            down = (
                asked.down
                if asked.down in swept and asked.down != across
                else next((each for each in swept if each != across), None)
            )
            wants_all = asked.kind == "ecdf" and asked.problem == _ALL
            request = dataclasses.replace(
                asked, problem=None if wants_all else problem, labels=labels, across=across, down=down
            )
            try:
                return request, swept, build_figure(comparison, store, request)
            except InputError as error:
                return request, swept, str(error)

        return make

    def present(self, comparison: Comparison, made: Any) -> None:
        request, swept, figure = made
        kind = request.kind
        self.problem.offer(
            [*((title, title) for title in comparison.problems), *[(_ALL, "All problems")] * (kind == "ecdf")]
        )
        for choice, name in ((self.across, request.across), (self.down, request.down)):
            choice.offer((each, each) for each in swept)
            with QSignalBlocker(choice):
                choice.choose(name)
        for widget in (self.across, self.down, self.measure):
            widget.setVisible(kind == "heat")
        self.problem.setVisible(kind != "ranks")
        self.log.setVisible(kind not in ("ranks", "heat", "ecdf"))
        self._side.setVisible(kind not in ("ranks", "heat") and bool(comparison.labels))
        self.figure = figure if isinstance(figure, Figure) else None
        if self.figure:
            self.plot.show_figure(self.figure)
        else:
            self.plot.show_hint(figure)
        shown = request.labels or ()
        is_cut = self._ticked is None and len(shown) < len(comparison.labels) and not self._side.isHidden()
        self.caption.say(
            self.figure.title + f". The best {len(shown)} of {len(comparison.labels)} are ticked." * is_cut
            if self.figure
            else ""
        )
        self._list(comparison.labels[:_MOST_LISTED], shown)

    def _list(self, labels: list[str], shown: Any) -> None:
        series = {
            item.label: item.series for item in (self.figure.items if self.figure else ()) if isinstance(item, Line)
        }
        with QSignalBlocker(self.labels):
            if labels != self._listed():
                self.labels.clear()
                for label in labels:
                    QListWidgetItem(label, self.labels).setToolTip(tip(label))
            blank = _swatch(None)
            for k, label in enumerate(labels):
                self.labels.item(k).setCheckState(Qt.CheckState.Checked if label in shown else Qt.CheckState.Unchecked)
                self.labels.item(k).setIcon(_swatch(series[label]) if label in series else blank)
