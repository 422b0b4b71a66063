"""A tree's points as people read them: only what is present."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from natopti_gui.base.jit import Array
from natopti_gui.base.numbers import short_text
from natopti_gui.core.problems.spec import ProblemSpec
from natopti_gui.core.trees.declarations import is_tree


def recipe_text(spec: ProblemSpec, point: Sequence[float]) -> str:
    """Such as `alumina · pt 0.25 · ni 0.75`."""
    parts = []
    for name, value in zip(spec.names, spec.shown(point), strict=True):
        if value or name not in spec.optional_names:
            parts.append(value if isinstance(value, str) else f"{name} {short_text(value)}")
    return " · ".join(parts)


def full_point_text(spec: ProblemSpec, point: Sequence[float]) -> str:
    """A tree's point as its recipe; any other with all its variables and digits."""
    return recipe_text(spec, point) if is_tree(spec) and len(point) else spec.point_text(point, spec.dim)


@dataclass(frozen=True)
class Component:
    """What a recipe may hold: a group's member, or one option of a choice."""

    name: str
    column: int
    code: float | None = None  # of the option

    def share_in(self, points: Array) -> float:
        values = points[:, self.column]
        return float(np.mean(values != 0 if self.code is None else values == self.code))


def components_of(spec: ProblemSpec) -> list[Component]:
    found = []
    for column, variable in enumerate(spec.variables):
        if variable.is_named_choice:
            options = zip(variable.choices, variable.codes, strict=True)
            found += [Component(str(option), column, code) for option, code in options]
        elif variable.name in spec.optional_names:
            found.append(Component(variable.name, column))
    return found
