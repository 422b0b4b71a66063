"""Tests between samples in which less is better. They give the same figures as SciPy's."""

import dataclasses
import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from natopti_gui.base.jit import Array

ALPHA = 0.05
_MOST_FOR_EXACT = 8  # runs in the smaller sample, as in SciPy


@dataclass(frozen=True)
class Difference:
    """How a sample differs from a control."""

    p: float
    effect: float  # Vargha and Delaney's A: the chance that a run beats one of the control's

    @property
    def mark(self) -> str:
        if self.p >= ALPHA:
            return "="
        return "+" if self.effect > 0.5 else "−"

    @property
    def verdict(self) -> str:
        return {"=": "no difference", "+": "better", "−": "worse"}[self.mark]


def _exact_tail(u: int, fewer: int, more: int) -> float:
    """P(U ≤ u) without ties, from U's generating function: the product of (1 − q^(more + i)) / (1 − q^i).

    SciPy's own way takes time with the square of the larger sample.
    """
    counts = np.zeros(u + 1)
    counts[0] = 1.0
    for i in range(1, fewer + 1):
        shift = more + i
        if shift <= u:
            counts[shift:] = counts[shift:] - counts[:-shift]
        for start in range(i):
            counts[start::i] = counts[start::i].cumsum()
    return float(counts.sum()) / math.comb(fewer + more, fewer)


def rank_sum(sample: Array, control: Array) -> Difference:
    """The two-sided Wilcoxon-Mann-Whitney test: exact for a small sample without ties, else by the normal curve."""
    _, places, tied = np.unique(np.concatenate([sample, control]), return_inverse=True, return_counts=True)
    if not len(sample) or not len(control) or len(tied) == 1:
        return Difference(1.0, 0.5)
    ranks = tied.cumsum() - (tied - 1) / 2
    pairs = len(sample) * len(control)
    total = len(places)
    wins = float(ranks[places[len(sample) :]].sum()) - len(control) * (len(control) + 1) / 2
    fewer, more = sorted((len(sample), len(control)))
    if fewer <= _MOST_FOR_EXACT and len(tied) == total:
        p = 2 * _exact_tail(round(min(wins, pairs - wins)), fewer, more)
    else:
        ties = float((tied.astype(float) ** 3 - tied).sum())
        variance = pairs / 12 * (total + 1 - ties / (total * (total - 1)))
        p = math.erfc((abs(wins - pairs / 2) - 0.5) / math.sqrt(2 * variance))
    return Difference(min(p, 1.0), wins / pairs)


@functools.lru_cache(maxsize=4096)
def _fisher_p(hits: int, misses: int, control_hits: int, control_misses: int) -> float:
    from scipy.stats import fisher_exact

    return float(fisher_exact([[hits, misses], [control_hits, control_misses]]).pvalue)


def share_test(sample: Array, control: Array) -> Difference:
    """Fisher's exact test, two-sided, of samples that hold 1 for a miss and 0 for a success."""
    misses = int(sample.sum())
    control_misses = int(control.sum())
    p = _fisher_p(len(sample) - misses, misses, len(control) - control_misses, control_misses)
    return Difference(p, 0.5 + (control_misses / len(control) - misses / len(sample)) / 2)


def corrected(tests: Sequence[Difference]) -> list[Difference]:
    """Holm's (1979) correction for making these tests together."""
    adjusted = list(tests)
    floor = 0.0
    for place, index in enumerate(sorted(range(len(tests)), key=lambda index: tests[index].p)):
        floor = max(floor, min(1.0, (len(tests) - place) * tests[index].p))
        adjusted[index] = dataclasses.replace(tests[index], p=floor)
    return adjusted


@dataclass(frozen=True)
class Ranking:
    """Methods' mean ranks over some problems, and whether they differ."""

    mean_ranks: Array
    p: float
    critical_difference: float  # Nemenyi's
    problems: int

    def tells_apart(self, gap: float) -> bool:
        """Whether two mean ranks this far apart differ. With two methods, the sign test alone says so."""
        if self.p >= ALPHA or gap == 0:
            return False
        return len(self.mean_ranks) == 2 or gap >= self.critical_difference


@functools.cache
def _range_quantile(count: int) -> float:
    """What the range of so many standard normal values exceeds with the chance α, found by halving."""
    from scipy.special import ndtr

    z = np.linspace(-9, 9, 1801)
    density = np.exp(-(z**2) / 2) / math.sqrt(2 * math.pi)
    low = 0.0
    high = 15.0
    while high - low > 1e-10:
        middle = (low + high) / 2
        if count * np.trapezoid(density * (ndtr(z) - ndtr(z - middle)) ** (count - 1), z) < 1 - ALPHA:
            low = middle
        else:
            high = middle
    return high


def _ranks(values: Array) -> Array:
    """Equal values share the mean of their ranks."""
    _, places, tied = np.unique(values, return_inverse=True, return_counts=True)
    return np.asarray((tied.cumsum() - (tied - 1) / 2)[places])


def friedman(values: Array) -> Ranking:
    """`values` has a row for each method and a column for each problem. Two methods get the sign test."""
    from scipy.special import bdtr, chdtrc  # scipy.stats takes longer to load than a table of 100,000 runs

    methods, problems = values.shape
    ranks = np.column_stack([_ranks(column) for column in values.T])
    offsets = ranks - (methods + 1) / 2
    if not offsets.any():
        p = 1.0
    elif methods == 2:
        wins, losses = (int(np.sum(row < 0)) for row in offsets)
        p = min(1.0, 2 * bdtr(min(wins, losses), wins + losses, 0.5))
    else:
        p = chdtrc(methods - 1, (methods - 1) * (offsets.sum(axis=1) ** 2).sum() / (offsets**2).sum())
    difference = _range_quantile(methods) * math.sqrt(methods * (methods + 1) / (12 * problems))
    return Ranking(mean_ranks=ranks.mean(axis=1), p=float(p), critical_difference=difference, problems=problems)


def expected_running_time(hits: Array, evaluations: Array) -> float:
    """All evaluations up to success or the end, per success. `hits` is NaN for a run that missed."""
    missed = np.isnan(hits)
    return float(np.where(missed, evaluations, hits).sum() / (~missed).sum()) if not missed.all() else math.inf
