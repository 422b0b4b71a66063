"""CMA-ES with dynamic niching."""

import copy
import functools

import numpy as np

from natopti_gui.base.jit import Array
from natopti_gui.base.parameters import Settings
from natopti_gui.core.engine.scene import Scene
from natopti_gui.core.engine.search import Search
from natopti_gui.core.methods.declaration import Method, population
from natopti_gui.core.methods.evolution import cma_es, es
from natopti_gui.core.methods.evolution.covariance import Cma
from natopti_gui.core.methods.evolution.folding import to_box
from natopti_gui.core.methods.niching import peaks as niching

_FINEST_STEP = 1e-14


def inherit(parent: Cma, brood: Array, child: int) -> Cma:
    """The state of a (1, λ) strategy after it has chosen `child` from its brood."""
    state = copy.copy(parent)  # `tell` replaces its arrays, so siblings may share them
    state.tell(brood, np.arange(len(brood)) != child)
    state.sigma *= max(1.0, _FINEST_STEP / state.reach)
    return state


class _Niches:
    def __init__(self, search: Search, settings: Settings) -> None:
        self._search, self._settings = search, settings
        self._radius, self._scale = niching.radius_for(settings, search.dim), niching.unit_scale(search)
        self._states: list[Cma] = []
        self.peaks: tuple[Array, Array] = np.empty((0, search.dim)), np.empty(0)

    def run(self) -> None:
        search, size, most = self._search, self._settings["population"], self._settings["niches"]
        sigma = self._settings["sigma"] * es.start_share(search)
        while True:
            search.next_iteration()
            fresh = [
                Cma(cma_es.random_start(search), sigma=sigma, size=size, parents=1)
                for _ in range(most + 1 - len(self._states))
            ]
            states = self._states + fresh
            broods = [state.ask(search.random) for state in states]
            positions = to_box(search, np.vstack(broods))
            keys = search.evaluate(positions)
            peaks, niches = niching.peaks_of(positions, keys, self._scale, self._radius, most)
            self._states = [inherit(states[peak // size], broods[peak // size], peak % size) for peak in peaks]
            self.peaks = positions[peaks], keys[peaks]
            search.show(functools.partial(self._scene, positions, niches))

    def _scene(self, positions: Array, niches: Array) -> Scene:
        return Scene(
            positions,
            niches=niches,
            regions=(self.peaks[0], np.tile(self._radius / self._scale, (len(self._states), 1))),
            ellipses=[ellipse for state in self._states for ellipse in state.ellipses(self._search)],
            gauges={"niches": len(self._states), "step σ": self._states[0].reach},
        )


def _search(search: Search, settings: Settings) -> None:
    niches = _Niches(search, settings)
    niching.search_for_optima(search, niches.run, lambda: niches.peaks)


METHOD = Method(
    id="cma-dn",
    label="CMA-DN",
    name="CMA-ES with dynamic niching",
    family=niching.FAMILY,
    summary="A (1, λ) CMA-ES follows each peak, and one more starts at random in every generation to look for others.",
    source="Shir and Bäck 2005, as in Štefan 2011",
    parameters=(
        population(10, 2, "The samples of each niche in a generation, λ."),
        niching.peak_count(8),
        niching.niche_radius(None),
        es.first_sigma(0.1),
    ),
    search=_search,
    unfit=cma_es.UNFIT,
    can_collapse=False,
    most_variables=500,
)
