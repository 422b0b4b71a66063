"""Arranges a problem's variables into groups from which some members are chosen."""

import functools
from collections.abc import Mapping
from typing import Any

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QDropEvent
from PySide6.QtWidgets import (
    QDialog,
    QFormLayout,
    QHeaderView,
    QLineEdit,
    QMenu,
    QPushButton,
    QTreeWidget,
    QTreeWidgetItem,
    QTreeWidgetItemIterator,
    QWidget,
)

from natopti_gui.base.errors import InputError
from natopti_gui.base.numbers import exact_text
from natopti_gui.ui.editors.variables_editor import AsTyped, number_or_text
from natopti_gui.ui.kit import dialogs
from natopti_gui.ui.kit.widgets import Label, button, children, column, message, row, ticked, tip

NAME, FEWEST, MOST, WEIGHT, COUNT_WEIGHTS = range(5)
_IS_GROUP = Qt.ItemDataRole.UserRole


class ComponentsDialog(QDialog):
    """The usual case in one step: some of these components, in proportions."""

    # The group, its members, their entry, how many, and whether they sum to 1.
    submitted = Signal(str, object, object, object, bool)

    def __init__(self, parent: QWidget, group: str) -> None:
        super().__init__(parent)
        self.setWindowTitle("Add components")
        self.group = QLineEdit(group)
        self.members = QLineEdit(placeholderText="such as pt, pd, ni, co")
        self.fewest = QLineEdit("1")
        self.most = QLineEdit("3")
        self.low = QLineEdit("0.05")
        self.high = QLineEdit("1")
        self.step = QLineEdit("0.05")
        self.sums = ticked("The chosen amounts sum to 1")
        self._fault = message()
        self.ok = button("Add", self._submit)
        self.ok.setDefault(True)
        rows = QFormLayout()
        rows.addRow("Group", self.group)
        rows.addRow("Components", self.members)
        rows.addRow("Choose", row("from", self.fewest, "to", self.most))
        rows.addRow("Each amount", row("from", self.low, "to", self.high, "in steps of", self.step))
        rows.addRow("", self.sums)
        self.setLayout(column(rows, self._fault, row(None, self.ok, button("Cancel", self.reject)), margin=12))
        self.members.setFocus()

    def _submit(self) -> None:
        members = list(dict.fromkeys(self.members.text().replace(",", " ").replace(";", " ").split()))
        if not members or not self.group.text().strip():
            self._fault.say("Name the group and its components.", is_error=True)
            return
        numbers = {"min": self.low, "max": self.high, "step": self.step}
        entry = {key: number_or_text(each.text()) for key, each in numbers.items() if each.text().strip()}
        most = min(int(self.most.text()), len(members)) if self.most.text().isdecimal() else self.most.text()
        self.submitted.emit(
            self.group.text().strip(), members, entry, [self.fewest.text(), most], self.sums.isChecked()
        )
        self.accept()


class _Tree(QTreeWidget):
    rearranged = Signal()

    def dropEvent(self, event: QDropEvent) -> None:
        super().dropEvent(event)
        self.expandAll()
        self.rearranged.emit()


