"""How a table writes its numbers."""

import math
from dataclasses import dataclass
from enum import StrEnum

from natopti_gui.base.numbers import short_text

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_LONGEST_DECIMAL = 1e12


class Style(StrEnum):
    """A way to write numbers, by its name on the command line."""

    SCIENTIFIC = "scientific"  # 1.23e-04
    POWER = "power"  # 1.23×10⁻⁴
    DECIMAL = "decimal"  # 0.000123
    GENERAL = "general"  # whichever is shorter


def raised(exponent: int) -> str:
    return str(exponent).translate(_RAISED)


@dataclass(frozen=True)
class Notation:
    """A style with its significant digits, or for decimals its places."""

    style: Style = Style.SCIENTIFIC
    digits: int = 3

    @staticmethod
    def of_ranks() -> "Notation":
        return Notation(Style.DECIMAL, 2)

    def text(self, value: float | None) -> str:
        if value is None or not math.isfinite(value) or self.style is Style.GENERAL:
            return short_text(value, self.digits)
        if self.style is Style.DECIMAL and abs(value) < _LONGEST_DECIMAL:
            return f"{value:z.{self.digits}f}"
        text = f"{value:z.{self.digits - 1}e}"
        if self.style is not Style.POWER:
            return text
        mantissa, exponent = text.split("e")
        return f"{mantissa}×10{raised(int(exponent))}" if value else "0"

    @property
    def spreadsheet_format(self) -> str:
        if self.style is Style.GENERAL:
            return "General"
        if self.style is Style.DECIMAL:
            return f"0.{'0' * self.digits}"
        return f"0.{'0' * (self.digits - 1)}".rstrip(".") + "E+00"
