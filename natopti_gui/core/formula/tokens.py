"""Splits a formula into tokens, reading the signs that come with text pasted from papers."""

import re
from typing import Literal, NamedTuple

from natopti_gui.base.errors import InputError

MAX_LENGTH = 100_000

_SIGNS = {
    **dict.fromkeys("−–—‐", "-"),
    **dict.fromkeys("×·⋅∗∙", "*"),
    **dict.fromkeys("÷∕", "/"),
    "≤": "<=",
    "≥": ">=",
    "≠": "!=",
    "=<": "<=",
    "=>": ">=",
    "**": "^",
    "{": "(",
    "}": ")",
    ";": ",",
}
_SYMBOLS = {"π": "pi", "√": "sqrt", "∑": "sum", "Σ": "sum", "∏": "prod"}
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻"
_PLAIN_DIGITS = str.maketrans(_RAISED + "₀₁₂₃₄₅₆₇₈₉", "0123456789-0123456789")
_LETTER = rf"[^\W{_RAISED}πΣᵢ]"
NAME = re.compile(rf"(?!\d){_LETTER}+")
_TOKEN = re.compile(
    rf"""(?P<space>[\s\u200b\ufeff]+)
    |(?P<number>([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+−]?[0-9]+)?)
    |(?P<raised>⁻?[{_RAISED[:-1]}]+)
    |(?P<symbol>[π√∑Σ∏])
    |(?:(?:np|numpy|math|Math)\.)?(?P<name>{NAME.pattern})ᵢ?
    |(?P<text>"[^"]*"|'[^']*'|[“„][^”“]*[”“])
    |(?P<sign>\*\*|[<>=!]=|=[<>]|[-+*/^()\[\],<>=:%{"".join(sign for sign in _SIGNS if len(sign) == 1)}])""",
    re.VERBOSE,
)
_HINTS = {
    "|": "write |a| as abs(a)",
    "!": "write n! as gamma(n + 1)",
    "\\": "write the formula as plain text, not LaTeX",
}


class FormulaError(InputError):
    """A fault in a formula, with its place."""

    def __init__(self, reason: str, formula: str, start: int, end: int = 0) -> None:
        self.reason, self.start, self.end = reason, start, max(end, start + 1)
        left = max(0, start - 40)
        excerpt = re.sub(r"\s", " ", formula[left : start + 40])
        pointer = " " * (start - left) + "^" * min(self.end - start, 40)
        super().__init__(f"{reason} (at character {start + 1})\n    {excerpt}\n    {pointer}", "formula")


class Token(NamedTuple):
    kind: Literal["number", "name", "text", "sign", "end"]
    text: str
    start: int
    end: int


def tokenize(formula: str) -> list[Token]:
    if len(formula) > MAX_LENGTH:
        raise FormulaError(f"A formula may have at most {MAX_LENGTH:,} characters", formula, MAX_LENGTH)
    tokens: list[Token] = []
    position = 0
    while position < len(formula):
        match = _TOKEN.match(formula, position)
        if match is None:
            character = formula[position]
            hint = f": {_HINTS[character]}" if character in _HINTS else ""
            raise FormulaError(f"{character!r} cannot be used in a formula{hint}", formula, position)
        text, span = match.group(), match.span()
        if match["number"]:
            tokens.append(Token("number", text.replace("−", "-"), *span))
        elif match["raised"]:
            tokens += [Token("sign", "^", *span), Token("number", text.translate(_PLAIN_DIGITS), *span)]
        elif match["symbol"]:
            tokens.append(Token("name", _SYMBOLS[text], *span))
        elif match["name"]:
            tokens.append(Token("name", match["name"].translate(_PLAIN_DIGITS), *span))
        elif match["text"]:
            tokens.append(Token("text", text[1:-1], *span))
        elif match["sign"]:
            tokens.append(Token("sign", _SIGNS.get(text, text), *span))
        position = match.end()
    return [*tokens, Token("end", "", len(formula), len(formula))]
