"""Runs arranged by method and problem, with or without the instances of a function pooled."""

import collections
import functools
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from natopti_gui.base.jit import Array
from natopti_gui.base.numbers import counted
from natopti_gui.studies.analysis.judging.basis import Place, common_basis
from natopti_gui.studies.analysis.judging.wording import listed, sentences, span_text
from natopti_gui.studies.analysis.naming import CellDescription, problem_title
from natopti_gui.studies.analysis.results import RunSet


class Grid:
    """The rows of `results` at each place. A place may hold nothing but failed runs."""

    def __init__(self, results: RunSet, rows: Mapping[Place, Array], labels: Sequence[str] = ()) -> None:
        self.results = results
        self.rows = rows
        self.labels = list(labels or dict.fromkeys(label for label, _ in rows))
        self.problems = list(dict.fromkeys(problem for _, problem in rows))
        self.instances: dict[str, int] = {}  # how many are pooled, for the problems that have several
        self.unshared: dict[str, list[str]] = {}  # what each pooled problem leaves out

    @staticmethod
    def of(results: RunSet) -> "Grid":
        """Every instance is a problem of its own."""
        order = results.runs["cell"].argsort(kind="stable")
        parts = np.split(order, np.flatnonzero(np.diff(results.runs["cell"][order])) + 1) if len(results) else []
        rows: dict[Place, Array] = {}
        for part in sorted(parts, key=lambda part: int(part[0])):
            each = results.description_of(part[0])
            place = each.label, problem_title(each.problem, each.dim, each.case)
            rows[place] = np.concatenate([rows[place], part]) if place in rows else part
        return Grid(results, rows)

    def description(self, place: Place) -> CellDescription:
        return self.results.description_of(self.rows[place][0])

    @functools.cached_property
    def _places_on(self) -> dict[str, list[Place]]:
        places = collections.defaultdict(list)
        for place in self.rows:
            places[place[1]].append(place)
        return places

    def rows_on(self, problem: str) -> Array:
        return np.concatenate([self.rows[place] for place in self._places_on[problem]])

    def descriptions_on(self, problem: str) -> list[CellDescription]:
        return [self.description(place) for place in self._places_on[problem]]

    @functools.cached_property
    def with_optimum(self) -> set[str]:
        """The problems whose runs have errors."""
        known = ~np.isnan(self.results.runs["optimum"])
        found = set()
        for problem in self.problems:
            rows = self.rows_on(problem)
            if known[rows].any() and known[rows[self.results.usable[rows]]].all():
                found.add(problem)
        return found

    def tolerance(self, problem: str) -> float:
        return float(self.results.tolerances[self.rows[self._places_on[problem][0]][0]])

    def tolerance_text(self) -> str:
        """Such as "1e-08". Some problem must have an optimum."""
        tolerances = {self.tolerance(problem) for problem in self.with_optimum}
        text = span_text(tolerances, "g")
        return text if len(tolerances) == 1 else f"the problem's tolerance ({text})"

    @functools.cached_property
    def series(self) -> dict[str, int]:
        return {each.label: each.series for each in self.results.described.values()}

    @functools.cached_property
    def pooled(self) -> "Grid":
        """The errors on a function's instances as one problem, over the instances that its methods share."""
        families = collections.defaultdict(list)
        for problem in self.problems:
            each = self.description(self._places_on[problem][0])
            rows_there = self.rows_on(problem)
            pools = problem in self.with_optimum or not self.results.completed[rows_there].any()
            families[problem_title(each.problem, each.dim, each.pooled_case) if pools else problem].append(problem)
        if all(len(members) == 1 for members in families.values()):
            return self
        rows: dict[Place, Array] = {}
        instances = {}
        unshared = {}
        for title, members in families.items():
            places = [place for member in members for place in self._places_on[member]]
            filled = [place for place in places if self.results.completed[self.rows[place]].any()]
            basis = common_basis(list(dict.fromkeys(label for label, _ in filled)), members, filled)
            if len(members) == 1 or not basis.labels:
                rows |= {place: self.rows[place] for place in places}
                continue
            for label in basis.labels:
                rows[label, title] = np.concatenate([self.rows[label, member] for member in basis.problems])
            instances[title] = len(basis.problems)
            numbers = [self.description(self._places_on[each][0]).instance for each in basis.other_problems]
            if left_out := [*(f"instance {number}" for number in numbers), *basis.other_labels]:
                unshared[title] = left_out
        grid = Grid(self.results, rows, self.labels)
        grid.instances = instances
        grid.unshared = unshared
        return grid

    def pooling_note(self, problems: Iterable[str]) -> str:
        pooled = [problem for problem in problems if problem in self.instances]
        if not pooled:
            return ""
        note = ""
        if counts := [self.instances[each] for each in pooled if self.instances[each] > 1]:
            note = f"The runs on {span_text(counts)} instances of a function are pooled."
        if gaps := [f"{listed(self.unshared[each])} on {each}" for each in pooled if each in self.unshared]:
            return sentences(note, f"Left out, so that every method has the same instances: {listed(gaps)}.")
        return note

    def failure_note(self, places: Iterable[Place]) -> str:
        failed: collections.Counter[str] = collections.Counter()
        for place in places:
            failed[place[0]] += int((~self.results.completed[self.rows[place]]).sum())
        if not failed.total():
            return ""
        return f"Left out: {counted(failed.total(), 'failed run')} of {listed(+failed)}."
