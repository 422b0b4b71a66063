"""Standard PSO 2007."""

import math

from natopti_gui.base.jit import Array, kernel
from natopti_gui.base.parameters import Settings
from natopti_gui.core.engine.compiled import Kernels
from natopti_gui.core.engine.ledger import Ledger
from natopti_gui.core.engine.loop import scatter
from natopti_gui.core.engine.population import Made, Population
from natopti_gui.core.engine.search import Search
from natopti_gui.core.methods.declaration import Method, population
from natopti_gui.core.methods.swarms import swarm
from natopti_gui.core.methods.swarms.pso import Informed, describe, prepare
from natopti_gui.core.methods.swarms.swarm import fly, land
from natopti_gui.core.methods.swarms.topologies import best_informant, new_links


def _start(settings: Settings, pop: Population, search: Search) -> Informed:
    scatter(search.stream, search.start_low, search.start_high, pop.v)
    pop.v[:] = (pop.v - pop.x) / 2
    return Informed(swarm.new_weights(settings), new_links("random", len(pop.x)), 0.0, 0.0)


@kernel
def _ask(state: Informed, pop: Population, run: Ledger, i: int, trial: Array) -> Made:
    informant = best_informant(state.links, pop.memory_key, i)
    fly(pop, run.rng, i, pop.memory[informant], state.weights, 0.0 if informant == i else state.weights.social, trial)
    for j in range(len(trial)):
        if not run.low[j] <= trial[j] <= run.high[j]:
            trial[j], pop.v[i, j] = min(max(trial[j], run.low[j]), run.high[j]), 0.0
    return Made.MOVED


METHOD = Method(
    id="spso2007",
    label="SPSO 2007",
    name="Standard PSO 2007",
    family=swarm.FAMILY,
    summary="The reference swarm: fixed weights, and random informants that are redrawn when progress stops.",
    source="Clerc and others 2007",
    parameters=(
        population(lambda dim: int(10 + 2 * math.sqrt(dim))),
        swarm.inertia(1 / (2 * math.log(2))),
        *swarm.pulls(0.5 + math.log(2)),
    ),
    search=Kernels(
        name="spso2007", start=_start, ask=_ask, tell=land, prepare=prepare, describe=describe, has_velocity=True
    ),
)
