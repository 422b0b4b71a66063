"""Whether a tuning's winner beats the defaults, judged from their runs on fresh seeds."""

from dataclasses import dataclass

import numpy as np

from natopti_gui.studies.analysis import statistics
from natopti_gui.studies.analysis.results import RunSet
from natopti_gui.studies.storage.job import Job


@dataclass(frozen=True, kw_only=True)
class TuningVerdict:
    """What a finished tuning showed."""

    has_gained: bool
    headline: str
    details: tuple[str, ...]  # a line for each problem


def tuning_verdict(job: Job, results: RunSet) -> TuningVerdict | None:
    """None unless the job is a tuning with all its runs."""
    if not job.effort or not job.tuned:
        return None
    own = results.view(job)
    count = job.effort.problems
    if len(own) != 2 * count * job.runs:
        return None
    losses = [own.losses[own.runs["cell"] == cell] for cell in job.cells]
    pairs = list(zip(losses[:count], losses[count:], strict=True))
    tests = statistics.corrected([statistics.rank_sum(tuned, defaults) for defaults, tuned in pairs])
    details = []
    for cell, (defaults, tuned), test in zip(job.cells[:count], pairs, tests, strict=True):
        problem = own.cells[cell].setup.problem
        sign = -1 if problem.maximize else 1
        medians = f"{sign * np.median(defaults):.6g} → {sign * np.median(tuned):.6g}"
        evidence = f"p = {test.p:.2g}, A = {test.effect:.2f}"
        details.append(f"{problem.name}, {problem.dim}-D: median {medians}; {test.verdict} ({evidence}).")
    marks = [test.mark for test in tests]
    better = marks.count("+")
    worse = marks.count("−")
    headline = _headline(better=better, worse=worse, problems=count, seeds=job.runs)
    return TuningVerdict(has_gained=better > worse, headline=headline, details=tuple(details))


def _headline(*, better: int, worse: int, problems: int, seeds: int) -> str:
    if better <= worse:
        return f"Tuning found no gain: over {seeds} fresh seeds, the best setting does not beat the defaults."
    where = ""
    if problems > 1:
        where = f" on {better} of {problems} problems"
    if worse:
        where += f", and is worse on {worse}"
    return f"The tuned setting beats the defaults{where}, over {seeds} fresh seeds."
