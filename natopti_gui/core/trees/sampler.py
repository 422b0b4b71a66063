"""Makes feasible recipes that have not been tried, until there are none left."""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from natopti_gui.base.jit import Array
from natopti_gui.core.objectives.problem import build_problem
from natopti_gui.core.problems.spec import ProblemSpec
from natopti_gui.core.trees import priors
from natopti_gui.core.trees.design_space import design_space
from natopti_gui.core.trees.polytope import Polytope
from natopti_gui.core.trees.tree import Combination

_POOL = 32
_RANDOM_TRIES = 50
_MOST_REFUSALS = 20_000  # by nonlinear constraints, in a row


@dataclass(eq=False)
class Recipe:
    combination: Combination
    amounts: Array
    point: Array
    key: float = np.inf
    lineage: Any = None  # what a continuous step remembers about it


class Sampler:
    def __init__(
        self, spec: ProblemSpec, random: np.random.Generator, pulse: Callable[[], None] = lambda: None
    ) -> None:
        self.space, self.random, self._pulse = design_space(spec), random, pulse
        self.space.require_possible()
        self.tree = self.space.tree
        self._constraints = build_problem(spec).constraints
        self._has_other_constraints = len(self._constraints) > len(self.tree.linear)
        self._signatures = list(self.space.classes)
        self._masses = np.array([family.mass for family in self.space.classes.values()]) + 1e-300
        self._totals = self._masses.cumsum()
        self._resolution = np.array([each.spacing or 1e-9 * (each.last - each.first) or 1.0 for each in spec.variables])
        self._origin = np.array([each.first for each in spec.variables])
        self._is_log = np.array([each.log and not each.spacing for each in spec.variables])
        self._taken: set[bytes] = set()
        self._pools: dict[Any, list[Array]] = {}
        self._listing = self.space.every_point()
        self._is_nearly_used_up = False

    def polytope(self, combination: Combination) -> Polytope:
        return self.space.polytope(self.space.signature_of(combination))

    def take(self, point: Array) -> bool:
        """Mark a point as tried; false if it already was, at the variables' precision."""
        steps = np.where(self._is_log, 1e9 * np.log(np.abs(point) + 1e-300), (point - self._origin) / self._resolution)
        mark = (np.rint(steps) + 0.0).tobytes() + (point == 0).tobytes()
        is_new = mark not in self._taken
        self._taken.add(mark)
        return is_new

    def draw_combination(self) -> Combination:
        """A feasible class by its probability, then a combination of it."""
        while True:
            place = int(self._totals.searchsorted(self.random.random() * self._totals[-1], side="right"))
            if self.space.is_feasible(self._signatures[place]):
                return self.space.classes[self._signatures[place]].draw(self.random, self.tree.dim)
            self._masses[place] = 0
            self._totals = self._masses.cumsum()

    def cross(self, first: Combination, second: Combination) -> Combination:
        """Of the first's feasible neighbours, the one nearest to the second."""
        options = list(filter(self.space.allows, self.tree.steps_towards(first, second)))
        if not options:
            return first
        gaps = (np.array(options) != second).sum(axis=1) + self.random.random(len(options))
        return options[int(gaps.argmin())]

    def draw_amounts(self, combination: Combination) -> Array:
        """A point of the polytope, by the priors; not yet on the grid."""
        variables = [self.tree.variables[index] for index in self.tree.quantities(combination)]
        shapes = tuple(None if priors.is_uniform(each) else each for each in variables)
        pool = self._pools.setdefault((self.space.signature_of(combination), shapes), [])
        if not pool:
            polytope = self.polytope(combination)
            shaped = [(k, each) for k, each in enumerate(shapes) if each and polytope.is_bound[k]]
            density = functools.partial(_joint_log_density, shaped) if shaped else None
            points = (
                polytope.wander(self.random, _POOL, density)
                if polytope.is_bound.any()
                else np.empty((_POOL, polytope.dim))
            )
            for k in np.flatnonzero(~polytope.is_bound):
                points[:, k] = priors.draw_amounts(variables[k], self.random, _POOL)
            pool += list(points)
        return pool.pop()

    def offer(self, combination: Combination, amounts: Array) -> Recipe | None:
        """The recipe nearest to these amounts, unless it has been tried or is infeasible."""
        snapped = self.polytope(combination).snap(amounts)
        return None if snapped is None else self._admit(combination, snapped)

    def _admit(self, combination: Combination, amounts: Array) -> Recipe | None:
        point = self.tree.point(combination, amounts)
        if not self.take(point) or self._constraints.violations(point[None])[0] > 0:
            return None
        return Recipe(combination, amounts, point)

    def fresh(self) -> Recipe | None:
        """Any untried recipe: a random one, or once those run dry, the next in a listing of all."""
        for _ in range(_MOST_REFUSALS if self._has_other_constraints else _RANDOM_TRIES):
            if self._is_nearly_used_up:
                break
            self._pulse()
            combination = self.draw_combination()
            if recipe := self.offer(combination, self.draw_amounts(combination)):
                return recipe
        self._is_nearly_used_up = True
        for _, (combination, amounts) in zip(
            range(len(self._taken) + 10 * _MOST_REFUSALS), self._listing, strict=False
        ):
            self._pulse()
            if recipe := self._admit(combination, amounts):
                return recipe
        return None


def _joint_log_density(shaped: list[Any], points: Array) -> Array:
    return np.sum([priors.log_density(variable, points[:, k]) for k, variable in shaped], axis=0)
