"""A data file's cells under their header, and what the user may settle about reading them."""

from collections.abc import Collection
from dataclasses import dataclass, field
from enum import StrEnum
from pathlib import Path

from natopti_gui.base.errors import InputError, unknown
from natopti_gui.base.tables.cells import Row, is_value, is_word
from natopti_gui.base.tables.names import column_name, name_before_unit, same_name

_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}
_SAMPLE = 200  # rows that tell what a column holds


class DateOrder(StrEnum):
    """How 01/02/2024 is meant."""

    UNSTATED = ""
    DAY_FIRST = "dmy"
    MONTH_FIRST = "mdy"


@dataclass(frozen=True, kw_only=True)
class TableSettings:
    """What the user has settled. All else is worked out."""

    sheet: str = ""
    header_row: int | None = None  # 0 says that there is none
    keep_rows: frozenset[int] = frozenset()
    skip_rows: frozenset[int] = frozenset()
    decimal: str = ""
    date_order: DateOrder = DateOrder.UNSTATED


@dataclass(frozen=True, kw_only=True)
class Layout:
    """Where in its file a table was found."""

    path: Path
    header_row: int = 0  # 0 if it has none
    delimiter: str = ","  # empty in a workbook
    encoding: str = "utf-8"
    sheet: str = ""
    sheets: tuple[str, ...] = ()  # all that the workbook has
    other_sheets: tuple[str, ...] = ()  # those that would have done as well

    @property
    def description(self) -> str:
        header = f"header in row {self.header_row}" if self.header_row else "no header"
        if self.sheet:
            return f"sheet {self.sheet}, {header}"
        return f"separated by {_SEPARATORS[self.delimiter]}, {self.encoding.removesuffix('-sig').upper()}, {header}"


@dataclass(frozen=True, kw_only=True, eq=False)
class Table:
    """A file's rows. Those in `rows` have at least the header's width, and may still be comments or totals."""

    layout: Layout
    header: list[str] = field(default_factory=list)
    above: list[Row] = field(default_factory=list)  # the preamble, and the header itself
    rows: list[Row] = field(default_factory=list)
    doubts: tuple[str, ...] = ()
    unaligned: frozenset[int] = frozenset()  # rows that lack a cell, with nothing to tell which
    hidden_rows: frozenset[int] = frozenset()
    percent_columns: frozenset[int] = frozenset()  # a workbook shows their 0.31 as 31%

    def names(self, wanted: Collection[str] = ()) -> list[str]:
        """As a formula knows the columns. `time/s` is time_s, or time if that is what is wanted."""
        names = [column_name(heading) for heading in self.header]
        lacking = {name.casefold() for name in wanted} - {name.casefold() for name in names}
        for place, heading in enumerate(self.header):
            short = name_before_unit(heading)
            if short.casefold() in lacking and names[place] not in wanted:
                names[place] = short
        return names

    def column(self, name: str) -> int:
        file = self.layout.path.name
        for alike in (str, str.casefold, column_name, same_name, lambda text: name_before_unit(text).casefold()):
            found = [k for k, heading in enumerate(self.header) if heading and alike(heading) == alike(name)]
            if len(found) > 1:
                raise InputError(f"{file} has {len(found)} columns called '{name}'.")
            if found:
                return found[0]
        if not self.header:
            raise InputError(f"{file} has no rows of data.")
        fault = unknown("column", name, (heading[:60] for heading in self.header if heading))
        raise InputError(f"{file}: {fault} (Read as: {self.layout.description}.)")

    def holds_values(self, place: int) -> bool:
        """Whether a column has mostly numbers, dates or times."""
        cells = [row.cells[place] for row in self.rows[:_SAMPLE]]
        values = sum(map(is_value, cells))
        return values > 0 and values >= sum(map(is_word, cells))
