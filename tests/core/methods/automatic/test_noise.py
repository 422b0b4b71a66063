import dataclasses
import itertools
import json
import time

import numpy as np
import pytest
from scipy.optimize import rosen
from support import logged, problem, solve

from natopti_gui import InputError, minimize
from natopti_gui.core.problems.objective_kinds import CallableObjective
from natopti_gui.core.problems.problem_file import read_problem
from natopti_gui.core.problems.spec import ProblemSpec
from natopti_gui.core.runs.noisy import LUCKY
from natopti_gui.core.runs.registry import METHODS
from natopti_gui.studies.storage.rows import pack, unpack

BOX = [(-5, 5)] * 3
CENTRE = np.array([1.0, -2.0, 3.0])
FILE = """
    format = 1
    [objective]
    python = "model.py:f"
    {}
    [variables]
    a = {{ min = -5, max = 5 }}
"""


def bowl(x):
    return float(((x - CENTRE) ** 2).sum())


def with_noise(function, sd=1.0, seed=0):
    random = np.random.default_rng(seed)
    return lambda x: function(x) + sd * random.standard_normal()


def noisy_problem(function, variables, **more):
    spec = problem("0", variables, **more)
    return dataclasses.replace(spec, objective=CallableObjective(function=function, noisy=True))


@pytest.mark.parametrize("method", METHODS)
def test_the_value_is_the_mean_of_the_last_evaluations_at_the_answer(method):
    result, points, values = logged(with_noise(bowl), BOX, method, budget=400, seed=1, noisy=True)
    assert len(values) == result.nfev <= 400
    assert (points[-30:] == result.x).all()
    assert result.fun == pytest.approx(values[-30:].mean())
    assert result.fun_stderr == pytest.approx(values[-30:].std(ddof=1) / np.sqrt(30))


def test_the_estimate_is_unbiased_and_its_error_is_true():
    results = [
        minimize(with_noise(bowl, seed=seed), BOX, "de", budget=200, seed=seed, noisy=True) for seed in range(200)
    ]
    scores = np.array([(each.fun - bowl(each.x)) / each.fun_stderr for each in results])
    assert abs(scores.mean()) < 0.2
    assert 0.9 < np.mean(np.abs(scores) < 2) < 0.99


@pytest.mark.parametrize("sign", [1, -1])
def test_auto_gets_far_below_the_noise(sign):
    function = with_noise(lambda x: sign * (bowl(x) + 7))
    result = minimize(function, BOX, budget=1500, seed=1, noisy=True, maximize=sign < 0)
    assert bowl(result.x) < 0.05
    assert result.fun == pytest.approx(sign * 7, abs=0.5)
    assert (result.nfev, result.status) == (1500, "budget")


@pytest.mark.parametrize(
    ("variables", "constraints", "least"),
    [
        ({"a": (-5, 5), "b": (-5, 5), "c": (-5, 5)}, ["a + b + c <= -1"], 3),
        ({"a": (-5, 5), "b": (-5, 5), "c": (-5, 5)}, ["a + b + c == -1"], 3),
        ({"a": (-5, 5), "b": (-5, 5), "c": (-5, 5)}, ["a^2 + b^2 + c^2 == 14"], 0),
        ({name: {"min": -5, "max": 5, "integer": True} for name in "abc"}, [], 0),
        ({"a": {"choices": [0, 1, 4]}, "b": (-2, -2), "c": {"min": 0.01, "max": 100, "log": True}}, [], 0),
    ],
)
def test_auto_with_noise_keeps_to_constraints_and_steps(variables, constraints, least):
    outcome = solve(noisy_problem(with_noise(bowl), variables, constraints=constraints), budget=1000)
    assert (outcome.violation, outcome.evaluations) == (0, 1000)
    assert bowl(outcome.point) < least + 0.4


def test_faint_noise_does_not_slow_the_search():
    result = minimize(with_noise(rosen, 1e-8), [(-5, 5)] * 3, budget=700, seed=1, noisy=True)
    assert rosen(result.x) < 1e-4


def test_a_noisy_problem_with_no_feasible_point_says_so():
    spec = noisy_problem(with_noise(lambda x: x[0]), {"a": (0, 1)}, constraints=["a^2 >= 2"])
    assert solve(spec, budget=200).status == "infeasible"


@pytest.mark.parametrize("budget", [1, 2, 3, 7, 20, 60])
@pytest.mark.parametrize("function", [with_noise(bowl), bowl, lambda x: 1.0, lambda x: np.nan])
def test_any_budget_is_kept(budget, function):
    result, _, values = logged(function, BOX, "auto", budget=budget, seed=1, noisy=True)
    assert len(values) == result.nfev <= budget
    assert (result.fun_stderr is not None) == (budget > 2 and result.success)


