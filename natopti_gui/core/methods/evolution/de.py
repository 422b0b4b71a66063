"""Differential evolution."""

from typing import NamedTuple

import numpy as np

from natopti_gui.base.jit import Array, kernel
from natopti_gui.base.parameters import Choice, Needs, Number, Parameter, Settings
from natopti_gui.base.rng import draw_distinct, uniform
from natopti_gui.core.engine.compiled import Kernels
from natopti_gui.core.engine.ledger import LARGEST_PLAIN_KEY, Ledger
from natopti_gui.core.engine.population import Made, Population
from natopti_gui.core.engine.search import Search
from natopti_gui.core.methods.declaration import Method, boundary, population, require_population
from natopti_gui.core.methods.operators.selection import keep_better, sort_by
from natopti_gui.core.methods.operators.variation import add_step, cross_binomial, cross_exponential, step_from

_RAND, _BEST, _TO_BEST, _RAND_DIR, _BEST_DIR, _EITHER_OR, _TRIGONOMETRIC = range(7)
# Each mutation's base, and how many other individuals it draws.
_MUTATIONS = {
    "rand/1": (_RAND, 3),
    "rand/2": (_RAND, 5),
    "best/1": (_BEST, 2),
    "best/2": (_BEST, 4),
    "rand-to-best/1": (_TO_BEST, 2),
    "rand-to-best/2": (_TO_BEST, 4),
    "rand/dir": (_RAND_DIR, 4),
    "best/dir": (_BEST_DIR, 4),
    "either-or": (_EITHER_OR, 3),
    "trigonometric": (_TRIGONOMETRIC, 3),
}
_GROUP_SHIFT = 0.5  # λ of the dir strategies


class _State(NamedTuple):
    base: int
    exponential: bool
    f: float
    cr: float
    chance: float
    drawn: Array


def _mutation(settings: Settings) -> tuple[int, int]:
    return _MUTATIONS[settings["strategy"].rpartition("/")[0]]


def _start(settings: Settings, pop: Population, search: Search) -> _State:
    base, others = _mutation(settings)
    chance = settings.get("either_or_chance", settings.get("trigonometric_chance", 0.0))
    exponential = settings["strategy"].endswith("exp")
    return _State(base, exponential, settings["f"], settings["cr"], chance, np.empty(others, dtype=np.int64))


@kernel
def _along_direction(trial: Array, x: Array, ranked: Array, f: float, best: Array, from_best: bool) -> None:
    """The two better of four individuals are one group, the two worse the other."""
    a, b, c, d = x[ranked[0]], x[ranked[1]], x[ranked[2]], x[ranked[3]]
    for j in range(len(trial)):
        better, worse = (a[j] + b[j]) / 2, (c[j] + d[j]) / 2
        shift = _GROUP_SHIFT * (a[j] - b[j] + c[j] - d[j]) / 2
        origin = best[j] if from_best else better
        trial[j] = origin + f * (origin - worse + shift)


@kernel
def _across_triangle(trial: Array, x: Array, keys: Array, corners: Array) -> None:
    a, b, c = x[corners[0]], x[corners[1]], x[corners[2]]
    pa = min(abs(keys[corners[0]]), LARGEST_PLAIN_KEY)
    pb = min(abs(keys[corners[1]]), LARGEST_PLAIN_KEY)
    pc = min(abs(keys[corners[2]]), LARGEST_PLAIN_KEY)
    total = max(pa + pb + pc, 1e-300)
    for j in range(len(trial)):
        tilt = (pb - pa) * (a[j] - b[j]) + (pc - pb) * (b[j] - c[j]) + (pa - pc) * (c[j] - a[j])
        trial[j] = (a[j] + b[j] + c[j]) / 3 + tilt / total


