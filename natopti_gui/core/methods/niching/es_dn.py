"""An evolution strategy with dynamic niching."""

import math
from typing import NamedTuple

import numpy as np

from natopti_gui.base.errors import InputError
from natopti_gui.base.jit import Array, kernel
from natopti_gui.base.parameters import Settings, Whole
from natopti_gui.base.rng import below, draw_in_box, mix, normal
from natopti_gui.core.engine.compiled import Kernels
from natopti_gui.core.engine.ledger import Ledger, copy_into
from natopti_gui.core.engine.population import Made, Population
from natopti_gui.core.engine.scene import Scene
from natopti_gui.core.engine.search import Search
from natopti_gui.core.methods.declaration import GENERATIONAL, Method, boundary, population, require_population
from natopti_gui.core.methods.evolution import es
from natopti_gui.core.methods.niching import peaks as niching
from natopti_gui.core.methods.niching.peaks import find_peaks
from natopti_gui.core.methods.operators.selection import put, sort_by
from natopti_gui.core.methods.operators.variation import add_noise

_AGEING = 0.8


class _State(NamedTuple):
    """Each niche has an equal share of the population and of the offspring."""

    brood: int  # offspring of a niche, λ
    renewed: int  # how many of them stay, η
    radius: float
    first_sigma: float
    scale: Array
    sigma: Array
    order: Array
    peaks: Array
    niche: Array
    members: Array  # a row for each niche: its best members, best first
    sizes: Array
    children: Array
    child_key: Array
    child_sigma: Array
    child_order: Array
    next_sigma: Array


def _share(settings: Settings) -> int:
    return int(settings["population"] // settings["niches"])


def _start(settings: Settings, pop: Population, search: Search) -> _State:
    size, niches, sigma = len(pop.x), settings["niches"], settings["sigma"] * es.start_share(search)
    offspring = niches * settings["offspring"]
    return _State(
        settings["offspring"],
        min(settings["renewed"], _share(settings)),
        niching.radius_for(settings, search.dim),
        sigma,
        niching.unit_scale(search),
        np.full(size, sigma),
        np.empty(size, dtype=np.int64),
        np.zeros(niches, dtype=np.int64),
        np.full(size, -1, dtype=np.int64),
        np.empty((niches, _share(settings)), dtype=np.int64),
        np.zeros(niches, dtype=np.int64),
        np.empty((offspring, search.dim)),
        np.empty(offspring),
        np.empty(offspring),
        np.empty(settings["offspring"], dtype=np.int64),
        np.empty(size),
    )


@kernel
def _prepare(state: _State, pop: Population, run: Ledger) -> int:
    find_peaks(pop.x, pop.key, state.scale, state.radius, state.order, state.peaks, state.niche)
    for k in range(len(state.sizes)):
        state.sizes[k] = 0
    for i in state.order:
        k = state.niche[i]
        if k >= 0 and state.sizes[k] < state.members.shape[1]:
            state.members[k, state.sizes[k]] = i
            state.sizes[k] += 1
    return len(state.children)


@kernel
def _ask(state: _State, pop: Population, run: Ledger, i: int, trial: Array) -> Made:
    members, size = state.members[i // state.brood], state.sizes[i // state.brood]
    if size == 0:  # a missing peak is sought afresh
        draw_in_box(run.rng, run.low, run.high, trial)
        copy_into(pop.partner, trial)
        state.child_sigma[i] = state.first_sigma
        return Made.BRED
    place = min(below(run.rng, size), below(run.rng, size))
    first, second = members[place], members[1 if place == 0 and size > 1 else 0]
    sigma = (state.sigma[first] + state.sigma[second]) / 2 * math.exp(normal(run.rng) / math.sqrt(len(trial)))
    state.child_sigma[i] = min(sigma, 1.0)
    copy_into(trial, pop.x[first])
    copy_into(pop.partner, trial)
    mix(run.rng, trial, pop.x[second], 0.5)
    add_noise(run.rng, trial, share=state.child_sigma[i], low=run.low, high=run.high)
    return Made.BRED


@kernel
def _tell(state: _State, pop: Population, run: Ledger, i: int, trial: Array, key: float) -> None:
    put(state.children, state.child_key, i, point=trial, key=key)


@kernel
def _finish(state: _State, pop: Population, run: Ledger) -> None:
    """Each niche keeps its η best offspring and its best parents; further offspring fill what is left."""
    share, row = state.members.shape[1], 0
    for k in range(len(state.sizes)):
        for place in range(state.brood):
            state.child_order[place] = k * state.brood + place
        sort_by(state.child_key, state.child_order)
        kept = min(state.sizes[k], share - state.renewed)
        for place in range(share + (k < len(pop.x) % len(state.sizes))):
            if place < kept:
                i = state.members[k, place]
                put(pop.memory, pop.memory_key, row, point=pop.x[i], key=pop.key[i])
                state.next_sigma[row] = state.sigma[i] * _AGEING
            else:
                i = state.child_order[(place - kept) % state.brood]
                put(pop.memory, pop.memory_key, row, point=state.children[i], key=state.child_key[i])
                state.next_sigma[row] = state.child_sigma[i]
            row += 1
    for i in range(len(pop.x)):
        put(pop.x, pop.key, i, point=pop.memory[i], key=pop.memory_key[i])
        state.sigma[i] = state.next_sigma[i]


def _describe(state: _State, pop: Population, search: Search, scene: Scene) -> None:
    peaks, scene.niches = niching.peaks_of(pop.x, pop.key, state.scale, state.radius, len(state.peaks))
    scene.regions = pop.x[peaks], np.tile(state.radius / state.scale, (len(peaks), 1))
    scene.gauges |= {"niches": len(peaks), "step σ": float(state.sigma[peaks[0]])}


def _check(settings: Settings) -> None:
    require_population(settings, 2 * settings["niches"], f"{settings['niches']} niches")
    if settings["renewed"] > settings["offspring"]:
        raise InputError("renewed must not be above offspring.", "renewed")


_KERNELS = Kernels(
    name="es_dn",
    start=_start,
    ask=_ask,
    tell=_tell,
    prepare=_prepare,
    finish=_finish,
    describe=_describe,
    round_size=lambda settings: settings["niches"] * settings["offspring"],
    keeps_identity=False,
)
METHOD = Method(
    id="es-dn",
    label="ES-DN",
    name="ES with dynamic niching",
    family=niching.FAMILY,
    summary="Finds the population's peaks in each generation, and breeds separately round each, "
    "with self-adapted steps.",
    source="Shir and Bäck 2005, as in Štefan 2011",
    parameters=(
        population(40, 2, "The number of parents, shared equally among the niches."),
        niching.peak_count(8),
        niching.niche_radius(None),
        Whole(
            "offspring",
            default=10,
            low=1,
            high=10_000,
            tune=(4, 30),
            label="Offspring λ",
            help="The offspring of each niche.",
        ),
        Whole(
            "renewed",
            default=3,
            low=1,
            high=10_000,
            label="Kept η",
            advanced=True,
            help="How many of a niche's offspring stay.",
        ),
        es.first_sigma(0.1),
        boundary(),
    ),
    search=niching.reporting_optima(_KERNELS, lambda pop: (pop.x, pop.key)),
    kernels=_KERNELS,
    departures=(
        "An individual has one step size for all variables. It shrinks while a parent stays, "
        "or a lucky parent with too long a step would stall its niche."
    ),
    unfit=GENERATIONAL,
    check=_check,
    can_collapse=False,
)
