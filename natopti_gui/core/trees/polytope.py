"""The amounts that one class of combinations allows: a polytope, and the grid of steps inside it."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from natopti_gui.base.jit import Array
from natopti_gui.core.problems.feasibility.grid import MOST_DECIMALS
from natopti_gui.core.trees import geometry
from natopti_gui.core.trees.tree import Signature, Tree

_SLACK = 1e-9  # of a step, so that rounding loses no grid point on a face
_PARALLEL = 1e-12  # a direction that nears a face more slowly than this never meets it
_SOLVER_OPTIONS = {"mip_rel_gap": 0.5, "node_limit": 20_000}  # a near point will do
_LONGER_WITH_DENSITY = 4  # times as many moves in a chain, since some are refused


class _Faces(NamedTuple):
    """normals @ x <= limits: the inequalities, and the bounds."""

    normals: Array
    limits: Array


class _Contributions(NamedTuple):
    """The least and the most that each amount (column) can add to each constraint (row)."""

    least: Array
    most: Array


class Polytope:
    """low <= x <= high and matrix @ x <= right, with equality in some rows."""

    def __init__(self, tree: Tree, signature: Signature) -> None:
        kinds = [tree.kinds[number] for number in signature.kinds]
        self.dim = len(kinds)
        self._variables = [kind.variable for kind in kinds]
        ranges = np.array([(variable.low, variable.high, variable.step) for variable in self._variables]).reshape(-1, 3)
        self.low, self.high, self.step = ranges.T
        self.width = np.where(self.high > self.low, self.high - self.low, 1.0)
        self._matrix = np.array([kind.coefficients for kind in kinds]).reshape(self.dim, len(tree.linear)).T
        self._right = -tree.constants - signature.offsets
        self._equal = np.array([each.is_equality for each in tree.linear], dtype=bool)
        self._tolerance = np.array([each.tolerance for each in tree.linear]) / 2
        self._unit = np.where(self.step > 0, self.step, self.width)
        self._sizes = np.abs(self._matrix * self._unit).max(axis=1, initial=0.0)
        self._sizes[self._sizes == 0] = 1.0
        self.is_bound: Array = np.asarray(self._matrix.any(axis=0))  # which amounts take part in a constraint
        self._can_balance = bool(self._equal.any() and (self.step == 0).any())
        self._balancers: dict[bytes, Array] = {}  # for each set of amounts that have room

    def _violations(self, points: Array) -> Array:
        excess = points @ self._matrix.T - self._right
        excess = np.where(self._equal, np.abs(excess), excess)
        return (np.where(excess > self._tolerance, excess, 0.0) / self._sizes).sum(axis=-1)

    def _contributions(self) -> _Contributions:
        ends = np.stack([self._matrix * self.low, self._matrix * self.high])
        return _Contributions(least=ends.min(axis=0), most=ends.max(axis=0))

    @functools.cached_property
    def anchor(self) -> Array | None:
        """One feasible point of the grid, or None if the class is infeasible."""
        contributions = self._contributions()
        least = contributions.least.sum(axis=1)
        most = contributions.most.sum(axis=1)
        if np.any((least > self._right + self._tolerance) | (self._equal & (most < self._right - self._tolerance))):
            return None
        return self._solve(self.low) if self._violations(self.low) > 0 else self.low

    def _solve(self, near: Array) -> Array | None:
        """The feasible grid point nearest to `near`, by HiGHS. The unknowns are counts of steps, and distances."""
        from scipy.optimize import Bounds, LinearConstraint, milp

        if not self.dim:
            return None
        unit = self._unit
        eye = np.eye(self.dim)
        right = (self._right - self._matrix @ self.low) / self._sizes
        goal = (near - self.low) / unit
        most_counts = (self.high - self.low) / unit + np.where(self.step > 0, _SLACK, 0.0)
        rows = np.block(
            [
                [self._matrix * unit / self._sizes[:, None], np.zeros_like(self._matrix)],  # the constraints
                [eye, -eye],  # count − distance <= goal
                [-eye, -eye],  # −count − distance <= −goal
            ]
        )
        lower = np.r_[np.where(self._equal, right, -np.inf), np.full(2 * self.dim, -np.inf)]
        found = milp(
            np.r_[np.zeros(self.dim), unit / self.width],
            constraints=LinearConstraint(rows, lower, np.r_[right, goal, -goal]),
            integrality=np.r_[self.step > 0, np.zeros(self.dim)],
            bounds=Bounds(0, np.r_[most_counts, np.full(self.dim, np.inf)]),
            options=dict(_SOLVER_OPTIONS),
        )
        if found.x is None:
            return None
        point = self._balanced(self._rounded(self.low + found.x[: self.dim] * unit))
        return point if self._violations(point) == 0 else None

    def _rounded(self, point: Array) -> Array:
        return np.array([variable.nearest(value) for variable, value in zip(self._variables, point, strict=True)])

    def _balanced(self, point: Array) -> Array:
        """Let the amounts that have no step, and some room, take up what the equalities lack."""
        if not self._can_balance:
            return point
        loose = (self.step == 0) & (point > self.low) & (point < self.high)
        if loose.tobytes() not in self._balancers:
            balancer = np.zeros(self._matrix.T.shape)
            balancer[np.ix_(loose, self._equal)] = np.linalg.pinv(self._matrix[self._equal][:, loose])
            self._balancers[loose.tobytes()] = balancer
        balanced = point + self._balancers[loose.tobytes()] @ (self._right - self._matrix @ point)
        return np.minimum(np.maximum(balanced, self.low), self.high)

    @functools.cached_property
    def _rules(self) -> Array:
        return np.ascontiguousarray(np.c_[self._matrix, self._right, self._equal, self._tolerance, self._sizes])

    @functools.cached_property
    def _axes(self) -> Array:
        powers = [10.0**each.decimals if each.decimals <= MOST_DECIMALS else 0.0 for each in self._variables]
        return np.ascontiguousarray(np.c_[self.low, self.high, self.step, self.width, powers])

    def snap(self, point: Array) -> Array | None:
        """A feasible grid point near `point`: rounded, mended a step at a time, and only failing that solved for."""
        current = np.empty(self.dim)
        geometry.round_to_grid(self._axes, point, current)
        current = self._balanced(current)
        return current if geometry.mend(self._rules, self._axes, point, current) else self._solve(point)

    @functools.cached_property
    def basis(self) -> Array:
        """Rows that span the directions which keep the equalities; orthonormal when every range is scaled to 1."""
        from scipy.linalg import null_space

        equalities = (self._matrix * self.width / self._sizes[:, None])[self._equal]
        fixed = np.eye(self.dim)[self.high == self.low]
        rows = np.vstack([equalities, fixed])
        return np.asarray(null_space(rows).T if len(rows) and self.dim else np.eye(self.dim))

    @functools.cached_property
    def _faces(self) -> _Faces:
        eye = np.eye(self.dim)
        return _Faces(
            normals=np.vstack([self._matrix[~self._equal], eye, -eye]),
            limits=np.r_[self._right[~self._equal], self.high, -self.low],
        )

    @functools.cached_property
    def centre(self) -> Array:
        """The centre of Chebyshev's ball, the largest inside. The unknowns are a shift, and the radius."""
        from scipy.optimize import linprog

        assert self.anchor is not None
        if not len(self.basis):
            return self.anchor
        normals, limits = self._faces
        rows = (normals * self.width) @ self.basis.T
        found = linprog(
            np.r_[np.zeros(len(self.basis)), -1.0],
            A_ub=np.c_[rows, np.linalg.norm(rows, axis=1)],
            b_ub=np.maximum(limits - normals @ self.anchor, 0),
            bounds=(None, None),
        )
        return self.anchor + (found.x[:-1] @ self.basis) * self.width if found.success else self.anchor

    @functools.cached_property
    def _face_table(self) -> Array:
        normals, limits = self._faces
        return np.ascontiguousarray(np.c_[normals, limits, _PARALLEL * (np.abs(normals) @ self.width)])

    @functools.cached_property
    def _projector(self) -> Array:
        """Leaves the part of a direction that keeps the equalities."""
        return np.ascontiguousarray((self.basis / self.width).T @ (self.basis * self.width))

    def first_inside(self, origin: Array, steps: Array) -> Array | None:
        """Where the first of some steps that meets no face leads."""
        row = geometry.first_inside(self._face_table, origin, steps)
        return origin + steps[row] if row >= 0 else None

    def pulled_back(self, origin: Array, point: Array) -> Array:
        """Towards `point`, as far as the polytope goes."""
        found = np.empty(self.dim)
        geometry.pull_back(self._face_table, self._projector, origin, point, found)
        return found

    def wander(
        self, random: np.random.Generator, count: int, log_density: Callable[[Array], Array] | None = None
    ) -> Array:
        """Points with the given density, or uniform ones: hit-and-run chains from the centre."""
        points = np.tile(self.centre, (count, 1))
        if not len(self.basis):
            return points
        moves = 10 + 6 * len(self.basis)
        if log_density:
            moves *= _LONGER_WITH_DENSITY
        directions = random.standard_normal((moves, count, len(self.basis))) @ (self.basis * self.width)
        draws = random.random((moves, count))
        if not log_density:
            geometry.hit_and_run(self._face_table, points, directions, draws)
            return points
        for move in range(moves):
            moved = points.copy()
            geometry.hit_and_run(self._face_table, moved, directions[move : move + 1], draws[move : move + 1])
            taken = np.log1p(-random.random(count)) <= log_density(moved) - log_density(points)  # Metropolis's rule
            points[taken] = moved[taken]
        return points

    def grid(self) -> Iterator[Array]:
        """Every feasible grid point. Amounts without a step get one feasible value."""
        contributions = self._contributions()
        stepped = np.flatnonzero(self.step > 0)

        def extend(point: Array, depth: int, least: Array, most: Array) -> Iterator[Array]:
            """The first `depth` stepped amounts are set, and each constraint can still go from `least` to `most`."""
            if depth == len(stepped):
                found = self._completed(point)
                if found is not None:
                    yield found.copy()
                return
            j = stepped[depth]
            others_least = least - contributions.least[:, j]
            others_most = most - contributions.most[:, j]
            for steps in self._possible_steps(j, others_least, others_most):
                point[j] = self._variables[j].at_steps(steps)
                added = self._matrix[:, j] * point[j]
                yield from extend(point, depth + 1, others_least + added, others_most + added)

        if self.anchor is not None:
            yield from extend(
                self.anchor.copy(), depth=0, least=contributions.least.sum(axis=1), most=contributions.most.sum(axis=1)
            )

    def _possible_steps(self, j: int, others_least: Array, others_most: Array) -> range:
        """The counts of steps of amount j with which the other amounts could still meet each constraint."""
        column = self._matrix[:, j]
        upper = self._right + self._tolerance - others_least
        lower = np.where(self._equal, self._right - self._tolerance - others_most, -np.inf)
        floors, ceilings = np.sort(np.stack([lower, upper])[:, column != 0] / column[column != 0], axis=0)
        first = (floors.max(initial=self.low[j]) - self.low[j]) / self.step[j]
        last = (ceilings.min(initial=self.high[j]) - self.low[j]) / self.step[j]
        return range(int(np.ceil(first - _SLACK)), int(np.floor(last + _SLACK)) + 1)

    def _completed(self, point: Array) -> Array | None:
        """The point if it is feasible; otherwise one near it, if there are amounts without a step to mend it."""
        if self._violations(point) == 0:
            return point
        return None if np.all(self.step > 0) else self._solve(point)
