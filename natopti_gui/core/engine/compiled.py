"""Runs a method that is made of kernels: sets up its population and calls the compiled loop in short slices."""

import functools
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from natopti_gui.base.jit import Array, new_record, specialise
from natopti_gui.base.parameters import Settings
from natopti_gui.core.engine import loop
from natopti_gui.core.engine.ledger import INTERRUPTED
from natopti_gui.core.engine.population import BOUNDARIES, CONTROL, Population
from natopti_gui.core.engine.scene import Scene
from natopti_gui.core.engine.search import Search

_SLICE_SECONDS = 0.004
_COPIED = [name for name in CONTROL.names or () if name != "boundary"]


@dataclass(frozen=True, kw_only=True)
class Kernels:
    """See `loop` for what the four kernels do. `start` makes the method's own state, before anything is evaluated."""

    name: str
    start: Callable[[Settings, Population, Search], Any]
    ask: Callable[..., int]
    tell: Callable[..., None]
    prepare: Callable[..., int] = loop.prepare
    finish: Callable[..., None] = loop.finish
    describe: Callable[[Any, Population, Search, Scene], None] | None = None
    round_size: Callable[[Settings], int] = lambda settings: settings["population"]
    has_velocity: bool = False
    keeps_identity: bool = True

    @functools.cached_property
    def advance(self) -> Callable[..., None]:
        callees = {"prepare": self.prepare, "ask": self.ask, "tell": self.tell, "finish": self.finish}
        return specialise(loop.advance, f"advance_{self.name}", **callees)

    def __call__(self, search: Search, settings: Settings) -> None:
        Drive(self, search, settings).run()


class Drive:
    def __init__(self, kernels: Kernels, search: Search, settings: Settings, seeds: Array | None = None) -> None:
        """`seeds` are positions that take the first places in the population."""
        self._kernels, self._search = kernels, search
        rows = max(settings["population"], kernels.round_size(settings))
        search.make_room(rows)
        self.pop = self._new_population(settings, rows)
        if seeds is not None:
            self.pop.x[: len(seeds)] = seeds
        self.pop.memory[:] = self.pop.x
        self.state = kernels.start(settings, self.pop, search)

    def _new_population(self, settings: Settings, rows: int) -> Population:
        search, size = self._search, settings["population"]
        control = new_record(CONTROL, **{name: settings[name] for name in _COPIED if settings.get(name)})
        control["size"], control["boundary"] = size, BOUNDARIES.index(settings.get("boundary", "redraw"))
        control["random_change_velocity"] = settings.get("random_change_velocity", control["random_change"])
        control["predator_on_velocity"] = settings.get("predator_form") == "velocity"
        x, predator = np.empty((size, search.dim)), np.zeros((1, search.dim))
        loop.scatter(search.ledger.rng, search.start_low, search.start_high, x)
        if control["predator"]:
            loop.scatter(search.ledger.rng, search.low, search.high, predator)
        limit = settings.get("vmax", "none")
        return Population(
            control,
            x,
            np.full(size, np.inf),
            np.empty_like(x),
            np.full(size, np.inf),
            np.zeros((size * self._kernels.has_velocity, search.dim)),
            np.full(search.dim, np.inf) if limit == "none" else limit * (search.high - search.low),
            np.empty(search.dim),
            predator[0],
            np.empty(rows, dtype=np.int64),
        )

    def run(self) -> None:
        search, pop = self._search, self.pop
        search.scene = self._scene
        with search.untimed():
            self._load()
        pop.key[:] = pop.memory_key[:] = search.evaluate(pop.x)
        search.remembered = search.fresh = None
        stride = 1 + 20_000 // search.dim if search.problem.address else 1
        while True:
            search.look()
            done, before = search.evaluations, time.perf_counter()
            self._advance(int(min(done + stride, search.watcher.next_look)))
            rate = (search.evaluations - done) / max(time.perf_counter() - before, 1e-6)
            stride = max(1, int(rate * _SLICE_SECONDS))

    def _load(self) -> None:
        """Compile or load the loop by a call that does nothing, so that no time limit pays for it."""
        tally = self._search.tally
        halt, tally["halt"] = tally["halt"], INTERRUPTED
        self._kernels.advance(self.state, self.pop, self._search.ledger, 0)
        tally["halt"] = halt

    def _advance(self, until: int) -> None:
        search, pop = self._search, self.pop
        if not search.watcher.wants_diagnostics:
            self._kernels.advance(self.state, pop, search.ledger, until)
            return
        if until - len(pop.tickets) > search.evaluations:
            self._kernels.advance(self.state, pop, search.ledger, until - len(pop.tickets))
        remembered, done = (pop.memory if len(pop.v) else pop.x)[: pop.control["size"]].copy(), search.evaluations
        self._kernels.advance(self.state, pop, search.ledger, 0)
        search.remembered, search.fresh = remembered, search.ledger.trials[: search.evaluations - done]

    def _scene(self) -> Scene:
        pop, size = self.pop, self.pop.control["size"]
        scene = Scene(pop.x[:size].copy(), keeps_identity=self._kernels.keeps_identity)
        if len(pop.v):
            scene.velocities = pop.v[:size].copy()
        if pop.control["predator"]:
            scene.markers["predator"] = pop.predator.copy()
        if self._kernels.describe:
            self._kernels.describe(self.state, pop, self._search, scene)
        return scene
