"""A plot as plain data, for the window to draw and for print to render."""

from dataclasses import dataclass, field
from typing import Any

from natopti_gui.base.jit import Array

# Okabe and Ito's colours, which colour-blind readers can tell apart; their yellow is darkened to show on white.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#A79B00", "#808080")
DASHES = ("solid", "dashed", "dotted", "dashdot")
ERROR_FLOOR = 1e-12  # a log scale has no place for 0
ERROR_LABEL = f"Distance to the optimum (floor {ERROR_FLOOR:g})"
INK = -1  # in place of a series: the colour of text


def colour_of(series: int) -> str:
    return COLOURS[series % len(COLOURS)]


def dash_of(series: int) -> str:
    return DASHES[max(series, 0) // len(COLOURS) % len(DASHES)]


@dataclass
class Line:
    """NaN breaks a line."""

    x: Any
    y: Any
    series: int
    label: str = ""
    width: float = 1.5
    dash: str = ""
    is_marked: bool = False  # a method's curve, with its series' dashes and markers


@dataclass
class Ribbon:
    """The area between two curves."""

    x: Any
    low: Any
    high: Any
    series: int


@dataclass
class Dots:
    """Points without a line."""

    x: Any
    y: Any
    series: int
    label: str = ""
    is_marked: bool = False  # with its series' marker


@dataclass
class Text:
    """Words at a point of the plot."""

    x: float
    y: float
    text: str
    anchor: float = 0.5  # 0 starts the text at x, 1 ends it there
    colour: str = ""


@dataclass(frozen=True, kw_only=True)
class ColourScale:
    """A heat map's colour bar, whose values rise from 0 at its bottom to 1 at its top."""

    label: str
    ticks: dict[float, str]
    is_reversed: bool  # the least value is the best


@dataclass
class Heat:
    """Cell (row, column) is centred on y = row, x = column. Shades run from 0, the worst, to 1."""

    shades: Array
    scale: ColourScale | None = None


@dataclass
class Figure:
    """What to draw, and on which axes."""

    title: str = ""
    x_label: str = ""
    y_label: str = ""
    items: list[Line | Ribbon | Dots | Text | Heat] = field(default_factory=list)
    x_log: bool = False
    y_log: bool = False
    x_names: list[str] | None = None  # for the ticks at 0, 1, 2…
    y_names: list[str] | None = None  # likewise, from the top down
    x_range: tuple[float, float] | None = None
    y_range: tuple[float, float] | None = None
    bare: bool = False  # no axes
    rows: int = 0  # of text, which need room on paper
    notes: list[str] = field(default_factory=list)  # set below it
    panels: list["Figure"] = field(default_factory=list)  # a grid of small plots, in place of items
