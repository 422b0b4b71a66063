"""Particle swarm optimization, with inertia or constriction, and its form with mutation."""

import dataclasses
import math
from typing import NamedTuple

from natopti_gui.base.errors import InputError
from natopti_gui.base.jit import Array, Record, kernel
from natopti_gui.base.parameters import Choice, Needs, Number, Settings, Switch, needs
from natopti_gui.base.rng import uniform
from natopti_gui.core.engine.compiled import Kernels
from natopti_gui.core.engine.ledger import Ledger, progress
from natopti_gui.core.engine.population import Made, Population
from natopti_gui.core.engine.scene import Scene
from natopti_gui.core.engine.search import Search
from natopti_gui.core.methods.declaration import Method, boundary, population
from natopti_gui.core.methods.swarms import swarm
from natopti_gui.core.methods.swarms.swarm import fly, land, update_inertia
from natopti_gui.core.methods.swarms.topologies import (
    TOPOLOGIES,
    Links,
    best_informant,
    linked_pairs,
    new_links,
    update_links,
)


class Informed(NamedTuple):
    weights: Record
    links: Links
    mutation: float
    fading: float


def constriction_factor(phi: float, kappa: float) -> float:
    return 2 * kappa / abs(2 - phi - math.sqrt(phi * phi - 4 * phi))


def _start(settings: Settings, pop: Population, search: Search) -> Informed:
    weights = swarm.new_weights(settings)
    if settings["constriction"]:
        chi = constriction_factor(settings["cognitive"] + settings["social"], settings["kappa"])
        for name in ("inertia", "cognitive", "social"):
            weights[name] *= chi
    if settings["first_velocity"] == "random":
        swarm.draw_velocities(pop, search)
    else:
        pop.v[:] = settings["first_velocity"]
    links = new_links(settings["topology"], len(pop.x))
    return Informed(weights, links, settings.get("mutation", 0.0), settings.get("mutation_fading", 0.0))


@kernel
def prepare(state: Informed, pop: Population, run: Ledger) -> int:
    update_inertia(state.weights, run.tally, run.rng)
    update_links(state.links, run.rng, run.tally.best_key)
    return len(pop.x)


@kernel
def _mutate(state: Informed, run: Ledger, trial: Array) -> None:
    exponent = (1 - progress(run.tally)) ** state.fading
    for j in range(len(trial)):
        if uniform(run.rng) < state.mutation:
            bound = run.high[j] if uniform(run.rng) < 0.5 else run.low[j]
            trial[j] += (bound - trial[j]) * (1 - uniform(run.rng) ** exponent)


@kernel
def _ask(state: Informed, pop: Population, run: Ledger, i: int, trial: Array) -> Made:
    is_global = state.links.informants.shape[1] == 0
    guide = run.best if is_global else pop.memory[best_informant(state.links, pop.memory_key, i)]
    fly(pop, run.rng, i, guide, state.weights, state.weights.social, trial)
    if state.mutation > 0:
        _mutate(state, run, trial)
    return Made.MOVED


def describe(state: Informed, pop: Population, search: Search, scene: Scene) -> None:
    swarm.describe_inertia(state, pop, search, scene)
    scene.links = linked_pairs(state.links)


def _check(settings: Settings) -> None:
    if settings["constriction"] and settings["cognitive"] + settings["social"] <= 4:
        raise InputError("Constriction needs cognitive + social above 4, such as 2.05 each.", "cognitive")


METHOD = Method(
    id="pso",
    label="PSO",
    name="Particle swarm optimization",
    family=swarm.FAMILY,
    summary="Particles keep some of their velocity and are pulled towards their own best point and "
    "their informants' best.",
    source="Kennedy and Eberhart 1995; inertia by Shi and Eberhart 1998; constriction by Clerc and Kennedy 2002",
    parameters=(
        population(30),
        swarm.inertia(
            "falling", Needs(lambda settings: not settings.get("constriction"), "Constriction takes its place.")
        ),
        *swarm.pulls(2.05),
        Choice(
            "topology",
            default="global",
            words=TOPOLOGIES,
            aliases={"von neumann": "von-neumann", "von_neumann": "von-neumann"},
            help="Who informs a particle: all, two in a ring, four on a grid, or about three.",
        ),
        Switch("constriction", default=False, advanced=True, help="Damp the whole velocity by Clerc's factor χ."),
        Number(
            "kappa",
            default=1.0,
            low=0,
            high=1,
            tune=(0.5, 1),
            label="κ",
            advanced=True,
            needs=needs("constriction"),
            help="Scales χ; less converges sooner.",
        ),
        swarm.vmax(0.2),
        Number(
            "first_velocity",
            default="random",
            words=("random",),
            advanced=True,
            help="Every particle's first velocity along every variable.",
        ),
        boundary(),
    ),
    search=Kernels(
        name="pso", start=_start, ask=_ask, tell=land, prepare=prepare, describe=describe, has_velocity=True
    ),
    departures="Pátek's c₁ and c₂ are swapped against their names; here the names hold.",
    check=_check,
)

WITH_MUTATION = dataclasses.replace(
    METHOD,
    id="mutation-pso",
    label="Mutation PSO",
    name="PSO with mutation",
    summary="A swarm whose coordinates sometimes jump towards a bound, less far as the budget runs out.",
    source="Esquivel and Coello Coello 2003, with Michalewicz's non-uniform mutation",
    departures="",
    parameters=(
        *METHOD.parameters[:4],
        Number(
            "mutation",
            default=lambda dim: round(min(0.1, 0.3 / dim), 5),
            low=0,
            high=1,
            tune=(0.001, 0.3),
            help="The chance that a coordinate jumps.",
        ),
        Number(
            "mutation_fading",
            default=5.0,
            low=0,
            high=50,
            tune=(0.5, 8),
            label="Fading b",
            advanced=True,
            help="The exponent b: more makes jumps shrink sooner.",
        ),
        *METHOD.parameters[4:],
    ),
    can_collapse=False,
)
