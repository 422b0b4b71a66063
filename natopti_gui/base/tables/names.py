"""What a column's heading says: its name, and its unit."""

import functools
import re
import unicodedata
from collections.abc import Sequence

from natopti_gui.base.tables.cells import DASHES, Cell, filled

_LONGEST_HEADING = 500
_BRACKETED = re.compile(r"(?<=\S)\s*[\[(](.*)[\])]\s*$")
_AFTER_NAME = re.compile(r"(.+?)\s*(?:/|,| in )\s*(.+)")
_SCALABLE = "s|m|g|l|L|V|A|W|J|N|Pa|Hz|mol|M|K|F|S|Ω|Ohm|ohm|bar|eV|Wh|Ah|cal"
_FIXED = (
    r"sec|seconds?|min|minutes?|h|hrs?|hours?|d|days?|years?|°\s?[CF]?|deg\s?[CF]?|℃|C|rad|%|‰|pp[mb]|rpm|atm|psi"
    r"|[Tt]orr|dB|a\.?u\.?|arb\.?|counts?|cps|(?:wt|vol|mol|at)\.?\s?%|ft|lb|Å|USD|EUR|[$€£]"
)
_FACTOR = rf"(?:[pnuµμmcdhkMG]?(?:{_SCALABLE})|{_FIXED})(?:\^?-?\d|[⁻¹²³]+)?"
_UNIT = re.compile(rf"(?:1/)?{_FACTOR}(?:\s?[/·*. ]\s?{_FACTOR}){{0,3}}")


def column_name(heading: Cell) -> str:
    """The name by which a formula knows a column: `Time [s]` is Time."""
    text = unicodedata.normalize("NFC", str(heading)[:_LONGEST_HEADING])
    name = re.sub(r"\W+", "_", _BRACKETED.sub("", text)).strip("_")
    return f"_{name}" if name[:1].isdigit() else name


def same_name(heading: Cell) -> str:
    return column_name(heading).casefold()


def is_unit(text: str) -> bool:
    return _UNIT.fullmatch(text) is not None


def name_before_unit(heading: str) -> str:
    """The shorter name of a heading whose unit has no brackets: `time/s` is time_s, and also time."""
    parts = _AFTER_NAME.fullmatch(heading[:_LONGEST_HEADING])
    return column_name(parts[1] if parts and is_unit(parts[2]) else heading)


def unit_of(heading: str) -> str:
    if bracketed := _BRACKETED.search(heading[:_LONGEST_HEADING]):
        return bracketed[1].strip()
    parts = _AFTER_NAME.fullmatch(heading[:_LONGEST_HEADING])
    return parts[2] if parts and is_unit(parts[2]) else ""


@functools.lru_cache(maxsize=4096)
def spellings(heading: str) -> frozenset[str]:
    """Every name under which a column may be asked for, in lower case."""
    return frozenset({same_name(heading), name_before_unit(heading).casefold()})


def looks_like_units(cells: Sequence[Cell]) -> bool:
    texts = [str(cell) for cell in filled(cells) if cell not in DASHES and str(cell) != "1"]
    return bool(texts) and all(is_unit(text) or text[0] + text[-1] in ("()", "[]") for text in texts)
