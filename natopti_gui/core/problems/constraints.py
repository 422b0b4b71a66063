"""A problem's constraints: how far a point is from meeting each."""

import functools
from dataclasses import dataclass

import numpy as np

from natopti_gui.base.jit import Array
from natopti_gui.core.formula.compiler import CompiledFormulas, compile_formulas
from natopti_gui.core.formula.linear import ONE, Linear, linear_form
from natopti_gui.core.formula.nodes import Chain, Node, Slot
from natopti_gui.core.formula.parser import parse_relation
from natopti_gui.core.problems.spec import ProblemSpec

_ROUNDING = 1e-11  # of a linear constraint's size: 0.1 + 0.2 <= 0.3 holds


@dataclass(frozen=True)
class Constraint:
    """`excess <= 0`, or `excess == 0`."""

    text: str
    excess: Node
    is_equality: bool
    linear: Linear | None
    tolerance: float


def read_constraints(spec: ProblemSpec) -> list[Constraint]:
    found = []
    for text in spec.constraints:
        relations = parse_relation(text, spec.scope)
        for part, relation in enumerate(relations, start=1):
            left, right = relation.left, relation.right
            sign = {"<": "<=", ">": ">="}.get(relation.sign, relation.sign)
            excess = Chain(("-",), (right, left) if sign == ">=" else (left, right))
            linear = linear_form(excess)
            label = text if len(relations) == 1 else f"{text} (part {part})"
            found.append(Constraint(label, excess, sign == "==", linear, _tolerance(spec, sign, linear)))
    return found


def _tolerance(spec: ProblemSpec, sign: str, linear: Linear | None) -> float:
    if linear is None:
        return spec.equality_tolerance if sign == "==" else 0.0
    involved = [(spec.variables[term.index], weight) for term, weight in linear.items() if isinstance(term, Slot)]
    if sign != "==" and not spec.optional_names and not any(variable.is_discrete for variable, _ in involved):
        return 0.0
    size = sum(abs(weight) * max(abs(variable.first), abs(variable.last)) for variable, weight in involved)
    return _ROUNDING * (size + abs(linear.get(ONE, 0.0)))


class Constraints:
    def __init__(self, spec: ProblemSpec) -> None:
        self.items = read_constraints(spec)
        self._dim = spec.dim
        self.is_equality = np.array([each.is_equality for each in self.items], dtype=bool)
        self.tolerances = np.array([each.tolerance for each in self.items])

    def __len__(self) -> int:
        return len(self.items)

    def excesses(self, points: Array) -> Array:
        return self._compiled(points) if self.items else np.empty((len(points), 0))

    @functools.cached_property
    def _compiled(self) -> CompiledFormulas:
        return compile_formulas(tuple(each.excess for each in self.items), self._dim)

    def slacks(self, points: Array) -> Array:
        """The room left in each constraint: negative where it is broken, never positive for an equality."""
        excesses = self.excesses(points)
        return -np.where(self.is_equality, np.abs(excesses), excesses) + 0.0

    def violations(self, points: Array) -> Array:
        """By how much each point breaks the constraints in all; 0 if it is feasible."""
        slacks = self.slacks(points)
        broken = np.where(slacks >= -self.tolerances, 0.0, -slacks)
        return np.nan_to_num(broken, nan=1e30, posinf=1e30).sum(axis=1)
