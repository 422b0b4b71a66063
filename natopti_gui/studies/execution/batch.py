"""Does a job's missing runs, and commits them as they finish."""

import collections
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from natopti_gui.studies.execution.dispatch import Assignment, Dispatcher, FinishedRun
from natopti_gui.studies.storage.job import Job
from natopti_gui.studies.storage.rows import NumberedRun
from natopti_gui.studies.storage.store import Store

_COMMIT_SECONDS = 0.1  # runs that finish closer together share a commit
_START_SECONDS = 20  # a first result that comes sooner has mostly waited for workers to start


@dataclass(frozen=True)
class JobProgress:
    """How many of a job's runs are done."""

    job: int
    done: int
    total: int
    seconds_left: float | None


class ProgressMeter:
    """Counts runs, and judges the time left from the latest minute or, with slow runs, the latest dozen reports."""

    def __init__(self, job: int, done: int, total: int, report: Callable[[JobProgress], None]) -> None:
        self._job = job
        self._done = done
        self._total = total
        self._report = report
        self._marks = collections.deque([(time.monotonic(), done)])
        self._is_starting = True
        report(JobProgress(job=job, done=done, total=total, seconds_left=None))

    def add(self, count: int, was_free: bool = False) -> None:
        """Runs that were only looked up say nothing about speed."""
        now = time.monotonic()
        marks = self._marks
        self._done += count
        if was_free or (self._is_starting and now - marks[0][0] < _START_SECONDS):
            marks.clear()
        self._is_starting = False
        marks.append((now, self._done))
        while len(marks) > 12 and now - marks[0][0] > 60:
            marks.popleft()
        gained = self._done - marks[0][1]
        left = max(0, self._total - self._done) * (now - marks[0][0]) / gained if gained else None
        self._report(
            JobProgress(job=self._job, done=min(self._done, self._total), total=self._total, seconds_left=left)
        )


def do_missing_runs(store: Store, job: Job, dispatcher: Dispatcher, count: Callable[[int], None]) -> None:
    unsaved: list[NumberedRun] = []
    committed = 0.0

    def commit() -> None:
        nonlocal committed
        rows = unsaved.copy()
        unsaved.clear()
        if rows:
            store.add_runs(rows)
            committed = time.monotonic()
            count(len(rows))

    def receive(runs: list[FinishedRun]) -> None:
        for each in runs:
            number = seeds.index(each.outcome.seed) + 1
            unsaved.append(NumberedRun(cell=each.owner, run=number, outcome=each.outcome))
        if time.monotonic() - committed >= _COMMIT_SECONDS:
            commit()

    def missing(cell: int) -> Iterator[int]:
        done = store.seeds_done(cell, seeds)
        return (seed for seed in seeds if seed not in done)

    seeds = job.seeds
    try:
        cells = store.cells(job.id)
        dispatcher.run(
            (Assignment(owner=id, setup=cell.setup, seeds=missing(id)) for id, cell in cells.items()), receive
        )
    finally:
        commit()
