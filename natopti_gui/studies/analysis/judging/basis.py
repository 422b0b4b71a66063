"""One set of problems for all the methods of a rank, a curve or a sentence."""

import collections
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from natopti_gui.base.numbers import counted
from natopti_gui.studies.analysis.judging.wording import listed

Place = tuple[str, str]  # a label and a problem


@dataclass(frozen=True, kw_only=True)
class Basis:
    """Methods that all have results on the same problems, and those of either that are left out."""

    labels: tuple[str, ...]
    problems: tuple[str, ...]
    other_labels: tuple[str, ...]
    other_problems: tuple[str, ...]

    def omissions(self, what: str = "method") -> str:
        """Empty if nothing is left out, or if there is nothing to compare."""
        parts = [
            f"{counted(len(names), noun)} ({listed(names)})"
            for noun, names in (("problem", self.other_problems), (what, self.other_labels))
            if names
        ]
        if not parts or not self.labels:
            return ""
        return f"Left out, so that every {what} is judged on the same problems: {' and '.join(parts)}."


def _chosen_labels(filled: Iterable[Place]) -> frozenset[str]:
    entrants = collections.defaultdict(set)
    entries = collections.defaultdict(set)
    for label, problem in filled:
        entrants[problem].add(label)
        entries[label].add(problem)
    fields = collections.Counter(frozenset(labels) for labels in entrants.values())
    everyone = frozenset(entries)
    contested = sum(count for labels, count in fields.items() if len(labels) > 1)
    if fields[everyone] and 2 * fields[everyone] >= contested:
        return everyone
    candidates = set(fields)
    for problems in {frozenset(each) for each in entries.values()}:
        candidates.add(frozenset(label for label, theirs in entries.items() if problems <= theirs))

    def size(labels: frozenset[str]) -> tuple[int, int, list[str]]:
        problems = sum(count for field, count in fields.items() if labels <= field)
        return len(labels) * problems, len(labels), sorted(labels)

    return max((labels for labels in candidates if len(labels) > 1), key=size, default=frozenset())


def common_basis(labels: Sequence[str], problems: Sequence[str], filled: Iterable[Place]) -> Basis:
    """All methods, if they share half of the problems that any two share; otherwise a large complete block.

    It is empty if there are several methods and no two have a problem in common.
    """
    wanted_labels = set(labels)
    wanted_problems = set(problems)
    places = {place for place in filled if place[0] in wanted_labels and place[1] in wanted_problems}
    chosen = _chosen_labels(places)
    shared = {problem for problem in problems if chosen and all((label, problem) in places for label in chosen)}
    return Basis(
        labels=tuple(label for label in labels if label in chosen),
        problems=tuple(problem for problem in problems if problem in shared),
        other_labels=tuple(label for label in labels if label not in chosen),
        other_problems=tuple(problem for problem in problems if problem not in shared),
    )
