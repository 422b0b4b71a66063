"""Covariance matrix adaptation (Hansen 2016), with negative weights. It works in the unit box."""

from __future__ import annotations

import collections
import functools
import math
from dataclasses import dataclass

import numpy as np

from natopti_gui.base.jit import Array
from natopti_gui.core.engine.search import Search

MOST_VARIABLES = 2000
_MOST_DRAWN = 100  # variables, above which no ellipse is offered
_MARGIN = 0.05
_RESOLUTION = 1e-13  # of the box for steps, and of a value for gains


def usual_population(dim: int) -> int:
    return 4 + int(3 * math.log(dim))


def fold(samples: Array) -> Array:
    """Map all of space onto the unit box: mirrored at the faces, and smoothly, so that an optimum there is a bowl."""
    if samples.min() >= _MARGIN and samples.max() <= 1 - _MARGIN:
        return samples
    span = 1 + 2 * _MARGIN
    depth = span - np.abs(np.mod(samples + _MARGIN, 2 * span) - span)
    near_low, near_high = depth**2 / (4 * _MARGIN), 1 - (span - depth) ** 2 / (4 * _MARGIN)
    return np.where(depth < 2 * _MARGIN, near_low, np.where(depth > 1, near_high, depth - _MARGIN))


def unfold(points: Array) -> Array:
    points = np.clip(points, 0, 1)
    near_low, near_high = 2 * np.sqrt(_MARGIN * points) - _MARGIN, 1 + _MARGIN - 2 * np.sqrt(_MARGIN * (1 - points))
    return np.where(points < _MARGIN, near_low, np.where(points > 1 - _MARGIN, near_high, points))


def to_box(search: Search, samples: Array) -> Array:
    return search.low + fold(samples) * (search.high - search.low)


def from_box(search: Search, positions: Array) -> Array:
    return unfold((positions - search.low) / np.maximum(search.high - search.low, 1e-300))


@dataclass(frozen=True)
class Rates:
    weights: Array
    parents: int
    mass: float  # μ_eff
    c_sigma: float
    damping: float
    c_path: float
    c_one: float
    c_mu: float
    expected_length: float


@functools.lru_cache(maxsize=64)
def rates_for(dim: int, size: int, parents: int, active: bool) -> Rates:
    raw = math.log(max(parents + 0.5, (size + 1) / 2)) - np.log(np.arange(1, size + 1))
    good, bad = raw[:parents], np.minimum(raw[parents:], 0)
    mass = good.sum() ** 2 / (good**2).sum()
    c_one = 2 / ((dim + 1.3) ** 2 + mass)
    c_mu = 0.0 if parents == 1 else min(1 - c_one, 2 * (0.25 + mass + 1 / mass - 2) / ((dim + 2) ** 2 + mass))
    if active and c_mu and bad.any():
        bad_mass = bad.sum() ** 2 / (bad**2).sum()
        bad *= min(1 + c_one / c_mu, 1 + 2 * bad_mass / (mass + 2), (1 - c_one - c_mu) / (dim * c_mu)) / -bad.sum()
    else:
        bad[:] = 0
    c_sigma = (mass + 2) / (dim + mass + 3)
    damping = 1 + 2 * max(0, math.sqrt((mass - 1) / (dim + 1)) - 1) + c_sigma
    c_path = (4 + mass / dim) / (dim + 4 + 2 * mass / dim)
    length = math.sqrt(dim) * (1 - 1 / (4 * dim) + 1 / (21 * dim**2))
    return Rates(np.r_[good / good.sum(), bad], parents, float(mass), c_sigma, damping, c_path, c_one, c_mu, length)


