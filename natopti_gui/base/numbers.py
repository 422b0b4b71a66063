"""Numbers as people type and read them."""

import math
import re
from typing import Any

from natopti_gui.base.errors import InputError

_GROUPED = re.compile(r"[+-]?\d{1,3}([ \u00a0\u202f_']\d{3})+([.,]\d+)?")
_NUMBER = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf|infinity|nan)", re.IGNORECASE | re.ASCII)


def parse_number(given: Any) -> float:
    """A float from a number or from text, where 0,5 and 0.5 mean the same."""
    if isinstance(given, str):
        text = given.strip().replace("−", "-")
        if _GROUPED.fullmatch(text):
            text = re.sub(r"[ \u00a0\u202f_']", "", text)
        text = text.replace(",", ".")
        if _NUMBER.fullmatch(text):
            return float(text)
    elif not isinstance(given, bool):
        try:
            return float(given)
        except (TypeError, ValueError, OverflowError):
            pass
    raise InputError(f"'{str(given)[:60]}' is not a number")


def parse_whole(given: Any) -> int:
    if isinstance(given, int) and not isinstance(given, bool):
        return given
    if isinstance(given, str):
        if re.fullmatch(r"\s*[+-]?\d{1,30}\s*", given, re.ASCII):
            return int(given)
        if re.fullmatch(r"\s*\d{1,3}([.,]\d{3})+\s*", given):
            raise InputError(f"write '{given.strip()}' without separators, as {re.sub('[.,]', '', given.strip())}")
    number = parse_number(given)
    if not math.isfinite(number) or number != int(number):
        raise InputError(f"'{given}' is not a whole number")
    return int(number)


def exact_text(value: Any) -> str:
    """The shortest text that reads back as the same value."""
    if value is None:
        return ""
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, float):
        return repr(float(value)).removesuffix(".0")
    return str(value)


def short_text(value: Any, digits: int = 6) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.{digits}g}"
    return exact_text(value)


def duration_text(seconds: float) -> str:
    if seconds < 0.0995:
        return f"{seconds * 1000:.2g} ms"
    if seconds < 1:
        return f"{seconds:.1f} s"
    for limit, unit, size in ((90, "s", 1), (5400, "min", 60), (172_800, "h", 3600)):
        if seconds < limit:
            return f"{seconds / size:.0f} {unit}"
    return f"{seconds / 86_400:,.0f} days"


def counted(count: int, noun: str, plural: str = "") -> str:
    if count == 1:
        return f"1 {noun}"
    return f"{count:,} {plural or noun + 's'}"
