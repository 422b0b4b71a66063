"""Formulas as Excel, MATLAB, Fortran and papers write them: read as meant, or with a note that names both readings."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from natopti_gui.core.formula.compiler import compile_formulas
from natopti_gui.core.formula.implied import implied_variables, undeclared_names
from natopti_gui.core.formula.parser import parse, read_objective_formula
from natopti_gui.core.formula.scope import Scope
from natopti_gui.core.formula.tokens import FormulaError

A, B = 2.0, 3.0


def read(formula, variables=("a", "b"), columns=(), target=""):
    return read_objective_formula(formula, Scope(variables, columns, target=target))


def value(formula, **variables):
    variables = variables or {"a": A, "b": B}
    tree = parse(formula, Scope(list(variables)))
    return compile_formulas((tree,), len(variables))(np.array([list(variables.values())]))[0, 0]


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("=MIN(4;a+0,25)", 2.25),
        ("=KDYŽ(a>1,5;2,5E-1;7)", 0.25),
        ("=IF(a=2;PI();0) + IF(b<>3;1)", math.pi),
        ("=AND(a>1;b>1) + 2*OR(a>9;b>9) + 4*NOT(a>9) + 8*TRUE", 13),
        ("=LOG(1000;10) + ROUND(a/b;2) + INT(-a/b) + 50%*a", 3 + 0.67 - 1 + 1),
        ("=SUMSQ(a;b) + AVERAGE(a;b) + SIN(RADIANS(30)) + FACT(b)", 13 + 2.5 + 0.5 + 6),
        ("if(a > 1 and not b > 5 or a > 9, 1, 0) + 2*(a > 9 or a > 1 and b > 9)", 1),
        ("f = @(x) x(1).^2.*x(2)./4 + ...\n x(end);", 6),
        ("(a ~= b && ~(a > b)) + (a > b || b > 2) + sind(90) + norm(x)^2", 16),
        ("sum((x(i+1) - x(i)).^2)", 1),
        ("2.5D-2*a + 1d0 + 4.D+00 + 5d-1 + 1.0_dp", 6.55),
        ("DSQRT(8*a) + ALOG10(100.) + &\n & a**2 + (a .LT. 3 .and. 1.lt.b)", 11),
        ("lg(100) + tg(0) + cotg(pi/4)", 3),
    ],
)
def test_other_programs_spellings_are_read_as_meant(formula, expected):
    assert value(formula) == pytest.approx(expected)
    assert read(formula).notes == ()


@pytest.mark.parametrize(
    ("formula", "variables", "words"),
    [
        ("e^-3b", "ab", "(e^-3)*b, not as e^(-3*b)"),
        ("10^2a", "ab", "(10^2)*a, not as 10^(2*a)"),
        ("e^-a*b", "ab", "not as e^(-a*b)"),
        ("a^1/2", "ab", "not as a^(1/2)"),
        ("pi*D^2*h", "dh", "the number of variables, 2, not as the variable d"),
        ("e*h", "Eh", "Euler's number, not as the variable E"),
        ("a + b + e", "ab", "Euler's number, not as a variable"),
        ("pi*D*a", "ab", "not as a variable"),
        ("=LOG(a)", "ab", "in Excel it has base 10"),
        ("log(a) - ln(b)", "ab", "may mean base 10"),
        ("=-a^2", "ab", "-(a^2), but Excel reads (-a)^2"),
        ("EXP(-a^2)", "ab", "Excel reads"),
        ("ATAN2(a;b)", "ab", "Excel takes x first"),
        ("a.^b.^2", "ab", "MATLAB reads (a^b)^c"),
        ("max(0, a-0,5)", "ab", "two arguments, 0 and 5"),
        ("max(a*0,5)", "ab", "Write 0.5"),
        ("max(a;b) + min(a-1,2)", "ab", "two arguments, 1 and 2"),
        ("1.5d-3*a", "ad", "1.5*d - 3, not as the number 1.5e-3"),
        ("2D-1 + a", "ab", "the number 2e-1, not as 2*D - 1"),
        ("2e-3*a", "ae", "one number, not as 2*e - 3"),
        ("a = 2*b", "ab", "title"),
    ],
)
def test_doubt_gets_one_note_that_names_both_readings(formula, variables, words):
    (note,) = read(formula, tuple(variables)).notes
    assert words in note


@pytest.mark.parametrize(
    ("formula", "variables"),
    [
        ("3a^2b + a²b + 10^-3*a + a^2/2", "ab"),
        ("-a^2 + log(b) + atan2(a, b) + a^b^2", "ab"),
        ("=1 - a^2 + LN(b)", "ab"),
        ("LOG(a) - b**2", "ab"),
        ("max(0,5*a) + min(1,2,b)", "ab"),
        ("A*e^(-E/T) + e^-T*sin(T) + e^T", "AET"),
        ("10D + sum(x^2)/(2D-1)", "ab"),
        ("-20*exp(-a^2) - exp(cos(b)) + e + 20", "ab"),
        ("a + 2d+1 - d^2", "ad"),
        ("e*D + 1e-3", "eD"),
        ("int + si*real + 2or", ("int", "si", "real", "or")),
    ],
)
def test_a_clear_formula_gets_no_note_and_keeps_its_revision(formula, variables):
    reading = read(formula, tuple(variables))
    assert (reading.notes, reading.is_corrected) == ((), False)


@pytest.mark.parametrize("formula", ["MAX(0;a-0,5)", "3.0D-2*a"])
def test_what_release_1_read_otherwise_is_marked(formula):
    assert read(formula).is_corrected


@pytest.mark.parametrize("formula", ["log(a+0,5)", "round(a*1,5)", "a % b", "a = b = 2", "AND(a>1)", "x(3)", "$A$1"])
def test_what_stays_doubtful_is_refused(formula):
    with pytest.raises(FormulaError):
        read(formula)


@pytest.mark.parametrize(
    ("model", "columns", "used"),
    [
        ("a*D + b", "d y", "d"),
        ("a*e^2 + b", "E y", "E"),
        ("a*e^b", "E y", "E"),
        ("a*t + b*e", "t E y", "t E"),
        ("a*i + b", "I y", "I"),
        ("a*x1 + b", "depth y", "depth"),
        ("a*x1 + b*x2", "X_1 x_2 y", "X_1 x_2"),
    ],
)
def test_a_column_comes_before_a_built_in_name_and_says_so(model, columns, used):
    reading = read(model, columns=columns.split(), target="y")
    assert reading.columns == tuple(used.split())
    assert "was read as the column" in reading.notes[0]
    assert read(model, columns=reading.columns).as_read == reading.as_read  # as the stored problem is read


@pytest.mark.parametrize(
    ("model", "target"), [("a*e^(-b*t)", "E"), ("a*e^(-b*t)", "y"), ("a*e^(-b*E)", "y"), ("x1*t + x2", "y")]
)
def test_built_in_names_stay_where_they_are_meant(model, target):
    reading = read(model, columns=["t", "E", "y"], target=target)
    assert (len(reading.columns), reading.notes, reading.is_corrected) == (1, (), False)


def test_names_that_look_alike_are_one_name_unless_both_are_declared():
    micro, mu = "\u00b5", "\u03bc"
    assert value(f"k₂ + k2 + {mu} + Km + c\u030c", **{"k₂": 1, micro: 10, "Kₘ": 100, "č": 1000}) == 1112
    assert value(f"k₁ + 2*k1 + {micro} + 2*{mu}", **{"k1": 1, "k₁": 10, micro: 100, mu: 1000}) == 2112
    assert implied_variables(f"{micro} + {mu}^2 + a") == ["a", micro]
    assert undeclared_names("k₁*t + c", ["k₁", "t"]) == ["c"]


@pytest.mark.parametrize(
    ("formula", "dim", "names"),
    [
        ("x(1)^2 + x(4)", None, "x1 x2 x3 x4"),
        ("1.0d-3*a + 2D0", None, "a"),
        ("a + 2d+1", None, "a d"),
        ("IF(a=1;b;c)", None, "a b c"),
        ("if(p > 0 and q > 0, p, q)", None, "p q"),
        ("a + b + c + d + e", 5, "a b c d e"),
        ("a + b + c + d + e", None, "a b c d"),
    ],
)
def test_variables_of_a_bare_formula(formula, dim, names):
    assert implied_variables(formula, dim) == names.split()


def test_the_reading_shows_each_implied_sign_and_what_each_name_is():
    reading = read("y = 2πa*e^-2t - log(B)²", columns=["t", "y"], target="y")
    assert reading.as_read == "2*pi*a*e^(-2)*t - ln(b)^2"
    assert (reading.variables, reading.columns) == (("a", "b"), ("t",))
    assert reading.constants == ("e = 2.71828", "pi = 3.14159")


FORMS = ["{} + {}", "{} - {}", "{}*{}", "{}/{}", "{}^{}", "-{}^{}", "({} < {})", "max({}, {})", "({} && {})"]
FORMULAS = st.recursive(
    st.sampled_from(["a", "b", "(2)", "-a", "pi", "-0.5", "sum(x*i)", "not(a)", "-e"]),
    lambda parts: st.builds(str.format, st.sampled_from(FORMS), parts, parts | parts.map("({})".format)),
    max_leaves=8,
)


@settings(max_examples=150)
@given(FORMULAS)
def test_the_formula_as_read_means_the_same(formula):
    shown = read(formula).as_read
    assert read(shown).as_read == shown
    assert value(shown) == pytest.approx(value(formula), nan_ok=True)
