"""What niching methods share: finding peaks, and reporting those that prove to be optima."""

from collections.abc import Callable
from typing import Any

import numpy as np

from natopti_gui.base.jit import Array, kernel
from natopti_gui.base.parameters import Number, Parameter, Settings, Whole
from natopti_gui.core.engine.compiled import CompiledRun, Kernels
from natopti_gui.core.engine.ledger import LARGEST_PLAIN_KEY
from natopti_gui.core.engine.search import Find, Search
from natopti_gui.core.methods.operators.selection import rank

FAMILY = "Niching"
RESOLUTION = 0.002  # of each range: how far from a candidate its neighbours are probed
_PROBING_SHARE = 0.05
_MOST_CANDIDATES = 50


def peak_count(default: int) -> Parameter:
    return Whole(
        "niches",
        default=default,
        low=1,
        high=1000,
        tune=(2, 20),
        label="Niches q",
        help="The most peaks that are followed at once.",
    )


def niche_radius(default: Any) -> Parameter:
    help = "The least distance between two peaks, with every range scaled to 1."
    return Number(
        "radius",
        default=default,
        low=1e-9,
        high=1000,
        tune=(0.02, 0.6),
        label="Radius ρ",
        blank="from the niches",
        help=help,
    )


def radius_for(settings: Settings, dim: int) -> float:
    """By default q balls of this radius have the volume of the ball round the box."""
    return float(settings.get("radius") or np.sqrt(dim) / 2 / settings["niches"] ** (1 / dim))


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
def find_peaks(
    points: Array, keys: Array, scale: Array, radius: float, order: Array, peaks: Array, niche: Array
) -> int:
    """Best first, a point joins a peak within `radius`, or becomes one while there is room, or gets the niche −1."""
    rank(keys, order)
    count = 0
    for i in order:
        niche[i] = -1
        for k in range(count):
            if scaled_distance(points[i], points[peaks[k]], scale) <= radius:
                niche[i] = k
                break
        if niche[i] < 0 and count < len(peaks):
            peaks[count], niche[i] = i, count
            count += 1
    return count


def peaks_of(points: Array, keys: Array, scale: Array, radius: float, most: int) -> tuple[Array, Array]:
    """The peaks' indices, and each point's niche."""
    order, peaks, niche = (np.empty(size, dtype=np.int64) for size in (len(keys), most, len(keys)))
    count = find_peaks(
        np.ascontiguousarray(points), np.ascontiguousarray(keys), scale, float(radius), order, peaks, niche
    )
    return peaks[:count], niche


def search_for_optima(search: Search, work: Callable[[], None], candidates: Callable[[], tuple[Array, Array]]) -> None:
    """Do a method's work, then test its candidates: an optimum has no better neighbour along any axis."""
    reserve = min(int(search.remaining * _PROBING_SHARE), 2 * search.dim * _MOST_CANDIDATES)
    try:
        with search.portion(search.remaining - reserve):
            work()
        _confirm(search, *candidates())
    finally:
        search.display.forget_round()  # the probes are no part of the method's behaviour
        if not search.optima and search.best_key <= LARGEST_PLAIN_KEY:
            search.optima.append(Find(search.best, search.best_key))
    search.end_as_portion_did()


def _confirm(search: Search, points: Array, keys: Array) -> None:
    points, keys, scale = np.vstack([search.best, points]), np.r_[search.best_key, keys], unit_scale(search)
    steps = np.diag(np.maximum(RESOLUTION / scale, search.problem.space.steps))
    for index in peaks_of(points, keys, scale, 5 * RESOLUTION * np.sqrt(search.dim), _MOST_CANDIDATES)[0]:
        point, key = points[index], float(keys[index])
        if key > LARGEST_PLAIN_KEY:
            return
        if search.optima:  # the best point needs no test
            decoded = search.problem.space.decode(np.array([point, *(known.position for known in search.optima)]))
            if (decoded[1:] == decoded[0]).all(axis=1).any():
                continue
            around = search.evaluate(point + np.vstack([steps, -steps]))
            if around.min() < key or around.max() == key:  # a slope, or a plateau
                continue
        search.optima.append(Find(point, key))


def reporting_optima(
    kernels: Kernels, candidates: Callable[[Any], tuple[Array, Array]]
) -> Callable[[Search, Settings], None]:
    def run(search: Search, settings: Settings) -> None:
        drive = CompiledRun(kernels, search, settings)
        search_for_optima(search, drive.run, lambda: candidates(drive.pop))

    return run
