"""A sortable table of a sheet, which copies into a spreadsheet and saves to a file."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QLocale, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QFont, QKeyEvent, QKeySequence, QPainter, QPaintEvent
from PySide6.QtWidgets import QApplication, QHeaderView, QTableView, QWidget

from natopti_gui.base.numbers import short_text
from natopti_gui.report.sheet import Sheet
from natopti_gui.report.table_files import as_clipboard_text, write_sheet
from natopti_gui.studies.analysis.results import sort_key
from natopti_gui.studies.plan.glossary import explained
from natopti_gui.ui.kit import dialogs, theme
from natopti_gui.ui.kit.frozen_column import FrozenColumn
from natopti_gui.ui.kit.widgets import action, tip

Index = QModelIndex | QPersistentModelIndex
_Role = Qt.ItemDataRole
_DISPLAY, _ALIGNMENT, _FONT, _TIP, _COLOUR = (
    role.value
    for role in (_Role.DisplayRole, _Role.TextAlignmentRole, _Role.FontRole, _Role.ToolTipRole, _Role.ForegroundRole)
)
_USED_ROLES = {_DISPLAY, _ALIGNMENT, _FONT, _TIP, _COLOUR}
_RIGHT = (Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter).value
_MEASURED_ROWS = 40
_OF_LABELS = ("label", "control")
DECIMAL_COMMA = "CSV with semicolons and decimal commas"
TABLE_KINDS = {"CSV": ".csv", DECIMAL_COMMA: ".csv", "Excel workbook": ".xlsx", "LaTeX": ".tex", "Markdown": ".md"}


class SheetModel(QAbstractTableModel):
    """The sheet's rows may be any sequence. One with an `order_by` method sorts itself."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.sheet = Sheet([], [])
        self.rows: Any = []
        self.order: Sequence[int] = []
        self._sorting: tuple[str, bool] | None = None
        self._bold = QFont()
        self._bold.setBold(True)

    def show(self, sheet: Sheet) -> None:
        """With the same columns, the view keeps its place and its selection."""
        rows: Any = sheet.rows
        if sheet.header != self.sheet.header or len(rows) < len(self.order):
            self.beginResetModel()
            self._take(sheet)
            self.endResetModel()
            return
        if grows := len(rows) > len(self.order):
            self.beginInsertRows(QModelIndex(), len(self.order), len(rows) - 1)
        self._take(sheet)
        if grows:
            self.endInsertRows()
        self.headerDataChanged.emit(Qt.Orientation.Horizontal, 0, max(0, len(sheet.header) - 1))

    def _take(self, sheet: Sheet) -> None:
        self.sheet = sheet
        self.rows = sheet.rows
        self.order = range(len(self.rows))
        if self._sorting and self._sorting[0] in sheet.header:
            name, descending = self._sorting
            if hasattr(self.rows, "order_by"):
                self.order = self.rows.order_by(name, descending)
            else:
                keys = [sort_key(values[sheet.header.index(name)]) for values in self.rows]
                body = len(self.rows) - sheet.foot
                ordered = sorted(range(body), key=keys.__getitem__, reverse=descending)
                self.order = [*sorted(ordered, key=lambda row: keys[row] == sort_key(None)), *self.order[body:]]

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        is_column = 0 <= column < len(self.sheet.header)
        self._sorting = (self.sheet.header[column], order == Qt.SortOrder.DescendingOrder) if is_column else None
        self.layoutAboutToBeChanged.emit()
        self._take(self.sheet)
        self.layoutChanged.emit()

    def rowCount(self, parent: Index | None = None) -> int:
        return 0 if parent and parent.isValid() else len(self.order)

    def columnCount(self, parent: Index | None = None) -> int:
        return 0 if parent and parent.isValid() else len(self.sheet.header)

    def text(self, row: int, column: int) -> str:
        return self.sheet.text((row, column), self.rows[row][column])

    def data(self, index: Index, role: int = _DISPLAY) -> Any:
        if role not in _USED_ROLES:
            return None
        place = int(self.order[index.row()]), index.column()
        if role == _DISPLAY:
            return self.text(*place)
        if role == _FONT:
            return self._bold if place in self.sheet.bold else None
        if role == _COLOUR:
            return theme.muted() if place[1] in self.sheet.published else None
        value = self.rows[place[0]][place[1]]
        if role == _TIP:
            if isinstance(value, str) and self.sheet.header[place[1]] in _OF_LABELS:
                return tip(explained(value))
            return tip(self.sheet.tips.get(place) or short_text(value, 15))
        is_in_foot = place[0] >= len(self.rows) - self.sheet.foot and place[1] > 0
        return None if isinstance(value, str) and not is_in_foot else _RIGHT

    def heading(self, column: int) -> str:
        name = self.sheet.header[column]
        if name.endswith(" (published)"):
            return "published"
        if self.sheet.header[0] == "label":
            name = name.replace(", ", "\n", 1)
        if subheading := self.sheet.subheadings.get(column):
            return f"{name}\n{subheading}"
        return name

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _DISPLAY) -> Any:
        if orientation == Qt.Orientation.Vertical or section >= len(self.sheet.header):
            return None
        if role == _DISPLAY:
            return self.heading(section)
        if role != _TIP:
            return None
        name = self.sheet.header[section]
        return tip(explained(name) if self.sheet.caption else name)

    def part(self, rows: Sequence[int], columns: Sequence[int]) -> Callable[[], Sheet]:
        """Makes a sheet of some rows and columns as they are shown now, on any thread."""
        sheet = self.sheet
        order = self.order
        return lambda: sheet.part([int(order[row]) for row in rows], columns)


