"""Adds rows to a data file, in the form that it already has."""

import csv
import io
import re
from collections.abc import Iterator, Sequence

from natopti_gui.base.errors import InputError
from natopti_gui.base.numbers import exact_text
from natopti_gui.base.spreadsheets import guarded_text, put_cell
from natopti_gui.base.tables.cells import MAX_CELLS, Cell
from natopti_gui.base.tables.header import SPACES
from natopti_gui.base.tables.numerals import COULD_BE_THOUSANDS, NumberReader
from natopti_gui.base.tables.reading import Reading, Reason
from natopti_gui.base.tables.table import Table
from natopti_gui.base.tables.workbook import formula_rows

_CLOSING = (Reason.SUMMARY, Reason.FOOTER, Reason.OTHER_TABLE, Reason.RULE, Reason.COMMENT, Reason.EMPTY, Reason.TEXT)
_LINE = re.compile(r"[^\r\n]*(?:\r\r\n|\r\n|\r|\n)|[^\r\n]+")


def decimal_mark(table: Table, stated: str) -> str:
    """The one in which numbers are to be written for this table."""
    cells = (cell for row in table.rows for cell in row.cells)
    seen = NumberReader(cells, table.layout.delimiter, stated).decimals
    return "," if seen == {","} or (not seen and table.layout.delimiter == ";") else "."


def with_rows_added(raw: bytes, table: Table, reading: Reading, rows: Sequence[Sequence[Cell]]) -> Iterator[bytes]:
    """The file with the rows in each place where they may go: below the data, below its totals, or at the end."""
    for after in _places(table, reading):
        if table.layout.sheet:
            if content := _workbook_with(raw, table, reading, rows, after):
                yield content
        else:
            yield _text_with(raw, table, decimal_mark(table, reading.settings.decimal), rows, after)


def _places(table: Table, reading: Reading) -> list[int]:
    """The numbers of the rows after which new ones may go."""
    reasons = {each.row: each.reason for each in reading.left_out}
    last_lines = {row.number: row.number + row.height - 1 for row in (*table.above, *table.rows)}
    data = [row.number for row in table.rows if reasons.get(row.number) not in _CLOSING]
    last_data = max(data, default=table.layout.header_row)
    last_summary = max([last_data, *(row for row, reason in reasons.items() if reason == Reason.SUMMARY)])
    end = max(last_lines, default=0)
    order = (last_data, last_summary, end) if data else (end, last_data)
    return [last_lines.get(number, number) for number in dict.fromkeys(order)]


def new_file(name: str, rows: Sequence[Sequence[Cell]], sheet: str = "") -> bytes:
    """A CSV file or a workbook, as its name says. The first row is the header."""
    if not name.lower().endswith(".xlsx"):
        return _lines(rows, ",", ".", "\n").encode()
    import openpyxl

    book = openpyxl.Workbook()
    if sheet and not re.search(r"[\\*?:/\[\]]", sheet):
        book.active.title = sheet
    for number, cells in enumerate(rows, start=1):
        for column, value in enumerate(cells, start=1):
            put_cell(book.active.cell(number, column), value)
    book.save(content := io.BytesIO())
    return content.getvalue()


def _workbook_with(raw: bytes, table: Table, reading: Reading, rows: Sequence[Sequence[Cell]], after: int) -> bytes:
    """Or nothing, if the rows below cannot be moved: formulas and merged cells would not follow them."""
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(raw))
    sheet = book[table.layout.sheet]
    # Saving drops the formulas' values until a spreadsheet opens the file again, which only a total can bear.
    closing = {each.row for each in reading.left_out if each.reason in (Reason.SUMMARY, Reason.FOOTER)}
    formulas = set(formula_rows(sheet))
    if formulas - closing or any(any(formula_rows(other)) for other in book.worksheets if other is not sheet):
        name = table.layout.path.name
        raise InputError(f"{name} has formulas, whose values would be lost. Paste the rows in yourself.")
    if any(row.number > after for row in table.rows):
        is_merged = any(cells.max_row > after for cells in sheet.merged_cells.ranges)
        if formulas or is_merged or sheet.max_row * sheet.max_column > MAX_CELLS // 25:
            return b""
        sheet.insert_rows(after + 1, len(rows))
    for number, cells in enumerate(rows, start=after + 1):
        for column, value in enumerate(cells, start=1):
            put_cell(sheet.cell(number, column), value)
    book.save(content := io.BytesIO())
    return content.getvalue()


def _text_with(raw: bytes, table: Table, mark: str, rows: Sequence[Sequence[Cell]], after: int) -> bytes:
    encoding = table.layout.encoding
    text = raw.decode(encoding, "replace" if encoding.startswith(("utf-16", "utf-32")) else "surrogateescape")
    lines = _LINE.findall(text.rstrip("\x1a\0"))
    ending = next((each for each in ("\r\n", "\n", "\r") if each in text), "\n")
    before = "".join(lines[:after])
    if before and not before.endswith(("\n", "\r")):
        before += ending
    whole = before + _lines(rows, table.layout.delimiter, mark, ending) + "".join(lines[after:])
    try:
        return whole.encode(encoding, "surrogateescape")
    except UnicodeEncodeError:
        return whole.encode("utf-8-sig", "replace")


def _lines(rows: Sequence[Sequence[Cell]], delimiter: str, mark: str, ending: str) -> str:
    empty = "NA" if delimiter == SPACES else ""  # between spaces, an empty cell cannot be seen
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, lineterminator=ending)
    writer.writerows([_cell_text(cell, mark) or empty for cell in cells] for cells in rows)
    return text.getvalue()


def _cell_text(cell: Cell, mark: str) -> str:
    if isinstance(cell, str):
        return guarded_text(cell)
    text = exact_text(cell).replace(".", mark)
    return f"{text}0" if mark == "," and COULD_BE_THOUSANDS.fullmatch(text) else text
