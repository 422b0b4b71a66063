"""The box in which methods search, and the way from a position in it to a point of the user's variables."""

import math

import numpy as np

from natopti_gui.base.jit import Array
from natopti_gui.core.problems.feasibility.bands import find_bands, is_narrow_and_linear
from natopti_gui.core.problems.feasibility.constraints import Constraints
from natopti_gui.core.problems.feasibility.equalities import Elimination, is_eliminable
from natopti_gui.core.problems.feasibility.grid import StepGrid
from natopti_gui.core.problems.feasibility.projection import Curves, Region
from natopti_gui.core.problems.spec import ProblemSpec
from natopti_gui.core.problems.variables import Variable


def coordinate_of(variable: Variable, value: float) -> float:
    if variable.choices:
        return float(np.abs(variable.codes - value).argmin() + 1)
    return math.log10(max(value, 1e-300)) if variable.log else value


def _extent(variable: Variable) -> tuple[float, float]:
    """Half a step is added at each end, so that the end values are as likely as the others."""
    if variable.choices:
        return 0.5, len(variable.choices) + 0.5
    low = max(variable.first - variable.spacing / 2, variable.first / 2 if variable.log else -math.inf)
    return coordinate_of(variable, low), coordinate_of(variable, variable.last + variable.spacing / 2)


def _step(variable: Variable) -> float:
    if variable.choices:
        return 1.0
    return 0.0 if variable.log else variable.spacing


class Space:
    """The box that methods search. Fixed variables, and those that equalities determine, have no coordinate."""

    def __init__(self, spec: ProblemSpec, constraints: Constraints) -> None:
        self._variables = spec.variables
        self._first = np.array([variable.first for variable in spec.variables])
        self._elimination: Elimination | None = None
        self._curves = Curves(constraints, spec)
        extents = (
            self._take_points_as_they_are() if spec.optional_names else self._take_free_variables(spec, constraints)
        )
        self.axes = [spec.variables[k] for k in self.indices]
        self.low, self.high = np.array(extents, dtype=float).T.copy()
        self.discrete = np.array([variable.is_discrete for variable in self.axes])
        self.steps = np.array([_step(variable) for variable in self.axes])
        # Whether decoding moves a position, to meet nonlinear equalities or narrow bands.
        self.has_curves = bool(self._curves) and not self.is_identity and not self.discrete.all()
        self._region = Region(low=self.low, high=self.high, movable=np.flatnonzero(~self.discrete))
        self._columns = np.array(self.indices)
        self._choices = [k for k, axis in enumerate(self.axes) if axis.choices]
        self._logs = [k for k, axis in enumerate(self.axes) if axis.log and not axis.choices]
        self._rounded = np.flatnonzero([not axis.is_plain and not axis.choices for axis in self.axes])
        self._grid = StepGrid([self.axes[k] for k in self._rounded])

    def _take_points_as_they_are(self) -> list[tuple[float, float]]:
        """No box maps onto points whose variables may be absent; the methods for them make whole points."""
        self.indices = list(range(len(self._variables)))
        self.is_identity = True
        return [(min(each.first, 0), max(each.last, 0)) for each in self._variables]

    def _take_free_variables(self, spec: ProblemSpec, constraints: Constraints) -> list[tuple[float, float]]:
        equalities = [each.linear or {} for each in constraints.items if is_eliminable(each)]
        bands = [band for band in find_bands(constraints.items) if is_narrow_and_linear(band, spec)]
        if equalities or bands:
            self._elimination = Elimination(self._variables, equalities, bands)
        # With bands, the dependent variables keep their coordinates, which say where in a band a point lies.
        dependent = set(self._elimination.dependent if self._elimination and not bands else ())
        varying = [k for k, each in enumerate(self._variables) if each.first < each.last and k not in dependent]
        self.indices = varying or [0]
        is_plain = all(each.is_plain for each in self._variables)
        self.is_identity = is_plain and not self._elimination and not self._curves
        return [_extent(self._variables[k]) for k in self.indices]

    @property
    def dim(self) -> int:
        return len(self.indices)

    def decode(self, positions: Array) -> Array:
        if self.has_curves:
            positions = self._curves.project(positions, self.points_at, self._region)
        return self.points_at(positions)

    def settled(self, positions: Array) -> Array:
        """Nearby positions that decoding does not have to move, as far as any are found."""
        return self._curves.settle(positions, self.points_at, self._region) if self.has_curves else positions

    def points_at(self, positions: Array) -> Array:
        """The points of positions as they stand, whether the nonlinear equalities hold there or not."""
        if self.is_identity:
            return positions
        points = self._values(positions)
        if self.dim < len(self._variables):
            values = points
            points = np.tile(self._first, (len(positions), 1))
            points[:, self._columns] = values
        if self._elimination and self._elimination.dependent:
            return self._elimination.completed(points)
        return points

    def _values(self, positions: Array) -> Array:
        values = np.array(positions, dtype=float, order="C")
        for column in self._logs:
            values[:, column] = 10.0 ** positions[:, column]
        if len(self._rounded) == self.dim:
            return self._grid.nearest(values)
        if len(self._rounded):
            values[:, self._rounded] = self._grid.nearest(values[:, self._rounded])
        for column in self._choices:
            codes = self.axes[column].codes
            values[:, column] = codes[np.rint(positions[:, column]).clip(1, len(codes)).astype(int) - 1]
        return values

    def encode(self, point: Array) -> Array:
        if self.is_identity:
            return np.array(point, dtype=float)
        return np.array([coordinate_of(self._variables[k], point[k]) for k in self.indices])

    def positions_of(self, points: Array) -> Array:
        """`encode` for a batch, kept inside the box."""
        positions = points[:, self._columns]
        if self._logs:
            positions[:, self._logs] = np.log10(np.maximum(positions[:, self._logs], 1e-300))
        for column in self._choices:
            positions[:, column] = np.abs(positions[:, column, None] - self.axes[column].codes).argmin(axis=1) + 1
        return np.minimum(np.maximum(positions, self.low), self.high, order="C")
