"""Work that the GUI thread must not do or wait for."""

import queue
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from PySide6.QtCore import QObject, QThread, Signal

from natopti_gui.base.errors import InputError


@dataclass(eq=False)
class _Errand:
    work: Callable[[], Any]
    done: Callable[[Any], Any] | None
    refused: Callable[[InputError], Any] | None
    topic: str


class Background(QThread):
    """Does errands in order, and answers each on the GUI thread."""

    refused = Signal(object)  # bad input that no errand's own handler took
    _answered = Signal(object, object, object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._errands: queue.SimpleQueue[_Errand | None] = queue.SimpleQueue()
        self._latest: dict[str, _Errand] = {}
        self._unanswered = 0
        self.closing = threading.Event()  # long errands watch this
        self._answered.connect(self._deliver)

    @property
    def is_busy(self) -> bool:
        return self._unanswered > 0

    def submit(
        self,
        work: Callable[[], Any],
        done: Callable[[Any], Any] | None = None,
        refused: Callable[[InputError], Any] | None = None,
        topic: str = "",
    ) -> None:
        """A newer errand on the same topic replaces an older one, whose answer is then dropped."""
        if self.closing.is_set():
            return
        errand = _Errand(work, done, refused, topic)
        if topic:
            self._latest[topic] = errand
        self._unanswered += 1
        self._errands.put(errand)
        self.start()

    def forget(self, topic: str) -> None:
        self._latest.pop(topic, None)

    def _is_wanted(self, errand: _Errand) -> bool:
        return not errand.topic or (self._latest.get(errand.topic) is errand and not self.closing.is_set())

    def run(self) -> None:
        for errand in iter(self._errands.get, None):
            result = error = None
            try:
                result = errand.work() if self._is_wanted(errand) else None
            except Exception as caught:
                error = caught
            self._answered.emit(errand, result, error)
            del errand, result, error

    def _deliver(self, errand: _Errand, result: Any, error: Exception | None) -> None:
        self._unanswered -= 1
        if self.closing.is_set() or not self._is_wanted(errand):
            return
        self._latest.pop(errand.topic, None)
        if isinstance(error, InputError):
            (errand.refused or self.refused.emit)(error)
        elif error:
            raise error
        elif errand.done:
            errand.done(result)

    def close(self) -> None:
        """Errands without a topic, such as saving, are finished first. A running QThread must never be destroyed."""
        self.closing.set()
        self._errands.put(None)
        self.wait()
