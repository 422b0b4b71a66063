"""CMA-ES for variables with steps, after Marty, Hansen, Auger, Semet and Héron (2024).

The spread in such a variable never falls below a share of its step, or the search would freeze on one value.
"""

import functools

import numpy as np

from natopti_gui.base.jit import Array
from natopti_gui.core.engine.scene import Scene
from natopti_gui.core.methods.evolution.covariance import Cma
from natopti_gui.core.methods.local.screen import Screen

MOST_VARIABLES = 100
_FIRST_SIGMA = 0.25
_MOST_LEAST_SPREAD = 0.2  # steps
_MOST_IDLE = 20  # generations in a row that evaluate nothing
_SETTLED = 1e-10  # of each range without steps


def _reflected(shares: Array) -> Array:
    return 1 - np.abs(shares % 2 - 1)


def run_stepped_cma(screen: Screen, size: int) -> None:
    """One run from a random start. A sample y stands for the shares `origin + stretch·y` of the ranges."""
    search = screen.search
    width = search.high - search.low
    steps = search.problem.space.steps / np.maximum(width, 1e-300)
    is_stepped = steps > 0
    cell = np.where(is_stepped, steps, 1.0)
    least_spread = steps * min(_MOST_LEAST_SPREAD, 0.27 * size / search.dim)  # μ_eff is about 0.27λ
    start = (search.random.uniform(search.start_low, search.start_high) - search.low) / np.maximum(width, 1e-300)
    cma = Cma(0.25 + start / 2, sigma=_FIRST_SIGMA, size=size)
    origin = np.zeros(search.dim)
    stretch = np.ones(search.dim)
    idle = 0
    best = np.inf
    stalled = 0
    while idle < _MOST_IDLE and stalled < 20 + 20 * search.dim / size and not cma.has_converged():
        search.next_iteration()
        spread = cma.sigma * np.sqrt(np.diag(cma.covariance))
        wider = np.maximum(stretch, least_spread / spread)
        origin += (stretch - wider) * cma.mean
        stretch = wider
        shares = origin + stretch * cma.ask(search.random)
        cells = np.floor(shares / cell)
        has_moved = is_stepped & (cells != np.floor((origin + stretch * cma.mean) / cell))
        shares = np.where(has_moved & (stretch * spread < cell), (cells + 0.5) * cell, shares)
        candidates = screen.inspect(search.low + _reflected(shares) * width)
        search.show(functools.partial(Scene, candidates.positions))
        before = search.evaluations
        keys = screen.keys(candidates)
        cma.tell((shares - origin) / stretch, keys)
        idle = 0 if search.evaluations > before else idle + 1
        stalled = 0 if keys.min() < best - _SETTLED * abs(keys.min()) else stalled + 1
        best = min(best, float(keys.min()))
