"""A sheet as LaTeX: a bare tabular, or with a caption a whole table that is cut to fit its pages."""

import functools
import itertools
import math
import re
import textwrap
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from natopti_gui.report.notation import Style
from natopti_gui.report.sheet import Sheet, Spot

# Ours, where pylatexenc has no maths for a sign or would change the text: it curls quotes, and lets [ and * through.
_LATEX = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "[": "{[}",
    "*": "{*}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "\n": " ",
    "…": r"\dots{}",
    "−": "$-$",
    "→": r"$\to$",
    "×": r"$\times$",
    "·": r"$\cdot$",
    "√": r"$\surd$",
    **{sign: f"$^{digit}$" for digit, sign in enumerate("¹²³", start=1)},
    '"': r"\texttt{\char34}",
}
_NEEDING_T1 = set("ąęįųĄĘĮŲđĐðÐþÞŋŊ«»‹›„‚")
# The article class's page is about the smallest in use. A table is set in 10 points, which is narrower than the
# small sizes' own designs, and then scaled.
_PAGE_POINTS = 540
_LINE_POINTS = 11.0
_ROW_GAP_POINTS = 2
_NOTE_LINE_POINTS = 8
_LEAST_SCALE = 0.65
_MOST_SCALE = 0.85
_PAGE_LETTERS = 112  # side by side, at the least scale
_LONGEST_WORD = 15  # that is not broken in a heading
_CAPTION_LETTERS = 72
_CAPTION_LINE_POINTS = 12
_NOTE_LETTERS = 90
_FIRST_COLUMN_LETTERS = 22
_MOST_WAITING_FLOATS = 12


@functools.cache
def _signs() -> dict[int, str]:
    """Letters with accents stay as they are: LaTeX reads UTF-8, and only lacks Greek and the signs of mathematics."""
    from pylatexenc.latexencode import get_builtin_uni2latex_dict

    table = dict.fromkeys(range(32), " ")
    for code, command in get_builtin_uni2latex_dict().items():
        if code > 127 and (maths := re.fullmatch(r"\\ensuremath\{(.+)\}", command)):
            table[code] = f"${maths[1]}$"
    capitals = str.maketrans("ΑΒΕΖΗΙΚΜΝΟΡΤΧοµ", "ABEZHIKMNOPTXoμ")  # TeX has no commands for these
    table |= {code: table.get(twin, chr(twin)) for code, twin in capitals.items()}
    return table | str.maketrans(_LATEX)


def _text(text: str) -> str:
    return unicodedata.normalize("NFC", text).translate(_signs())


def _number(sheet: Sheet, spot: Spot, value: Any) -> str:
    text = sheet.number_text(spot, value)
    if not isinstance(value, float) or not text:
        return _text(text)
    notation = sheet.notations.get(spot)
    if notation and notation.style is Style.SCIENTIFIC and math.isfinite(value):
        return re.sub("^-", "$-$", text)
    text = re.sub(r"×10(.+)", lambda match: "e" + unicodedata.normalize("NFKC", match[1]).replace("−", "-"), text)
    times = r"{\\times}" if sheet.caption else r"\\times"
    return "$" + re.sub(r"e\+?(-?)0*(\d+)", times + r"10^{\1\2}", text).replace("inf", r"\infty") + "$"


def _emphasised(sheet: Sheet, spot: Spot, text: str) -> str:
    if spot not in sheet.bold or not text:
        return text
    series = r"\fontseries{b}\selectfont" if sheet.caption else r"\bfseries"  # the first is no wider than plain type
    return rf"{{{series}\boldmath {text}}}"


def _after_number(sheet: Sheet, spot: Spot) -> str:
    spread = f"({_number(sheet, spot, sheet.spreads[spot])})" if spot in sheet.spreads else ""
    return " ".join(filter(None, (_emphasised(sheet, spot, spread), _text(sheet.remark_text(spot)))))


