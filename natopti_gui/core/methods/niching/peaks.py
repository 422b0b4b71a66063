"""Dynamic peak identification (Štefan 2011, algorithm 4). Distances are measured with every range scaled to 1."""

from typing import NamedTuple

import numpy as np

from natopti_gui.base.jit import Array, kernel
from natopti_gui.core.engine.scene import Regions
from natopti_gui.core.engine.search import Search
from natopti_gui.core.methods.operators.selection import rank

NO_NICHE = -1


class Peaks(NamedTuple):
    """Room for what `find_peaks` finds, and the measure that it goes by."""

    radius: float  # ρ
    scale: Array  # 1 / each range
    order: Array  # the points, best first
    indices: Array  # the peaks, best first; its length is q
    niche: Array  # for each point, its peak's place in `indices`, or NO_NICHE


def new_peaks(*, points: int, most: int, radius: float, scale: Array) -> Peaks:
    return Peaks(
        radius=float(radius),
        scale=scale,
        order=np.zeros(points, dtype=np.int64),
        indices=np.zeros(most, dtype=np.int64),
        niche=np.full(points, NO_NICHE, dtype=np.int64),
    )


def unit_scale(search: Search) -> Array:
    width = search.high - search.low
    return 1 / np.where(width > 0, width, 1.0)


@kernel
def scaled_distance(first: Array, second: Array, scale: Array) -> float:
    total = 0.0
    for j in range(len(first)):
        total += ((first[j] - second[j]) * scale[j]) ** 2
    return np.sqrt(total)


@kernel
def find_peaks(peaks: Peaks, points: Array, keys: Array) -> int:
    """Best first, a point joins a peak within ρ, or becomes one while there is room. Returns the number of peaks."""
    rank(keys, peaks.order)
    count = 0
    for i in peaks.order:
        peaks.niche[i] = NO_NICHE
        for k in range(count):
            if scaled_distance(points[i], points[peaks.indices[k]], peaks.scale) <= peaks.radius:
                peaks.niche[i] = k
                break
        if peaks.niche[i] == NO_NICHE and count < len(peaks.indices):
            peaks.indices[count] = i
            peaks.niche[i] = count
            count += 1
    return count


def peaks_of(points: Array, keys: Array, *, scale: Array, radius: float, most: int) -> Peaks:
    """For callers outside kernels: `indices` holds only the peaks that were found."""
    peaks = new_peaks(points=len(keys), most=most, radius=radius, scale=scale)
    count = find_peaks(peaks, np.ascontiguousarray(points), np.ascontiguousarray(keys))
    return peaks._replace(indices=peaks.indices[:count])


def regions_round(centres: Array, peaks: Peaks) -> Regions:
    """Balls of the radius ρ, in the variables' own units."""
    return Regions(centres=centres, radii=np.tile(peaks.radius / peaks.scale, (len(centres), 1)))
