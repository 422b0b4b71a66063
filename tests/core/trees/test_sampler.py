import numpy as np
import pytest
from support import problem

from natopti_gui.core.trees.sampler import Sampler


def drawn(variables, constraints, count=20, **more):
    sampler = Sampler(problem("p", variables, constraints=constraints, **more), np.random.default_rng(1))
    return np.array([recipe.point for _ in range(count) if (recipe := sampler.fresh())]).T


@pytest.mark.parametrize("constraints", [["p*q == 6"], ["p*q >= 6", "p*q <= 6"], ["6 <= p*q <= 6.000001"]])
def test_recipes_spread_along_a_curve(constraints):
    p, q = drawn({"p": (1, 5), "q": (1, 5)}, constraints)
    assert (len(p), np.ptp(p) > 1.5) == (20, True)
    np.testing.assert_allclose(p * q, 6, atol=1.1e-6)


def test_a_curve_is_met_together_with_a_sum_steps_and_a_group():
    variables = {"p": (0, 1), "q": (0, 1), "r": (0, 1), "s": (0, 1), "t": {"min": 1, "max": 2, "step": 0.5}}
    groups = {"g": {"from": ["p", "q", "r", "s"], "choose": 3}}
    *shares, t = drawn(variables, ["sum(g) == 1", "t*(p^2 + q^2 + r^2 + s^2) == 0.8"], groups=groups)
    assert (np.count_nonzero(shares, axis=0).tolist(), set(t) <= {1, 1.5, 2}) == ([3] * 20, True)
    np.testing.assert_allclose(np.sum(shares, axis=0), 1, atol=1e-10)
    np.testing.assert_allclose(t * np.square(shares).sum(axis=0), 0.8, atol=1e-6)


def test_a_strict_inequality_leaves_out_the_equal_pairs():
    whole = {"min": 1, "max": 4, "integer": True}
    p, q = drawn({"p": whole, "q": whole}, ["p > q"])
    assert sorted(zip(p, q, strict=True)) == [(2, 1), (3, 1), (3, 2), (4, 1), (4, 2), (4, 3)]


def test_opposite_inequalities_leave_the_whole_plane_to_draw_from():
    points = drawn(dict.fromkeys("pqr", (0, 1)), ["p + q + r >= 1", "p + q + r <= 1"])
    np.testing.assert_allclose(points.sum(axis=0), 1, atol=1e-10)
    assert np.ptp(points, axis=1).min() > 0.3
