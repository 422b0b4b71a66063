"""Splits lines of text at spaces. Where a cell is empty or has spaces of its own, its place tells its column."""

import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from natopti_gui.base.tables.cells import COMMENT_MARK, NUMBERED_ID, Cell, Row, is_value, is_word
from natopti_gui.base.tables.names import is_unit

_WORD = re.compile(r'^\s*#\s+\S+|"(?:[^"]|"")*"(?!\S)|\S+')
_QUOTED = re.compile(r'"(?:[^"]|"")*"')
_CHUNK = re.compile(r"\S+(?: \S+)*")  # ends at two spaces
_WORD_WITH_UNIT = re.compile(r'"[^"]*"|[^\s(\[]+(?:\s*\([^()]*\)(?!\S)|\s*\[[^\[\]]*\](?!\S)|\s+/\s+\S+|\S*)|\S+')
_REMARK = re.compile(r"(?<=\d)\s+(#|!|//)(\s|[a-z]).*")
_COLUMN_NUMBER = re.compile(r"(?<!\S)\d+:(?=[^\W\d])")  # as in "1:time 2:signal"
_DATE = re.compile(r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}")
_CLOCK = re.compile(r"\d{1,2}:\d\d\S*")
_SAMPLE = 500  # rows from which the columns' places are taken


class _Span(NamedTuple):
    start: int
    end: int


@dataclass(frozen=True)
class SpacedRows:
    """The rows under a header."""

    rows: list[Row]
    unaligned: frozenset[int]  # rows that lack a cell, with nothing to tell which


def words_of(line: str) -> list[str]:
    if '"' not in line and "#" not in line and "!" not in line and "//" not in line:
        return line.split()
    if '"' not in line:
        line = _REMARK.sub("", line)
    return [_unquoted(word.strip()) for word in _WORD.findall(line)]


def _unquoted(word: str) -> str:
    return word[1:-1].replace('""', '"') if _QUOTED.fullmatch(word) else word


def _chunks_of(line: str) -> list[str]:
    """The cells, if two spaces or more stand between them. Numbers side by side are never one cell."""
    chunks = _CHUNK.findall(line.replace("\t", "  "))
    if any('" "' in chunk for chunk in chunks) or any(
        " " in chunk and all(map(is_value, chunk.split())) for chunk in chunks
    ):
        return []
    return list(map(_unquoted, chunks))


def _with_timestamps_joined(words: list[str]) -> list[str]:
    joined: list[str] = []
    for word in words:
        if joined and ":" in word and _CLOCK.fullmatch(word) and _DATE.fullmatch(joined[-1]):
            joined[-1] += f" {word}"
        else:
            joined.append(word)
    return joined


def possible_widths(line: str) -> set[int]:
    words = words_of(line)
    return {len(words), len(_with_timestamps_joined(words)), len(_chunks_of(line))} - {0}


def possible_headings(text: str) -> Iterator[list[str]]:
    """The ways to read a header, likeliest first."""
    text = _COLUMN_NUMBER.sub("", text)
    words = [_unquoted(word) for word in _WORD_WITH_UNIT.findall(text)]
    yield words
    yield _chunks_of(text)
    if words and words[0].endswith(":"):  # as in "Data:  y  x"
        yield words[1:]
    if len(words) % 2 == 0 and all(map(is_unit, words[1::2])):
        yield [f"{name} ({unit})" for name, unit in zip(words[::2], words[1::2], strict=True)]
    yield words_of(text)


def split_words(lines: Sequence[str], start: int, stop: int) -> Iterator[Row]:
    for index in range(start, min(stop, len(lines))):
        words: list[Cell] = list(words_of(lines[index]))
        if any(words):
            yield Row(index + 1, words)


