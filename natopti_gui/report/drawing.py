"""Draws one plot of a figure on Matplotlib's axes."""

import functools
import textwrap
from dataclasses import dataclass
from typing import Any

from natopti_gui.report.figure import INK, Dots, Figure, Heat, Line, Ribbon, Text, colour_of, dash_of
from natopti_gui.report.styles import MARKERS, marker_of, marker_points, pattern_of
from natopti_gui.report.ticks import log_values, tick_texts

_SYMBOLS = dict(zip(MARKERS, "os^DvPX*>", strict=True))
_PRINT_WIDTH = 0.7  # of a line, against the screen's


@dataclass(frozen=True, kw_only=True)
class Room:
    """About how large a plot comes out, in inches, and its type in points."""

    width: float
    height: float
    type_size: float

    @property
    def is_small(self) -> bool:
        return self.width < 2


@functools.cache
def text_inches(text: str, size: float) -> float:
    from matplotlib.font_manager import FontProperties
    from matplotlib.textpath import text_to_path

    return float(text_to_path.get_text_width_height_descent(text, FontProperties(size=size), ismath=False)[0]) / 72


def wrapped(text: str, inches: float, size: float) -> str:
    text = " ".join(text.split())
    if not text or text_inches(text, size) <= inches:
        return text
    letters = int(len(text) * inches / text_inches(text, size)) + 2
    lines = textwrap.wrap(text, letters)
    while letters > 4 and max(text_inches(line, size) for line in lines) > inches:
        letters -= 1
        lines = textwrap.wrap(text, letters)
    return "\n".join(lines)


def marker_style(series: int, size: float = 4) -> dict[str, Any]:
    symbol = _SYMBOLS[marker_of(series)]
    scale = {"*": 1.5, "D": 0.85, "s": 0.9, "o": 1.0}.get(symbol, 1.15)
    return {"marker": symbol, "markersize": size * scale, "markeredgecolor": "black", "markeredgewidth": 0.35}


def line_style(line: Line) -> dict[str, Any]:
    pattern = pattern_of(line.series)
    style: Any = line.dash or dash_of(line.series)
    if line.is_marked and not line.dash:
        style = (0, pattern) if pattern else "solid"
    colour = "black" if line.series == INK else colour_of(line.series)
    return {"color": colour, "linewidth": _PRINT_WIDTH * line.width, "linestyle": style}


def _draw_heat(axes: Any, heat: Heat, room: Room) -> None:
    rows, columns = heat.shades.shape
    edges = [[k - 0.5 for k in range(count + 1)] for count in (columns, rows)]
    colours = "viridis_r" if heat.scale and heat.scale.is_reversed else "viridis"
    shades = 1 - heat.shades if heat.scale and heat.scale.is_reversed else heat.shades
    mesh = axes.pcolormesh(*edges, shades, cmap=colours, vmin=0, vmax=1, edgecolors="face", linewidth=0.1)
    if heat.scale:
        bar = axes.get_figure().colorbar(mesh, ax=axes, pad=0.02)
        bar.set_label(wrapped(heat.scale.label, 0.85 * room.height, room.type_size))
        bar.set_ticks(list(heat.scale.ticks), labels=list(heat.scale.ticks.values()))
        bar.solids.set(rasterized=False, edgecolor="face")


def _draw(axes: Any, item: Line | Ribbon | Dots | Text | Heat, figure: Figure, room: Room) -> None:
    size = 3 if room.is_small else 4
    if isinstance(item, Heat):
        _draw_heat(axes, item, room)
    elif isinstance(item, Text):
        align = {0.0: "left", 1.0: "right"}.get(item.anchor, "center")
        text = side_text(item.text, room) if figure.bare else item.text
        if figure.bare or text_inches(text, room.type_size - 1) < 0.62 * room.width / len(figure.x_names or [0]):
            colour = item.colour or "black"
            axes.text(item.x, item.y, text, ha=align, va="center", color=colour, fontsize=room.type_size - 1)
    elif isinstance(item, Ribbon):
        axes.fill_between(item.x, item.low, item.high, color=colour_of(item.series), alpha=0.2, linewidth=0)
    elif isinstance(item, Dots):
        style = marker_style(item.series, size) if item.is_marked else {"marker": "o", "markersize": size - 1.5}
        axes.plot(item.x, item.y, linestyle="", color=colour_of(item.series), zorder=3, **style)
    else:
        axes.plot(item.x, item.y, **line_style(item))
        if item.is_marked:
            is_main = not item.dash
            points = marker_points(item.x, item.y, item.series, figure.x_log, 3 if room.is_small or not is_main else 6)
            style = marker_style(item.series, size if is_main else size - 1)
            axes.plot(*points, linestyle="", color=colour_of(item.series) if is_main else "white", zorder=3, **style)


