"""Runs one job of either kind to its end."""

from collections.abc import Callable

from natopti_gui.studies.execution.batch import JobProgress, ProgressMeter, do_missing_runs
from natopti_gui.studies.execution.dispatch import Dispatcher
from natopti_gui.studies.storage.job import Job, JobKind, JobState
from natopti_gui.studies.storage.jobs import Jobs
from natopti_gui.studies.storage.store import Store


def run_job(store: Store, job: Job, dispatcher: Dispatcher, report: Callable[[JobProgress], None]) -> None:
    """Raises `Interrupted` if asked to leave off; all that was finished is saved."""
    job = Jobs(store).renew(job)
    if job.kind is JobKind.TUNING:
        from natopti_gui.studies.execution.tuning import Tuning

        Tuning(store, job, dispatcher, report).run()
    else:
        do_missing_runs(store, job, dispatcher, ProgressMeter(job.id, job.finished, job.total, report).add)
    Jobs(store).set_state(job.id, JobState.DONE)
