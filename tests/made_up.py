"""Synthetic results, for testing what is done with them."""

import numpy as np

from natopti_gui.core.engine.status import Status
from natopti_gui.core.problems.simple import function_problem
from natopti_gui.core.runs.outcome import Outcome
from natopti_gui.core.runs.setup import make_setup
from natopti_gui.studies.analysis.results import load_results
from natopti_gui.studies.plan.study import Cell
from natopti_gui.studies.storage.rows import NumberedRun, pack
from natopti_gui.studies.storage.store import Store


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
