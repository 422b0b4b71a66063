"""Finds the header among the first rows of a file: by the names that are wanted, and by the numbers below it."""

import functools
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from natopti_gui.base.tables import aligned
from natopti_gui.base.tables.cells import (
    NUMBERED_ID,
    Row,
    filled,
    has_comment_mark,
    is_rule,
    is_value,
    is_word,
    width_of,
    without_comment_mark,
)
from natopti_gui.base.tables.delimited import split_line
from natopti_gui.base.tables.names import looks_like_units, spellings

SPACES = " "
NO_HEADER = 0
_SPLIT_NUMBERS = re.compile(r"\S*\d\s+[^:]*")  # what is left of 1,5 2,5 between its commas
_BLOCK = 50  # rows below a header that speak for it
_MOST_ROWS_BETWEEN = 3  # units, rules and the like


@dataclass(frozen=True, kw_only=True)
class Header:
    """A row that may be the header, and what speaks for it."""

    number: int  # or NO_HEADER, and then the headings are made up
    headings: tuple[str, ...]
    body: int  # the number of the first row that follows it
    delimiter: str  # empty in a workbook
    matches: int = 0  # how many of the wanted names it has
    support: int = 0  # how many values stand in the rows below
    fits: bool = False  # it has as many columns as they
    is_sure: bool = False  # its names are no chance words of a title
    is_dense: bool = False  # most cells below are values
    doubt: str = ""

    @property
    def rank(self) -> tuple[int, ...]:
        is_table = self.fits and len(self.headings) > 1
        is_named = is_table and self.number != NO_HEADER
        # Decimal commas and spaces split rows by chance, but tabs and semicolons are there on purpose.
        is_deliberate = is_table and self.delimiter in ("\t", ";")
        return self.is_sure, self.matches, self.fits, is_named, is_deliberate, self.is_dense, self.support


