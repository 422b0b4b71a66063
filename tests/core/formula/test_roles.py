import pytest

from natopti_gui.core.formula.parser import parse
from natopti_gui.core.formula.roles import Scale, Shift, linear_parameters, scales_in, shifts_in
from natopti_gui.core.formula.scope import Scope

SCOPE = Scope(["a", "b", "c"], columns=["t"])


@pytest.mark.parametrize(
    ("model", "linear"),
    [
        ("a + b*t - c*t^2/3", "abc"),
        ("a*exp(-b*t) + c", "ac"),
        ("a*b*t + c", "ac"),
        ("a*(b + t)/(1 + c*t)", "a"),
        ("(a + b*t)/(1 + c*t)", "ab"),
        ("a*t + exp(a) + b/c", "b"),
        ("a*a + t/b", ""),
        ("if(t < c, a, -b*t)", "ab"),
        ("abs(a)*t + max(b, c)", ""),
    ],
)
def test_linear_parameters_are_linear_all_at_once(model, linear):
    assert "".join("abc"[index] for index in linear_parameters(parse(model, SCOPE), range(3))) == linear


def test_a_peak_has_a_place_and_a_width():
    model = parse("a*exp(-(t - b)^2/(2*c^2))", SCOPE)
    assert shifts_in(model, 3) == [Shift(parameter=1, column=0, sign=1)]
    assert scales_in(model, 3) == [Scale(parameter=2, column=0, power=1, origin=1)]


def test_a_break_lies_among_the_data():
    assert shifts_in(parse("if(t < c, a, b)", SCOPE), 3) == [Shift(parameter=2, column=0, sign=1)]


def test_a_rate_goes_as_the_inverse_of_its_column():
    model = parse("exp(-a*t^2) + 1/(t + b)", SCOPE)
    assert shifts_in(model, 3) == [Shift(parameter=1, column=0, sign=-1)]
    assert scales_in(model, 3) == [Scale(parameter=0, column=0, power=-2, origin=None)]
