"""What must hold for every method in the registry."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import logged, problem, solve

from natopti_gui import InputError, minimize
from natopti_gui.base.parameters import Choice, Number
from natopti_gui.core.engine.improvements import IMPROVEMENTS
from natopti_gui.core.engine.watcher import Watcher
from natopti_gui.core.problems.simple import function_problem
from natopti_gui.core.runs.registry import METHODS

pytestmark = pytest.mark.parametrize("method", METHODS)
WEAK = ("random", "rpso")  # neither is meant to converge


def with_population(method, size):
    return {"population": size} if any(each.name == "population" for each in METHODS[method].parameters) else {}


def bumpy(x):
    return float(np.sum(x * x - 3 * np.cos(3 * x)))


@settings(max_examples=8)
@given(data=st.data())
def test_any_run_keeps_its_bounds_its_budget_and_its_account(method, data):
    ends = st.floats(-1e3, 1e3).map(lambda each: round(each, 2))
    bounds = data.draw(st.lists(st.tuples(ends, ends).map(sorted), min_size=1, max_size=5))
    fitting = [each for each in IMPROVEMENTS if each.id not in METHODS[method].unfit]
    options = {each.id: each.typical for each in fitting if data.draw(st.booleans())}
    options |= {
        each.name: data.draw(st.sampled_from(each.words))
        for each in METHODS[method].parameters
        if isinstance(each, Choice)
    }
    budget, seed = data.draw(st.integers(1, 1500)), data.draw(st.integers(0, 99))
    result, points, values = logged(
        bumpy, bounds, method, budget=budget, seed=seed, polish=data.draw(st.booleans()), **options
    )
    low, high = np.array(bounds).T
    assert np.all((low <= points) & (points <= high))
    assert 0 < result.nfev == len(points) <= budget
    assert result.fun == values.min() == bumpy(result.x)


@pytest.mark.parametrize("budget", [1, 31, 100])
def test_a_budget_that_ends_inside_a_generation(method, budget):
    result, points, _ = logged(bumpy, [(-5, 5)] * 3, method, budget=budget, seed=0, **with_population(method, 30))
    assert 0.9 * budget <= result.nfev == len(points) <= budget
    assert result.status == "budget"


def test_the_curve_never_worsens_and_ends_at_the_best(method):
    outcome = solve(function_problem("rastrigin", 5), method, budget=3000)
    assert np.all(np.diff(outcome.curve[:, 0]) > 0)
    assert np.all(np.diff(outcome.curve[:, 1]) <= 0)
    assert outcome.curve[-1, 1] == outcome.best


class Fidget(Watcher):
    """Looks at every scene, at uneven intervals."""

    wants_diagnostics = True

    def __init__(self):
        super().__init__()
        self.strides, self.gauges = itertools.cycle((0, 0, 70, 1, 333)), {}

    def look(self, run):
        self.gauges |= run.display.diagnostics(run.display.scene())
        self.next_look = run.evaluations + next(self.strides)


def test_a_seed_repeats_a_run_however_it_is_watched(method):
    spec, watcher = function_problem("griewank", 4), Fidget()
    first, second, other = (
        solve(spec, method, seed, each, budget=2000) for seed, each in ((0, None), (0, watcher), (1, None))
    )
    assert np.array_equal(first.curve, second.curve)
    assert np.array_equal(first.point, second.point)
    assert not np.array_equal(first.curve, other.curve)
    assert 0 <= watcher.gauges["exploitation share"] <= 1
    assert all(map(math.isfinite, watcher.gauges.values()))


def test_without_a_seed_one_is_drawn_and_reported(method):
    first = minimize("sphere", method=method, budget=200)
    assert minimize("sphere", method=method, budget=200, seed=first.seed).fun == first.fun


def test_nan_never_wins_and_is_counted(method):
    outcome = solve(problem("sqrt(x1)", {"x1": (-1, 1)}), method, budget=4000)
    assert 0 <= outcome.best < 0.1
    assert 0 < outcome.invalid < outcome.evaluations


@pytest.mark.parametrize("value", [math.nan, math.inf, -math.inf])
def test_an_objective_without_finite_values(method, value):
    result, points, _ = logged(lambda x: value, [(0, 1)] * 2, method, budget=600, seed=0)
    assert (result.status, result.success) == ("no-finite-value", False)
    assert np.all((points >= 0) & (points <= 1))


@pytest.mark.parametrize("formula", ["1e300*(x1^2 + x2^2)", "0*x1", "exp(1000*x1) - 1e305*x2", "1e-300*(x1 + x2)"])
def test_extreme_and_flat_values(method, formula):
    outcome = solve(problem(formula, {"x1": (-1, 1), "x2": (-1, 1)}), method, budget=2500)
    assert math.isfinite(outcome.best)
    assert np.all(np.abs(outcome.point) <= 1)


def test_a_fixed_variable_is_exact(method):
    result, points, _ = logged(lambda x: float(x @ x), [(2, 2), (-5, 5)], method, budget=2000, seed=0)
    assert set(points[:, 0]) == {2}
    assert result.fun == pytest.approx(4, abs=0.01)


def test_one_dimension(method):
    assert minimize("(x1 - 3)^2", [(-10, 10)], method, seed=0).x[0] == pytest.approx(3, abs=0.02)


def test_maximising_keeps_the_sign(method):
    outcome = solve(function_problem("sphere", 10, maximize=True), method, budget=30_000)
    assert (150 if method == "random" else 250) < outcome.best <= 262.1440001
    assert np.all(np.diff(outcome.curve[:, 1]) >= 0)
    assert outcome.curve[-1, 1] == outcome.best


def test_the_defaults_work_in_2_and_30_dimensions(method):
    assert minimize("sphere", dim=2, method=method, seed=0).fun < (0.02 if method in WEAK else 1e-4)
    assert minimize("sphere", dim=30, method=method, seed=0).fun < (200 if method in WEAK else 30)


def test_stops_on_a_target_iterations_time_and_a_callback(method):
    hit = minimize("sphere", method=method, target=0.05, seed=0)
    assert (hit.status, hit.fun <= 0.05, hit.nfev < 10_000) == ("target", True, True)
    few = minimize("rastrigin", dim=8, method=method, iterations=5, budget=10**6, seed=0)
    assert (few.status, few.nit) == ("budget", 5)
    assert (
        minimize("rastrigin", dim=20, method=method, time_limit=0.02, budget=10**12, collapse=0, seed=0).status
        == "time"
    )
    assert minimize("sphere", method=method, callback=lambda so_far: so_far.nfev > 300, seed=0).status == "stopped"


def test_integers_never_arrive_as_fractions(method):
    result, points, _ = logged(
        lambda x: (3 * x[0] - 2) ** 2, [(-10, 10)], method, integrality=[True], budget=500, seed=0
    )
    assert result.x[0] == 1
    assert np.array_equal(points, points.round())
    assert minimize(lambda x: x[0], [(0, 1.5)], method, integrality=True, maximize=True, budget=200, seed=0).x[0] == 1


def test_feasible_beats_infeasible_and_then_less_violation_wins(method):
    bound = solve(problem("a + b", {"a": (0, 5), "b": (0, 5)}, constraints=["a*b >= 1"]), method, budget=5000)
    assert bound.point.prod() >= 1
    assert bound.best == pytest.approx(2, abs=0.1)
    hopeless = solve(problem("x1", {"x1": (0, 1)}, constraints=["x1 >= 2"]), method, budget=3000)
    assert hopeless.status == "infeasible"
    assert hopeless.point[0] == pytest.approx(1, abs=0.01)
    assert hopeless.violation == 2 - hopeless.point[0]


def test_equalities_hold(method):
    box = dict.fromkeys("abc", (0, 1))
    flat = solve(problem("a^2 + b^2 + c^2", box, constraints=["a + b + c == 1"]), method, budget=2000)
    assert flat.point.sum() == pytest.approx(1, abs=1e-14)
    assert flat.best == pytest.approx(1 / 3, abs=0.01)
    curved = solve(problem("-a - b + 0*c", box, constraints=["a^2 + b^2 == 1"]), method, budget=600)
    assert curved.point[:2] @ curved.point[:2] == pytest.approx(1, abs=1e-6)
    assert curved.best == pytest.approx(-math.sqrt(2), abs=0.01)


def test_a_failing_objective_keeps_the_best_and_names_cause_and_point(method):
    calls = []

    def fragile(x):
        if len(calls) == 137:
            raise ZeroDivisionError("no catalyst left")
        calls.append(bumpy(x))
        return calls[-1]

    result = minimize(fragile, [(-5, 5)] * 2, method, seed=0)
    assert (result.status, result.nfev, result.fun) == ("failed", 137, min(calls))
    assert "ZeroDivisionError: no catalyst left" in result.message
    assert "x1 = " in result.message


def test_bad_bounds_and_names_are_refused(method):
    for bounds in ([(0, 1), (3, 2)], [(0, 1), (0, math.inf)]):
        with pytest.raises(InputError, match="x2"):
            minimize(bumpy, bounds, method)
    with pytest.raises(InputError, match="Did you mean 'time_limit'"):
        minimize("sphere", method=method, timelimit=1)


def test_every_number_at_the_ends_of_its_range_runs_or_is_refused(method):
    ran = 0
    for parameter in METHODS[method].parameters:
        has_ends = isinstance(parameter, Number) and math.isfinite(parameter.low)
        for value in (parameter.low, min(parameter.high, 300)) if has_ends else ():
            try:
                result = minimize("rastrigin", dim=3, method=method, budget=1500, seed=0, **{parameter.name: value})
            except InputError:
                continue
            ran += 1
            assert result.success
            assert np.all(np.abs(result.x) <= 5.12)
    assert ran or not METHODS[method].parameters
