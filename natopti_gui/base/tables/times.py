"""Dates and times of day, as numbers that count from the earliest."""

import datetime
import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass

from natopti_gui.base.errors import InputError
from natopti_gui.base.tables.cells import Cell
from natopti_gui.base.tables.numerals import AmbiguousCell
from natopti_gui.base.tables.table import DateOrder

_DAY = 86_400
_UNITS = {"days": _DAY, "hours": 3600, "minutes": 60, "seconds": 1}
_UNIT_NAMES = {"d": "days", "h": "hours", "hr": "hours", "min": "minutes", "s": "seconds", "sec": "seconds"}
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = f"(?P<month>{'|'.join(_MONTHS)})[a-z]*\\.?"
_CLOCK = (
    r"(?P<hour>\d{1,5}):(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d(?:[.,]\d+)?))?"
    r"(?: ?(?P<half>[ap])\.?m\.?)?(?: ?(?:z|utc|(?P<sign>[-+])(?P<zone_hour>\d\d):?(?P<zone_minute>\d\d)?))?"
)
_DATES = (
    r"(?P<year>\d{4})(?P<mark>[-/.])(?P<month>\d\d?)(?P=mark)(?P<day>\d\d?)",
    r"(?P<first>\d\d?)(?P<mark>[-/.]) ?(?P<next>\d\d?)(?P=mark) ?(?P<year>\d{4}|\d\d)",
    rf"(?P<day>\d\d?)\.?[- ]{_MONTH}[- ](?P<year>\d{{4}}|\d\d)",
    rf"{_MONTH} (?P<day>\d\d?),? (?P<year>\d{{4}})",
)
_FORMS = [re.compile(form, re.IGNORECASE) for form in (*(f"{date}(?:(?:t|,? +){_CLOCK})?" for date in _DATES), _CLOCK)]
_Parts = dict[str, str | None]


def _parts(cell: Cell) -> _Parts | None:
    if isinstance(cell, str):
        for form in _FORMS:
            if found := form.fullmatch(cell):
                return found.groupdict()
    return None


def is_time(cell: Cell) -> bool:
    return _parts(cell) is not None


def has_day_and_month(cell: Cell) -> bool:
    """Whether it is a date like 01/02/2024, whose order a user may have to state."""
    return "first" in (_parts(cell) or ())


@dataclass(frozen=True)
class Elapsed:
    """A column of times, counted from its earliest."""

    values: list[float]
    unit: str
    note: str


class TimeReader:
    """Tells the day from the month by what the whole column shows."""

    def __init__(self, cells: Sequence[Cell], order: DateOrder) -> None:
        self._order = order
        self._has_dates = False
        self._has_seconds = False
        is_dotted = False
        is_the_same_both_ways = True
        for parts in filter(None, map(_parts, cells)):
            self._has_dates |= "year" in parts
            self._has_seconds |= parts["second"] is not None
            if "first" in parts and not self._order:
                first = int(parts["first"] or 0)
                following = int(parts["next"] or 0)
                is_dotted |= parts["mark"] == "."
                is_the_same_both_ways &= first == following
                if max(first, following) > 12:
                    self._order = DateOrder.DAY_FIRST if first > 12 else DateOrder.MONTH_FIRST
        if not self._order and (is_dotted or is_the_same_both_ways):
            self._order = DateOrder.DAY_FIRST

    def read(self, cell: Cell) -> float:
        """In seconds."""
        parts = _parts(cell)
        if parts is None or ("year" in parts) != self._has_dates:
            raise InputError(f"'{str(cell)[:60]}' is not a {'date' if self._has_dates else 'time'}, as the others are")
        days = self._days(cell, parts) if self._has_dates else 0
        hour = int(parts["hour"] or 0)
        if half := parts["half"]:
            hour = hour % 12 + (12 if half in "pP" else 0)
        zone = 3600 * int(parts["zone_hour"] or 0) + 60 * int(parts["zone_minute"] or 0)
        seconds = 3600 * hour + 60 * int(parts["minute"] or 0) + float((parts["second"] or "0").replace(",", "."))
        return _DAY * days + seconds + (zone if parts["sign"] == "-" else -zone)

    def _days(self, cell: Cell, parts: _Parts) -> int:
        if "first" not in parts:
            day, month = parts["day"], parts["month"]
        elif self._order == DateOrder.DAY_FIRST:
            day, month = parts["first"], parts["next"]
        elif self._order == DateOrder.MONTH_FIRST:
            month, day = parts["first"], parts["next"]
        else:
            raise AmbiguousCell(
                f"'{cell}' may have the day or the month first. "
                'Say which, with date_order = "dmy" or date_order = "mdy" under [objective]'
            )
        assert day and month
        year = int(parts["year"] or 0)
        if year < 100:
            year += 2000 if year < 69 else 1900
        try:
            date = datetime.date(year, int(month) if month.isdigit() else _MONTHS.index(month.lower()) + 1, int(day))
        except ValueError:
            raise InputError(f"'{cell}' is no date of the calendar") from None
        return (date - datetime.date(2000, 1, 1)).days

    def elapsed(self, seconds: list[float], cells: list[Cell], heading_unit: str) -> Elapsed:
        """In the heading's unit, or else in the largest that is no longer than the shortest step."""
        remarks = ""
        if not self._has_dates and (unwrapped := _past_midnight(seconds)):
            seconds = unwrapped
            remarks = " It is taken to run past midnight."
        origin = min(seconds)
        step = min((later - earlier for earlier, later in itertools.pairwise(sorted(set(seconds)))), default=_DAY)
        unit = next((name for name, size in _UNITS.items() if size <= step), "seconds")
        if not self._has_dates and not self._has_seconds:
            # 1:30 is 90 of the smaller unit, whichever that is.
            unit = "minutes" if unit == "days" else unit
            remarks += f" If it is minutes:seconds, not hours:minutes, the unit is {_next_smaller(unit)}."
        elif heading_unit in _UNITS or heading_unit in _UNIT_NAMES:
            unit = _UNIT_NAMES.get(heading_unit, heading_unit)
        start = str(cells[seconds.index(origin)])
        values = [round(each - origin, 6) / _UNITS[unit] for each in seconds]
        return Elapsed(values, unit, f"counts {unit} from {start.removesuffix(' 00:00:00')}.{remarks}")


def _next_smaller(unit: str) -> str:
    return "minutes" if unit == "hours" else "seconds"


def _past_midnight(seconds: list[float]) -> list[float]:
    """Times of day that rise throughout once each fall of over twelve hours is a new day; or nothing."""
    if max(seconds) >= _DAY:
        return []
    days = 0
    unwrapped = seconds[:1]
    for earlier, later in itertools.pairwise(seconds):
        if earlier - later > _DAY / 2:
            days += 1
        elif later < earlier:
            return []
        unwrapped.append(later + days * _DAY)
    return unwrapped if days else []
