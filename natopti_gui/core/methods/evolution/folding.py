"""Maps between a problem's box and the unbounded space in which CMA-ES samples."""

import numpy as np

from natopti_gui.base.jit import Array, kernel
from natopti_gui.core.engine.ledger import TINY
from natopti_gui.core.engine.search import Search

_MARGIN = 0.05  # of the unit box: how near to a face the map begins to bend
_SPAN = 1 + 2 * _MARGIN


@kernel
def _folded(sample: float) -> float:
    shifted = sample + _MARGIN
    if not 0 <= shifted < 2 * _SPAN:
        shifted %= 2 * _SPAN
    depth = _SPAN - abs(shifted - _SPAN)
    if depth < 2 * _MARGIN:
        return depth**2 / (4 * _MARGIN)
    if depth > 1:
        return 1 - (_SPAN - depth) ** 2 / (4 * _MARGIN)
    return depth - _MARGIN


@kernel
def _fold_into(samples: Array, low: Array, high: Array, positions: Array) -> None:
    is_bent = False
    for i in range(len(samples)):
        for j in range(len(low)):
            is_bent |= (samples[i, j] < _MARGIN) | (samples[i, j] > 1 - _MARGIN)
            positions[i, j] = low[j] + samples[i, j] * (high[j] - low[j])
    if is_bent:
        for i in range(len(samples)):
            for j in range(len(low)):
                positions[i, j] = low[j] + _folded(samples[i, j]) * (high[j] - low[j])


def fold(samples: Array, low: Array, high: Array) -> Array:
    """Map all of space onto a box: mirrored at the faces, and smoothly, so that an optimum there is a bowl."""
    positions = np.empty(samples.shape)
    _fold_into(np.ascontiguousarray(samples).reshape(-1, len(low)), low, high, positions.reshape(-1, len(low)))
    return positions


def unfold(points: Array) -> Array:
    """A sample that `fold` takes to each point of the unit box."""
    points = np.clip(points, 0, 1)
    near_low = 2 * np.sqrt(_MARGIN * points) - _MARGIN
    near_high = 1 + _MARGIN - 2 * np.sqrt(_MARGIN * (1 - points))
    unfolded = np.where(points > 1 - _MARGIN, near_high, points)
    return np.where(points < _MARGIN, near_low, unfolded)


def to_box(search: Search, samples: Array) -> Array:
    return fold(samples, search.low, search.high)


def from_box(search: Search, positions: Array) -> Array:
    return unfold((positions - search.low) / np.maximum(search.high - search.low, TINY))
