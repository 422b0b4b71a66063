"""Does a job's missing runs, and commits them as they finish."""

import collections
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from natopti_gui.studies.execution.dispatch import Dispatcher
from natopti_gui.studies.storage import schema
from natopti_gui.studies.storage.job import Job
from natopti_gui.studies.storage.store import Store

_COMMIT_SECONDS = 0.1  # runs that finish closer together share a commit
_START_SECONDS = 20  # a first result that comes sooner has mostly waited for workers to start


@dataclass(frozen=True)
class JobProgress:
    job: int
    done: int
    total: int
    seconds_left: float | None


class ProgressMeter:
    """Counts runs, and judges the time left from the latest minute or, with slow runs, the latest dozen reports."""

    def __init__(self, job: int, done: int, total: int, report: Callable[[JobProgress], None]) -> None:
        self._job, self._done, self._total, self._report = job, done, total, report
        self._marks = collections.deque([(time.monotonic(), done)])
        self._is_starting = True
        report(JobProgress(job, done, total, None))

    def add(self, count: int, was_free: bool = False) -> None:
        """Runs that were only looked up say nothing about speed."""
        now, marks = time.monotonic(), self._marks
        self._done += count
        if was_free or (self._is_starting and now - marks[0][0] < _START_SECONDS):
            marks.clear()
        self._is_starting = False
        marks.append((now, self._done))
        while len(marks) > 12 and now - marks[0][0] > 60:
            marks.popleft()
        gained = self._done - marks[0][1]
        left = max(0, self._total - self._done) * (now - marks[0][0]) / gained if gained else None
        self._report(JobProgress(self._job, min(self._done, self._total), self._total, left))


def do_missing_runs(store: Store, job: Job, dispatcher: Dispatcher, count: Callable[[int], None]) -> None:
    unsaved: list[schema.Row] = []
    committed = 0.0

    def commit() -> None:
        nonlocal committed
        rows, unsaved[:] = unsaved[:], []
        if rows:
            store.add_runs(rows)
            committed = time.monotonic()
            count(len(rows))

    def receive(runs: list[tuple[Any, schema.Row]]) -> None:
        unsaved.extend((cell, row[0] - seeds[0] + 1, *row) for cell, row in runs)
        if time.monotonic() - committed >= _COMMIT_SECONDS:
            commit()

    def missing(cell: int) -> Any:
        done = store.seeds_done(cell, seeds)
        return (seed for seed in seeds if seed not in done)

    seeds = job.seeds
    try:
        dispatcher.run(((id, cell.setup, missing(id)) for id, cell in store.cells(job.id).items()), receive)
    finally:
        commit()
