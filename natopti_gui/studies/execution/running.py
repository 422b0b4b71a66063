"""Runs one job of either kind to its end."""

from collections.abc import Callable, Sequence

from natopti_gui.core.problems.objective_kinds import CommandObjective
from natopti_gui.core.problems.spec import ProblemSpec
from natopti_gui.studies.execution.batch import JobProgress, ProgressMeter, do_missing_runs
from natopti_gui.studies.execution.dispatch import Dispatcher
from natopti_gui.studies.execution.edited_code import JobCode, problems_with_code
from natopti_gui.studies.storage.job import Job, JobKind, JobState
from natopti_gui.studies.storage.jobs import Jobs
from natopti_gui.studies.storage.store import Store


def run_job(
    store: Store,
    job: Job,
    dispatcher: Dispatcher,
    report: Callable[[JobProgress], None],
    *,
    watched: Sequence[ProblemSpec] | None = None,
) -> None:
    """Raises `Interrupted` if asked to leave off, and `CodeEdited` if the files of a `watched` problem change; all
    that was finished is saved. By default those are the programs: of a Python file the job holds a copy.
    """
    if watched is None:
        watched = [each for each in problems_with_code(store, job) if isinstance(each.objective, CommandObjective)]
    with dispatcher.checking(JobCode(watched).require_unedited):
        _run_to_end(store, job, dispatcher, report)


def _run_to_end(store: Store, job: Job, dispatcher: Dispatcher, report: Callable[[JobProgress], None]) -> None:
    job = Jobs(store).renew(job)
    if job.kind is JobKind.TUNING:
        from natopti_gui.studies.execution.tuning import Tuning

        Tuning(store, job, dispatcher, report).run()
    else:
        do_missing_runs(store, job, dispatcher, ProgressMeter(job.id, job.finished, job.total, report).add)
    Jobs(store).set_state(job.id, JobState.DONE)
