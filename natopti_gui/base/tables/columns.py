"""Turns the cells of the wanted columns into numbers."""

import math
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from natopti_gui.base.errors import InputError, unknown
from natopti_gui.base.numbers import exact_text
from natopti_gui.base.spreadsheets import unguarded_text
from natopti_gui.base.tables.cells import DASHES, Cell, is_missing
from natopti_gui.base.tables.numerals import NumberReader
from natopti_gui.base.tables.table import Table, TableSettings
from natopti_gui.base.tables.times import TimeReader, is_time

_SAMPLE = 200  # rows that tell what a column holds


@dataclass(frozen=True, kw_only=True)
class Column:
    """A column that is wanted, and what it may hold."""

    name: str
    place: int
    choices: tuple[str, ...] = ()  # its cells are these names, which count from 1
    is_optional: bool = False  # an empty cell or a dash is 0
    is_outcome: bool = False  # a row without a value stays, with NaN
    is_fraction: bool = False  # 31% is 0.31
    may_hold_times: bool = False


class CellError(InputError):
    """A cell or a row that cannot be read."""

    def __init__(self, message: str, row: int, place: int | None = None) -> None:
        super().__init__(message)
        self.row = row
        self.place = place


class ColumnReader:
    """Reads one column's cells. NaN stands for a missing value."""

    def __init__(self, column: Column, numbers: NumberReader, times: TimeReader | None) -> None:
        self.column = column
        self.numbers = numbers
        self.times = times
        self._codes = {_loosely(name): code for code, name in reversed(list(enumerate(column.choices, start=1)))}
        self._exact_codes = {name: code for code, name in enumerate(column.choices, start=1)}

    def read(self, cell: Cell) -> float:
        column = self.column
        if cell == "":
            return 0.0 if column.is_optional else math.nan
        if isinstance(cell, str) and not cell[-1].isdigit() and not (column.choices and self._code(cell)):
            if column.is_optional and cell in DASHES:
                return 0.0
            if is_missing(cell):
                return math.nan
        try:
            value = self._value(cell)
        except InputError:
            if is_missing(cell) or (column.is_outcome and str(cell).startswith("#")):
                return math.nan
            raise
        return value if math.isfinite(value) else math.nan

    def read_or_none(self, cell: Cell) -> float | None:
        if self.column.choices and cell != "" and self._code(cell) is None and not is_missing(cell):
            return None  # without looking for the nearest name, which is slow
        try:
            return self.read(cell)
        except InputError:
            return None

    def _value(self, cell: Cell) -> float:
        if self.column.choices:
            code = self._code(cell)
            if code is None:
                raise unknown("choice", cell, self.column.choices)
            return float(code)
        if self.times:
            return self.times.read(cell)
        if self.column.is_fraction and is_percentage(cell):
            return float(f"{self.numbers.read(cell) / 100:.15g}")
        return self.numbers.read(cell)

    def _code(self, cell: Cell) -> int | None:
        text = unguarded_text(exact_text(cell))
        return self._exact_codes.get(text) or self._codes.get(_loosely(text))


def _loosely(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold()


def is_percentage(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.endswith(("%", "％"))


def column_readers(table: Table, columns: Sequence[Column], settings: TableSettings) -> list[ColumnReader]:
    times = {}
    for column in columns:
        sample = [row.cells[column.place] for row in table.rows[:_SAMPLE] if not is_missing(row.cells[column.place])]
        time_count = sum(map(is_time, sample)) if column.may_hold_times else 0
        number_count = sum(not isinstance(cell, str) or cell[-1].isdigit() for cell in sample if not is_time(cell))
        if time_count > number_count:
            times[column.place] = TimeReader([row.cells[column.place] for row in table.rows], settings.date_order)
    cells = (row.cells[column.place] for column in columns if column.place not in times for row in table.rows)
    beside = [cell for row in table.rows[:_SAMPLE] for cell in row.cells[:_SAMPLE]]
    numbers = NumberReader(cells, table.layout.delimiter, settings.decimal, beside)
    return [ColumnReader(column, numbers, times.get(column.place)) for column in columns]
