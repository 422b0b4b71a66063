"""Tests the points that a niching method ends with, and reports those that prove to be optima."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from natopti_gui.base.jit import Array
from natopti_gui.base.parameters import Settings
from natopti_gui.core.engine.compiled import CompiledRun, Kernels
from natopti_gui.core.engine.ledger import LARGEST_PLAIN_KEY
from natopti_gui.core.engine.population import Population
from natopti_gui.core.engine.search import Find, Search
from natopti_gui.core.methods.niching.peaks import peaks_of, unit_scale

_PROBE_STEP = 0.002  # of each range: how far from a candidate its neighbours are probed
_SAME_OPTIMUM = 5  # probe steps along each variable, within which two candidates count as one
_PROBING_SHARE = 0.05  # of the budget, at most
_MOST_CANDIDATES = 50


class Candidates(NamedTuple):
    """Evaluated points that may be optima."""

    points: Array
    keys: Array


def positions_of(pop: Population) -> Candidates:
    return Candidates(points=pop.x, keys=pop.key)


def own_bests_of(pop: Population) -> Candidates:
    return Candidates(points=pop.memory, keys=pop.memory_key)


def search_for_optima(search: Search, work: Callable[[], None], candidates: Callable[[], Candidates]) -> None:
    """Do a method's work, then test its candidates: an optimum has no better neighbour along any axis."""
    reserve = min(int(search.remaining * _PROBING_SHARE), 2 * search.dim * _MOST_CANDIDATES)
    try:
        with search.portion(search.remaining - reserve):
            work()
        _confirm(search, candidates())
    finally:
        search.display.forget_round()  # the probes are no part of the method's behaviour
        if not search.optima and search.best_key <= LARGEST_PLAIN_KEY:
            search.optima.append(Find(search.best, search.best_key))
    search.end_as_portion_did()


def _is_reported(search: Search, point: Array) -> bool:
    """Different positions may round to the same steps and choices."""
    decoded = search.problem.space.decode(np.array([point, *(known.position for known in search.optima)]))
    return bool((decoded[1:] == decoded[0]).all(axis=1).any())


def _is_optimum(search: Search, point: Array, key: float) -> bool:
    steps = np.diag(np.maximum(_PROBE_STEP / unit_scale(search), search.problem.space.steps))
    around = search.evaluate(point + np.vstack([steps, -steps]))
    is_on_slope = around.min() < key
    is_on_plateau = around.max() == key
    return not (is_on_slope or is_on_plateau)


def _confirm(search: Search, candidates: Candidates) -> None:
    points = np.vstack([search.best, candidates.points])
    keys = np.r_[search.best_key, candidates.keys]
    radius = _SAME_OPTIMUM * _PROBE_STEP * np.sqrt(search.dim)
    peaks = peaks_of(points, keys, scale=unit_scale(search), radius=radius, most=_MOST_CANDIDATES)
    for index in peaks.indices:
        point = points[index]
        key = float(keys[index])
        if key > LARGEST_PLAIN_KEY:
            return
        is_best = not search.optima  # which needs no test
        if is_best or (not _is_reported(search, point) and _is_optimum(search, point, key)):
            search.optima.append(Find(point, key))


def reporting_optima(
    kernels: Kernels, candidates: Callable[[Population], Candidates]
) -> Callable[[Search, Settings], None]:
    """A method's `search` that runs these kernels, and then tests the candidates in their population."""

    def search_and_report(search: Search, settings: Settings) -> None:
        compiled = CompiledRun(kernels, search, settings)
        search_for_optima(search, compiled.run, lambda: candidates(compiled.pop))

    return search_and_report
