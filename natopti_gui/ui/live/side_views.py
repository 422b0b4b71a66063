"""The run's smaller views: diagnostics, a fit with its residuals, and tables of optima, constraints and classes."""

from collections.abc import Mapping

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QGridLayout, QSizePolicy, QWidget

from natopti_gui.report.figure import Figure
from natopti_gui.report.sheet import Sheet
from natopti_gui.ui.kit.background import Background
from natopti_gui.ui.kit.plot import Plot
from natopti_gui.ui.kit.tables import SheetView
from natopti_gui.ui.kit.widgets import Label, button, column, message, row


class FiguresView(QWidget):
    """Figures by name, one above another; more than three stand in two columns."""

    def __init__(self, when_empty: str, caption: str = "") -> None:
        super().__init__()
        self._when_empty = when_empty
        self.plots: list[Plot] = []
        self.figures: Mapping[str, Figure] = {}
        self._due: list[int] = []
        self._drawing = QTimer(self, singleShot=True, interval=4)
        self._drawing.timeout.connect(self._draw_next)
        self._grid = QGridLayout()
        self._grid.setSpacing(2)
        note = message(muted=True)
        self.setLayout(column(self._grid, note, margin=4, stretch=self._grid))
        note.say(caption)

    def show_figures(self, figures: Mapping[str, Figure]) -> None:
        self.figures = figures
        count = max(1, len(figures))
        # Those that have waited longest come first, so that none starves under quick updates.
        self._due = [place for place in dict.fromkeys([*self._due, *range(count)]) if place < count]
        self._drawing.start()

    def _draw_next(self) -> None:
        """One plot in a turn of the event loop: all of them at once would be felt."""
        figures = list(self.figures.values())
        count = max(1, len(figures))
        if len(self.plots) < count:
            self.plots.append(plot := Plot())
            plot.setParent(self)
            plot.show_axes(False)
            plot.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        elif self._grid.count() != count:
            self._arrange(count)
        elif figures:
            place = self._due.pop(0)
            self.plots[place].show_figure(figures[place])
            self.plots[place].show_title(figures[place].title)
        else:
            self.plots[self._due.pop()].show_hint(self._when_empty)
            self.plots[0].show_title("")
        if self._due:
            self._drawing.start()

    def _arrange(self, count: int) -> None:
        for place, plot in enumerate(self.plots):
            self._grid.removeWidget(plot)
            if place < count:
                self._grid.addWidget(plot, *divmod(place, 2 if count > 3 else 1))
            plot.setVisible(place < count)


class TableView(QWidget):
    """A sheet with its notes and a button that saves it."""

    def __init__(self, background: Background, name: str, when_empty: str) -> None:
        super().__init__()
        self.table = SheetView(when_empty)
        self.note = Label(muted=True)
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
