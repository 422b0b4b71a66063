"""The automatic plan for continuous variables in a box.

Cheap local work comes first, which solves easy problems outright; then global restarts; then a last refinement.
"""

import math

import numpy as np

from natopti_gui.core.engine.ledger import LARGEST_PLAIN_KEY
from natopti_gui.core.engine.scene import Scene
from natopti_gui.core.methods.automatic.stages import Stages
from natopti_gui.core.methods.evolution import cma_es, es
from natopti_gui.core.methods.evolution.covariance import Cma, usual_population
from natopti_gui.core.methods.evolution.folding import from_box
from natopti_gui.core.methods.local import quasi_newton
from natopti_gui.core.methods.local.line_search import Sweeper, interaction_share
from natopti_gui.core.methods.local.quasi_newton import Descent, descent_from

# Numbers of variables.
_VERY_FEW = 5  # among which restarts give more to descents, and some to L-SHADE
_FEW = 8  # among which it pays to try all orders of magnitude
_TOO_MANY_TO_LEARN = 50  # for BFGS to learn their shape on a short budget
_MOST_FOR_CMA = 100

# Evaluations per variable.
_DESCENT = 150  # for one BFGS descent; the first may take twice that
_ENOUGH_TO_LEARN = 25
_REFINEMENT = 400
_USUAL_CMA_RUN = 400
_LEAST_FOR_DESCENTS = 50  # between two runs of CMA-ES
_AMPLE_BUDGET = 500
_MOST_FOR_SWEEPS = 2000

# Shares of the budget.
_FIRST_DESCENT_SHARE = 0.2
_LEARNING_SHARE = 0.9
_REFINEMENT_SHARE = 0.3
_LAST_SHARE = 0.04

# Shares of what remains.
_SWEEP_SHARE = 0.5
_SWEEP_SHARE_IF_SHORT = 0.85
_SHARE_AFTER_SWEEPS = 0.4

_MOST_FIRST_SAMPLES = 100
_SAMPLES_OF_ANY_SCALE = 60
_MAGNITUDES = 7  # the powers of ten that those span

_RESTART_SIGMA = 0.15
_MOST_FIRST_GROWTH = 5  # of CMA-ES's usual population
_MOST_CMA_POPULATION = 2000
_REFINING_REACH = 10  # times the last step of BFGS
_LEAST_REFINING_SIGMA = 1e-6
_BLIND_REFINING_SIGMA = 1e-5  # at a point that BFGS has not been to

_LEAST_FOR_SWEEPS = 100  # evaluations
_MOST_INTERACTION = 0.45  # of pairs; a chain of variables, in which only neighbours interact, stays below
_PLANNED_SWEEPS = 3
_FEWEST_ON_A_LINE = 6  # evaluations
_MOST_ON_A_LINE = 60
_IDLE_SWEEPS = 2  # in a row, after which sweeping ends
_IDLE_SWEEPS_IF_ADDITIVE = 6
_LEAST_GAIN = 1e-9  # of the value, without which a sweep is idle


