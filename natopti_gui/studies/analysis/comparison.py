"""Methods down, problems across: who is best, who differs from a control, and who wins overall."""

import collections
import functools
from typing import Any

import numpy as np

from natopti_gui.base.errors import unknown
from natopti_gui.base.jit import Array
from natopti_gui.base.numbers import counted
from natopti_gui.core.engine.improvements import IMPROVEMENTS
from natopti_gui.report.sheet import Sheet
from natopti_gui.studies.analysis import statistics
from natopti_gui.studies.analysis.naming import NO_IMPROVEMENTS, CellDescription, problem_title
from natopti_gui.studies.analysis.results import RunSet
from natopti_gui.studies.analysis.statistics import Difference, Ranking
from natopti_gui.studies.analysis.summary import (
    BY_CELL,
    MEASURES,
    GroupSummary,
    Measure,
    loss_sign,
    published_for,
    summarize,
)

_IMPROVEMENT_SETTINGS = {parameter.name for each in IMPROVEMENTS for parameter in each.parameters}


class Comparison:
    """Runs arranged by label and problem, with their tests and ranks."""

    def __init__(self, results: RunSet) -> None:
        self.results = results
        self.rows = {
            (label, problem_title(problem, dim, case)): rows
            for (label, problem, dim, case), rows in results.groups(BY_CELL).items()
        }
        self.labels = list(dict.fromkeys(label for label, _ in self.rows))
        self.problems = list(dict.fromkeys(problem for _, problem in self.rows))

    @functools.cached_property
    def measures(self) -> dict[tuple[str, str], GroupSummary]:
        return {place: summarize(self.results, rows) for place, rows in self.rows.items()}

    def description(self, label: str, problem: str) -> CellDescription:
        return self.results.described[int(self.results.runs["cell"][self.rows[label, problem][0]])]

    def sample(self, label: str, problem: str) -> Array:
        rows = self.rows.get((label, problem), np.empty(0, dtype=int))
        return self.results.losses[rows[self.results.completed[rows]]]

    def labels_on(self, problem: str) -> list[str]:
        """Those that have run on it, best median first."""
        samples = {label: sample for label in self.labels if len(sample := self.sample(label, problem))}
        return sorted(samples, key=lambda label: (np.median(samples[label]), samples[label].mean()))

    def against(self, control: str, problem: str) -> dict[str, Difference]:
        """Each problem's tests are one family for Holm's correction."""
        base = self.sample(control, problem)
        others = [label for label in self.labels_on(problem) if label != control] if len(base) else []
        tests = statistics.corrected([statistics.rank_sum(self.sample(label, problem), base) for label in others])
        return dict(zip(others, tests, strict=True))

    @functools.cached_property
    def _block(self) -> tuple[list[str], list[str]]:
        """The most labels and problems such that each of the one has run on each of the other."""
        entrants = {problem: frozenset(self.labels_on(problem)) for problem in self.problems}
        blocks = [
            (
                [label for label in self.labels if label in field],
                [each for each, theirs in entrants.items() if field <= theirs],
            )
            for field in dict.fromkeys(entrants.values())
            if len(field) > 1
        ]
        return max(blocks, key=lambda block: len(block[0]) * len(block[1]), default=([], []))

    @property
    def ranked_labels(self) -> list[str]:
        return self._block[0]

    @functools.cached_property
    def ranking(self) -> Ranking | None:
        """Of the ranked labels, by their medians."""
        labels, problems = self._block
        if len(problems) < 2:
            return None
        return statistics.friedman(
            np.array([[np.median(self.sample(label, each)) for each in problems] for label in labels])
        )

    @functools.cached_property
    def verdict(self) -> str:
        if self.ranking:
            return self._verdict_over_problems(self.ranking)
        if self.ranked_labels:
            return self._verdict_on(self._block[1][0])
        return "Run two or more methods or settings on one problem to compare them."

    def _verdict_on(self, problem: str) -> str:
        leader, *others = self.labels_on(problem)
        tests = self.against(leader, problem)
        level = [label for label in others if tests[label].mark != "−"]
        if not level:
            rivals = others[0] if len(others) == 1 else f"all {len(others)} others"
            return (
                f"{leader} wins on {problem}: it beats {rivals} (rank-sum test, "
                f"p ≤ {max(t.p for t in tests.values()):.2g})."
            )
        rivals = level[0] if len(level) == 1 else f"{len(level)} others"
        p = min(tests[label].p for label in level)
        return (
            f"{leader} has the best median on {problem}, but there is no difference from {rivals} that the runs can "
            f"show (rank-sum test, p ≥ {p:.2g})."
        )

    def _verdict_over_problems(self, ranking: Ranking) -> str:
        best = float(ranking.mean_ranks.min())
        leader = self.ranked_labels[int(ranking.mean_ranks.argmin())]
        opening = f"{leader} ranks first over {ranking.problems} problems (mean rank {best:.3g})"
        test = f"{'Friedman' if len(self.ranked_labels) > 2 else 'sign'} test, p = {ranking.p:.2g}"
        level = int(np.sum(ranking.mean_ranks - best < ranking.critical_difference)) - 1
        if ranking.p >= statistics.ALPHA:
            return f"{opening}, but so few problems show no difference in rank that could not be chance ({test})."
        if level:
            return f"{opening}; the ranks do differ ({test}), but it cannot be told from {counted(level, 'other')}."
        return f"{opening}, and is clearly ahead of all others ({test})."

    def _merit(self, name: Measure, place: tuple[str, str]) -> float:
        value = self.measures[place].values[name] if place in self.rows else None
        if value is None:
            return np.inf
        return float(value * loss_sign(name, self.results.signs[self.rows[place][0]]))

    def sheet(self, name: Measure = Measure.MEAN, control: str | None = None) -> Sheet:
        if control and control not in self.labels:
            raise unknown("label", control, self.labels)
        rows: list[list[Any]] = [[label] for label in self.labels]
        sheet = Sheet(
            ["label"], rows, notes=[self.verdict, f"{MEASURES[name]} of the runs; the best on each problem is in bold."]
        )
        for problem in self.problems:
            tests = self.against(control, problem) if control else {}
            self._add_problem(sheet, rows, problem=problem, name=name, tests=tests)
        if control:
            sheet.header.append("+/−/=")
            tallies = collections.Counter((row, mark) for (row, _), mark in sheet.marks.items())
            for k, row in enumerate(rows):
                row.append("control" if row[0] == control else "/".join(str(tallies[k, mark]) for mark in "+−="))
            sheet.notes.append(
                f"+, − and =: better than, worse than or no different from {control} (rank-sum test, "
                "Holm's correction, α = 0.05)."
            )
        if self.ranking:
            sheet.header.append("mean rank")
            ranks = dict(zip(self.ranked_labels, self.ranking.mean_ranks.tolist(), strict=True))
            for row in rows:
                row.append(ranks.get(row[0]))
        return sheet

    def _add_problem(
        self, sheet: Sheet, rows: list[list[Any]], problem: str, name: Measure, tests: dict[str, Difference]
    ) -> None:
        column = len(sheet.header)
        places = [(label, problem) for label in self.labels]
        merits = [self._merit(name, place) for place in places]
        published = [
            published_for(self.results, self.rows[place]).get(name) if place in self.rows else None for place in places
        ]
        has_published = any(figure is not None for figure in published)
        best = min(merits)
        sheet.header.append(problem)
        if has_published:
            sheet.header.append(f"{problem} (published)")
            sheet.published.add(column + 1)
        for k, (row, place) in enumerate(zip(rows, places, strict=True)):
            summary = self.measures.get(place)
            row.append(summary.values[name] if summary else None)
            if has_published:
                row.append(published[k])
            if merits[k] == best < np.inf:
                sheet.bold.add((k, column))
            if summary:
                sheet.tips[k, column] = counted(summary.runs, "run")
                if summary.unusable:
                    sheet.tips[k, column] += f"; {summary.unusable} more failed or found no usable point"
            if test := tests.get(place[0]):
                sheet.marks[k, column] = test.mark
                sheet.tips[k, column] += (
                    f". Against the control: {test.verdict}, p = {test.p:.2g}, effect size A = {test.effect:.2f}"
                )

    def tests_sheet(self, control: str | None = None) -> Sheet:
        control = control or next(iter(self.labels), "")
        if self.labels and control not in self.labels:
            raise unknown("label", control, self.labels)
        rows = [
            [label, problem, control, test.p, test.effect, test.verdict]
            for problem in self.problems
            for label, test in self.against(control, problem).items()
        ]
        note = (
            "Two-sided rank-sum tests with Holm's correction on each problem. "
            "A is the chance that a run beats one of the control's."
        )
        return Sheet(["label", "problem", "control", "p", "effect_size_a", "verdict"], rows, notes=[note])

    def improvements_sheet(self) -> Sheet:
        """Each improved setting against its plain twin, on every problem."""

        def twin_key(label: str, problem: str) -> Any:
            ignored = {"label", "improvements", "collapse", "perturbation_partner", "revision", *_IMPROVEMENT_SETTINGS}
            columns = self.description(label, problem).columns
            return problem, tuple(item for item in columns.items() if item[0] not in ignored)

        places = [place for place in self.rows if not self.description(*place).is_superseded]
        plain = {
            twin_key(*place): place for place in places if self.description(*place).improvements == NO_IMPROVEMENTS
        }
        tests = collections.defaultdict(list)
        for place in places:
            name = self.description(*place).improvements
            twin = plain.get(twin_key(*place))
            if name != NO_IMPROVEMENTS and twin:
                tests[name].append(statistics.rank_sum(self.sample(*place), self.sample(*twin)))
        rows: list[list[Any]] = []
        for name, found in tests.items():
            marks = [test.mark for test in statistics.corrected(found)]
            rows.append([name, len(marks), *map(marks.count, "+−="), float(np.mean([test.effect for test in found]))])
        rows.sort(key=lambda row: -row[-1])
        sheet = Sheet(["improvement", "cases", "better", "worse", "no difference", "mean effect size A"], rows)
        if rows and rows[0][2] > rows[0][3]:
            name, cases, better, worse = rows[0][:4]
            sheet.bold.add((0, 0))
            sheet.notes.append(
                f"{name.capitalize()} helps most: better than the plain method in {better} of "
                f"{counted(cases, 'case')}, worse in {worse}."
            )
        else:
            sheet.notes.append(
                "No improvement is shown to help."
                if rows
                else "Run a method with and without an improvement to see what it does."
            )
        sheet.notes.append(
            "A case is one method on one problem. A is the chance that an improved run beats a plain one."
        )
        if len(places) < len(self.rows):
            sheet.notes.append("Runs of earlier revisions are left out.")
        return sheet
