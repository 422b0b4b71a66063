import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from natopti_gui.core.formula.compiler import compile_formulas
from natopti_gui.core.formula.implied import implied_variables
from natopti_gui.core.formula.linear import ONE, linear_form
from natopti_gui.core.formula.nodes import Slot
from natopti_gui.core.formula.parser import parse, parse_relation
from natopti_gui.core.formula.scope import Scope
from natopti_gui.core.formula.tokens import FormulaError

SCOPE = Scope(["x1", "x2", "x3"])
POINTS = np.random.default_rng(0).uniform(-3, 3, (20, 3))
X1, X2, X3 = POINTS.T


def values(formula, points=POINTS):
    scope = Scope([f"x{k + 1}" for k in range(points.shape[1])])
    return compile_formulas((parse(formula, scope),), points.shape[1])(points)[:, 0]


UNARY = {
    **{
        name: getattr(np, name) for name in ("sin", "cos", "tanh", "exp", "log", "sqrt", "abs", "floor", "ceil", "sign")
    },
    "atan": np.arctan,
    "asinh": np.arcsinh,
    "-": np.negative,
}
BINARY = {
    "({}) + ({})": np.add,
    "({}) - ({})": np.subtract,
    "({})*({})": np.multiply,
    "({})/({})": np.divide,
    "min({}, {})": np.minimum,
    "max({}, {})": np.maximum,
    "hypot({}, {})": np.hypot,
}
LEAVES = st.sampled_from(
    [("x1", X1), ("x2", X2), ("x[3]", X3), ("pi", np.full(20, np.pi)), ("2.5e-1", np.full(20, 0.25))]
)


def grown(parts):
    def quietly(function, *operands):
        with np.errstate(all="ignore"):
            return function(*operands)

    return st.one_of(
        st.builds(
            lambda name, a: (f"{name}({a[0]})", quietly(UNARY[name], a[1])), st.sampled_from(sorted(UNARY)), parts
        ),
        st.builds(
            lambda form, a, b: (form.format(a[0], b[0]), quietly(BINARY[form], a[1], b[1])),
            st.sampled_from(sorted(BINARY)),
            parts,
            parts,
        ),
        st.builds(lambda a, n: (f"({a[0]})^{n}", quietly(np.power, a[1], float(n))), parts, st.integers(-3, 5)),
    )


@settings(max_examples=120)
@given(st.recursive(LEAVES, grown, max_leaves=6))
def test_random_formulas_agree_with_numpy(case):
    formula, expected = case
    moderate = ~(np.abs(expected) > 1e9)  # near a pole, the last digit of a sine decides
    np.testing.assert_allclose(values(formula)[moderate], expected[moderate], rtol=1e-7, atol=1e-10)


@pytest.mark.parametrize("name", ["sin", "cos"])
@pytest.mark.parametrize("scale", [1e-8, 1, 1e3, 1e7, 1e15, 1e300])
def test_sines_are_accurate_at_any_size(name, scale):
    angles = np.random.default_rng(1).uniform(-scale, scale, (3000, 19))
    np.testing.assert_allclose(values(f"{name}(x)", angles[:, :1]), getattr(np, name)(angles[:, 0]), rtol=0, atol=1e-15)
    np.testing.assert_allclose(
        values(f"sum({name}(x))", angles), getattr(np, name)(angles).sum(axis=1), rtol=0, atol=1e-13
    )


