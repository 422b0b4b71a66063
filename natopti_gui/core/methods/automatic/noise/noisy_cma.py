"""CMA-ES that measures the noise as it goes, after Hansen, Niederberger, Guzzella and Koumoutsakos (2009).

Where noise drowns the differences in a generation, it keeps its steps wide and takes more samples, so that its mean
averages the noise away. It works in shares of the ranges, and mirrors its samples at the bounds.
"""

import collections
import functools
import math

import numpy as np

from natopti_gui.base.jit import Array
from natopti_gui.core.engine.ledger import LARGEST_PLAIN_KEY, TINY
from natopti_gui.core.engine.scene import Scene
from natopti_gui.core.methods.automatic.noise.surface import Surface, fitted_surface
from natopti_gui.core.methods.evolution.covariance import Cma
from natopti_gui.core.methods.evolution.folding import fold, unfold
from natopti_gui.core.methods.local.screen import Screen

_REPEATED = 0.1  # of a generation
_NOISE_PAIRS = 60  # the latest of which measure the noise
_DROWNED = 2.0  # a generation's variance, in units of the noise's, below which it says little
_WIDENING = 1.15
_PATIENCE = 3  # drowned generations, after which the population grows
_GROWTH = 1.5
_FEWEST_GENERATIONS = 12  # that a larger population must have left
_MOST_POPULATION = 2000
_LEAST_SPREAD = 0.25  # steps
_LEAST_REACH = 1e-12
_MOST_KEPT = 5000  # points
_MOST_IDLE = 200  # generations in a row without a feasible point
_BOWL_RISE = 30  # times the noise, by which steps from a surface's lowest point should raise the value


