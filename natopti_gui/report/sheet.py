"""A table as plain data, for the window to show and for any format to write."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any


@dataclass
class Sheet:
    """A table with its emphasis and notes. Places are (row, column)."""

    header: list[str]
    rows: Iterable[Sequence[Any]]  # a list, or for the long tables a stream that can be read once
    bold: set[tuple[int, int]] = field(default_factory=set)
    marks: dict[tuple[int, int], str] = field(default_factory=dict)  # +, − or =, set after a number
    tips: dict[tuple[int, int], str] = field(default_factory=dict)
    published: set[int] = field(default_factory=set)  # columns that come from a paper
    notes: list[str] = field(default_factory=list)
    digits: int = 6  # significant, where numbers are shown rounded
