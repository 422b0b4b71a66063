"""The work on a polytope that is done for every recipe, as kernels. Its vectors are too short for NumPy to pay.

Rows of `faces` are a normal, its limit, and the least rate at which a direction counts as nearing that face.
Rows of `rules` are a constraint's weights, and then the four numbers of `Rule`.
Rows of `axes` are the numbers of `AxisColumn`, one row for each amount.
"""

from enum import IntEnum

import numpy as np

from natopti_gui.base.jit import Array, kernel

UNLIMITED = 1e9  # room
_TIE = 1e-9  # between two violations


class Rule(IntEnum):
    """The last columns of `rules`."""

    RIGHT = -4
    IS_EQUALITY = -3
    TOLERANCE = -2
    SIZE = -1


class AxisColumn(IntEnum):
    """The columns of `axes`."""

    LOW = 0
    HIGH = 1
    STEP = 2
    WIDTH = 3
    POWER = 4  # of ten that makes every value whole, or 0


@kernel
def room_along(faces: Array, point: Array, direction: Array, sign: float) -> float:
    """How many times `sign · direction` a point can move before it meets a face.

    This is Štefan's equation 3.1, which is printed with min and max exchanged.
    """
    room = UNLIMITED
    for k in range(len(faces)):
        rate = 0.0
        gap = faces[k, -2]
        for j in range(len(point)):
            rate += sign * faces[k, j] * direction[j]
            gap -= faces[k, j] * point[j]
        if rate > faces[k, -1]:
            room = min(room, max(gap, 0.0) / rate)
    return room


@kernel
def first_inside(faces: Array, point: Array, steps: Array) -> int:
    """The first of some steps that stays inside, or −1."""
    for row in range(len(steps)):
        if room_along(faces, point, steps[row], 1.0) >= 1:
            return row
    return -1


@kernel
def pull_back(faces: Array, projector: Array, origin: Array, point: Array, found: Array) -> None:
    """From `origin` towards `point`, along the equalities, and no further than the faces."""
    for j in range(len(origin)):
        found[j] = 0.0
        for k in range(len(origin)):
            found[j] += (point[k] - origin[k]) * projector[k, j]
    share = min(1.0, room_along(faces, origin, found, 1.0))
    for j in range(len(origin)):
        found[j] = origin[j] + share * found[j]


@kernel
def hit_and_run(faces: Array, points: Array, directions: Array, draws: Array) -> None:
    """In place, for each layer of directions: every point goes to a uniform place on its chord."""
    for move in range(len(directions)):
        for row in range(len(points)):
            ahead = room_along(faces, points[row], directions[move, row], 1.0)
            behind = room_along(faces, points[row], directions[move, row], -1.0)
            length = draws[move, row] * (ahead + behind) - behind
            for j in range(points.shape[1]):
                points[row, j] += length * directions[move, row, j]


@kernel
def _nearest(axis: Array, value: float) -> float:
    """As `Variable.nearest` has it."""
    step = axis[AxisColumn.STEP.value]
    if step > 0:
        value = axis[AxisColumn.LOW.value] + np.rint((value - axis[AxisColumn.LOW.value]) / step) * step
        if axis[AxisColumn.POWER.value] > 0:
            value = np.rint(value * axis[AxisColumn.POWER.value]) / axis[AxisColumn.POWER.value]
    return max(min(value, axis[AxisColumn.HIGH.value]), axis[AxisColumn.LOW.value]) + 0.0


@kernel
def round_to_grid(axes: Array, point: Array, found: Array) -> None:
    for j in range(len(point)):
        found[j] = _nearest(axes[j], point[j])


@kernel
def _violation(rules: Array, point: Array) -> float:
    total = 0.0
    for rule in rules:
        excess = -rule[Rule.RIGHT.value]
        for j in range(len(point)):
            excess += rule[j] * point[j]
        if rule[Rule.IS_EQUALITY.value]:
            excess = abs(excess)
        if excess > rule[Rule.TOLERANCE.value]:
            total += excess / rule[Rule.SIZE.value]
    return total


@kernel
def mend(rules: Array, axes: Array, wanted: Array, current: Array) -> bool:
    """In place, a step at a time: the least violation, and of those the nearest to `wanted`. True if it is feasible."""
    violation = _violation(rules, current)
    for _ in range(2 * len(current)):
        if violation == 0:
            break
        best = -1
        best_value = 0.0
        least = np.inf
        nearest = np.inf
        for option in range(2 * len(current)):
            j = option % len(current)
            before = current[j]
            step = axes[j, AxisColumn.STEP.value]
            value = _nearest(axes[j], before + step if option < len(current) else before - step)
            current[j] = value
            left = _violation(rules, current)
            current[j] = before
            farther = (abs(value - wanted[j]) - abs(before - wanted[j])) / axes[j, AxisColumn.WIDTH.value]
            if left < violation and (left < least - _TIE or (left < least + _TIE and farther < nearest)):
                best = j
                best_value = value
                least = left
                nearest = farther
        if best < 0:
            break
        current[best] = best_value
        violation = least
    return violation == 0
