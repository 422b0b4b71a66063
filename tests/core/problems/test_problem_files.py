import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import problem, solve

from natopti_gui import InputError
from natopti_gui.base.errors import Notice
from natopti_gui.core.objectives.problem import build_problem
from natopti_gui.core.problems.problem_file import read_problem
from natopti_gui.core.problems.spec import ProblemSpec

TEXT = """format = 1
goal = "minimize"  # cíl
constraints = ["a + 2*b <= 10", "a*b >= 1"]
[objective]
formula = '(a - 1)^2 + n*b + (support == "silica") + abs(log10(k) + 3) + w'
[variables]
a = { min = 0, max = 5 }
b = { min = 0.1, max = 1, step = 0.1 }
n = { min = 2, max = 15, integer = true }
k = { min = 1e-6, max = 1, log = true }
w = { choices = [4, 0.5, 2] }
support = { choices = ["silica", "alumina"] }
"""


def test_every_kind_of_variable(write):
    spec = read_problem(write("p.toml", TEXT))
    outcome = solve(spec, budget=6000)
    assert spec.shown(outcome.point) == [
        pytest.approx(1.4286, abs=1e-3),
        0.7,
        2,
        pytest.approx(1e-3, rel=1e-3),
        0.5,
        "alumina",
    ]
    assert [(each.constraint, round(each.room, 3)) for each in outcome.slacks] == [
        ("a + 2*b <= 10", 7.171),
        ("a*b >= 1", 0),
    ]
    assert ProblemSpec.from_data(json.loads(json.dumps(spec.to_data()))) == spec


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1250"])
def test_however_windows_saved_it(write, encoding):
    assert read_problem(write("p.toml", TEXT.replace("\n", "\r\n"), encoding)) == read_problem(write("p.toml", TEXT))


def test_a_guessed_code_page_is_mentioned(write):
    with pytest.warns(Notice, match="cp1250"):
        assert read_problem(write("p.toml", 'name = "měď"\n' + TEXT, "cp1250")).name == "měď"


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("format = 1", "format = 2", "newer NatOpti"),
        ("goal", "gaol", "Did you mean 'goal'"),
        ("min = 0, max = 5", "min = 6, max = 5", "Variable a: its lower bound 6"),
        ("max = 5", "max = inf", "Variable a"),
        ("min = 1e-6", "min = 0", "Variable k: a log scale"),
        ("a*b >= 1", "a*b", "Constraint 2: A constraint needs"),
        ("a*b >= 1", "a*c >= 1", "Unknown name 'c'"),
        ('== "silica"', '== "silca"', "Did you mean 'silica'"),
        ("[variables]", '[variables]\nconstraints = ["a <= 1"]', "Move it to the top"),
        ("[objective]", '[objective]\npython = "m.py:f"', "exactly one of"),
        ("[objective]", "[objective", "line 4"),
        ("goal =", "x = " + "[" * 5000 + "]" * 5000 + "\ngoal =", "nested too deeply|not valid TOML"),
        ("goal =", "#" * 2_000_001 + "\ngoal =", "larger than the limit"),
        ("[objective]", '[groups.g]\nfrom = ["a", "g"]\n[objective]', "contains itself"),
        ("[objective]", '[groups.g]\nfrom = ["a", "b"]\nchoose = [1, 3]\n[objective]', "cannot choose 1 to 3 of 2"),
    ],
    ids=lambda each: each[:24],
)
def test_a_bad_file_names_its_fault(write, old, new, words):
    with pytest.raises(InputError, match=words):
        read_problem(write("p.toml", TEXT.replace(old, new, 1)))


def test_steps_are_exact_and_the_ends_are_as_likely_as_the_rest():
    space = build_problem(problem("b", {"b": {"min": 0.1, "max": 0.55, "step": 0.1}})).space
    values, counts = np.unique(space.decode(np.linspace(space.low, space.high, 5000)), return_counts=True)
    assert values.tolist() == [0.1, 0.2, 0.3, 0.4, 0.5]
    assert np.ptp(counts) <= 2


def test_rounding_does_not_break_a_constraint_that_steps_meet():
    stepped = {"min": 0.1, "max": 0.2, "step": 0.1}
    assert solve(
        problem("-a - b", {"a": stepped, "b": stepped}, constraints=["a + b <= 0.3"]), budget=300
    ).best == pytest.approx(-0.3)


@given(st.integers(0, 10**6), st.integers(1, 3))
def test_linear_equalities_and_bounds_hold_at_every_position(seed, count):
    random = np.random.default_rng(seed)
    matrix = random.integers(-3, 4, (count, 6))
    right = matrix @ random.uniform(0, 1, 6).round(2)
    texts = [
        " + ".join(f"{a}*x{k + 1}" for k, a in enumerate(row)) + f" == {value:.2f}"
        for row, value in zip(matrix, right, strict=True)
    ]
    space = build_problem(problem("x1", {f"x{k + 1}": (0, 1) for k in range(6)}, constraints=texts)).space
    points = space.decode(random.uniform(space.low, space.high, (50, space.dim)))
    assert space.dim == 6 - np.linalg.matrix_rank(matrix)
    assert np.abs(points @ matrix.T - right).max() < 1e-11
    assert np.all((points >= 0) & (points <= 1))


def test_an_equality_among_integers_and_one_that_cannot_hold():
    whole = {"min": 0, "max": 20, "integer": True}
    assert solve(
        problem("(a - 7)^2 + b", {"a": whole, "b": whole}, constraints=["2a + 3b == 20"]), budget=500
    ).point.tolist() == [7, 2]
    assert (
        solve(problem("a", {"a": (0, 1), "b": (0, 1)}, constraints=["a + b == 3"]), budget=1000).status == "infeasible"
    )
