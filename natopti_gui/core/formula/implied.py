"""The variables of a formula that comes without a list of them."""

import itertools
from collections.abc import Sequence

from natopti_gui.core.formula.scope import Scope, plain_spelling
from natopti_gui.core.formula.syntax.doubts import Doubts
from natopti_gui.core.formula.syntax.functions import is_reserved
from natopti_gui.core.formula.syntax.names import NUMBERED
from natopti_gui.core.formula.syntax.spellings import heading_of, respelt, uses_whole_vector
from natopti_gui.core.formula.tokens import Token, TokenKind, tokenize

_MOST_IMPLIED = 100_000


def _tokens(formula: str) -> list[Token]:
    return respelt(tokenize(formula, heading_of(formula)[1]), None, Doubts())


def _names(tokens: Sequence[Token]) -> list[str]:
    """Each name that is not called, once, in its first spelling."""
    found: dict[str, str] = {}
    for token, after in itertools.pairwise(tokens):
        if token.kind == TokenKind.NAME and not after.is_sign("(") and token.text not in ("TRUE", "FALSE"):
            found.setdefault(plain_spelling(token.text), token.text)
    return list(found.values())


def _subscripts(tokens: Sequence[Token]) -> list[int]:
    """The numbers in x(1) and x[2]."""
    return [
        int(number.text)
        for name, bracket, number in zip(tokens, tokens[1:], tokens[2:], strict=False)
        if name.text in ("x", "X") and bracket.is_sign("(", "[") and number.text.isdecimal() and len(number.text) < 10
    ]


def _is_vector(tokens: Sequence[Token]) -> bool:
    is_indexed = any(name.text in ("x", "X") and after.is_sign("(") for name, after in itertools.pairwise(tokens))
    return is_indexed or uses_whole_vector(tokens)


def _has_meaning(name: str, scope: Scope, is_vector: bool) -> bool:
    if scope.slot_of(name) is not None:
        return True
    if name in ("x", "X", "i"):
        return is_vector or (name != "x" and scope.slot_in_other_case(name) is not None)
    if numbered := NUMBERED.fullmatch(name):
        return 1 <= int(numbered[1]) <= len(scope.variables) or scope.slot_in_other_case(name) is not None
    is_built_in = name in ("e", "D") or name.lower() in ("pi", "xi", "x_i") or (name == "end" and is_vector)
    return is_built_in or is_reserved(name) or scope.slot_in_other_case(name) is not None


def undeclared_names(formula: str, declared: Sequence[str]) -> list[str]:
    """What would have to be variables for a formula to make sense. A vector x with none declared gets two or more."""
    tokens = _tokens(formula)
    scope = Scope(declared)
    is_vector = _is_vector(tokens)
    found = [name for name in _names(tokens) if not _has_meaning(name, scope, is_vector)]
    if is_vector and not found and not declared:
        return _numbered(max([2, *_subscripts(tokens)]))
    return found


def implied_variables(formula: str, dim: int | None = None) -> list[str]:
    """Its own names in alphabetical order, or x1 … xD. An e or a D is a variable if that makes them `dim`."""
    tokens = _tokens(formula)
    names = _names(tokens)
    numbers = [int(match[1]) for name in names if (match := NUMBERED.fullmatch(name))]
    own = undeclared_names(formula, ())
    if set(own) - {"x", "X"} and not numbers and not _is_vector(tokens):
        with_built_in = own + [name for name in names if name in ("e", "D")]
        return sorted(with_built_in if dim == len(with_built_in) else own)
    if _is_vector(tokens):
        numbers = (numbers or [2]) + _subscripts(tokens)
    return _numbered(dim or max(numbers, default=1) or 1)


def _numbered(count: int) -> list[str]:
    return [f"x{k + 1}" for k in range(min(count, _MOST_IMPLIED))]
