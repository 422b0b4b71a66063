"""How long a formula's machine code would be, known before any is made."""

from collections.abc import Iterable

from natopti_gui.base.errors import InputError
from natopti_gui.core.formula import nodes
from natopti_gui.core.formula.nodes import Call, Node, Reduction

MOST_OPERATIONS = 80_000  # a few seconds of compiling
_REDUCTION = 30
_CHOOSING = 4  # times as long: min, max and comparisons also test for NaN
_CALL_IN_REDUCTION = 20


def code_length(trees: Iterable[Node]) -> int:
    """Roughly, in operations."""
    return sum(_own_length(node) for tree in trees for node in nodes.walk(tree))


def _own_length(node: Node) -> int:
    match node:
        case Reduction(operator, body):
            inside = list(nodes.walk(body, into_reductions=False))
            calls = sum(isinstance(each, Call) for each in inside)
            frame = _REDUCTION * _CHOOSING if operator in ("min", "max") else _REDUCTION
            return frame + len(inside) + _CALL_IN_REDUCTION * calls
        case Call(name) if name in (*nodes.COMPARISONS, "if", "sign", "mod", "not"):
            return 2 * _CHOOSING
    return 1


def require_compilable(trees: Iterable[Node], subject: str) -> None:
    length = code_length(trees)
    if length > MOST_OPERATIONS:
        raise InputError(
            f"{subject} would take too long to compile: about {length:,} operations, and the limit is "
            f"{MOST_OPERATIONS:,}. Join sums over x into one, as in sum(cos(x) + cos(2*x)), or use a Python function."
        )
