"""Reads a formula's tokens into a tree of whitelisted nodes, or says what is wrong and where."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NoReturn

from natopti_gui.base.errors import unknown
from natopti_gui.core.formula import nodes
from natopti_gui.core.formula.nodes import Call, Chain, Chosen, Constant, Element, Node, Slot
from natopti_gui.core.formula.scope import Scope
from natopti_gui.core.formula.syntax.calls import OVER_THE_VECTOR, Calls
from natopti_gui.core.formula.syntax.cursor import Cursor
from natopti_gui.core.formula.syntax.dialects import Dialect
from natopti_gui.core.formula.syntax.doubts import Doubts
from natopti_gui.core.formula.syntax.functions import FUNCTIONS, function_named
from natopti_gui.core.formula.syntax.names import Glossary
from natopti_gui.core.formula.tokens import Token, TokenKind

MAX_NESTING = 64


@dataclass(frozen=True)
class Relation:
    """One comparison of a constraint."""

    left: Node
    sign: str  # one of `nodes.COMPARISONS`
    right: Node


def _chain(operators: list[str], operands: list[Node]) -> Node:
    return Chain(tuple(operators), tuple(operands)) if operators else operands[0]


class Parser:
    """Recursive descent, with a method for each level of precedence from the loosest down."""

    def __init__(self, formula: str, tokens: Sequence[Token], scope: Scope, doubts: Doubts) -> None:
        self._cursor = Cursor(formula, tokens)
        self._scope = scope
        self._doubts = doubts
        self._glossary = Glossary(tokens, scope, doubts)
        self._dialect = Dialect(formula, tokens, doubts)
        self._calls = Calls(self._cursor, self._dialect, len(scope.variables))
        self._nesting = 0
        self._loose: list[Token] = []  # uses of x and i that no reduction has taken yet

    def objective(self) -> Node:
        node = self._logic()
        self._finish()
        return node

    def relations(self) -> list[Relation]:
        """`0 <= a <= 1` gives two, and so does `a >= 0 and b >= 0`."""
        cursor = self._cursor
        found = self._chained_relations()
        while cursor.sees("and"):
            cursor.take()
            found += self._chained_relations()
        if cursor.sees("or"):
            cursor.fail("Write 'a <= 1 or b <= 2' as min(a - 1, b - 2) <= 0", cursor.peek())
        self._finish()
        return found

    def _chained_relations(self) -> list[Relation]:
        cursor = self._cursor
        found = []
        left = self._sum()
        while cursor.sees(*nodes.COMPARISONS, "="):
            sign = self._take_comparison()
            right = self._right_side(left)
            found.append(Relation(left, sign, right))
            left = right
        if not found and (cursor.is_at_end or cursor.sees("and")):
            cursor.fail("A constraint needs <=, >= or ==", cursor.peek())
        return found

    def _finish(self) -> None:
        if not self._cursor.is_at_end:
            self._cursor.fail_here()
        if self._loose and len(self._scope.variables) > 1:
            token = self._loose[0]
            reason = f"'{token.text}' runs over all the variables: put it inside sum(…), or write x1, x2, …"
            self._cursor.fail(reason, token)

    def _joined(self, signs: tuple[str, ...], read_operand: Callable[[], Node]) -> Node:
        operators = []
        operands = [read_operand()]
        while self._cursor.sees(*signs):
            operators.append(self._cursor.take().text)
            operands.append(read_operand())
        return _chain(operators, operands)

    def _logic(self) -> Node:
        """`and` binds more tightly than `or`. One loop for both keeps Python's stack short."""
        alternatives = [[self._comparison()]]
        while self._cursor.sees("and", "or"):
            if self._cursor.take().text == "or":
                alternatives.append([])
            alternatives[-1].append(self._comparison())
        return nodes.chain("or", [nodes.chain("and", conditions) for conditions in alternatives])

    def _comparison(self) -> Node:
        cursor = self._cursor
        is_negated = cursor.sees("not") and cursor.peek().written != "~"
        if is_negated:
            cursor.take()
        node = self._sum()
        if cursor.sees(*nodes.COMPARISONS) or (cursor.sees("=") and self._nesting):
            sign = self._take_comparison()
            node = Call(sign, (node, self._right_side(node)))
        return Call("not", (node,)) if is_negated else node

    def _take_comparison(self) -> str:
        sign = self._cursor.take().text
        return "==" if sign == "=" else sign

    def _right_side(self, left: Node) -> Node:
        return self._option(left) if self._cursor.peek().kind == TokenKind.TEXT else self._sum()

    def _option(self, variable: Node) -> Node:
        token = self._cursor.take()
        name = self._scope.names[variable.index] if isinstance(variable, Slot) else ""
        options = self._scope.choices.get(name)
        if options is None:
            self._cursor.fail("Text can only be compared with a variable that has named choices", token)
        if token.text not in options:
            self._cursor.fail(str(unknown("choice", token.text, options)), token)
        return Constant(options.index(token.text) + 1, f'"{token.text}"')

    def _sum(self) -> Node:
        return self._joined(("+", "-"), self._product)

    def _product(self) -> Node:
        cursor = self._cursor
        operators: list[str] = []
        operands = [self._signed()]
        while True:
            if cursor.sees("*", "/"):
                operators.append(cursor.take().text)
            elif self._product_is_implied():
                if operators and operators[-1] == "/":
                    cursor.fail("This could divide or multiply: write a/(b*c) or a/b*c", cursor.peek())
                operators.append("*")
            else:
                return _chain(operators, operands)
            operands.append(self._signed())

    def _product_is_implied(self) -> bool:
        """2x, 2(a + b), (a)(b), πx"""
        before = self._cursor.peek(-1)
        after_factor = before.kind == TokenKind.NUMBER or before.text in (")", "pi")
        return after_factor and (self._cursor.peek().kind == TokenKind.NAME or self._cursor.sees("("))

    def _signed(self, is_negated: bool = False, is_exponent: bool = False) -> Node:
        cursor = self._cursor
        self._nesting += 1
        if self._nesting > MAX_NESTING:
            cursor.fail(f"A formula may nest at most {MAX_NESTING} levels deep", cursor.peek())
        node: Node
        if cursor.sees("+"):
            cursor.take()
            node = self._signed(is_negated, is_exponent)
        elif cursor.sees("-"):
            cursor.take()
            node = self._signed(is_negated=True, is_exponent=is_exponent)
            node = _negative(node)
        elif cursor.sees("not") and cursor.peek().written == "~":  # MATLAB's binds as tightly as a sign
            cursor.take()
            node = Call("not", (self._signed(),))
        else:
            node = self._power(is_negated, is_exponent)
        self._nesting -= 1
        return node

    def _power(self, is_negated: bool, is_exponent: bool) -> Node:
        cursor = self._cursor
        base_start = cursor.peek()
        base = self._atom()
        if not cursor.sees("^"):
            return base
        base_text = cursor.quote(base_start, cursor.peek(-1))
        caret = cursor.take()
        exponent_start = cursor.peek()
        exponent = self._signed(is_exponent=True)
        exponent_text = cursor.quote(exponent_start, cursor.peek(-1))
        if is_negated:
            self._dialect.check_negated_power(base_text, exponent_text)
        if is_exponent:
            self._dialect.check_tower()
        is_raised = caret.start == exponent_start.start  # x² shows where its exponent ends
        if not is_raised and not cursor.peek(-1).is_sign(")", "]"):
            self._doubt_short_exponent(base, base_text, exponent_text)
        return Call("pow", (base, exponent))

    def _doubt_short_exponent(self, base: Node, base_text: str, exponent_text: str) -> None:
        """e^-2t, e^-k*t and x^1/2 are often meant with a longer exponent. x^2y and 10^-3*a are not."""
        cursor = self._cursor
        is_negative = exponent_text.startswith(("-", "−"))
        if self._product_is_implied():
            is_doubtful = isinstance(base, Constant) or is_negative
            operator = "*"
            ahead = 0
        elif cursor.sees("*", "/"):
            is_root = cursor.sees("/") and exponent_text.lstrip("-−") == "1"
            is_doubtful = is_root or (base_text == "e" and is_negative)
            operator = cursor.peek().text
            ahead = 1
        else:
            return
        factor = cursor.peek(ahead)
        if is_doubtful and not (factor.kind == TokenKind.NAME and cursor.peek(ahead + 1).is_sign("(")):
            rest = operator + ("(…)" if factor.is_sign("(") else factor.written)
            self._doubts.add(
                f"The power was read as ({base_text}^{exponent_text}){rest}, not as "
                f"{base_text}^({exponent_text}{rest}). Write the brackets that you mean."
            )

    def _atom(self) -> Node:
        cursor = self._cursor
        token = cursor.take()
        if token.kind == TokenKind.NUMBER:
            return Constant(float(token.text))
        if token.kind == TokenKind.NAME:
            return self._named(token)
        if token.kind == TokenKind.TEXT:
            cursor.fail('Use text as in support == "silica"', token)
        if not token.is_sign("(", "["):
            cursor.fail("A value is missing here", token)
        node = self._logic()
        cursor.close(token)
        return node

    def _named(self, token: Token) -> Node:
        cursor = self._cursor
        function = function_named(token.text)
        if function and cursor.sees("("):
            return self._call(function, token)
        meaning = self._glossary.meaning(cursor.place - 1)
        if meaning is None:
            self._refuse_name(token, function)
        if isinstance(meaning, Element) and cursor.sees("[", "("):
            meaning = self._subscript()
        elif isinstance(meaning, Constant) and cursor.sees("(") and cursor.peek(1).is_sign(")"):  # Excel's PI()
            cursor.close(cursor.take())
        elif cursor.sees("(") and token.text != "pi":
            cursor.fail(f"'{token.text}' is not a function: write {token.text}*(…) for a product", token)
        if nodes.varies_with_i(meaning):
            self._loose.append(token)
        return meaning

    def _refuse_name(self, token: Token, function: str | None) -> NoReturn:
        fail = self._cursor.fail
        if token.text in self._scope.groups:
            fail(f"Write sum({token.text}) or count({token.text}) for a group", token)
        if function:
            fail(f"Write {token.text}(…) with brackets", token)
        if self._cursor.sees("("):
            fail(str(unknown("function", token.text, FUNCTIONS)).rstrip("."), token)
        if re.fullmatch(r"x\d+", token.text):
            fail(f"There is no {token.text}: the variables are x1 to x{len(self._scope.variables)}", token)
        fail(str(unknown("name", token.text, self._scope.names)).rstrip("."), token)

    def _subscript(self) -> Node:
        cursor = self._cursor
        opening = cursor.take()
        inside = ""
        while not cursor.sees("]", ")") and not cursor.is_at_end:
            inside += cursor.take().text
        cursor.close(opening)
        if re.fullmatch(r"i([-+][0-9]{1,6})?", inside):
            return Element(int(inside[1:] or 0))
        dim = len(self._scope.variables)
        if inside in ("D", "end"):
            return Slot(dim - 1)
        if not re.fullmatch(r"[0-9]{1,6}", inside) or not 1 <= int(inside) <= dim:
            product = ", or x*(…) for a product" if opening.text == "(" else ""
            cursor.fail(f"Write x[1] to x[{dim}], or neighbours as in sum((x[i+1] - x[i])^2){product}", opening)
        return Slot(int(inside) - 1)

    def _call(self, function: str, token: Token) -> Node:
        cursor = self._cursor
        opening = cursor.take()
        if function == "count" or (function == "sum" and cursor.peek().written in self._scope.groups):
            return self._over_group(function, opening)
        loose = len(self._loose)
        operands = [self._logic()]
        while cursor.sees(","):
            cursor.take()
            operands.append(self._logic())
        cursor.close(opening)
        if function in OVER_THE_VECTOR and len(operands) == 1:
            del self._loose[loose:]
        return self._calls.build(function, operands, token)

    def _over_group(self, function: str, opening: Token) -> Node:
        token = self._cursor.take()
        scope = self._scope
        if token.written not in scope.groups:
            self._cursor.fail(str(unknown("group", token.text, scope.groups)).rstrip("."), token)
        self._cursor.close(opening)
        if function == "sum":
            return nodes.chain("+", [Slot(index) for index in scope.leaves(token.written)])
        return nodes.chain("+", [Chosen(member, scope.leaves(member)) for member in scope.groups[token.written]])


def _negative(node: Node) -> Node:
    if not isinstance(node, Constant):
        return Call("negate", (node,))
    if node.name.startswith("-"):
        return Constant(-node.value, node.name[1:])
    return Constant(-node.value, f"-{node.name}" if node.name else "")
