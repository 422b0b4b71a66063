"""A global search along one variable at a time, after Brent-STEP (Baudiš and Pošík 2015)."""

import math

import numpy as np

from natopti_gui.base.jit import Array
from natopti_gui.core.engine.ledger import LARGEST_PLAIN_KEY, TINY
from natopti_gui.core.engine.scene import Scene
from natopti_gui.core.methods.local.probe import Probe

_NARROWEST_GAP = 1e-12  # of a line's length
_NEAR = 0.03  # of a line's length: the gaps within this of the best place are all as near to it
_HOPED_GAIN = 0.03  # of the median height: how far below the best STEP aims
_STEP_EVERY = 8  # turns, even when a parabola promises more
_ROUGH_GAIN = 1e-4  # of the median height: what a parabola must promise in a rough sweep
_RELATIVE_NOISE = 1e-14
_LEAST_NOISE = 1e-30


class _Line:
    """What is known along one variable: places in order, and their keys' distance above the best place's."""

    def __init__(self, places: Array, heights: Array) -> None:
        self._places = np.empty(0)
        self._heights = np.empty(0)
        self.typical_height = 0.0
        self._turn = 0
        self.add(places, heights)

    def add(self, places: Array, heights: Array) -> None:
        places = np.concatenate([self._places, places])
        order = places.argsort(kind="stable")
        places = places[order]
        heights = np.concatenate([self._heights, np.minimum(heights, LARGEST_PLAIN_KEY)])[order]
        is_first = np.concatenate([[True], places[1:] > places[:-1]])
        self._places = places[is_first]
        self._heights = heights[is_first] - heights.min()
        self.typical_height = float(np.sort(self._heights)[len(self._heights) // 2])

    def next_places(self, count: int, *, noise: float, least_gain: float) -> Array:
        """Up to `count` places: a vertex that promises a gain, if there is one, and then the middles of gaps."""
        self._turn += 1
        is_due = count > 1 or self._turn % _STEP_EVERY != 0
        vertices = self.vertices(max(noise, least_gain)) if is_due else np.empty(0)
        if len(vertices) == count:
            return vertices
        return np.concatenate([vertices, self._step(noise)[: count - len(vertices)]])

    def vertices(self, least_gain: float) -> Array:
        """One place or none."""
        if len(self._places) < 3:
            return np.empty(0)
        in_deepest_dip = self._towards_bottom(least_gain)
        return in_deepest_dip if len(in_deepest_dip) else self._brent(least_gain)

    def _gaps(self) -> tuple[Array, Array]:
        """Their lengths, and which are wide enough to split."""
        gaps = self._places[1:] - self._places[:-1]
        return gaps, gaps > _NARROWEST_GAP * (self._places[-1] - self._places[0])

    def _towards_bottom(self, least_gain: float) -> Array:
        """In the deepest dip: a parabola's vertex, through the lowest neighbours even if they are all on one side."""
        best = int(self._heights.argmin())
        if not 0 < best < len(self._places) - 1:
            return np.empty(0)
        first = max(0, best - 2)
        x = self._places[first : best + 3].tolist()
        y = self._heights[first : best + 3].tolist()
        middle = best - first
        for k in sorted(range(len(x) - 2), key=lambda k: max(y[k : k + 3])):
            slope = (y[k + 1] - y[k]) / (x[k + 1] - x[k])
            bend = ((y[k + 2] - y[k + 1]) / (x[k + 2] - x[k + 1]) - slope) / (x[k + 2] - x[k])
            if bend > 0:
                vertex = (x[k] + x[k + 1] - slope / bend) / 2
                gain = bend * (vertex - x[middle]) * (vertex - x[middle])
                if x[middle - 1] < vertex < x[middle + 1] and gain > least_gain:
                    return np.array([vertex])
        return np.empty(0)

    def _brent(self, least_gain: float) -> Array:
        """The lowest vertex of a parabola through three neighbours that bracket a dip, if it promises a gain."""
        x = self._places
        y = self._heights
        gaps, usable = self._gaps()
        with np.errstate(all="ignore"):
            slopes = (y[1:] - y[:-1]) / gaps
            bend = np.maximum((slopes[1:] - slopes[:-1]) / (x[2:] - x[:-2]), TINY)
            dips = (slopes[:-1] <= 0) & (slopes[1:] >= 0) & (usable[:-1] | usable[1:])
            shift = -(slopes[:-1] + bend * gaps[:-1]) / (2 * bend)
            promise = np.where(dips, y[1:-1] - bend * shift**2, np.inf)
        best = int(promise.argmin())
        vertex = x[best + 1] + shift[best]
        return np.array([vertex] if promise[best] < -least_gain and vertex not in x[best : best + 3] else [])

    def _step(self, noise: float) -> Array:
        """STEP: the gaps' middles, first that in which the gentlest parabola would reach below the best.

        Gaps near the best place count as somewhat easier, since dips tend to deepen towards the deepest.
        """
        gaps, usable = self._gaps()
        roots = np.sqrt(self._heights + max(noise, _HOPED_GAIN * self.typical_height))
        middles = self._places[:-1] + gaps / 2
        distances = np.abs(middles - self._places[self._heights.argmin()]) / (self._places[-1] - self._places[0])
        ease = np.where(usable, gaps / (roots[1:] + roots[:-1]) / np.sqrt(_NEAR + distances), 0.0)
        return middles[(-ease).argsort(kind="stable")[: np.count_nonzero(usable)]]


class Sweeper:
    """Searches each variable in turn. If effects add up, what a sweep has seen stays true for the next."""

    def __init__(self, probe: Probe, *, additive: bool) -> None:
        """It starts from the best point."""
        self._probe = probe
        self._search = probe.search
        self.position = probe.search.best
        self.key = probe.search.best_key
        self._additive = additive
        self._lines: dict[int, _Line] = {}

    def sweep(self, evaluations_each: int, *, at_once: int = 1, roughly: bool = False) -> None:
        """A rough sweep looks for deeper dips, and spends nothing on the last digits of those that it knows."""
        for variable in self._search.random.permutation(self._search.dim).tolist():
            self._search.next_iteration()
            evaluations = evaluations_each
            if not self._additive or variable not in self._lines:
                count = self._probe.filled(max(2, evaluations // 2))
                self._lines[variable] = self._survey(variable, count)
                evaluations -= count
            turn = self._probe.filled(at_once)
            for _ in range(math.ceil(evaluations / turn)):
                line = self._lines[variable]
                least_gain = _ROUGH_GAIN * line.typical_height if roughly else 0.0
                self._extend(variable, line.next_places(turn, noise=self._noise, least_gain=least_gain))

    def polish(self) -> bool:
        """After a sweep, one more turn on each line where a parabola promises a gain. Returns whether any did."""
        self._search.next_iteration()
        promising = [variable for variable, line in self._lines.items() if len(line.vertices(self._noise))]
        for variable in promising:
            line = self._lines[variable]
            self._extend(variable, line.next_places(self._probe.workers, noise=self._noise, least_gain=0.0))
        return bool(promising)

    @property
    def _noise(self) -> float:
        return _RELATIVE_NOISE * abs(self.key) + _LEAST_NOISE

    def _extend(self, variable: int, places: Array) -> None:
        if len(places):
            self._lines[variable].add(places, self._try(variable, places))

    def _try(self, variable: int, places: Array) -> Array:
        """Evaluate some places on a line and move to the best. Returns their keys less the key before."""
        positions = self.position[None].repeat(len(places), axis=0)
        positions[:, variable] = places
        self._search.show(lambda: Scene(positions))
        keys = self._probe.evaluate(positions)
        before = self.key
        best = keys.argmin()
        if keys[best] < self.key:
            self.position[variable] = places[best]
            self.key = float(keys[best])
        return keys - before

    def _survey(self, variable: int, count: int) -> _Line:
        """Both bounds, and evenly spaced places between them."""
        search = self._search
        low = search.low[variable]
        high = search.high[variable]
        inner = (np.arange(count - 2) + search.random.random()) / max(1, count - 2)
        places = np.concatenate([[self.position[variable], low, high], low + inner * (high - low)])
        return _Line(places, np.concatenate([[0.0], self._try(variable, places[1:])]))
