"""Makes nonlinear equalities and narrow nonlinear bands hold, by Newton steps."""

import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from natopti_gui.base.errors import InputError
from natopti_gui.base.jit import Array
from natopti_gui.core.formula.compiler import CompiledFormulas, compile_formulas
from natopti_gui.core.formula.nodes import Chain, Constant, Node
from natopti_gui.core.problems.feasibility.bands import NARROW, Band, find_bands, is_of_slots
from natopti_gui.core.problems.feasibility.constraints import Constraints
from natopti_gui.core.problems.feasibility.equalities import is_eliminable
from natopti_gui.core.problems.spec import ProblemSpec

MOST_VARIABLES = 2000  # a step costs as many evaluations of the constraints
_NEWTON_STEPS = 12
_MOST_GROWTH = 10  # of the error, in the first step
_LEAST_PROGRESS = 0.9  # the share of the error that a later step may leave
_NUDGE = 1e-7  # of a range
_NUMBERS_AT_ONCE = 4_000_000
_SAMPLE = 200
_MARGIN = 1e-7  # of a band's width: how far inside it a point is put


@dataclass(frozen=True, kw_only=True)
class Region:
    """A box, and the coordinates in it that may be moved."""

    low: Array
    high: Array
    movable: Array


def curved_bands(constraints: Constraints, spec: ProblemSpec) -> list[Band]:
    """The nonlinear bands that are narrow beside the values that their expression takes."""
    bands = [band for band in find_bands(constraints.items) if not is_of_slots(band.linear)]
    if not bands or spec.dim > MOST_VARIABLES or all(variable.is_discrete for variable in spec.variables):
        return []
    low, high = np.array([(variable.first, variable.last) for variable in spec.variables]).T
    sample = np.random.RandomState(0).uniform(low, high, (_SAMPLE, spec.dim))
    values = compile_formulas(tuple(band.value for band in bands), spec.dim)(sample)
    narrow = []
    for band, column in zip(bands, values.T, strict=True):
        finite = column[np.isfinite(column)]
        if len(finite) and band.width < NARROW * np.ptp(np.percentile(finite, (5, 95))):
            narrow.append(band)
    return narrow


