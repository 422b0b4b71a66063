"""Maps between a problem's box and the unbounded space in which CMA-ES samples."""

import numpy as np

from natopti_gui.base.jit import Array
from natopti_gui.core.engine.ledger import TINY
from natopti_gui.core.engine.search import Search

_MARGIN = 0.05  # of the unit box: how near to a face the map begins to bend


def fold(samples: Array) -> Array:
    """Map all of space onto the unit box: mirrored at the faces, and smoothly, so that an optimum there is a bowl."""
    if samples.min() >= _MARGIN and samples.max() <= 1 - _MARGIN:
        return samples
    span = 1 + 2 * _MARGIN
    depth = samples + _MARGIN
    np.mod(depth, 2 * span, out=depth, where=(depth < 0) | (depth >= 2 * span))  # slow, so only where it is needed
    depth = span - np.abs(depth - span)
    folded = depth - _MARGIN
    bent = np.flatnonzero((depth < 2 * _MARGIN) | (depth > 1))
    depths = depth.take(bent)
    folded.put(bent, np.where(depths > 1, 1 - (span - depths) ** 2 / (4 * _MARGIN), depths**2 / (4 * _MARGIN)))
    return folded


def unfold(points: Array) -> Array:
    """A sample that `fold` takes to each point."""
    points = np.clip(points, 0, 1)
    near_low = 2 * np.sqrt(_MARGIN * points) - _MARGIN
    near_high = 1 + _MARGIN - 2 * np.sqrt(_MARGIN * (1 - points))
    unfolded = np.where(points > 1 - _MARGIN, near_high, points)
    return np.where(points < _MARGIN, near_low, unfolded)


def to_box(search: Search, samples: Array) -> Array:
    return search.low + fold(samples) * (search.high - search.low)


def from_box(search: Search, positions: Array) -> Array:
    return unfold((positions - search.low) / np.maximum(search.high - search.low, TINY))
