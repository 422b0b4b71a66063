"""The figures that compare methods."""

import dataclasses
import functools
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from natopti_gui.base.errors import InputError, unknown
from natopti_gui.base.jit import Array
from natopti_gui.base.numbers import short_text
from natopti_gui.report.figure import ERROR_FLOOR, ERROR_LABEL, INK, Band, Dots, Figure, Heat, Line, Text
from natopti_gui.studies.analysis.comparison import Comparison
from natopti_gui.studies.analysis.results import sort_key
from natopti_gui.studies.analysis.summary import MEASURES, Measure, loss_sign, summarize
from natopti_gui.studies.storage.rows import unpack_curve
from natopti_gui.studies.storage.store import Store


class FigureKind(StrEnum):
    """A figure, by its name on the command line."""

    MEAN = "mean"
    MEDIAN = "median"
    RANGE = "range"
    BOX = "box"
    ECDF = "ecdf"
    HEAT = "heat"
    RANKS = "ranks"


FIGURE_TITLES = {
    FigureKind.MEAN: "Mean convergence",
    FigureKind.MEDIAN: "Median with quartile band",
    FigureKind.RANGE: "Best, mean and worst run",
    FigureKind.BOX: "Box plots",
    FigureKind.ECDF: "Run-time ECDF",
    FigureKind.HEAT: "Heat map",
    FigureKind.RANKS: "Critical difference",
}
ECDF_TARGETS = 10 ** np.linspace(2, -8, 51)
_NOT_SWEPT = ("label", "problem", "case", "goal", "improvements", "dim", "instance", "revision")
_POINTS = 300


@dataclass(frozen=True)
class FigureOptions:
    """Which figure to draw, and of what."""

    kind: FigureKind = FigureKind.MEAN
    problem: str | None = None  # by default the first; for an ECDF, all
    labels: Sequence[str] | None = None  # by default all
    log: bool = True  # the distance to the optimum on a log scale, where the optimum is known
    across: str | None = None  # a heat map's two parameters
    down: str | None = None
    measure: Measure = Measure.MEAN


def swept_columns(comparison: Comparison, problem: str) -> list[str]:
    """The settings that take several values on a problem, those that every method has first."""
    tables = [
        comparison.description(label, problem).columns
        for label in comparison.labels
        if (label, problem) in comparison.rows
    ]
    names = [name for name in comparison.results.cell_columns if name not in _NOT_SWEPT]
    swept = [name for name in names if len({table[name] for table in tables if name in table}) > 1]
    return sorted(swept, key=lambda name: any(name not in table for table in tables))


def build_figure(comparison: Comparison, store: Store, options: FigureOptions) -> Figure:
    """Raises `InputError` with what is missing if these runs cannot make that figure."""
    if not comparison.problems:
        raise InputError("There are no runs to plot.")
    if options.problem and options.problem not in comparison.problems:
        named = [title for title in comparison.problems if title.startswith(f"{options.problem}, ")]
        if len(named) != 1:
            raise unknown("problem", options.problem, comparison.problems)
        return build_figure(comparison, store, dataclasses.replace(options, problem=named[0]))
    chart = _Chart(comparison, store, options)
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        builders = {
            FigureKind.BOX: chart.boxes,
            FigureKind.ECDF: chart.ecdf,
            FigureKind.HEAT: chart.heat,
            FigureKind.RANKS: chart.ranks,
        }
        return builders.get(options.kind, chart.curves)()


