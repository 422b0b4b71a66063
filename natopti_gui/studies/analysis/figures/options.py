"""Which figure is wanted."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

from natopti_gui.studies.analysis.summary import Measure


class FigureKind(StrEnum):
    """A figure, by its name on the command line."""

    MEAN = "mean"
    MEDIAN = "median"
    RANGE = "range"
    BOX = "box"
    ECDF = "ecdf"
    HEAT = "heat"
    RANKS = "ranks"

    @property
    def has_grid(self) -> bool:
        return self not in (FigureKind.HEAT, FigureKind.RANKS)


FIGURE_TITLES = {
    FigureKind.MEAN: "Mean convergence",
    FigureKind.MEDIAN: "Median with quartile band",
    FigureKind.RANGE: "Best, mean and worst run",
    FigureKind.BOX: "Box plots",
    FigureKind.ECDF: "Run-time ECDF",
    FigureKind.HEAT: "Heat map",
    FigureKind.RANKS: "Critical difference",
}


@dataclass(frozen=True)
class FigureOptions:
    """Which figure to draw, and of what."""

    kind: FigureKind = FigureKind.MEAN
    problem: str | None = None  # by default the first; for an ECDF, all
    labels: Sequence[str] | None = None  # by default all
    log: bool = True  # the distance to the optimum on a log scale, where the optimum is known
    across: str | None = None  # a heat map's two parameters
    down: str | None = None
    measure: Measure = Measure.ERROR  # of a heat map, or of ranks
    as_grid: bool = False  # a small plot for every problem
