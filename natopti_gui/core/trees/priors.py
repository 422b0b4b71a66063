"""How likely each amount of a variable is, before anything is known."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from natopti_gui.base.jit import Array
from natopti_gui.core.problems.variables import Variable


def is_uniform(variable: Variable) -> bool:
    return (variable.prior == "uniform" and not variable.log) or variable.first == variable.last


def _distribution(variable: Variable) -> tuple[Any, tuple[float, ...]]:
    """By default the mean lies a quarter of the way up the range.

    It and the deviation are before the cut at the bounds.
    """
    from scipy import stats

    if variable.prior == "uniform":
        return stats.loguniform, (variable.first, variable.last)
    origin = min(variable.first, 0.0)
    mean = (variable.prior_mean or variable.first + (variable.last - variable.first) / 4) - origin
    if variable.prior == "exponential":
        return stats.expon, (origin, mean)
    spread = math.log1p(((variable.prior_sd or mean) / mean) ** 2)
    return stats.lognorm, (math.sqrt(spread), origin, mean * math.exp(-spread / 2))


def draw_amounts(variable: Variable, random: np.random.Generator, count: int) -> Array:
    if is_uniform(variable):
        return random.uniform(variable.first - variable.spacing / 2, variable.last + variable.spacing / 2, count)
    distribution, shape = _distribution(variable)
    beyond_last, beyond_first = distribution.sf([variable.last, variable.first], *shape)
    return np.clip(
        distribution.isf(random.uniform(beyond_last, beyond_first, count), *shape), variable.first, variable.last
    )


def log_density(variable: Variable, amounts: Array) -> Array:
    distribution, shape = _distribution(variable)
    return np.maximum(distribution.logpdf(np.clip(amounts, variable.first, variable.last), *shape), -1e12)
