"""Keeps a table's first column in view while the rest scrolls sideways."""

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QContextMenuEvent
from PySide6.QtWidgets import QFrame, QHeaderView, QMenu, QTableView

_MOST_SHARE = 0.45  # of the table's width


class FrozenColumn(QTableView):
    """A second view of the same rows and selection, which lies over the table's left edge once that has scrolled."""

    def __init__(self, table: QTableView) -> None:
        super().__init__(table)
        self._table = table
        self.is_wanted = True
        self.setModel(table.model())
        self.setSelectionModel(table.selectionModel())
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)  # a click gives it to the table
        self.setAutoScroll(False)
        self.setAlternatingRowColors(True)
        self.setWordWrap(False)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.verticalHeader().hide()
        self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.verticalHeader().setDefaultSectionSize(table.verticalHeader().defaultSectionSize())
        header = self.horizontalHeader()
        header.setHighlightSections(False)
        header.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        header.setSortIndicatorShown(table.isSortingEnabled())
        header.setSortIndicatorClearable(True)
        header.setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        header.sortIndicatorChanged.connect(self._sort_table)
        table.horizontalHeader().sortIndicatorChanged.connect(self._show_sorting)
        table.horizontalHeader().sectionResized.connect(self.follow)
        table.horizontalScrollBar().valueChanged.connect(self.follow)
        table.verticalScrollBar().valueChanged.connect(self.verticalScrollBar().setValue)
        self.verticalScrollBar().valueChanged.connect(self._scroll_table)
        self.horizontalScrollBar().valueChanged.connect(self._stay)
        self.doubleClicked.connect(table.doubleClicked)
        table.viewport().installEventFilter(self)
        self.hide()

    def _sort_table(self, column: int, order: Qt.SortOrder) -> None:
        self._table.horizontalHeader().setSortIndicator(column, order)

    def _show_sorting(self, column: int, order: Qt.SortOrder) -> None:
        self.horizontalHeader().setSortIndicator(column, order)

    def _stay(self) -> None:
        self.horizontalScrollBar().setValue(0)

    def _scroll_table(self, value: int) -> None:
        if self.isVisible() and self.underMouse():
            self._table.verticalScrollBar().setValue(value)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize and watched is self._table.viewport():
            self.follow()
        return super().eventFilter(watched, event)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        QMenu.exec(self._table.actions(), event.globalPos(), parent=self)

    def follow(self) -> None:
        table = self._table
        if not self.is_wanted or not table.horizontalScrollBar().value():
            self.hide()
            return
        width = min(table.columnWidth(0), int(_MOST_SHARE * table.viewport().width()))
        heading = table.horizontalHeader().height()
        self.setSelectionBehavior(table.selectionBehavior())
        self.setColumnWidth(0, width)
        self.horizontalHeader().setFixedHeight(heading)
        self.setGeometry(table.frameWidth(), table.frameWidth(), width, heading + table.viewport().height())
        self.show()
        self.updateGeometries()
        self.verticalScrollBar().setValue(table.verticalScrollBar().value())
