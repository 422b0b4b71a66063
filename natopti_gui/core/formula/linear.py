"""Recognises linear formulas and gives their coefficients."""

import math
from collections.abc import Iterable

from natopti_gui.core.formula.nodes import Call, Chain, Chosen, Constant, Counter, Element, Node, Reduction, Slot

# A term is a Slot, a Chosen, a test `slot == number`, or ONE for the constant.
Linear = dict[Node, float]
ONE = Constant(1.0)


class _NotLinearError(Exception):
    pass


def linear_form(node: Node) -> Linear | None:
    try:
        form = _form(node, 0)
    except (_NotLinearError, ArithmeticError, ValueError):
        return None
    return {term: weight for term, weight in form.items() if weight} if all(map(math.isfinite, form.values())) else None


def _form(node: Node, i: int) -> Linear:
    match node:
        case Constant(value):
            return {ONE: value}
        case Counter():
            return {ONE: i + 1.0}
        case Element(offset):
            return {Slot(i + offset): 1.0}
        case Slot() | Chosen() | Call("==", (Slot(), Constant())):
            return {node: 1.0}
        case Call("!=", (Slot(), Constant()) as operands):
            return {ONE: 1.0, Call("==", operands): -1.0}
        case Call("negate", (operand,)):
            return _scaled(_form(operand, i), -1.0)
        case Call(name, operands) if hasattr(math, name):
            return {ONE: float(getattr(math, name)(*[_constant(_form(each, i)) for each in operands]))}
        case Chain(operators, operands) if operators[0] in "+-":
            signs = (-1.0 if operator == "-" else 1.0 for operator in ("+", *operators))
            return _total(_scaled(_form(each, i), sign) for each, sign in zip(operands, signs, strict=True))
        case Chain(operators, operands) if operators[0] in "*/":
            form = _form(operands[0], i)
            for operator, operand in zip(operators, operands[1:], strict=True):
                other = _form(operand, i)
                if operator == "*" and set(form) == {ONE}:
                    form, other = other, form
                form = _scaled(form, _constant(other) if operator == "*" else 1 / _constant(other))
            return form
        case Reduction("+", body, first, stop):
            return _total(_form(body, k) for k in range(first, stop))
    raise _NotLinearError


def _constant(form: Linear) -> float:
    if set(form) - {ONE}:
        raise _NotLinearError
    return form.get(ONE, 0.0)


def _scaled(form: Linear, factor: float) -> Linear:
    return {term: weight * factor for term, weight in form.items()}


def _total(forms: Iterable[Linear]) -> Linear:
    total: Linear = {}
    for form in forms:
        for term, weight in form.items():
            total[term] = total.get(term, 0.0) + weight
    return total
