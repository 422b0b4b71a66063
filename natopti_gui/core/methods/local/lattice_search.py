"""A local search among whole steps: shake one or two variables, then let another make up for it."""

import functools
import itertools
from collections.abc import Iterator

import numpy as np

from natopti_gui.base.jit import Array
from natopti_gui.core.engine.scene import Scene
from natopti_gui.core.engine.search import Search

_IDLE_LIMIT = 200


def _is_inside(search: Search, position: Array) -> bool:
    return bool(((search.low <= position) & (position <= search.high)).all())


def neighbours(search: Search, position: Array) -> Iterator[Array]:
    """The positions a step away in one variable, then in two."""
    steps = search.problem.space.steps
    movable = search.random.permutation(np.flatnonzero(steps > 0))
    for count in (1, 2):
        for variables in map(list, itertools.combinations(movable, count)):
            for signs in itertools.product((-1, 1), repeat=count):
                moved = position.copy()
                moved[variables] += steps[variables] * signs
                if _is_inside(search, moved):
                    yield moved


class Walk:
    """A walk evaluates no position twice."""

    def __init__(self, search: Search) -> None:
        self._search, self._steps = search, search.problem.space.steps
        self._movable = np.flatnonzero(self._steps > 0)
        self._known: dict[bytes, float] = {}

    def _key(self, position: Array) -> float:
        search = self._search
        mark = np.where(self._steps > 0, (position - search.low) // np.maximum(self._steps, 1e-300), position).tobytes()
        if mark not in self._known:
            self._known[mark] = float(search.evaluate(position[None])[0]) if _is_inside(search, position) else np.inf
        return self._known[mark]

    def _slide(self, position: Array, variable: int) -> tuple[Array, float]:
        """Downhill along one variable, in strides that double while they help."""
        key, stride, turned = self._key(position), float(self._search.random.choice((-1, 1))), False
        while True:
            trial = position.copy()
            trial[variable] += stride * self._steps[variable]
            if (trial_key := self._key(trial)) < key:
                position, key, stride, turned = trial, trial_key, stride * 2, False
            elif abs(stride) > 1:
                stride = np.sign(stride)
            elif turned:
                return position, key
            else:
                stride, turned = -stride, True

    def wander(self) -> None:
        search, random = self._search, self._search.random
        self._known.clear()
        here, key, idle = search.best, search.best_key, 0
        while len(self._movable) and idle < _IDLE_LIMIT:
            search.show(functools.partial(Scene, here[None]))
            search.next_iteration()
            before, (repaired, *others) = search.evaluations, random.permutation(self._movable)[:3]
            shaken = here.copy()
            for variable in others[: random.integers(1, 3)] or [repaired]:
                shaken[variable] += random.choice((-1, 1)) * random.geometric(0.6) * self._steps[variable]
            if _is_inside(search, shaken):
                trial, trial_key = self._slide(shaken, repaired)
                if trial_key < key or random.random() < 0.3:
                    here, key = trial, trial_key
                if random.random() < 0.1 / len(self._movable):
                    here, key = search.best, search.best_key
            idle = 0 if search.evaluations > before else idle + 1