def split_spaced(lines: Sequence[str], start: int, width: int, header_line: str) -> SpacedRows:
    """The rows from lines[start] on, in `width` columns as far as they can be told."""
    rows = list(split_words(lines, start, len(lines)))
    sample = [lines[row.number - 1] for row in rows[:_SAMPLE] if any(map(is_value, row.cells))]
    spans = _column_spans([line for line in sample if not COMMENT_MARK.match(line)], width, header_line)
    whole = [row.cells for row in rows[:_SAMPLE] if len(row.cells) == width and any(map(is_value, row.cells))]
    # Remarks at the end of a row are often left out, and their absence raises no doubt.
    needed = width
    while whole and needed > 1 and all(is_word(cells[needed - 1]) for cells in whole):
        needed -= 1
    unaligned = set()
    for place, row in enumerate(rows):
        words = row.cells
        if len(words) == width and not (spans and any(map(is_word, words))):
            continue
        cells = _in_columns(lines[row.number - 1], width, spans)
        if cells is not None:
            rows[place] = Row(row.number, list(cells))
        elif len(words) == width:
            if 1 < len(_chunks_of(lines[row.number - 1])) < width:  # a name of two words may hide a gap
                unaligned.add(row.number)
        elif len(words) < needed or (len(words) < width and is_word(words[-1])):
            unaligned.add(row.number)
    return SpacedRows(rows, frozenset(unaligned))


def _in_columns(line: str, width: int, spans: list[_Span]) -> list[str] | None:
    words = _with_timestamps_joined(words_of(line))
    if len(words) == width and len(words_of(line)) > width:
        return words
    if len(words) > width and len(chunks := _chunks_of(line)) == width:
        return chunks
    is_comment = COMMENT_MARK.match(line) and not NUMBERED_ID.fullmatch(words[0])
    if not spans or is_comment or (len(words) >= width and "  " not in line.expandtabs().strip()):
        return None
    text = _REMARK.sub("", line).expandtabs()
    cells: list[list[str]] = [[] for _ in spans]
    for chunk in _CHUNK.finditer(text):
        # Words with one space between them are one cell, unless they stand under several columns.
        pieces = [chunk] if len(_columns_under(chunk, spans)) == 1 else _WORD.finditer(text, *chunk.span())
        for piece in pieces:
            under = _columns_under(piece, spans)
            if not under and piece.start() >= spans[-1].end and cells[-1]:
                under = [width - 1]
            if len(under) != 1:
                return None
            cells[under[0]] += words_of(piece.group())
    for parts in cells:
        if len(parts) > 1 and all(map(is_value, parts[:2])) and len(_with_timestamps_joined(parts)) > 1:
            return None
    return [" ".join(parts) for parts in cells]


def _columns_under(piece: re.Match[str], spans: list[_Span]) -> list[int]:
    return [k for k, span in enumerate(spans) if piece.start() < span.end and span.start < piece.end()]


def _column_spans(lines: list[str], width: int, header_line: str) -> list[_Span]:
    """Where each column stands, or nothing if they are not aligned."""
    mark = COMMENT_MARK.match(header_line)
    if mark:
        header_line = " " * mark.end() + header_line[mark.end() :]
    header = _spans_in(header_line, width)
    rows = [spans for line in lines if (spans := _spans_in(line, width))]
    whole = [spans for spans in (header, *rows) if spans]
    is_padded = any(left.end + 1 < right.start for spans in whole for left, right in itertools.pairwise(spans))
    starts = {tuple(span.start for span in spans) for spans in whole}
    if not is_padded and (len(whole) < 2 or len(starts) > 1):
        return []
    # A row with a gap and a name of two words has the right number of words, in the wrong places.
    spaced_out = [spans for spans in rows if all(a.end + 1 < b.start for a, b in itertools.pairwise(spans))]
    for evidence in ([header, *rows], [header, *spaced_out], rows):
        columns = zip(*filter(None, evidence), strict=True)
        merged = [_Span(min(span.start for span in each), max(span.end for span in each)) for each in columns]
        if merged and all(left.end < right.start for left, right in itertools.pairwise(merged)):
            return merged
    return []


def _spans_in(line: str, width: int) -> list[_Span]:
    for pattern in (_CHUNK, _WORD_WITH_UNIT):
        spans = [_Span(*found.span()) for found in pattern.finditer(line.expandtabs())]
        if len(spans) == width:
            return spans
    return []
