"""Species-based PSO."""

from typing import NamedTuple

import numpy as np

from natopti_gui.base.jit import Array, Record, kernel
from natopti_gui.base.parameters import Settings
from natopti_gui.core.engine.compiled import Kernels
from natopti_gui.core.engine.ledger import Ledger
from natopti_gui.core.engine.population import Made, Population
from natopti_gui.core.engine.scene import Scene
from natopti_gui.core.engine.search import Search
from natopti_gui.core.methods.declaration import Method, boundary, population
from natopti_gui.core.methods.niching import peaks as niching
from natopti_gui.core.methods.niching.peaks import find_peaks
from natopti_gui.core.methods.swarms import swarm
from natopti_gui.core.methods.swarms.swarm import fly, land, update_inertia


class _State(NamedTuple):
    weights: Record
    radius: float
    scale: Array
    order: Array
    seeds: Array
    species: Array


def _start(settings: Settings, pop: Population, search: Search) -> _State:
    swarm.draw_velocities(pop, search)
    order, seeds, species = np.full((3, len(pop.x)), -1, dtype=np.int64)
    return _State(swarm.new_weights(settings), settings["radius"], niching.unit_scale(search), order, seeds, species)


@kernel
def _prepare(state: _State, pop: Population, run: Ledger) -> int:
    update_inertia(state.weights, run.tally, run.rng)
    find_peaks(pop.memory, pop.memory_key, state.scale, state.radius, state.order, state.seeds, state.species)
    return len(pop.x)


@kernel
def _ask(state: _State, pop: Population, run: Ledger, i: int, trial: Array) -> Made:
    fly(
        pop,
        run.rng,
        i,
        trial,
        guide=pop.memory[state.seeds[state.species[i]]],
        weights=state.weights,
        social=state.weights.social,
    )
    return Made.MOVED


def _describe(state: _State, pop: Population, search: Search, scene: Scene) -> None:
    centres = pop.memory[state.seeds[: state.species.max() + 1]]
    scene.niches, scene.regions = (
        state.species.copy(),
        (centres, np.tile(state.radius / state.scale, (len(centres), 1))),
    )
    scene.gauges["niches"] = len(centres)


_KERNELS = Kernels(
    name="species_pso", start=_start, ask=_ask, tell=land, prepare=_prepare, describe=_describe, has_velocity=True
)
METHOD = Method(
    id="species-pso",
    label="Species PSO",
    name="Species-based PSO",
    family=niching.FAMILY,
    summary="The fittest particles seed species of all those near them, and each species follows its own seed.",
    source="Li 2004",
    parameters=(
        population(80),
        niching.niche_radius(lambda dim: round(0.125 * dim**0.83, 2)),
        swarm.inertia(0.7298),
        *swarm.pulls(1.4962),
        swarm.vmax(0.2),
        boundary(),
    ),
    search=niching.reporting_optima(_KERNELS, lambda pop: (pop.memory, pop.memory_key)),
    kernels=_KERNELS,
    departures="Species are formed from the personal bests, so that a seed does not lose its optimum by moving on.",
)