def _cell(sheet: Sheet, spot: Spot, value: Any) -> str:
    number = _emphasised(sheet, spot, _number(sheet, spot, value))
    return " ".join(filter(None, (number, _after_number(sheet, spot), _text(sheet.marks.get(spot, "")))))


def _line(cells: Iterable[str], gap: float = 0) -> str:
    return " & ".join(cells) + (f" \\\\[{gap}pt]" if gap else " \\\\")


def _tabular(sheet: Sheet) -> Iterator[str]:
    yield r"% Needs \usepackage{booktabs}"
    yield from (f"% {' '.join(note.split())}" for note in sheet.notes)
    yield rf"\begin{{tabular}}{{l{'r' * (len(sheet.header) - 1)}}}"
    yield r"\toprule"
    yield _line(map(_text, sheet.header))
    if sheet.subheadings:
        yield _line(_text(sheet.subheadings.get(k, "")) for k in range(len(sheet.header)))
    yield r"\midrule"
    for row, values in enumerate(sheet.rows):
        yield _line(_cell(sheet, (row, k), value) for k, value in enumerate(values))
    yield r"\bottomrule"
    yield r"\end{tabular}"


def _even_parts(items: Sequence[int], most: int) -> list[Sequence[int]]:
    count = math.ceil(len(items) / max(1, most)) or 1
    ends = [math.ceil(len(items) * k / count) for k in range(count + 1)]
    return [items[start:end] for start, end in itertools.pairwise(ends)]


