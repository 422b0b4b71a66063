"""Keeps users' text as text in files that a spreadsheet will open."""

import math
import re
from typing import Any

_FORMULA = re.compile(r"'*\s*[=+\-@]|'*[\t\r]")
_CONTROLS = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")


def guarded_text(text: str) -> str:
    """A leading apostrophe stops a spreadsheet from running a CSV cell as a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def unguarded_text(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text[1:]) else text


def put_cell(cell: Any, value: Any) -> None:
    """Fill an openpyxl cell."""
    if isinstance(value, float) and not math.isfinite(value):
        value = None if math.isnan(value) else str(value)
    if isinstance(value, str):
        cell.value = _CONTROLS.sub("\ufffd", value) or None
        if value:
            cell.data_type = "s"
    else:
        cell.value = value
