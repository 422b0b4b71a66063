"""Between a run and the world outside: Stop, the time limit and the watcher's looks."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager

from natopti_gui.base.parameters import Settings
from natopti_gui.core.engine.account import Account, Ended
from natopti_gui.core.engine.clock import Clock
from natopti_gui.core.engine.ledger import Halt
from natopti_gui.core.engine.status import Status
from natopti_gui.core.engine.watcher import RunView, Watcher
from natopti_gui.core.objectives.evaluator import Evaluator
from natopti_gui.core.objectives.problem import Problem

_LOOK_SECONDS = 0.002


class Supervisor:
    """Ends a run when it is told to or its time is up, and lets the watcher look at it."""

    def __init__(
        self, problem: Problem, settings: Settings, *, account: Account, evaluator: Evaluator, watcher: Watcher
    ) -> None:
        self.watcher = watcher
        self.evaluator = evaluator
        self.clock = Clock()
        self._account = account
        self._time_limit: float = settings.get("time_limit") or math.inf
        self.view = RunView(
            problem, account=account, clock=self.clock, evaluator=evaluator, time_limit=self._time_limit
        )
        self._kept_share = 0.0  # of the time limit
        self._next_look_time = 0.0
        self._objective_was_called = False

    def look(self) -> None:
        """Let the watcher see the run, if that is due. Raises `Ended` if the run is over."""
        done = self._account.evaluations
        if done and (done >= self.watcher.next_look or time.perf_counter() >= self._next_look_time):
            with self.clock.stopped():
                self.watcher.look(self.view)
            self._next_look_time = time.perf_counter() + _LOOK_SECONDS
        self.go_on()

    def go_on(self) -> None:
        """Raises `Ended` if the run is over."""
        if self._account.halt != Halt.RUNNING:
            raise Ended
        self._obey()

    def wait_for_objective(self, answered: int) -> None:
        """While a slow objective works on a batch. Raises `Ended` if the run must end."""
        self._objective_was_called = True
        self._obey()
        self.watcher.waiting(self.view, answered)

    @contextmanager
    def keeping_time(self, share: float) -> Iterator[None]:
        """Meanwhile the time is up that much sooner."""
        self._kept_share = share
        try:
            yield
        finally:
            self._kept_share = 0.0

    def announce_end(self) -> None:
        with self.clock.stopped():
            self.watcher.ended(self.view)

    def _obey(self) -> None:
        if self.watcher.stop.is_set():
            self._account.interrupt(Status.STOPPED, "Stopped on request.")
            raise Ended
        if self._is_out_of_time():
            self._account.interrupt(Status.TIME, f"The time limit of {self._time_limit:g} s was reached.")
            raise Ended

    def _is_out_of_time(self) -> bool:
        """However short the limit, the objective gets its first call."""
        if self._time_limit == math.inf or self.clock.seconds <= self._time_limit * (1 - self._kept_share):
            return False
        return self._objective_was_called or self._account.evaluations > 0
