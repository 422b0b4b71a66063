"""What the window remembers from one start to the next: its layout and the last setup."""

from __future__ import annotations

import contextlib
import json
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QByteArray, QSize, Qt

from natopti_gui.ui.kit.dialogs import preferences

if TYPE_CHECKING:
    from natopti_gui.ui.window.main_window import MainWindow

_FIRST_SIZE = QSize(1360, 820)


def restore(window: MainWindow) -> None:
    stored = preferences()
    window.resize(_FIRST_SIZE.boundedTo(window.screen().availableSize()))
    if isinstance(geometry := stored.value("geometry"), QByteArray):
        window.restoreGeometry(geometry)
    elif window.size() != _FIRST_SIZE:
        window.setWindowState(Qt.WindowState.WindowMaximized)
    for name, splitter in window.splitters.items():
        if isinstance(state := stored.value(name), QByteArray):
            splitter.restoreState(state)
    with contextlib.suppress(ValueError, KeyError, TypeError):  # whatever no longer fits is left at its default
        last = json.loads(str(stored.value("setup", "")))
        window.controller.speed.setValue(last["speed"])
        window.runs.setValue(last["runs"])

        def show_settings() -> None:
            window.setup.show_settings(last["method"], last["settings"], last["settings"])

        if "function" in last["problem"]:
            window.setup.problems.show_entry(last["problem"])
            show_settings()
        elif Path(last["problem"]["file"]).is_file():
            window.documents.open_problem(Path(last["problem"]["file"]), show_settings)


def remember(window: MainWindow) -> None:
    stored = preferences()
    stored.setValue("geometry", window.saveGeometry())
    for name, splitter in window.splitters.items():
        stored.setValue(name, splitter.saveState())
    if draft := window.setup.draft:
        last = {
            "problem": draft.problem,
            "method": draft.setup.method,
            "settings": draft.setup.changed_settings() | ({} if draft.seed is None else {"seed": draft.seed}),
            "speed": window.controller.speed.value(),
            "runs": window.runs.value(),
        }
        stored.setValue("setup", json.dumps(last))
