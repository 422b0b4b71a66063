"""Inequalities that together leave little or no room. A search would hardly ever hit that room by chance."""

import collections
import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from natopti_gui.base.jit import Array
from natopti_gui.core.formula.linear import ONE, Linear, linear_form
from natopti_gui.core.formula.nodes import Call, Chain, Constant, Node, Slot
from natopti_gui.core.problems.feasibility.relations import Constraint, difference
from natopti_gui.core.problems.spec import ProblemSpec

NARROW = 0.02  # of the values that an expression takes inside the bounds
_MOST_COEFFICIENTS = 200_000


@dataclass(frozen=True, kw_only=True)
class Band:
    """low <= value <= high, as some of a problem's constraints demand."""

    value: Node
    linear: Linear | None  # the value, if it is linear
    low: float
    high: float
    members: tuple[int, ...]  # the constraints that set its two ends

    @property
    def width(self) -> float:
        return self.high - self.low

    @property
    def is_closed(self) -> bool:
        return abs(self.width) <= 1e-14 * abs(self.high)


def is_of_slots(linear: Linear | None) -> bool:
    """Whether a form is linear in the variables themselves, without counts or tests of choices."""
    return bool(linear) and all(isinstance(term, Slot) or term == ONE for term in linear or ())


def _number(node: Node) -> float | None:
    linear = linear_form(node)
    return linear.get(ONE, 0.0) if linear is not None and set(linear) <= {ONE} else None


def _limit_of(place: int, constraint: Constraint) -> Band:
    """What one inequality demands of an expression. Most have one end infinite."""
    left = constraint.relation.left
    right = constraint.relation.right
    least = _number(left)
    most = _number(right)

    def limit(value: Node, low: float, high: float) -> Band:
        return Band(value=value, linear=linear_form(value), low=low, high=high, members=(place,))

    if most is not None and isinstance(left, Call) and left.name == "abs":
        return limit(left.operands[0], -most, most)
    if most is not None:
        return limit(left, -math.inf, most)
    if least is not None:
        return limit(right, least, math.inf)
    if repr(left) < repr(right):  # so that `f <= g` and `g <= f` speak of one expression
        return limit(difference(left, right), -math.inf, 0.0)
    return limit(difference(right, left), 0.0, math.inf)


def _normalised(limit: Band) -> tuple[Hashable, Band]:
    """Multiples of one linear expression become the same, with a first weight of 1."""
    if not limit.linear or not is_of_slots(limit.linear) or set(limit.linear) == {ONE}:
        return limit.value, limit
    weights = {term.index: weight for term, weight in limit.linear.items() if isinstance(term, Slot)}
    factor = weights[min(weights)]
    constant = limit.linear.get(ONE, 0.0)
    low, high = sorted((end - constant) / factor for end in (limit.low, limit.high))
    linear: Linear = {Slot(index): weight / factor for index, weight in sorted(weights.items())}
    value = Chain(("/",), (difference(limit.value, Constant(constant)), Constant(factor)))
    identity = tuple((term, f"{weight:.13g}") for term, weight in linear.items())
    return identity, Band(value=value, linear=linear, low=low, high=high, members=limit.members)


def find_bands(constraints: Sequence[Constraint]) -> list[Band]:
    """Each expression that is limited on both sides, with its tightest limits."""
    by_expression: dict[Hashable, list[Band]] = collections.defaultdict(list)
    for place, constraint in enumerate(constraints):
        if not constraint.is_equality:
            identity, limit = _normalised(_limit_of(place, constraint))
            by_expression[identity].append(limit)
    bands = []
    for limits in by_expression.values():
        lower = max(limits, key=lambda limit: limit.low)
        upper = min(limits, key=lambda limit: limit.high)
        members = tuple(sorted({*lower.members, *upper.members}))
        band = Band(value=lower.value, linear=lower.linear, low=lower.low, high=upper.high, members=members)
        is_strict = any(constraints[place].is_strict for place in members)
        if math.isfinite(band.width) and (not is_strict if band.is_closed else band.width > 0):
            bands.append(band)
    return bands


