"""What particular methods must achieve."""

import ioh
import numpy as np
import pytest
from support import solve

from natopti_gui import InputError, minimize
from natopti_gui.base.errors import Notice
from natopti_gui.base.folders import RESOURCES
from natopti_gui.core.objectives.problem import build_problem
from natopti_gui.core.problems.functions import FUNCTIONS
from natopti_gui.core.problems.simple import function_problem


@pytest.mark.parametrize("method", ["niche-pso", "species-pso", "es-dn", "cma-dn"])
def test_niching_reports_himmelblaus_four_minima_and_nothing_else(method):
    minima, found = np.array(sorted(FUNCTIONS["himmelblau"].minimum(2)[1])), 0
    for seed in range(10):
        optima = sorted(
            each.point for each in solve(function_problem("himmelblau"), method, seed, budget=20_000).optima
        )
        found += len(optima) == 4 and np.allclose(optima, minima, atol=0.01)
    assert found >= 9


@pytest.mark.parametrize(("function", "dim", "box"), [("foxholes", 2, "31:33"), ("rastrigin", 4, "1.9:2.1")])
def test_inventors_and_explorers_leave_the_local_minimum_that_holds_pso(function, dim, box):
    settings = {"dim": dim, "start_box": box, "population": 100, "inertia": 0.64, "cognitive": 1.4, "social": 1.4}
    means = {
        each: np.mean([minimize(function, method=each, seed=k, **settings).fun for k in range(20)])
        for each in ("pso", "inventors", "explorers")
    }
    assert max(means["inventors"], means["explorers"]) < 0.75 * means["pso"]


def test_roulette_copes_with_any_sign():
    assert minimize(
        "-sum(x^2) - 100", [(-5, 5)] * 3, "ga", selection="roulette", maximize=True, seed=0
    ).fun == pytest.approx(-100, abs=0.01)


def test_a_collapsed_population_ends_the_run_unless_told_not_to():
    assert minimize("sphere", method="de", budget=50_000, seed=0).status == "converged"
    assert minimize("sphere", method="de", budget=50_000, seed=0, collapse=0).nfev == 50_000


def test_too_small_a_population_and_misspelt_names():
    with pytest.raises(InputError, match="at least 4"):
        minimize("sphere", method="de", population=3)
    with pytest.raises(InputError, match="Did you mean 'population'"):
        minimize("sphere", method="de", populaton=30)
    with pytest.raises(InputError, match="Did you mean 'soma'"):
        minimize("sphere", method="somma")
    with pytest.raises(InputError, match="Did you mean 'rastrigin'"):
        minimize("rastrign")


def test_an_improvement_that_is_built_in_changes_nothing_and_one_that_does_not_fit_is_refused():
    with pytest.warns(Notice, match="built in"):
        assert (
            minimize("rastrigin", method="de", perturbation=0.3, seed=1).fun
            == minimize("rastrigin", method="de", seed=1).fun
        )
    with pytest.raises(InputError, match="predator does not fit cma-es"):
        minimize("sphere", method="cma-es", predator=True)


@pytest.mark.parametrize(
    ("function", "best_published"),
    [
        ("rastrigin-squared", -299.99996),
        ("schwefel", -12541.18),
        ("egg-holder", -19318.683),
        ("ackley-chain", -86.043666),
    ],
)
def test_auto_matches_the_best_row_of_the_thesis(function, best_published):
    results = [minimize(function, dim=30, seed=seed) for seed in range(6)]
    assert np.mean([each.fun for each in results]) <= best_published
    assert "on line searches" in results[0].message


def test_auto_sees_only_values():
    compiled = build_problem(function_problem("rastrigin", 4)).safe_evaluator
    disguised = minimize(lambda x: compiled.values(x[None])[0], [(-5.12, 5.12)] * 4, budget=3000, seed=3)
    assert np.array_equal(disguised.x, minimize("rastrigin", dim=4, budget=3000, seed=3).x)


@pytest.mark.parametrize("instance", [11, 12, 13])
def test_auto_follows_a_narrow_slanted_valley_to_its_end(instance):
    result = minimize("bbob-10", dim=20, instance=instance, budget=30_000, seed=0)
    assert result.fun - ioh.get_problem(10, instance, 20).optimum.y < 1e-3


def test_auto_in_many_dimensions():
    assert minimize("sphere", dim=150, shift=True, budget=6000, seed=0).fun < 1e-8


@pytest.mark.parametrize(
    ("name", "limit"),
    [("pressure-vessel", 6059.714335 * 1.001), ("spring", 0.0126652328 * 1.001), ("gear-train", 1e-9)],
)
def test_the_engineering_examples(name, limit):
    result = minimize(RESOURCES / "examples" / f"{name}.toml", seed=1)
    assert result.success
    assert result.fun <= limit


def test_the_polish_refines_within_the_budget():
    plain, polished = (
        minimize("rosenbrock", method="random", budget=3000, seed=0, polish=each) for each in (False, True)
    )
    assert polished.fun < 1e-8 < 1e-4 < plain.fun
    assert polished.nfev <= 3000
