"""The small plots of a figure that has one for each problem."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QGridLayout, QScrollArea

from natopti_gui.report.figure import Figure
from natopti_gui.ui.kit.plot import Plot
from natopti_gui.ui.kit.widgets import holding

_COLUMNS = 3
_LOWEST = 150  # pixels


class PlotGrid(QScrollArea):
    """Shows a figure's panels. The wheel scrolls them, and zooms none."""

    def __init__(self) -> None:
        super().__init__()
        self.plots: list[Plot] = []
        self._grid = QGridLayout()
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setSpacing(2)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setWidgetResizable(True)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setWidget(holding(self._grid))

    def show_figure(self, figure: Figure) -> None:
        columns = 2 if len(figure.panels) == 4 else _COLUMNS
        while len(self.plots) < len(figure.panels):
            plot = Plot()
            plot.setMinimumSize(60, _LOWEST)
            plot.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
            self.plots.append(plot)
        for k, plot in enumerate(self.plots):
            self._grid.removeWidget(plot)
            if k < len(figure.panels):
                self._grid.addWidget(plot, *divmod(k, columns))
                plot.show_figure(figure.panels[k])
                plot.show_title(figure.panels[k].title)
            plot.setVisible(k < len(figure.panels))
        for column in range(_COLUMNS):
            self._grid.setColumnStretch(column, 1 if column < min(columns, len(figure.panels)) else 0)
