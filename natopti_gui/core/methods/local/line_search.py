"""A global search along one variable at a time, after Brent-STEP (Baudiš and Pošík 2015)."""

import numpy as np

from natopti_gui.base.jit import Array
from natopti_gui.core.engine.ledger import LARGEST_PLAIN_KEY, TINY
from natopti_gui.core.engine.scene import Scene
from natopti_gui.core.engine.search import Search

_VARIABLES_TESTED = 8
_PAIRS_TESTED = 24
_LEAST_INTERACTION = 1e-11  # of the keys' size; less is rounding
_NARROWEST_GAP = 1e-12  # of a line's length
_HOPED_GAIN = 1e-4  # of the median height: how far below the best STEP aims
_STEP_EVERY = 4  # turns, even when a parabola promises more
_RELATIVE_NOISE = 1e-14
_LEAST_NOISE = 1e-30


def interaction_share(search: Search) -> float:
    """The share of sampled pairs of variables whose effects do not simply add up."""
    if search.dim == 1:
        return 0.0
    first, second = search.random.uniform(search.low, search.high, (2, search.dim))
    order = search.random.permutation(search.dim)[:_VARIABLES_TESTED]
    pairs = [(a, b) for a in range(len(order)) for b in range(a)][:_PAIRS_TESTED]
    eye = np.arange(search.dim) == order[:, None]
    masks = np.vstack([np.zeros(search.dim, dtype=bool), eye, *(eye[a] | eye[b] for a, b in pairs)])
    keys = np.minimum(search.evaluate(np.where(masks, second, first)), LARGEST_PLAIN_KEY)
    effects = keys[1 : len(order) + 1] - keys[0]
    surplus = keys[len(order) + 1 :] - keys[0] - [effects[a] + effects[b] for a, b in pairs]
    return float(np.mean(np.abs(surplus) > _LEAST_INTERACTION * np.abs(keys).max())) if effects.any() else 1.0


class _Line:
    """What is known along one variable: places, and their keys' distance above the best place's."""

    def __init__(self, places: Array, heights: Array) -> None:
        self.places, first = np.unique(places, return_index=True)
        self.heights = np.minimum(heights[first], LARGEST_PLAIN_KEY)

    def next_place(self, *, by_parabola: bool, noise: float) -> float | None:
        """None once every gap is too narrow to split."""
        gaps = np.diff(self.places)
        usable = gaps > _NARROWEST_GAP * (self.places[-1] - self.places[0])
        if not usable.any():
            return None
        if by_parabola and len(self.places) > 2:
            place = self._brent(gaps, usable, noise)
            if place is not None:
                return place
        return self._step(gaps, usable, noise)

    def _brent(self, gaps: Array, usable: Array, noise: float) -> float | None:
        """The lowest vertex of a parabola through three neighbours that bracket a dip, if it promises a gain."""
        x = self.places
        y = self.heights - self.heights.min()
        slopes = np.diff(y) / gaps
        bend = np.maximum(np.diff(slopes) / (x[2:] - x[:-2]), TINY)
        dips = (slopes[:-1] <= 0) & (slopes[1:] >= 0) & (usable[:-1] | usable[1:])
        shift = np.where(dips, -(slopes[:-1] + bend * gaps[:-1]), 0.0) / (2 * bend)
        promise = np.where(dips, y[1:-1] - bend * shift**2, np.inf)
        best = int(promise.argmin())
        vertex = float(x[best + 1] + shift[best])
        return vertex if promise[best] < -noise and vertex not in x else None

    def _step(self, gaps: Array, usable: Array, noise: float) -> float:
        """STEP: the middle of the easiest interval, in which the gentlest parabola would reach below the best."""
        y = self.heights - self.heights.min()
        roots = np.sqrt(y + max(noise, _HOPED_GAIN * np.median(y)))
        difficulty = np.where(usable, (roots[1:] + roots[:-1]) / gaps, np.inf)
        easiest = int(difficulty.argmin())
        return float(self.places[easiest] + gaps[easiest] / 2)

    def add(self, place: float, height: float) -> None:
        at = self.places.searchsorted(place)
        self.places = np.concatenate([self.places[:at], [place], self.places[at:]])
        self.heights = np.concatenate([self.heights[:at], [min(height, LARGEST_PLAIN_KEY)], self.heights[at:]])


class Sweeper:
    """Searches each variable in turn. If effects add up, what a sweep has seen stays true for the next."""

    def __init__(self, search: Search, position: Array, key: float, *, additive: bool) -> None:
        self._search = search
        self.position = position.copy()
        self.key = key
        self._additive = additive
        self._lines: dict[int, _Line] = {}

    def sweep(self, evaluations_each: int) -> None:
        for variable in self._search.random.permutation(self._search.dim).tolist():
            self._search.next_iteration()
            self._along(variable, evaluations_each)

    def _try(self, variable: int, places: Array) -> Array:
        """Evaluate some places on a line and move to the best. Returns their keys less the key before."""
        positions = np.tile(self.position, (len(places), 1))
        positions[:, variable] = places
        keys = self._search.evaluate(positions)
        before = self.key
        if len(places) > 1:
            self._search.show(lambda: Scene(positions))
        if keys.min() < self.key:
            self.position[variable] = places[keys.argmin()]
            self.key = float(keys.min())
        return keys - before

    def _survey(self, variable: int, count: int) -> _Line:
        """Both bounds, and evenly spaced places between them."""
        search = self._search
        low = search.low[variable]
        high = search.high[variable]
        inner = (np.arange(count - 2) + search.random.random()) / max(1, count - 2)
        places = np.r_[low, low + inner * (high - low), high]
        here = self.position[variable]
        heights = self._try(variable, places)
        return _Line(np.r_[here, places], np.r_[0.0, heights])

    def _along(self, variable: int, evaluations: int) -> None:
        line = self._lines.get(variable)
        if line is None:
            count = max(2, evaluations // 2)
            line = self._survey(variable, count)
            evaluations -= count
        for turn in range(1, evaluations + 1):
            noise = _RELATIVE_NOISE * abs(self.key) + _LEAST_NOISE
            place = line.next_place(by_parabola=turn % _STEP_EVERY != 0, noise=noise)
            if place is None:
                break
            line.add(place, line.heights.min() + float(self._try(variable, np.array([place]))[0]))
        if self._additive:
            self._lines[variable] = line
