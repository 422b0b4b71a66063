"""Tests between samples in which less is better. The distributions come from SciPy."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from natopti_gui.base.jit import Array

ALPHA = 0.05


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


def rank_sum(sample: Array, control: Array) -> Difference:
    """The two-sided Wilcoxon-Mann-Whitney test."""
    from scipy.stats import mannwhitneyu

    if not len(sample) or not len(control) or np.all(np.r_[sample, control] == sample[0]):
        return Difference(1.0, 0.5)
    result = mannwhitneyu(control, sample)
    return Difference(float(result.pvalue), float(result.statistic) / (len(sample) * len(control)))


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


def friedman(values: Array) -> Ranking:
    """`values` has a row for each method and a column for each problem. Two methods get the sign test."""
    from scipy import stats

    methods, problems = values.shape
    ranks = stats.rankdata(values, axis=0)
    if np.all(ranks == ranks[0]):
        p = 1.0
    elif methods == 2:
        p = stats.binomtest(int(np.sum(ranks[0] < ranks[1])), int(np.sum(ranks[0] != ranks[1]))).pvalue
    else:
        p = stats.friedmanchisquare(*ranks).pvalue
    quantile = stats.studentized_range.ppf(1 - ALPHA, methods, np.inf) / math.sqrt(2)
    difference = float(quantile * math.sqrt(methods * (methods + 1) / (6 * problems)))
    return Ranking(mean_ranks=ranks.mean(axis=1), p=float(p), critical_difference=difference, problems=problems)


def expected_running_time(hits: Array, evaluations: Array) -> float:
    """All evaluations up to success or the end, per success. `hits` is NaN for a run that missed."""
    missed = np.isnan(hits)
    return float(np.where(missed, evaluations, hits).sum() / (~missed).sum()) if not missed.all() else math.inf
