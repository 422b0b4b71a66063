"""Synthetic results, for testing what is done with them."""

import contextlib
import dataclasses
import shutil
import sqlite3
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
from natopti_gui.studies.plan.study import Cell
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


def results_with(folder, samples, maximize=False):
    """Stores {(label, function): runs} in made-up.natopti. A run is its best value, or some fields of its outcome."""
    with Store(folder / "made-up.natopti", create=True) as store:
        for (label, function), runs in samples.items():
            (cell,) = store.add_cells(
                [Cell(label, make_setup(function_problem(function, maximize=maximize), "de", {}))]
            )
            rows = []
            for number, run in enumerate(runs, start=1):
                fields = {
                    "status": "budget",
                    "evaluations": 1000,
                    "optimum": 0.0,
                    **(run if isinstance(run, dict) else {"best": float(run)}),
                }
                curve = np.array([[1, 100.0], [10, fields["best"]]])
                outcome = Outcome(
                    message="",
                    seed=number,
                    point=np.zeros(2),
                    curve=curve,
                    succeeded="success_evaluations" in fields,
                    **fields | {"status": Status(fields["status"])},
                )
                rows.append(NumberedRun(cell, number, pack(outcome)))
            store.add_runs(rows)
        return load_results(store)
