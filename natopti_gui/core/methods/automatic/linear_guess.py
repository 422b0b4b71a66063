"""Tests whether a black box is linear and, if it seems so, lets HiGHS solve the fitted model. That proves nothing."""

import numpy as np

from natopti_gui.base.jit import Array
from natopti_gui.core.engine.ledger import LARGEST_PLAIN_KEY
from natopti_gui.core.methods.automatic.linear_plan import FIRST_NODES, LinearPlan
from natopti_gui.core.methods.local.moves import Moves
from natopti_gui.core.methods.local.screen import Screen, ScreenedBatch, joined

MOST_UNKNOWNS = 600
SPARE_POINTS = 4  # beyond those that determine the model, to test it
_GENERATIONS = 12  # of neighbours' neighbours, among which the points are picked
_MOST_MISFIT = 1e-4  # of the values' spread, which allows for a program that prints few digits
_MOST_SOLUTIONS = 5
_NODES = 10 * FIRST_NODES


def _spread_out(screen: Screen, moves: Moves, starts: ScreenedBatch, count: int) -> ScreenedBatch:
    """Feasible points that differ in many ways. They cost no evaluation."""
    search = screen.search
    is_loose = ~search.problem.space.discrete
    found = starts
    for _ in range(_GENERATIONS):
        parents = found[search.random.integers(len(found) // 2, len(found), size=count)]
        positions = search.problem.space.positions_of(moves.near(parents.points))
        shaken = is_loose & (search.random.random(positions.shape) < 0.5 / max(1, is_loose.sum()))
        shifts = search.random.normal(0, 0.2, positions.shape) * (search.high - search.low)
        found = joined([found, screen.inspect(positions + shaken * shifts).feasible])
    return screen.untried(found)


def _telling_rows(unknowns: Array, spare: int, random: np.random.Generator) -> Array:
    """As few rows as determine a linear model on all of them, and some more."""
    from scipy.linalg import qr

    centred = unknowns - unknowns.mean(axis=0)
    scaled = np.c_[centred / np.maximum(np.ptp(centred, axis=0), 1e-300), np.ones(len(unknowns))]
    triangle, order = qr(scaled.T, mode="r", pivoting=True)
    rank = np.count_nonzero(np.abs(np.diag(triangle)) > 1e-7)
    return np.r_[order[:rank], random.permutation(order[rank:])[:spare]]


def _fitted_costs(unknowns: Array, values: Array) -> Array | None:
    """None if the values are not linear in the unknowns."""
    if not np.all(np.abs(values) < LARGEST_PLAIN_KEY):
        return None
    centred = unknowns - unknowns.mean(axis=0)
    spreads = np.ptp(centred, axis=0)
    spreads[spreads == 0] = 1.0
    rises = values - values.mean()
    slopes = np.linalg.lstsq(centred / spreads, rises, rcond=1e-9)[0]
    if np.abs(centred / spreads @ slopes - rises).max() > _MOST_MISFIT * np.ptp(values):
        return None
    # What is left of a slope of 0 would set the solver's scale.
    return np.where(np.abs(slopes) > 1e-7 * np.abs(slopes).max(), slopes, 0.0) / spreads


def solve_as_linear(plan: LinearPlan, screen: Screen, moves: Moves, starts: ScreenedBatch) -> None:
    """`starts` are feasible."""
    program = plan.program
    search = screen.search
    points = _spread_out(screen, moves, starts, count=program.size + 20)
    if not len(points):
        return
    points = points[_telling_rows(program.unknowns_of(points.points), SPARE_POINTS, search.random)]
    for _ in range(_MOST_SOLUTIONS):
        costs = _fitted_costs(program.unknowns_of(points.points), screen.values(points))
        unknowns = None if costs is None else plan.solve(costs, _NODES).unknowns
        if costs is None or unknowns is None:
            return
        found = screen.untried(plan.point_for(unknowns, costs).feasible)
        if not len(found):
            return
        points = joined([points, found])
