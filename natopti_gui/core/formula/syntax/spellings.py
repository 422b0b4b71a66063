"""Joins and retypes tokens that other programs spell their own way: 0,5 and 5%, 1.0D-3, and the words of logic."""

import itertools
import re
from collections.abc import Collection, Sequence

from natopti_gui.core.formula.syntax.doubts import Doubts
from natopti_gui.core.formula.tokens import Token, TokenKind

_HANDLE = r"\s*@\([\w\s,]*\)"  # MATLAB's @(x)
_HEADING = re.compile(rf"\s*(?:(?P<name>\w+)\s*(?:\([\w\s,.…]*\))?\s*)?:?=(?![=<>])(?:{_HANDLE})?|{_HANDLE}")
_FORTRAN_KIND = re.compile(r"_(?:[dswq]p|real(?:32|64|128)|4|8|16)", re.IGNORECASE)
_DIGITS = re.compile(r"[0-9]+")
_REDUCING = ("sum", "prod", "mean")


def heading_of(formula: str) -> tuple[str, int]:
    """The name in a heading such as `f(x) =`, and where the formula proper starts."""
    heading = _HEADING.match(formula[:2000])
    return (heading["name"] or "", heading.end()) if heading else ("", 0)


def uses_whole_vector(tokens: Sequence[Token]) -> bool:
    return any(token.text.lower() in _REDUCING or after.is_sign("[") for token, after in itertools.pairwise(tokens))


def _touch(tokens: Sequence[Token]) -> bool:
    return all(before.end == after.start for before, after in itertools.pairwise(tokens))


def _as_number(text: str, parts: Sequence[Token]) -> Token:
    written = "".join(part.written for part in parts)
    return Token(TokenKind.NUMBER, text, parts[0].start, parts[-1].end, written)


def _is_digits(token: Token) -> bool:
    return token.kind == TokenKind.NUMBER and bool(_DIGITS.fullmatch(token.written))


def _could_be_decimal(tokens: Sequence[Token], comma: int) -> bool:
    parts = tokens[max(0, comma - 1) : comma + 2]
    if len(parts) < 3 or parts[1].written != "," or not _touch(parts):
        return False
    return _is_digits(parts[0]) and parts[2].kind == TokenKind.NUMBER and "." not in parts[2].text


def _commas(tokens: Sequence[Token]) -> list[int]:
    return [place for place, token in enumerate(tokens) if token.is_sign(",") and token.written == ","]


def has_semicolons(tokens: Sequence[Token]) -> bool:
    return any(token.is_sign(",") and token.written == ";" for token in tokens)


def has_decimal_commas(tokens: Sequence[Token]) -> bool:
    """Where semicolons part the arguments, as in much of Europe, a comma between digits is the decimal mark."""
    commas = _commas(tokens)
    has_points = any(token.kind == TokenKind.NUMBER and "." in token.text for token in tokens)
    if not commas or has_points or not has_semicolons(tokens):
        return False
    return all(_could_be_decimal(tokens, comma) for comma in commas)


def with_decimal_commas(tokens: Sequence[Token]) -> list[Token]:
    joined: list[Token] = []
    for token in tokens:
        joined.append(token)
        if _could_be_decimal(joined[-3:], 1):
            whole, _, fraction = joined[-3:]
            joined[-3:] = [_as_number(f"{whole.text}.{fraction.text}", joined[-3:])]
    return joined


def doubt_commas(tokens: Sequence[Token], doubts: Doubts) -> None:
    """For commas that part arguments: `max(0,5*a)` is usual, but `max(a-0,5)` and `max(a, 0,5)` are not."""
    commas = _commas(tokens)
    parts_otherwise = has_semicolons(tokens) or any(not _touch(tokens[comma : comma + 2]) for comma in commas)
    for comma in commas:
        if _could_be_decimal(tokens, comma):
            left = tokens[comma - 1].text
            right = tokens[comma + 1].text
            is_idle_zero = left == "0" and tokens[comma - 2].is_sign("+", "-", "*", "/", "^")
            if parts_otherwise or is_idle_zero or re.match(r"0[0-9]", right):
                doubts.add(
                    f"{left},{right} was read as two arguments, {left} and {right}, not as one number. "
                    f"Write {left}.{right} for the number, or a space after the comma."
                )


def _fortran_parts(tokens: Sequence[Token], place: int) -> Sequence[Token]:
    """The tokens from `place` on that would make a number such as 1.0D-3 or 1d0; none if they would not."""
    mantissa = tokens[place]
    if mantissa.kind != TokenKind.NUMBER or not re.fullmatch(r"[0-9.]+", mantissa.written):
        return ()
    letter = tokens[place + 1]
    if letter.kind != TokenKind.NAME or not re.fullmatch(r"[dD][0-9]{0,3}", letter.written):
        return ()
    if len(letter.written) > 1:
        parts = tokens[place : place + 2]
    elif tokens[place + 2].is_sign("+", "-") and _is_digits(tokens[place + 3]):
        parts = tokens[place : place + 4]
    else:
        return ()
    return parts if _touch(parts) else ()


