"""Ticks that can be read on a log scale, however few or many powers of ten it spans."""

import math

from natopti_gui.report.notation import raised


def round_values(low: float, high: float, room: float) -> list[float]:
    """At least two multiples of 1, 2 or 5 times a power of ten, and about as many as there is room for."""
    if not 0 < high - low < math.inf:
        return [low]
    power = 10.0 ** math.floor(math.log10((high - low) / room))
    found: list[float] = []
    for step in (20 * power, 10 * power, 5 * power, 2 * power, power, power / 2):
        values = [k * step for k in range(math.ceil(low / step), math.floor(high / step) + 1)]
        if len(values) > room + 1 and len(found) >= 2:
            break
        found = values
    return found


def log_values(low: float, high: float, room: float) -> list[float]:
    """Powers of ten; with too few of those, also their doubles and fivefolds, or else round values."""
    first = math.ceil(math.log10(low))
    last = math.floor(math.log10(high))
    if last - first >= 2 or (last > first and room < 4):
        stride = min(math.ceil((last - first + 1) / room), last - first)
        powers = [power for power in range(first, last + 1) if power % stride == 0]
        return [10.0**power for power in (powers if len(powers) > 1 else (first, last))]
    values = [factor * 10.0**power for power in range(first - 1, last + 1) for factor in (1, 2, 5)]
    values = [value for value in values if low <= value <= high]
    if len(values) < 3:
        return round_values(low, high, min(room, 4))
    return values if len(values) <= room + 1 else values[::2]


def _tick_text(value: float, digits: int, is_plain: bool) -> str:
    if is_plain or value == 0:
        return f"{float(f'{value:.{digits}g}'):.15g}".replace("-", "−")
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    return f"{float(mantissa):.15g}·10{raised(int(exponent))}".removeprefix("1·").replace("-", "−")


def tick_texts(values: list[float]) -> list[str]:
    """All in one style, with the digits that they need."""
    is_plain = all(0.001 <= abs(value) <= 1e4 for value in values if value)
    digits = next(
        (k for k in range(1, 15) if all(math.isclose(float(f"{v:.{k}g}"), v, rel_tol=1e-14) for v in values)), 15
    )
    return [_tick_text(value, digits, is_plain) for value in values]
