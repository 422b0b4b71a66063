"""Renders a figure for print with Matplotlib: PNG, SVG or PDF."""

from pathlib import Path
from typing import Any

from natopti_gui.base.errors import InputError
from natopti_gui.base.files import replacing
from natopti_gui.report.figure import INK, Band, Dots, Figure, Heat, Line, Text, colour_of, dash_of

ENDINGS = (".png", ".svg", ".pdf")
# Labels are the users' text, not TeX; fonts are embedded in the way that journals ask for.
_STYLE: Any = {"text.parse_math": False, "font.size": 9, "pdf.fonttype": 42, "svg.fonttype": "none", "savefig.dpi": 300}
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def _draw(axes: Any, item: Line | Band | Dots | Text | Heat) -> Any:
    if isinstance(item, Heat):
        return axes.imshow(item.shades, cmap="viridis", vmin=0, vmax=1, aspect="auto")
    if isinstance(item, Text):
        align = {0: "left", 1: "right"}.get(item.anchor, "center")  # type: ignore[call-overload]
        return axes.text(item.x, item.y, item.text, ha=align, va="center", color=item.colour or "black", fontsize=8)
    colour = "black" if item.series == INK else colour_of(item.series)
    if isinstance(item, Band):
        return axes.fill_between(item.x, item.low, item.high, color=colour, alpha=0.22, linewidth=0)
    if isinstance(item, Dots):
        return axes.plot(item.x, item.y, "o", color=colour, markersize=3)[0]
    return axes.plot(item.x, item.y, color=colour, linewidth=item.width, linestyle=item.dash or dash_of(item.series))[0]


def _power_text(value: float, _position: Any) -> str:
    mantissa, exponent = f"{value:.1e}".split("e")
    return (
        f"{value:g}"
        if 0.01 <= value < 1e4
        else f"{float(mantissa):g}·10{str(int(exponent)).translate(_RAISED)}".removeprefix("1·")
    )


def _lay_out(axes: Any, figure: Figure) -> None:
    from matplotlib.ticker import NullFormatter

    axes.set(title=figure.title, xlabel=figure.x_label, ylabel=figure.y_label)
    for name, is_log, names, span in (
        ("x", figure.x_log, figure.x_names, figure.x_range),
        ("y", figure.y_log, figure.y_names, figure.y_range),
    ):
        axis = getattr(axes, f"{name}axis")
        if is_log:
            axes.set(**{f"{name}scale": "log"})
            low, high = axis.get_view_interval()
            axis.set_major_formatter(_power_text)
            axis.set_minor_formatter(NullFormatter() if high > 8 * low else lambda value, _: f"{value:g}")
        if names is not None:
            axis.set_ticks(range(len(names)), names)
        elif not figure.bare:
            axes.grid(axis=name, linewidth=0.4, alpha=0.5)
        if span:
            axes.set(**{f"{name}lim": span})
    if figure.y_names is not None:
        axes.set_ylim(len(figure.y_names) - 0.5, -0.5)
    axes.spines[["top", "right"]].set_visible(False)
    if figure.bare:
        axes.set_axis_off()


def write_figure(figure: Figure, path: Path) -> None:
    import matplotlib
    from matplotlib.figure import Figure as Page

    if path.suffix.lower() not in ENDINGS:
        raise InputError(f"A figure's file must end in one of {', '.join(ENDINGS)}, not '{path.suffix}'.")
    with matplotlib.rc_context(_STYLE), replacing(path) as scratch:
        page = Page(
            figsize=(6.5, min(1.2 + 0.22 * max(figure.rows, 5), 40) if figure.rows else 4), layout="constrained"
        )
        axes = page.add_subplot()
        drawn = [(_draw(axes, item), getattr(item, "label", "")) for item in figure.items]
        _lay_out(axes, figure)
        if legend := [pair for pair in drawn if pair[1]]:
            columns = max(1, min(4, 80 // (8 + max(len(label) for _, label in legend))))
            page.set_figheight(page.get_figheight() + 0.17 * len(legend) / columns)
            page.legend(
                *zip(*legend, strict=True), loc="outside lower center", ncols=columns, frameon=False, fontsize=8
            )
        page.savefig(scratch, bbox_inches="tight")