class _Chart:
    def __init__(self, comparison: Comparison, store: Store, options: FigureOptions) -> None:
        self._comparison = comparison
        self._results = comparison.results
        self._store = store
        self._options = options
        self._problem = options.problem or comparison.problems[0]
        self._labels = [label for label in comparison.labels if options.labels is None or label in options.labels]

    @functools.cached_property
    def _series(self) -> dict[str, Array]:
        """Each label's usable runs on the problem."""
        found = ((label, self._comparison.rows.get((label, self._problem))) for label in self._labels)
        return {
            label: rows[self._results.usable[rows]]
            for label, rows in found
            if rows is not None and self._results.usable[rows].any()
        }

    @functools.cached_property
    def _shows_error(self) -> bool:
        return (
            self._options.log
            and bool(self._series)
            and not any(np.isnan(self._results.runs["optimum"][rows]).any() for rows in self._series.values())
        )

    @property
    def _value_label(self) -> str:
        return ERROR_LABEL if self._shows_error else "Best value"

    def _shown(self, values: Array, row: int) -> Array:
        if not self._shows_error:
            return values
        return np.maximum(self._results.signs[row] * (values - self._results.runs["optimum"][row]), ERROR_FLOOR)

    def _curves(self, rows: Array) -> list[Array]:
        return [unpack_curve(blob) for (blob,) in self._store.fields(self._results.runs["id"][rows].tolist(), "curve")]

    def curves(self) -> Figure:
        kind = self._options.kind
        figure = Figure(
            f"{FIGURE_TITLES[kind]}: {self._problem}", "Evaluations", self._value_label, y_log=self._shows_error
        )
        longest = max((self._results.runs["evaluations"][rows].max() for rows in self._series.values()), default=1)
        grid = np.unique(np.r_[np.linspace(1, longest, _POINTS), np.geomspace(1, longest, 40)].round())
        for series, (label, rows) in enumerate(self._series.items()):
            table = np.array(
                [np.r_[np.nan, curve[:, 1]][curve[:, 0].searchsorted(grid, "right")] for curve in self._curves(rows)]
            )
            started = ~np.isnan(table).any(axis=0)
            x = grid[started]
            table = self._shown(table[:, started], rows[0])
            if kind == FigureKind.MEDIAN:
                low, middle, high = np.percentile(table, (25, 50, 75), axis=0)
                figure.items += [Band(x, low, high, series), Line(x, middle, series, label)]
                continue
            figure.items.append(Line(x, table.mean(axis=0), series, label))
            if kind == FigureKind.RANGE:
                ends = table[:, -1].argsort()[[0, -1]]
                figure.items += [Line(x, table[end], series, width=1, dash="dotted") for end in ends]
        return figure

    def boxes(self) -> Figure:
        """Whiskers reach the last value within 1.5 times the box's length."""
        figure = Figure(f"Final values: {self._problem}", self._value_label, x_log=self._shows_error)
        figure.y_names = list(self._series)
        figure.rows = len(self._series) * 3 // 2
        for y, rows in enumerate(self._series.values()):
            values = self._shown(self._results.runs["best"][rows], rows[0])
            q1, median, q3 = np.percentile(values, (25, 50, 75))
            inside = (values >= min(q1 - 1.5 * (q3 - q1), q1)) & (values <= q3 + 1.5 * (q3 - q1))
            least = values[inside].min(initial=q1)
            most = values[inside].max(initial=q3)
            top = y - 0.3
            bottom = y + 0.3
            figure.items += [
                Band([q1, q3], [top, top], [bottom, bottom], y),
                Line(
                    [q1, q3, q3, q1, q1, np.nan, least, q1, np.nan, q3, most],
                    [top, top, bottom, bottom, top, np.nan, y, y, np.nan, y, y],
                    y,
                    width=1,
                    dash="solid",
                ),
                Line([median, median], [top, bottom], y, width=2, dash="solid"),
                Dots(values[~inside], np.full((~inside).sum(), y), y),
            ]
        return figure

    def _hits(self, rows: Array) -> Array:
        """When each run reached each target: the 51 of BBOB where the optimum is known, else the run's own."""
        runs = self._results.runs[rows]
        hits = []
        for run, sign, curve in zip(runs, self._results.signs[rows], self._curves(rows), strict=True):
            if np.isnan(run["optimum"]):
                hits.append(np.full(len(ECDF_TARGETS), np.nan_to_num(run["success_evaluations"], nan=np.inf)))
            else:
                hits.append(
                    np.r_[curve[:, 0], np.inf][(sign * (run["optimum"] - curve[:, 1])).searchsorted(-ECDF_TARGETS)]
                )
        return np.sort(np.concatenate(hits))

    def ecdf(self) -> Figure:
        results = self._results
        problems = [self._options.problem] if self._options.problem else self._comparison.problems
        judged = results.completed & ~np.isnan(results.runs["succeeded"])
        title = f"Run-time ECDF: {problems[0] if len(problems) == 1 else f'{len(problems)} problems'}"
        figure = Figure(title, "Evaluations", "Share of targets reached", x_log=True, y_range=(-0.02, 1.02))
        grid = np.geomspace(1, results.runs["evaluations"].max(initial=2), _POINTS)
        for label in self._labels:
            rows = np.concatenate(
                [self._comparison.rows.get((label, problem), np.empty(0, dtype=int)) for problem in problems]
            )
            if judged[rows].any():
                hits = self._hits(rows[judged[rows]])
                figure.items.append(
                    Line(grid, hits.searchsorted(grid * (1 + 1e-12), "right") / len(hits), len(figure.items), label)
                )
        if self._labels and not figure.items:
            raise InputError("An ECDF needs a known optimum or a target, and these runs have neither.")
        return figure

    def heat(self) -> Figure:
        options = self._options
        swept = swept_columns(self._comparison, self._problem)
        across = options.across or next((name for name in swept if name != options.down), None)
        down = options.down or next((name for name in swept if name != across), None)
        if not across or not down or across == down:
            raise InputError("A heat map needs two parameters that each take several values. Sweep them in a study.")
        part = self._results.taking(
            np.concatenate([rows for (_, problem), rows in self._comparison.rows.items() if problem == self._problem])
        )
        remark = ""
        if part.has_superseded_runs and len(part.without_superseded()):
            part = part.without_superseded()
            remark = "; earlier revisions left out"
        cells = {
            key: summarize(part, rows).values[options.measure]
            for key, rows in part.groups([down, across]).items()
            if None not in key
        }
        rows, columns = (sorted({key[axis] for key in cells}, key=sort_key) for axis in (0, 1))
        values = np.array([[cells.get((row, column)) for column in columns] for row in rows], dtype=float).reshape(
            len(rows), len(columns)
        )
        merits = -loss_sign(options.measure, part.signs[0]) * values
        levels = np.unique(merits[~np.isnan(merits)])
        shades = np.where(np.isnan(merits), np.nan, levels.searchsorted(merits) / max(1, len(levels) - 1))
        figure = Figure(
            f"{MEASURES[options.measure]} on {self._problem} (brighter is better{remark})", across, down, [Heat(shades)]
        )
        figure.x_names = [short_text(each) for each in columns]
        figure.y_names = [short_text(each) for each in rows]
        if len(columns) <= 12 and len(rows) <= 30:
            for (y, x), value in np.ndenumerate(values):
                figure.items.append(
                    Text(x, y, short_text(float(value), 4), colour="#000000" if shades[y, x] > 0.55 else "#ffffff")
                )
        return figure

    def ranks(self) -> Figure:
        """Demšar's (2006) diagram: bars join methods whose mean ranks are within the critical difference."""
        ranking = self._comparison.ranking
        if not ranking:
            raise InputError("Ranks need two or more methods that have all run on two or more problems.")
        order = ranking.mean_ranks.argsort(kind="stable")
        gap = ranking.critical_difference
        ranks = ranking.mean_ranks[order]
        count = len(order)
        title = f"Mean ranks over {ranking.problems} problems (critical difference {gap:.3g}, p = {ranking.p:.2g})"
        figure = Figure(title, bare=True)
        span = count - 1
        figure.items.append(Line([1, count], [0, 0], INK, width=1))
        for tick in range(1, count + 1, 1 + count // 16):
            figure.items += [Line([tick, tick], [0, 0.3], INK, width=1), Text(tick, 0.9, str(tick))]
        reaches = ranks.searchsorted(ranks + gap) - 1
        bars = [
            (first, last)
            for first, last in enumerate(reaches)
            if last > first and (first == 0 or last > reaches[first - 1])
        ]
        for level, (first, last) in enumerate(bars, start=1):
            ends = [ranks[first] - 0.01 * span, ranks[last] + 0.01 * span]
            figure.items.append(Line(ends, [-0.4 * level] * 2, INK, width=3))
        top = -0.4 * len(bars) - 1
        half = (count + 1) // 2
        for place, index in enumerate(order):
            is_left = place < half
            y = top - (place if is_left else count - 1 - place)
            x = 1 - 0.04 * span if is_left else count + 0.04 * span
            name = (
                f"{self._comparison.ranked_labels[index]}  {ranks[place]:.3g} "
                if is_left
                else f" {ranks[place]:.3g}  {self._comparison.ranked_labels[index]}"
            )
            figure.items += [
                Line([ranks[place], ranks[place], x], [0, y, y], 0, width=1),
                Text(x, y, name, anchor=1 if is_left else 0),
            ]
        margin = span * min(2.0, 0.15 + 0.022 * max(map(len, self._comparison.ranked_labels)))
        figure.x_range = (1 - margin, count + margin)
        figure.y_range = (top - half, 1.6)
        figure.rows = int(half - top) + 2
        return figure