class TreeEditor(QWidget):
    """The groups as a tree, whose leaves are the variables."""

    changed = Signal()
    components_added = Signal(str, object, object, bool)

    def __init__(self) -> None:
        super().__init__()
        self._leaves: list[QTreeWidgetItem] = []  # in the order of the variables
        self.tree = tree = _Tree()
        tree.setItemDelegate(AsTyped(tree))
        tree.setAccessibleName("Component tree")
        tree.setHeaderLabels(["Group or variable", "Fewest", "Most", "Weight", "Count weights"])
        helps = (
            "Drag variables and groups into a group.",
            "The fewest members present.",
            "The most members present.",
            "How likely this member is, against the others of its group.",
            "How likely each number of members is, as 1; 2; 1.",
        )
        for place, help in enumerate(helps):
            tree.headerItem().setToolTip(place, tip(help))
        tree.header().setStretchLastSection(False)
        tree.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        tree.header().setSectionResizeMode(NAME, QHeaderView.ResizeMode.Stretch)
        tree.setDragDropMode(QTreeWidget.DragDropMode.InternalMove)
        tree.setSelectionMode(QTreeWidget.SelectionMode.ExtendedSelection)
        tree.setEditTriggers(QTreeWidget.EditTrigger.NoEditTriggers)
        tree.itemActivated.connect(self._edit_cell)
        tree.itemChanged.connect(self.changed)
        tree.rearranged.connect(self.changed)
        self.add_button = button(
            "Add components…", self._ask_components, "A group of new variables, of which some are chosen."
        )
        self.group_button = button("Group", self._group_selected, "Put the selected lines into a new group.")
        self.ungroup_button = button("Ungroup", self._ungroup, "Dissolve the selected groups.")
        self.move_button = QPushButton("Move to", autoDefault=False)
        self._targets = QMenu(self)
        self.move_button.setMenu(self._targets)
        self._targets.aboutToShow.connect(self._offer_targets)
        note = Label(
            "A variable that is not chosen counts as 0. Constraints can use sum(group) and count(group).", muted=True
        )
        self.setLayout(
            column(
                tree,
                row(self.add_button, self.group_button, self.ungroup_button, self.move_button, None),
                note,
                margin=4,
            )
        )
        tree.itemSelectionChanged.connect(self._adapt)
        self._adapt()

    def _adapt(self) -> None:
        selected = self.tree.selectedItems()
        self.group_button.setEnabled(bool(selected))
        self.move_button.setEnabled(bool(selected))
        self.ungroup_button.setEnabled(any(item.data(NAME, _IS_GROUP) for item in selected))

    def _edit_cell(self, item: QTreeWidgetItem, place: int) -> None:
        is_editable = item.parent() is not None if place == WEIGHT else item.data(NAME, _IS_GROUP)
        if is_editable:
            self.tree.editItem(item, place)

    def items(self, groups: bool) -> dict[str, QTreeWidgetItem]:
        found = {}
        walker = QTreeWidgetItemIterator(self.tree)
        while item := walker.value():
            if bool(item.data(NAME, _IS_GROUP)) == groups:
                found[item.text(NAME).strip()] = item
            walker += 1
        return found

    def _new(self, texts: list[str], is_group: bool) -> QTreeWidgetItem:
        item = QTreeWidgetItem(texts)
        item.setData(NAME, _IS_GROUP, is_group)
        item.setFlags(item.flags() | Qt.ItemFlag.ItemIsEditable)
        if is_group:
            font = self.font()
            font.setBold(True)
            item.setFont(NAME, font)
        else:
            item.setFlags(item.flags() & ~Qt.ItemFlag.ItemIsDropEnabled)
        self.tree.addTopLevelItem(item)
        return item

    def _parent(self, item: QTreeWidgetItem) -> QTreeWidgetItem:
        return item.parent() or self.tree.invisibleRootItem()

    def _move(self, items: list[QTreeWidgetItem], target: QTreeWidgetItem) -> None:
        inside: list[QTreeWidgetItem] = [target]
        while parent := inside[-1].parent():
            inside.append(parent)
        for item in items:
            if not any(item is each for each in inside):  # a group cannot go into itself
                self._parent(item).removeChild(item)
                target.addChild(item)
        self.tree.expandAll()
        self.changed.emit()

    def show_variables(self, names: list[str]) -> None:
        spare = self._leaves
        self._leaves = []
        for name in names:
            known = next((item for item in spare if item.text(NAME) == name), None)
            spare = [item for item in spare if item is not known]
            self._leaves.append(known or self._new([name], is_group=False))
        for item in spare:
            self._parent(item).removeChild(item)

    def rename(self, line: int, name: str) -> None:
        """By its line: a name that is being typed may for a moment be another's."""
        if line < len(self._leaves):
            self._leaves[line].setText(NAME, name)

    def show_groups(self, groups: Mapping[str, Mapping[str, Any]]) -> None:
        with QSignalBlocker(self):
            for name, entry in groups.items():
                choose = entry.get("choose", len(entry.get("from", ())))
                counts = choose if isinstance(choose, list) else [choose]
                weights = "; ".join(map(exact_text, entry.get("count_weights", ())))
                self._new([name, exact_text(counts[0]), exact_text(counts[-1]), "", weights], is_group=True)
            items = self.items(groups=False) | self.items(groups=True)
            for name, entry in groups.items():
                members = [items[member] for member in entry.get("from", ()) if member in items]
                self._move(members, items[name])
                for member, weight in zip(members, entry.get("weights", ()), strict=False):
                    member.setText(WEIGHT, exact_text(weight))

    def _unused_name(self) -> str:
        taken = self.items(groups=True)
        return next(name for name in ("metals", *(f"group{k}" for k in range(2, len(taken) + 3))) if name not in taken)

    def _ask_components(self) -> None:
        dialog = ComponentsDialog(self, self._unused_name())
        dialog.submitted.connect(self._add_components)
        dialogs.present(dialog)

    def _add_components(
        self, group: str, members: list[str], entry: dict[str, Any], counts: list[Any], sums: bool
    ) -> None:
        self.components_added.emit(group, members, entry, sums)
        self.show_groups({group: {"from": members, "choose": counts}})
        self.changed.emit()

    def _group_selected(self) -> None:
        selected = [item for item in self.tree.selectedItems() if not self._parent(item).isSelected()]
        parent = self._parent(selected[0])
        group = self._new([self._unused_name(), "1", str(len(selected))], is_group=True)
        self._move([group], parent)
        self._move(selected, group)

    def _ungroup(self) -> None:
        for group in [item for item in self.tree.selectedItems() if item.data(NAME, _IS_GROUP)]:
            self._move(children(group), self._parent(group))
            self._parent(group).removeChild(group)
        self.changed.emit()

    def _offer_targets(self) -> None:
        self._targets.clear()
        for name, target in {"No group": self.tree.invisibleRootItem(), **self.items(groups=True)}.items():
            self._targets.addAction(name, functools.partial(self._move, self.tree.selectedItems(), target))

    def groups(self) -> dict[str, dict[str, Any]]:
        found: dict[str, dict[str, Any]] = {}
        walker = QTreeWidgetItemIterator(self.tree)
        while item := walker.value():
            walker += 1
            if not item.data(NAME, _IS_GROUP):
                continue
            name = item.text(NAME).strip()
            members = children(item)
            if not members:
                raise InputError(f"Group {name} is empty.", f"group {name}")
            if name in found:
                raise InputError(f"Two groups are called {name}.", f"group {name}")
            found[name] = {
                "from": [each.text(NAME).strip() for each in members],
                "choose": [number_or_text(item.text(k)) for k in (FEWEST, MOST)],
            }
            if any(each.text(WEIGHT).strip() for each in members):
                found[name]["weights"] = [number_or_text(each.text(WEIGHT).strip() or "1") for each in members]
            if item.text(COUNT_WEIGHTS).strip():
                found[name]["count_weights"] = list(
                    map(number_or_text, item.text(COUNT_WEIGHTS).replace(";", " ").split())
                )
        return found
