"""A global search along one variable at a time, after Brent-STEP (Baudiš and Pošík 2015)."""

import numpy as np

from natopti_gui.base.jit import Array
from natopti_gui.core.engine.ledger import LARGEST_PLAIN_KEY
from natopti_gui.core.engine.scene import Scene
from natopti_gui.core.engine.search import Search

_PAIRS_TESTED = 24


def interaction_share(search: Search) -> float:
    """The share of sampled pairs of variables whose effects do not simply add up."""
    if search.dim == 1:
        return 0.0
    first, second = search.random.uniform(search.low, search.high, (2, search.dim))
    order = search.random.permutation(search.dim)[:8]
    pairs = [(a, b) for a in range(len(order)) for b in range(a)][:_PAIRS_TESTED]
    eye = np.arange(search.dim) == order[:, None]
    masks = np.vstack([np.zeros(search.dim, dtype=bool), eye, *(eye[a] | eye[b] for a, b in pairs)])
    keys = np.minimum(search.evaluate(np.where(masks, second, first)), LARGEST_PLAIN_KEY)
    effects = keys[1 : len(order) + 1] - keys[0]
    surplus = keys[len(order) + 1 :] - keys[0] - [effects[a] + effects[b] for a, b in pairs]
    return float(np.mean(np.abs(surplus) > 1e-11 * np.abs(keys).max())) if effects.any() else 1.0


class _Line:
    """What is known along one variable: places, and their keys' distance above the best place's."""

    def __init__(self, places: Array, heights: Array) -> None:
        self.places, first = np.unique(places, return_index=True)
        self.heights = np.minimum(heights[first], LARGEST_PLAIN_KEY)

    def next_place(self, by_parabola: bool, noise: float) -> float | None:
        x, y = self.places, self.heights - self.heights.min()
        gaps = np.diff(x)
        usable = gaps > 1e-12 * (x[-1] - x[0])
        if not usable.any():
            return None
        if by_parabola and len(x) > 2:
            slopes = np.diff(y) / gaps
            bend = np.maximum(np.diff(slopes) / (x[2:] - x[:-2]), 1e-300)
            dips = (slopes[:-1] <= 0) & (slopes[1:] >= 0) & (usable[:-1] | usable[1:])
            shift = np.where(dips, -(slopes[:-1] + bend * gaps[:-1]), 0.0) / (2 * bend)
            promise = np.where(dips, y[1:-1] - bend * shift**2, np.inf)
            best = int(promise.argmin())
            if promise[best] < -noise and x[best + 1] + shift[best] not in x:
                return float(x[best + 1] + shift[best])
        # The interval in which the gentlest parabola would reach below the best.
        roots = np.sqrt(y + max(noise, 1e-4 * np.median(y)))
        easiest = int(np.where(usable, (roots[1:] + roots[:-1]) / gaps, np.inf).argmin())
        return float(x[easiest] + gaps[easiest] / 2)

    def add(self, place: float, height: float) -> None:
        at = self.places.searchsorted(place)
        self.places = np.concatenate([self.places[:at], [place], self.places[at:]])
        self.heights = np.concatenate([self.heights[:at], [min(height, LARGEST_PLAIN_KEY)], self.heights[at:]])


class Sweeper:
    """Searches each variable in turn. If effects add up, what a sweep has seen stays true for the next."""

    def __init__(self, search: Search, position: Array, key: float, additive: bool) -> None:
        self._search, self.position, self.key, self._additive = search, position.copy(), key, additive
        self._lines: dict[int, _Line] = {}

    def sweep(self, evaluations_each: int) -> None:
        for variable in self._search.random.permutation(self._search.dim).tolist():
            self._search.next_iteration()
            self._along(variable, evaluations_each)

    def _try(self, variable: int, places: Array) -> Array:
        """Evaluate some places on a line and move to the best. Returns their keys less the key before."""
        positions = np.tile(self.position, (len(places), 1))
        positions[:, variable] = places
        keys, before = self._search.evaluate(positions), self.key
        if len(places) > 1:
            self._search.show(lambda: Scene(positions))
        if keys.min() < self.key:
            self.position[variable], self.key = places[keys.argmin()], float(keys.min())
        return keys - before

    def _along(self, variable: int, evaluations: int) -> None:
        search, line = self._search, self._lines.get(variable)
        if line is None:
            count, low, high = max(2, evaluations // 2), search.low[variable], search.high[variable]
            inner = (np.arange(count - 2) + search.random.random()) / max(1, count - 2)
            here, places = self.position[variable], np.r_[low, low + inner * (high - low), high]
            line = _Line(np.r_[here, places], np.r_[0.0, self._try(variable, places)])
            evaluations -= count
        for turn in range(evaluations):
            place = line.next_place(turn % 4 != 3, 1e-14 * abs(self.key) + 1e-30)
            if place is None:
                break
            line.add(place, line.heights.min() + float(self._try(variable, np.array([place]))[0]))
        if self._additive:
            self._lines[variable] = line
