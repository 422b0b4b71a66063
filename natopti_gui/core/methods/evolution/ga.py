"""A real-coded genetic algorithm."""

import math
from typing import NamedTuple

import numpy as np

from natopti_gui.base.jit import Array, kernel
from natopti_gui.base.parameters import Choice, Number, Settings, Whole, needs
from natopti_gui.base.rng import below, mix, normal, uniform
from natopti_gui.core.engine.compiled import Kernels
from natopti_gui.core.engine.ledger import Ledger, copy_into, progress
from natopti_gui.core.engine.population import Made, Population
from natopti_gui.core.engine.search import Search
from natopti_gui.core.methods.declaration import GENERATIONAL, Method, boundary, population
from natopti_gui.core.methods.operators.selection import build_wheel, put, rank, spin, tournament
from natopti_gui.core.methods.operators.variation import step_from

_SELECTIONS = ("tournament", "roulette", "rank")
_CROSSOVERS = ("scattered", "one-point", "arithmetic")
_TOURNAMENT, _ROULETTE, _RANK = range(3)
_SCATTERED, _ONE_POINT, _ARITHMETIC = range(3)


class _State(NamedTuple):
    """Offspring wait in the population's memory until the generation is whole."""

    selection: int
    tournament_size: int
    crossover: int
    elite: int
    crossed: int  # how many offspring come from crossover; the rest are mutants
    redraws: bool
    rate: float
    scale: float
    order: Array
    wheel: Array


def elite_count(share: float, size: int) -> int:
    return min(math.ceil(share * size - 1e-9), size - 1)


def _start(settings: Settings, pop: Population, search: Search) -> _State:
    size = len(pop.x)
    elite = elite_count(settings["elite"], size)
    return _State(
        _SELECTIONS.index(settings["selection"]),
        settings.get("tournament_size", 0),
        _CROSSOVERS.index(settings["crossover"]),
        elite,
        round(settings["crossover_fraction"] * (size - elite)),
        settings["mutation"] == "redraw",
        settings["mutation_rate"],
        settings.get("mutation_scale", 0.0),
        np.empty(size, dtype=np.int64),
        np.empty(size),
    )


@kernel
def _prepare(state: _State, pop: Population, run: Ledger) -> int:
    rank(pop.key, state.order)
    if state.selection != _TOURNAMENT:
        build_wheel(pop.key, state.order, state.selection == _RANK, state.wheel)
    return len(pop.x) - state.elite


@kernel
def _parent(state: _State, rng: Array, keys: Array) -> int:
    if state.selection == _TOURNAMENT:
        return tournament(rng, keys, state.tournament_size)
    return state.order[spin(rng, state.wheel)]


@kernel
def _cross(kind: int, rng: Array, trial: Array, first: Array, second: Array) -> None:
    if kind == _ARITHMETIC:
        step_from(trial, first, uniform(rng), second, first)
    elif kind == _SCATTERED:
        mix(rng, trial, second, 0.5)
    else:
        for j in range(1 + below(rng, len(trial) - 1), len(trial)):
            trial[j] = second[j]


@kernel
def _mutate(state: _State, run: Ledger, trial: Array) -> None:
    forced, scale = below(run.rng, len(trial)), state.scale * (1 - progress(run.tally))
    for j in range(len(trial)):
        if j == forced or uniform(run.rng) < state.rate:
            width = run.high[j] - run.low[j]
            trial[j] = (
                run.low[j] + uniform(run.rng) * width if state.redraws else trial[j] + scale * width * normal(run.rng)
            )


@kernel
def _ask(state: _State, pop: Population, run: Ledger, i: int, trial: Array) -> Made:
    first = pop.x[_parent(state, run.rng, pop.key)]
    copy_into(trial, first)
    copy_into(pop.partner, first)
    if i < state.crossed:
        _cross(state.crossover, run.rng, trial, first, pop.x[_parent(state, run.rng, pop.key)])
    else:
        _mutate(state, run, trial)
    return Made.BRED


@kernel
def _tell(state: _State, pop: Population, run: Ledger, i: int, trial: Array, key: float) -> None:
    put(pop.memory, pop.memory_key, i, trial, key)


@kernel
def _finish(state: _State, pop: Population, run: Ledger) -> None:
    for i in range(len(pop.x) - state.elite):
        put(pop.x, pop.key, state.order[state.elite + i], pop.memory[i], pop.memory_key[i])


ELITE = Number(
    "elite",
    default=0.1,
    low=0,
    high=1,
    tune=(0, 0.4),
    help="The share of the best that pass unchanged to the next generation.",
)
CROSSOVER_FRACTION = Number(
    "crossover_fraction",
    default=0.6,
    low=0,
    high=1,
    tune=(0.1, 0.95),
    label="Crossed share",
    help="The share of offspring made by crossover, not mutation.",
)
METHOD = Method(
    id="ga",
    label="GA",
    name="Genetic algorithm",
    family="Other evolutionary methods",
    summary="Selects parents by fitness, crosses some, mutates others, and keeps an elite.",
    source="Holland 1975, as in Štefan 2011",
    parameters=(
        population(50),
        Choice(
            "selection",
            default="tournament",
            words=_SELECTIONS,
            help="A tournament, or a roulette on shifted values or on ranks.",
        ),
        Whole(
            "tournament_size",
            default=3,
            low=1,
            high=1000,
            tune=(2, 8),
            advanced=True,
            needs=needs("selection", "tournament"),
            help="The number of rivals in a tournament.",
        ),
        Choice("crossover", default="scattered", words=_CROSSOVERS, help="How two parents are joined."),
        CROSSOVER_FRACTION,
        Choice(
            "mutation",
            default="gaussian",
            words=("gaussian", "redraw"),
            help="Add Gaussian noise, or redraw the coordinate.",
        ),
        Number(
            "mutation_rate",
            default=lambda dim: round(0.5 / dim, 5),
            low=0,
            high=1,
            tune=(0, 0.5),
            advanced=True,
            help="The chance that a further coordinate mutates.",
        ),
        Number(
            "mutation_scale",
            default=0.15,
            low=0,
            high=10,
            tune=(0.005, 0.5),
            advanced=True,
            needs=needs("mutation", "gaussian"),
            help="The noise's first size, as a share of the range; it shrinks to 0.",
        ),
        ELITE,
        boundary(),
    ),
    search=Kernels(
        name="ga", start=_start, ask=_ask, tell=_tell, prepare=_prepare, finish=_finish, keeps_identity=False
    ),
    departures="A mutant always changes at least one coordinate.",
    unfit=GENERATIONAL,
    can_collapse=False,
)
