"""Makes linear equalities and narrow linear bands hold, by elimination."""

from collections.abc import Sequence

import numpy as np

from natopti_gui.base.jit import Array
from natopti_gui.core.formula.linear import Linear
from natopti_gui.core.formula.nodes import Slot
from natopti_gui.core.problems.feasibility.affine import affine
from natopti_gui.core.problems.feasibility.bands import Band, is_of_slots
from natopti_gui.core.problems.feasibility.constraints import Constraint
from natopti_gui.core.problems.feasibility.grid import StepGrid
from natopti_gui.core.problems.variables import Variable

MOST_FOR_SIMPLEX = 2000  # variables; the simplex method takes a step for each, and the interior one a few in all


def is_eliminable(constraint: Constraint) -> bool:
    return constraint.is_equality and is_of_slots(constraint.linear)


def deepest_point(matrix: Array, right: Array, low: Array, high: Array) -> Array | None:
    """A solution of matrix @ x == right that is well inside the bounds, or None if there is none."""
    from scipy import sparse
    from scipy.optimize import linprog

    count = len(low)
    width = high - low
    scaled = matrix * width
    sides = right - matrix @ low
    sizes = np.maximum(np.abs(scaled).max(axis=1, initial=0), 1e-300)
    sizes = np.where(sizes > 1e-300, sizes, 1.0)
    margin = sparse.csr_array(np.ones((count, 1)))
    identity = sparse.eye_array(count)
    found = linprog(
        np.r_[np.zeros(count), -1.0],
        A_ub=sparse.block_array([[-identity, margin], [identity, margin]]),
        b_ub=np.r_[np.zeros(count), np.ones(count)],
        A_eq=np.c_[scaled / sizes[:, None], np.zeros(len(matrix))],
        b_eq=sides / sizes,
        bounds=(0, 1),
        method="highs" if count <= MOST_FOR_SIMPLEX else "highs-ipm",
    )
    return low + found.x[:count] * width if found.success else None


def _weights(forms: Sequence[Linear], count: int) -> Array:
    """A row for each form, whose constant comes last."""
    system = np.zeros((len(forms), count + 1))
    for row, form in zip(system, forms, strict=True):
        for term, weight in form.items():
            row[term.index if isinstance(term, Slot) else -1] = weight
    return system


def _value_of(band: Band) -> Variable:
    """A hair inside the band, so that a strict inequality holds at its ends too."""
    margin = min(1e-9 * max(abs(band.low), abs(band.high)), 1e-3 * band.width)
    return Variable("", band.low + margin, band.high - margin)


class Elimination:
    """Some variables are worked out from the others, so that a method searches only where the equalities hold."""

    def __init__(self, variables: Sequence[Variable], equalities: Sequence[Linear], bands: Sequence[Band]) -> None:
        """A band is an equality with one more variable, its value, which follows the others in a point."""
        self._count = len(variables)
        self._band_weights = _weights([band.linear or {} for band in bands], self._count)[:, :-1].T
        forms = [*equalities, *({**(band.linear or {}), Slot(self._count + k): -1.0} for k, band in enumerate(bands))]
        variables = [*variables, *(_value_of(band) for band in bands)]
        self._variables = variables
        self._low = np.array([variable.first for variable in variables])
        self._high = np.array([variable.last for variable in variables])
        system = _weights(forms, len(variables))
        centre = deepest_point(system[:, :-1], -system[:, -1], self._low, self._high)
        # With no solution nothing is eliminated, and the run reports the least violating point.
        self.dependent = [] if centre is None else self._reduce(system)
        self._matrix = -system[: len(self.dependent), :-1].T
        self._offset = -system[: len(self.dependent), -1]
        self._matrix[self.dependent] = 0.0
        self._centre = self._low if centre is None else centre
        self._grid = StepGrid(variables)
        self._dependent_grid = StepGrid([variables[index] for index in self.dependent])

    def _reduce(self, system: Array) -> list[int]:
        """Gauss-Jordan elimination, in place. Continuous variables with most room become the dependent ones."""
        system /= np.maximum(np.abs(system[:, :-1]).max(axis=1, keepdims=True), 1e-300)
        coarse = np.array([variable.is_discrete for variable in self._variables])
        fineness = np.array([1 / (variable.spacing or 1e9) for variable in self._variables])
        pivots: list[int] = []
        for row in range(len(system)):
            sizes = np.abs(system[row:, :-1])
            usable = (sizes > 1e-12) & (self._high > self._low)
            if usable[:, : self._count].any():
                usable[:, self._count :] = False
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

    def completed(self, points: Array) -> Array:
        """With the dependent variables filled in, and each band's value moved to the nearest that it allows."""
        if self._count == len(self._variables):
            self._complete(points)
            return points
        values = affine(points, self._band_weights, np.zeros(1))
        extended = np.hstack([points, np.clip(values, self._low[self._count :], self._high[self._count :])])
        self._complete(extended)
        return np.ascontiguousarray(extended[:, : self._count])

    def _complete(self, points: Array) -> None:
        """A point that would push a dependent variable out of bounds is drawn towards the centre."""
        low = self._low[self.dependent]
        high = self._high[self.dependent]
        centre = self._centre[self.dependent]
        values = affine(points, self._matrix, self._offset)
        reach = values - centre
        room = np.where(reach > 0, high - centre, low - centre)
        shares = np.divide(
            room, reach, out=np.ones_like(reach), where=np.abs(reach) > np.abs(room) + 1e-13 * (high - low)
        )
        share = shares.min(axis=1, initial=1.0)
        outside = share < 1
        if outside.any():
            drawn = self._centre + share[outside, None] * (points[outside] - self._centre)
            points[outside] = self._grid.nearest(drawn)
            values = affine(points, self._matrix, self._offset)
        points[:, self.dependent] = self._dependent_grid.nearest(values)
