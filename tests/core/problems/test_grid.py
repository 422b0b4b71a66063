import numpy as np
from support import problem

from natopti_gui.core.objectives.problem import build_problem
from natopti_gui.core.problems.feasibility.grid import StepGrid

KINDS = {
    "plain": (-2, 3),
    "whole": {"min": -2.5, "max": 7.5, "integer": True},
    "tenths": {"min": 0.05, "max": 1, "step": 0.1},
    "tiny": {"min": 0, "max": 1e-22, "step": 3e-25},
    "huge": {"min": 0, "max": 1e20, "step": 1e17},
    "scaled": {"min": 1, "max": 1000, "integer": True, "log": True},
    "number": {"choices": [4, -1, 0.5]},
    "name": {"choices": ["oak", "ash"]},
}


def test_a_grid_rounds_as_each_of_its_variables_does():
    variables = problem("plain", KINDS).variables
    low, high = np.array([(each.first, each.last) for each in variables]).T
    values = low + np.random.RandomState(0).uniform(-0.3, 1.3, (500, len(variables))) * (high - low)
    expected = np.column_stack([each.nearest(column) for each, column in zip(variables, values.T, strict=True)])
    assert StepGrid(variables).nearest(values).tobytes() == expected.tobytes()


def test_a_point_comes_back_from_its_position():
    space = build_problem(problem("plain", KINDS)).space
    points = space.decode(np.random.RandomState(1).uniform(space.low, space.high, (500, space.dim)))
    assert np.array_equal(space.decode(space.positions_of(points)), points)


def test_settling_moves_along_a_bound_and_leaves_decoding_nothing_to_do():
    space = build_problem(problem("a", {"a": (0, 1), "b": (0, 1)}, constraints=["20*a + sqrt(b) == 20.5"])).space
    settled = space.settled(np.array([[0.995, 0.1]]))
    assert np.allclose(settled, [[1, 0.25]], rtol=0, atol=1e-8)
    assert np.array_equal(space.decode(settled), settled)
