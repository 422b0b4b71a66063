"""Messages, questions and file choosers."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from PySide6.QtCore import QSettings, QSize, Qt
from PySide6.QtWidgets import QDialog, QFileDialog, QMessageBox, QWidget

from natopti_gui.base.folders import data_folder


def preferences() -> QSettings:
    stored = QSettings(str(data_folder() / "window.ini"), QSettings.Format.IniFormat)
    if not stored.contains("format"):
        stored.setValue("format", 1)
    return stored


def _box(parent: QWidget | None, kind: QMessageBox.Icon, text: str) -> QMessageBox:
    box = QMessageBox(kind, "NatOpti", "", parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(text)
    return box


def complain(parent: QWidget | None, text: object, details: str = "") -> None:
    box = _box(parent, QMessageBox.Icon.Warning, str(text))
    box.setDetailedText(details)
    box.setStandardButtons(QMessageBox.StandardButton.Ok)
    box.exec()
    box.deleteLater()


def ask(parent: QWidget, question: str, *answers: str, is_risky: bool = False) -> str | None:
    """One of the answers, or None for Cancel. The first is the default, unless it is risky."""
    box = _box(parent, QMessageBox.Icon.Question, question)
    buttons = [box.addButton(answer, QMessageBox.ButtonRole.AcceptRole) for answer in answers]
    cancel = box.addButton(QMessageBox.StandardButton.Cancel)
    box.setDefaultButton(cancel if is_risky else buttons[0])
    box.exec()
    box.deleteLater()
    return next((answer for answer, each in zip(answers, buttons, strict=True) if each is box.clickedButton()), None)


def _folder() -> Path:
    return Path(str(preferences().value("folder", str(Path.home()))))


def _remembering(name: str) -> Path | None:
    if name:
        preferences().setValue("folder", str(Path(name).parent))
    return Path(name) if name else None


def choose_to_open(parent: QWidget, title: str, kinds: Sequence[str]) -> Path | None:
    return _remembering(
        QFileDialog.getOpenFileName(parent, title, str(_folder()), ";;".join([*kinds, "All files (*)"]))[0]
    )


def choose_to_save(parent: QWidget, title: str, name: str, kinds: Mapping[str, str]) -> tuple[Path, str] | None:
    """A path that ends as one of `kinds` ({description: ending}), and the description that goes with it."""
    filters = {f"{description} (*{ending})": description for description, ending in kinds.items()}
    start = _folder() / (re.sub(r"[^\w.-]+", "-", name).strip("-.") or "untitled")
    typed, chosen = QFileDialog.getSaveFileName(parent, title, str(start), ";;".join(filters))
    path = _remembering(typed)
    kind = filters.get(chosen, next(iter(kinds)))
    if path is None:
        return None
    if path.suffix.lower() not in kinds.values():
        path = path.with_name(path.name + kinds[kind])
        if path.exists() and not ask(parent, f"{path.name} exists already.", "Replace it"):
            return None
    ending = path.suffix.lower()
    return path, kind if kinds[kind] == ending else next(each for each in kinds if kinds[each] == ending)


def present(dialog: QDialog) -> None:
    """Open a dialog, no larger than the screen, and let it go when it closes."""
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.setMaximumSize(dialog.screen().availableSize() - QSize(20, 40))
    dialog.open()
