"""Lists all the feasible points of a finite space, so that a run can use them up and end."""

import numpy as np

from natopti_gui.base.jit import Array
from natopti_gui.core.formula.linear import ONE
from natopti_gui.core.formula.nodes import Slot
from natopti_gui.core.methods.local.screen import Screen, ScreenedBatch
from natopti_gui.core.objectives.problem import Problem
from natopti_gui.core.problems.feasibility.bands import is_of_slots

_MOST_POINTS = 400_000
_MOST_NUMBERS = 8_000_000
_MOST_WORK = 30_000_000  # numbers, over all the variables


def _partial_points(problem: Problem) -> Array | None:
    """Sets one variable after another, and drops the rows with which a linear constraint can no longer hold."""
    variables = problem.spec.variables
    rows = [each for each in problem.constraints.items if is_of_slots(each.linear)]
    row_length = len(variables) + len(rows)
    if len(rows) * len(variables) > _MOST_NUMBERS:
        return None
    weights = np.zeros((len(variables), len(rows)))
    for row, constraint in enumerate(rows):
        for term, weight in (constraint.linear or {}).items():
            if isinstance(term, Slot):
                weights[term.index, row] = weight
    ends = np.array([(each.first, each.last) for each in variables]).T[:, :, None] * weights
    least = ends.min(axis=0)
    most = ends.max(axis=0)
    slack = np.array([each.tolerance for each in rows]) + 1e-9 * np.abs(ends).sum(axis=(0, 1))
    is_equality = np.array([each.is_equality for each in rows], dtype=bool)
    points = np.array([[each.first for each in variables]], dtype=float)
    sums = np.array([[(each.linear or {}).get(ONE, 0.0) for each in rows]])
    least_to_come = least.sum(axis=0)
    most_to_come = most.sum(axis=0)
    work = 0
    for index, variable in enumerate(variables):
        if not variable.is_discrete:  # fixed, or worked out from the others
            continue
        count = len(points) * (len(variable.choices) or variable.step_count + 1)
        work += count * row_length
        if count > _MOST_POINTS or count * row_length > _MOST_NUMBERS or work > _MOST_WORK:
            return None
        values = variable.codes if variable.choices else variable.at_steps(np.arange(variable.step_count + 1))
        least_to_come = least_to_come - least[index]
        most_to_come = most_to_come - most[index]
        sums = sums[:, None, :] + values[:, None] * weights[index]
        is_hopeless = (sums + least_to_come > slack) | (is_equality & (sums + most_to_come < -slack))
        parents, places = np.nonzero(~is_hopeless.any(axis=2))
        sums = sums[parents, places]
        points = points[parents]
        points[:, index] = values[places]
    return points


def feasible_points(screen: Screen) -> ScreenedBatch | None:
    """None if a variable has no steps, or there are too many points to go through."""
    problem = screen.search.problem
    is_finite = (problem.space.discrete | (problem.space.low == problem.space.high)).all()
    points = _partial_points(problem) if is_finite else None
    return None if points is None else screen.inspect_points(points).feasible
