"""The run's smaller views: diagnostics, a fit with its residuals, and tables of optima, constraints and classes."""

from collections.abc import Mapping

from PySide6.QtWidgets import QGridLayout, QSizePolicy, QWidget

from natopti_gui.studies.figure import Figure
from natopti_gui.studies.sheet import Sheet
from natopti_gui.ui.kit.background import Background
from natopti_gui.ui.kit.plot import Plot
from natopti_gui.ui.kit.tables import SheetView
from natopti_gui.ui.kit.widgets import Text, button, column, message, row


class FiguresView(QWidget):
    """Figures by name, one above another; more than three stand in two columns."""

    def __init__(self, when_empty: str, caption: str = "") -> None:
        super().__init__()
        self._when_empty = when_empty
        self.plots: list[Plot] = []
        self.figures: Mapping[str, Figure] = {}
        self._grid = QGridLayout()
        self._grid.setSpacing(2)
        note = message(muted=True)
        self.setLayout(column(self._grid, note, margin=4, stretch=self._grid))
        note.say(caption)

    def show_figures(self, figures: Mapping[str, Figure]) -> None:
        if len(figures) != len(self.figures) or not self.plots:
            self.plots += [Plot() for _ in range(max(1, len(figures)) - len(self.plots))]
            columns = 1 + (len(figures) > 3)
            for place, plot in enumerate(self.plots):
                self._grid.removeWidget(plot)
                plot.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
                if place < max(1, len(figures)):
                    self._grid.addWidget(plot, *divmod(place, columns))
                plot.setVisible(place < max(1, len(figures)))
        self.figures = figures
        for plot, figure in zip(self.plots, figures.values(), strict=False):
            plot.show_figure(figure)
            plot.show_title(figure.title)
        if not figures:
            self.plots[0].show_hint(self._when_empty)
            self.plots[0].show_title("")


class TableView(QWidget):
    def __init__(self, background: Background, name: str, when_empty: str) -> None:
        super().__init__()
        self.table, self.note = SheetView(when_empty), Text(muted=True)
        self.table.run_errand = background.submit
        self.save_button = button(
            "Save…", lambda: self.table.save(name), "Save this table as CSV, xlsx, LaTeX or Markdown."
        )
        self.setLayout(
            column(self.table, row(self.note, self.save_button, stretch=self.note), margin=4, stretch=self.table)
        )
        self.show_sheet(Sheet([], []))

    def show_sheet(self, sheet: Sheet) -> None:
        self.table.show_sheet(sheet)
        self.note.setText(" ".join(sheet.notes))
        self.save_button.setEnabled(bool(sheet.rows))