class HeaderSearch:
    """Looks at some rows of a sheet, or of `lines` as one delimiter splits them."""

    def __init__(self, rows: list[Row], names: frozenset[str], delimiter: str = "", lines: Sequence[str] = ()) -> None:
        self._rows = rows
        self._names = names
        self._delimiter = delimiter
        self._lines = lines
        self._values = [sum(map(is_value, row.cells)) for row in rows]
        self._is_comment = [self._reads_as_comment(index) for index in range(len(rows))]
        self._widths = functools.cache(self._possible_widths)
        self._block = functools.cache(self._block_from)
        self._block_starts = self._find_block_starts()

    def best(self) -> Header:
        candidates = [
            self.at(index)
            for index, row in enumerate(self._rows)
            if (not self._values[index] or self._matches(row.cells) or self._is_comment[index])
            and not is_rule(row.cells)
            and "=" not in row.cells
        ]
        candidates = [each for each in candidates if each.matches or not self._has_values(each)]
        bare = self.without_header()
        if not candidates:
            return bare
        best = max(candidates, key=lambda each: (each.rank, self._likeness(each)))
        if self._may_lack_header(bare, candidates) and bare.rank > best.rank:
            return bare
        # A header that comes again further down heads one table, from its first place on.
        first = next(each for each in candidates if each is best or (each.headings == best.headings and each.fits))
        return self._with_rival_noted(first, candidates)

    def at(self, index: int) -> Header:
        row = self._rows[index]
        block = self._block(self._block_starts[index])
        ways = [self._judged(row, headings, block) for headings in self._possible_headings(index, block) if headings]

        def merit(way: Header) -> tuple[bool, int, int]:
            return way.fits, way.matches, sum(len(way.headings) in self._widths(k) for k in block)

        best = max(ways, key=merit)
        if self._delimiter == SPACES and block and not best.fits:
            return self._with_spare_column(best, index, block)
        return best

    def without_header(self) -> Header:
        """The table begins with the first row of the commonest shape, or with the bare numbers just above that."""
        shapes = {
            index: (len(row.cells) if self._delimiter else width_of(row.cells), self._values[index])
            for index, row in enumerate(self._rows)
            if self._values[index] and not self._is_comment[index]
        }
        if not shapes:
            return Header(number=NO_HEADER, headings=(), body=1, delimiter=self._delimiter)
        counts = Counter(shapes.values())
        commonest = max(counts, key=lambda shape: counts[shape] * shape[1])
        typical = next(index for index, shape in shapes.items() if shape == commonest)
        word_count = sum(map(is_word, self._rows[typical].cells))
        start = typical
        for index in reversed(range(typical)):
            if not self._is_comment[index]:
                if not self._values[index] or sum(map(is_word, self._rows[index].cells)) > word_count:
                    break
                start = index
        block = self._block(start)
        width = max(width_of(self._rows[k].cells) for k in (typical, *block) if shapes[k][0] == commonest[0])
        headings = ["x", "y"] if width == 2 else [*(f"c{k}" for k in range(1, width)), "y"]
        judged = self._judged(self._rows[start], headings, block)
        header = replace(judged, number=NO_HEADER, body=self._rows[start].number, is_sure=judged.matches > 0)
        return replace(header, fits=True, doubt=self._doubt_without_header(start, headings))

    def _doubt_without_header(self, start: int, headings: list[str]) -> str:
        for index in reversed(range(start)):
            if not self._is_comment[index] or self.at(index).fits:
                names = ", ".join(headings if len(headings) < 6 else [*headings[:2], "…", "y"])
                number = self._rows[index].number
                return (
                    f"row {number} was taken for a title, not for a header, so the columns are called {names}. "
                    f"Settle it with header_row = {number}, or 0 for none."
                )
        return ""

    def _may_lack_header(self, bare: Header, candidates: list[Header]) -> bool:
        for each in candidates:
            heads_the_data = each.fits and each.number < bare.body and 2 * each.support >= bare.support
            if each.is_sure or (heads_the_data and not self._is_marked(each)):
                return False
        return bool(bare.headings)

    def _with_rival_noted(self, best: Header, candidates: list[Header]) -> Header:
        """A table above the chosen one would pass for a preamble."""
        for each in candidates:
            is_table = each.fits and each.is_dense and each.number + each.support // len(each.headings) < best.number
            if is_table and each.matches == best.matches > 0 and each.headings != best.headings:
                doubt = (
                    f"the table under row {best.number} was read, not the one under row {each.number}. "
                    "Choose with header_row."
                )
                return replace(best, doubt=doubt)
        return best

    def _with_spare_column(self, header: Header, index: int, block: list[int]) -> Header:
        """Rows with one cell more than the header has names: the first may be their number."""
        width = len(header.headings)
        if any(width + 1 not in self._widths(k) for k in block):
            return header
        line = self._lines[header.number - 1]
        rows = [self._rows[k] for k in block]
        first_line = self._lines[rows[0].number - 1]
        first_end = len(first_line) - len(first_line.lstrip()) + len(str(rows[0].cells[0]))
        as_r_writes = line.startswith('"') and first_line.startswith('"')
        as_pandas_prints = line[: first_end + 1].isspace()
        numbered = self._judged(self._rows[index], ["", *header.headings], block)
        if as_r_writes or as_pandas_prints:
            return numbered
        if line.split()[0] != "#" or not header.matches:
            return header
        if [row.cells[0] for row in rows] == [str(k + 1) for k in range(len(rows))]:
            doubt = "the # of the header was taken for a column of row numbers, not for a comment mark."
            return replace(numbered, doubt=f"{doubt} If it is one, give the last column a name.")
        doubt = "the # of the header was taken for a comment mark, not for the first column, so the last has no name."
        return replace(self._judged(self._rows[index], [*header.headings, ""], block), doubt=doubt)

    def _judged(self, row: Row, headings: Sequence[str], block: list[int]) -> Header:
        width = len(headings)
        named = len(filled(headings))
        matches = self._matches(headings)
        under = [k for k in block if not self._delimiter or min(self._widths(k)) <= width]
        support = sum(self._values[k] for k in under)
        if self._delimiter == SPACES:
            fits = any(width in self._widths(k) for k in under)
            names_suffice = matches == named
        else:
            fits = any(named > 1 or len(filled(self._rows[k].cells)) == 1 for k in under)
            names_suffice = matches == named or (named > 1 and matches == len(self._names))
        return Header(
            number=row.number,
            headings=tuple(headings),
            body=row.number + row.height,
            delimiter=self._delimiter,
            matches=matches,
            support=support if fits else 0,
            fits=fits,
            is_sure=matches > 0 and (fits or names_suffice),
            is_dense=2 * support > sum(len(filled(self._rows[k].cells)) for k in block),
        )

    def _possible_headings(self, index: int, block: list[int]) -> Iterator[list[str]]:
        row = self._rows[index]
        cells = [str(cell) for cell in row.cells]
        if not self._delimiter:
            yield cells
            return
        is_marked = has_comment_mark(row.cells)
        text = without_comment_mark(self._lines[row.number - 1]).strip()
        spaced = list(aligned.possible_headings(text))
        if self._delimiter == SPACES:
            yield from [[heading.rstrip(",;") for heading in headings] for headings in spaced] if text else [cells]
            spaced = []
        else:
            yield cells
            if any(_SPLIT_NUMBERS.fullmatch(str(cell)) for k in block for cell in self._rows[k].cells):
                spaced = []
        # Programs write a comment's names as they are given, whatever separates the numbers.
        if is_marked or self._delimiter == SPACES:
            for headings in (*(split_line(text, other) for other in ",;\t" if other in text), *spaced):
                if any(len(headings) in self._widths(k) for k in block) and width_of(cells) != len(headings):
                    yield headings

    def _possible_widths(self, index: int) -> set[int]:
        row = self._rows[index]
        if self._delimiter == SPACES:
            return aligned.possible_widths(self._lines[row.number - 1])
        return {width_of(row.cells), len(row.cells)}

    def _reads_as_comment(self, index: int) -> bool:
        cells = self._rows[index].cells
        if not has_comment_mark(cells):
            return False
        if self._delimiter == SPACES:
            return not NUMBERED_ID.fullmatch(str(cells[0])) or 2 * self._values[index] < len(cells)
        return not self._values[index]

    def _find_block_starts(self) -> list[int | None]:
        """For each row, the first row of values below it, if that is near."""
        starts: list[int | None] = []
        start = None
        between = 0
        for index in reversed(range(len(self._rows))):
            starts.append(start if between <= _MOST_ROWS_BETWEEN else None)
            if self._is_comment[index]:
                continue
            if self._values[index]:
                start = index
                between = 0
            else:
                between += 1
        return starts[::-1]

    def _block_from(self, start: int | None) -> list[int]:
        """The rows of values from there on, up to the next row of words."""
        block: list[int] = []
        if start is None:
            return block
        for index in range(start, min(start + 4 * _BLOCK, len(self._rows))):
            if self._is_comment[index]:
                continue
            if len(block) == _BLOCK or (not self._values[index] and any(map(is_word, self._rows[index].cells))):
                break
            if self._values[index]:
                block.append(index)
        return block

    def _matches(self, cells: Sequence[str | float]) -> int:
        if not self._names:
            return 0
        found = (spellings(cell) & self._names for cell in cells if isinstance(cell, str) and not is_value(cell))
        return len(frozenset().union(*found))

    def _is_marked(self, header: Header) -> bool:
        return bool(self._delimiter) and has_comment_mark([self._lines[header.number - 1].strip()])

    @staticmethod
    def _has_values(header: Header) -> bool:
        return any(map(is_value, header.headings))

    @staticmethod
    def _likeness(header: Header) -> tuple[bool, int, int]:
        """Among rows above the same numbers: names before units, more names before fewer, then the nearest."""
        is_units = looks_like_units(header.headings)
        is_nearest_best = header.fits and not is_units
        return not is_units, len(set(filled(header.headings))), header.number if is_nearest_best else -header.number
