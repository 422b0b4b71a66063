"""The gregarious particle swarm."""

import math
from typing import NamedTuple

from natopti_gui.base.errors import InputError
from natopti_gui.base.jit import Array, Record, kernel, new_record, record_type
from natopti_gui.base.parameters import Number, Settings
from natopti_gui.base.rng import reserve, uniform_at
from natopti_gui.core.engine.compiled import Kernels
from natopti_gui.core.engine.ledger import Ledger, distance
from natopti_gui.core.engine.population import Made, Population
from natopti_gui.core.engine.scene import Scene
from natopti_gui.core.engine.search import Search
from natopti_gui.core.methods.declaration import Method, boundary, population
from natopti_gui.core.methods.swarms import swarm
from natopti_gui.core.methods.swarms.swarm import land, move

_STEP = record_type(gamma=float, best_key=float)


class _State(NamedTuple):
    epsilon: float
    change: float
    least: float
    most: float
    step: Record


def _start(settings: Settings, pop: Population, search: Search) -> _State:
    step = new_record(_STEP, gamma=settings["gamma"], best_key=math.inf)
    return _State(settings["epsilon"], settings["gamma_step"], settings["gamma_min"], settings["gamma_max"], step)


@kernel
def _prepare(state: _State, pop: Population, run: Ledger) -> int:
    state.step.best_key = run.tally.best_key
    return len(pop.x)


@kernel
def _ask(state: _State, pop: Population, run: Ledger, i: int, trial: Array) -> Made:
    x, v, block = pop.x[i], pop.v[i], reserve(run.rng, len(trial))
    if distance(x, run.best) <= state.epsilon:
        for j in range(len(trial)):
            v[j] = (2 * uniform_at(block, j) - 1) * pop.vmax[j]
    else:
        gamma = state.step.gamma
        for j in range(len(trial)):
            v[j] = gamma * uniform_at(block, j) * (run.best[j] - x[j])
    move(x, v, pop.vmax, trial)
    return Made.MOVED


@kernel
def _finish(state: _State, pop: Population, run: Ledger) -> None:
    if run.tally.best_key < state.step.best_key:
        state.step.gamma = max(state.step.gamma - state.change, state.least)
    else:
        state.step.gamma = min(state.step.gamma + state.change, state.most)


def _describe(state: _State, pop: Population, search: Search, scene: Scene) -> None:
    scene.gauges["step γ"] = float(state.step["gamma"])


def _check(settings: Settings) -> None:
    if settings["gamma_min"] > settings["gamma_max"]:
        raise InputError("gamma_min must not be above gamma_max.", "gamma_min")


METHOD = Method(
    id="gpso",
    label="G-PSO",
    name="Gregarious PSO",
    family=swarm.FAMILY,
    summary="Particles without memory overshoot the best point, and fly off at random when they come too close to it.",
    source="Pasupuleti and Battiti 2006",
    parameters=(
        population(10),
        Number(
            "epsilon",
            default=1e-8,
            low=0,
            high=1e100,
            tune=(1e-10, 1),
            label="Distance ε",
            help="The distance from the best at which a particle flies off.",
        ),
        swarm.vmax(0.3, words=()),
        Number("gamma", default=3.0, low=0, high=10, label="First γ", advanced=True, help="The first step factor."),
        Number(
            "gamma_step",
            default=0.5,
            low=0,
            high=10,
            tune=(0, 1),
            label="Change of γ",
            advanced=True,
            help="How much γ changes in an iteration.",
        ),
        Number(
            "gamma_min", default=2.0, low=0, high=10, tune=(1, 3), label="Least γ", advanced=True, help="The least γ."
        ),
        Number(
            "gamma_max",
            default=4.0,
            low=0,
            high=10,
            tune=(3, 5),
            label="Greatest γ",
            advanced=True,
            help="The greatest γ.",
        ),
        boundary(),
    ),
    search=Kernels(
        name="gpso",
        start=_start,
        ask=_ask,
        tell=land,
        prepare=_prepare,
        finish=_finish,
        describe=_describe,
        has_velocity=True,
    ),
    departures="Pátek's test for γ compares a value with itself; here it asks whether the iteration improved the best.",
    check=_check,
    can_collapse=False,
)
