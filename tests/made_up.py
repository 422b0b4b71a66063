"""Synthetic results, for testing what is done with them."""

import contextlib
import dataclasses
import functools
import shutil
import sqlite3
import zlib
from pathlib import Path

import numpy as np
from support import ROOT

from natopti_gui.core.engine.status import Status
from natopti_gui.core.methods.declaration import Revision
from natopti_gui.core.problems.simple import function_problem
from natopti_gui.core.runs.outcome import Outcome
from natopti_gui.core.runs.registry import METHODS
from natopti_gui.core.runs.setup import make_setup
from natopti_gui.studies.analysis.results import load_results
from natopti_gui.studies.execution.workers import LocalWorkers, TaskReply, run_seeds
from natopti_gui.studies.plan.study import Cell, Study, expand
from natopti_gui.studies.storage.job import JobState
from natopti_gui.studies.storage.jobs import Jobs
from natopti_gui.studies.storage.rows import NumberedRun, pack
from natopti_gui.studies.storage.store import Store

HALF_DONE = "DELETE FROM runs WHERE run = 2; UPDATE jobs SET state = 'waiting';"


def revise(monkeypatch, method, applies=lambda settings, problem: True):
    """Gives a method a further revision in this process, and returns its number."""
    declared = METHODS[method]
    number = max((each.number for each in declared.revisions), default=1) + 1
    revisions = (*declared.revisions, Revision(number=number, change="Made up.", applies=applies))
    monkeypatch.setitem(METHODS, method, dataclasses.replace(declared, revisions=revisions))
    return number


def run_here(monkeypatch):
    """Tasks are done in this process, as a worker process would not see what a test has changed."""
    replies = []

    def collect(self, timeout):
        return [replies.pop(0) for _ in range(len(replies))]

    def submit(self, task):
        replies.append(TaskReply(task, run_seeds(task.setup, task.seeds)))

    monkeypatch.setattr(LocalWorkers, "has_room", lambda self: not replies)
    monkeypatch.setattr(LocalWorkers, "submit", submit)
    monkeypatch.setattr(LocalWorkers, "collect", collect)


def edited(path, script):
    """Changes a results file behind NatOpti's back, so that it keeps its format."""
    with contextlib.closing(sqlite3.connect(path)) as connection:
        connection.executescript(script)
    return path


def release_1_results(folder, script=""):
    """A copy of the sample: 16 cells with 2 runs each, the first 8 of DE and the others of GA."""
    return edited(Path(shutil.copy(ROOT / "tests" / "samples" / "format-1" / "results.natopti", folder)), script)


def _packed(run, seed):
    """A run is its best value, or some fields of its outcome."""
    given = run if isinstance(run, dict) else {"best": float(run)}
    fields = {"status": "budget", "evaluations": 1000, "optimum": 0.0, **given}
    fields["status"] = Status(fields["status"])
    fields.setdefault("curve", np.array([[1, 100.0], [10, fields["best"]]]))
    fields.setdefault("succeeded", "success_evaluations" in fields)
    return pack(Outcome(message="", seed=seed, point=np.zeros(2), **fields))


def add_runs(store, cell, runs):
    (id,) = store.add_cells([cell])
    store.add_runs([NumberedRun(id, number, _packed(run, number)) for number, run in enumerate(runs, start=1)])


def results_with(folder, samples, maximize=False):
    """Stores {(label, function): runs} in made-up.natopti."""
    with Store(folder / "made-up.natopti", create=True) as store, store.writing():
        for (label, function), runs in samples.items():
            add_runs(store, Cell(label, make_setup(function_problem(function, maximize=maximize), "de", {})), runs)
        return load_results(store)


@functools.cache
def _chance(*names):
    return zlib.crc32(repr(names).encode()) / 2**32


def plausible_run(cell, rng):
    """Falls towards an optimum that differs by instance, at a pace that depends on the setting and the function."""
    setup = cell.setup
    problem = setup.problem
    budget = setup.settings["budget"]
    optimum = round(200 * _chance(problem.name, problem.instance) - 100, 2)
    skill = _chance(setup.method, *setup.changed_settings().items(), problem.name) + _chance(setup.method)
    depth = (1 + 9 * _chance(problem.name)) * skill + rng.normal(0, 0.6)
    times = np.linspace(1, budget, 12).round()
    errors = 10 ** (2 - max(depth, 0.1) * times / budget)
    run = {"best": optimum + errors[-1], "optimum": optimum, "evaluations": budget}
    if errors[-1] <= setup.settings["tolerance"]:
        hit = int(times[errors <= setup.settings["tolerance"]][0])
        run |= {"success_evaluations": hit, "success_iterations": hit // 10}
    return {**run, "curve": np.column_stack([times, optimum + errors])}


def finished_job(path, document, make_run=plausible_run, seed=1):
    """Adds a study to a results file as a job that is done, with made-up runs. Gives the job."""
    study = Study(document, Path())
    rng = np.random.default_rng(seed)
    with Store(path, create=True) as store, store.writing():
        jobs = Jobs(store)
        job = jobs.get(jobs.add(study, expand(study), seed))
        for id, cell in store.cells(job.id).items():
            runs = [_packed(make_run(cell, rng), each) for each in job.seeds]
            store.add_runs([NumberedRun(id, number, run) for number, run in enumerate(runs, start=1)])
        jobs.set_state(job.id, JobState.DONE)
        return jobs.get(job.id)


def as_release_1(path):
    script = (
        "ALTER TABLE cells DROP COLUMN revision; DROP TABLE labels; DROP TABLE former_jobs; PRAGMA user_version = 1"
    )
    return edited(path, script)