@pytest.mark.parametrize("dim", [1, 2, 15, 16, 17, 50])
def test_reductions_and_neighbours(dim):
    x = np.random.default_rng(dim).uniform(0.5, 1.5, (4, dim))
    for formula, expected in {
        "sum(i*x[i]^2) + prod(x)": x**2 @ np.arange(1, dim + 1) + x.prod(axis=1),
        "max(x) - min(x) + sum((x - mean(x))^2)/D": np.ptp(x, axis=1) + x.var(axis=1),
        "sum(x[i+1] - 2*x[i] + x[i-1]*x1)": (x[:, 2:] - 2 * x[:, 1:-1] + x[:, :-2] * x[:, :1]).sum(axis=1),
    }.items():
        np.testing.assert_allclose(values(formula, x), expected, rtol=1e-12, atol=1e-12)


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("2x1", 2 * X1),
        ("x1 − x2×x3", X1 - X2 * X3),
        ("2πx1", 2 * np.pi * X1),
        ("x1² + x₂⁻¹", X1**2 + 1 / X2),
        ("SIN(X1)", np.sin(X1)),
        ("f(x) = 3(x1 + 1)(x2 - 1)", 3 * (X1 + 1) * (X2 - 1)),
        ("y = np.exp(-x1**2)", np.exp(-(X1**2))),
        ("-2^2 + 2^3^2 + 2^-1 + 0*x1", 508.5),
        ("8/2/2 - 1 - 1", 0),
        ("if(x1 < 0, x2, ln(e))", np.where(X1 < 0, X2, 1)),
        ("mod(x1, 2) + round(x2) + atan2(x1, x3)", X1 % 2 + X2.round() + np.arctan2(X1, X3)),
        ("abs(x1)^0.3 + gamma(5) + erf(0.5) + log10(1000)", np.abs(X1) ** 0.3 + 24 + math.erf(0.5) + 3),
        ("9^9^9^9", np.inf),
        ("(sqrt(-1) > 0) + max(1, 0/0)", np.nan),
    ],
)
def test_formulas_are_read_as_meant(formula, expected):
    np.testing.assert_allclose(values(formula), np.broadcast_to(expected, 20), rtol=1e-13)


@pytest.mark.parametrize(
    ("formula", "words", "place"),
    [
        ('__import__("os")', "Unknown function", 0),
        ("().__class__", "cannot be used", 2),
        ("(" * 5000 + "1" + ")" * 5000, "at most 64 levels", 64),
        ("-" * 5000 + "1", "at most 64 levels", 64),
        ("1+" * 60_000 + "1", "at most 100,000 characters", 100_000),
        ("sinn(x1)", "Did you mean 'sin'", 0),
        ("0,5*x1", "with a point: 0.5", 1),
        ("x1 x2", r"x1\*x2", 3),
        ("1/2x1", "divide or multiply", 3),
        ("sin(x1", "never closed", 3),
        ("x1 +", "missing", 4),
        ("|x1|", r"abs\(a\)", 0),
        ("x^2", "inside sum", 0),
        ("x4", "x1 to x3", 0),
        ("sum(x[1:])", r"x\[i\+1\]", 5),
        ("x1(2)", r"x1\*", 0),
        ("sin x1", "with brackets", 0),
    ],
    ids=lambda each: str(each)[:20],
)
def test_a_refusal_shows_the_place_and_the_fix(formula, words, place):
    with pytest.raises(FormulaError, match=words) as caught:
        parse(formula, SCOPE)
    assert caught.value.start == place


@settings(max_examples=300)
@given(
    st.lists(
        st.sampled_from([*"()[]+-*/^,.=<>'\" ²π", "x", "x1", "i", "2", "e", "sum", "sin", "count", "if"]), max_size=12
    ).map("".join)
    | st.text()
)
def test_any_text_is_a_formula_or_a_located_error(text):
    for read in (parse, parse_relation):
        try:
            assert read(text, SCOPE)
        except FormulaError as error:
            assert 0 <= error.start <= len(text)


def test_linear_formulas_are_recognised():
    assert linear_form(parse("2*(x1 - x2/4) + sum(x) - 2^3", SCOPE)) == {Slot(0): 3, Slot(1): 0.5, Slot(2): 1, ONE: -8}
    assert all(linear_form(parse(each, SCOPE)) is None for each in ("x1*x2", "1/x1", "sin(x1)", "x1/0"))


@pytest.mark.parametrize(
    ("formula", "names"),
    [
        ("x^2 + y^2", ["x", "y"]),
        ("f(b, a) = b*a", ["a", "b"]),
        ("x3 + x1", ["x1", "x2", "x3"]),
        ("sum(x)", ["x1", "x2"]),
        ("x^2", ["x1"]),
    ],
)
def test_variables_are_taken_from_a_bare_formula(formula, names):
    assert implied_variables(formula) == names
