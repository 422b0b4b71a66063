"""A pyqtgraph plot that follows the theme, and can draw a `Figure`."""

import html
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPoint, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QGuiApplication, QPaintEvent, QPalette, QPen
from PySide6.QtWidgets import QGraphicsGridLayout, QSizePolicy

from natopti_gui.report.figure import INK, ColourScale, Dots, Figure, Heat, Line, Ribbon, Text, colour_of, dash_of
from natopti_gui.report.styles import marker_points
from natopti_gui.ui.kit import theme
from natopti_gui.ui.kit.axis import Axis
from natopti_gui.ui.kit.markers import markers, with_pattern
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
_BAR_START = 1.03  # of a heat map's width
_BAR_WIDTH = 0.03
_BAR_END = 1.2  # with its numbers and its label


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
        self._drawn = [drawn for item in figure.items for drawn in _items(item, figure)]
        for drawn in self._drawn:
            self.box.addItem(drawn, ignoreBounds=isinstance(drawn, pg.TextItem))
        self.spans = figure.x_range, figure.y_range
        for item in figure.items:
            if isinstance(item, Heat) and item.scale:
                self.spans = (-0.5, _BAR_END * item.shades.shape[1] - 0.5), None
        self.zoom_out()


def _image(shades: Any, place: QRectF) -> Any:
    image = pg.ImageItem(shaded(shades), axisOrder="row-major", levels=(0, 255))
    image.setRect(place)
    return image


def _words(text: str, x: float, y: float, **style: Any) -> Any:
    words = pg.TextItem(text, **{"color": theme.ink(), **style})
    words.setPos(x, y)
    return words


def _colour_bar(scale: ColourScale, rows: int, columns: int) -> list[Any]:
    """It stands inside the plot, whose rows go downwards."""
    left = _BAR_START * columns - 0.5
    width = _BAR_WIDTH * columns
    top = 0.03 * rows - 0.5
    height = 0.94 * rows
    falling = np.linspace(1, 0, 256)[:, None]
    items = [_image(1 - falling if scale.is_reversed else falling, QRectF(left, top, width, height))]
    for share, text in scale.ticks.items():
        items.append(_words(text, left + width, top + (1 - share) * height, anchor=(0, 0.5)))
    return [*items, _words(scale.label, _BAR_END * columns - 0.5, rows / 2 - 0.5, anchor=(0.5, 1), angle=90)]


def _items(item: Line | Ribbon | Dots | Text | Heat, figure: Figure) -> list[Any]:
    if isinstance(item, Heat):
        rows, columns = item.shades.shape
        bar = _colour_bar(item.scale, rows, columns) if item.scale else []
        return [_image(item.shades, QRectF(-0.5, -0.5, columns, rows)), *bar]
    if isinstance(item, Text):
        return [_words(item.text, item.x, item.y, color=item.colour or theme.ink(), anchor=(item.anchor, 0.5))]

    def placed(x: Any, y: Any) -> tuple[Any, Any]:
        with np.errstate(all="ignore"):
            x = np.clip(np.asarray(x, dtype=float), -1e150, 1e150)
            y = np.clip(np.asarray(y, dtype=float), -1e150, 1e150)
            return np.log10(x) if figure.x_log else x, np.log10(y) if figure.y_log else y

    if isinstance(item, Line):
        pen = series_pen(item.series, item.width, item.dash)
        if item.is_marked and not item.dash:
            pen = with_pattern(pen, item.series)
        is_smooth = item.width <= 1 or len(figure.items) <= 16
        curve = pg.PlotCurveItem(*placed(item.x, item.y), pen=pen, connect="finite", antialias=is_smooth)
        if not item.is_marked:
            return [curve]
        points = marker_points(item.x, item.y, item.series, figure.x_log)
        return [curve, markers(*placed(*points), item.series, is_hollow=bool(item.dash))]
    colour = QColor(colour_of(item.series))
    if isinstance(item, Dots):
        if item.is_marked:
            return [markers(*placed(item.x, item.y), item.series)]
        return [pg.ScatterPlotItem(*placed(item.x, item.y), size=6, pen=None, brush=colour)]
    colour.setAlpha(60)
    outline = placed(np.r_[item.x, item.x[::-1]], np.r_[item.low, item.high[::-1]])
    return [pg.PlotCurveItem(*outline, pen=None, brush=colour, fillLevel="enclosed")]
