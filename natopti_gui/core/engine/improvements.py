"""Pátek's (2009) four improvements. The loop applies them to any compiled method's new points."""

import math
from dataclasses import dataclass
from typing import Any

from natopti_gui.base.jit import Array, Record, kernel
from natopti_gui.base.parameters import Choice, Number, Parameter, Switch, needs
from natopti_gui.base.rng import mix, reserve, uniform, uniform_at
from natopti_gui.core.engine.ledger import Ledger
from natopti_gui.core.engine.population import MOVED, Population


@dataclass(frozen=True, kw_only=True)
class Improvement:
    """Its first parameter switches it on; `typical` is a good value for that one."""

    name: str
    pattern: str  # how it changes a method's label
    source: str
    typical: Any
    parameters: tuple[Parameter, ...]

    @property
    def id(self) -> str:
        return self.parameters[0].name


_HUNTED = needs("predator")
VELOCITY_ONLY = ("random_change_velocity", "predator_form")
IMPROVEMENTS = (
    Improvement(
        name="Random change",
        pattern="{} + NZ",
        source="Xie, Zhang and Yang 2002",
        typical=0.004,
        parameters=(
            Number(
                "random_change",
                default=0.0,
                low=0,
                high=1,
                tune=(0.0001, 0.1),
                label="Probability",
                help="The chance that a coordinate is redrawn before evaluation.",
            ),
            Number(
                "random_change_velocity",
                low=0,
                high=1,
                label="For velocities",
                blank="the same",
                advanced=True,
                needs=needs("random_change"),
                help="The chance that a velocity's coordinate is redrawn.",
            ),
        ),
    ),
    Improvement(
        name="Sequential scheme",
        pattern="SEQ. {}",
        source="Pátek 2009",
        typical=True,
        parameters=(
            Switch("sequential", default=False, help="Evaluate and take in each individual before the next is made."),
        ),
    ),
    Improvement(
        name="Perturbation",
        pattern="{} + PRT",
        source="Pátek 2009",
        typical=0.3,
        parameters=(
            Number(
                "perturbation",
                default=0.0,
                low=0,
                high=1,
                tune=(0.05, 1),
                label="Probability",
                help="The chance that a coordinate moves at all; 0 switches this off.",
            ),
        ),
    ),
    Improvement(
        name="Predator",
        pattern="{} + P",
        source="Silva, Neves and Costa 2002",
        typical=True,
        parameters=(
            Switch("predator", default=False, help="An unevaluated point chases the best and scares the others away."),
            Number(
                "predator_speed",
                default=1.0,
                low=0,
                high=2,
                tune=(0, 2),
                label="Speed",
                needs=_HUNTED,
                help="How far towards the best it may move in an iteration.",
            ),
            Number(
                "predator_fear",
                default=0.1,
                low=0,
                high=1,
                tune=(0.002, 1),
                label="Fear",
                needs=_HUNTED,
                help="The chance that a new coordinate is pushed away.",
            ),
            Number(
                "predator_alpha",
                default=2.0,
                low=0,
                high=3,
                tune=(0, 3),
                label="Push α",
                advanced=True,
                needs=_HUNTED,
                help="The greatest push, in the variables' own units.",
            ),
            Number(
                "predator_beta",
                default=0.5,
                low=0,
                high=3,
                tune=(0, 3),
                label="Fading β",
                advanced=True,
                needs=_HUNTED,
                help="How fast the push fades with distance.",
            ),
            Choice(
                "predator_form",
                default="position",
                words=("position", "velocity"),
                label="Pushes",
                advanced=True,
                needs=_HUNTED,
                help="Push the position (Pátek) or the velocity (Silva).",
            ),
        ),
    ),
)


@kernel
def chase(rng: Array, predator: Array, best: Array, speed: float) -> None:
    share = uniform(rng) * speed
    for j in range(len(predator)):
        predator[j] += share * (best[j] - predator[j])


@kernel
def _scare(rng: Array, control: Record, predator: Array, trial: Array, velocity: Array) -> None:
    """An empty `velocity` asks for Pátek's form."""
    block = reserve(rng, len(trial))
    for j in range(len(trial)):
        gap = trial[j] - predator[j]
        if uniform_at(block, j) < control.predator_fear and gap != 0:
            push = math.copysign(control.predator_alpha * math.exp(-control.predator_beta * abs(gap)), gap)
            if len(velocity):
                push *= uniform(rng)
                velocity[j] += push
            trial[j] += push


@kernel
def improve(pop: Population, run: Ledger, i: int, made: int, trial: Array) -> None:
    control, rng, dim = pop.control, run.rng, len(trial)
    if control.perturbation > 0:
        mix(rng, trial, pop.x[i] if made == MOVED else pop.partner, control.perturbation)
    if control.predator:
        _scare(
            rng, control, pop.predator, trial, pop.v[i] if made == MOVED and control.predator_on_velocity else trial[:0]
        )
    if control.random_change > 0:
        block = reserve(rng, 2 * dim)
        for j in range(dim):
            width = run.high[j] - run.low[j]
            if uniform_at(block, j) < control.random_change:
                trial[j] = run.low[j] + uniform(rng) * width
            if made == MOVED and uniform_at(block, dim + j) < control.random_change_velocity:
                pop.v[i, j] = (2 * uniform(rng) - 1) * min(pop.vmax[j], width)
