"""Two ways to join a swarm with differential evolution: in turns (DEPSO), or with PSO as the fallback (DE-PSO)."""

from typing import NamedTuple

import numpy as np

from natopti_gui.base.jit import Array, Record, kernel
from natopti_gui.base.parameters import Settings
from natopti_gui.base.rng import draw_distinct
from natopti_gui.core.engine.compiled import Kernels
from natopti_gui.core.engine.ledger import Ledger, copy_into
from natopti_gui.core.engine.population import Made, Population
from natopti_gui.core.engine.search import Search
from natopti_gui.core.methods.declaration import Method, boundary, population
from natopti_gui.core.methods.evolution import de
from natopti_gui.core.methods.operators.selection import keep_better
from natopti_gui.core.methods.operators.variation import cross_binomial, step_from
from natopti_gui.core.methods.swarms import swarm
from natopti_gui.core.methods.swarms.swarm import fly, land, update_inertia


class _State(NamedTuple):
    weights: Record
    f: float
    cr: float
    drawn: Array
    improved: Array


def _start(settings: Settings, pop: Population, search: Search) -> _State:
    swarm.draw_velocities(pop, search)
    drawn, improved = np.empty(3, dtype=np.int64), np.zeros(len(pop.x), dtype=bool)
    return _State(swarm.new_weights(settings), settings["f"], settings["cr"], drawn, improved)


@kernel
def _breed(state: _State, rng: Array, points: Array, i: int, partner: Array, trial: Array) -> Made:
    """DE/rand/1/bin among `points`."""
    draw_distinct(rng, len(points), i, state.drawn)
    step_from(trial, points[state.drawn[0]], state.f, points[state.drawn[1]], points[state.drawn[2]])
    cross_binomial(rng, trial, points[i], state.cr)
    copy_into(partner, trial)  # crossover is its perturbation already
    return Made.BRED


@kernel
def _ask_in_turns(state: _State, pop: Population, run: Ledger, i: int, trial: Array) -> Made:
    if run.tally.iteration % 2 == 0:
        return _breed(state, run.rng, pop.memory, i, pop.partner, trial)
    fly(pop, run.rng, i, run.best, state.weights, state.weights.social, trial)
    return Made.MOVED


@kernel
def _tell_in_turns(state: _State, pop: Population, run: Ledger, i: int, trial: Array, key: float) -> None:
    if run.tally.iteration % 2 == 0:
        keep_better(pop.memory, pop.memory_key, i, trial, key)
    else:
        land(state, pop, run, i, trial, key)


@kernel
def _prepare_fallback(state: _State, pop: Population, run: Ledger) -> int:
    """An iteration is a round of DE trials, then a round of moves for those whose trial failed."""
    pop.control.mid_iteration = not pop.control.mid_iteration
    if pop.control.mid_iteration:
        update_inertia(state.weights, run.tally, run.rng)
    return len(pop.x)


@kernel
def _ask_fallback(state: _State, pop: Population, run: Ledger, i: int, trial: Array) -> Made:
    if pop.control.mid_iteration:
        return _breed(state, run.rng, pop.x, i, pop.partner, trial)
    if state.improved[i]:
        return Made.SKIPPED
    fly(pop, run.rng, i, run.best, state.weights, state.weights.social, trial)
    return Made.MOVED


@kernel
def _tell_fallback(state: _State, pop: Population, run: Ledger, i: int, trial: Array, key: float) -> None:
    state.improved[i] = key < pop.key[i]
    if state.improved[i] or not pop.control.mid_iteration:
        land(state, pop, run, i, trial, key)


_PARAMETERS = (
    population(30, 4),
    swarm.inertia(0.5),
    *swarm.pulls(1.8),
    de.weight(0.5),
    de.crossover_rate(de.rate_by_dimension),
    swarm.vmax(0.5),
    boundary(),
)
DEPSO = Method(
    id="depso",
    label="DEPSO",
    name="PSO and DE in turns",
    family=swarm.FAMILY,
    summary="Odd iterations move the swarm; even ones try to improve the personal bests by differential evolution.",
    source="Zhang and Xie 2003, as in Pátek 2009",
    parameters=_PARAMETERS,
    search=Kernels(
        name="depso",
        start=_start,
        ask=_ask_in_turns,
        tell=_tell_in_turns,
        prepare=swarm.prepare,
        describe=swarm.describe_inertia,
        has_velocity=True,
    ),
    departures="The thesis does not say what DE works on; here it is rand/1/bin on the personal bests.",
)
DE_PSO = Method(
    id="de-pso",
    label="DE-PSO",
    name="DE with a PSO fallback",
    family=swarm.FAMILY,
    summary="Each particle first tries a DE trial, and makes a swarm move only if that is no better.",
    source="Pant, Thangaraj and Abraham 2008",
    parameters=_PARAMETERS,
    search=Kernels(
        name="de_pso",
        start=_start,
        ask=_ask_fallback,
        tell=_tell_fallback,
        prepare=_prepare_fallback,
        describe=swarm.describe_inertia,
        has_velocity=True,
    ),
    departures="All DE trials of an iteration come before its swarm moves, so that each half can be evaluated at once.",
)
