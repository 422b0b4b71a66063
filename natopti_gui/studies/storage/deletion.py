"""Deletes a method's or a job's runs, and tells beforehand how many would go."""

import json
from collections.abc import Sequence
from dataclasses import dataclass

from natopti_gui.base.errors import InputError
from natopti_gui.base.numbers import counted
from natopti_gui.studies.storage.job import Job, JobKind, JobState
from natopti_gui.studies.storage.jobs import RUNS_OF_JOBS, Jobs
from natopti_gui.studies.storage.store import Store


@dataclass(frozen=True, kw_only=True)
class Toll:
    """What a deletion does to the runs that it is about."""

    deleted: int
    shared: int  # these stay, as another job has them too

    @property
    def text(self) -> str:
        text = f"This deletes {counted(self.deleted, 'run')} for good."
        return f"{text} Another job shares {self.shared:,} more, which stay." if self.shared else text


@dataclass(frozen=True, kw_only=True)
class Deletion:
    """Some cells' runs: those of one job, or without a job all of them."""

    cells: Sequence[int]
    job: int | None = None

    @staticmethod
    def of_job(job: Job) -> "Deletion":
        return Deletion(cells=job.cells, job=job.id)

    @property
    def _concerned(self) -> str:
        cells = f"SELECT value FROM json_each('{json.dumps([int(cell) for cell in self.cells])}')"
        if self.job is None:
            return f"SELECT id FROM runs WHERE cell IN ({cells})"
        return f"SELECT runs.id {RUNS_OF_JOBS} WHERE jobs.id = {self.job:d} AND runs.cell IN ({cells})"

    @property
    def _doomed(self) -> str:
        if self.job is None:
            return self._concerned
        return f"{self._concerned} EXCEPT SELECT runs.id {RUNS_OF_JOBS} WHERE jobs.id != {self.job:d}"

    def toll(self, store: Store) -> Toll:
        with store.reading():
            concerned = store.value(f"SELECT count(*) FROM ({self._concerned})")
            deleted = store.value(f"SELECT count(*) FROM ({self._doomed})")
        return Toll(deleted=deleted, shared=concerned - deleted)

    def affected_jobs(self, store: Store) -> list[Job]:
        """Raises `InputError` if one is unfinished, as its workers would bring the runs back."""
        cells = set(self.cells)
        jobs = [job for job in Jobs(store).all() if self.job in (None, job.id) and not cells.isdisjoint(job.cells)]
        for job in jobs:
            if job.state is JobState.WAITING:
                raise InputError(f"“{job.title}” is still in the queue. Let it finish, or cancel it there, first.")
        return jobs

    def carry_out(self, store: Store) -> None:
        """The cells leave their jobs too. A job goes with its last cell, and a tuning with either of its sides."""
        jobs = Jobs(store)
        cells = set(self.cells)
        with store.writing():
            affected = self.affected_jobs(store)
            store.query(f"DELETE FROM runs WHERE id IN ({self._doomed})")
            for job in affected:
                kept = [cell for cell in job.cells if cell not in cells]
                if kept and job.kind is JobKind.STUDY:
                    jobs.set_cells(job.id, kept)
                else:
                    jobs.remove(job.id)
