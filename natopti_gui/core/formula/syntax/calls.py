"""Turns a call of a function, with its arguments already read, into a tree."""

from natopti_gui.core.formula import nodes
from natopti_gui.core.formula.nodes import Call, Chain, Constant, Element, Node, Reduction
from natopti_gui.core.formula.syntax.cursor import Cursor
from natopti_gui.core.formula.syntax.dialects import Dialect
from natopti_gui.core.formula.syntax.functions import DERIVED, REDUCTIONS
from natopti_gui.core.formula.tokens import Token

OVER_THE_VECTOR = (*REDUCTIONS, "sumsq", "norm")  # with one argument, these run over x


class Calls:
    """Checks the arguments of one formula's calls, and builds their trees."""

    def __init__(self, cursor: Cursor, dialect: Dialect, dim: int) -> None:
        self._cursor = cursor
        self._dialect = dialect
        self._dim = dim

    def build(self, function: str, operands: list[Node], token: Token) -> Node:
        if function in OVER_THE_VECTOR:
            return self._gathered(function, operands, token)
        match function, operands:
            case "and" | "or", [_, _, *_]:
                return nodes.chain(function, operands)
            case "and" | "or", _:
                self._cursor.fail(f"{function} takes two or more arguments", token)
            case "if", [condition, value]:
                return Call("if", (condition, value, Constant(0.0)))
            case "int", [value]:
                return Call("floor" if self._dialect.is_excel else "trunc", (value,))
            case "log", [_]:
                self._dialect.check_logarithm(token)
            case "log", [value, base] if token.text.lower() == "log" and not self._may_be_decimal():
                return Chain(("/",), (Call("log", (value,)), Call("log", (base,))))
            case "round", [value, Constant(digits)] if digits in range(-15, 16) and not self._may_be_decimal():
                scale = Constant(10.0**digits)
                return Chain(("/",), (Call("round", (Chain(("*",), (value, scale)),)), scale))
            case "atan2", _:
                self._dialect.check_atan2()
        self._require_count(function, len(operands), token)
        return DERIVED[function](operands[0]) if function in DERIVED else Call(function, tuple(operands))

    def _may_be_decimal(self) -> bool:
        """Whether the call that was just read ends like log(a+0,5)."""
        whole, comma, fraction = (self._cursor.peek(back) for back in (-4, -3, -2))
        is_tight = comma.written == "," and whole.end + 1 == fraction.start
        return is_tight and whole.text.isdecimal() and fraction.text.isdecimal()

    def _require_count(self, function: str, count: int, token: Token) -> None:
        wanted = nodes.ARGUMENT_COUNTS.get(function, 1)
        if count != wanted:
            noun = "arguments" if wanted > 1 else "argument"
            hint = "; write decimals with a point" if count > wanted else ""
            self._cursor.fail(f"{function} takes {wanted} {noun}, not {count}{hint}", token)

    def _gathered(self, function: str, operands: list[Node], token: Token) -> Node:
        if function == "norm":
            self._require_count(function, len(operands), token)  # elsewhere, a second argument is the order
            return Call("sqrt", (self._gathered("sumsq", operands, token),))
        if function == "sumsq":
            return self._gathered("sum", [Call("pow", (each, Constant(2.0))) for each in operands], token)
        if len(operands) > 1:
            total = nodes.chain(REDUCTIONS[function], operands)
            count = len(operands)
        else:
            total = reduction = self._reduction(function, operands[0], token)
            count = reduction.stop - reduction.first
        return Chain(("/",), (total, Constant(count))) if function == "mean" else total

    def _reduction(self, function: str, body: Node, token: Token) -> Reduction:
        if not nodes.varies_with_i(body):
            self._cursor.fail(f"{token.text}(…) needs the whole vector x or x[i], or several arguments", token)
        offsets = [0, *(each.offset for each in nodes.walk(body, into_reductions=False) if isinstance(each, Element))]
        first = -min(offsets)
        return Reduction(REDUCTIONS[function], body, first, stop=max(first, self._dim - max(offsets)))
