"""The values that several variables can take, for whole batches of points at once."""

from collections.abc import Sequence

import numpy as np

from natopti_gui.base.jit import Array
from natopti_gui.core.problems.variables import Variable

MOST_DECIMALS = 22  # 10²² is the greatest power of ten that a float holds exactly


class StepGrid:
    """Does for a row of variables, to the last bit, what `Variable.nearest` does for each."""

    def __init__(self, variables: Sequence[Variable]) -> None:
        self._choices = [(column, each) for column, each in enumerate(variables) if each.choices]
        self._is_stepped = np.array([bool(each.spacing) and not each.choices for each in variables], dtype=bool)
        self._has_steps = bool(self._is_stepped.any())
        self._has_only_steps = bool(self._is_stepped.all())
        self._first = np.array([each.first for each in variables], dtype=float)
        self._high = np.array([each.high for each in variables], dtype=float)
        self._spacing = np.array([each.spacing or 1.0 for each in variables], dtype=float)
        stepped = [each for each, is_stepped in zip(variables, self._is_stepped, strict=True) if is_stepped]
        self._step_count = np.zeros(len(variables))
        self._step_count[self._is_stepped] = [each.step_count for each in stepped]
        decimals = np.zeros(len(variables), dtype=int)
        decimals[self._is_stepped] = [each.decimals for each in stepped]
        self._is_rounded = (decimals > 0) & (decimals <= MOST_DECIMALS)
        self._has_decimals = bool(self._is_rounded.any())
        self._power = np.array([10.0 ** min(each, MOST_DECIMALS) for each in decimals.tolist()])

    def nearest(self, values: Array) -> Array:
        """The last axis runs over the variables."""
        if self._has_only_steps:
            return self._on_steps(values)
        found = np.maximum(np.minimum(values, self._high), self._first)
        if self._has_steps:
            found = np.where(self._is_stepped, self._on_steps(values), found)
        for column, variable in self._choices:
            found[..., column] = variable.nearest(values[..., column])
        return found

    def _on_steps(self, values: Array) -> Array:
        steps = np.minimum(np.rint((values - self._first) / self._spacing), self._step_count)
        found = self._first + steps * self._spacing
        if self._has_decimals:
            found = np.where(self._is_rounded, np.rint(found * self._power) / self._power, found)
        return np.maximum(np.minimum(found, self._high), self._first) + 0.0
