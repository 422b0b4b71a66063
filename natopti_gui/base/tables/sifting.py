"""Sorts the rows under a header into data and all else: comments, units, gaps, totals and footers."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

from natopti_gui.base.errors import InputError
from natopti_gui.base.tables.cells import (
    NUMBERED_ID,
    Cell,
    Row,
    filled,
    has_comment_mark,
    is_missing,
    is_rule,
    is_value,
    is_word,
    width_of,
    without_comment_mark,
)
from natopti_gui.base.tables.columns import CellError, ColumnReader
from natopti_gui.base.tables.header import SPACES
from natopti_gui.base.tables.names import looks_like_units, same_name
from natopti_gui.base.tables.numerals import AmbiguousCell
from natopti_gui.base.tables.reading import LeftOut, Reason
from natopti_gui.base.tables.summaries import find_summaries, is_summary_label, mentions_summary
from natopti_gui.base.tables.table import Table, TableSettings
from natopti_gui.base.tables.times import is_time

Values = tuple[float | None, ...]  # of the wanted columns: NaN where one is missing, None where it cannot be read
_MOST_SUBHEADINGS = 3
_SAMPLE = 200


@dataclass(frozen=True, kw_only=True)
class Sifted:
    """The rows that are data, with their values, and those that are not."""

    rows: list[Row]
    values: list[Values]
    left_out: list[LeftOut]
    units: Row | None
    like_summaries: dict[int, str]  # rows among the data that may be none, with their labels
    short_rows: list[int]  # rows among the data that lack a cell, taken to be the last


class Sieve:
    """Takes each row's decision once, the surest rules first."""

    def __init__(self, table: Table, readers: Sequence[ColumnReader], settings: TableSettings) -> None:
        self._table = table
        self._rows = list(table.rows)
        self._readers = readers
        self._settings = settings
        self._places = [reader.column.place for reader in readers]
        self._quantities = [k for k, reader in enumerate(readers) if not reader.column.choices]
        self._quantity_places = [self._places[k] for k in self._quantities]
        by_column = [[reader.read_or_none(row.cells[reader.column.place]) for row in self._rows] for reader in readers]
        self._values: list[Values] = list(zip(*by_column, strict=True))
        self._odd = self._odd_rows(by_column)
        self._out: dict[int, LeftOut] = {}
        self._units: Row | None = None

    def sift(self) -> Sifted:
        for index, row in enumerate(self._rows if self._settings.skip_rows else ()):
            if row.number in self._settings.skip_rows:
                self._leave_out(index, Reason.SKIPPED)
        self._sift_comments()
        self._sift_headings()
        short_rows = self._sift_unaligned()
        like_summaries = self._sift_summaries()
        self._sift_odd_rows()
        used = self._remaining()
        return Sifted(
            rows=[self._rows[index] for index in used],
            values=[self._values[index] for index in used],
            left_out=[self._out[index] for index in sorted(self._out)],
            units=self._units,
            like_summaries=like_summaries,
            short_rows=short_rows,
        )

    def _odd_rows(self, by_column: list[list[float | None]]) -> set[int]:
        width = len(self._table.header)
        odd = set()
        if self._table.layout.delimiter:
            odd = {k for k, row in enumerate(self._rows) if len(row.cells) > width and self._overflows(row)}
        for reader, values in zip(self._readers, by_column, strict=True):
            if reader.column.is_outcome:
                odd.update(k for k, value in enumerate(values) if value is None)
            else:
                odd.update(k for k, value in enumerate(values) if value is None or math.isnan(value))
        if all(reader.column.is_optional or reader.column.is_outcome for reader in self._readers):
            odd.update(k for k, row in enumerate(self._rows) if self._is_empty(row))
        return odd

    def _overflows(self, row: Row) -> bool:
        """Beside a sheet's table there may be remarks; in a text file, a cell too many may have shifted the others."""
        return bool(self._table.layout.delimiter) and width_of(row.cells) > len(self._table.header)

    def _is_empty(self, row: Row) -> bool:
        return all(row.cells[place] == "" for place in self._places)

    def _remaining(self) -> list[int]:
        return [index for index in range(len(self._rows)) if index not in self._out]

    def _leave_out(self, index: int, reason: Reason, detail: str = "") -> None:
        number = self._rows[index].number
        is_readable = index not in self._odd
        if reason == Reason.SKIPPED or not (is_readable and number in self._settings.keep_rows):
            self._out.setdefault(index, LeftOut(number, reason, detail, is_readable))

    def _sift_comments(self) -> None:
        """A # begins a comment, unless it begins the rows' names. Other marks do so only where the row is no data."""
        marked = [k for k, row in enumerate(self._rows) if not str(row.cells[0])[:1].isalnum() and row.cells[0] != ""]
        marked = [index for index in marked if has_comment_mark(self._rows[index].cells)]
        if not marked:
            return
        is_marked = set(marked)
        names = [row.cells[0] for k, row in enumerate(self._rows) if k not in is_marked and k not in self._odd]
        names = [name for name in filled(names) if not is_summary_label(name)]
        for index in marked:
            row = self._rows[index]
            first = str(row.cells[0])
            if index in self._odd:
                self._sift_odd_comment(index)
            elif first.startswith("#") and 0 not in self._places:
                is_numbered = NUMBERED_ID.fullmatch(first) and not any(map(is_value, names[:_SAMPLE]))
                if names and not is_numbered:
                    self._leave_out(index, Reason.COMMENTED_OUT)

    def _sift_odd_comment(self, index: int) -> None:
        row = self._rows[index]
        cells = [without_comment_mark(str(row.cells[0])), *row.cells[1:]]
        values = tuple(reader.read_or_none(cells[reader.column.place]) for reader in self._readers)
        if self._overflows(row) or any(value is None or math.isnan(value) for value in values):
            has_name = 0 not in self._places and any(is_value(row.cells[place]) for place in self._places)
            is_data = has_name and not self._overflows(row) and self._table.layout.delimiter != SPACES
            if not is_data:
                self._leave_out(index, Reason.COMMENT)
        elif str(row.cells[0])[0] in "#%/!;":  # a star beside a number is a footnote's
            self._rows[index] = Row(row.number, cells, row.height)
            self._values[index] = values
            self._odd.discard(index)
            self._leave_out(index, Reason.COMMENTED_OUT)

    def _sift_headings(self) -> None:
        """Rules, units, the header again, and the header of another table."""
        header = [same_name(heading) for heading in filled(self._table.header)]
        subheadings = 0
        follows_header = True
        for index in self._remaining():
            row = self._rows[index]
            if index not in self._odd or self._only_lacks_a_value(index):
                follows_header = False
            elif is_rule(row.cells):
                self._leave_out(index, Reason.RULE)
            elif self._repeats(row, header):
                self._leave_out(index, Reason.REPEATED_HEADER)
                follows_header = True
                subheadings = 0
            elif follows_header and subheadings < _MOST_SUBHEADINGS and self._is_subheading(index):
                is_units = looks_like_units(row.cells) or (subheadings == 0 and len(filled(row.cells)) > 1)
                self._leave_out(index, Reason.UNITS if is_units else Reason.TEXT)
                self._units = self._units or (row if is_units else None)
                subheadings += 1
            elif not follows_header and self._begins_another_table(index):
                for below in range(index, len(self._rows)):
                    self._leave_out(below, Reason.OTHER_TABLE)
                return
            else:
                follows_header = False

    def _only_lacks_a_value(self, index: int) -> bool:
        values = self._values[index]
        return None not in values and any(value and not math.isnan(value) for value in values)

    def _repeats(self, row: Row, header: list[str]) -> bool:
        cells = filled(row.cells)
        if any(same_name(row.cells[place]) != same_name(self._table.header[place]) for place in self._places):
            is_spaced = self._table.layout.delimiter == SPACES  # its units are words of their own
            return is_spaced and [same_name(cell) for cell in cells if str(cell)[0] not in "(["] == header
        return bool(self._table.layout.header_row)

    def _is_subheading(self, index: int) -> bool:
        cells = self._rows[index].cells
        has_text = any(self._values[index][k] is None for k in self._quantities)
        if looks_like_units(cells) and (has_text or not any(map(is_value, cells))):
            return True
        texts = [str(cell) for cell in filled(cells)]
        return has_text and not any(is_value(text) or re.match(r"[-+(<>~]?[\d.]+(?![/\d])", text) for text in texts)

    def _begins_another_table(self, index: int) -> bool:
        cells = self._rows[index].cells
        if not self._follows_gap(index) or any(map(is_value, cells)) or sum(map(is_word, cells)) < 2:
            return False
        following = self._rows[index + 1 : index + 1 + _MOST_SUBHEADINGS]
        header = [same_name(heading) for heading in filled(self._table.header)]
        if any(self._repeats(row, header) for row in following):
            return False  # a title between two blocks of one table
        has_text = any(self._values[index][k] is None for k in self._quantities)
        return has_text and any(is_value(cell) for row in following for cell in row.cells)

    def _follows_gap(self, index: int) -> bool:
        before = self._rows[index - 1]
        return index > 0 and self._rows[index].number > before.number + before.height

    def _sift_unaligned(self) -> list[int]:
        if not self._table.unaligned:
            return []
        readable = [index for index in self._remaining() if index not in self._odd]
        short = [index for index in readable if self._rows[index].number in self._table.unaligned]
        is_last_seldom_filled = len(short) == len(readable) or len(short) > max(2, len(readable) / 2)
        if is_last_seldom_filled:
            return [self._rows[index].number for index in short]
        for index in short:
            lacks_only_outcome = any(value is not None and math.isnan(value) for value in self._values[index])
            if not lacks_only_outcome:
                self._leave_out(index, Reason.UNALIGNED)
        kept = [self._rows[index].number for index in short if index not in self._out]
        return [number for number in kept if number not in self._settings.keep_rows]

    def _sift_summaries(self) -> dict[int, str]:
        for index in sorted(self._odd - self._out.keys()):
            cells = self._rows[index].cells
            first = next(k for k, cell in enumerate(cells) if cell != "")
            if is_summary_label(cells[first]) and not self._is_choice(index, first) and not is_missing(cells[first]):
                is_name = first not in self._places and len(str(cells[first])) < 3 and None not in self._values[index]
                if not is_name:
                    self._leave_out(index, Reason.SUMMARY, str(cells[first]))
        # A total takes in the rows that have a gap, too.
        indices = [index for index in self._remaining() if index not in self._odd or None not in self._values[index]]
        while indices and indices[-1] in self._odd:
            indices.pop()
        rows = [self._rows[index] for index in indices]
        numbers = [self._values[index] for index in indices]
        if len(self._quantities) < len(self._readers):
            numbers = [tuple(values[k] for k in self._quantities) for values in numbers]
        summaries = find_summaries(rows, numbers, self._label_places(rows))
        for place, label in summaries.found.items():
            self._leave_out(indices[place], Reason.SUMMARY, label)
        doubted = {rows[k].number: label for k, label in summaries.doubted.items() if indices[k] not in self._odd}
        return {number: label for number, label in doubted.items() if number not in self._settings.keep_rows}

    def _is_choice(self, index: int, place: int) -> bool:
        pairs = zip(self._readers, self._values[index], strict=True)
        return any(reader.column.place == place and value is not None for reader, value in pairs)

    def _label_places(self, rows: list[Row]) -> list[int]:
        sample = rows[:_SAMPLE] + rows[-_SAMPLE:]
        places = (place for place in range(len(self._table.header)) if place not in self._places)
        return [place for place in places if place == 0 or any(is_word(row.cells[place]) for row in sample)]

    def _sift_odd_rows(self) -> None:
        remaining = self._remaining()
        last_data = max((index for index in remaining if index not in self._odd), default=None)
        is_footer = False
        for index in remaining:
            if index not in self._odd:
                continue
            row = self._rows[index]
            is_below = last_data is not None and index > last_data
            is_footer = is_footer or (is_below and self._begins_footer(index))
            if is_footer:
                self._leave_out(index, Reason.FOOTER)
            elif self._is_empty(row):
                self._leave_out(index, Reason.EMPTY)
            elif self._is_title(index):
                self._leave_out(index, Reason.TEXT)
            else:
                self._require_readable(index)
                self._leave_out(index, Reason.MISSING, self._missing_name(index))

    def _begins_footer(self, index: int) -> bool:
        row = self._rows[index]
        first = next(k for k, cell in enumerate(row.cells) if cell != "")
        text = str(row.cells[first])
        if not is_word(row.cells[first]) or _starts_like_a_number(text) or self._is_choice(index, first):
            return False
        values = self._values[index]
        if None not in values and not self._overflows(row):
            return not any(map(is_value, row.cells)) and not any(is_missing(cell) for cell in filled(row.cells))
        beginnings = [str(row.cells[place]).partition(" ")[0] for place in self._places]
        if not any(_starts_like_a_number(word) and not is_time(word) for word in beginnings):
            return True
        is_label = (first in self._quantity_places or self._table.holds_values(first)) and not re.search(
            r"\s-?\d", text
        )
        is_prose = self._table.layout.delimiter == SPACES and self._overflows(row)
        is_set_apart = text.endswith((":", "=")) or self._follows_gap(index)
        return is_label or is_prose or is_set_apart or mentions_summary(text)

    def _is_title(self, index: int) -> bool:
        cells = self._rows[index].cells
        texts = filled(cells)
        is_one_text = len(texts) == 1 and len(self._table.header) > 1
        if is_one_text or (self._table.layout.delimiter == SPACES and self._follows_gap(index)):
            is_choice = any(self._is_choice(index, place) for place in self._places if cells[place] != "")
            return all(map(is_word, texts)) and not _starts_like_a_number(texts[0]) and not is_choice
        return False

    def _missing_name(self, index: int) -> str:
        pairs = zip(self._readers, self._values[index], strict=True)
        return next(
            reader.column.name
            for reader, value in pairs
            if not reader.column.is_outcome and value is not None and math.isnan(value)
        )

    def _require_readable(self, index: int) -> None:
        row = self._rows[index]
        table = self._table
        file = table.layout.path.name
        if self._overflows(row):
            hints = {
                ",": " With decimal commas, separate the columns by semicolons.",
                SPACES: " Put text that has spaces in quotes.",
            }
            cells = f"Row {row.number} has {width_of(row.cells)} cells, but the header has {len(table.header)}."
            raise CellError(f"{file}: {cells}{hints.get(table.layout.delimiter, '')}", row.number)
        for reader in self._readers:
            place = reader.column.place
            try:
                reader.read(row.cells[place])
            except InputError as error:
                fault = str(error)
                if reader.column.is_outcome and not isinstance(error, AmbiguousCell):
                    fault += "; leave a failed experiment empty, or write 'failed'"
                if not fault.endswith((".", "?")):
                    fault += "."
                message = f"{file}, row {row.number}, column {table.header[place]}: {fault}"
                raise CellError(message, row.number, place) from None


def _starts_like_a_number(cell: Cell) -> bool:
    return re.match(r"[-+−(<>~≈≤≥]?\s?[.,]?\d", str(cell)) is not None
