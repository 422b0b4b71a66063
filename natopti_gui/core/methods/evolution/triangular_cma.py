"""The quick form of CMA-ES: C = AAᵀ by Cholesky (Krause, Arbonès and Igel 2016), with its rows' work compiled.

The equations, and their numbers, are those of covariance.py, with A in place of BD and z in place of C^(−½)y.
"""

import math

import numpy as np

from natopti_gui.base.jit import Array, kernel
from natopti_gui.core.engine.ledger import TINY
from natopti_gui.core.methods.evolution.covariance import Cma


@kernel
def _weigh(samples: Array, z: Array, order: Array, weights: Array, mean: Array, rows: Array, sums: Array) -> None:
    """`rows` gets each x − m and each w°(x − m). `sums` gets the parents' Σw(x − m) and Σwz."""
    dim = len(mean)
    for j in range(dim):
        sums[0, j] = 0.0
        sums[1, j] = 0.0
    for rank in range(len(order)):
        k = order[rank]
        weight = weights[rank]
        if weight > 0:
            for j in range(dim):
                sums[0, j] += weight * (samples[k, j] - mean[j])
                sums[1, j] += weight * z[k, j]
        else:
            squared_length = TINY
            for j in range(dim):
                squared_length += z[k, j] * z[k, j]
            weight *= dim / squared_length  # equation 46
        for j in range(dim):
            rows[0, k, j] = samples[k, j] - mean[j]
        for j in range(dim):
            rows[1, k, j] = weight * rows[0, k, j]


@kernel
def _cumulate(path: Array, kept: float, gain: float, step: Array) -> float:
    """p ← kept·p + gain·step. Returns ‖p‖."""
    squared_length = 0.0
    for j in range(len(path)):
        path[j] = kept * path[j] + gain * step[j]
        squared_length += path[j] * path[j]
    return math.sqrt(squared_length)


@kernel
def _blend(covariance: Array, kept: float, c_1: float, path: Array, c_mu: float, rank_mu: Array) -> None:
    """Equation 47."""
    for i in range(len(path)):
        for j in range(len(path)):
            covariance[i, j] = kept * covariance[i, j] + c_1 * path[i] * path[j] + c_mu * rank_mu[i, j]


class TriangularCma(Cma):
    """Unlike `Cma`, it changes its arrays in place, and must be told the λ samples that it gave last."""

    def __init__(
        self, mean: Array, *, sigma: float, size: int, parents: int = 0, active: bool = True, mirrored: bool = False
    ) -> None:
        """`mirrored` samples come in opposite pairs (Brockhoff and others 2010), and σ then shrinks sooner."""
        super().__init__(mean, sigma=sigma, size=size, parents=parents, active=active)
        self._drawn = size - size // 2 if mirrored else size
        self._transposed_root: Array = np.eye(self.dim)  # Aᵀ
        self._weight_sum = float(self._rates.weights.sum())
        self._z = np.empty((size, self.dim))
        self._rows = np.empty((2, size, self.dim))
        self._sums = np.empty((2, self.dim))

    def ask(self, random: np.random.Generator, count: int = 0) -> Array:
        """x = m + σAz, always λ rows."""
        assert count in (0, self.size)
        z = self._z
        random.standard_normal(out=z[: self._drawn])
        if self._drawn < self.size:
            np.negative(z[: self.size - self._drawn], out=z[self._drawn :])
        samples = z @ (self.sigma * self._transposed_root)
        samples += self.mean
        return samples

    def _learn(self, samples: Array, order: Array) -> None:
        rates = self._rates
        sigma = self.sigma
        _weigh(samples, self._z, order, rates.weights, self.mean, self._rows, self._sums)
        shift = self._sums[0]  # σ⟨y⟩_w
        self.mean = self.mean + shift

        gain = math.sqrt(rates.c_sigma * (2 - rates.c_sigma) * rates.mu_eff)
        length = _cumulate(self._sigma_path, 1 - rates.c_sigma, gain, self._sums[1]) / rates.expected_length
        is_steady = self._is_steady(length)
        gain = math.sqrt(rates.c_c * (2 - rates.c_c) * rates.mu_eff) if is_steady else 0.0
        _cumulate(self._path, 1 - rates.c_c, gain / sigma, shift)  # equation 45

        delta = 0.0 if is_steady else rates.c_c * (2 - rates.c_c)
        kept = 1 - rates.c_1 * (1 - delta) - rates.c_mu * self._weight_sum
        _blend(self.covariance, kept, rates.c_1, self._path, rates.c_mu / sigma**2, self._rows[1].T @ self._rows[0])
        self._adapt_sigma(length)

    def _decompose(self) -> None:
        """For D it keeps only estimates of the shortest and the longest axis."""
        longest = math.sqrt(max(*self.covariance.diagonal().tolist(), TINY))
        try:
            self._transposed_root = np.linalg.cholesky(self.covariance).T.copy()
            shortest = min(self._transposed_root.diagonal().tolist())
        except np.linalg.LinAlgError:  # singular within rounding, which ends the run
            shortest = 0.0
        self._lengths = np.array([shortest, longest])
        self.sigma = min(self.sigma, 1 / longest)
        self._decomposed = self.generation