@kernel
def _ask(state: _State, pop: Population, run: Ledger, i: int, trial: Array) -> Made:
    x, drawn, base, f = pop.x, state.drawn, state.base, state.f
    draw_distinct(run.rng, len(x), i, drawn)
    if base == _RAND_DIR or base == _BEST_DIR:  # noqa: SIM109
        sort_by(pop.key, drawn)
        _along_direction(trial, x, drawn, f, run.best, base == _BEST_DIR)
    elif base == _TRIGONOMETRIC and uniform(run.rng) < state.chance:
        _across_triangle(trial, x, pop.key, drawn)
    elif base == _EITHER_OR and uniform(run.rng) >= state.chance:
        step_from(trial, x[drawn[0]], (f + 1) / 2, x[drawn[1]], x[drawn[0]])
        add_step(trial, (f + 1) / 2, x[drawn[2]], x[drawn[0]])
    else:
        first = len(drawn) % 2  # an odd number of draws begins with the base
        origin = x[drawn[0]] if first else run.best if base == _BEST else x[i]
        step_from(trial, origin, f, x[drawn[first]], x[drawn[first + 1]])
        if len(drawn) > 3:
            add_step(trial, f, x[drawn[first + 2]], x[drawn[first + 3]])
        if base == _TO_BEST:
            add_step(trial, f, run.best, x[i])
    if state.exponential:
        cross_exponential(run.rng, trial, x[i], state.cr)
    else:
        cross_binomial(run.rng, trial, x[i], state.cr)
    return Made.BRED


@kernel
def _tell(state: _State, pop: Population, run: Ledger, i: int, trial: Array, key: float) -> None:
    keep_better(pop.x, pop.key, i, trial, key)


def _only_for(mutation: str) -> Needs:
    return Needs(
        lambda settings: str(settings.get("strategy")).startswith(mutation), f"Only for the {mutation} strategy."
    )


def weight(default: float) -> Parameter:
    return Number(
        "f", default=default, low=0, high=2, tune=(0.2, 1), label="Weight F", help="The weight of a difference."
    )


def crossover_rate(default: object) -> Parameter:
    help = "The chance that a coordinate comes from the mutant."
    return Number("cr", default=default, low=0, high=1, tune=(0, 1), label="Crossover CR", help=help)


def rate_by_dimension(dim: int) -> float:
    """About four coordinates change at a time."""
    return round(min(0.9, max(0.1, 3.6 / dim)), 2)


KERNELS = Kernels(name="de", start=_start, ask=_ask, tell=_tell)
METHOD = Method(
    id="de",
    label="DE",
    name="Differential evolution",
    family="Differential evolution",
    summary="Adds scaled differences of individuals to a base, crosses the result with a parent and keeps the better.",
    source="Storn and Price 1997; strategies as in Pátek 2009 and Štefan 2011",
    parameters=(
        population(lambda dim: 30 if dim <= 10 else 20, 1),
        Choice(
            "strategy",
            default="rand/1/bin",
            words=tuple(f"{name}/{crossover}" for name in _MUTATIONS for crossover in ("bin", "exp")),
            aliases={name: f"{name}/bin" for name in _MUTATIONS},
            help="The base, the number of differences and the crossover.",
        ),
        weight(0.5),
        crossover_rate(rate_by_dimension),
        Number(
            "either_or_chance",
            default=0.5,
            low=0,
            high=1,
            tune=(0, 1),
            label="Either-or p",
            advanced=True,
            needs=_only_for("either-or"),
            help="The chance of a difference rather than a recombination.",
        ),
        Number(
            "trigonometric_chance",
            default=0.1,
            low=0,
            high=1,
            tune=(0, 1),
            label="Triangle p",
            advanced=True,
            needs=_only_for("trigonometric"),
            help="The chance of the triangle's mutation rather than rand/1.",
        ),
        boundary(),
    ),
    search=KERNELS,
    departures=(
        "CR is the chance to take the mutant's coordinate; Pátek's is the chance to keep the parent's. "
        "The dir strategies use groups of two and λ = 0.5."
    ),
    unfit={"perturbation": "DE has it built in, as its crossover CR."},
    built_in=("perturbation",),
    check=lambda settings: require_population(settings, max(4, _mutation(settings)[1] + 1), settings["strategy"]),
)
