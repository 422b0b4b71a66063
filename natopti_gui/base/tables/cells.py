"""Rows of cells, and what a cell looks like before its column is known."""

import re
from collections.abc import Sequence
from typing import NamedTuple

MAX_ROWS = 200_000
MAX_COLUMNS = 2_000
MAX_CELLS = 25_000_000
MAX_PREAMBLE = 5_000  # rows above a header that is to be found without help
TOO_LARGE = f"A data file may have at most {MAX_ROWS:,} rows, {MAX_COLUMNS:,} columns and {MAX_CELLS:,} cells."

Cell = str | float  # an empty cell is ""

COMMENT_MARK = re.compile(r"\s*(#+|%+|//+|!+|;+|\*+|--+(?=\s))\s*")
NUMBERED_ID = re.compile(r"#\s*\d+\w?")
DASHES = frozenset({"-", "--", "---", "–", "—", "−"})
_NO_VALUE = DASHES | {
    *("", "?", "??", ".", "..", "...", "…", "/", "x", "*"),
    *("na", "n/a", "n.a.", "n.a", "<na>", "nan", "-nan", "nan(ind)", "-nan(ind)", "nat", "none", "null", "nil", "\\n"),
    *("nd", "n.d.", "n.d", "n/d", "n.m.", "missing", "no data", "not measured", "fail", "failed", "error", "err"),
    *("k.a.", "k. a.", "n.v.", "n.b.", "fehlt", "s.o.", "s/d", "b.d.", "brak", "chybí", "н/д", "нет", "欠測", "无"),
}
# Excel's errors in any language, LibreOffice's, and the stars of a Fortran field that is too narrow.
_ERROR = re.compile(
    r"#[^\W\d][\w/¡¿ ]*[!?]|#[¡¿][\w/]+[!?]|#N/[AD]|#NV|#N/B|#Н/Д|#[A-ZÍ]+(_[A-Z]+)+|Err:\d+|\*{3,}|#{3,}"
)
_NUMBER_OR_TIME = re.compile(
    r"[-+−–$€£]?[.,]?\d(?:[\d.,']|\s(?=\d{3}(?!\d)))*([eEdD][-+−]?\d+)?\s*[%$€£]?"
    r"|\d{1,4}[-/:]\d[-\d/:.,+ TZ]*([AaPp][Mm])?"
    r"|\d{1,2}\. ?\d{1,2}\. ?\d{2,4} [\d:.,]+"
    r"|\d{1,2}[- ][A-Za-z]{3,9}[- ]\d[\d :]+"
)
_RULE = re.compile(r"[-=_+|:~`─━═ ]{3,}|```\w+")


class Row(NamedTuple):
    """A row of a file that is not blank."""

    number: int  # from 1, as a text editor or a spreadsheet counts
    cells: list[Cell]
    height: int = 1  # in lines of text: a quoted cell may hold line breaks


def is_value(cell: Cell) -> bool:
    """Whether it looks like a number, a date or a time."""
    return not isinstance(cell, str) or (len(cell) < 100 and _NUMBER_OR_TIME.fullmatch(cell) is not None)


def is_missing(cell: Cell) -> bool:
    """Whether it is empty, or one of the signs that people and programs write for no value."""
    return isinstance(cell, str) and (cell.casefold() in _NO_VALUE or _ERROR.fullmatch(cell) is not None)


def is_word(cell: Cell) -> bool:
    return not is_value(cell) and not is_missing(cell)


def filled(cells: Sequence[Cell]) -> list[Cell]:
    return [cell for cell in cells if cell != ""]


def width_of(cells: Sequence[Cell]) -> int:
    """Up to the last cell that is filled."""
    width = len(cells)
    while width and cells[width - 1] == "":
        width -= 1
    return width


def has_comment_mark(cells: Sequence[Cell]) -> bool:
    first = cells[0]
    if not isinstance(first, str) or not COMMENT_MARK.match(first):
        return False
    return not is_missing(first) or (first.startswith(("###", "*")) and width_of(cells) == 1)


def without_comment_mark(text: str) -> str:
    mark = COMMENT_MARK.match(text)
    return text[mark.end() :] if mark else text


def is_rule(cells: Sequence[Cell]) -> bool:
    """A line that is drawn with characters, or the fence around pasted text."""
    return all(isinstance(cell, str) and _RULE.fullmatch(cell) for cell in filled(cells))
