"""The tree of a checked formula. Only these nodes can be compiled, so nothing else can run."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Constant:
    """A number. One that was written as a name keeps it, to be shown by."""

    value: float
    name: str = field(default="", compare=False)


@dataclass(frozen=True)
class Slot:
    """One coordinate of the point."""

    index: int


@dataclass(frozen=True)
class Element:
    """x[i + offset], inside a reduction."""

    offset: int


@dataclass(frozen=True)
class Counter:
    """i, counted from 1, inside a reduction."""


@dataclass(frozen=True)
class Chosen:
    """1 if any of these coordinates is not zero: a member of a group is present."""

    name: str
    indices: tuple[int, ...]


@dataclass(frozen=True)
class Call:
    """A function or an operator."""

    name: str
    operands: tuple["Node", ...]


@dataclass(frozen=True)
class Chain:
    """a + b - c, a * b / c, or a and b, from left to right. Flat, so that a long sum is not a deep tree."""

    operators: tuple[str, ...]
    operands: tuple["Node", ...]


@dataclass(frozen=True)
class Reduction:
    """The sum, product, least or greatest of `body` for i from `first` up to, not including, `stop` (from 0)."""

    operator: str
    body: "Node"
    first: int
    stop: int


Node = Constant | Slot | Element | Counter | Chosen | Call | Chain | Reduction

COMPARISONS = ("<=", ">=", "==", "!=", "<", ">")
ONE_ARGUMENT = (
    *("sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh", "asinh", "acosh", "atanh"),
    *("exp", "log", "log10", "log2", "sqrt", "abs", "sign", "floor", "ceil", "round", "trunc", "erf", "gamma"),
)
ARGUMENT_COUNTS = {**dict.fromkeys(ONE_ARGUMENT, 1), "atan2": 2, "hypot": 2, "mod": 2, "pow": 2, "if": 3}


def chain(operator: str, operands: Sequence[Node]) -> Node:
    """The operands joined by one operator."""
    return Chain((operator,) * (len(operands) - 1), tuple(operands)) if len(operands) > 1 else operands[0]


def walk(node: Node, into_reductions: bool = True) -> Iterator[Node]:
    waiting = [node]
    while waiting:
        node = waiting.pop()
        yield node
        if isinstance(node, Call | Chain):
            waiting.extend(node.operands)
        elif isinstance(node, Reduction) and into_reductions:
            waiting.append(node.body)


def varies_with_i(node: Node) -> bool:
    return any(isinstance(each, Element | Counter) for each in walk(node, into_reductions=False))