class Curves:
    """A problem's nonlinear equalities and narrow bands, as expressions that must each lie between two limits."""

    def __init__(self, constraints: Constraints, spec: ProblemSpec, *, keeps_linear: bool = False) -> None:
        """With `keeps_linear`, the steps keep the linear equalities too, where nothing else eliminates them."""
        equalities = [each for each in constraints.items if each.is_equality and not is_eliminable(each)]
        bands = curved_bands(constraints, spec)
        if equalities and sum(not variable.is_discrete for variable in spec.variables) > MOST_VARIABLES:
            raise InputError(
                f"With a nonlinear equality such as '{equalities[0].text}', a problem may have at most "
                f"{MOST_VARIABLES:,} variables without steps."
            )
        if keeps_linear and (equalities or bands):
            equalities += filter(is_eliminable, constraints.items)
        self._dim = spec.dim
        self._tolerance = spec.equality_tolerance * 1e-3
        trees: list[Node] = [each.excess for each in equalities]
        limits = [(0.0, 0.0)] * len(equalities)
        for band in bands:
            unit = band.width * _MARGIN / (10 * self._tolerance or 1.0)  # so that one tolerance serves all
            trees.append(Chain(("/",), (band.value, Constant(unit))))
            limits.append(((band.low + _MARGIN * band.width) / unit, (band.high - _MARGIN * band.width) / unit))
        self._trees = tuple(trees)
        self._limits = np.array(limits).reshape(-1, 2).T

    def __bool__(self) -> bool:
        return bool(self._trees)

    @functools.cached_property
    def _compiled(self) -> CompiledFormulas:
        return compile_formulas(self._trees, self._dim)

    def project(self, positions: Array, to_points: Callable[[Array], Array], region: Region) -> Array:
        """Move each position the shortest way to where they hold, as far as a few Newton steps get."""
        return self._in_parts(self._newton, positions, to_points, region)

    def settle(self, positions: Array, to_points: Callable[[Array], Array], region: Region) -> Array:
        """Like `project`, which then has nothing to do, but quicker, and it moves along a bound that is in the way."""
        return self._in_parts(self._newton_along_bounds, positions, to_points, region)

    def _in_parts(
        self, move: Callable[..., Array], positions: Array, to_points: Callable[[Array], Array], region: Region
    ) -> Array:
        def values_at(places: Array) -> Array:
            return self._compiled(to_points(places))

        at_once = max(1, _NUMBERS_AT_ONCE // (len(region.movable) * self._dim))
        with np.errstate(all="ignore"):
            parts = [
                move(positions[first : first + at_once].copy(), values_at, region)
                for first in range(0, len(positions), at_once)
            ]
        return np.concatenate(parts) if parts else positions

    def _errors(self, values: Array) -> Array:
        return values - np.minimum(np.maximum(values, self._limits[0]), self._limits[1])

    def _newton(self, positions: Array, values_at: Callable[[Array], Array], region: Region) -> Array:
        active = np.arange(len(positions))
        for _ in range(_NEWTON_STEPS):
            values = values_at(positions[active])
            errors = self._errors(values)
            unmet = np.isfinite(errors).all(axis=1) & (np.abs(errors).max(axis=1) > self._tolerance)
            active = active[unmet]
            if not len(active):
                break
            here = positions[active]
            slopes = _slopes(here, values[unmet], values_at, region)
            steps = (np.linalg.pinv(slopes) * errors[unmet, :, None]).sum(axis=1)
            positions[active] = _stepped(here, steps, region)
        return positions

    def _newton_along_bounds(self, positions: Array, values_at: Callable[[Array], Array], region: Region) -> Array:
        """A position that gets no nearer is given up."""
        active = np.arange(len(positions))
        before = np.full(len(positions), np.inf)
        for _ in range(_NEWTON_STEPS):
            values = values_at(positions[active])
            errors = self._errors(values)
            sizes = np.abs(errors).max(axis=1)
            unmet = (sizes > self._tolerance) & (sizes < before)
            active = active[unmet]
            if not len(active):
                break
            before = sizes[unmet] * (_MOST_GROWTH if np.isinf(before[0]) else _LEAST_PROGRESS)
            here = positions[active]
            slopes = _slopes(here, values[unmet], values_at, region)
            steps = _shortest_steps(slopes, errors[unmet])
            is_blocked = np.where(
                steps > 0, (here <= region.low)[:, region.movable], (here >= region.high)[:, region.movable]
            )
            if is_blocked.any():
                steps = _shortest_steps(slopes * ~is_blocked[:, :, None], errors[unmet])
            positions[active] = _stepped(here, steps, region)
        return positions


def _slopes(positions: Array, values: Array, values_at: Callable[[Array], Array], region: Region) -> Array:
    """For each position, movable coordinate and expression: the change over the whole range."""
    movable = region.movable
    nudges = np.where(positions[:, movable] < (region.low + region.high)[movable] / 2, _NUDGE, -_NUDGE)
    probes = np.repeat(positions[:, None, :], len(movable), axis=1)
    probes[:, np.arange(len(movable)), movable] += nudges * (region.high - region.low)[movable]
    probed = values_at(probes.reshape(-1, positions.shape[1])).reshape(len(positions), len(movable), -1)
    slopes = (probed - values[:, None, :]) / nudges[:, :, None]
    return np.where(np.isfinite(slopes), slopes, 0.0)


def _shortest_steps(slopes: Array, errors: Array) -> Array:
    """Jᵀ(JJᵀ)⁻¹e for each position, with rows of unit length and a hair added, in case they depend on each other."""
    lengths = np.sqrt((slopes**2).sum(axis=1)) + 1e-150
    normals = slopes / lengths[:, None, :]
    products = normals.transpose(0, 2, 1) @ normals + 1e-12 * np.eye(errors.shape[1])
    return np.nan_to_num((normals @ np.linalg.solve(products, (errors / lengths)[:, :, None]))[:, :, 0])


def _stepped(positions: Array, steps: Array, region: Region) -> Array:
    positions[:, region.movable] -= np.clip(steps, -0.5, 0.5) * (region.high - region.low)[region.movable]
    return np.clip(positions, region.low, region.high)