class Cma:
    def __init__(self, mean: Array, sigma: float, size: int, parents: int = 0, active: bool = True) -> None:
        self.mean, self.sigma, self.size, self.dim = np.array(mean, dtype=float), sigma, size, len(mean)
        self.rates = rates_for(self.dim, size, parents or size // 2, active)
        self.covariance, self._axes, self._lengths = np.eye(self.dim), np.eye(self.dim), np.ones(self.dim)
        self.path, self.sigma_path = np.zeros(self.dim), np.zeros(self.dim)
        self.generation = self._decomposed = 0
        self._recent: collections.deque[float] = collections.deque(maxlen=10 + math.ceil(30 * self.dim / size))
        self._spread = math.inf  # of the latest generation's keys
        self._best, self._last_gain = math.inf, 0

    def ask(self, random: np.random.Generator, count: int = 0) -> Array:
        return (
            self.mean
            + self.sigma * (random.standard_normal((count or self.size, self.dim)) * self._lengths) @ self._axes.T
        )

    def tell(self, samples: Array, keys: Array) -> None:
        rates, dim, order = self.rates, self.dim, keys.argsort(kind="stable")
        steps = (samples[order] - self.mean) / self.sigma
        whitened = steps @ self._axes / self._lengths
        good = rates.weights[: rates.parents]
        shift = good @ steps[: rates.parents]
        self.generation += 1
        self.mean = self.mean + self.sigma * shift

        c_sigma, c_path = rates.c_sigma, rates.c_path
        pull = self._axes @ (good @ whitened[: rates.parents])
        self.sigma_path = (1 - c_sigma) * self.sigma_path + math.sqrt(c_sigma * (2 - c_sigma) * rates.mass) * pull
        length = math.sqrt(self.sigma_path @ self.sigma_path) / rates.expected_length
        steady = length / math.sqrt(1 - (1 - c_sigma) ** (2 * self.generation)) < 1.4 + 2 / (dim + 1)
        self.path = (1 - c_path) * self.path + steady * math.sqrt(c_path * (2 - c_path) * rates.mass) * shift

        weights = rates.weights * rates.c_mu
        kept = 1 - rates.c_one * (1 - (not steady) * c_path * (2 - c_path)) - weights.sum()
        weights[rates.parents :] *= dim / ((whitened[rates.parents :] ** 2).sum(axis=1) + 1e-300)
        self.covariance = (
            kept * self.covariance + (rates.c_one * self.path)[:, None] * self.path + (steps.T * weights) @ steps
        )
        self.sigma *= math.exp(min(1.0, c_sigma / rates.damping * (length - 1)))
        if (self.generation - self._decomposed) * (rates.c_one + rates.c_mu) * dim > 1:
            self._decompose()
        self._note(float(keys[order[0]]), float(keys[order[-1]]))

    def _decompose(self) -> None:
        variances, self._axes = np.linalg.eigh(self.covariance)
        self._lengths = np.sqrt(np.maximum(variances, max(variances[-1] * 1e-20, 1e-300)))
        self.sigma = min(self.sigma, 1 / self._lengths[-1])  # a wider search would only fold back on itself
        self._decomposed = self.generation

    def _note(self, best: float, worst: float) -> None:
        self._recent.append(best)
        self._spread = worst - best if worst > best else 0.0
        if best < self._best:
            self._best, self._last_gain = best, self.generation

    @property
    def reach(self) -> float:
        """The standard deviation along the longest axis."""
        return float(self.sigma * self._lengths[-1])

    def has_converged(self) -> bool:
        """Whether steps or gains have become too small to matter, or nothing has been gained for long."""
        if self.reach < _RESOLUTION or self._lengths[-1] > 1e9 * self._lengths[0]:
            return True
        if self.generation - self._last_gain > 120 + 30 * self.dim / self.size + 0.2 * self.generation:
            return True
        floor = _RESOLUTION * min(abs(self._recent[-1]), 1e100) if self._recent else 0.0
        if len(self._recent) < (self._recent.maxlen or 0):
            return False
        return max(self._recent) == min(self._recent) or (
            self._spread <= floor and max(self._recent) - min(self._recent) <= floor
        )

    def cannot_reach(self, rival: float) -> bool:
        """Whether the latest generations' keys differ far less among themselves than from `rival`."""
        latest = list(self._recent)[-10:]
        return len(latest) == 10 and 10 * max(self._spread, max(latest) - min(latest)) < min(latest) - rival

    def reshape(self, shape: Array) -> None:
        """Start from a known shape; its longest axis gets the present step size."""
        variances, axes = np.linalg.eigh(np.nan_to_num(shape))
        if variances[-1] > 0:
            self.covariance = (axes * np.maximum(variances / variances[-1], 1e-10)) @ axes.T
            self._decompose()

    def ellipses(self, search: Search) -> list[tuple[Array, Array]]:
        width = search.high - search.low
        if self.dim > _MOST_DRAWN:
            return []
        return [(to_box(search, self.mean), self.sigma**2 * self.covariance * np.outer(width, width))]
