"""The queue, which lives in the results file and so outlasts any crash."""

import dataclasses
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from natopti_gui.base.errors import InputError
from natopti_gui.base.rng import run_seed
from natopti_gui.core.engine.status import FINISHED
from natopti_gui.studies.plan.revisions import changes_in, renewed
from natopti_gui.studies.plan.study import Cell, Study
from natopti_gui.studies.storage.job import Job, JobKind, JobState, Plan, TunedSetting, TuningEffort
from natopti_gui.studies.storage.store import Store

_Record = TypeVar("_Record", TuningEffort, TunedSetting)
RUNS_OF_JOBS = (
    "FROM jobs JOIN job_cells ON job = jobs.id "
    "JOIN runs ON runs.cell = job_cells.cell AND runs.seed BETWEEN base_seed + 1 AND base_seed + jobs.runs"
)


@dataclass(frozen=True, kw_only=True)
class UnusableRun:
    """A run that failed or found no usable point."""

    label: str
    run: int
    cause: str


def _record(record_type: type[_Record], extra: Mapping[str, Any]) -> _Record | None:
    """The `extra` column holds the fields of a job's records side by side."""
    names = [each.name for each in dataclasses.fields(record_type)]
    if not all(name in extra for name in names):
        return None
    return record_type(**{name: extra[name] for name in names})


