"""The automatic method: divides the budget among our other methods. It sees only the box and the values."""

import collections
import math
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from natopti_gui.base.jit import Array
from natopti_gui.base.parameters import Settings
from natopti_gui.core.engine.compiled import CompiledRun
from natopti_gui.core.engine.ledger import LARGEST_PLAIN_KEY
from natopti_gui.core.engine.scene import Scene
from natopti_gui.core.engine.search import Search
from natopti_gui.core.methods.declaration import Method, refusing_all
from natopti_gui.core.methods.evolution import cma_es, es, l_shade
from natopti_gui.core.methods.evolution.covariance import Cma, usual_population
from natopti_gui.core.methods.evolution.folding import from_box
from natopti_gui.core.methods.local import quasi_newton
from natopti_gui.core.methods.local.lattice_search import Walk, neighbours
from natopti_gui.core.methods.local.line_search import Sweeper, interaction_share
from natopti_gui.core.methods.local.polish import polish
from natopti_gui.core.methods.local.quasi_newton import Descent, descent_from

_MOST_FOR_CMA = 100  # variables
_LONGEST_PLAN = 100_000  # evaluations per variable; a greater budget goes to more restarts, not to longer ones
_FEW = 8  # variables, among which it pays to try all orders of magnitude
_DESCENT = 150  # evaluations per variable for one BFGS descent; the first may take twice that
_LAST_SHARE = 0.04


