"""What part each parameter plays in a model. A point holds the parameters, and then the columns of the data."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from natopti_gui.core.formula.nodes import (
    COMPARISONS,
    Call,
    Chain,
    Chosen,
    Constant,
    Element,
    Node,
    Reduction,
    Slot,
    walk,
)


@dataclass(frozen=True, kw_only=True)
class Shift:
    """A parameter that is taken from a column or compared with it, as a peak's place or a break is."""

    parameter: int
    column: int
    sign: float  # the two cancel where the parameter is sign × column


@dataclass(frozen=True, kw_only=True)
class Scale:
    """A parameter that multiplies or divides a column, as a rate or a width does."""

    parameter: int
    column: int
    power: float  # their product is 1 where the parameter is column ^ power
    origin: int | None  # the parameter from which the column counts, as a peak's place for its width


def slots_in(node: Node) -> set[int]:
    found: set[int] = set()
    for each in walk(node):
        match each:
            case Slot(index):
                found.add(index)
            case Chosen(_, indices):
                found.update(indices)
            case Reduction(_, body, first, stop):
                for offset in {inner.offset for inner in walk(body) if isinstance(inner, Element)}:
                    found.update(range(first + offset, stop + offset))
    return found


def linear_parameters(model: Node, candidates: Iterable[int]) -> list[int]:
    """Those in which the model is linear, all at once. Of two that multiply each other, it takes the first."""
    used = slots_in(model)
    chosen: set[int] = set()
    for index in candidates:
        if index in used and _degree(model, chosen | {index}) == 1:
            chosen.add(index)
    return sorted(chosen)


def _degree(node: Node, slots: set[int]) -> float:
    """As a polynomial in these slots; infinite if it is none."""
    match node:
        case Slot(index):
            return 1 if index in slots else 0
        case Call("negate", (operand,)):
            return _degree(operand, slots)
        case Call("if", (test, *branches)) if not _degree(test, slots):
            return max(_degree(branch, slots) for branch in branches)
        case Chain(operators, operands) if operators[0] in ("+", "-"):
            return max(_degree(operand, slots) for operand in operands)
        case Chain(operators, operands) if operators[0] in ("*", "/"):
            degrees = [_degree(operand, slots) for operand in operands]
            divides = any(degree for operator, degree in zip(operators, degrees[1:], strict=True) if operator == "/")
            return math.inf if divides else sum(degrees)
    return math.inf if slots & slots_in(node) else 0


def shifts_in(model: Node, parameter_count: int) -> list[Shift]:
    return [shift for node in walk(model) for shift in _shifts_of_sum(node, parameter_count)]


def _shifts_of_sum(node: Node, parameter_count: int) -> Iterator[Shift]:
    if isinstance(node, Call) and node.name in COMPARISONS:
        node = Chain(("-",), node.operands)
    if not isinstance(node, Chain) or node.operators[0] not in ("+", "-"):
        return
    signs: dict[int, float] = {}
    for operator, term in zip(("+", *node.operators), node.operands, strict=True):
        sign = -1.0 if operator == "-" else 1.0
        match term:
            case Slot(index):
                signs[index] = sign
            case Call("negate", (Slot(index),)):
                signs[index] = -sign
    columns = [index for index in signs if index >= parameter_count]
    for parameter in (index for index in signs if index < parameter_count):
        for column in columns:
            yield Shift(parameter=parameter, column=column - parameter_count, sign=-signs[parameter] * signs[column])


def scales_in(model: Node, parameter_count: int) -> list[Scale]:
    found = []
    for product in walk(model):
        if not isinstance(product, Chain) or product.operators[0] not in ("*", "/"):
            continue
        factors = list(_factors(product, 1.0))
        parameters = [(each.index, power) for each, power in factors if isinstance(each, Slot)]
        for factor, column_power in factors:
            origins: dict[int, int | None]  # by column
            if isinstance(factor, Slot):
                origins = {factor.index - parameter_count: None} if factor.index >= parameter_count else {}
            else:
                origins = {shift.column: shift.parameter for shift in _shifts_of_sum(factor, parameter_count)}
            found += [
                Scale(parameter=index, column=column, power=-column_power / power, origin=origin)
                for column, origin in origins.items()
                for index, power in parameters
                if index < parameter_count
            ]
    return found


def _factors(node: Node, power: float) -> Iterator[tuple[Node, float]]:
    """Each with its power, whatever its sign."""
    match node:
        case Call("negate" | "abs", (operand,)):
            yield from _factors(operand, power)
        case Call("pow", (base, Constant(exponent))) if exponent:
            yield from _factors(base, power * exponent)
        case Chain(operators, operands) if operators[0] in ("*", "/"):
            for operator, operand in zip(("*", *operators), operands, strict=True):
                yield from _factors(operand, -power if operator == "/" else power)
        case _:
            yield node, power
