"""Makes equality constraints hold: linear ones by elimination, others by Newton steps."""

from collections.abc import Callable, Sequence

import numpy as np

from natopti_gui.base.jit import Array
from natopti_gui.core.formula.linear import ONE
from natopti_gui.core.formula.nodes import Slot
from natopti_gui.core.problems.affine import affine
from natopti_gui.core.problems.constraints import Constraint
from natopti_gui.core.problems.variables import Variable

_NEWTON_STEPS = 12


def is_eliminable(constraint: Constraint) -> bool:
    terms = constraint.linear or {}
    return constraint.is_equality and bool(terms) and all(isinstance(term, Slot) or term == ONE for term in terms)


def deepest_point(matrix: Array, right: Array, low: Array, high: Array) -> Array | None:
    """A solution of matrix @ x == right that is well inside the bounds, or None if there is none."""
    from scipy.optimize import linprog

    count, width = len(low), high - low
    scaled, sides = matrix * width, right - matrix @ low
    sizes = np.maximum(np.abs(scaled).max(axis=1, initial=0), 1e-300)
    sizes = np.where(sizes > 1e-300, sizes, 1.0)
    margin = np.ones((count, 1))
    found = linprog(
        np.r_[np.zeros(count), -1.0],
        A_ub=np.block([[-np.eye(count), margin], [np.eye(count), margin]]),
        b_ub=np.r_[np.zeros(count), np.ones(count)],
        A_eq=np.c_[scaled / sizes[:, None], np.zeros(len(matrix))],
        b_eq=sides / sizes,
        bounds=(0, 1),
    )
    return low + found.x[:count] * width if found.success else None


class Elimination:
    """Some variables are worked out from the others, so that a method searches only where the equalities hold."""

    def __init__(self, variables: Sequence[Variable], equalities: Sequence[Constraint]) -> None:
        self._variables = variables
        self._low = np.array([variable.first for variable in variables])
        self._high = np.array([variable.last for variable in variables])
        system = np.zeros((len(equalities), len(variables) + 1))
        for row, equality in zip(system, equalities, strict=True):
            for term, weight in (equality.linear or {}).items():
                row[term.index if isinstance(term, Slot) else -1] = weight
        centre = deepest_point(system[:, :-1], -system[:, -1], self._low, self._high)
        # With no solution nothing is eliminated, and the run reports the least violating point.
        self.dependent = [] if centre is None else self._reduce(system)
        self._matrix, self._offset = -system[: len(self.dependent), :-1].T, -system[: len(self.dependent), -1]
        self._matrix[self.dependent] = 0.0
        self._centre = self._low if centre is None else centre

    def _reduce(self, system: Array) -> list[int]:
        """Gauss-Jordan elimination, in place. Continuous variables with most room become the dependent ones."""
        system /= np.maximum(np.abs(system[:, :-1]).max(axis=1, keepdims=True), 1e-300)
        coarse = np.array([variable.is_discrete for variable in self._variables])
        fineness = np.array([1 / (variable.spacing or 1e9) for variable in self._variables])
        pivots: list[int] = []
        for row in range(len(system)):
            sizes = np.abs(system[row:, :-1])
            usable = (sizes > 1e-12) & (self._high > self._low)
            if not usable.any():
                break
            if (usable & ~coarse).any():
                merit = sizes * (self._high - self._low) * (usable & ~coarse)
            else:  # the finest grid is the likeliest to hold what the others leave
                merit = np.where(usable, fineness / np.maximum(sizes, 1e-12), 0)
            below, column = divmod(int(merit.argmax()), merit.shape[1])
            system[[row, row + below]] = system[[row + below, row]]
            system[row] /= system[row, column]
            others = np.arange(len(system)) != row
            system[others] -= np.outer(system[others, column], system[row])
            pivots.append(column)
        return pivots

    def complete(self, points: Array) -> None:
        """Fill in the dependent variables. A point that would push one out of bounds is drawn towards the centre."""
        low, high, centre = self._low[self.dependent], self._high[self.dependent], self._centre[self.dependent]
        reach = affine(points, self._matrix, self._offset) - centre
        room = np.where(reach > 0, high - centre, low - centre)
        shares = np.divide(
            room, reach, out=np.ones_like(reach), where=np.abs(reach) > np.abs(room) + 1e-13 * (high - low)
        )
        share = shares.min(axis=1, initial=1.0)
        outside = share < 1
        if outside.any():
            drawn = self._centre + share[outside, None] * (points[outside] - self._centre)
            points[outside] = np.column_stack([each.nearest(drawn[:, k]) for k, each in enumerate(self._variables)])
        values = affine(points, self._matrix, self._offset)
        for column, index in enumerate(self.dependent):
            points[:, index] = self._variables[index].nearest(values[:, column])


def project(
    positions: Array, residuals: Callable[[Array], Array], movable: Array, low: Array, high: Array, tolerance: float
) -> Array:
    """Move each position the shortest way to where `residuals` vanish, as far as a few Newton steps get."""
    positions, width = positions.copy(), (high - low)[movable]
    active = np.arange(len(positions))
    for _ in range(_NEWTON_STEPS):
        errors = residuals(positions[active])
        unmet = np.isfinite(errors).all(axis=1) & (np.abs(errors).max(axis=1) > tolerance * 1e-3)
        active, errors = active[unmet], errors[unmet]
        if not len(active):
            break
        here = positions[active]
        nudges = np.where(here[:, movable] < (low + high)[movable] / 2, 1e-7, -1e-7)
        probes = np.repeat(here[:, None, :], len(movable), axis=1)
        probes[:, np.arange(len(movable)), movable] += nudges * width
        changes = residuals(probes.reshape(-1, here.shape[1])).reshape(len(here), len(movable), -1) - errors[:, None, :]
        slopes = np.nan_to_num(changes / nudges[:, :, None], nan=0.0, posinf=0.0, neginf=0.0)
        steps = (np.linalg.pinv(slopes) * errors[:, :, None]).sum(axis=1)
        here[:, movable] -= np.clip(steps, -0.5, 0.5) * width
        positions[active] = np.clip(here, low, high)
    return positions
