"""Reads a formula into a tree of whitelisted nodes, or says what is wrong and where."""

import re
from typing import NoReturn

from natopti_gui.base.errors import unknown
from natopti_gui.core.formula import nodes
from natopti_gui.core.formula.nodes import Call, Chain, Chosen, Constant, Element, Node, Reduction, Slot
from natopti_gui.core.formula.scope import FUNCTIONS, REDUCTIONS, Scope, function_named
from natopti_gui.core.formula.tokens import FormulaError, Token, tokenize

MAX_NESTING = 64
_HEADING = re.compile(r"\s*(\w+\s*(\([\w\s,.…]*\))?\s*)?:?=(?![=<>])")


def parse(formula: str, scope: Scope) -> Node:
    """The tree of an objective. A heading such as `f(x) =` is passed over."""
    heading = _HEADING.match(formula[:2000])
    return _Parser(formula, scope, heading.end() if heading else 0).whole()


def parse_relation(formula: str, scope: Scope) -> list[tuple[Node, str, Node]]:
    """A constraint as (left, sign, right); `0 <= a <= 1` gives two."""
    return _Parser(formula, scope, 0).relations()


def _chain(operators: list[str], operands: list[Node]) -> Node:
    return Chain(tuple(operators), tuple(operands)) if operators else operands[0]


def _sum_of(operands: list[Node]) -> Node:
    return _chain(["+"] * (len(operands) - 1), operands)


