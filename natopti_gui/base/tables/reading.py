"""The record of how a table was read."""

from dataclasses import dataclass
from enum import StrEnum

from natopti_gui.base.numbers import counted
from natopti_gui.base.tables.table import Layout, TableSettings

DataRows = tuple[tuple[float, ...], ...]
_MOST_LISTED = 8


class Reason(StrEnum):
    """Why a row below the header is not data."""

    UNITS = "units"
    RULE = "rule"
    COMMENT = "comment"
    COMMENTED_OUT = "commented out"
    TEXT = "text"
    REPEATED_HEADER = "repeated header"
    SUMMARY = "summary"
    MISSING = "missing value"
    EMPTY = "no values"
    UNALIGNED = "too few cells"
    FOOTER = "footer"
    OTHER_TABLE = "another table"
    SKIPPED = "skipped"


@dataclass(frozen=True, slots=True)
class LeftOut:
    """A row that is not among the data."""

    row: int
    reason: Reason
    detail: str = ""  # a summary's label, or the column that has no value
    is_readable: bool = False  # so the user may take it back in

    @property
    def text(self) -> str:
        if self.reason == Reason.MISSING:
            return f"no value for {self.detail}"
        return f"{self.reason} ({self.detail})" if self.detail else str(self.reason)


@dataclass(frozen=True, kw_only=True)
class ColumnUsed:
    """A column that the numbers came from."""

    name: str
    heading: str
    place: int  # from 0
    unit: str = ""

    @property
    def text(self) -> str:
        return f"{self.name} (column {self.place + 1}{', in ' + self.unit if self.unit else ''})"


@dataclass(frozen=True, kw_only=True)
class Reading:
    """Every decision that was taken between a file and its numbers."""

    layout: Layout
    settings: TableSettings
    names: tuple[str, ...] = ()  # of all the table's columns
    columns: tuple[ColumnUsed, ...] = ()
    row_count: int = 0
    left_out: tuple[LeftOut, ...] = ()
    notes: tuple[str, ...] = ()  # doubts, each a sentence that begins with the file's name

    @property
    def headline(self) -> str:
        left_out = f", {len(self.left_out):,} left out" if self.left_out else ""
        return f"{counted(self.row_count, 'row')} used{left_out}; {self.layout.description}."

    def rows_by_cause(self) -> dict[str, list[int]]:
        causes: dict[str, list[int]] = {}
        for each in self.left_out:
            causes.setdefault(each.text, []).append(each.row)
        return causes


def rows_text(numbers: list[int]) -> str:
    """Such as "row 3", "rows 3 and 7" or "rows 3 to 90"."""
    if len(numbers) == 1:
        return f"row {numbers[0]}"
    if len(numbers) > 2 and numbers[-1] - numbers[0] == len(numbers) - 1:
        return f"rows {numbers[0]} to {numbers[-1]}"
    if len(numbers) > _MOST_LISTED:
        return f"rows {', '.join(map(str, numbers[:_MOST_LISTED]))} and {len(numbers) - _MOST_LISTED:,} more"
    return f"rows {', '.join(map(str, numbers[:-1]))} and {numbers[-1]}"
