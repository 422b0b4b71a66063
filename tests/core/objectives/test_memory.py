import numpy as np
import pytest

from natopti_gui import minimize
from natopti_gui.base.errors import ObjectiveError
from natopti_gui.core.objectives.evaluator import Evaluator
from natopti_gui.core.objectives.memory import Memory


class Doubler(Evaluator):
    """Answers the last point first, and fails at a negative one."""

    def __init__(self):
        self.asked = []

    def stream(self, points, pulse):
        for row, (x,) in reversed(list(enumerate(points))):
            if x < 0:
                raise ObjectiveError("negative", row)
            self.asked.append(x)
            yield row, 2 * x


def ask(memory, *numbers):
    values = np.full(len(numbers), np.nan)
    for rows, answer in memory.stream(np.array(numbers, dtype=float)[:, None], lambda: None):
        values[rows] = answer
    return values.tolist()


def test_each_point_is_asked_for_once():
    doubler = Doubler()
    memory = Memory(doubler)
    assert ask(memory, 1, 0.0, 1, -0.0) == [2, 0, 2, 0]
    assert ask(memory, 3, 1) == [6, 2]
    assert (sorted(doubler.asked), memory.reused) == ([0, 1, 3], 3)


def test_a_failure_names_the_row_of_the_whole_batch():
    with pytest.raises(ObjectiveError) as failure:
        ask(Memory(Doubler()), 1, 1, 1, -1)
    assert failure.value.row == 3


def test_a_full_memory_keeps_what_is_in_use():
    doubler = Doubler()
    memory = Memory(doubler, capacity=3)
    for number in range(1, 20):
        ask(memory, 0, number)
    ask(memory, 1)
    assert (doubler.asked.count(0), doubler.asked.count(1)) == (1, 2)


@pytest.mark.parametrize("method", ["de", "pso", "cma-es", "auto"])
def test_a_python_file_gets_no_point_twice_and_the_result_is_the_same(method, write, tmp_path):
    write("m.py", "def f(a, b):\n    with open('calls', 'a') as log: print(a, b, file=log)\n    return (a-2)**2 + b")
    text = "format = 1\n[objective]\n{}\n[variables]\n"
    text += "".join(f"{name} = {{{{ min = 0, max = 5, integer = true }}}}\n" for name in "ab")
    result = minimize(write("p.toml", text.format('python = "m.py:f"')), method=method, budget=300, seed=1)
    calls = (tmp_path / "calls").read_text().splitlines()
    assert len(calls) == len(set(calls)) <= 36
    if method == "auto":
        assert (result.status, result.nfev) == ("converged", 36)
    else:
        same = minimize(write("q.toml", text.format('formula = "(a-2)^2 + b"')), method=method, budget=300, seed=1)
        assert (result.fun, result.nfev, result.nit, result.status) == (same.fun, same.nfev, same.nit, same.status)
        assert f"{result.nfev - len(calls)} evaluations repeated an earlier point" in result.message


@pytest.mark.parametrize(
    ("bounds", "options"),
    [([(0, 1)], {"polish": True}), ([(0, 1)] * 101, {"budget": 2000}), ([(1, 1 + 1e-15)] * 2, {"polish": True})],
    ids=["a polish begins at a known point", "so does L-SHADE", "a box of few numbers"],
)
def test_under_auto_the_evaluations_are_the_calls(bounds, options):
    calls = []
    result = minimize(lambda x: calls.append(x.tobytes()) or x @ x, bounds, seed=1, **{"budget": 300, **options})
    assert result.success
    assert result.nfev == len(calls) == len(set(calls))


def test_a_search_that_asks_only_for_known_points_ends(monkeypatch):
    def stuck(search):
        while True:
            search.evaluate(np.zeros((50, 2)))

    monkeypatch.setattr("natopti_gui.core.methods.automatic.plans.follow_plans", stuck)
    result = minimize(lambda x: x @ x, [(0, 1)] * 2, seed=1)
    assert (result.status, result.nfev, result.fun) == ("converged", 1, 0)