class Jobs:
    """The queue of one results file."""

    def __init__(self, store: Store) -> None:
        self._store = store

    def all(self) -> list[Job]:
        return [
            job for (id,) in self._store.query("SELECT id FROM jobs ORDER BY position, id") if (job := self.get(id))
        ]

    def get(self, id: int) -> Job | None:
        store = self._store
        rows = store.query("SELECT kind, title, state, runs, seed, study, folder, extra FROM jobs WHERE id = ?", id)
        if not rows:
            return None
        kind, title, state, runs, seed, document, folder, extra = rows[0]
        cells = self._cells(id)
        finished, failed = store.query(
            f"SELECT count(*), total(status = 'failed') {RUNS_OF_JOBS} WHERE jobs.id = ?", id
        )[0]
        extra = json.loads(extra)
        try:
            return Job(
                id=id,
                kind=JobKind(kind),
                title=title,
                state=JobState(state),
                runs=runs,
                seed=seed,
                study=Study({**json.loads(document), "seed": seed}, Path(folder), title),
                cells=cells,
                finished=finished,
                failed=int(failed),
                effort=_record(TuningEffort, extra),
                tuned=_record(TunedSetting, extra),
                revised=tuple(extra.get("revised", ())),
            )
        except ValueError as error:
            raise InputError(f"Cannot use {store.path}: it is damaged, or from a newer NatOpti ({error}).") from None

    def plans(self) -> list[Plan]:
        """Those of the jobs that have left the queue, then those of the jobs in it."""
        store = self._store
        with store.reading():
            former = store.query("SELECT study, cells FROM former_jobs") if store.stored_format() > 1 else []
            present = store.query("SELECT id, study FROM jobs ORDER BY id")
            try:
                plans = [
                    Plan(job=None, document=json.loads(study), cells=tuple(json.loads(cells)))
                    for study, cells in former
                ]
                return plans + [
                    Plan(job=id, document=json.loads(study), cells=self._cells(id)) for id, study in present
                ]
            except ValueError as error:
                raise InputError(f"Cannot use {store.path}: it is damaged ({error}).") from None

    def _cells(self, id: int) -> tuple[int, ...]:
        rows = self._store.query("SELECT cell FROM job_cells WHERE job = ? ORDER BY rowid", id)
        return tuple(cell for (cell,) in rows)

    def next(self) -> Job | None:
        id = self._store.value("SELECT id FROM jobs WHERE state = ? ORDER BY position, id LIMIT 1", JobState.WAITING)
        return None if id is None else self.get(id)

    def add(self, study: Study, cells: Sequence[Cell], seed: int, effort: TuningEffort | None = None) -> int:
        """Queue a study, or with `effort` a tuning. A study that is in the file already is taken up again."""
        store = self._store
        document = json.dumps(study.document, default=str)
        with store.writing():
            ids = tuple(store.add_cells(cells))
            if not effort and (twin := self._twin(document, seed, ids)):
                self.set_state(twin.id, JobState.WAITING)
                return twin.id
            id = store.insert(
                "jobs",
                position=store.value("SELECT coalesce(max(position), 0) + 1 FROM jobs"),
                kind=JobKind.TUNING if effort else JobKind.STUDY,
                title=study.title,
                state=JobState.WAITING,
                runs=study.runs,
                seed=seed,
                base_seed=run_seed(seed, 0),
                study=document,
                folder=str(study.folder),
                extra=json.dumps(dataclasses.asdict(effort) if effort else {}),
            )
            self.set_cells(id, ids)
            return id

    def _twin(self, document: str, seed: int, cells: tuple[int, ...]) -> Job | None:
        wanted = {**json.loads(document), "seed": seed}
        statement = "SELECT id, study FROM jobs WHERE (kind, seed) = (?, ?)"
        for id, stored in self._store.query(statement, JobKind.STUDY, seed):
            if {**json.loads(stored), "seed": seed} != wanted:
                continue
            job = self.get(id)
            if job and job.state is JobState.WAITING:
                job = self.renew(job)
            if job and job.state is not JobState.SUPERSEDED and job.cells == cells:
                return job
        return None

    def renew(self, job: Job) -> Job:
        """Move a job's outdated cells on to today's revision. Its runs so far stay on show, as a superseded job."""
        store = self._store
        if not changes_in(store.cells(job.id).values()):
            return job
        with store.writing():
            present = self.get(job.id)
            cells = list(store.cells(job.id).values())
            changes = changes_in(cells)
            if present and changes:  # unless another process was quicker
                if present.finished:
                    self._keep_as_superseded(present)
                extra: dict[str, Any] = {"revised": changes} if present.finished else {}
                if present.effort:  # a tuning searches again
                    cells = cells[: present.effort.problems]
                    extra |= dataclasses.asdict(present.effort)
                self.set_cells(job.id, store.add_cells([renewed(cell) for cell in cells]))
                store.query("UPDATE jobs SET extra = ? WHERE id = ?", json.dumps(extra), job.id)
            return self.get(job.id) or job

    def _keep_as_superseded(self, job: Job) -> None:
        copied = "position, kind, runs, seed, base_seed, study, folder, extra"
        statement = f"INSERT INTO jobs (title, state, {copied}) SELECT ?, ?, {copied} FROM jobs WHERE id = ?"
        self._store.query(statement, f"{job.title} (earlier revision)", JobState.SUPERSEDED, job.id)
        self.set_cells(self._store.value("SELECT last_insert_rowid()"), job.cells)

    def cell_keys(self, id: int) -> list[str]:
        return [cell.key for cell in self._store.cells(id).values()]

    def set_cells(self, id: int, cells: Sequence[int]) -> None:
        rows = [(cell, id) for cell in cells]
        with self._store.writing():
            self._store.query("DELETE FROM job_cells WHERE job = ?", id)
            self._store.many("INSERT OR IGNORE INTO job_cells SELECT id, ? FROM jobs WHERE id = ?", rows)

    def replace(self, old: Job, study: Study, cells: Sequence[Cell]) -> int:
        """Put an edited study in a job's place. Runs whose settings are unchanged count for it too."""
        store = self._store
        with store.writing():
            position = store.value("SELECT position FROM jobs WHERE id = ?", old.id)
            self.remove(old.id)
            id = self.add(study, cells, old.seed if study.seed is None else study.seed)
            store.query("UPDATE jobs SET position = coalesce(?, position) WHERE id = ?", position, id)
            return id

    def unusable_runs(self, id: int) -> list[UnusableRun]:
        joined = f"{RUNS_OF_JOBS} JOIN cells ON cells.id = runs.cell"
        rows = self._store.query(
            f"SELECT label, run, message {joined} WHERE jobs.id = ? AND status NOT IN {tuple(map(str, FINISHED))}", id
        )
        return [UnusableRun(label=label, run=run, cause=cause) for label, run, cause in rows]

    def set_state(self, id: int, state: JobState) -> None:
        with self._store.writing():
            self._store.query("UPDATE jobs SET state = ? WHERE id = ?", state, id)

    def set_tuned(self, id: int, tuned: TunedSetting) -> None:
        with self._store.writing():
            extra = json.loads(self._store.value("SELECT extra FROM jobs WHERE id = ?", id) or "{}")
            self._store.query(
                "UPDATE jobs SET extra = ? WHERE id = ?", json.dumps(extra | dataclasses.asdict(tuned)), id
            )

    def move(self, id: int, places: int) -> None:
        with self._store.writing():
            order = [each for (each,) in self._store.query("SELECT id FROM jobs ORDER BY position, id")]
            if id in order:
                place = order.index(id)
                order.insert(max(0, place + places), order.pop(place))
            self._store.many("UPDATE jobs SET position = ? WHERE id = ?", list(enumerate(order)))

    def retry(self, id: int) -> None:
        """Forget a job's failed runs, and queue it for them and for whatever else is missing."""
        with self._store.writing():
            if job := self.get(id):
                self.renew(job)  # an earlier revision's failures are part of its record
            self._store.query(
                f"DELETE FROM runs WHERE id IN (SELECT runs.id {RUNS_OF_JOBS} WHERE jobs.id = ? AND status = 'failed')",
                id,
            )
            self.set_state(id, JobState.WAITING)

    def remove(self, id: int, with_runs: bool = False) -> None:
        """Runs that another job shares always stay. Its study is kept for the runs that stay, to tell their rows."""
        store = self._store
        runs = f"SELECT runs.id {RUNS_OF_JOBS}"
        with store.writing():
            if with_runs:
                store.query(
                    f"DELETE FROM runs WHERE id IN ({runs} WHERE jobs.id = ? EXCEPT {runs} WHERE jobs.id != ?)", id, id
                )
            statement = "SELECT cell FROM job_cells WHERE job = ? AND cell IN (SELECT cell FROM runs) ORDER BY rowid"
            if kept := [cell for (cell,) in store.query(statement, id)]:
                store.query(
                    "INSERT OR IGNORE INTO former_jobs SELECT study, ? FROM jobs WHERE id = ?", json.dumps(kept), id
                )
            for table, column in (("job_cells", "job"), ("trials", "job"), ("jobs", "id")):
                store.query(f"DELETE FROM {table} WHERE {column} = ?", id)
