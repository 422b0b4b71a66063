"""Reading a formula: its tree, together with how it was understood."""

import contextlib
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

from natopti_gui.core.formula import nodes
from natopti_gui.core.formula.machine.length import require_compilable
from natopti_gui.core.formula.nodes import Chosen, Constant, Element, Node, Slot
from natopti_gui.core.formula.printing import formula_text
from natopti_gui.core.formula.scope import Scope
from natopti_gui.core.formula.syntax import spellings
from natopti_gui.core.formula.syntax.doubts import Doubts, excerpt
from natopti_gui.core.formula.syntax.grammar import Parser, Relation
from natopti_gui.core.formula.tokens import FormulaError, Token, TokenKind, tokenize

_Parsed = TypeVar("_Parsed")
_LONGEST_SHOWN = 2000


@dataclass(frozen=True, kw_only=True)
class FormulaReading:
    """How an objective or a constraint was understood, for the user to see."""

    written: str
    as_read: str  # with every operator and bracket that was implied
    variables: tuple[str, ...]
    columns: tuple[str, ...]
    constants: tuple[str, ...]  # such as "pi = 3.14159"
    notes: tuple[str, ...]
    is_corrected: bool  # release 1 took it to mean something else


def parse(formula: str, scope: Scope) -> Node:
    """The tree of an objective. A heading such as `f(x) =` is passed over."""
    return _parsed(formula, scope, Parser.objective, start=spellings.heading_of(formula)[1])[0]


def parse_relation(formula: str, scope: Scope) -> list[Relation]:
    return _parsed(formula, scope, Parser.relations, start=_constraint_start(formula))[0]


def read_objective_formula(formula: str, scope: Scope) -> FormulaReading:
    heading, start = spellings.heading_of(formula)
    tree, doubts = _parsed(formula, scope, Parser.objective, start=start)
    require_compilable([tree], "The formula")
    if heading in scope.variables:
        doubts.add(f"'{heading} =' was read as the formula's title, not as an equation for the variable {heading}.")
    return _reading(formula, formula_text(tree, scope), [tree], scope=scope, doubts=doubts)


def read_constraint_formula(formula: str, scope: Scope) -> FormulaReading:
    relations, doubts = _parsed(formula, scope, Parser.relations, start=_constraint_start(formula))
    as_read = " and ".join(
        f"{formula_text(each.left, scope)} {each.sign} {formula_text(each.right, scope)}" for each in relations
    )
    trees = [side for each in relations for side in (each.left, each.right)]
    return _reading(formula, as_read, trees, scope=scope, doubts=doubts)


def _constraint_start(formula: str) -> int:
    """After the = with which a spreadsheet's formula begins."""
    heading, start = spellings.heading_of(formula)
    return 0 if heading else start


def _parsed(formula: str, scope: Scope, rule: Callable[[Parser], _Parsed], *, start: int) -> tuple[_Parsed, Doubts]:
    def attempt(tokens: Sequence[Token], doubts: Doubts) -> tuple[_Parsed, Doubts]:
        _doubt_exponents(tokens, scope, doubts)
        return rule(Parser(formula, spellings.respelt(tokens, scope.slots, doubts), scope, doubts)), doubts

    tokens = tokenize(formula, start)
    with_separators = Doubts()
    spellings.doubt_commas(tokens, with_separators)
    if not spellings.has_decimal_commas(tokens):
        return attempt(tokens, with_separators)
    try:
        return attempt(spellings.with_decimal_commas(tokens), Doubts(is_corrected=True))
    except FormulaError:
        with contextlib.suppress(FormulaError):  # the commas may part arguments too
            return attempt(tokens, with_separators)
        raise


def _doubt_exponents(tokens: Sequence[Token], scope: Scope, doubts: Doubts) -> None:
    """2e-3 is a number, even beside a variable e. Only a plain whole factor makes the product likely."""
    for token in tokens:
        parts = re.fullmatch(r"([0-9]+)([eE])([-+])([0-9]+)", token.text)
        if token.kind == TokenKind.NUMBER and parts and parts[2] in scope.slots and parts[1] != "1":
            factor, letter, sign, rest = parts.groups()
            doubts.add(
                f"{token.written} was read as one number, not as {factor}*{letter} {sign} {rest}. "
                f"Write that, or {factor}.0{letter}{sign}{rest} for the number."
            )


def _reading(formula: str, as_read: str, trees: Sequence[Node], *, scope: Scope, doubts: Doubts) -> FormulaReading:
    slots: set[int] = set()
    constants = {}
    uses_all = False
    for node in (node for tree in trees for node in nodes.walk(tree)):
        match node:
            case Slot(index):
                slots.add(index)
            case Chosen(_, indices):
                slots.update(indices)
            case Element():
                uses_all = True
            case Constant(value, name) if name.lstrip("-") in ("pi", "e", "D"):
                constants[name.lstrip("-")] = abs(value)
    if uses_all:
        slots.update(range(len(scope.variables)))
    return FormulaReading(
        written=formula,
        as_read=excerpt(as_read, _LONGEST_SHOWN),
        variables=tuple(scope.names[slot] for slot in sorted(slots) if not scope.is_column(slot)),
        columns=tuple(scope.names[slot] for slot in sorted(slots) if scope.is_column(slot)),
        constants=tuple(f"{name} = {value:.6g}" for name, value in sorted(constants.items())),
        notes=tuple(doubts.notes),
        is_corrected=doubts.is_corrected,
    )
