"""The method list: grouped by family, searchable, with a description and a source for each."""

from PySide6.QtCore import QEvent, QObject, Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QApplication, QFrame, QLineEdit, QTreeWidget, QTreeWidgetItem, QWidget

from natopti_gui.core.runs.registry import METHODS, Method
from natopti_gui.ui.kit.widgets import Dropdown, Label, children, column, holding, row

_ID = Qt.ItemDataRole.UserRole


def method_title(method: Method) -> str:
    return (
        method.name
        if " " in method.label or method.label.lower() in method.name.lower()
        else f"{method.label} · {method.name}"
    )


class MethodList(QFrame):
    """The searchable popup of methods."""

    chosen = Signal(str)

    def __init__(self, parent: QWidget, present: str, reasons: dict[str, str]) -> None:
        super().__init__(parent, Qt.WindowType.Popup)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setFrameShape(QFrame.Shape.StyledPanel)
        self._reasons = reasons
        self.search = QLineEdit(placeholderText="Search by name, family or author")
        self.tree = QTreeWidget()
        self.tree.setHeaderHidden(True)
        self.tree.setRootIsDecorated(False)
        self.tree.setItemsExpandable(False)
        self.tree.setMouseTracking(True)
        self._name = Label(bold=True)
        self.description = Label()
        self._source = Label(muted=True)
        details = holding(column(self._name, self.description, self._source, None, margin=4))
        details.setFixedWidth(260)
        self.setLayout(column(self.search, row(self.tree, details), margin=6))
        self.items: dict[str, QTreeWidgetItem] = {}
        families: dict[str, QTreeWidgetItem] = {}
        for method in METHODS.values():
            if method.family not in families:
                families[method.family] = family = QTreeWidgetItem(self.tree, [method.family])
                family.setFlags(Qt.ItemFlag.ItemIsEnabled)
                family.setFont(0, self._name.font())
            self.items[method.id] = item = QTreeWidgetItem(families[method.family], [method_title(method)])
            item.setData(0, _ID, method.id)
            if reasons.get(method.id):
                item.setForeground(0, self.palette().placeholderText())
        self.tree.expandAll()
        self.tree.currentItemChanged.connect(self._describe)
        self.tree.itemEntered.connect(self.tree.setCurrentItem)
        self.tree.itemClicked.connect(self._choose)
        self.tree.itemActivated.connect(self._choose)
        self.tree.setCurrentItem(self.items[present])
        self.search.textChanged.connect(self._narrow)
        self.search.returnPressed.connect(lambda: self._choose(self.tree.currentItem()))
        self.search.installEventFilter(self)
        self.search.setFocus()
        self.resize(620, 470)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if isinstance(event, QKeyEvent) and event.key() in (Qt.Key.Key_Up, Qt.Key.Key_Down):
            QApplication.sendEvent(self.tree, event)
            return True
        return False

    def _narrow(self, text: str) -> None:
        found = []
        for id, item in self.items.items():
            method = METHODS[id]
            about = f"{id} {method.label} {method.name} {method.family} {method.summary} {method.source}".lower()
            item.setHidden(not all(word in about for word in text.lower().split()))
            if not item.isHidden():
                found.append(id)
        for family in children(self.tree.invisibleRootItem()):
            family.setHidden(all(item.isHidden() for item in children(family)))
        if found:
            typed = text.strip().lower()
            self.tree.setCurrentItem(
                self.items[min(found, key=lambda id: (id != typed, typed not in method_title(METHODS[id]).lower()))]
            )

    def _describe(self, item: QTreeWidgetItem | None) -> None:
        if item and (method := METHODS.get(item.data(0, _ID))):
            self._name.setText(method.name)
            self.description.setText("\n\n".join(filter(None, (method.summary, self._reasons.get(method.id)))))
            self._source.setText("\n\n".join(filter(None, (f"Source: {method.source}.", method.departures))))

    def _choose(self, item: QTreeWidgetItem | None) -> None:
        if item and not item.isHidden() and item.data(0, _ID):
            self.chosen.emit(item.data(0, _ID))
            self.close()


class MethodPicker(Dropdown):
    """Shows the chosen method, and opens the list."""

    def __init__(self) -> None:
        super().__init__((method.id, method_title(method)) for method in METHODS.values())
        self.setAccessibleName("Method")
        self.reasons: dict[str, str] = {}  # why a method cannot take the present problem

    def showPopup(self) -> None:
        popup = MethodList(self, self.value, self.reasons)
        popup.chosen.connect(self.choose)
        place = self.mapToGlobal(self.rect().bottomLeft())
        screen = self.screen().availableGeometry()
        place.setY(max(screen.top(), min(place.y(), screen.bottom() - popup.height())))
        popup.move(place)
        popup.show()
        self.hidePopup()
