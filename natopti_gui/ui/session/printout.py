"""What users' code has printed and the window has yet to show."""

import itertools
from dataclasses import dataclass

from PySide6.QtCore import QObject, Signal

from natopti_gui.base.processes.printing import Backlog

_WAITING_CHARACTERS = 100_000


@dataclass(frozen=True, kw_only=True)
class Passage:
    """Text from one run or job. `number` tells it from another that has the same heading."""

    number: int
    heading: str
    text: str
    is_queued: bool


@dataclass(frozen=True, kw_only=True)
class _Source:
    number: int
    heading: str
    is_queued: bool
    backlog: Backlog


class Printout(QObject):
    """Other threads write, and the window fetches: however much is printed, no event waits for each line."""

    began = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._numbers = itertools.count(1)
        self._sources: list[_Source] = []

    def begin(self, heading: str, *, is_queued: bool) -> Backlog:
        """Where a run or a job writes from now on. It takes over from the last of its kind."""
        backlog = Backlog(_WAITING_CHARACTERS)
        self._sources.append(_Source(number=next(self._numbers), heading=heading, is_queued=is_queued, backlog=backlog))
        self.began.emit()
        return backlog

    def take(self) -> list[Passage]:
        sources = self._sources.copy()
        latest = {source.is_queued: source for source in sources}
        passages = []
        for source in sources:
            if text := source.backlog.take():
                passages.append(
                    Passage(number=source.number, heading=source.heading, text=text, is_queued=source.is_queued)
                )
            if source is not latest[source.is_queued]:
                self._sources.remove(source)
        return passages
