"""The state that the local searches hand to one another."""

from dataclasses import dataclass

import numpy as np

from natopti_gui.base.jit import Array
from natopti_gui.core.methods.local.probe import Probe

_LEAST_UNIT = 1e-10  # of a range
_FIRST_STEP = 0.1


@dataclass
class Descent:
    """Where a descent has got to. Its shape, the inverse Hessian, and its last step are in its own units."""

    position: Array
    key: float
    units: Array
    shape: Array | None = None
    step: float = _FIRST_STEP


def descent_from(probe: Probe, position: Array, key: float, *, relative: bool = False) -> Descent:
    """Each variable is measured by its range or, if `relative`, by its own size, which suits far too wide bounds."""
    units = probe.widths
    if relative:
        units = np.clip(np.abs(position), _LEAST_UNIT * units, units)
    return Descent(position=position, key=key, units=units)
