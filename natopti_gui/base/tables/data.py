"""A table's numbers, with the record of how they were read and a note on each doubt."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import cast

from natopti_gui.base.files import read_bytes
from natopti_gui.base.tables.cells import DASHES, Row
from natopti_gui.base.tables.columns import Column, ColumnReader, column_readers, is_percentage
from natopti_gui.base.tables.names import unit_of
from natopti_gui.base.tables.numerals import both_readings
from natopti_gui.base.tables.opening import MAX_BYTES, DataFile
from natopti_gui.base.tables.reading import ColumnUsed, DataRows, LeftOut, Reading, Reason, rows_text
from natopti_gui.base.tables.sifting import Sieve, Sifted
from natopti_gui.base.tables.table import Table, TableSettings

_CODES_FOR_NO_VALUE = frozenset({-999.0, -9999.0, -99999.0, -999.9, -999.99, -9999.9, -999.25, 9.9e37, 9.91e37})
_CAUSES = {
    Reason.UNITS: "taken for units",
    Reason.COMMENTED_OUT: "marked as a comment",
    Reason.TEXT: "text among the data",
    Reason.REPEATED_HEADER: "the header again, so the rows below it were pooled with those above",
    Reason.EMPTY: "no value in any column that is used",
    Reason.UNALIGNED: "a cell is lacking, and nothing tells which",
    Reason.FOOTER: "text below the data",
    Reason.OTHER_TABLE: "another table, with a header of its own",
}


@dataclass(frozen=True)
class Data:
    """The wanted columns of a table."""

    values: DataRows
    rows: list[Row]  # where each row of values came from, with its other cells
    reading: Reading


def read_columns(table: Table, columns: Sequence[Column], settings: TableSettings) -> Data:
    """Raises a CellError for the first row that is neither data nor anything else that tables have."""
    readers = column_readers(table, columns, settings)
    sifted = Sieve(table, readers, settings).sift()
    by_column = [list(each) for each in zip(*cast(list[tuple[float, ...]], sifted.values), strict=True)]
    notes = [*table.doubts, *_notes_on_rows_left_out(sifted), *_notes_on_rows_used(table, sifted)]
    used = []
    for k, reader in enumerate(readers):
        column = reader.column
        heading = table.header[column.place]
        unit = _unit_in(sifted.units, column.place) or unit_of(heading)
        cells = [row.cells[column.place] for row in sifted.rows]
        if cells and reader.times:
            elapsed = reader.times.elapsed(by_column[k], cells, unit)
            by_column[k] = elapsed.values
            unit = elapsed.unit
            notes.append(f"{column.name} {elapsed.note}")
        elif cells and not column.choices:
            notes += _notes_on_numbers(table, reader, sifted.rows, by_column[k])
            if not unit and not column.is_fraction and any(map(is_percentage, cells)):
                unit = "%"
        used.append(ColumnUsed(name=column.name, heading=heading, place=column.place, unit=unit))
    reading = Reading(
        layout=table.layout,
        settings=settings,
        names=tuple(table.names([column.name for column in columns])),
        columns=tuple(used),
        row_count=len(sifted.rows),
        left_out=tuple(sifted.left_out),
        notes=tuple(f"{table.layout.path.name}: {note}" for note in notes),
    )
    return Data(tuple(zip(*by_column, strict=True)), sifted.rows, reading)


@dataclass(frozen=True)
class LastRead:
    """What a TableReader was last asked for, and its answer."""

    table: Table
    columns: list[Column]
    data: Data


class TableReader:
    """Remembers the last file, table and numbers, so that an editor can ask again at every key."""

    def __init__(self) -> None:
        self._file: DataFile | None = None
        self._stamp: tuple[Path, int, int] | None = None
        self.last: LastRead | None = None

    def file(self, path: Path) -> DataFile:
        try:
            status = path.stat()
            stamp = (path, status.st_mtime_ns, status.st_size)
        except OSError:
            stamp = None  # reading it says what is wrong
        if self._file is None or stamp is None or stamp != self._stamp:
            self._file = DataFile(path, read_bytes(path, MAX_BYTES))
            self._stamp = stamp
        return self._file

    def data(self, table: Table, columns: Sequence[Column], settings: TableSettings) -> Data:
        last = self.last
        if last is None or (last.table, last.columns, last.data.reading.settings) != (table, list(columns), settings):
            last = self.last = LastRead(table, list(columns), read_columns(table, columns, settings))
        return last.data


def _unit_in(units: Row | None, place: int) -> str:
    if units is None or units.cells[place] in DASHES:
        return ""
    text = str(units.cells[place])
    return text[1:-1] if text[:1] + text[-1:] in ("()", "[]") else text


def _notes_on_rows_left_out(sifted: Sifted) -> Iterator[str]:
    last_used = sifted.rows[-1].number if sifted.rows else 0
    groups: dict[tuple[Reason, str], list[LeftOut]] = {}
    for each in sifted.left_out:
        # What is marked as no data raises no doubt, and nor does another series that goes on beside this one.
        is_plain = each.reason in (Reason.RULE, Reason.COMMENT, Reason.SKIPPED)
        if not is_plain and not (each.reason == Reason.EMPTY and each.row > last_used):
            groups.setdefault((each.reason, each.detail if each.reason == Reason.MISSING else ""), []).append(each)
    for (reason, _), group in groups.items():
        if reason == Reason.MISSING:
            cause = group[0].text
        elif reason == Reason.SUMMARY:
            labels = list(dict.fromkeys(f"'{each.detail}'" for each in group))
            cause = f"taken for a summary ({', '.join(labels[:5])}), not for data"
        else:
            cause = _CAUSES[reason]
        note = f"{rows_text([each.row for each in group])} {'was' if len(group) == 1 else 'were'} left out: {cause}."
        readable = [each.row for each in group if each.is_readable]
        if readable and reason != Reason.OTHER_TABLE:
            note += f" Take {'it' if len(readable) == 1 else 'one'} back in with keep_rows = [{readable[0]}]."
        yield note


def _notes_on_rows_used(table: Table, sifted: Sifted) -> Iterator[str]:
    labelled = [number for number, label in sorted(sifted.like_summaries.items()) if label]
    if labelled:
        label = sifted.like_summaries[labelled[0]]
        yield f"{_read_as_data(labelled)}, though '{label}' may mark a summary. {_how_to_settle(labelled[0])}"
    for number, label in sifted.like_summaries.items():
        if not label:
            yield f"{_read_as_data([number])}, though it is the sum of the rows above. {_how_to_settle(number)}"
    if sifted.short_rows:
        short = _read_as_data(sifted.short_rows)
        yield f"{short} with fewer cells than the header has names; the last were taken to be the empty ones."
    if hidden := [row.number for row in sifted.rows if row.number in table.hidden_rows]:
        yield f"{_read_as_data(hidden)}, though hidden in the workbook. Leave one out with skip_rows = [{hidden[0]}]."


def _read_as_data(numbers: list[int]) -> str:
    return f"{rows_text(numbers)} {'was' if len(numbers) == 1 else 'were'} read as data"


def _how_to_settle(number: int) -> str:
    return f"Settle it with skip_rows = [{number}] or keep_rows = [{number}]."


def _notes_on_numbers(table: Table, reader: ColumnReader, rows: list[Row], values: list[float]) -> Iterator[str]:
    column = reader.column
    cells = [row.cells[column.place] for row in rows]
    known = [(cell, value) for cell, value in zip(cells, values, strict=True) if not math.isnan(value)]
    for cell, value in known:
        if is_percentage(cell):
            other = value * 100 if column.is_fraction else value / 100
            yield f"in {column.name}, {cell} was read as {value:g}, not as {other:g}."
            break
        if column.place in table.percent_columns and value:
            yield f"in {column.name}, what the workbook shows as {100 * value:g}% was read as {value:g}."
            break
    if example := reader.numbers.doubtful(cells):
        mark = example[-4]
        decimal = "," if mark == "." else "."
        if reader.numbers.is_thousands_as_exported(mark):
            outcome = f'was read as the second. Confirm it with decimal = "{decimal}"'
        else:
            outcome = f'was read as the first. For the second, write decimal = "{decimal}"'
        yield f"in {column.name}, {example} may be {both_readings(example)}, and {outcome}."
    codes = _CODES_FOR_NO_VALUE.intersection(values)
    if codes and all(abs(value) < min(map(abs, codes)) / 2 or value > 0 for _, value in known if value not in codes):
        coded = [row.number for row, value in zip(rows, values, strict=True) if value in codes]
        yield (
            f"{_read_as_data(coded)}, though {min(codes):g} in {column.name} may stand for a missing value. "
            f"Leave one out with skip_rows = [{coded[0]}]."
        )
