"""Turns a table's cells into numbers, and adds rows to a data file in the form that it already has."""

import csv
import io
import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from natopti_gui.base.errors import InputError, unknown
from natopti_gui.base.files import replacing
from natopti_gui.base.numbers import exact_text, parse_number
from natopti_gui.base.spreadsheets import guarded_text, put_cell, unguarded_text
from natopti_gui.base.tables.opening import Table, read_table
from natopti_gui.core.problems.objective_kinds import DataRows
from natopti_gui.core.problems.variables import Variable

_NO_VALUE = {"", "-", "–", "—", "?", "x", "na", "n/a", "n.a.", "nan", "none", "null", "fail", "failed", "error", "#n/a"}
_COULD_BE_THOUSANDS = re.compile(r"[-+−]?[1-9]\d{0,2}[.,]\d{3}")


class _NumberReader:
    """Tells decimal marks from thousands' separators by what the whole table shows."""

    def __init__(self, table: Table, columns: Iterable[int], decimal: str) -> None:
        self._table = table
        self.decimals: set[str] = set(decimal)
        self._thousands = set(".,") - self.decimals if decimal else set()
        texts = (cells[k] for k in columns for _, cells in table.rows if isinstance(cells[k], str))
        for text in () if decimal else texts:
            marks = re.findall("[.,]", text) if re.fullmatch(r"[-+−\d\s.,eE']+", text) else []
            if len(marks) > 1 and re.match(r"[-+−]?\d{1,3}[.,]\d{3}[.,]", text):
                self._thousands.add(marks[0])
            if marks and marks.count(marks[-1]) == 1 and not _COULD_BE_THOUSANDS.fullmatch(text):
                self.decimals.add(marks[-1])

    def read(self, cell: Any) -> float:
        if not isinstance(cell, str):
            return parse_number(cell)
        for mark in self._thousands - self.decimals:
            cell = re.sub(rf"(?<=\d)\{mark}(?=\d{{3}}(\D|$))", "", cell)
        if _COULD_BE_THOUSANDS.fullmatch(cell) and cell[-4] not in self.decimals:
            usual = "," if self._table.delimiter == ";" and cell[-4] == "," else "."
            if self.decimals or cell[-4] != usual:
                raise InputError(
                    f"'{cell}' may be {cell[:-4]}.{cell[-3:]} or {cell[:-4]}{cell[-3:]}. "
                    'Say which mark is the decimal one, with decimal = "," or decimal = "." under [objective]'
                )
        return parse_number(cell)


def _place(table: Table, line: int, column: int, error: object) -> InputError:
    return InputError(
        f"{table.path.name}, row {line}, column {table.header[column]}: {error}" + "." * (str(error)[-1] not in ".?")
    )


def as_read(table: Table, most: int, decimal: str = "") -> list[list[Any]]:
    """The first rows, with numbers where the cells are numbers."""
    reader = _NumberReader(table, range(len(table.header)), decimal)

    def value(cell: Any) -> Any:
        try:
            return reader.read(cell)
        except InputError:
            return cell

    return [list(map(value, cells)) for _, cells in table.rows[:most]]


def fit_rows(table: Table, columns: Sequence[int], decimal: str = "") -> DataRows:
    """The given columns, which must hold a finite number in every row."""
    reader = _NumberReader(table, columns, decimal)
    rows = []
    for line, cells in table.rows:
        if all(cells[k] == "" for k in columns):
            continue
        row = []
        for k in columns:
            try:
                if cells[k] == "" or not math.isfinite(number := reader.read(cells[k])):
                    raise InputError("the value is missing; fill it in or delete the row")
            except InputError as error:
                raise _place(table, line, k, error) from None
            row.append(number)
        rows.append(tuple(row))
    if not rows:
        raise InputError(f"{table.path.name} has no rows of data.")
    return tuple(rows)


