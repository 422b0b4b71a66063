"""Splits a formula into tokens, reading the signs that come with text pasted from papers."""

import re
from enum import StrEnum
from typing import NamedTuple

from natopti_gui.base.errors import InputError

MAX_LENGTH = 100_000

_SIGNS = {
    **dict.fromkeys("−–—‐", "-"),
    **dict.fromkeys([*"×·⋅∗∙", ".*"], "*"),
    **dict.fromkeys([*"÷∕", "./"], "/"),
    **dict.fromkeys(["**", ".^"], "^"),
    **dict.fromkeys(["≤", "⩽", "=<", ".le."], "<="),
    **dict.fromkeys(["≥", "⩾", "=>", ".ge."], ">="),
    **dict.fromkeys(["≠", "<>", "~=", "/=", ".ne."], "!="),
    **dict.fromkeys(["&&", "&", "∧", ".and."], "and"),
    **dict.fromkeys(["||", "∨", ".or."], "or"),
    **dict.fromkeys(["~", "¬", ".not."], "not"),
    ".lt.": "<",
    ".gt.": ">",
    ".eq.": "==",
    "{": "(",
    "}": ")",
    ";": ",",
}
_PLAIN_SIGNS = ("<=", ">=", "==", "!=", *"-+*/^()[],<>=:%")
_ANY_SIGN = "|".join(map(re.escape, sorted([*_SIGNS, *_PLAIN_SIGNS], key=len, reverse=True)))
_FORTRAN_WORD = r"(?i:\.(?:lt|le|gt|ge|eq|ne|and|or|not)\.)"
# MATLAB's and Fortran's marks of a continued line, and the semicolon that ends a statement.
_FILLER = r"\.\.\.[ \t]*\r?\n|&[ \t]*\r?\n(?:\s*&)?|;\s*\Z"
_SYMBOLS = {"π": "pi", "√": "sqrt", "∑": "sum", "Σ": "sum", "∏": "prod"}
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻"
_PLAIN_DIGITS = str.maketrans(_RAISED + "₀₁₂₃₄₅₆₇₈₉", "0123456789-0123456789")
_LETTER = rf"[^\W{_RAISED}πΣᵢ]"
NAME = re.compile(rf"(?!\d){_LETTER}(?:{_LETTER}|[\u0300-\u036f])*")
_TOKEN = re.compile(
    rf"""(?P<space>[\s\u200b\ufeff]+|{_FILLER})
    |(?P<number>([0-9]+(?:(?!{_FORTRAN_WORD})\.[0-9]*)?|\.[0-9]+)([eE][-+−]?[0-9]+)?)
    |(?P<raised>⁻?[{_RAISED[:-1]}]+)
    |(?P<symbol>[π√∑Σ∏])
    |(?:(?:np|numpy|math|Math)\.)?(?P<name>{NAME.pattern})ᵢ?
    |(?P<text>"[^"]*"|'[^']*'|[“„][^”“]*[”“])
    |(?P<sign>{_FORTRAN_WORD}|{_ANY_SIGN})""",
    re.VERBOSE,
)
_HINTS = {
    "|": "write |a| as abs(a), and a logical or as ||",
    "!": "write n! as gamma(n + 1), and a logical not as not(…)",
    "$": "write a variable's name in place of a spreadsheet's cell",
    "\\": "write the formula as plain text, not LaTeX",
}


class FormulaError(InputError):
    """A fault in a formula, with its place."""

    def __init__(self, reason: str, formula: str, start: int, end: int = 0) -> None:
        self.reason = reason
        self.start = start
        self.end = max(end, start + 1)
        left = max(0, start - 40)
        excerpt = re.sub(r"\s", " ", formula[left : start + 40])
        pointer = " " * (start - left) + "^" * min(self.end - start, 40)
        super().__init__(f"{reason} (at character {start + 1})\n    {excerpt}\n    {pointer}", "formula")


class TokenKind(StrEnum):
    """What a token is."""

    NUMBER = "number"
    NAME = "name"
    TEXT = "text"
    SIGN = "sign"
    END = "end"


class Token(NamedTuple):
    """A piece of a formula, with its place. `text` is in our own spelling, and `written` in the user's."""

    kind: TokenKind
    text: str
    start: int
    end: int
    written: str = ""

    def is_sign(self, *signs: str) -> bool:
        return self.kind == TokenKind.SIGN and self.text in signs

    @property
    def ends_value(self) -> bool:
        return self.kind in (TokenKind.NUMBER, TokenKind.NAME, TokenKind.TEXT) or self.is_sign(")", "]")


def tokenize(formula: str, start: int = 0) -> list[Token]:
    """The tokens from `start` on. The last marks the end."""
    if len(formula) > MAX_LENGTH:
        raise FormulaError(f"A formula may have at most {MAX_LENGTH:,} characters", formula, MAX_LENGTH)
    tokens: list[Token] = []
    position = start
    while position < len(formula):
        match = _TOKEN.match(formula, position)
        if match is None:
            character = formula[position]
            hint = f": {_HINTS[character]}" if character in _HINTS else ""
            raise FormulaError(f"{character!r} cannot be used in a formula{hint}", formula, position)
        written = match["name"] or match.group()
        tokens += [Token(kind, text, *match.span(), written) for kind, text in _pieces(match)]
        position = match.end()
    return [*tokens, Token(TokenKind.END, "", len(formula), len(formula))]


def _pieces(match: re.Match[str]) -> list[tuple[TokenKind, str]]:
    text = match.group()
    if match["number"]:
        return [(TokenKind.NUMBER, text.replace("−", "-"))]
    if match["raised"]:
        return [(TokenKind.SIGN, "^"), (TokenKind.NUMBER, text.translate(_PLAIN_DIGITS))]
    if match["symbol"]:
        return [(TokenKind.NAME, _SYMBOLS[text])]
    if match["name"]:
        return [(TokenKind.NAME, match["name"].translate(_PLAIN_DIGITS))]
    if match["text"]:
        return [(TokenKind.TEXT, text[1:-1])]
    if match["sign"]:
        return [(TokenKind.SIGN, _SIGNS.get(text.lower(), text))]
    return []
