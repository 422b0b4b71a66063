"""Runs a study on all cores, as the queue does."""

import contextlib
import tempfile
from pathlib import Path

from natopti_gui.studies.analysis.results import load_results
from natopti_gui.studies.execution.dispatch import Dispatcher, StopRequests
from natopti_gui.studies.execution.running import run_job
from natopti_gui.studies.execution.workers import LocalWorkers
from natopti_gui.studies.plan.published import cells_of
from natopti_gui.studies.storage.jobs import Jobs
from natopti_gui.studies.storage.store import Store

SEED = 2027  # no setting was chosen with it


def results_of(study):
    with tempfile.TemporaryDirectory() as scratch, Store(Path(scratch) / "results.natopti", create=True) as store:
        jobs = Jobs(store)
        job = jobs.get(jobs.add(study, cells_of(study), SEED))
        with contextlib.closing(LocalWorkers()) as workers:
            run_job(store, job, Dispatcher(workers, StopRequests()), lambda _: None)
        return load_results(store)
