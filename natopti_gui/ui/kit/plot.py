"""A pyqtgraph plot that follows the theme, and can draw a `Figure`."""

import html
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPoint, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QGuiApplication, QPaintEvent, QPalette, QPen
from PySide6.QtWidgets import QGraphicsGridLayout, QSizePolicy

from natopti_gui.report.figure import INK, Band, Dots, Figure, Heat, Line, Text, colour_of, dash_of
from natopti_gui.ui.kit import theme
from natopti_gui.ui.kit.axis import Axis
from natopti_gui.ui.kit.tables import paint_hint
from natopti_gui.ui.kit.widgets import button

_Span = tuple[float, float] | None
_DASHES = {
    "solid": Qt.PenStyle.SolidLine,
    "dashed": Qt.PenStyle.DashLine,
    "dotted": Qt.PenStyle.DotLine,
    "dashdot": Qt.PenStyle.DashDotLine,
}
_VIRIDIS = np.array([(68, 1, 84), (59, 82, 139), (33, 145, 140), (94, 201, 98), (253, 231, 37)])


def series_pen(series: int, width: float = 1.5, dash: str = "") -> QPen:
    width *= QGuiApplication.primaryScreen().devicePixelRatio()  # pyqtgraph's pens count device pixels
    return pg.mkPen(
        theme.ink() if series == INK else colour_of(series), width=width, style=_DASHES[dash or dash_of(series)]
    )


def shaded(shades: Any, stops: Any = _VIRIDIS) -> Any:
    """RGBA pixels for shades from 0 to 1; NaN is clear."""
    table = np.column_stack(
        [np.interp(np.linspace(0, len(stops) - 1, 256), range(len(stops)), channel) for channel in stops.T]
    )
    table = np.vstack([np.c_[table, np.full(256, 255)], np.zeros(4)]).astype(np.uint8)
    return table[np.nan_to_num(shades * 255, nan=256).astype(int)]


