"""Small random changes of the variables with steps or choices, which keep the linear constraints where they can."""

import numpy as np

from natopti_gui.base.jit import Array
from natopti_gui.core.engine.search import Search
from natopti_gui.core.formula.linear import ONE
from natopti_gui.core.formula.nodes import Slot
from natopti_gui.core.problems.feasibility.bands import is_of_slots

_FURTHER_CHANGE = 0.5  # the chance of changing one more variable
_MOST_CHANGES = 4
_SINGLE_STEP = 0.7  # the chance; other strides have any order of magnitude
_MOST_REPAIRS = 12
_MOST_WEIGHTS = 1_000_000


class Moves:
    """Makes neighbours of points. They may be off the grid, infeasible or tried: the screen sees to that."""

    def __init__(self, search: Search) -> None:
        variables = search.problem.spec.variables
        self._random = search.random
        self.indices = np.flatnonzero([each.is_discrete and each.first < each.last for each in variables])
        movable = [variables[k] for k in self.indices]
        self._first = np.array([each.first for each in movable])
        self._last = np.array([each.last for each in movable])
        self._spacing = np.array([0.0 if each.choices else each.spacing for each in movable])
        self._counts = np.array([len(each.choices) or each.step_count + 1 for each in movable], dtype=float)
        self._is_choice = self._spacing == 0
        self._codes = np.concatenate([np.empty(0), *(each.codes for each in movable)])
        self._first_code = np.cumsum([0, *(len(each.choices) for each in movable)])[:-1]
        self._read_constraints(search)

    def _read_constraints(self, search: Search) -> None:
        """The linear ones in which no variable without steps could take up a change."""
        variables = search.problem.spec.variables
        is_loose = [not each.is_discrete and each.low < each.high for each in variables]
        rows = [
            each
            for each in search.problem.constraints.items
            if is_of_slots(each.linear)
            and not any(isinstance(term, Slot) and is_loose[term.index] for term in each.linear or ())
        ]
        if len(rows) * len(variables) > _MOST_WEIGHTS:
            rows = []
        weights = np.zeros((len(rows), len(variables)))
        for row, constraint in zip(weights, rows, strict=True):
            for term, weight in (constraint.linear or {}).items():
                if isinstance(term, Slot):
                    row[term.index] = weight
        per_step = weights[:, self.indices] * self._spacing
        sizes = np.abs(per_step).max(axis=1, initial=0.0)
        sizes[sizes == 0] = 1.0
        self._weights = weights / sizes[:, None]
        self._per_step = per_step / sizes[:, None]
        self._constants = np.array([(each.linear or {}).get(ONE, 0.0) for each in rows]) / sizes
        self._tolerances = np.array([each.tolerance for each in rows]) / sizes
        self._is_equality = np.array([each.is_equality for each in rows], dtype=bool)

    def near(self, points: Array) -> Array:
        """A neighbour of each point: a few variables change, and others make up for it."""
        values = points[:, self.indices]
        rows = np.arange(len(points))
        changes = np.minimum(self._random.geometric(1 - _FURTHER_CHANGE, len(points)), _MOST_CHANGES)
        rows = np.repeat(rows, changes)
        columns = self._random.integers(len(self.indices), size=len(rows))
        values[rows, columns] = self._changed(values[rows, columns], columns)
        moved = points.copy()
        moved[:, self.indices] = values
        if len(self._weights):
            self._repair(moved, is_held=values != points[:, self.indices])
        return moved

    def _changed(self, values: Array, columns: Array) -> Array:
        kind, size, side = self._random.random((3, len(columns)))
        counts = self._counts[columns]
        strides = np.where(kind < _SINGLE_STEP, 1.0, np.floor(counts**size)) * self._spacing[columns]
        first = self._first[columns]
        last = self._last[columns]
        goes_up = (values <= first) | ((side < 0.5) & (values < last))
        changed = np.where(goes_up, np.minimum(values + strides, last), np.maximum(values - strides, first))
        chosen = self._is_choice[columns]
        if chosen.any():
            changed[chosen] = self._codes[self._first_code[columns[chosen]] + (size * counts)[chosen].astype(int)]
        return changed

    def _repair(self, points: Array, is_held: Array) -> None:
        """In place. A broken constraint moves one of its variables, which may break another, and so on."""
        random = self._random
        rows = np.arange(len(points))
        for _ in range(_MOST_REPAIRS):
            excesses = points[rows] @ self._weights.T + self._constants
            is_broken = np.where(self._is_equality, np.abs(excesses), excesses) > self._tolerances
            remaining = is_broken.any(axis=1)
            rows = rows[remaining]
            if not len(rows):
                return
            excesses = (excesses * is_broken)[remaining]
            each = np.arange(len(rows))
            broken = ((excesses != 0) * (1 + random.random(excesses.shape))).argmax(axis=1)
            effects = self._per_step[broken]
            signs = -np.sign(effects * excesses[each, broken, None])
            values = points[rows[:, None], self.indices]
            room = np.where(signs > 0, self._last - values, values - self._first)
            usable = (signs != 0) & (room > self._spacing / 2) & ~is_held[rows]
            mends_others = -signs * (np.sign(excesses) @ np.sign(self._per_step))
            columns = np.where(usable, mends_others + random.random(usable.shape), -np.inf).argmax(axis=1)
            can_move = usable[each, columns]
            each = each[can_move]
            rows = rows[can_move]
            columns = columns[can_move]
            steps = np.ceil(np.abs(excesses[each, broken[each]] / effects[each, columns]) - 1e-9)
            shifts = signs[each, columns] * np.minimum(steps * self._spacing[columns], room[each, columns])
            points[rows, self.indices[columns]] += shifts
            is_held[rows, columns] = True
