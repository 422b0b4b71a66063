"""A local search among whole steps: shake one or two variables, then let another make up for it."""

import functools
import itertools
from collections.abc import Iterator

import numpy as np

from natopti_gui.base.jit import Array
from natopti_gui.core.engine.ledger import TINY
from natopti_gui.core.engine.scene import Scene
from natopti_gui.core.engine.search import Search

_IDLE_LIMIT = 200  # shakes in a row that find no new position, after which a walk ends
_MOST_SHAKEN = 2  # variables
_SINGLE_STEP_CHANCE = 0.6  # longer shakes are geometrically rarer
_UPHILL_CHANCE = 0.3  # of going on from a position that is no better
_RETURN_CHANCE = 0.1  # of going back to the best, divided by the number of variables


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
    """An iterated local search from the best point, which evaluates no position twice."""

    def __init__(self, search: Search) -> None:
        self._search = search
        self._steps = search.problem.space.steps
        self._movable = np.flatnonzero(self._steps > 0)
        self._known: dict[bytes, float] = {}

    def _key(self, position: Array) -> float:
        search = self._search
        mark = np.where(self._steps > 0, (position - search.low) // np.maximum(self._steps, TINY), position).tobytes()
        if mark not in self._known:
            self._known[mark] = float(search.evaluate(position[None])[0]) if _is_inside(search, position) else np.inf
        return self._known[mark]

    def _slide(self, position: Array, variable: int) -> tuple[Array, float]:
        """Downhill along one variable, in strides that double while they help."""
        key = self._key(position)
        stride = float(self._search.random.choice((-1, 1)))
        has_turned = False
        while True:
            trial = position.copy()
            trial[variable] += stride * self._steps[variable]
            trial_key = self._key(trial)
            if trial_key < key:
                position = trial
                key = trial_key
                stride *= 2
                has_turned = False
            elif abs(stride) > 1:
                stride = np.sign(stride)
            elif has_turned:
                return position, key
            else:
                stride = -stride
                has_turned = True

    def _shaken(self, position: Array, variables: list[int]) -> Array:
        random = self._search.random
        shaken = position.copy()
        for variable in variables:
            shaken[variable] += random.choice((-1, 1)) * random.geometric(_SINGLE_STEP_CHANCE) * self._steps[variable]
        return shaken

    def wander(self) -> None:
        search = self._search
        random = search.random
        self._known.clear()
        here = search.best
        key = search.best_key
        idle = 0
        while len(self._movable) and idle < _IDLE_LIMIT:
            search.show(functools.partial(Scene, here[None]))
            search.next_iteration()
            before = search.evaluations
            repaired, *others = random.permutation(self._movable)
            count = random.integers(1, _MOST_SHAKEN + 1)
            shaken = self._shaken(here, others[:count] or [repaired])
            if _is_inside(search, shaken):
                trial, trial_key = self._slide(shaken, repaired)
                if trial_key < key or random.random() < _UPHILL_CHANCE:
                    here = trial
                    key = trial_key
                if random.random() < _RETURN_CHANCE / len(self._movable):
                    here = search.best
                    key = search.best_key
            idle = 0 if search.evaluations > before else idle + 1
