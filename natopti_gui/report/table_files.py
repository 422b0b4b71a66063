"""Writes a sheet as CSV, xlsx, LaTeX or Markdown, or as text to paste. Users' text stays text in each."""

import csv
import functools
import io
import math
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TextIO

from natopti_gui.base.errors import InputError
from natopti_gui.base.files import replacing
from natopti_gui.base.numbers import exact_text, short_text
from natopti_gui.base.spreadsheets import guarded_text, put_cell
from natopti_gui.report.sheet import Sheet

ENDINGS = (".csv", ".xlsx", ".tex", ".md")
_XLSX_ROWS = 1_048_576
_XLSX_COLUMNS = 16_384
# Ours, where pylatexenc has no maths for a sign or would change the text: it curls quotes, and lets [ and * through.
_LATEX = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "[": "{[}",
    "*": "{*}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "\n": " ",
    "…": r"\dots{}",
    "−": "$-$",
    "→": r"$\to$",
    "×": r"$\times$",
    "√": r"$\surd$",
    **{sign: f"$^{digit}$" for digit, sign in enumerate("¹²³", start=1)},
    '"': r"\texttt{\char34}",
}


def _with_mark_columns(sheet: Sheet) -> Iterator[list[tuple[Any, bool]]]:
    """The header and the rows as (value, is bold). Marks get columns of their own, so that numbers stay numbers."""
    marked = {column for _, column in sheet.marks}
    header = []
    for k, name in enumerate(sheet.header):
        header.append((name, True))
        if k in marked:
            header.append((f"{name} (test)", True))
    yield header
    for row, values in enumerate(sheet.rows):
        cells = []
        for k, value in enumerate(values):
            cells.append((value, (row, k) in sheet.bold))
            if k in marked:
                cells.append((sheet.marks.get((row, k)), False))
        yield cells


def _write_delimited(sheet: Sheet, file: TextIO, *, delimiter: str, decimal: str, ending: str) -> None:
    def text(value: Any) -> str:
        if isinstance(value, float):
            return "" if math.isnan(value) else exact_text(value).replace(".", decimal)
        return guarded_text(value) if isinstance(value, str) else exact_text(value)

    writer = csv.writer(file, delimiter=delimiter, lineterminator=ending)
    writer.writerows([text(value) for value, _ in cells] for cells in _with_mark_columns(sheet))


def as_clipboard_text(sheet: Sheet, decimal: str = ".") -> str:
    text = io.StringIO()
    _write_delimited(sheet, text, delimiter="\t", decimal=decimal, ending="\n")
    return text.getvalue()


def _write_xlsx(sheet: Sheet, path: Path) -> None:
    import openpyxl
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font

    book = openpyxl.Workbook(write_only=True)
    bold = Font(bold=True)
    page = book.create_sheet("NatOpti")
    page.freeze_panes = "B2"
    page.column_dimensions["A"].width = 28
    notes = [[], *([(note, False)] for note in sheet.notes)] if sheet.notes else []
    try:
        for count, cells in enumerate(each for rows in (_with_mark_columns(sheet), notes) for each in rows):
            if count >= _XLSX_ROWS or len(cells) > _XLSX_COLUMNS:
                raise InputError("This table is larger than a spreadsheet can hold. Save it as CSV, or filter it.")
            row = [WriteOnlyCell(page) for _ in cells]
            for cell, (value, is_bold) in zip(row, cells, strict=True):
                put_cell(cell, value)
                if is_bold:
                    cell.font = bold
            page.append(row)
    finally:
        book.save(path)


def _typeset(sheet: Sheet, text: Callable[[str], str], number: Callable[[str], str], bold: str) -> Iterator[list[str]]:
    yield [text(name) for name in sheet.header]
    for row, values in enumerate(sheet.rows):
        cells = []
        for k, value in enumerate(values):
            cell = number(short_text(value)) if isinstance(value, float) else text(exact_text(value))
            mark = sheet.marks.get((row, k))
            cells.append((bold.format(cell) if (row, k) in sheet.bold else cell) + (f" {text(mark)}" if mark else ""))
        yield cells


@functools.cache
def _latex_table() -> dict[int, str]:
    """Letters with accents stay as they are: LaTeX reads UTF-8, and only lacks Greek and the signs of mathematics."""
    from pylatexenc.latexencode import get_builtin_uni2latex_dict

    table = {}
    for code, command in get_builtin_uni2latex_dict().items():
        if code > 127 and (maths := re.fullmatch(r"\\ensuremath\{(.+)\}", command)):
            table[code] = f"${maths[1]}$"
    return table | str.maketrans(_LATEX)


def _latex_text(text: str) -> str:
    return text.translate(_latex_table())


def _latex_number(text: str) -> str:
    text = re.sub(r"e\+?(-?)0*(\d+)", r"\\times10^{\1\2}", text).replace("inf", r"\infty")
    return f"${text}$" if text else ""


def _write_latex(sheet: Sheet, file: TextIO) -> None:
    lines = (
        " & ".join(cells) + " \\\\\n"
        for cells in _typeset(sheet, _latex_text, _latex_number, r"{{\bfseries\boldmath {}}}")
    )
    file.write("% Needs \\usepackage{booktabs}\n" + "".join(f"% {' '.join(note.split())}\n" for note in sheet.notes))
    file.write(f"\\begin{{tabular}}{{l{'r' * (len(sheet.header) - 1)}}}\n\\toprule\n{next(lines)}\\midrule\n")
    file.writelines(lines)
    file.write("\\bottomrule\n\\end{tabular}\n")


def _markdown_text(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|&~$])", r"\\\1", " ".join(text.split()))


def _write_markdown(sheet: Sheet, file: TextIO) -> None:
    lines = (f"| {' | '.join(cells)} |\n" for cells in _typeset(sheet, _markdown_text, str, "**{}**"))
    file.write(f"{next(lines)}|:--|{'--:|' * (len(sheet.header) - 1)}\n")
    file.writelines(lines)
    file.writelines(f"\n{_markdown_text(note)}\n" for note in sheet.notes)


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
                _write_latex(sheet, file)
            elif ending == ".md":
                _write_markdown(sheet, file)
            elif decimal_comma:
                _write_delimited(sheet, file, delimiter=";", decimal=",", ending="\r\n")
            else:
                _write_delimited(sheet, file, delimiter=",", decimal=".", ending="\r\n")