def side_text(text: str, room: Room) -> str:
    """A name beside a plot, which may take a third of the width."""
    return wrapped(text, 0.3 * room.width, room.type_size - 1)


def _set_ticks(axis: Any, is_log: bool, room: float) -> None:
    from matplotlib.ticker import MaxNLocator, NullLocator

    low, high = map(float, sorted(axis.get_view_interval()))
    if is_log:
        values = log_values(low, high, room)
        axis.set_ticks(values, tick_texts(values))
        axis.set_minor_locator(NullLocator())
        return
    ticks = MaxNLocator(int(room), steps=[1, 2, 2.5, 5, 10]).tick_values(low, high)
    values = [float(value) for value in ticks if low <= value <= high]
    if max(abs(low), abs(high)) > 1e4 or 0 < max(abs(low), abs(high)) < 0.01:
        axis.set_ticks(values, tick_texts(values))
    else:
        axis.set_ticks(values)
        axis.get_major_formatter().set_useOffset(False)


def _name_ticks(axes: Any, figure: Figure, room: Room) -> None:
    if figure.x_names is not None:
        each = 0.65 * room.width / max(1, len(figure.x_names))
        stride = 1 + int(0.13 / each)
        is_tight = any(text_inches(name, room.type_size - 1) > each for name in figure.x_names)
        turn = {"rotation": 90} if is_tight else {}
        axes.set_xticks(range(len(figure.x_names))[::stride], figure.x_names[::stride], **turn)
    if figure.y_names is not None:
        stride = 1 + int(0.1 * len(figure.y_names) / room.height)
        names = [side_text(name, room) for name in figure.y_names]
        places = range(len(names))[::stride] if any(names) else []
        axes.set_yticks(places, [names[place] for place in places])
        axes.set_ylim(max(1, len(names)) - 0.5, -0.5)


def _make_room_at_the_sides(axes: Any, figure: Figure, room: Room) -> None:
    """For the names that end at the left of a bare plot, and those that begin at its right."""
    left, right = (
        [item for item in figure.items if isinstance(item, Text) and item.anchor == anchor] for anchor in (1, 0)
    )
    if not left or not right:
        return

    def inches(names: list[Text]) -> float:
        lines = (line for name in names for line in side_text(name.text, room).split("\n"))
        return max(text_inches(line, room.type_size - 1) for line in lines) + 0.05

    per_inch = (right[0].x - left[0].x) / (room.width - 0.1 - inches(left) - inches(right))
    axes.set_xlim(left[0].x - inches(left) * per_inch, right[0].x + inches(right) * per_inch)


def draw_plot(axes: Any, figure: Figure, room: Room) -> None:
    axes.set(xscale="log" if figure.x_log else "linear", yscale="log" if figure.y_log else "linear")
    for item in figure.items:
        _draw(axes, item, figure, room)
    axes.autoscale_view()
    axes.spines[["top", "right"]].set_visible(False)
    if figure.y_range:
        axes.set_ylim(figure.y_range)
    if figure.bare:
        _make_room_at_the_sides(axes, figure, room)
        axes.set_axis_off()
        return
    if figure.x_range:
        axes.set_xlim(figure.x_range)
    axes.set_xlabel(wrapped(figure.x_label, 0.8 * room.width, room.type_size))
    axes.set_ylabel(wrapped(figure.y_label, 0.85 * room.height, room.type_size))
    _name_ticks(axes, figure, room)
    if figure.x_names is None:
        share = 0.55 if figure.y_names and any(figure.y_names) else 0.8
        _set_ticks(axes.xaxis, figure.x_log, min(max(2.0, share * room.width / 0.5), 8))
        axes.grid(axis="x", linewidth=0.3, alpha=0.5)
    if figure.y_names is None:
        _set_ticks(axes.yaxis, figure.y_log, min(max(3.0, room.height / 0.33), 8))
        axes.grid(axis="y", linewidth=0.3, alpha=0.5)