def is_narrow_and_linear(band: Band, spec: ProblemSpec) -> bool:
    """Only if a variable without steps can take up the difference."""
    if not band.linear or not is_of_slots(band.linear) or spec.optional_names:
        return False
    involved = [(spec.variables[term.index], weight) for term, weight in band.linear.items() if isinstance(term, Slot)]
    span = sum(abs(weight) * (variable.last - variable.first) for variable, weight in involved)
    has_loose_variable = any(not each.is_discrete and each.first < each.last for each, _ in involved)
    return has_loose_variable and band.width < NARROW * span


def always_tight(constraints: Sequence[Constraint], spec: ProblemSpec) -> set[int]:
    """The linear inequalities that every feasible point meets exactly, as where supplies just cover demands.

    One linear program finds them all (Freund, Roundy and Todd 1985): it may scale the whole region up, and asks for a
    slack of 1 in each inequality. Only those that have no room at all keep a slack of 0.
    """
    places = [place for place, each in enumerate(constraints) if is_of_slots(each.linear)]
    rows = [constraints[place] for place in places]
    loose = [row for row, each in enumerate(rows) if not each.is_equality and not each.is_strict]
    if len(rows) < 2 or not loose or sum(len(each.linear or ()) for each in rows) > _MOST_COEFFICIENTS:
        return set()
    slacks = _greatest_slacks(rows, loose, spec)
    if slacks is None or np.any((slacks > 1e-6) & (slacks < 1 - 1e-6)):  # too thin to tell
        return set()
    return {places[row] for row, slack in zip(loose, slacks, strict=True) if slack <= 1e-6}


def _greatest_slacks(rows: Sequence[Constraint], loose: Sequence[int], spec: ProblemSpec) -> Array | None:
    """The unknowns are the scaled variables, the scale, and the slacks."""
    from scipy import sparse
    from scipy.optimize import Bounds, LinearConstraint, milp

    may_be_zero = bool(spec.optional_names)
    low = np.array([min(each.first, 0) if may_be_zero else each.first for each in spec.variables])
    high = np.array([max(each.last, 0) if may_be_zero else each.last for each in spec.variables])
    unit = np.where(high > low, np.minimum(high - low, 1.0), 1.0)
    scale = spec.dim
    count = spec.dim + 1 + len(loose)
    matrix = sparse.lil_array((len(rows), count))
    for row, constraint in enumerate(rows):
        linear = constraint.linear or {}
        weights = {term.index: weight * unit[term.index] for term, weight in linear.items() if isinstance(term, Slot)}
        size = max(map(abs, weights.values()), default=0.0) or 1.0
        for column, weight in (*weights.items(), (scale, linear.get(ONE, 0.0))):
            matrix[row, column] = weight / size
    for place, row in enumerate(loose):
        matrix[row, scale + 1 + place] = 1.0

    def beyond(ends: Array) -> Any:
        """Rows of x − end·scale. Huge bounds say nothing, and would spoil the solver's precision."""
        parts = [sparse.eye_array(spec.dim), -(ends / unit)[:, None], sparse.csr_array((spec.dim, len(loose)))]
        return sparse.hstack(parts, format="csr")[np.flatnonzero(np.abs(ends / unit) < 1e9)]

    found = milp(
        np.r_[np.zeros(scale + 1), -np.ones(len(loose))],
        constraints=[
            LinearConstraint(matrix.tocsr(), [0 if each.is_equality else -np.inf for each in rows], 0),
            LinearConstraint(beyond(low), 0, np.inf),
            LinearConstraint(beyond(high), -np.inf, 0),
        ],
        bounds=Bounds(
            np.r_[np.full(scale, -np.inf), 1, np.zeros(len(loose))],
            np.r_[np.full(scale, np.inf), 1e6, np.ones(len(loose))],
        ),
    )
    return found.x[scale + 1 :] if found.success else None