class NoisyCma:
    """One distribution, with the values that it has seen."""

    def __init__(self, screen: Screen, start: Array, *, sigma: float, size: int) -> None:
        self._screen = screen
        self._search = search = screen.search
        self._widths = np.maximum(search.high - search.low, TINY)
        self._least_spread = _LEAST_SPREAD * search.problem.space.steps / self._widths
        self._cma = Cma(unfold(self._shares(start)), sigma=sigma, size=self._filled(size))
        self._halved_squares: collections.deque[float] = collections.deque(maxlen=_NOISE_PAIRS)  # of pairs' gaps
        self._positions = np.empty((0, search.dim))
        self._values = np.empty(0)
        self._next_surface = 0
        self._seen = 0
        self._drowned = 0
        self._idle = 0
        self.has_settled = False  # noise, no longer the function, has been seen to limit it
        self.level = math.inf  # the mean value of the latest generation
        self.level_stderr = math.inf

    def _shares(self, positions: Array) -> Array:
        return (positions - self._search.low) / self._widths

    def _repeats(self, size: int) -> int:
        return math.ceil(_REPEATED * size)

    def _filled(self, size: float) -> int:
        """With its repeats, a generation leaves no worker idle."""
        count = int(size)
        while (count + self._repeats(count)) % self._search.workers:
            count += 1
        return count

    @property
    def noise(self) -> float:
        """Its variance."""
        return sum(self._halved_squares) / max(len(self._halved_squares), 1)

    @property
    def is_stuck(self) -> bool:
        return self._idle >= _MOST_IDLE

    @property
    def centre(self) -> Array:
        return fold(self._cma.mean, self._search.low, self._search.high)

    def latest(self, count: int) -> tuple[Array, Array]:
        """Feasible positions, and their values."""
        return self._positions[-count:], self._values[-count:]

    def surface(self) -> Surface | None:
        if not self._halved_squares or not len(self._values):
            return None
        space = self._search.problem.space
        positions = space.positions_of(space.decode(self._positions)) if space.discrete.any() else self._positions
        return fitted_surface(
            self._shares(positions), self._values, noise=self.noise, noise_count=len(self._halved_squares)
        )

    def position_of(self, surface: Surface) -> Array:
        return self._search.low + surface.lowest.clip(0, 1) * self._widths

    def run_generation(self) -> None:
        search = self._search
        search.next_iteration()
        self._keep_spread()
        samples = self._cma.ask(search.random)
        candidates = self._screen.inspect(fold(samples, search.low, search.high))
        search.show(functools.partial(Scene, candidates.positions, gauges={"population": len(samples)}))
        keys = LARGEST_PLAIN_KEY * (2 + np.log1p(candidates.violations))  # infeasible ones are not evaluated
        is_feasible = candidates.violations == 0
        self._idle = 0 if is_feasible.any() else self._idle + 1
        if is_feasible.any():
            keys[is_feasible] = self._evaluate(candidates.positions[is_feasible])
        self._cma.tell(samples, keys)
        values = keys[keys < LARGEST_PLAIN_KEY]
        if len(values) > 2:
            self._adapt(values)

    def _evaluate(self, positions: Array) -> Array:
        repeats = self._repeats(len(positions))
        positions = np.vstack([positions, positions[:repeats]])
        keys = self._search.evaluate(positions)
        is_valid = np.abs(keys) < LARGEST_PLAIN_KEY
        is_pair = is_valid[:repeats] & is_valid[-repeats:]
        self._halved_squares.extend(((keys[:repeats][is_pair] - keys[-repeats:][is_pair]) ** 2 / 2).tolist())
        self._positions = np.vstack([self._positions, positions[is_valid]])[-_MOST_KEPT:]
        self._values = np.r_[self._values, keys[is_valid]][-_MOST_KEPT:]
        self._seen += len(keys)
        return keys[:-repeats]

    def _adapt(self, values: Array) -> None:
        cma = self._cma
        variance = float(values.var(ddof=1))
        self.level = float(values.mean())
        self.level_stderr = math.sqrt(variance / len(values))
        if variance <= _DROWNED * self._latest_noise() or cma.reach < _LEAST_REACH:
            cma.sigma *= _WIDENING
            self._drowned += 1
        if self._drowned >= _PATIENCE:
            self._drowned = 0
            self.has_settled = True
            size = min(_GROWTH * cma.size, self._search.remaining / _FEWEST_GENERATIONS, _MOST_POPULATION)
            if size >= cma.size + 1:
                self._restate(cma.mean, cma.sigma**2 * cma.covariance, self._filled(size))
        elif self._seen >= self._next_surface and not self.has_settled:
            self._next_surface = int(1.3 * self._seen)
            self._leap(variance)

    def _latest_noise(self) -> float:
        """Noise that shrinks with the value would be overrated from the early pairs."""
        latest = list(self._halved_squares)[-max(10, self._repeats(self._cma.size)) :]
        return sum(latest) / max(len(latest), 1)

    def _leap(self, variance: float) -> None:
        """To the bottom of a bowl that explains the values, taking on its shape."""
        rise = _BOWL_RISE * math.sqrt(self.noise)
        surface = self.surface() if 0 < rise**2 < variance else None
        if surface is None or surface.shape is None or (surface.lowest != surface.lowest.clip(0, 1)).any():
            return
        if not self._screen.inspect(self.position_of(surface)[None]).violations[0]:
            self._restate(unfold(surface.lowest), rise * surface.shape, self._cma.size)

    def _restate(self, mean: Array, covariance: Array, size: int) -> None:
        longest = math.sqrt(max(np.linalg.eigvalsh(covariance)[-1], TINY))
        self._cma = Cma(mean, sigma=min(longest, 1.0), size=size)
        self._cma.reshape(covariance)

    def _keep_spread(self) -> None:
        """A variable with steps must go on trying its neighbouring values."""
        cma = self._cma
        if self._least_spread.any():
            covariance = cma.sigma**2 * cma.covariance
            lacking = np.maximum(self._least_spread**2 - covariance.diagonal(), 0)
            if lacking.any():
                covariance += np.diag(lacking)
                cma.sigma = math.sqrt(np.linalg.eigvalsh(covariance)[-1])
                cma.reshape(covariance)
