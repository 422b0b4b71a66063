"""Keeps the window alive and smooth: unexpected errors, notices, and Python's garbage collector."""

import gc
import logging
import logging.handlers
import platform
import sys
import traceback
import warnings
from pathlib import Path
from types import TracebackType
from typing import Any

from PySide6.QtCore import QObject, Qt, QTimer, Signal
from PySide6.QtWidgets import QApplication, QWidget

from natopti_gui import __version__
from natopti_gui.base.errors import InputError, Notice
from natopti_gui.base.folders import data_folder
from natopti_gui.ui.kit import dialogs


def log_path() -> Path:
    return data_folder() / "natopti.log"


class ErrorReporter(QObject):
    """Any thread's uncaught exception goes to the log file and, one at a time, to a dialog."""

    noticed = Signal(str)  # from any thread
    interrupted = Signal()  # by Ctrl+C in the terminal
    _caught = Signal(object, str)

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self._parent = parent
        self._is_showing = False
        self._log = logging.Logger("natopti")
        handler = logging.handlers.RotatingFileHandler(
            log_path(), maxBytes=1_000_000, backupCount=1, encoding="utf-8", delay=True
        )
        handler.setFormatter(
            logging.Formatter(f"%(asctime)s NatOpti {__version__} on {platform.system()}\n%(message)s")
        )
        self._log.addHandler(handler)
        self._caught.connect(self._show, Qt.ConnectionType.QueuedConnection)

    def install(self) -> None:
        sys.excepthook = self.report
        warnings.simplefilter("always", Notice)
        warnings.showwarning = self._warn

    def report(self, kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        details = "".join(traceback.format_exception(kind, error, trace))
        self._log.error(details)
        self._caught.emit(error, details)

    def _warn(self, message: Any, category: type[Warning], filename: str, lineno: int, *_: Any, **__: Any) -> None:
        if issubclass(category, Notice):
            self.noticed.emit(str(message))
        else:
            self._log.warning(warnings.formatwarning(message, category, filename, lineno))

    def _show(self, error: BaseException, details: str) -> None:
        if isinstance(error, KeyboardInterrupt):
            self.interrupted.emit()
        elif not self._is_showing and self._parent.isVisible():
            self._is_showing = True
            if isinstance(error, InputError):
                dialogs.complain(self._parent, error)
            else:
                text = (
                    f"Something went wrong that should not have: {error}\n\nYour finished runs are safe. "
                    f"The details are in {log_path()}."
                )
                dialogs.complain(self._parent, text, details)
            self._is_showing = False


class Collector(QObject):
    """Collects garbage on the GUI thread alone: a worker's collection could destroy Qt's objects on the wrong thread.

    A full collection takes long enough to feel, so it waits until the user is in another application.
    """

    def __init__(self, application: QApplication) -> None:
        super().__init__(application)
        gc.disable()
        self._timer = QTimer(self, interval=100)
        self._timer.timeout.connect(self._collect_young)
        self._timer.start()
        self._rounds = 0
        application.applicationStateChanged.connect(self._collect_all)

    def _collect_young(self) -> None:
        if gc.get_count()[0] > 2000:
            self._rounds += 1
            gc.collect(1)

    def _collect_all(self, state: Qt.ApplicationState) -> None:
        if state != Qt.ApplicationState.ApplicationActive and self._rounds > 50:
            self._rounds = 0
            gc.collect()
