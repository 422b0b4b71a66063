"""SplitMix64 (Steele, Lea and Flood 2014). Each number depends on a counter alone, so loops over them vectorise."""

import hashlib
import math
import secrets

import numpy as np

from natopti_gui.base.jit import Array, kernel

_STEP = np.uint64(0x9E3779B97F4A7C15)
_FIRST_MIX = np.uint64(0xBF58476D1CE4E5B9)
_SECOND_MIX = np.uint64(0x94D049BB133111EB)
_SEED_RANGE = 2**31  # short enough to read and to survive a spreadsheet


def _scrambled(text: str) -> int:
    return int.from_bytes(hashlib.blake2b(text.encode(), digest_size=8).digest(), "little")


def new_stream(seed: int) -> Array:
    return np.array([_scrambled(f"stream {seed}")], dtype=np.uint64)


def draw_seed() -> int:
    return secrets.randbelow(1_000_000_000)


def run_seed(study_seed: int, run: int) -> int:
    """The seed of a study's run, from the study's seed and the run's number alone. A study's seeds are consecutive."""
    return _scrambled(f"study {study_seed}") % _SEED_RANGE + run


@kernel
def reserve(rng: Array, count: int) -> np.uint64:
    """Take the next `count` numbers of the stream, to be read with `uniform_at`."""
    block = rng[0]
    rng[0] = block + np.uint64(count) * _STEP
    return block


@kernel
def uniform_at(block: np.uint64, index: int) -> float:
    """Number `index` of a reserved block, in [0, 1): the top 53 bits of its scrambled counter."""
    bits = block + np.uint64(index + 1) * _STEP
    bits = (bits ^ (bits >> np.uint64(30))) * _FIRST_MIX
    bits = (bits ^ (bits >> np.uint64(27))) * _SECOND_MIX
    bits ^= bits >> np.uint64(31)
    return float(np.int64(bits >> np.uint64(11))) * 2.0**-53


@kernel
def uniform(rng: Array) -> float:
    return uniform_at(reserve(rng, 1), 0)


@kernel
def below(rng: Array, count: int) -> int:
    """One of 0, 1, …, count − 1."""
    return int(uniform(rng) * count)


@kernel
def other_than(rng: Array, count: int, excluded: int) -> int:
    drawn = below(rng, count - 1)
    return drawn + 1 if drawn >= excluded else drawn


@kernel
def normal(rng: Array) -> float:
    """N(0, 1), by the transform of Box and Muller."""
    radius = math.sqrt(-2.0 * math.log(1.0 - uniform(rng)))
    return radius * math.cos(2.0 * math.pi * uniform(rng))


@kernel
def draw_distinct(rng: Array, count: int, excluded: int, drawn: Array) -> None:
    """Fill `drawn` with different indices below `count`, none of them `excluded`."""
    filled = 0
    while filled < len(drawn):
        candidate = below(rng, count)
        fresh = candidate != excluded
        for k in range(filled):
            fresh &= drawn[k] != candidate
        if fresh:
            drawn[filled] = candidate
            filled += 1


@kernel
def draw_in_box(rng: Array, low: Array, high: Array, point: Array) -> None:
    block = reserve(rng, len(point))
    for j in range(len(point)):
        point[j] = min(low[j] + uniform_at(block, j) * (high[j] - low[j]), high[j])


@kernel
def mix(rng: Array, trial: Array, other: Array, rate: float) -> None:
    """Each coordinate stays with probability `rate`, and otherwise comes from `other`."""
    block = reserve(rng, len(trial))
    for j in range(len(trial)):
        own = trial[j]  # both are read before the choice, so that the loop has no branch
        theirs = other[j]
        trial[j] = own if uniform_at(block, j) < rate else theirs
