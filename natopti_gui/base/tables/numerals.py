"""Numbers as tables spell them: with either decimal mark, thousands' separators, per cent or Fortran's D."""

import re
from collections.abc import Iterable, Sequence

from natopti_gui.base.errors import InputError
from natopti_gui.base.numbers import parse_number
from natopti_gui.base.tables.cells import Cell

COULD_BE_THOUSANDS = re.compile(r"[-+−]?[1-9]\d{0,2}[.,]\d{3}")
_PLAIN = {mark: re.compile(rf"[-+]?\d+(\{mark}\d*)?([eE][-+]?\d+)?", re.ASCII) for mark in ".,"}
_NUMERAL = re.compile(r"[-+−\d\s.,eE']+")
_GROUPED = re.compile(r"[-+−]?\d{1,3}[.,]\d{3}[.,]")
_FULL_WIDTH = str.maketrans("０１２３４５６７８９．，＋－％–\u2009", "0123456789.,+-%- ")
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺−", "0123456789-+-")
_TIMES_TEN = re.compile(r"(?<=\d)\s?[×x*·]\s?10(?:\^([-+−]?\d+)|([⁻⁺]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+))$")
_FORTRAN_EXPONENT = re.compile(r"(?<=[\d.])[dD](?=[-+]?\d+$)")
_DRESSING = re.compile(r"(?<![^-+])[$€£¥]\s?(?=[-\d])|(?<=\d)\s?[%$€£¥]$|(?<=\d)\s+#\s.*")


def _bare(text: str) -> str:
    """In ordinary digits, with an E before its exponent, and with no per cent or currency sign."""
    text = _DRESSING.sub("", text.translate(_FULL_WIDTH))
    text = _TIMES_TEN.sub(lambda power: "e" + (power[1] or power[2]).translate(_RAISED), text)
    return _FORTRAN_EXPONENT.sub("e", text)


class NumberReader:
    """Tells decimal marks from thousands' separators by what all the given cells show."""

    def __init__(self, cells: Iterable[Cell], delimiter: str, decimal: str = "", beside: Sequence[Cell] = ()) -> None:
        """The cells `beside` them are heard only if these leave open what a comma is."""
        self._delimiter = delimiter
        self.decimals: set[str] = set(decimal)
        self._thousands: set[str] = set()
        if decimal:
            self._thousands = set(".,") - self.decimals
        else:
            self._learn_from(cells)
        is_open = not self.decimals and not self._thousands
        self._has_commas_beside = is_open and bool(beside) and NumberReader(beside, delimiter).decimals == {","}
        self._plain = _PLAIN["," if self.decimals == {","} else "."]
        self._takes_plain = bool(self.decimals) or not self._thousands

    def _learn_from(self, cells: Iterable[Cell]) -> None:
        for cell in cells:
            if not isinstance(cell, str) or ("." not in cell and "," not in cell):
                continue
            if any(_PLAIN[mark].fullmatch(cell) for mark in self.decimals):
                continue
            text = cell if _NUMERAL.fullmatch(cell) else _bare(cell)
            marks = re.findall("[.,]", text) if _NUMERAL.fullmatch(text) else []
            if len(marks) > 1 and _GROUPED.match(text):
                self._thousands.add(marks[0])
            if marks and marks.count(marks[-1]) == 1 and not COULD_BE_THOUSANDS.fullmatch(text):
                self.decimals.add(marks[-1])

    def read(self, cell: Cell) -> float:
        if not isinstance(cell, str):
            return parse_number(cell)
        if self._takes_plain and self._plain.fullmatch(cell):
            return float(cell.replace(",", "."))
        text = _bare(cell)
        for mark in self._thousands - self.decimals:
            text = re.sub(rf"(?<=\d)\{mark}(?=\d{{3}}(\D|$))", "", text)
        if COULD_BE_THOUSANDS.fullmatch(text) and self.is_thousands_as_exported(text[-4]):
            return parse_number(text[:-4] + text[-3:])
        if COULD_BE_THOUSANDS.fullmatch(text) and not self._is_decimal(text[-4]):
            raise AmbiguousCell(
                f"'{cell}' may be {both_readings(text)}. "
                'Say which mark is the decimal one, with decimal = "," or decimal = "." under [objective]'
            )
        try:
            return parse_number(text)
        except InputError:
            raise InputError(f"'{cell[:60]}' is not a number") from None

    def is_thousands_as_exported(self, mark: str) -> bool:
        """A spreadsheet writes "1,350" beside 0.5 between commas, and 1.350 beside 0,5 between semicolons."""
        return (self._delimiter, self.decimals, mark) in ((",", {"."}, ","), (";", {","}, "."))

    def _is_decimal(self, mark: str) -> bool:
        if self.decimals:
            return mark in self.decimals
        return mark == "." or self._delimiter == ";" or self._has_commas_beside

    def doubtful(self, cells: list[Cell]) -> str:
        """A cell of a column whose mark may be a decimal one or a thousands' separator, or nothing."""
        if self._thousands:
            return ""
        texts = [cell for cell in cells if isinstance(cell, str)]
        if len(self.decimals) == 1:
            others = (text for text in texts if text[-4:-3] not in self.decimals)
            return next(filter(COULD_BE_THOUSANDS.fullmatch, others), "")
        example = next(filter(COULD_BE_THOUSANDS.fullmatch, texts), "")
        if self.decimals or not example:
            return example
        has_hundreds = self._delimiter != "," and any(len(text) == 3 and text.isdigit() for text in texts)
        is_comma_expected = self._delimiter == ";" or (self._has_commas_beside and "." in example)
        return example if has_hundreds or is_comma_expected != ("," in example) else ""


class AmbiguousCell(InputError):
    """A cell that is data, but can be read in two ways."""


def both_readings(text: str) -> str:
    return f"{text[:-4]}.{text[-3:]} or {text[:-4]}{text[-3:]}"