def _coordinate(variable: Variable, cell: Any, optional: bool, reader: _NumberReader) -> float:
    if cell == "":
        if optional:
            return 0.0
        raise InputError("the value is missing")
    if not variable.is_named_choice:
        if not math.isfinite(number := reader.read(cell)):
            raise InputError(f"'{cell}' is not a finite number")
        return number
    options, text = [str(option) for option in variable.choices], unguarded_text(exact_text(cell))
    for alike in (str, lambda name: unicodedata.normalize("NFKC", name).casefold()):
        if alike(text) in (known := [alike(option) for option in options]):
            return known.index(alike(text)) + 1.0
    raise unknown("choice", cell, options)


def experiment_rows(
    table: Table, variables: Sequence[Variable], optional: frozenset[str], target: str, decimal: str = ""
) -> DataRows:
    """Each experiment's point and its value, which is NaN if it failed or is not measured yet."""
    if not table.header:
        return ()
    columns = [table.column(name) for name in (*(variable.name for variable in variables), target)]
    reader = _NumberReader(table, columns, decimal)
    rows = []
    for line, cells in table.rows:
        row = []
        for k, variable in zip(columns, (*variables, None), strict=True):
            try:
                if variable is not None:
                    row.append(_coordinate(variable, cells[k], variable.name in optional, reader))
                elif str(cells[k]).casefold() in _NO_VALUE or str(cells[k]).startswith("#"):
                    row.append(math.nan)
                else:
                    row.append(value if math.isfinite(value := reader.read(cells[k])) else math.nan)
            except InputError as error:
                advice = "" if variable else "; leave a failed experiment empty, or write 'failed'"
                raise _place(table, line, k, f"{error}{advice}") from None
        rows.append(tuple(row))
    return tuple(rows)


def append_rows(path: Path, names: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    """Add rows under the named columns of a data file, which is made if there is none."""
    table = read_table(path, names) if path.exists() else Table(path, [], [])
    header = table.header or list(names)
    columns = [table.column(name) for name in names] if table.header else range(len(names))
    lines: list[list[Any]] = [] if table.header else [list(header)]
    for row in rows:
        by_column = dict(zip(columns, row, strict=True))
        lines.append([by_column.get(k, "") for k in range(len(header))])
    with replacing(path) as scratch:
        if table.sheet or path.suffix.lower() == ".xlsx":
            _append_to_sheet(table, lines, scratch)
        else:
            scratch.write_bytes(_appended_text(table, lines))


def _append_to_sheet(table: Table, lines: list[list[Any]], target: Path) -> None:
    import openpyxl

    book = openpyxl.load_workbook(table.path) if table.sheet else openpyxl.Workbook()
    sheet = book[table.sheet] if table.sheet else book.active
    if any(cell.data_type == "f" for each in book.worksheets for cells in each.iter_rows() for cell in cells):
        raise InputError(f"{table.path.name} has formulas, whose values would be lost. Paste the rows in yourself.")
    first = table.rows[-1][0] + 1 if table.rows else sheet.max_row + bool(table.header)
    for line, cells in enumerate(lines, start=first):
        for column, value in enumerate(cells, start=1):
            put_cell(sheet.cell(line, column), value)
    book.save(target)


def _appended_text(table: Table, lines: list[list[Any]]) -> bytes:
    before = table.path.read_bytes().decode(table.encoding, "surrogateescape") if table.path.exists() else ""
    seen = _NumberReader(table, range(len(table.header)), "").decimals
    mark = "," if seen == {","} or (not seen and table.delimiter == ";") else "."
    ending = "\r\n" if "\r\n" in before else "\n"
    text = io.StringIO()
    csv.writer(text, delimiter=table.delimiter, lineterminator=ending).writerows(
        [guarded_text(cell) if isinstance(cell, str) else exact_text(cell).replace(".", mark) for cell in cells]
        for cells in lines
    )
    whole = before + ending * (before[-1:] not in ("", "\n", "\r")) + text.getvalue()
    try:
        return whole.encode(table.encoding, "surrogateescape")
    except UnicodeEncodeError:
        return whole.encode("utf-8-sig", "replace")