class SheetView(QTableView):
    """Shows a sheet, and sorts, copies and saves it."""

    def __init__(self, when_empty: str = "", sorts: bool = True) -> None:
        super().__init__()
        self.when_empty = when_empty
        self.run_errand: Callable[[Callable[[], Any], Callable[[Any], Any]], Any] = lambda work, done: done(work())
        self.sheets = SheetModel(self)
        self.setModel(self.sheets)
        self.setAlternatingRowColors(True)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.verticalHeader().hide()
        self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        self.horizontalHeader().setHighlightSections(False)
        self.horizontalHeader().setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        self.horizontalHeader().setSortIndicatorClearable(True)
        self.setSortingEnabled(sorts)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.addAction(action(self, "Copy", self.copy))
        self.frozen = FrozenColumn(self)

    def show_sheet(self, sheet: Sheet) -> None:
        old = self.sheets.sheet
        is_new = sheet.header != old.header or sheet.subheadings != old.subheadings or bool(sheet.caption)
        header = self.horizontalHeader()
        was_short = len(self.sheets.order) < _MEASURED_ROWS
        self.sheets.show(sheet)
        if is_new or was_short:
            metrics = self.fontMetrics()
            rows = range(0, len(self.sheets.order), 1 + len(self.sheets.order) // _MEASURED_ROWS)
            lines = [[self.sheets.text(row, column) for column in range(len(sheet.header))] for row in rows]
            for column, texts in enumerate(zip(*lines, strict=True) if lines else [("",)] * len(sheet.header)):
                title = max(map(metrics.horizontalAdvance, self.sheets.heading(column).split("\n"))) + 22
                widest = max(map(metrics.horizontalAdvance, texts)) * (1.14 if sheet.bold else 1.0) + 14
                header.resizeSection(column, int(min(max(title, widest), 420)))
        self.frozen.is_wanted = sheet.header[:1] in (["label"], ["problem"], ["method"])
        self.frozen.follow()
        self.frozen.viewport().update()
        self.viewport().update()

    def shown(self) -> Callable[[], Sheet]:
        return self.sheets.part(range(len(self.sheets.order)), range(len(self.sheets.sheet.header)))

    def copy(self) -> None:
        """The selection with its headings, or everything if at most one cell is selected."""
        ranges = self.selectionModel().selection().toList()
        rows = sorted({row for each in ranges for row in range(each.top(), each.bottom() + 1)})
        columns = sorted({column for each in ranges for column in range(each.left(), each.right() + 1)})
        make = self.sheets.part(rows, columns) if len(rows) * len(columns) > 1 else self.shown()
        decimal = QLocale().decimalPoint()
        self.run_errand(lambda: as_clipboard_text(make(), decimal), QApplication.clipboard().setText)

    def save(self, name: str) -> Path | None:
        chosen = dialogs.choose_to_save(self, "Save the table", name, TABLE_KINDS)
        make = self.shown()
        if chosen:
            self.run_errand(lambda: write_sheet(make(), chosen[0], chosen[1] == DECIMAL_COMMA), lambda _: None)
        return chosen[0] if chosen else None

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Copy):
            self.copy()
        else:
            super().keyPressEvent(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if not len(self.sheets.order):
            paint_hint(self.viewport(), self.when_empty)


def paint_hint(widget: QWidget, text: str) -> None:
    """An empty view says what to do next."""
    with QPainter(widget) as painter:
        painter.setPen(theme.muted())
        painter.drawText(
            widget.rect().adjusted(24, 0, -24, 0), Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap, text
        )