def test_a_lucky_value_reaches_no_target_and_leaves_the_curve():
    spec = noisy_problem(with_noise(bowl), dict.fromkeys("abc", (-5, 5)))
    outcome = solve(spec, "de", budget=2000, target=-1)
    assert (outcome.status, outcome.succeeded) == ("budget", False)
    assert outcome.curve[-1].tolist() == [2000, outcome.best]
    assert (np.diff(outcome.curve[:, 1]) < 0).all()


def test_auto_ends_early_at_a_target_that_the_mean_reaches():
    outcome = solve(noisy_problem(with_noise(bowl, 0.1), dict.fromkeys("abc", (-5, 5))), budget=5000, target=2)
    assert (outcome.status, outcome.succeeded) == ("target", True)
    assert outcome.success_evaluations == outcome.evaluations < 2000
    assert bowl(outcome.point) < 2


def test_time_is_kept_for_the_estimate(monkeypatch):
    calls = []
    monkeypatch.setattr(time, "perf_counter", lambda: float(len(calls)))
    function = with_noise(lambda x: calls.append(x) or bowl(x))
    result = minimize(function, BOX, seed=1, noisy=True, time_limit=300)
    assert result.status == "time"
    assert result.nfev <= 301
    assert (np.array(calls[-25:]) == result.x).all()
    assert result.fun_stderr == pytest.approx(30**-0.5, rel=0.4)


def test_a_stopped_run_says_that_its_value_is_luck():
    result = minimize(with_noise(bowl), BOX, seed=1, noisy=True, callback=lambda so_far: so_far.nfev > 100)
    assert (result.status, result.fun_stderr) == ("stopped", None)
    assert LUCKY in result.message


def test_invalid_values_stay_out_of_the_mean():
    calls = itertools.count()
    function = with_noise(lambda x: bowl(x) if next(calls) % 10 else np.nan)
    result = minimize(function, BOX, budget=500, seed=1, noisy=True)
    assert "3 of the 30 fresh evaluations were invalid" in result.message
    assert result.fun == pytest.approx(0, abs=1)


@pytest.mark.parametrize(("sd", "budget"), [(1, 300), (1e-3, 300), (1, 5000)])
def test_undeclared_noise_is_reported_for_one_repeat(sd, budget):
    result, points, _ = logged(with_noise(bowl, sd), BOX, "auto", budget=budget, seed=1)
    assert "The objective is noisy" in result.message
    assert len(np.unique(points, axis=0)) == len(points) - 1
    assert result.fun_stderr is None


def test_a_jump_is_not_taken_for_noise():
    result, points, _ = logged(lambda x: bowl(x) + 100 * (x[0] > 0.5), BOX, "auto", budget=1000, seed=1)
    assert "noisy" not in result.message
    assert len(np.unique(points, axis=0)) >= len(points) - 1


def test_a_formula_cannot_be_noisy(write):
    with pytest.raises(InputError, match="same value every time"):
        minimize("sphere", noisy=True)
    with pytest.raises(InputError, match="same value every time"):
        read_problem(write("p.toml", FILE.format("noisy = true").replace('python = "model.py:f"', 'formula = "a"')))


def test_only_a_noisy_problem_has_another_key(write):
    write("model.py", "def f(a): return a")
    plain, false, true = (
        read_problem(write("p.toml", FILE.format(line))) for line in ("", "noisy = false", "noisy = true")
    )
    assert "noisy" not in plain.to_data()["objective"]
    assert plain.key == false.key != true.key
    assert ProblemSpec.from_data(true.to_data()).objective.noisy


def test_the_command_gives_the_error_and_the_proof_only_where_they_apply(write, natopti):
    write("model.py", "import random\nrandom.seed(1)\ndef f(a): return a*a + random.gauss(0, 1)")
    noisy = ("run", "--problem", write("p.toml", FILE.format("noisy = true")), "--budget", 200, "--seed", 1)
    facts = json.loads(natopti(*noisy, "--json")[1])
    assert facts["fun_stderr"] == pytest.approx(30**-0.5, rel=0.4)
    assert "proven" not in facts
    assert f"std. error   {facts['fun_stderr']:.3g}" in natopti(*noisy)[1]
    text = FILE.format("").replace('python = "model.py:f"', 'formula = "2*a"').replace("5 }", "5, integer = true }")
    linear = write("linear.toml", text)
    facts = json.loads(natopti("run", "--problem", linear, "--json")[1])
    assert facts["proven"] is True
    assert "fun_stderr" not in facts
    assert "proven       no point is better" in natopti("run", "--problem", linear)[1]
    assert minimize(linear).proven


def test_the_results_file_keeps_the_error_and_the_proof():
    outcome = solve(problem("a", {"a": (0, 1)}), "de", budget=5)
    assert pack(outcome).details is None
    kept = unpack(pack(dataclasses.replace(outcome, stderr=0.0, proven=True)))
    assert (kept.stderr, kept.proven) == (0.0, True)
