"""Strict inequalities, and inequalities that leave little or no room."""

import numpy as np
import pytest
from scipy.optimize import linprog
from support import problem, solve

from natopti_gui.core.objectives.problem import build_problem
from natopti_gui.core.problems.feasibility.constraints import read_constraints
from natopti_gui.core.problems.formula_readings import with_formulas_read

WHOLE = {"min": -4, "max": 4, "integer": True}
TENTHS = {"min": 0, "max": 1, "step": 0.1}
SHARES = dict.fromkeys("pqr", (0, 1))
DISTANCE = "(p - 0.7)^2 + (q - 0.5)^2 + (r - 0.4)^2"  # 0.12 from p + q + r = 1


@pytest.mark.parametrize(
    ("constraint", "variable", "best"),
    [
        ("p > q", WHOLE, 1),
        ("2*p < 4*q", WHOLE, 1),
        ("p != q", WHOLE, 1),
        ("p*q > 1", WHOLE, 5),
        ("0 < p < q", WHOLE, 5),
        ("p + q > 0.3", TENTHS, 0.08),
        ("p*q > 0.02", TENTHS, 0.08),
        ("p > 0 and q > 0", {"choices": [0, 0.5, 2]}, 0.5),
    ],
)
def test_a_strict_inequality_never_accepts_its_limit(constraint, variable, best):
    spec = problem("p^2 + q^2", dict.fromkeys("pq", variable), constraints=[constraint])
    assert solve(spec, "random", budget=3000).best == pytest.approx(best)


def test_a_strict_inequality_keeps_a_continuous_variable_off_its_bound():
    outcome = solve(problem("p", {"p": (0, 1)}, constraints=["p > 0"]), "de", budget=3000)
    assert 0 < outcome.best < 1e-9


@pytest.mark.parametrize(
    ("constraints", "total"),
    [
        (["p + q + r >= 1", "p + q + r <= 1"], 1),
        (["2*p + 2*q >= 2 - 2*r", "1 >= r + q + p"], 1),
        (["abs(p + q + r - 1) <= 0"], 1),
        (["0.9999999 <= p + q + r <= 1.0000001"], 1.0000001),
        (["0.999 < p + q + r < 1.001"], 1.001),
        (["abs(p + q + r - 1) <= 1e-6"], 1 + 1e-6),
        (["(p + q + r)^2 >= 1", "(p + q + r)^2 <= 1"], 1),
        (["exp(p + q) >= exp(1 - r)", "exp(p + q) <= exp(1 - r)"], 1),
        (["0.99999 <= (p + q + r)^2 <= 1.00001"], 1.00001**0.5),
    ],
)
def test_little_or_no_room_is_searched_like_an_equality(constraints, total):
    spec = problem(DISTANCE, SHARES, constraints=constraints)
    outcome = solve(spec, "de", budget=3000)
    assert all(slack.is_met for slack in outcome.slacks)
    assert outcome.best == pytest.approx((1.6 - total) ** 2 / 3, abs=2e-6)
    assert with_formulas_read(spec).revision == 2


def test_the_inside_of_a_narrow_band_can_be_reached():
    spec = problem("(p - 0.3)^2 + (q - 0.7)^2", dict.fromkeys("pq", (-100, 100)), constraints=["0.5 <= p + q <= 1.5"])
    assert solve(spec, "de", budget=4000).best < 1e-12


def test_supplies_that_just_cover_demands():
    costs = np.array([[4.0, 6, 9], [5, 3, 8]])
    names = [[f"t{source}{sink}" for sink in range(3)] for source in range(2)]
    constraints = [f"{' + '.join(row)} <= {supply}" for row, supply in zip(names, (0.7, 0.5), strict=True)]
    constraints += [f"{first} + {second} >= 0.4" for first, second in zip(*names, strict=True)]
    formula = " + ".join(f"{cost}*{name}" for cost, name in zip(costs.flat, np.ravel(names), strict=True))
    spec = problem(formula, dict.fromkeys(np.ravel(names).tolist(), (0, 1)), constraints=constraints)
    rows = np.vstack([np.kron(np.eye(2), np.ones(3)), -np.kron(np.ones(2), np.eye(3))])
    expected = linprog(costs.ravel(), rows, [0.7, 0.5, -0.4, -0.4, -0.4]).fun
    assert build_problem(spec).space.dim == 2
    assert solve(spec, "de", budget=3000).best == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    ("constraints", "reach"),
    [
        (["0.2 <= p + q <= 1.2", "p <= r"], 1),
        (["p + q <= 1", "q + r <= 1", "p + q + r == 1"], 1),
        (["p <= q", "q <= r", "r <= p + 1e-7"], 1e9),
        (["p <= q", "q <= r", "r <= p + 1e-18"], 1e-15),
        (["0.1 <= p*q <= 0.5"], 1),
        (["p + q >= 2", "p + q <= 1"], 1),
    ],
)
def test_constraints_with_room_stay_as_release_1_had_them(constraints, reach):
    spec = problem(DISTANCE, dict.fromkeys("pqr", (0, reach)), constraints=constraints)
    assert all(each.is_equality == ("==" in each.text) for each in read_constraints(spec))
    assert with_formulas_read(spec).revision == 1
