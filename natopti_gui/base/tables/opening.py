"""Data files: CSV as people and spreadsheets save it, and xlsx."""

import csv
import io
import re
import unicodedata
import zipfile
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from natopti_gui.base.errors import InputError, about, unknown
from natopti_gui.base.files import decode, likely_encodings, read_bytes
from natopti_gui.base.numbers import parse_number

MAX_BYTES = 50_000_000
MAX_ROWS = 200_000
MAX_COLUMNS = 2_000
_HEADER_SEARCH = 100  # rows
Row = tuple[int, list[Any]]  # its line number, and its cells


def column_name(heading: Any) -> str:
    """The name by which a formula knows a column: `Time [s]` is Time."""
    text = unicodedata.normalize("NFC", str(heading))
    name = re.sub(r"\W+", "_", re.sub(r"(?<=\S)\s*[\[(].*[\])]\s*$", "", text)).strip("_")
    return f"_{name}" if name[:1].isdigit() else name


def same_name(name: Any) -> str:
    return column_name(name).casefold()


@dataclass(frozen=True)
class Table:
    path: Path
    header: list[str]
    rows: list[Row]
    delimiter: str = ","
    encoding: str = "utf-8"
    sheet: str = ""  # of an xlsx file

    def column(self, name: str) -> int:
        for alike in (str, str.casefold, column_name, same_name):
            found = [k for k, heading in enumerate(self.header) if heading and alike(heading) == alike(name)]
            if len(found) > 1:
                raise InputError(f"{self.path.name} has {len(found)} columns called '{name}'.")
            if found:
                return found[0]
        raise InputError(f"{self.path.name}: {unknown('column', name, filter(None, self.header))}")

    @property
    def description(self) -> str:
        if self.sheet:
            return f"sheet {self.sheet}"
        separators = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}
        return f"separated by {separators[self.delimiter]}, {self.encoding.removesuffix('-sig').upper()}"


def read_table(path: Path, wanted: Collection[str] = ()) -> Table:
    """The table in a file. The names in `wanted` help to find its header, its sheet and its code page."""
    raw = read_bytes(path, MAX_BYTES)
    names = {same_name(name) for name in wanted}
    with about(path.name):
        if raw.startswith(b"\xd0\xcf\x11\xe0"):
            raise InputError("This is an old or password-protected Excel file. Save it as xlsx or CSV.")
        if raw.startswith(b"PK\x03\x04"):
            readings = [_table(path, rows, names, sheet=sheet) for sheet, rows in _sheets(raw)]
        else:
            readings = [_text_table(path, decode(raw, encoding), encoding, names) for encoding in likely_encodings(raw)]
        return max(readings, key=lambda table: (_matches(table.header, names), bool(table.rows)))


def _matches(cells: Sequence[Any], names: set[str]) -> int:
    return len({same_name(cell) for cell in cells if cell != ""} & names)


def _is_number(cell: Any) -> bool:
    try:
        parse_number(re.sub("[.,]", "", cell) if isinstance(cell, str) else cell)
    except InputError:
        return False
    return True


def _filled(cells: Sequence[Any]) -> int:
    return sum(cell != "" for cell in cells)


def _split(lines: list[str], delimiter: str) -> list[Row]:
    if delimiter == " ":
        lines = [re.sub(r"\s+", " ", line.strip()) for line in lines]
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        return [(reader.line_num, [cell.strip(" \t\u00a0\u200b\ufeff") for cell in cells]) for cells in reader]
    except csv.Error as error:
        raise InputError(f"Row {reader.line_num} cannot be read: {error}.") from None


def _text_table(path: Path, text: str, encoding: str, names: set[str]) -> Table:
    lines = text.split("\n")
    if len(lines) > MAX_ROWS * 2:
        raise InputError(f"A data file may have at most {MAX_ROWS:,} rows.")

    def fit(delimiter: str) -> tuple[int, bool]:
        sample = [cells for _, cells in _split(lines[:_HEADER_SEARCH], delimiter) if _filled(cells)]
        splits_most = sum(len(cells) > 1 for cells in sample) > len(sample) / 2
        return max((_matches(cells, names) for cells in sample), default=0), splits_most

    # Among equals the first wins: decimal commas split rows too, but tabs and semicolons are there on purpose.
    delimiter = max("\t;,| ", key=fit)
    delimiter = delimiter if any(fit(delimiter)) else ","
    return _table(path, _split(lines, delimiter), names, delimiter=delimiter, encoding=encoding)


def _sheets(raw: bytes) -> list[tuple[str, list[Row]]]:
    import openpyxl

    try:
        if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(raw)).infolist()) > 4 * MAX_BYTES:
            raise InputError(f"This workbook unpacks to more than {4 * MAX_BYTES // 1_000_000} MB.")
        sheets = []
        for sheet in openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True).worksheets:
            sheet.reset_dimensions()  # some programs write a wrong size
            rows = enumerate(sheet.iter_rows(values_only=True), start=1)
            sheets.append((sheet.title, [(line, [_tidy(cell) for cell in cells]) for line, cells in rows if cells]))
    except InputError:
        raise
    except Exception as error:  # openpyxl has no error type of its own for a damaged file
        raise InputError(f"This is not a readable xlsx workbook ({error}).") from None
    return sheets


def _tidy(cell: Any) -> Any:
    return "" if cell is None else cell if isinstance(cell, int | float) else str(cell).strip()


def _table(path: Path, rows: list[Row], names: set[str], **form: str) -> Table:
    rows = [(line, cells) for line, cells in rows if _filled(cells)]
    if not rows:
        return Table(path, [], [], **form)
    if len(rows) > MAX_ROWS + _HEADER_SEARCH or max(len(cells) for _, cells in rows) > MAX_COLUMNS:
        raise InputError(f"A data file may have at most {MAX_ROWS:,} rows and {MAX_COLUMNS:,} columns.")

    def likeness(index: int) -> tuple[int, int]:
        cells = rows[index][1]
        is_words = not any(map(_is_number, cells))
        heads_numbers = index + 1 < len(rows) and any(map(_is_number, rows[index + 1][1]))
        return _matches(cells, names), is_words * (_filled(cells) * 2 + heads_numbers)

    start = max(range(min(len(rows), _HEADER_SEARCH)), key=likeness)
    if likeness(start) == (0, 0):  # no header: the columns get letters' names
        count = len(rows[0][1])
        header, start = ["x", "y"] if count == 2 else [*(f"c{k + 1}" for k in range(count - 1)), "y"], -1
    else:
        header = [str(cell) for cell in rows[start][1]]
    body = []
    for line, cells in rows[start + 1 :]:
        if [str(cell) for cell in cells] == header or re.match(r"#(\s|$|[a-z])", str(cells[0])):
            continue
        if _filled(cells[len(header) :]) and "sheet" not in form:
            hint = " With decimal commas, separate the columns by semicolons." if form["delimiter"] == "," else ""
            if _matches(header, names) or not names:
                raise InputError(f"Row {line} has {len(cells)} cells, but the header has {len(header)}.{hint}")
        body.append((line, cells[: len(header)] + [""] * (len(header) - len(cells))))
    return Table(path, header, body, **form)
