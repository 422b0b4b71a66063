"""Splits lines of text at commas, semicolons, tabs or bars."""

import csv
from collections.abc import Iterator, Sequence

from natopti_gui.base.tables.cells import Cell, Row

_PADDING = " \t\u00a0\u200b\ufeff"
_TALLEST_ROW = 100  # lines


def split_rows(lines: Sequence[str], delimiter: str, start: int, stop: int) -> Iterator[Row]:
    """The rows that begin in lines[start:stop]."""
    index = start
    while index < min(stop, len(lines)):
        height = 1
        if '"' in lines[index]:
            texts, height = _split_quoted(lines, index, delimiter)
        else:
            texts = lines[index].split(delimiter)
        cells: list[Cell] = [text.strip(_PADDING) for text in texts]
        if any(cells):
            yield Row(index + 1, cells, height)
        index += height


def split_line(line: str, delimiter: str) -> list[str]:
    return [text.strip(_PADDING) for text in _split_alone(line, delimiter)]


def _split_quoted(lines: Sequence[str], index: int, delimiter: str) -> tuple[list[str], int]:
    """A row's cells and its height. A stray quote, such as a ditto mark, must not swallow the rows below it."""
    following = map(lines.__getitem__, range(index, min(index + _TALLEST_ROW, len(lines))))
    reader = csv.reader(following, delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        cells = next(reader)
    except csv.Error:
        return _split_alone(lines[index], delimiter), 1
    height = reader.line_num
    if height > 1 and len(cells) > 1:
        whole_rows = [line for line in lines[index : index + height] if line.count(delimiter) >= len(cells) - 1]
        if len(whole_rows) > 1 and any(map(str.isdigit, whole_rows[-1])):
            return lines[index].split(delimiter), 1
    return cells, height


def _split_alone(line: str, delimiter: str) -> list[str]:
    if line.count('"') % 2:
        return line.split(delimiter)
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:  # a cell beyond the csv module's limit
        return line.split(delimiter)
