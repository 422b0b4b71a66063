"""The markers of series, on screen as in print."""

from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QIcon, QPainter, QPen, QPixmap

from natopti_gui.report.figure import colour_of
from natopti_gui.report.styles import MARKERS, marker_of, pattern_of
from natopti_gui.ui.kit import theme

SWATCH_WIDTH = 36
_SYMBOLS = dict(zip(MARKERS, ("o", "s", "t1", "d", "t", "+", "x", "star", "t2"), strict=True))


def with_pattern(pen: QPen, series: int) -> QPen:
    if pattern := pattern_of(series):
        pen.setDashPattern(list(pattern))
        pen.setCapStyle(Qt.PenCapStyle.FlatCap)
    else:
        pen.setStyle(Qt.PenStyle.SolidLine)
    return pen


def markers(x: Any, y: Any, series: int, is_hollow: bool = False) -> Any:
    symbol = _SYMBOLS[marker_of(series)]
    return pg.ScatterPlotItem(
        x,
        y,
        symbol=symbol,
        size=7 if symbol in ("o", "s") or is_hollow else 10,
        pen=pg.mkPen(theme.ink(), width=0.5),
        brush=None if is_hollow else colour_of(series),
    )


def swatch(series: int | None) -> QIcon:
    """A piece of the series' curve for a legend, at twice its size; blank for None."""
    pixmap = QPixmap(2 * SWATCH_WIDTH, 28)
    pixmap.fill(Qt.GlobalColor.transparent)
    if series is not None:
        with QPainter(pixmap) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(with_pattern(pg.mkPen(colour_of(series), width=3), series))
            painter.drawLine(0, 14, 2 * SWATCH_WIDTH, 14)
            painter.translate(SWATCH_WIDTH, 14)
            pg.graphicsItems.ScatterPlotItem.drawSymbol(
                painter, _SYMBOLS[marker_of(series)], 18, pg.mkPen("#808080"), pg.mkBrush(colour_of(series))
            )
    return QIcon(pixmap)
