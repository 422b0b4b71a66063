"""Whether a tuning's winner beats the defaults, judged from their runs on fresh seeds."""

from dataclasses import dataclass

from natopti_gui.base.numbers import counted, short_text
from natopti_gui.base.parameters import Settings
from natopti_gui.studies.analysis import statistics
from natopti_gui.studies.analysis.judging.grid import Grid
from natopti_gui.studies.analysis.judging.standings import Standings
from natopti_gui.studies.analysis.judging.wording import listed, sentences
from natopti_gui.studies.analysis.results import RunSet
from natopti_gui.studies.analysis.summary import Measure
from natopti_gui.studies.storage.job import Job


@dataclass(frozen=True, kw_only=True)
class TuningVerdict:
    """What a finished tuning showed."""

    has_gained: bool
    headline: str
    winner: str  # its parameters
    details: tuple[str, ...]  # a line for each problem


def _winner_text(tuned: Settings, defaults: Settings) -> str:
    changes = [
        f"{name} = {short_text(value)}" + (f" (default {short_text(defaults[name])})" if name in defaults else "")
        for name, value in tuned.items()
        if value != defaults.get(name)
    ]
    return f"The best setting found: {', '.join(changes) or 'the defaults themselves'}."


def tuning_verdict(job: Job, results: RunSet) -> TuningVerdict | None:
    """None unless the job is a tuning with all its runs. Its problems are one family for Holm's correction."""
    if not job.effort or not job.tuned:
        return None
    own = results.view(job)
    count = job.effort.problems
    if len(own) != 2 * count * job.runs:
        return None
    standings = Standings(Grid.of(own), Measure.ERROR)
    scores = standings.scores
    places = {standings.grid.description(place).cell: place for place in standings.grid.rows}
    every_pair = [
        (places[plain], places[tuned]) for plain, tuned in zip(job.cells[:count], job.cells[count:], strict=True)
    ]
    pairs = [pair for pair in every_pair if all(place in scores for place in pair)]
    tests = statistics.corrected([standings.difference(tuned, plain) for plain, tuned in pairs])
    details = []
    problems: dict[str, list[str]] = {"+": [], "=": [], "−": []}
    for (plain, tuned), test in zip(pairs, tests, strict=True):
        problem = plain[1]
        change = " → ".join(short_text(scores[place].value) or "none" for place in (plain, tuned))
        details.append(
            f"{problem}: {standings.noun(problem)} {change}; {test.verdict} (p = {test.p:.2g}, A = {test.effect:.2f})."
        )
        problems[test.mark].append(problem)
    has_gained = len(problems["+"]) > len(problems["−"])
    headline = _headline(better=problems["+"], worse=problems["−"], problems=len(pairs), seeds=job.runs)
    if failed := [pair[0][1] for pair in every_pair if pair not in pairs]:
        headline = sentences(headline, f"Left out, as a side's runs all failed: {listed(failed)}.")
    winner = _winner_text(job.tuned.settings, own.cells[job.cells[0]].setup.settings)
    return TuningVerdict(has_gained=has_gained, headline=headline, winner=winner, details=tuple(details))


def _headline(*, better: list[str], worse: list[str], problems: int, seeds: int) -> str:
    loss = f", and is worse on {listed(worse)}" if worse else ""
    if not better:
        return f"Tuning found no gain: over {seeds} fresh seeds, the best setting does not beat the defaults{loss}."
    where = listed(better)
    if problems > 1:
        where = f"{len(better)} of {counted(problems, 'problem')} ({where})"
    if len(better) <= len(worse):
        return f"Tuning found no gain overall: the best setting beats the defaults on {where}{loss}."
    return f"Over {seeds} fresh seeds, the tuned setting beats the defaults on {where}{loss}."
