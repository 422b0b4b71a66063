"""Reads the sheets of an xlsx workbook. All use of openpyxl's private API is here."""

import datetime
import io
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from natopti_gui.base.errors import InputError
from natopti_gui.base.tables.cells import MAX_CELLS, MAX_COLUMNS, MAX_PREAMBLE, MAX_ROWS, TOO_LARGE, Cell, Row

MAX_UNPACKED_BYTES = 200_000_000


@dataclass
class Worksheet:
    """The cells of one sheet."""

    title: str
    rows: list[Row] = field(default_factory=list)
    percent_columns: set[int] = field(default_factory=set)  # they show 0.31 as 31%
    hidden_rows: set[int] = field(default_factory=set)
    is_cut: bool = False  # it has values beyond the last column that is read


def read_workbook(raw: bytes) -> list[Worksheet]:
    import openpyxl

    try:
        if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(raw)).infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(f"This workbook unpacks to more than {MAX_UNPACKED_BYTES // 1_000_000} MB.")
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions, which are not read
            book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
            sheets = []
            room = MAX_CELLS
            for source in book.worksheets:
                sheets.append(_read_sheet(book, source, room))
                room -= sum(len(row.cells) for row in sheets[-1].rows)
    except InputError:
        raise
    except Exception as error:  # openpyxl has no error type of its own for a damaged file
        raise InputError(f"This is not a readable xlsx workbook ({error}).") from None
    if not sheets:
        raise InputError("This workbook has no sheet of cells.")
    return sheets


def _read_sheet(book: Any, source: Any, room: int) -> Worksheet:
    """The public iter_rows fills each row up to its last styled cell, which may be the 16,384th."""
    from openpyxl.worksheet._reader import WorkSheetParser

    sheet = Worksheet(source.title)
    percent_styles = _percent_styles(book, source)
    with source._get_source() as xml:
        parser = WorkSheetParser(
            xml,
            source._shared_strings,
            data_only=True,
            epoch=book.epoch,
            date_formats=book._date_formats,
            timedelta_formats=book._timedelta_formats,
        )
        for number, stored in parser.parse():
            cells: list[Cell] = []
            for entry in stored:
                cell = _cell(entry["value"])
                place = entry["column"] - 1
                if cell == "":
                    continue
                if place >= MAX_COLUMNS:
                    sheet.is_cut = True
                    continue
                cells += [""] * (place + 1 - len(cells))
                cells[place] = cell
                if entry["style_id"] in percent_styles and not isinstance(cell, str):
                    sheet.percent_columns.add(place)
            if parser.row_dimensions.pop(str(number), {}).get("hidden") in ("1", "true"):
                sheet.hidden_rows.add(number)
            if cells:
                sheet.rows.append(Row(number, cells))
                room -= len(cells)
            if room < 0 or len(sheet.rows) > MAX_ROWS + MAX_PREAMBLE:
                raise InputError(f"Sheet {sheet.title} is too large. {TOO_LARGE}")
    return sheet


def _percent_styles(book: Any, source: Any) -> set[int]:
    from openpyxl.cell.read_only import ReadOnlyCell

    styles = range(len(book._cell_styles))
    formats = (ReadOnlyCell(source, 1, 1, None, style_id=style).number_format for style in styles)
    return {style for style, text in enumerate(formats) if text.endswith("%") and not text.endswith("\\%")}


def _cell(value: Any) -> Cell:
    if value is None:
        return ""
    if isinstance(value, int | float):
        return value
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return str(value).strip()


def formula_rows(sheet: Any) -> Iterator[int]:
    """Of a sheet that is open for editing. The public iter_rows would make every cell of its bounding box."""
    return (cell.row for cell in sheet._cells.values() if cell.data_type == "f")
