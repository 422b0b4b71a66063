"""Compiled formulas, as Python calls them."""

import functools

import numpy as np

from natopti_gui.base.jit import Array
from natopti_gui.core.formula.nodes import Node


class CompiledFormulas:
    """Some formulas of one point."""

    def __init__(self, trees: tuple[Node, ...], width: int) -> None:
        from natopti_gui.core.formula.machine.loader import MachineCode  # loads Numba

        self._outputs = len(trees)
        self._width = width
        self._code = MachineCode(trees, width)
        self.address = self._code.address

    def __call__(self, points: Array) -> Array:
        """A row of values for each row of `points`."""
        points = np.ascontiguousarray(points, dtype=float)
        if points.ndim != 2 or points.shape[1] != self._width:
            raise ValueError(f"expected rows of {self._width} numbers, got shape {points.shape}")
        values = np.empty((len(points), self._outputs))
        self._code.call(points.ctypes.data, len(points), values.ctypes.data)
        return values


@functools.lru_cache(maxsize=32)
def compile_formulas(trees: tuple[Node, ...], width: int) -> CompiledFormulas:
    return CompiledFormulas(trees, width)
