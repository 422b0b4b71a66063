"""Notices noise that was not declared. Only values that look like noise earn a point a second evaluation."""

import math
import statistics

import numpy as np

from natopti_gui.base.numbers import short_text
from natopti_gui.core.engine.ledger import LARGEST_PLAIN_KEY, TINY
from natopti_gui.core.engine.search import Find, Search

_NEAR = 1e-3  # of the ranges
_STEEPER = 100  # times the usual slope between points that are far apart
_ROUNDING = 1e-9  # of a value
_MOST_BATCHES = 1000  # that are looked at; steps get short long before
_MOST_SLOPES = 200


class NoiseWatch:
    """Looks for points side by side whose values are far apart, and then evaluates the best point again, once."""

    def __init__(self, search: Search) -> None:
        self._search = search
        self._widths = np.maximum(search.high - search.low, TINY)
        self._slopes: list[float] = []
        self._usual_slope = math.inf
        self._leader: Find | None = None  # the best before the latest batch
        self._batches = 0
        self._evaluations = 0  # before the latest batch

    def __call__(self) -> None:
        search = self._search
        self._batches += 1
        is_only_batch = search.evaluations - self._evaluations == len(search.latest_keys)  # no compiled loop ran since
        self._evaluations = search.evaluations
        is_suspect = is_only_batch and self._is_latest_rough()
        if is_suspect or self._batches >= _MOST_BATCHES:
            search.before_batch = None
        if is_suspect:
            self._check()
        elif search.best_key < LARGEST_PLAIN_KEY:
            self._leader = Find(search.best, search.best_key)

    def _is_latest_rough(self) -> bool:
        leader = self._leader
        keys = self._search.latest_keys
        if leader is None or not len(keys):
            return False
        positions = self._search.account.ledger.trials[: len(keys)]
        distances = (np.abs(positions - leader.position) / self._widths).max(axis=1)
        is_rough = False
        for key, distance in zip(keys.tolist(), distances.tolist(), strict=True):
            rise = abs(key - leader.key)
            if key >= LARGEST_PLAIN_KEY or rise <= _ROUNDING * abs(key):
                continue
            if distance < _NEAR:
                is_rough |= rise > _STEEPER * self._usual_slope * distance
            elif len(self._slopes) < _MOST_SLOPES:
                self._slopes.append(rise / distance)
                self._usual_slope = statistics.median(self._slopes)
        return is_rough

    def _check(self) -> None:
        search = self._search
        first = search.account.best_value
        try:
            search.evaluate_again(search.best)
        except BaseException:
            search.before_batch = self  # the stage had no evaluation left
            raise
        second = search.account.sign * float(search.latest_values(1)[0])
        if not math.isclose(first, second, rel_tol=_ROUNDING):
            search.notes.append(
                f"The objective is noisy: one point gave {short_text(first, 10)} and then {short_text(second, 10)}. "
                "The best value is then partly luck. Set noisy for an honest estimate and a search that suits noise."
            )
