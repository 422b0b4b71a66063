"""Feeds runs to an executor in tasks of a useful size, and hands back what they found."""

import collections
import itertools
import threading
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from natopti_gui.core.engine.status import Status
from natopti_gui.core.runs.outcome import Outcome
from natopti_gui.core.runs.setup import Setup
from natopti_gui.studies.execution.workers import Executor, Task
from natopti_gui.studies.storage import schema

_TASK_SECONDS = 0.05
_LARGEST_TASK = 200
_MOST_LOSSES = 3
_SECONDS = schema.OUTCOME_COLUMNS.index("seconds")
Work = tuple[Any, Setup, Iterable[int]]  # (owner, setup, seeds)


class Interrupted(BaseException):
    """The work was left unfinished on request. Not an Exception, so that it passes through a tuning's optimizer."""


class StopRequests:
    def __init__(self) -> None:
        self.wind_down = threading.Event()  # let the runs under way finish, and start no more
        self.abort = threading.Event()  # end them at once

    def clear(self) -> None:
        self.wind_down.clear()
        self.abort.clear()


class Dispatcher:
    def __init__(self, executor: Executor, stops: StopRequests) -> None:
        self._executor, self._stops = executor, stops
        self._seconds: dict[Any, float] = {}  # that a run of each kind of setup has taken

    def run(self, work: Iterable[Work], receive: Callable[[list[tuple[Any, schema.Row]]], None]) -> None:
        """`receive` gets finished runs with their owners. It is called at least ten times a second, even with none."""
        executor, tasks = self._executor, self._tasks(work)
        again: collections.deque[Task] = collections.deque()
        under_way, has_more = 0, True
        try:
            while under_way or again or has_more:
                if self._stops.abort.is_set() or (self._stops.wind_down.is_set() and not under_way):
                    raise Interrupted
                while (again or has_more) and not self._stops.wind_down.is_set() and executor.has_room():
                    task = again.popleft() if again else next(tasks, None)
                    has_more = has_more and task is not None
                    if task:
                        executor.submit(task)
                        under_way += 1
                answers = executor.collect(0.05) if under_way else []
                under_way -= len(answers)
                receive([(task.owner, row) for task, answer in answers for row in self._rows(task, answer, again)])
        finally:
            executor.cancel()

    def _rows(self, task: Task, answer: list[schema.Row] | str, again: collections.deque[Task]) -> list[schema.Row]:
        if not isinstance(answer, str):
            self._seconds[_kind(task.setup)] = sum(row[_SECONDS] for row in answer) / len(answer) + 1e-4
            return answer
        if task.losses + 1 >= _MOST_LOSSES:
            return [schema.to_row(Outcome(status=Status.FAILED, message=answer, seed=seed)) for seed in task.seeds]
        again.extend(Task(task.owner, task.setup, [seed], losses=task.losses + 1) for seed in task.seeds)
        return []

    def _tasks(self, work: Iterable[Work]) -> Iterator[Task]:
        for owner, setup, seeds in work:
            waiting = iter(seeds)
            while True:
                seconds = 1e9 if setup.problem.objective.runs_code else self._seconds.get(_kind(setup), 1e9)
                chunk = list(itertools.islice(waiting, min(max(1, int(_TASK_SECONDS / seconds)), _LARGEST_TASK)))
                if not chunk:
                    break
                yield Task(owner, setup, chunk, is_short=seconds < 10 * _TASK_SECONDS)


def _kind(setup: Setup) -> tuple[Any, ...]:
    """Setups of one kind take about equally long."""
    settings = setup.settings
    return setup.problem.key, setup.method, settings["budget"], settings.get("target"), settings["stop_on_success"]
