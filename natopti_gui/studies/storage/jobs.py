"""The queue, which lives in the results file and so outlasts any crash."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from natopti_gui.base.rng import run_seed
from natopti_gui.core.engine.status import FINISHED
from natopti_gui.studies.plan.study import Cell, Study
from natopti_gui.studies.storage.store import Store

WAITING, CANCELLED, DONE = "waiting", "cancelled", "done"
_RUNS_OF_JOBS = (
    "FROM jobs JOIN job_cells ON job = jobs.id "
    "JOIN runs ON runs.cell = job_cells.cell AND runs.seed BETWEEN base_seed + 1 AND base_seed + jobs.runs"
)


@dataclass(frozen=True)
class Job:
    id: int
    kind: str  # "study" or "tuning"
    title: str
    state: str
    runs: int
    seed: int
    study: Study
    extra: Mapping[str, Any]  # a tuning's effort and its report
    cells: tuple[int, ...]
    finished: int
    failed: int

    @property
    def seeds(self) -> range:
        return range(run_seed(self.seed, 1), run_seed(self.seed, self.runs) + 1)

    @property
    def total(self) -> int:
        return self.runs * len(self.cells)


class Jobs:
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
        cells = tuple(cell for (cell,) in store.query("SELECT cell FROM job_cells WHERE job = ? ORDER BY rowid", id))
        finished, failed = store.query(
            f"SELECT count(*), total(status = 'failed') {_RUNS_OF_JOBS} WHERE jobs.id = ?", id
        )[0]
        study = Study(json.loads(document), Path(folder), title)
        return Job(id, kind, title, state, runs, seed, study, json.loads(extra), cells, finished, int(failed))

    def next(self) -> Job | None:
        id = self._store.value("SELECT id FROM jobs WHERE state = ? ORDER BY position, id LIMIT 1", WAITING)
        return None if id is None else self.get(id)

    def add(self, study: Study, cells: Sequence[Cell], seed: int, extra: Mapping[str, Any] | None = None) -> int:
        """Queue a study, or with `extra` a tuning. A job that is in the file already is taken up again."""
        store, kind = self._store, "tuning" if extra else "study"
        document = json.dumps(study.document, default=str)
        with store.writing():
            ids = tuple(store.add_cells(cells))
            twins = store.query("SELECT id FROM jobs WHERE (kind, study, seed) = ('study', ?, ?)", document, seed)
            for (twin,) in () if extra else twins:
                if (job := self.get(twin)) and job.cells == ids:
                    self.set_state(twin, WAITING)
                    return int(twin)
            position = store.value("SELECT coalesce(max(position), 0) + 1 FROM jobs")
            values = (
                position,
                kind,
                study.title,
                WAITING,
                study.runs,
                seed,
                run_seed(seed, 0),
                document,
                str(study.folder),
            )
            store.query(
                "INSERT INTO jobs VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", *values, json.dumps(extra or {})
            )
            id = int(store.value("SELECT last_insert_rowid()"))
            self.attach(id, ids)
            return id

    def attach(self, job: int, cells: Sequence[int]) -> None:
        rows = [(cell, job) for cell in cells]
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

    def unusable_runs(self, id: int) -> list[tuple[Any, ...]]:
        """(label, run, cause) of the runs that failed or found no usable point."""
        joined = f"{_RUNS_OF_JOBS} JOIN cells ON cells.id = runs.cell"
        return self._store.query(
            f"SELECT label, run, message {joined} WHERE jobs.id = ? AND status NOT IN {tuple(map(str, FINISHED))}", id
        )

    def set_state(self, id: int, state: str) -> None:
        self._store.query("UPDATE jobs SET state = ? WHERE id = ?", state, id)

    def set_extra(self, id: int, extra: Mapping[str, Any]) -> None:
        self._store.query("UPDATE jobs SET extra = ? WHERE id = ?", json.dumps(extra), id)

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
            self._store.query(
                f"DELETE FROM runs WHERE id IN (SELECT runs.id {_RUNS_OF_JOBS} WHERE jobs.id = ? AND "
                "status = 'failed')",
                id,
            )
            self.set_state(id, WAITING)

    def remove(self, id: int, with_runs: bool = False) -> None:
        """Runs that another job shares always stay."""
        store, runs = self._store, f"SELECT runs.id {_RUNS_OF_JOBS}"
        with store.writing():
            if with_runs:
                store.query(
                    f"DELETE FROM runs WHERE id IN ({runs} WHERE jobs.id = ? EXCEPT {runs} WHERE jobs.id != ?)", id, id
                )
            for table, column in (("job_cells", "job"), ("trials", "job"), ("jobs", "id")):
                store.query(f"DELETE FROM {table} WHERE {column} = ?", id)
