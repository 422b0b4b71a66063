"""A series' colour, dashes and marker. The first 63 differ in greyscale, as 7 and 9 have no common factor."""

from typing import Any

import numpy as np

from natopti_gui.base.jit import Array

# Lengths of dashes and gaps, in line widths.
_PATTERNS = ((), (5, 2), (1, 1.5), (6, 1.5, 1, 1.5), (2.5, 1.5), (9, 2), (5, 1.5, 1, 1.5, 1, 1.5))
MARKERS = ("circle", "square", "triangle", "diamond", "down", "plus", "cross", "star", "right")
_MARKERS_ON_A_LINE = 6
_GOLDEN_SHARE = 0.618  # spreads any number of series evenly


def pattern_of(series: int) -> tuple[float, ...]:
    return _PATTERNS[series % len(_PATTERNS)]


def marker_of(series: int) -> str:
    return MARKERS[series % len(MARKERS)]


def marker_points(x: Any, y: Any, series: int, is_x_log: bool, count: int = _MARKERS_ON_A_LINE) -> tuple[Array, Array]:
    """A few points of a curve whose x rises, at other places for each series, so that equal curves all show."""
    x = np.asarray(x, dtype=float)
    y = np.asarray(y, dtype=float)
    if not len(x):
        return x, y
    along = x
    if is_x_log:  # an ECDF, whose curves part only where they rise
        along = np.log(x) / (np.ptp(np.log(x)) or 1) + 2 * np.maximum.accumulate(y) / (np.ptp(y) or 1)
    shares = (np.arange(count) + 0.1 + 0.8 * ((0.5 + series * _GOLDEN_SHARE) % 1)) / count
    places = np.unique(along.searchsorted(along[0] + shares * (along[-1] - along[0])).clip(max=len(x) - 1))
    return x[places], y[places]
