"""Groups a tree's combinations into classes with equal constraints, without listing them (Štefan 2011)."""

from __future__ import annotations

import bisect
import functools
import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from natopti_gui.base.errors import InputError
from natopti_gui.core.problems.variables import Group
from natopti_gui.core.trees.tree import Combination, Signature, Tree

MAX_CLASSES = 100_000
_MAX_WORK = 3_000_000


class _Setting(NamedTuple):
    variable: int
    code: int


class _Shortcut(NamedTuple):
    settings: list[_Setting]
    forks: list[CombinationSet]  # unions, each of which needs a draw


class _Ways(NamedTuple):
    totals: list[float]  # of their masses, running
    parts: list[tuple[CombinationSet, ...]]


@dataclass(eq=False)
class CombinationSet:
    """A set of combinations: one variable's setting, or a union of products of smaller subsets."""

    count: int = 0
    mass: float = 0.0  # its probability, once a group's weights are normalised
    sources: list[_Source] = field(default_factory=list)
    setting: _Setting | None = None

    def add(self, weight: float, *parts: CombinationSet) -> None:
        source = _Source(
            count=math.prod(part.count for part in parts),
            mass=weight * math.prod(part.mass for part in parts),
            parts=parts,
        )
        self.sources.append(source)
        self.count += source.count
        self.mass += source.mass

    def draw(self, random: np.random.Generator, dim: int) -> Combination:
        codes = [0] * dim
        waiting = [self]
        while waiting:
            subset = waiting.pop()
            for variable, code in subset._shortcut.settings:
                codes[variable] = code
            for fork in subset._shortcut.forks:
                totals, parts = fork._ways
                place = bisect.bisect(totals, random.random() * totals[-1], hi=len(totals) - 1)
                waiting += parts[place]
        return tuple(codes)

    @functools.cached_property
    def _shortcut(self) -> _Shortcut:
        """What follows from this set with no draw."""
        shortcut = _Shortcut(settings=[], forks=[])
        waiting = [self]
        while waiting:
            subset = waiting.pop()
            if subset.setting:
                shortcut.settings.append(subset.setting)
            if len(subset.sources) > 1:
                shortcut.forks.append(subset)
            elif subset.sources:
                waiting += subset.sources[0].parts
        return shortcut

    @functools.cached_property
    def _ways(self) -> _Ways:
        """Its sources, with those that are only another union spelt out, so that one draw decides among them all."""
        masses = []
        parts = []
        waiting = [(source, source.mass) for source in self.sources]
        while waiting:
            source, mass = waiting.pop()
            inner = source.parts[0]
            if len(source.parts) == 1 and inner.sources and inner.mass > 0:
                waiting += [(each, mass * (each.mass / inner.mass)) for each in inner.sources]
            else:
                masses.append(mass)
                parts.append(source.parts)
        return _Ways(totals=list(itertools.accumulate(masses)), parts=parts)

    def combinations(self, dim: int) -> Iterator[Combination]:
        for number in range(self.count):
            codes = [0] * dim
            waiting = [(self, number)]
            while waiting:
                subset, place = waiting.pop()
                if subset.setting:
                    codes[subset.setting.variable] = subset.setting.code
                for source in subset.sources:
                    if place < source.count:
                        for part in source.parts:
                            place, inner = divmod(place, part.count)
                            waiting.append((part, inner))
                        break
                    place -= source.count
            yield tuple(codes)


class _Source(NamedTuple):
    count: int  # type: ignore[assignment]
    mass: float
    parts: tuple[CombinationSet, ...]


_Classes = dict[tuple[Signature, bool], CombinationSet]  # the flag says whether anything is present, which counts need


def build_classes(tree: Tree) -> dict[Signature, CombinationSet]:
    merged: dict[Signature, CombinationSet] = {}
    for (signature, _), subset in _Builder(tree).of_group(tree.root).items():
        merged.setdefault(signature, CombinationSet()).add(1.0, subset)
    return merged


class _Builder:
    def __init__(self, tree: Tree) -> None:
        self._tree = tree
        self._work = 0

    def of_member(self, name: str) -> _Classes:
        tree = self._tree
        inner = self.of_group(tree.groups[name]) if name in tree.groups else self._of_variable(tree.index[name])
        counted: _Classes = {}
        for (signature, present), subset in inner.items():
            with_count = signature.joined(tree.count_signature(name)) if present else signature
            counted.setdefault((with_count, present), CombinationSet()).add(1.0, subset)
        return counted

    def _of_variable(self, index: int) -> _Classes:
        variable = self._tree.variables[index]
        weights = variable.weights or (1.0,) * max(1, len(variable.choices))
        total = sum(weights)
        classes: _Classes = {}
        for code, weight in enumerate(weights, start=1):
            key = self._tree.setting_signature(index, code), self._tree.is_present(index, code)
            classes.setdefault(key, CombinationSet()).add(
                weight / total, CombinationSet(count=1, mass=1.0, setting=_Setting(variable=index, code=code))
            )
        return classes

    def of_group(self, group: Group) -> _Classes:
        """Each count is as likely as its weight; a set of that size, as the product of its members' weights."""
        weights = group.weights or (1.0,) * len(group.members)
        mean = sum(weights) / len(weights)
        by_count: list[_Classes] = [{(self._tree.empty, False): CombinationSet(count=1, mass=1.0)}] + [
            {} for _ in range(group.most)
        ]
        for place, (name, weight) in enumerate(zip(group.members, weights, strict=True)):
            member = self.of_member(name)
            fewest_useful = max(1, group.fewest - (len(group.members) - place - 1))
            for count in range(min(group.most, place + 1), fewest_useful - 1, -1):
                by_count[count] = self._extended(by_count[count], by_count[count - 1], member, weight / mean)
        return _normalised(group, by_count[group.fewest :])

    def _extended(self, without: _Classes, fewer: _Classes, member: _Classes, weight: float) -> _Classes:
        self._work += len(fewer) * len(member)
        grown: _Classes = {}
        for (signature, present), subset in fewer.items():
            if self._work > _MAX_WORK or len(without) + len(grown) > MAX_CLASSES:
                raise InputError(
                    f"The tree has more than {MAX_CLASSES:,} classes. Members with the same bounds, step and "
                    "coefficients share a class: make more of them alike, or choose fewer at once."
                )
            for (own, is_present), part in member.items():
                grown.setdefault((signature.joined(own), present or is_present), CombinationSet()).add(
                    weight, subset, part
                )
        for key in grown.keys() & without.keys():
            grown[key].add(1.0, without[key])
        return without | grown


def _normalised(group: Group, by_count: Sequence[_Classes]) -> _Classes:
    weights = group.count_weights or (1.0,) * len(by_count)
    classes: _Classes = {}
    for weight, subsets in zip(weights, by_count, strict=True):
        total = sum(subset.mass for subset in subsets.values())
        if not 0 < total < math.inf:
            raise InputError(f"Group {group.name} has too many ways to choose its members.")
        for key, subset in subsets.items():
            classes.setdefault(key, CombinationSet()).add(weight / sum(weights) / total, subset)
    return classes
