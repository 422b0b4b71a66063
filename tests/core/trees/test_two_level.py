import collections
import dataclasses

import numpy as np
import pytest
from scipy import stats
from support import problem, solve

from natopti_gui import InputError
from natopti_gui.base.folders import RESOURCES
from natopti_gui.core.problems.objective_kinds import CallableObjective
from natopti_gui.core.problems.problem_file import read_problem
from natopti_gui.core.runs.setup import make_setup
from natopti_gui.core.trees.sampler import Sampler

METHODS = ["ga", "de", "cma-dn"]
GOAL = np.array([0.3, 0, 0.5, 0, 0.2, 0])


def mixture(step, constraints=("sum(g) == 1",), choose=(1, 3), **more):
    variables = {name: {"min": 0, "max": 1, **({"step": step} if step else {})} for name in "abcdef"}
    return problem(
        "a",
        variables,
        constraints=list(constraints),
        groups={"g": {"from": list(variables), "choose": list(choose), **more}},
    )


def spied(spec, method, **settings):
    calls = []
    objective = CallableObjective(function=lambda x: calls.append(x) or float(np.sum((x - GOAL) ** 2)))
    return solve(dataclasses.replace(spec, objective=objective), method, **settings), np.array(calls)


@pytest.mark.parametrize("step", [0.01, None])
@pytest.mark.parametrize("method", METHODS)
def test_every_point_is_feasible_on_its_grid_and_new(method, step):
    outcome, points = spied(
        mixture(step, ["sum(g) == 1", "2a + b <= 0.9", "c*e <= 0.12", "count(g) >= 2"]), method, budget=1500
    )
    a, b, c, _, e, _ = points.T
    assert len(np.unique(points, axis=0)) == len(points) == 1500
    assert np.abs(points.sum(axis=1) - 1).max() < 1e-10
    assert np.all((2 * a + b <= 0.9 + 1e-10) & (c * e <= 0.12) & (points.min(axis=1) >= 0))
    assert set(np.count_nonzero(points, axis=1)) == {2, 3}
    assert not step or np.array_equal(points, points.round(2))
    assert outcome.best < 2e-3
    assert [each.value for each in outcome.optima] == sorted(np.sum((points - GOAL) ** 2, axis=1))[:20]


@pytest.mark.parametrize("method", METHODS)
def test_a_space_that_is_used_up_ends_the_run(method):
    outcome, points = spied(mixture(0.2), method)
    assert (outcome.status, len(points), len(np.unique(points, axis=0))) == ("converged", 186, 186)  # 6 + 15·4 + 20·6


@pytest.mark.parametrize("method", METHODS)
def test_a_seed_repeats_a_run_on_the_example(method):
    spec = read_problem(RESOURCES / "examples" / "catalyst.toml")
    first, second = (solve(spec, method, budget=400) for _ in range(2))
    assert np.array_equal(first.curve, second.curve)


def test_de_is_the_default_and_other_methods_say_that_they_cannot():
    assert make_setup(mixture(0.1), None, {}).method == "de"
    with pytest.raises(InputError, match=r"pso cannot search a component tree\. These can: de, ga, cma-dn"):
        make_setup(mixture(0.1), "pso", {})
    with pytest.raises(InputError, match="cannot hold together: 'sum"):
        solve(mixture(0.1, ["sum(g) == 4"]))


def test_weights_steer_the_draws():
    sampler = Sampler(mixture(0.1, choose=(1, 1), weights=[5, 1, 1, 1, 1, 1]), np.random.default_rng(0))
    assert np.mean([sampler.draw_combination()[0] for _ in range(3000)]) == pytest.approx(0.5, abs=0.03)


def test_a_simplex_is_sampled_uniformly():
    sampler = Sampler(mixture(None), np.random.default_rng(0))
    assert (
        stats.kstest([sampler.draw_amounts((1, 1, 1, 0, 0, 0))[0] for _ in range(1500)], stats.beta(1, 2).cdf).pvalue
        > 0.01
    )


@pytest.mark.parametrize("constraints", [[], ["a + b <= 20"]])
@pytest.mark.parametrize(
    ("prior", "shape"),
    [("exponential", stats.expon(0, 1)), ("log-normal", stats.lognorm(np.sqrt(np.log(2)), 0, np.sqrt(0.5)))],
)
def test_priors(prior, shape, constraints):
    spec = problem(
        "a", {"a": {"min": 0, "max": 8, "prior": prior, "prior_mean": 1}, "b": (0, 1)}, constraints=constraints
    )
    sampler = Sampler(spec, np.random.default_rng(0))
    amounts = [sampler.draw_amounts((1, 1))[0] for _ in range(600)]
    assert np.percentile(amounts, [25, 50, 75]) == pytest.approx(shape.ppf([0.25, 0.5, 0.75]), rel=0.25)


def test_crossover_takes_the_neighbour_nearest_to_the_other_parent():
    sampler = Sampler(mixture(0.1), np.random.default_rng(0))
    children = collections.Counter(sampler.cross((1, 1, 1, 0, 0, 0), (1, 0, 0, 1, 0, 0)) for _ in range(40))
    assert set(children) == {(1, 0, 1, 1, 0, 0), (1, 1, 0, 1, 0, 0)}
