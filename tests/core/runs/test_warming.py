import numba
import numpy as np
import pytest
from support import ROOT

from natopti_gui import minimize
from natopti_gui.base import jit
from natopti_gui.core.runs import warming


def compiled_type(argument):
    return type(argument) if isinstance(argument, tuple) else numba.typeof(argument)


def test_the_warm_up_compiles_every_kernel_that_auto_calls(monkeypatch):
    called = set()
    call = jit._Kernel.__call__

    def spy(kernel, *arguments):
        called.add((kernel.function.__name__, *map(compiled_type, arguments)))
        return call(kernel, *arguments)

    monkeypatch.setattr(jit._Kernel, "__call__", spy)
    warming.compile_for("auto")
    warmed = set(called)
    random = np.random.default_rng(1)
    for name in ("spring", "pressure-vessel", "gear-train", "curve-fit"):
        minimize(ROOT / "resources" / "examples" / f"{name}.toml", budget=1500, seed=1)
    for dim, budget in ((1, 300), (3, 200), (10, 600), (10, 4000), (101, 5000)):
        minimize("ackley", dim=dim, shift=True, budget=budget, seed=1)
    minimize("ackley", dim=4, integrality=[1, 1, 0, 0], budget=1000, seed=1)
    minimize(lambda x: x @ x + random.normal(), [(-1, 2)] * 3, noisy=True, budget=300, seed=1)
    assert called - warmed == set()


@pytest.fixture
def helpers(monkeypatch, tmp_path):
    """What each helper was started for, and which were ended."""
    events = []
    monkeypatch.setattr(warming, "kernel_cache", lambda: tmp_path)
    monkeypatch.setattr(warming, "helper_command", lambda role: [])
    monkeypatch.setattr(warming, "start_process", lambda tasks, **_: events.append(tasks) or tasks)
    monkeypatch.setattr(warming, "end_process", lambda _: events.append("ended"))
    return events


def test_a_chosen_method_goes_ahead_of_the_usual_ones(helpers):
    warmer = warming.Warmer()
    warmer.adds_usual = True
    warming.note_compiled("auto")
    for method in ("auto", "auto", "soma", "soma", "auto"):
        warmer.begin(method)
    assert helpers == [["usual-methods"], "ended", ["soma", "usual-methods"]]


def test_the_usual_methods_are_compiled_once_and_last_in_line(helpers, monkeypatch):
    done = []
    monkeypatch.setattr(warming, "_give_way", lambda to_all: done.append(to_all))
    monkeypatch.setattr(warming, "compile_for", lambda method: done.append(method) or warming.note_compiled(method))
    warming.serve_compiler(["soma", "usual-methods"])
    assert done == [False, "soma", True, *warming.USUAL_METHODS]
    warmer = warming.Warmer()
    warmer.adds_usual = True
    assert warmer.begin("de") is None
    assert not helpers