class Plot(pg.GraphicsView):
    """A view box and two axes. pyqtgraph's own PlotWidget takes far longer to make, for menus that are not used."""

    zoomed_out = Signal()

    def __init__(self, hint: str = "") -> None:
        self.hint = hint  # shown over the plot while it has nothing else
        self._figure: Figure | None = None
        self._drawn: list[Any] = []
        self._titles = ("", "")
        self.spans: tuple[_Span, _Span] = (None, None)  # of the whole plot; None follows the data
        super().__init__()
        self.box = pg.ViewBox(enableMenu=False)
        self._title = pg.LabelItem()
        self.axes = {side: Axis(side, linkView=self.box, maxTickLength=4) for side in ("left", "bottom")}
        for axis in self.axes.values():
            axis.enableAutoSIPrefix(False)
            axis.setStyle(maxTickLevel=1, maxTextLevel=1, hideOverlappingLabels=30)
        self._lay_out()
        self.zoom_out_button = button("Zoom out", self.zoom_out, "Show the whole plot again.")
        self.zoom_out_button.setParent(self)
        self.box.sigRangeChangedManually.connect(self._offer_zoom_out)
        self.zoom_out_button.hide()
        self.show_title("")
        self._colour()

    def _lay_out(self) -> None:
        self._grid = grid = QGraphicsGridLayout()
        grid.setContentsMargins(4, 8, 20, 2)
        grid.setSpacing(0)
        grid.addItem(self._title, 0, 1)
        grid.addItem(self.axes["left"], 1, 0)
        grid.addItem(self.box, 1, 1)
        grid.addItem(self.axes["bottom"], 2, 1)
        self.setCentralItem(frame := pg.GraphicsWidget())
        frame.setLayout(grid)
        self.setMinimumSize(120, 90)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)

    def _offer_zoom_out(self) -> None:
        self.zoom_out_button.move(self.mapFromScene(self.box.pos()) + QPoint(6, 6))
        self.zoom_out_button.show()

    def zoom_out(self) -> None:
        self.zoom_out_button.hide()
        self.box.enableAutoRange()
        for span, set_range in zip(self.spans, (self.box.setXRange, self.box.setYRange), strict=True):
            if span:
                set_range(*span, padding=0)
        self.zoomed_out.emit()

    def show_axes(self, are_shown: bool) -> None:
        for axis in self.axes.values():
            (axis.show if are_shown else axis.hide)()

    def _colour(self) -> None:
        self.setBackground(self.palette().color(QPalette.ColorRole.Base))
        for axis in self.axes.values():
            axis.setPen(theme.muted())
            axis.setTextPen(theme.ink())

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.PaletteChange and "axes" in vars(self) and not self.closed:
            self._colour()
            if self._figure:
                self.show_figure(self._figure)

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if self.hint:
            paint_hint(self.viewport(), self.hint)

    def label_axes(self, x: str, y: str, x_log: bool = False, y_log: bool = False) -> None:
        for axis, text, old, is_log in zip(
            (self.axes["bottom"], self.axes["left"]), (x, y), self._titles, (x_log, y_log), strict=True
        ):
            if text != old or is_log != axis.is_log:
                axis.is_log = is_log
                axis.picture = None
                axis.setLabel(html.escape(text))
                axis.resizeEvent()  # pyqtgraph centres a label only there
        self._titles = x, y

    def show_title(self, text: str) -> None:
        self._title.setText(html.escape(text), color=theme.ink(), size=f"{self.font().pointSize()}pt")
        self._title.setMaximumHeight(18 if text else 0)
        self._grid.setRowFixedHeight(0, 18 if text else 0)

    def name_ticks(self, side: str, names: list[str] | None, first: int = 0) -> None:
        axis = self.axes[side]
        axis.names = None if names is None else dict(enumerate(names, first))
        axis.picture = None
        axis.update()

    def show_hint(self, hint: str) -> None:
        self.show_figure(Figure(bare=True))
        self.hint = hint
        self.viewport().update()

    def show_figure(self, figure: Figure) -> None:
        self._figure = figure
        self.hint = ""
        for drawn in self._drawn:
            self.box.removeItem(drawn)
        self.show_axes(not figure.bare)
        self.label_axes(figure.x_label, figure.y_label, figure.x_log, figure.y_log)
        for side, names in (("bottom", figure.x_names), ("left", figure.y_names)):
            self.name_ticks(side, names)
        self.box.invertY(figure.y_names is not None)
        self.box.disableAutoRange()
        self._drawn = [_item(item, figure) for item in figure.items]
        for item, drawn in zip(figure.items, self._drawn, strict=True):
            self.box.addItem(drawn, ignoreBounds=isinstance(item, Text))
        self.spans = figure.x_range, figure.y_range
        self.zoom_out()


def _item(item: Line | Band | Dots | Text | Heat, figure: Figure) -> Any:
    if isinstance(item, Heat):
        image = pg.ImageItem(shaded(item.shades), axisOrder="row-major", levels=(0, 255))
        image.setRect(QRectF(-0.5, -0.5, item.shades.shape[1], item.shades.shape[0]))
        return image
    if isinstance(item, Text):
        text = pg.TextItem(item.text, color=item.colour or theme.ink(), anchor=(item.anchor, 0.5))
        text.setPos(item.x, item.y)
        return text

    def placed(x: Any, y: Any) -> tuple[Any, Any]:
        with np.errstate(all="ignore"):
            x = np.clip(np.asarray(x, dtype=float), -1e150, 1e150)
            y = np.clip(np.asarray(y, dtype=float), -1e150, 1e150)
            return np.log10(x) if figure.x_log else x, np.log10(y) if figure.y_log else y

    if isinstance(item, Line):
        return pg.PlotCurveItem(
            *placed(item.x, item.y),
            pen=series_pen(item.series, item.width, item.dash),
            connect="finite",
            antialias=item.width <= 1 or len(figure.items) <= 16,
        )
    colour = QColor(colour_of(item.series))
    if isinstance(item, Dots):
        return pg.ScatterPlotItem(*placed(item.x, item.y), size=6, pen=None, brush=colour)
    colour.setAlpha(60)
    outline = placed(np.r_[item.x, item.x[::-1]], np.r_[item.low, item.high[::-1]])
    return pg.PlotCurveItem(*outline, pen=None, brush=colour, fillLevel="enclosed")
