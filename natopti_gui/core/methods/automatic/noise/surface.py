"""A quadratic response surface (Box and Wilson 1951), which averages the noise of many points away."""

import math
from dataclasses import dataclass

import numpy as np

from natopti_gui.base.jit import Array

_MOST_FOR_CROSS_TERMS = 20  # variables
_POINTS_PER_TERM = 1.5
_MOST_CELLS = 2_000_000  # points times terms
_NARROWING = 0.7  # of the points, from one try to the next
_LACK_OF_FIT = 2.0  # standard errors, by which the residuals' variance may pass the noise's
_REACH = 2.5  # of the points' spread, to which the surface is trusted
_LEAST_CURVATURE = 1e-12  # of the greatest


@dataclass(frozen=True, kw_only=True)
class Surface:
    """What a quadratic that fits the values to within their noise says."""

    lowest: Array  # where it is least, as far as the points reach
    shape: Array | None  # the covariance of steps that raise it by about 1; None unless it is a clear bowl


def fitted_surface(shares: Array, values: Array, *, noise: float, noise_count: int) -> Surface | None:
    """Through as many of the latest points as it can explain. The variance `noise` comes from that many pairs."""
    dim = shares.shape[1]
    for has_cross_terms in (True, False) if 1 < dim <= _MOST_FOR_CROSS_TERMS else (False,):
        terms = (dim + 1) * (dim + 2) // 2 if has_cross_terms else 2 * dim + 1
        count = min(len(values), _MOST_CELLS // terms)
        while count >= _POINTS_PER_TERM * terms + 3:
            slack = _LACK_OF_FIT * math.sqrt(2 / (count - terms) + 2 / noise_count)
            found = _fit(shares[-count:], values[-count:], has_cross_terms, allowed=noise * (1 + slack))
            if found:
                return found
            count = int(_NARROWING * count)
    return None


def _fit(shares: Array, values: Array, has_cross_terms: bool, *, allowed: float) -> Surface | None:
    """It works in coordinates in which the points' spread is 1 in every direction."""
    centre = shares.mean(axis=0)
    offsets = shares - centre
    if has_cross_terms:
        variances, axes = np.linalg.eigh(offsets.T @ offsets / len(offsets))
    else:
        variances = offsets.var(axis=0)
        axes = np.eye(len(centre))
    has_spread = variances > max(1e-14 * variances.max(), 1e-28)
    if not has_spread.any():
        return None
    spreads = np.sqrt(variances[has_spread])
    z = offsets @ axes[:, has_spread] / spreads
    dim = z.shape[1]
    first, second = np.triu_indices(dim) if has_cross_terms else np.diag_indices(dim)
    design = np.column_stack([np.ones(len(z)), z, z[:, first] * z[:, second]])
    rises = values - values.min()
    weights = np.linalg.lstsq(design, rises)[0]
    misses = design @ weights - rises
    if not misses @ misses <= allowed * (len(z) - design.shape[1]):
        return None
    upper = np.zeros((dim, dim))
    upper[first, second] = weights[dim + 1 :]
    curvatures, directions = np.linalg.eigh(upper + upper.T)
    # Curvature below what the noise alone would show says nothing, and must not lengthen the step.
    doubt = max(math.sqrt(allowed * dim / len(z)), _LEAST_CURVATURE * np.abs(curvatures).max(), 1e-300)
    step = np.clip(-(weights[1 : dim + 1] @ directions) / np.maximum(curvatures, doubt), -_REACH, _REACH)
    to_shares = axes[:, has_spread] * spreads @ directions
    is_bowl = has_spread.all() and curvatures[0] > doubt
    shape = 2 * to_shares / (dim * curvatures) @ to_shares.T if is_bowl else None
    return Surface(lowest=centre + to_shares @ step, shape=shape)
