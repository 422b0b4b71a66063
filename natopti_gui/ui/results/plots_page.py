"""The Results tab's plots. The list of methods beside them is their legend, and chooses which are drawn."""

import dataclasses
from dataclasses import dataclass
from typing import Any

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QIcon, QPainter, QPixmap
from PySide6.QtWidgets import QListWidget, QListWidgetItem

from natopti_gui.base.errors import InputError
from natopti_gui.report.figure import Figure, Line
from natopti_gui.studies.analysis.charts import FIGURE_TITLES, FigureKind, FigureOptions, build_figure, swept_columns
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


@dataclass(frozen=True, kw_only=True)
class _Drawn:
    options: FigureOptions  # with every open choice made
    swept: list[str]
    figure: Figure | None = None
    hint: str = ""  # why there is no figure


class PlotsPage(Page):
    """A figure of the chosen kind, and the methods that it draws."""

    title = "Plots"

    def __init__(self) -> None:
        super().__init__()
        self.figure: Figure | None = None
        self._ticked: list[str] | None = None  # None until the user chooses
        self.kind = Dropdown(FIGURE_TITLES.items(), letters=20)
        self.problem = Dropdown(help="The problem to plot.", letters=18)
        self.across = Dropdown(help="Along the bottom.")
        self.down = Dropdown(help="Down the side.")
        self.measure = Dropdown(MEASURES.items(), "What the colour shows.")
        self.log = ticked("Log scale")
        self.log.setToolTip(tip("Show the distance to the optimum on a log scale, where the optimum is known."))
        self.plot = Plot()
        self.labels = QListWidget()
        self.caption = message(muted=True)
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
            kind=self.kind.value,
            problem=self.problem.value,
            labels=self._ticked,
            log=self.log.isChecked(),
            across=self.across.value,
            down=self.down.value,
            measure=self.measure.value,
        )

        def make(comparison: Comparison, store: Store) -> _Drawn:
            if not comparison.problems:
                return _Drawn(options=asked, swept=[], hint=EMPTY)
            problem = asked.problem if asked.problem in comparison.problems else comparison.problems[0]
            labels = asked.labels
            swept = swept_columns(comparison, problem)
            if labels is None or (labels and not set(labels) & set(comparison.labels)):
                labels = comparison.labels_on(problem)[: 4 * _AT_FIRST if asked.kind == FigureKind.BOX else _AT_FIRST]
            across = asked.across if asked.across in swept else next(iter(swept), None)
            down = (
                asked.down
                if asked.down in swept and asked.down != across
                else next((each for each in swept if each != across), None)
            )
            wants_all = asked.kind == FigureKind.ECDF and asked.problem == _ALL
            options = dataclasses.replace(
                asked, problem=None if wants_all else problem, labels=labels, across=across, down=down
            )
            try:
                return _Drawn(options=options, swept=swept, figure=build_figure(comparison, store, options))
            except InputError as error:
                return _Drawn(options=options, swept=swept, hint=str(error))

        return make

    def present(self, comparison: Comparison, made: _Drawn) -> None:
        options = made.options
        kind = options.kind
        problems = [(title, title) for title in comparison.problems]
        if kind == FigureKind.ECDF:
            problems.append((_ALL, "All problems"))
        self.problem.offer(problems)
        for choice, name in ((self.across, options.across), (self.down, options.down)):
            choice.offer((each, each) for each in made.swept)
            with QSignalBlocker(choice):
                choice.choose(name)
        for widget in (self.across, self.down, self.measure):
            widget.setVisible(kind == FigureKind.HEAT)
        self.problem.setVisible(kind != FigureKind.RANKS)
        self.log.setVisible(kind not in (FigureKind.RANKS, FigureKind.HEAT, FigureKind.ECDF))
        self._side.setVisible(kind not in (FigureKind.RANKS, FigureKind.HEAT) and bool(comparison.labels))
        self.figure = made.figure
        if self.figure:
            self.plot.show_figure(self.figure)
        else:
            self.plot.show_hint(made.hint)
        shown = options.labels or ()
        is_cut = self._ticked is None and len(shown) < len(comparison.labels) and not self._side.isHidden()
        caption = self.figure.title if self.figure else ""
        if self.figure and is_cut:
            caption += f". The best {len(shown)} of {len(comparison.labels)} are ticked."
        self.caption.say(caption)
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