class _Paged:
    """A table for print. A deviation goes under its mean if the table is wide; then columns and rows are parted."""

    def __init__(self, sheet: Sheet) -> None:
        self._sheet = sheet
        self._rows = list(sheet.rows)
        self._body = range(len(self._rows) - sheet.foot)
        columns = range(1, len(sheet.header))
        self._names = [textwrap.wrap(str(row[0]), _FIRST_COLUMN_LETTERS) or [""] for row in self._rows]
        room = _PAGE_LETTERS - max((len(line) for name in self._names for line in name), default=0)
        spots = list(itertools.product(self._body, columns))
        whole = max((len(sheet.text(spot, self._rows[spot[0]][spot[1]])) for spot in spots), default=0)
        self._is_stacked = len(columns) * (whole + 1) > room
        self._letters = max(whole, 9)
        if self._is_stacked:
            numbers = (sheet.number_text(spot, self._rows[spot[0]][spot[1]]) for spot in spots)
            self._letters = max(9, max(map(len, numbers), default=0) + 2)
        self._column_parts = _even_parts(columns, room // (self._letters + 1))

    def _heading(self, column: int) -> list[str]:
        title = self._sheet.header[column]
        longest = min(max(map(len, title.split()), default=0), _LONGEST_WORD)
        return textwrap.wrap(title, max(self._letters, longest)) or [""]

    def _row_lines(self, row: int, columns: Sequence[int]) -> list[list[str]]:
        sheet = self._sheet
        cells = [[_text(line) for line in self._names[row]]]
        for column in columns:
            spot = row, column
            value = self._rows[row][column]
            mark = sheet.marks.get(spot, "").replace("−", "-")
            if row not in self._body:
                cells.append([_cell(sheet, spot, value) + r"\sign{}"])
                continue
            number = _emphasised(sheet, spot, _number(sheet, spot, value))
            after = _after_number(sheet, spot)
            if self._is_stacked:
                # The bracket hangs out, so that the digits stand above one another.
                below = [rf"{each}\sign{{}}\kern-.4em" for each in re.split(r" (?=\{\[\})", after) if each]
                cells.append([rf"{number}\sign{{{mark}}}", *below])
            else:
                cells.append([f"{number} {after}".strip() + rf"\sign{{{mark}}}"])
        return [list(line) for line in itertools.zip_longest(*cells, fillvalue="")]

    def _scale(self, rows: Sequence[int], columns: Sequence[int]) -> float:
        """The greatest at which this part fits a page, with the caption and the notes."""
        sheet = self._sheet
        caption = (math.ceil(len(sheet.caption) / _CAPTION_LETTERS) + 1) * _CAPTION_LINE_POINTS
        notes = math.ceil(len(" ".join(sheet.notes)) / _NOTE_LETTERS) * _NOTE_LINE_POINTS
        lines = max(len(self._heading(column)) for column in (0, *columns)) + sheet.foot + 2
        lines += sum(len(self._row_lines(row, columns)) for row in rows)
        height = lines * _LINE_POINTS + len(rows) * _ROW_GAP_POINTS
        return min(_MOST_SCALE, max(_PAGE_POINTS - caption - notes, 150) / height)

    def _row_parts(self, columns: Sequence[int]) -> list[Sequence[int]]:
        parts: list[Sequence[int]] = [self._body]
        most = min(len(self._body), int(_PAGE_POINTS / _LINE_POINTS / _LEAST_SCALE)) + 1
        while most > 1 and any(self._scale(rows, columns) < _LEAST_SCALE for rows in parts):
            most = min(most, max(map(len, parts))) - 1 or 1
            parts = _even_parts(self._body, most)
        return parts

    def _tabular(self, rows: Sequence[int], columns: Sequence[int], has_foot: bool) -> Iterator[str]:
        yield rf"\begin{{tabular}}{{@{{}}l{'r' * len(columns)}@{{}}}}"
        yield r"\toprule"
        headings = [self._heading(column) for column in (0, *columns)]
        for first, *others in itertools.zip_longest(*headings, fillvalue=""):
            yield _line([_text(first), *(rf"\multicolumn{{1}}{{c}}{{{_text(each)}}}" for each in others)])
        yield r"\midrule"
        for row in rows:
            *upper, last = self._row_lines(row, columns)
            yield from map(_line, upper)
            yield _line(last, _ROW_GAP_POINTS)
        if has_foot and self._sheet.foot:
            yield r"\midrule"
            for row in range(len(self._body), len(self._rows)):
                yield from map(_line, self._row_lines(row, columns))
        yield r"\bottomrule"
        yield r"\end{tabular}}"

    def lines(self) -> Iterator[str]:
        sheet = self._sheet
        yield r"% Needs \usepackage{booktabs,graphicx}"
        if _NEEDING_T1 & set("".join([*sheet.header, *sheet.notes, *(str(row[0]) for row in self._rows)])):
            yield r"% Needs \usepackage[T1]{fontenc}"
        parts = [(rows, columns) for columns in self._column_parts for rows in self._row_parts(columns)]
        for number, (rows, columns) in enumerate(parts, start=1):
            yield r"\begin{table*}[tp]"
            if number == 1:
                yield rf"\caption[{{{_text(sheet.caption.partition(';')[0])}}}]{{{_text(sheet.caption)}}}"
            else:
                yield rf"\addtocounter{{table}}{{-1}}\caption[]{{Continued: part {number} of {len(parts)}.}}"
            yield r"\smallskip\centering\scriptsize\setlength{\tabcolsep}{3pt}\def\sign#1{\makebox[1em][r]{$#1$}}"
            yield rf"\sbox0{{\ifdefined\resizebox\fontsize{{10}}{{{_LINE_POINTS:g}}}\selectfont\fi"
            yield from self._tabular(rows, columns, has_foot=not rows or rows[-1] == self._body[-1])
            width = rf"{self._scale(rows, columns):.2f}\wd0"
            fitting = rf"\ifdim{width}>\linewidth\linewidth\else{width}\fi"
            yield rf"\ifdefined\resizebox\edef\fitting{{\the\dimexpr{fitting}\relax}}%"
            yield r"\resizebox{\fitting}{!}{\usebox0}\else\usebox0\fi"
            if number == len(parts) and sheet.notes:
                yield rf"\par\smallskip\parbox{{\linewidth}}{{{_text(' '.join(sheet.notes))}}}"
            yield r"\end{table*}"
            if number % _MOST_WAITING_FLOATS == 0:
                yield r"\clearpage"


def latex_lines(sheet: Sheet) -> Iterator[str]:
    return _Paged(sheet).lines() if sheet.caption else _tabular(sheet)
