"""Swarms with repulsion: RPSO, MPSO, inventors and explorers. They share one move and differ in who is pulled how."""

import math
from typing import NamedTuple

import numpy as np

from natopti_gui.base.jit import Array, Record, kernel
from natopti_gui.base.parameters import Number, Parameter, Settings, Whole
from natopti_gui.base.rng import below, normal, reserve, uniform_at
from natopti_gui.core.engine.compiled import Kernels
from natopti_gui.core.engine.ledger import LARGEST_PLAIN_KEY, Ledger
from natopti_gui.core.engine.population import Made, Population
from natopti_gui.core.engine.scene import Scene
from natopti_gui.core.engine.search import Search
from natopti_gui.core.methods.declaration import Method, boundary, population
from natopti_gui.core.methods.operators.selection import put
from natopti_gui.core.methods.swarms import swarm
from natopti_gui.core.methods.swarms.swarm import land, move

_LONGEST_WINDOW = 1024


class _State(NamedTuple):
    weights: Record
    repulsion: float
    noise: float
    inventors: int  # the first so many particles
    precision: float
    window: Array  # these four have a row for each explorer
    age: Array  # iterations since it last changed its goal
    climbing: Array
    history: Array  # its own best, round a ring


def _start(settings: Settings, pop: Population, search: Search) -> _State:
    swarm.draw_velocities(pop, search)
    inventors = math.ceil(settings.get("share", 0) * len(pop.x) - 1e-9)
    explorers = inventors if "window" in settings else 0
    return _State(
        swarm.new_weights({"social": 0.0, **settings}),
        settings["repulsion"],
        settings["noise"],
        inventors,
        settings.get("precision", 0.0),
        np.full(explorers, settings.get("window", 1), dtype=np.int64),
        np.zeros(explorers, dtype=np.int64),
        np.zeros(explorers, dtype=bool),
        np.zeros((explorers, _LONGEST_WINDOW + 1)),
    )


@kernel
def _ask(state: _State, pop: Population, run: Ledger, i: int, trial: Array) -> Made:
    weights, x, v, dim = state.weights, pop.x[i], pop.v[i], len(trial)
    social, repulsion = (state.repulsion, weights.social) if i < state.inventors else (weights.social, state.repulsion)
    other, block = pop.x[below(run.rng, len(pop.x))], reserve(run.rng, 3 * dim)
    for j in range(dim):
        v[j] = (
            social * uniform_at(block, j) * (run.best[j] - x[j])
            + weights.cognitive * uniform_at(block, dim + j) * (pop.memory[i, j] - x[j])
            + repulsion * uniform_at(block, 2 * dim + j) * (x[j] - other[j])
            + weights.inertia * v[j]
        )
    if state.noise > 0:
        for j in range(dim):
            v[j] += state.noise * normal(run.rng)
    move(x, v, pop.vmax, trial)
    return Made.MOVED


@kernel
def _reconsider(state: _State, i: int, own_best: float) -> None:
    """An explorer turns round when it is bored, and turns back when it has climbed for too long."""
    window, age, ring = state.window[i], state.age[i], state.history[i]
    ring[age % len(ring)] = own_best
    tired = state.climbing[i] and age > 2 * window
    bored = age >= window and abs(ring[(age - window) % len(ring)] - own_best) < state.precision
    state.age[i] = age + 1
    if tired:
        state.window[i] = min(2 * window, _LONGEST_WINDOW)
    if tired or bored:
        state.climbing[i], state.age[i] = not state.climbing[i], 0


@kernel
def _tell(state: _State, pop: Population, run: Ledger, i: int, trial: Array, key: float) -> None:
    is_explorer = i < len(state.window)
    if is_explorer and state.climbing[i]:
        put(pop.x, pop.key, i, trial, key)
        if pop.memory_key[i] < key <= LARGEST_PLAIN_KEY:
            put(pop.memory, pop.memory_key, i, trial, key)
    else:
        land(state, pop, run, i, trial, key)
    if is_explorer:
        _reconsider(state, i, pop.memory_key[i])


def _describe(state: _State, pop: Population, search: Search, scene: Scene) -> None:
    swarm.describe_inertia(state, pop, search, scene)
    if len(state.window):
        scene.roles = {
            "explorer": np.flatnonzero(~state.climbing),
            "explorer, climbing": np.flatnonzero(state.climbing),
        }
        scene.gauges["share climbing"] = float(state.climbing.mean())
    elif state.inventors:
        scene.roles = {"inventor": np.arange(state.inventors)}


_KERNELS = Kernels(
    name="okulewicz", start=_start, ask=_ask, tell=_tell, prepare=swarm.prepare, describe=_describe, has_velocity=True
)
_SHARE = Number(
    "share",
    default=0.2,
    low=0,
    high=1,
    tune=(0.02, 0.6),
    help="The share of the swarm whose social pull and repulsion are exchanged.",
)


def _method(
    id: str, label: str, name: str, summary: str, repulsion: float, *own: Parameter, departures: str = ""
) -> Method:
    cognitive, social = swarm.pulls(1.4)
    parameters = (
        population(40),
        swarm.inertia(0.64),
        cognitive,
        *([] if id == "rpso" else [social]),
        Number(
            "repulsion", default=repulsion, low=0, high=10, tune=(0, 1.5), help="The push away from a random particle."
        ),
        *own,
        Number(
            "noise",
            default=0.0,
            low=0,
            high=1e100,
            advanced=True,
            help="The standard deviation of a Gaussian kick, in the variables' own units.",
        ),
        swarm.vmax(0.5),
        boundary(),
    )
    departures = f"The source gives no coefficients; the defaults are ours. {departures}".strip()
    return Method(
        id=id,
        label=label,
        name=name,
        family="Swarms with repulsion",
        summary=summary,
        source="Okulewicz",
        parameters=parameters,
        search=_KERNELS,
        departures=departures,
    )


RPSO = _method(
    "rpso", "RPSO", "Repulsive PSO", "Particles follow only their own best and are pushed away from one another.", 0.1
)
MPSO = _method(
    "mpso",
    "MPSO",
    "Mixed PSO",
    "Every particle is both pulled to the swarm's best and pushed from another.",
    0.3,
    departures="The source only names this method.",
)
INVENTORS = _method(
    "inventors",
    "InA",
    "Inventors",
    "An ordinary swarm in which some particles flee the others instead of following.",
    0.1,
    _SHARE,
)
EXPLORERS = _method(
    "explorers",
    "ExA",
    "Explorers",
    "Inventors that get bored, seek the maximum for a while, and then turn back.",
    0.1,
    _SHARE,
    Whole(
        "window",
        default=5,
        low=1,
        high=_LONGEST_WINDOW,
        tune=(2, 50),
        help="The iterations over which an explorer judges its progress.",
    ),
    Number(
        "precision",
        default=0.01,
        low=0,
        high=1e100,
        tune=(1e-6, 1),
        help="It turns round when its own best has changed by less than this.",
    ),
    departures=f"A window starts anew at each turn, and doubles up to {_LONGEST_WINDOW} iterations.",
)