def _fortran_value(parts: Sequence[Token]) -> str:
    return "".join(part.text for part in parts).lower().replace("d", "e")


class _FortranNumbers:
    """Tells the number 1.0D-3 from 1.0 times D, less 3."""

    def __init__(self, tokens: Sequence[Token], names: Collection[str] | None, doubts: Doubts) -> None:
        self._names = names
        self._doubts = doubts
        pairs = itertools.pairwise([tokens[-1], *tokens])
        self._standing_alone = {
            token.text for before, token in pairs if token.kind == TokenKind.NAME and before.kind != TokenKind.NUMBER
        }
        self._may_use_dimension = uses_whole_vector(tokens) or "D" in self._standing_alone

    def is_number(self, parts: Sequence[Token]) -> bool:
        name = parts[1].text
        value = _fortran_value(parts)
        is_typical = bool(re.search(r"\.|^1e|e[-+]?0", value))  # nobody writes the product 1d, or 2d+00
        is_declared = self._names is not None and name in self._names
        is_number: bool
        if name == "D" and not is_declared:
            is_number = is_typical or not self._may_use_dimension
            is_doubtful = is_typical == self._may_use_dimension
            self._doubts.is_corrected |= is_number
        elif is_declared or name in self._standing_alone:
            is_number = False
            is_doubtful = is_typical or name not in self._standing_alone
        else:
            is_number = is_typical or self._names is not None
            is_doubtful = False
        if is_doubtful:
            self._name_both(parts, is_number)
        return is_number

    def _name_both(self, parts: Sequence[Token], is_number: bool) -> None:
        written = "".join(part.written for part in parts)
        product = " ".join([f"{parts[0].text}*{parts[1].text}", *(part.text for part in parts[2:])])
        number = f"the number {_fortran_value(parts)}"
        taken, other = (number, product) if is_number else (product, number)
        self._doubts.add(f"{written} was read as {taken}, not as {other}. Write the one that you mean.")


def _is_logic_word(tokens: Sequence[Token], place: int, names: Collection[str]) -> bool:
    """`a and b` or `not a`, as against the calls AND(a; b) and NOT(a), and a variable of that name."""
    token = tokens[place]
    if token.kind != TokenKind.NAME or token.text in names:
        return False
    after = tokens[place + 1]
    follows_value = place > 0 and tokens[place - 1].ends_value and tokens[place - 1].text.lower() not in ("and", "or")
    if token.text.lower() in ("and", "or"):
        return follows_value and (after.ends_value or after.is_sign("(", "-", "not")) and not after.is_sign(")", "]")
    return token.text.lower() == "not" and not follows_value and after.kind in (TokenKind.NAME, TokenKind.NUMBER)


def _is_percentage(tokens: Sequence[Token], place: int) -> bool:
    """5%, as against the remainder 5 % b or 5 % -b."""
    if tokens[place].kind != TokenKind.NUMBER or not tokens[place + 1].is_sign("%"):
        return False
    after = tokens[place + 2]
    is_closed = after.kind in (TokenKind.SIGN, TokenKind.END) and not after.is_sign("(", "[")
    return is_closed and _touch(tokens[place : place + 2])


def _has_fortran_kind(tokens: Sequence[Token], place: int, names: Collection[str]) -> bool:
    """1.0_dp"""
    if tokens[place].kind != TokenKind.NUMBER or not _touch(tokens[place : place + 2]):
        return False
    after = tokens[place + 1]
    return after.kind == TokenKind.NAME and after.text not in names and bool(_FORTRAN_KIND.fullmatch(after.text))


def respelt(tokens: Sequence[Token], names: Collection[str] | None, doubts: Doubts) -> list[Token]:
    """`names` are the user's own, or None while they are still to be taken from the formula."""
    fortran = _FortranNumbers(tokens, names, doubts)
    known = names or ()
    result = []
    place = 0
    while place < len(tokens):
        token = tokens[place]
        parts = _fortran_parts(tokens, place)
        if parts and fortran.is_number(parts):
            token = _as_number(_fortran_value(parts), parts)
            place += len(parts) - 1
        elif _has_fortran_kind(tokens, place, known):
            token = _as_number(token.text, tokens[place : place + 2])
            place += 1
        elif _is_percentage(tokens, place):
            token = _as_number(repr(float(token.text) / 100), tokens[place : place + 2])
            place += 1
        elif _is_logic_word(tokens, place, known):
            token = token._replace(kind=TokenKind.SIGN, text=token.text.lower())
        result.append(token)
        place += 1
    return result
