"""What the automatic method must achieve on continuous black boxes. Every optimum is away from the box's centre."""

import math

import numpy as np
import pytest
from scipy.optimize import minimize as scipy_minimize
from scipy.optimize import rosen
from support import logged

from natopti_gui import minimize
from natopti_gui.core.engine.search import Search


def slanted(dim, condition):
    random = np.random.default_rng(dim)
    rotation = np.linalg.qr(random.standard_normal((dim, dim)))[0]
    centre = random.uniform(-4, 4, dim)
    return lambda x: float(np.geomspace(1, condition, dim) @ (rotation @ (x - centre)) ** 2)


def rippled(x):
    z = x - np.linspace(-3.3, 2.1, len(x))
    return float(np.sum(z * z + 10 - 10 * np.cos(2 * np.pi * z)))


def kinked(x):
    return float(np.abs(np.cumsum(x - 1.7)).max())


def failing_beyond_an_edge(x):
    return math.nan if x.sum() > 3.2 else float(np.sum((x - 1) ** 2) + (x[0] - x[1]) ** 2)


@pytest.mark.parametrize(("dim", "budget"), [(2, 40), (5, 150), (10, 600)])
def test_models_solve_a_narrow_slanted_bowl_in_few_evaluations(dim, budget):
    result = minimize(slanted(dim, 1e6), [(-5, 5)] * dim, budget=budget, seed=1, target=1e-8)
    assert result.status == "target"
    assert "The best point came from quadratic models." in result.message


def test_models_follow_a_curved_valley():
    assert minimize(rosen, [(-5, 10)] * 3, budget=300, seed=1).fun < 1e-10


def test_bfgs_reaches_the_last_digits_of_a_narrow_bowl_that_lies_high():
    bowl = slanted(20, 1e6)
    assert minimize(lambda x: 1000 + bowl(x), [(-5, 5)] * 20, budget=2000, seed=1).fun < 1000 + 1e-9


@pytest.mark.parametrize("dim", [3, 6])
def test_an_optimum_on_the_bounds_is_scipys(dim):
    bowl = slanted(dim, 100)
    bounds = [(-1, 1)] * dim
    theirs = scipy_minimize(bowl, np.zeros(dim), bounds=bounds, method="L-BFGS-B", tol=1e-14)
    assert np.any(np.abs(theirs.x) == 1)
    assert minimize(bowl, bounds, budget=40 * dim, seed=1).fun == pytest.approx(theirs.fun, rel=1e-8)


@pytest.mark.parametrize("dim", [1, 4, 15])
def test_variables_that_act_separately_are_searched_separately(dim):
    result = minimize(rippled, [(-5, 5)] * dim, budget=80 * dim, seed=1)
    assert result.fun < 1e-8
    assert "The variables seemed to act separately." in result.message


def test_variables_that_interact_only_near_the_optimum_are_found_out():
    def coupled_in_a_corner(x):
        return float(np.sum((x - 4) ** 2) + 50 * max(0, x.sum() - 13) ** 2)

    result = minimize(coupled_in_a_corner, [(-5, 5)] * 4, budget=600, seed=1)
    assert result.fun == pytest.approx(450 / 201, abs=1e-7)
    assert "act separately" not in result.message


def test_models_work_beside_a_region_without_values():
    assert minimize(failing_beyond_an_edge, [(-5, 5)] * 3, budget=200, seed=1).fun < 1e-10


def test_ranges_of_very_different_sizes():
    bowl = slanted(3, 100)
    sizes = np.array([1e-9, 1, 1e12])
    assert minimize(lambda x: bowl(x / sizes), [(-5 * s, 5 * s) for s in sizes], budget=80, seed=1).fun < 1e-10


@pytest.mark.parametrize("budget", [200, 7000])
@pytest.mark.parametrize("function", [np.sum, np.prod, kinked, slanted(3, 10), lambda x: 0.0])
def test_no_point_is_asked_for_twice(function, budget):
    result, points, _ = logged(function, [(1, 2)] * 3, "auto", budget=budget, seed=1)
    assert len(np.unique(points, axis=0)) == len(points) == result.nfev == budget


def test_a_box_of_one_point_is_evaluated_once():
    result, points, _ = logged(np.sum, [(2, 2)] * 2, "auto", seed=1)
    assert (result.status, len(points)) == ("converged", 1)


def test_a_start_box_of_one_point_does_not_end_the_search():
    assert minimize(kinked, [(-5, 5)] * 3, start_box="1:1", budget=3000, seed=1).fun < 1e-6


@pytest.mark.parametrize(
    ("function", "dim", "budget", "limit"),
    [(slanted(4, 1e4), 4, 400, 1e-8), (rippled, 4, 1200, 1e-8), (rosen, 16, 8000, 1e-8), (kinked, 6, 6000, 1e-5)],
)
def test_batches_keep_four_workers_busy(monkeypatch, function, dim, budget, limit):
    sizes = []

    def batched(columns):
        sizes.append(columns.shape[1])
        return [function(x) for x in columns.T]

    monkeypatch.setattr(Search, "workers", 4)
    result = minimize(batched, [(-5, 5)] * dim, budget=budget, seed=1, vectorized=True)
    rounds = sum(math.ceil(size / 4) for size in sizes)
    assert result.nfev / (4 * rounds) > 0.9
    assert result.fun < limit


def test_a_model_with_far_too_wide_bounds_is_fitted_as_a_black_box():
    times = np.arange(1, 9) * 50.0

    def squares(x):
        with np.errstate(all="ignore"):
            return np.sum((x[0] * (1 - np.exp(-x[1] * times)) - 240 * (1 - np.exp(-0.004 * times))) ** 2)

    found = [minimize(squares, [(-1000, 1000)] * 2, budget=2000, seed=seed, target=1e-10) for seed in range(5)]
    assert sum(each.status == "target" for each in found) >= 4


def test_the_number_of_workers_comes_from_the_problem_file(tmp_path):
    (tmp_path / "bowl.py").write_text(
        "import os\n"
        "def objective(x):\n"
        f"    open({str(tmp_path)!r} + f'/{{os.getpid()}}.calls', 'a').write('.')\n"
        "    return (x[0] - 1) ** 2 + 30 * (x[0] + x[1]) ** 2\n"
    )
    variables = "".join(f"{name} = {{ min = -5, max = 5 }}\n" for name in ("a", "b"))
    objective = 'python = "bowl.py:objective"\nparallel = 3\n'
    (tmp_path / "problem.toml").write_text(f"[objective]\n{objective}[variables]\n{variables}")
    assert minimize(tmp_path / "problem.toml", budget=90, seed=1).fun < 1e-10
    calls = [len(path.read_text()) for path in tmp_path.glob("*.calls")]
    assert len(calls) == 3
    assert min(calls) >= 25