class _Parser:
    def __init__(self, formula: str, scope: Scope, start: int) -> None:
        self._formula, self._scope = formula, scope
        self._tokens = tokenize(" " * start + formula[start:])
        self._position = self._nesting = 0
        self._loose: list[Token] = []  # uses of x and i that no reduction has taken yet

    def whole(self) -> Node:
        node = self._comparison()
        self._finish()
        return node

    def relations(self) -> list[tuple[Node, str, Node]]:
        found = []
        left = self._sum()
        while self._sees("<=", ">=", "==", "<", ">", "="):
            sign = {"<": "<=", ">": ">=", "=": "=="}.get(self._next.text, self._next.text)
            self._take()
            right = self._sum()
            found.append((left, sign, right))
            left = right
        if not found and (self._next.kind == "end" or self._sees("!=")):
            self._fail("A constraint needs <=, >= or ==", self._next)
        self._finish()
        return found

    @property
    def _next(self) -> Token:
        return self._tokens[self._position]

    def _sees(self, *signs: str) -> bool:
        return self._next.kind == "sign" and self._next.text in signs

    def _take(self) -> Token:
        self._position += 1
        return self._tokens[self._position - 1]

    def _fail(self, reason: str, token: Token) -> NoReturn:
        raise FormulaError(reason, self._formula, token.start, token.end)

    def _finish(self) -> None:
        if self._next.kind != "end":
            self._unexpected()
        if self._loose and len(self._scope.variables) > 1:
            token = self._loose[0]
            self._fail(f"'{token.text}' runs over all the variables: put it inside sum(…), or write x1, x2, …", token)

    def _unexpected(self) -> NoReturn:
        token, before = self._next, self._tokens[self._position - 1]
        if self._sees(",") and before.kind == self._tokens[self._position + 1].kind == "number":
            self._fail(f"Write decimals with a point: {before.text}.{self._tokens[self._position + 1].text}", token)
        if token.kind in ("name", "number"):
            self._fail(f"An operator is missing: write {before.text}*{token.text} for a product", token)
        if self._sees("%"):
            self._fail("Write a remainder as mod(a, b), and a percentage as a fraction", token)
        self._fail(
            "This bracket was never opened" if self._sees(")", "]") else f"'{token.text}' is unexpected here", token
        )

    def _close(self, opening: Token) -> None:
        if self._next.kind == "end":
            self._fail("This bracket is never closed", opening)
        if not self._sees(")" if opening.text == "(" else "]"):
            self._unexpected()
        self._take()

    def _comparison(self) -> Node:
        left = self._sum()
        if not self._sees(*nodes.COMPARISONS):
            return left
        sign = self._take().text
        return Call(sign, (left, self._option(left) if self._next.kind == "text" else self._sum()))

    def _option(self, variable: Node) -> Node:
        token = self._take()
        name = self._scope.names[variable.index] if isinstance(variable, Slot) else ""
        options = self._scope.choices.get(name)
        if options is None:
            self._fail("Text can only be compared with a variable that has named choices", token)
        if token.text not in options:
            self._fail(str(unknown("choice", token.text, options)), token)
        return Constant(options.index(token.text) + 1)

    def _sum(self) -> Node:
        operators, operands = [], [self._product()]
        while self._sees("+", "-"):
            operators.append(self._take().text)
            operands.append(self._product())
        return _chain(operators, operands)

    def _product(self) -> Node:
        operators: list[str] = []
        operands = [self._signed()]
        while True:
            if self._sees("*", "/"):
                operators.append(self._take().text)
            elif self._product_is_implied():
                if operators and operators[-1] == "/":
                    self._fail("This could divide or multiply: write a/(b*c) or a/b*c", self._next)
                operators.append("*")
            else:
                return _chain(operators, operands)
            operands.append(self._signed())

    def _product_is_implied(self) -> bool:
        """2x, 2(a + b), (a)(b), πx"""
        before = self._tokens[self._position - 1]
        after_factor = before.kind == "number" or before.text in (")", "pi")
        return after_factor and (self._next.kind == "name" or self._sees("("))

    def _signed(self) -> Node:
        self._nesting += 1
        if self._nesting > MAX_NESTING:
            self._fail(f"A formula may nest at most {MAX_NESTING} levels deep", self._next)
        if self._sees("+", "-"):
            negative = self._take().text == "-"
            node = self._signed()
            if negative:
                node = Constant(-node.value) if isinstance(node, Constant) else Call("negate", (node,))
        else:
            node = self._atom()
            if self._sees("^"):
                self._take()
                node = Call("pow", (node, self._signed()))
        self._nesting -= 1
        return node

    def _atom(self) -> Node:
        token = self._take()
        if token.kind == "number":
            return Constant(float(token.text))
        if token.kind == "name":
            return self._named(token)
        if token.kind == "text":
            self._fail('Use text as in support == "silica"', token)
        if token.text not in ("(", "["):
            self._fail("A value is missing here", token)
        node = self._comparison()
        self._close(token)
        return node

    def _named(self, token: Token) -> Node:
        function, meaning = function_named(token.text), self._scope.meaning(token.text)
        if function and self._sees("("):
            return self._call(function, token)
        if meaning is None:
            self._refuse_name(token, function)
        if self._sees("(") and token.text != "pi":
            self._fail(f"'{token.text}' is not a function: write {token.text}*(…) for a product", token)
        if isinstance(meaning, Element) and self._sees("["):
            meaning = self._subscript()
        if nodes.varies_with_i(meaning):
            self._loose.append(token)
        return meaning

    def _refuse_name(self, token: Token, function: str | None) -> NoReturn:
        if function:
            self._fail(f"Write {function}(…) with brackets", token)
        if token.text in self._scope.groups:
            self._fail(f"Write sum({token.text}) or count({token.text}) for a group", token)
        if self._sees("("):
            self._fail(str(unknown("function", token.text, FUNCTIONS)).rstrip("."), token)
        if re.fullmatch(r"x\d+", token.text):
            self._fail(f"There is no {token.text}: the variables are x1 to x{len(self._scope.variables)}", token)
        self._fail(str(unknown("name", token.text, self._scope.names)).rstrip("."), token)

    def _subscript(self) -> Node:
        opening = self._take()
        inside = ""
        while not self._sees("]") and self._next.kind != "end":
            inside += self._take().text
        self._close(opening)
        if re.fullmatch(r"i([-+][0-9]{1,6})?", inside):
            return Element(int(inside[1:] or 0))
        dim = len(self._scope.variables)
        index = dim if inside == "D" else int(inside) if re.fullmatch(r"[0-9]{1,6}", inside) else 0
        if not 1 <= index <= dim:
            self._fail(f"Write x[1] to x[{dim}], or neighbours as in sum((x[i+1] - x[i])^2)", opening)
        return Slot(index - 1)

    def _call(self, function: str, token: Token) -> Node:
        opening = self._take()
        if function == "count" or (function == "sum" and self._next.text in self._scope.groups):
            return self._over_group(function, opening)
        loose = len(self._loose)
        operands = [self._comparison()]
        while self._sees(","):
            self._take()
            operands.append(self._comparison())
        self._close(opening)
        if function in REDUCTIONS:
            if len(operands) > 1:
                node = _chain([REDUCTIONS[function]] * (len(operands) - 1), operands)
                return Chain(("/",), (node, Constant(len(operands)))) if function == "mean" else node
            del self._loose[loose:]
            return self._reduction(function, operands[0], token)
        wanted = nodes.ARGUMENT_COUNTS[function]
        if len(operands) != wanted:
            hint = "; write decimals with a point" if len(operands) > wanted else ""
            self._fail(f"{function} takes {wanted} argument{'s' * (wanted > 1)}, not {len(operands)}{hint}", token)
        return Call(function, tuple(operands))

    def _reduction(self, function: str, body: Node, token: Token) -> Node:
        if not nodes.varies_with_i(body):
            self._fail(f"{function}(…) needs the whole vector x or x[i], or several arguments", token)
        offsets = [0, *(each.offset for each in nodes.walk(body, into_reductions=False) if isinstance(each, Element))]
        first = -min(offsets)
        stop = max(first, len(self._scope.variables) - max(offsets))
        node = Reduction(REDUCTIONS[function], body, first, stop)
        return Chain(("/",), (node, Constant(stop - first))) if function == "mean" else node

    def _over_group(self, function: str, opening: Token) -> Node:
        token = self._take()
        if token.text not in self._scope.groups:
            self._fail(str(unknown("group", token.text, self._scope.groups)).rstrip("."), token)
        self._close(opening)
        if function == "sum":
            return _sum_of([Slot(index) for index in self._scope.leaves(token.text)])
        return _sum_of([Chosen(member, self._scope.leaves(member)) for member in self._scope.groups[token.text]])
