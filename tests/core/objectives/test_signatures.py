"""Functions as people write them."""

import math
import multiprocessing

import numpy as np
import pytest
from support import problem, solve

from natopti_gui import minimize
from natopti_gui.base.errors import ObjectiveError
from natopti_gui.core.objectives.callables import CallableEvaluator
from natopti_gui.core.problems.objective_kinds import Batching


def evaluator(function, *names, batching=Batching.ONE_BY_ONE):
    spec = problem("1", dict.fromkeys(names, (0, 9)))
    return CallableEvaluator(spec, function, batching, may_take_names=True)


@pytest.mark.parametrize(
    "function",
    [
        lambda v, u, gain=10: gain * u + v,
        lambda u=0, v=0, *, gain=10: gain * u + v,
        lambda u, v, *rest, **options: 10 * u + v,
        lambda **given: 10 * given["u"] + given["v"],
        lambda x, gain=10: gain * x[0] + x[1],
        lambda x, u=5, v=5: 10 * x[0] + x[1],
        lambda u, gain=10: gain * u[0] + u[1],
        lambda x: (10 * x[0] + x[1],),
        lambda x: [np.array([10 * x[0] + x[1]])],
    ],
)
def test_two_variables_reach_the_right_arguments(function):
    assert evaluator(function, "u", "v").of_point(np.array([2.0, 3.0])) == 23
    batch = evaluator(function, "u", "v", batching=Batching.COLUMNS).of_batch(np.array([[2.0, 3.0], [4, 5], [6, 7]]))
    assert batch.tolist() == [23, 45, 67]


@pytest.mark.parametrize("name", ["x", "t"])
@pytest.mark.parametrize(
    "function",
    [math.sqrt, lambda x: math.sqrt(x), lambda x: x[0] / 2, lambda t, k=2: t[0] / k, lambda t, k=2: round(t) / k],
)
def test_one_variable_comes_as_an_array_or_a_number_as_the_function_needs(function, name):
    calls = evaluator(function, name)
    assert [calls.of_point(np.array([4.0])) for _ in range(2)] == [2, 2]


def test_a_function_of_one_number_shows_its_own_fault():
    with pytest.raises(ObjectiveError, match="ValueError"):
        evaluator(lambda x: math.log(x - 5), "x").of_point(np.array([4.0]))
    with pytest.raises(ObjectiveError, match="arrays"):
        evaluator(lambda x: math.log(np.array([x[0], 1])), "x").of_point(np.array([4.0]))


def test_other_names_and_several_values_are_not_guessed_at():
    with pytest.raises(ObjectiveError, match=r"named as the variables \(u, v\)"):
        evaluator(lambda p, q: p, "u", "v").of_point(np.zeros(2))
    for returned in ((1.0, 2.0), ("1",), (), None):
        with pytest.raises(ObjectiveError, match="not one real number"):
            evaluator(lambda x: returned, "u", "v").of_point(np.zeros(2))  # noqa: B023


def test_minimize_takes_a_function_of_one_number():
    assert minimize(math.cos, [(2, 4)], "random", budget=200, seed=1).fun == pytest.approx(-1, abs=1e-2)


@pytest.mark.parametrize("start_method", ["spawn", "forkserver"])
def test_a_function_may_spawn_processes_which_run_the_text_that_was_read(function_problem, write, start_method):
    if start_method not in multiprocessing.get_all_start_methods():
        pytest.skip(f"this system has no {start_method}")
    spec = function_problem(
        f"""
        import multiprocessing
        from concurrent.futures import ProcessPoolExecutor

        def part(number):
            print("in a child")
            return 2 * number

        def cost(x):
            with ProcessPoolExecutor(1, multiprocessing.get_context("{start_method}")) as pool:
                return sum(pool.map(part, [1, 2]))
        """
    )
    write("model.py", "def part(number): return 0")
    outcome = solve(spec, "random", budget=1)
    assert (outcome.status, outcome.best) == ("budget", 6), outcome.message


def test_a_functions_open_files_are_written_when_the_run_ends(function_problem, tmp_path):
    spec = function_problem("log = open('calls', 'w')\ndef cost(x):\n    log.write('.')\n    return 1")
    solve(spec, "random", budget=3)
    assert (tmp_path / "calls").read_text() == "..."
