"""Bends a least-squares step so that it keeps to the constraints, which are formulas and cost no evaluation."""

import numpy as np

from natopti_gui.base.jit import Array
from natopti_gui.core.objectives.problem import Problem

_MOST_CORRECTIONS = 8
_NUDGE = 1e-7
_MARGIN = 1e-12  # of a constraint's size, by which a point is put inside it


def feasible_step(problem: Problem, wanted: Array, *, axes: Array, metric: Array) -> Array | None:
    """The feasible position nearest to `wanted`, where a move m along `axes` has the length ‖metric·m‖."""
    space = problem.space
    constraints = problem.constraints
    inequalities = ~constraints.is_equality  # the space itself meets the equalities
    position = wanted.clip(space.low, space.high)
    each_axis = np.eye(len(axes))
    for _ in range(_MOST_CORRECTIONS):
        if not constraints.violations(space.decode(position[None]))[0]:
            return position
        here = position[axes]
        sizes = np.abs(here) + 1e-6 * (space.high - space.low)[axes]
        nudges = np.maximum(_NUDGE * sizes, space.steps[axes])
        nudges = np.where(here + nudges <= space.high[axes], nudges, -nudges)
        around = np.repeat(position[None], len(axes) + 1, axis=0)
        around[1:, axes] += np.diag(nudges)
        excesses = constraints.excesses(space.decode(around))[:, inequalities]
        slopes = (excesses[1:] - excesses[0]).T / nudges
        rooms = slopes @ (here - wanted[axes]) - excesses[0] - _MARGIN * np.abs(slopes) @ sizes
        move = _shortest_move(
            metric,
            slopes=np.vstack([slopes, each_axis, -each_axis]),
            rooms=np.r_[rooms, (space.high - wanted)[axes], (wanted - space.low)[axes]],
        )
        if move is None:
            return None
        position[axes] = (wanted[axes] + move).clip(space.low[axes], space.high[axes])
    return None


def _shortest_move(metric: Array, *, slopes: Array, rooms: Array) -> Array | None:
    """With slopes·move ≤ rooms, by the least-distance programming of Lawson and Hanson (1974)."""
    from scipy.optimize import nnls

    try:
        inverse = np.linalg.inv(np.linalg.qr(metric, mode="r"))
        faces = slopes @ inverse
        lengths = np.linalg.norm(faces, axis=1)
        can_move = lengths > 0
        distances = rooms[can_move] / lengths[can_move]
        unit = -distances.min()
        if not unit > 0:
            return None
        system = -np.vstack([faces[can_move].T / lengths[can_move], distances / unit])
        goal = np.zeros(len(system))
        goal[-1] = 1.0
        miss = system @ nnls(system, goal)[0] - goal
    except (ValueError, RuntimeError):  # a singular metric, or a constraint that is not finite here
        return None
    return inverse @ miss[:-1] * (-unit / miss[-1]) if miss[-1] < -1e-12 else None
