"""Writes a sheet as CSV, xlsx, LaTeX or Markdown, or as text to paste. Users' text stays text in each."""

import csv
import io
import itertools
import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple, TextIO

from natopti_gui.base.errors import InputError
from natopti_gui.base.files import replacing
from natopti_gui.base.numbers import exact_text
from natopti_gui.base.spreadsheets import guarded_text, put_cell
from natopti_gui.report.latex import latex_lines
from natopti_gui.report.notation import Notation
from natopti_gui.report.sheet import Sheet, Spot

ENDINGS = (".csv", ".xlsx", ".tex", ".md")
_XLSX_ROWS = 1_048_576
_XLSX_COLUMNS = 16_384
_WIDEST_COLUMN = 40  # letters


class _Datum(NamedTuple):
    value: Any
    is_bold: bool = False
    notation: Notation | None = None


def _as_data(sheet: Sheet) -> Iterator[list[_Datum]]:
    """The header and the rows. What stands beside a number gets a column of its own, so that numbers stay numbers."""
    extras: dict[str, dict[Spot, Any]] = {"sd": sheet.spreads, "usable": sheet.remarks, "test": sheet.marks}
    having = {name: {column for _, column in table} for name, table in extras.items()}
    beside = [[name for name in extras if k in having[name]] for k in range(len(sheet.header))]
    header = []
    for title, names in zip(sheet.header, beside, strict=True):
        header += [_Datum(text, is_bold=True) for text in (title, *(f"{title} ({name})" for name in names))]
    yield header
    is_plain = not (any(beside) or sheet.bold or sheet.notations)
    for row, values in enumerate(sheet.rows):
        if is_plain:
            yield list(map(_Datum, values))
            continue
        cells = []
        for k, value in enumerate(values):
            notation = sheet.notations.get((row, k))
            cells.append(_Datum(value, (row, k) in sheet.bold, notation))
            cells += [_Datum(extras[name].get((row, k)), notation=notation) for name in beside[k]]
        yield cells


def _note_rows(sheet: Sheet) -> list[list[_Datum]]:
    notes = [[_Datum(note)] for note in (sheet.caption, *sheet.notes) if note]
    return [[], *notes] if notes else []


def _write_delimited(sheet: Sheet, file: TextIO, *, delimiter: str, decimal: str, ending: str) -> None:
    def text(value: Any) -> str:
        if isinstance(value, float):
            return "" if math.isnan(value) else exact_text(value).replace(".", decimal)
        return guarded_text(value) if isinstance(value, str) else exact_text(value)

    # Other tables are data for scripts, which expect nothing but rows.
    lines = itertools.chain(_as_data(sheet), _note_rows(sheet) if sheet.caption else ())
    writer = csv.writer(file, delimiter=delimiter, lineterminator=ending)
    writer.writerows([text(each.value) for each in cells] for cells in lines)


def as_clipboard_text(sheet: Sheet, decimal: str = ".") -> str:
    text = io.StringIO()
    _write_delimited(sheet, text, delimiter="\t", decimal=decimal, ending="\n")
    return text.getvalue()


def _write_xlsx(sheet: Sheet, path: Path) -> None:
    import openpyxl
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    lines = _as_data(sheet)
    header = next(lines)
    book = openpyxl.Workbook(write_only=True)
    bold = Font(bold=True)
    page = book.create_sheet("NatOpti")
    page.freeze_panes = "B2"
    for number, title in enumerate(header[:_XLSX_COLUMNS], start=1):
        letters = 28 if number == 1 else min(max(len(title.value) + 2, 11), _WIDEST_COLUMN)
        page.column_dimensions[get_column_letter(number)].width = letters
    try:
        for count, cells in enumerate(itertools.chain([header], lines, _note_rows(sheet))):
            if count >= _XLSX_ROWS or len(cells) > _XLSX_COLUMNS:
                raise InputError("This table is larger than a spreadsheet can hold. Save it as CSV, or filter it.")
            row = [WriteOnlyCell(page) for _ in cells]
            for cell, datum in zip(row, cells, strict=True):
                put_cell(cell, datum.value)
                if datum.is_bold:
                    cell.font = bold
                if datum.notation and isinstance(datum.value, float):
                    cell.number_format = datum.notation.spreadsheet_format
            page.append(row)
    finally:
        book.save(path)


def _markdown_text(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|&~$])", r"\\\1", " ".join(text.split()))


def _markdown_cell(sheet: Sheet, spot: Spot, value: Any) -> str:
    number = _markdown_text(f"{sheet.number_text(spot, value)} {sheet.spread_text(spot)}")
    if spot in sheet.bold and number:
        number = f"**{number}**"
    return " ".join(filter(None, (number, _markdown_text(sheet.remark_text(spot)), sheet.marks.get(spot))))


def _markdown_paragraph(text: str) -> str:
    """A label at the start of a line could begin a heading or a list."""
    return re.sub(r"^(\d*)([#+\-.)=])", r"\1\\\2", _markdown_text(text))


def _write_markdown(sheet: Sheet, file: TextIO) -> None:
    if sheet.caption:
        file.write(f"{_markdown_paragraph(sheet.caption)}\n\n")
    titles = [
        f"{title} ({sheet.subheadings[k]})" if k in sheet.subheadings else title for k, title in enumerate(sheet.header)
    ]
    file.write(f"| {' | '.join(map(_markdown_text, titles))} |\n|:--|{'--:|' * (len(titles) - 1)}\n")
    for row, values in enumerate(sheet.rows):
        file.write(f"| {' | '.join(_markdown_cell(sheet, (row, k), value) for k, value in enumerate(values))} |\n")
    file.writelines(f"\n{_markdown_paragraph(note)}\n" for note in sheet.notes)


def write_sheet(sheet: Sheet, path: Path, decimal_comma: bool = False) -> None:
    ending = path.suffix.lower()
    if ending not in ENDINGS:
        raise InputError(f"A table's file must end in one of {', '.join(ENDINGS)}, not '{path.suffix}'.")
    with replacing(path) as scratch:
        if ending == ".xlsx":
            _write_xlsx(sheet, scratch)
            return
        # Excel needs the byte-order mark to read accents; scripts are better off without it.
        with scratch.open(
            "w", encoding="utf-8-sig" if decimal_comma and ending == ".csv" else "utf-8", newline=""
        ) as file:
            if ending == ".tex":
                file.writelines(f"{line}\n" for line in latex_lines(sheet))
            elif ending == ".md":
                _write_markdown(sheet, file)
            elif decimal_comma:
                _write_delimited(sheet, file, delimiter=";", decimal=",", ending="\r\n")
            else:
                _write_delimited(sheet, file, delimiter=",", decimal=".", ending="\r\n")
