"""Maps between a problem's box and the unbounded space in which CMA-ES samples."""

import numpy as np

from natopti_gui.base.jit import Array, kernel
from natopti_gui.core.engine.ledger import TINY
from natopti_gui.core.engine.search import Search

_MARGIN = 0.05  # of the unit box: how near to a face the map begins to bend
_SPAN = 1 + 2 * _MARGIN


@kernel
def _fold_in_place(samples: Array) -> None:
    is_bent = False
    for k in range(len(samples)):
        is_bent |= (samples[k] < _MARGIN) | (samples[k] > 1 - _MARGIN)
    if not is_bent:
        return
    for k in range(len(samples)):
        shifted = samples[k] + _MARGIN
        if not 0 <= shifted < 2 * _SPAN:
            shifted %= 2 * _SPAN
        depth = _SPAN - abs(shifted - _SPAN)
        if depth < 2 * _MARGIN:
            samples[k] = depth**2 / (4 * _MARGIN)
        elif depth > 1:
            samples[k] = 1 - (_SPAN - depth) ** 2 / (4 * _MARGIN)
        else:
            samples[k] = depth - _MARGIN


def fold(samples: Array) -> Array:
    """Map all of space onto the unit box: mirrored at the faces, and smoothly, so that an optimum there is a bowl."""
    folded = np.array(samples, dtype=float, order="C")
    _fold_in_place(folded.reshape(-1))
    return folded


def unfold(points: Array) -> Array:
    """A sample that `fold` takes to each point."""
    points = np.clip(points, 0, 1)
    near_low = 2 * np.sqrt(_MARGIN * points) - _MARGIN
    near_high = 1 + _MARGIN - 2 * np.sqrt(_MARGIN * (1 - points))
    unfolded = np.where(points > 1 - _MARGIN, near_high, points)
    return np.where(points < _MARGIN, near_low, unfolded)


def to_box(search: Search, samples: Array) -> Array:
    positions = fold(samples)
    positions *= search.high - search.low
    positions += search.low
    return positions


def from_box(search: Search, positions: Array) -> Array:
    return unfold((positions - search.low) / np.maximum(search.high - search.low, TINY))
