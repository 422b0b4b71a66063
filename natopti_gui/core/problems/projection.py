"""Makes nonlinear equalities and narrow nonlinear bands hold, by Newton steps."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from natopti_gui.base.errors import InputError
from natopti_gui.base.jit import Array
from natopti_gui.core.formula.compiler import compile_formulas
from natopti_gui.core.formula.nodes import Chain, Constant, Node
from natopti_gui.core.problems.bands import NARROW, Band, find_bands, is_of_slots
from natopti_gui.core.problems.constraints import Constraints
from natopti_gui.core.problems.equalities import is_eliminable
from natopti_gui.core.problems.spec import ProblemSpec

MOST_VARIABLES = 2000  # a step costs as many evaluations of the constraints
_NEWTON_STEPS = 12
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

    def project(self, positions: Array, to_points: Callable[[Array], Array], region: Region) -> Array:
        """Move each position the shortest way to where they hold, as far as a few Newton steps get."""
        compiled = compile_formulas(self._trees, self._dim)

        def values_at(places: Array) -> Array:
            return compiled(to_points(places))

        at_once = max(1, _NUMBERS_AT_ONCE // (len(region.movable) * self._dim))
        with np.errstate(all="ignore"):
            parts = [
                self._newton(positions[first : first + at_once].copy(), values_at, region)
                for first in range(0, len(positions), at_once)
            ]
        return np.concatenate(parts) if parts else positions

    def _newton(self, positions: Array, values_at: Callable[[Array], Array], region: Region) -> Array:
        movable = region.movable
        width = (region.high - region.low)[movable]
        middle = (region.low + region.high)[movable] / 2
        active = np.arange(len(positions))
        for _ in range(_NEWTON_STEPS):
            values = values_at(positions[active])
            errors = values - np.clip(values, *self._limits)
            unmet = np.isfinite(errors).all(axis=1) & (np.abs(errors).max(axis=1) > self._tolerance)
            active = active[unmet]
            if not len(active):
                break
            here = positions[active]
            nudges = np.where(here[:, movable] < middle, _NUDGE, -_NUDGE)
            probes = np.repeat(here[:, None, :], len(movable), axis=1)
            probes[:, np.arange(len(movable)), movable] += nudges * width
            probed = values_at(probes.reshape(-1, here.shape[1])).reshape(len(here), len(movable), -1)
            slopes = np.nan_to_num((probed - values[unmet, None, :]) / nudges[:, :, None], posinf=0.0, neginf=0.0)
            steps = (np.linalg.pinv(slopes) * errors[unmet, :, None]).sum(axis=1)
            here[:, movable] -= np.clip(steps, -0.5, 0.5) * width
            positions[active] = np.clip(here, region.low, region.high)
        return positions