class SmoothPlan:
    """Divides a budget among sampling, BFGS, line searches, CMA-ES and L-SHADE."""

    def __init__(self, stages: Stages) -> None:
        self._stages = stages
        self._search = stages.search
        self._budget = stages.budget
        self._dim = stages.search.dim

    def run(self) -> None:
        search = self._search
        first = self._first_descent()
        if search.remaining > _LEAST_FOR_SWEEPS and search.best_key <= LARGEST_PLAIN_KEY:
            self._sweep_if_separable()
        while self._dim > _MOST_FOR_CMA:  # until the budget ends
            self._stages.evolve(min(search.remaining, self._budget), seeds=search.best[None])
        self._refine(first, min(_REFINEMENT * self._dim, _REFINEMENT_SHARE * self._budget))
        with search.portion(search.remaining - _LAST_SHARE * self._budget):
            self._restart()
        self._finish()

    def _first_descent(self) -> Descent:
        at = self._at_best()  # in case the stage is cut short
        with self._stages.stage("sampling", self._budget):
            at = self._sample(min(2 * self._dim + 8, _MOST_FIRST_SAMPLES, 1 + self._budget // 10))
        evaluations = _FIRST_DESCENT_SHARE * self._budget
        if self._dim < _TOO_MANY_TO_LEARN:
            evaluations = max(evaluations, min(_ENOUGH_TO_LEARN * self._dim, _LEARNING_SHARE * self._budget))
        self._descend(at, min(2 * _DESCENT * self._dim, evaluations))
        return at

    def _sweep_if_separable(self) -> None:
        search = self._search
        interaction = 1.0  # in case the stage is cut short
        with self._stages.stage("sampling", search.remaining):
            interaction = interaction_share(search)
        if interaction > _MOST_INTERACTION:
            return
        is_additive = interaction == 0
        sweeper = Sweeper(search, search.best, search.best_key, additive=is_additive)
        share = _SWEEP_SHARE if self._budget > _AMPLE_BUDGET * self._dim else _SWEEP_SHARE_IF_SHORT
        allowed = min(search.remaining * share, _MOST_FOR_SWEEPS * self._dim)
        on_each_line = int(np.clip(allowed / self._dim / _PLANNED_SWEEPS, _FEWEST_ON_A_LINE, _MOST_ON_A_LINE))
        patience = _IDLE_SWEEPS_IF_ADDITIVE if is_additive else _IDLE_SWEEPS
        with self._stages.stage("line searches", allowed):
            idle = 0
            while idle < patience:
                before = sweeper.key
                sweeper.sweep(on_each_line)
                idle = idle + 1 if before - sweeper.key <= _LEAST_GAIN * abs(before) else 0
        self._descend(self._at_best(), _SHARE_AFTER_SWEEPS * search.remaining)

    def _refine(self, at: Descent, evaluations: float) -> None:
        """CMA-ES from the best point, with the shape that BFGS learnt there: it goes on where kinks stop BFGS."""
        search = self._search
        is_there = at.key <= search.best_key
        sigma = max(_REFINING_REACH * at.step, _LEAST_REFINING_SIGMA) if is_there else _BLIND_REFINING_SIGMA
        cma = Cma(from_box(search, search.best), sigma=sigma, size=usual_population(self._dim))
        if is_there and at.shape is not None:
            cma.reshape(at.shape)
        with self._stages.stage("CMA-ES", evaluations):
            cma_es.run_generations(search, cma, rival=search.best_key, patience=10 + 2 * self._dim)

    def _restart(self) -> None:
        """Growing CMA-ES populations find a rugged funnel's bottom; many descents find a lone basin."""
        search = self._search
        usual = usual_population(self._dim)
        size = usual * float(np.clip(self._budget / (_USUAL_CMA_RUN * self._dim), 1, _MOST_FIRST_GROWTH))
        while True:
            before = search.evaluations
            with self._stages.stage("CMA-ES", search.remaining):
                cma = Cma(cma_es.random_start(search), sigma=_RESTART_SIGMA * es.start_share(search), size=int(size))
                cma_es.run_generations(search, cma, rival=search.best_key)
            cost = search.evaluations - before
            if self._dim <= _VERY_FEW:
                self._start_many(max(2 * cost, _LEAST_FOR_DESCENTS * self._dim))
                self._stages.evolve(cost)
            else:
                self._start_many(max(cost, _LEAST_FOR_DESCENTS * self._dim))
            growth = min(2, search.remaining / max(cost, 1))  # the next run should still fit
            size = min(max(usual, size * growth), _MOST_CMA_POPULATION)

    def _finish(self) -> None:
        search = self._search
        if self._dim <= _FEW:
            self._descend(self._at_best(relative=True), search.remaining / 2)
        at = self._at_best()
        self._descend(at, search.remaining / 2)
        self._refine(at, search.remaining)
        self._start_many(search.remaining)

    def _start_many(self, evaluations: float) -> None:
        """Descents from random points. Among few variables, every other one starts at any scale."""
        search = self._search
        end = search.evaluations + evaluations
        any_scale = self._dim <= _FEW
        while search.evaluations < end:
            rival = search.best_key
            at = self._at_best()  # in case the stage is cut short
            with self._stages.stage("sampling", search.remaining):
                at = self._sample(_SAMPLES_OF_ANY_SCALE if any_scale else 1, any_scale=any_scale)
            self._descend(at, _DESCENT * self._dim, rival=rival)
            if any_scale and search.best_key < rival:
                self._descend(self._at_best(relative=True), _DESCENT * self._dim)
            any_scale = self._dim <= _FEW and not any_scale

    def _descend(self, at: Descent, evaluations: float, *, rival: float = math.inf) -> None:
        if self._dim <= quasi_newton.MOST_VARIABLES:
            with self._stages.stage("BFGS", evaluations):
                quasi_newton.descend(self._search, at, rival)

    def _sample(self, count: int, *, any_scale: bool = False) -> Descent:
        """The best of some random points. With `any_scale`, small magnitudes are as likely as large ones."""
        search = self._search
        positions = search.random.uniform(search.start_low, search.start_high, (count, self._dim))
        if any_scale:
            least = np.clip(0, search.low, search.high)
            positions = least + (positions - least) * 10 ** search.random.uniform(-_MAGNITUDES, 0, positions.shape)
        search.show(lambda: Scene(positions))
        keys = search.evaluate(positions)
        return descent_from(search, positions[keys.argmin()], float(keys.min()), relative=any_scale)

    def _at_best(self, *, relative: bool = False) -> Descent:
        return descent_from(self._search, self._search.best, self._search.best_key, relative=relative)
