"""Differences, crossovers and mutations that several methods use."""

from natopti_gui.base.jit import Array, kernel
from natopti_gui.base.rng import below, mix, normal, uniform


@kernel
def step_from(trial: Array, base: Array, factor: float, towards: Array, away: Array) -> None:
    """trial = base + factor·(towards − away)"""
    for j in range(len(trial)):
        trial[j] = base[j] + factor * (towards[j] - away[j])


@kernel
def add_step(trial: Array, factor: float, towards: Array, away: Array) -> None:
    """trial += factor·(towards − away)"""
    for j in range(len(trial)):
        trial[j] += factor * (towards[j] - away[j])


@kernel
def cross_binomial(rng: Array, mutant: Array, parent: Array, rate: float) -> None:
    """The mutant keeps each coordinate with probability `rate`, and one for certain; the rest are the parent's."""
    forced = below(rng, len(mutant))
    kept = mutant[forced]
    mix(rng, mutant, parent, rate)
    mutant[forced] = kept


@kernel
def cross_exponential(rng: Array, mutant: Array, parent: Array, rate: float) -> None:
    """The mutant keeps one run of coordinates, which goes on with probability `rate`; the rest are the parent's."""
    dim = len(mutant)
    start = below(rng, dim)
    length = 1
    while length < dim and uniform(rng) < rate:
        length += 1
    for offset in range(length, dim):
        mutant[(start + offset) % dim] = parent[(start + offset) % dim]


@kernel
def add_noise(rng: Array, trial: Array, share: float, low: Array, high: Array) -> None:
    """A Gaussian step whose standard deviation is `share` of each range."""
    for j in range(len(trial)):
        trial[j] += share * (high[j] - low[j]) * normal(rng)