class _Auto:
    def __init__(self, search: Search) -> None:
        self.search, self.dim = search, search.dim
        self.budget = min(search.remaining, _LONGEST_PLAN * search.dim)
        self.spent: collections.Counter[str] = collections.Counter()
        self.winner = ""

    @contextmanager
    def stage(self, name: str, evaluations: float) -> Iterator[None]:
        search = self.search
        search.next_iteration()
        before, key = search.evaluations, search.best_key
        try:
            with search.portion(evaluations):
                yield
        finally:
            self.spent[name] += search.evaluations - before
            self.winner = name if search.best_key < key else self.winner

    def account(self) -> str:
        shares = ", ".join(f"{count:,} on {name}" for name, count in self.spent.items() if count)
        return f"Evaluations: {shares}." + (f" The best point came from {self.winner}." if self.winner else "")

    def sample(self, count: int, any_scale: bool = False) -> Descent:
        """The best of some random points. With `any_scale`, small magnitudes are as likely as large ones."""
        search = self.search
        positions = search.random.uniform(search.start_low, search.start_high, (count, self.dim))
        if any_scale:
            least = np.clip(0, search.low, search.high)
            positions = least + (positions - least) * 10 ** search.random.uniform(-7, 0, positions.shape)
        search.show(lambda: Scene(positions))
        keys = search.evaluate(positions)
        return descent_from(search, positions[keys.argmin()], float(keys.min()), any_scale)

    def at_best(self, relative: bool = False) -> Descent:
        return descent_from(self.search, self.search.best, self.search.best_key, relative)

    def evolve(self, evaluations: float, seeds: Array | None = None) -> None:
        settings = {each.name: each.default_for(self.dim) for each in l_shade.METHOD.parameters}
        size = int(np.clip(evaluations / (20 + 8 * self.dim), 8, 18 * self.dim))
        with self.stage("L-SHADE", evaluations):
            CompiledRun(
                l_shade.KERNELS, self.search, settings | {"population": min(size, 1000), "collapse": 1e-9}, seeds
            ).run()

    def search_mixed(self) -> None:
        """Steps, choices or constraints: L-SHADE finds the region and a local search finishes, over and over."""
        search, share = self.search, 0.3 if self.budget > 300 * self.dim else 0.75
        while True:
            self.evolve(share * self.budget)
            if search.problem.space.discrete.all():
                with self.stage("a search among steps", 0.6 * self.budget):
                    Walk(search).wander()
            else:
                with self.stage("SciPy's local search", 0.15 * self.budget):
                    self._polish_with_neighbours()
            share = 0.2

    def _polish_with_neighbours(self) -> None:
        """A step in a discrete variable often pays only once the continuous ones have followed it."""
        search, key = self.search, math.inf
        polish(search, search.best, simplex=False)
        while search.best_key < key:
            key = search.best_key
            for origin in neighbours(search, search.best):
                with search.portion(25 * self.dim):
                    polish(search, origin, simplex=False)
                if search.best_key < key:
                    break

    def search_smooth(self) -> None:
        """Cheap local work first, which solves easy problems outright; then global restarts; then a last refinement."""
        search, dim, at = self.search, self.dim, self.at_best()
        with self.stage("sampling", self.budget):
            at = self.sample(min(2 * dim + 8, 100, 1 + self.budget // 10))
        enough_to_learn = min(25 * dim, 0.9 * self.budget) if dim < 50 else 0
        self.descend(at, min(2 * _DESCENT * dim, max(0.2 * self.budget, enough_to_learn)))
        if search.remaining > 100 and search.best_key <= LARGEST_PLAIN_KEY:
            self.sweep_if_separable()
        while dim > _MOST_FOR_CMA:
            self.evolve(min(search.remaining, self.budget), search.best[None])
        self.refine(at, min(400 * dim, 0.3 * self.budget))
        with search.portion(search.remaining - _LAST_SHARE * self.budget):
            self.restart()
        if dim <= _FEW:
            self.descend(self.at_best(relative=True), search.remaining / 2)
        at = self.at_best()
        self.descend(at, search.remaining / 2)
        self.refine(at, search.remaining)
        self.start_many(search.remaining)

    def restart(self) -> None:
        """Growing CMA-ES populations find a rugged funnel's bottom; many descents find a lone basin."""
        search, usual = self.search, usual_population(self.dim)
        size = usual * float(np.clip(self.budget / (400 * self.dim), 1, 5))
        while True:
            before = search.evaluations
            with self.stage("CMA-ES", search.remaining):
                cma = Cma(cma_es.random_start(search), sigma=0.15 * es.start_share(search), size=int(size))
                cma_es.run_generations(search, cma, rival=search.best_key)
            cost = search.evaluations - before
            self.start_many(max((2 if self.dim <= 5 else 1) * cost, 50 * self.dim))
            if self.dim <= 5:
                self.evolve(cost)
            size = min(max(usual, size * min(2, search.remaining / max(cost, 1))), 2000)

    def descend(self, at: Descent, evaluations: float, rival: float = math.inf) -> None:
        if self.dim <= quasi_newton.MOST_VARIABLES:
            with self.stage("BFGS", evaluations):
                quasi_newton.descend(self.search, at, rival)

    def refine(self, at: Descent, evaluations: float) -> None:
        """CMA-ES from the best point, with the shape that BFGS learnt there: it goes on where kinks stop BFGS."""
        search = self.search
        is_there = at.key <= search.best_key
        cma = Cma(
            from_box(search, search.best),
            sigma=max(10 * at.step, 1e-6) if is_there else 1e-5,
            size=usual_population(self.dim),
        )
        if is_there and at.shape is not None:
            cma.reshape(at.shape)
        with self.stage("CMA-ES", evaluations):
            cma_es.run_generations(search, cma, rival=search.best_key, patience=10 + 2 * self.dim)

    def start_many(self, evaluations: float) -> None:
        search = self.search
        end, any_scale = search.evaluations + evaluations, self.dim <= _FEW
        while search.evaluations < end:
            at, rival = self.at_best(), search.best_key
            with self.stage("sampling", search.remaining):
                at = self.sample(60 if any_scale else 1, any_scale)
            self.descend(at, _DESCENT * self.dim, rival)
            if any_scale and search.best_key < rival:
                self.descend(self.at_best(relative=True), _DESCENT * self.dim)
            any_scale = self.dim <= _FEW and not any_scale

    def sweep_if_separable(self) -> None:
        search, share = self.search, 1.0
        with self.stage("sampling", search.remaining):
            share = interaction_share(search)
        if share > 0.45:  # in a chain of variables, only neighbours interact
            return
        sweeper = Sweeper(search, search.best, search.best_key, additive=share == 0)
        allowed = min(search.remaining * (0.5 if self.budget > 500 * self.dim else 0.85), 2000 * self.dim)
        each = int(np.clip(allowed / self.dim / 3, 6, 60))
        with self.stage("line searches", allowed):
            idle = 0
            while idle < (6 if share == 0 else 2):
                before = sweeper.key
                sweeper.sweep(each)
                idle = idle + 1 if before - sweeper.key <= 1e-9 * abs(before) else 0
        self.descend(self.at_best(), 0.4 * search.remaining)


def _search(search: Search, settings: Settings) -> None:
    auto = _Auto(search)
    try:
        if search.problem.space.discrete.any() or not search.problem.constraints.is_equality.all():
            auto.search_mixed()
        else:
            auto.search_smooth()
    finally:
        search.notes.append(auto.account())


METHOD = Method(
    id="auto",
    label="AUTO",
    name="Automatic",
    family="Automatic",
    summary="Needs no settings. Divides the budget among BFGS, line searches, CMA-ES and L-SHADE, "
    "and says what it did.",
    source="NatOpti's own, after HCMA (Loshchilov, Schoenauer and Sebag 2013)",
    parameters=(),
    search=_search,
    unfit=refusing_all("It sets up its own methods."),
    can_collapse=False,
)
