"""Starts the window."""

import gc
import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from natopti_gui.base.errors import InputError
from natopti_gui.base.folders import RESOURCES

if TYPE_CHECKING:
    from PySide6.QtWidgets import QApplication

    from natopti_gui.ui.window.main_window import MainWindow

# Painting takes Python's lock hundreds of times, and waits this long for each while a worker holds it.
_SWITCH_SECONDS = 0.0002


def create_window(file: Path | None) -> "tuple[QApplication, MainWindow]":
    gc.disable()
    os.environ["PYQTGRAPH_QT_LIB"] = "PySide6"
    try:
        from PySide6.QtGui import QIcon
        from PySide6.QtWidgets import QApplication
    except ImportError as error:
        raise InputError(
            f"Qt cannot be loaded ({error}). The manual's page on installing lists the system libraries that it needs."
        ) from None
    from natopti_gui.ui.kit import dialogs, theme
    from natopti_gui.ui.window import guards
    from natopti_gui.ui.window.main_window import MainWindow

    application = QApplication(["natopti"])
    application.setApplicationName("NatOpti")
    application.setDesktopFileName("natopti")
    application.setWindowIcon(QIcon(str(RESOURCES / "icon.svg")))
    theme.apply_theme(str(dialogs.preferences().value("theme", "system")))
    sys.setswitchinterval(_SWITCH_SECONDS)
    window = MainWindow()
    window.controller.warmer.adds_usual = True
    reporter = guards.ErrorReporter(window)
    reporter.noticed.connect(window.say)
    reporter.interrupted.connect(window.close)
    reporter.install()
    window.show()
    gc.freeze()
    guards.Collector(application)
    if file is None or file.suffix.lower() != ".natopti":
        window.workspace.recover()
    if file:
        window.documents.open(file)
    return application, window


def open_window(file: Path | None) -> int:
    has_screen = any(os.environ.get(name) for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))
    if sys.platform == "linux" and not has_screen:
        raise InputError("There is no screen to open the window on. The commands of natopti --help need none.")
    application, window = create_window(file)
    status = application.exec()
    window.close()
    return status
