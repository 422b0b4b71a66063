"""Differential evolution (Storn and Price 1997), as in Štefan 2011, algorithm 2, and Pátek 2009, section 2.3.

For each individual x, a mutant is made as base + F·direction (Štefan's equation 2.3) from other individuals
x₁, x₂, … that are drawn at random. It is crossed with x, and replaces x unless it is worse.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from natopti_gui.base.jit import Array, kernel
from natopti_gui.base.parameters import Choice, Needs, Number, Parameter, Settings
from natopti_gui.base.rng import draw_distinct, uniform
from natopti_gui.core.engine.compiled import Kernels
from natopti_gui.core.engine.ledger import LARGEST_PLAIN_KEY, TINY, Ledger
from natopti_gui.core.engine.population import Made, Population
from natopti_gui.core.engine.search import Search
from natopti_gui.core.methods.declaration import Method, boundary, population, require_population
from natopti_gui.core.methods.operators.selection import keep_better, sort_by
from natopti_gui.core.methods.operators.variation import add_step, cross_binomial, cross_exponential, step_from

_GROUP_SHIFT = 0.5  # λ of equation 2.4


class _Scheme(IntEnum):
    RAND = 0
    BEST = 1
    RAND_TO_BEST = 2
    RAND_DIR = 3
    BEST_DIR = 4
    EITHER_OR = 5
    TRIGONOMETRIC = 6


class _Mutation(NamedTuple):
    scheme: _Scheme
    draws: int  # how many other individuals it needs


_MUTATIONS = {
    "rand/1": _Mutation(_Scheme.RAND, draws=3),
    "rand/2": _Mutation(_Scheme.RAND, draws=5),
    "best/1": _Mutation(_Scheme.BEST, draws=2),
    "best/2": _Mutation(_Scheme.BEST, draws=4),
    "rand-to-best/1": _Mutation(_Scheme.RAND_TO_BEST, draws=2),
    "rand-to-best/2": _Mutation(_Scheme.RAND_TO_BEST, draws=4),
    "rand/dir": _Mutation(_Scheme.RAND_DIR, draws=4),
    "best/dir": _Mutation(_Scheme.BEST_DIR, draws=4),
    "either-or": _Mutation(_Scheme.EITHER_OR, draws=3),
    "trigonometric": _Mutation(_Scheme.TRIGONOMETRIC, draws=3),
}


class _State(NamedTuple):
    scheme: int  # a _Scheme
    exponential: bool  # the crossover; otherwise it is binomial
    f: float
    cr: float
    chance: float  # p of either-or, or of the trigonometric mutation
    drawn: Array  # the indices of x₁, x₂, …


def _mutation(settings: Settings) -> _Mutation:
    name, _, _crossover = settings["strategy"].rpartition("/")
    return _MUTATIONS[name]


def _start(settings: Settings, pop: Population, search: Search) -> _State:
    mutation = _mutation(settings)
    return _State(
        scheme=mutation.scheme.value,
        exponential=settings["strategy"].endswith("exp"),
        f=settings["f"],
        cr=settings["cr"],
        chance=settings.get("either_or_chance", settings.get("trigonometric_chance", 0.0)),
        drawn=np.empty(mutation.draws, dtype=np.int64),
    )


@kernel
def _add_differences(state: _State, x: Array, best: Array, i: int, trial: Array) -> None:
    """base + F(x₁ − x₂), and + F(x₃ − x₄) if so many are drawn. rand-to-best also adds F(best − x)."""
    differences = state.drawn
    if state.scheme == _Scheme.BEST:
        base = best
    elif state.scheme == _Scheme.RAND_TO_BEST:
        base = x[i]
    else:
        base = x[state.drawn[0]]
        differences = state.drawn[1:]
    step_from(trial, base=base, factor=state.f, towards=x[differences[0]], away=x[differences[1]])
    if len(differences) > 2:
        add_step(trial, factor=state.f, towards=x[differences[2]], away=x[differences[3]])
    if state.scheme == _Scheme.RAND_TO_BEST:
        add_step(trial, factor=state.f, towards=best, away=base)


@kernel
def _along_direction(state: _State, x: Array, best: Array, trial: Array) -> None:
    """Equation 2.5: V₊ + F(V₊ − V₋ + V_S), where V₊ and V₋ are the centroids of the better and the worse two of four.

    best/dir puts the best point in both places of V₊. That departs from equation 2.8, where it is only the base.
    """
    a = x[state.drawn[0]]
    b = x[state.drawn[1]]
    c = x[state.drawn[2]]
    d = x[state.drawn[3]]
    from_best = state.scheme == _Scheme.BEST_DIR
    for j in range(len(trial)):
        better = (a[j] + b[j]) / 2
        worse = (c[j] + d[j]) / 2
        shift = _GROUP_SHIFT * (a[j] - b[j] + c[j] - d[j]) / 2  # V_S, equation 2.4
        origin = best[j] if from_best else better
        trial[j] = origin + state.f * (origin - worse + shift)


@kernel
def _across_triangle(x: Array, keys: Array, corners: Array, trial: Array) -> None:
    """The centroid of three, plus Σ (pⱼ − pᵢ)(xᵢ − xⱼ) round their triangle, with p = |f| / Σ|f|."""
    a = x[corners[0]]
    b = x[corners[1]]
    c = x[corners[2]]
    pa = min(abs(keys[corners[0]]), LARGEST_PLAIN_KEY)
    pb = min(abs(keys[corners[1]]), LARGEST_PLAIN_KEY)
    pc = min(abs(keys[corners[2]]), LARGEST_PLAIN_KEY)
    total = max(pa + pb + pc, TINY)
    for j in range(len(trial)):
        tilt = (pb - pa) * (a[j] - b[j]) + (pc - pb) * (b[j] - c[j]) + (pa - pc) * (c[j] - a[j])
        trial[j] = (a[j] + b[j] + c[j]) / 3 + tilt / total


@kernel
def _ask(state: _State, pop: Population, run: Ledger, i: int, trial: Array) -> Made:
    scheme = state.scheme
    drawn = state.drawn
    draw_distinct(run.rng, len(pop.x), excluded=i, drawn=drawn)
    if scheme == _Scheme.RAND_DIR or scheme == _Scheme.BEST_DIR:
        sort_by(pop.key, drawn)
        _along_direction(state, pop.x, run.best, trial)
    elif scheme == _Scheme.TRIGONOMETRIC and uniform(run.rng) < state.chance:
        _across_triangle(pop.x, pop.key, drawn, trial)
    elif scheme == _Scheme.EITHER_OR and uniform(run.rng) >= state.chance:  # x₁ + ½(F + 1)(x₂ + x₃ − 2x₁)
        base = pop.x[drawn[0]]
        factor = (state.f + 1) / 2
        step_from(trial, base=base, factor=factor, towards=pop.x[drawn[1]], away=base)
        add_step(trial, factor=factor, towards=pop.x[drawn[2]], away=base)
    else:  # the last two fall back on rand/1
        _add_differences(state, pop.x, best=run.best, i=i, trial=trial)
    if state.exponential:
        cross_exponential(run.rng, trial, pop.x[i], state.cr)
    else:
        cross_binomial(run.rng, trial, pop.x[i], state.cr)
    return Made.BRED


@kernel
def _tell(state: _State, pop: Population, run: Ledger, i: int, trial: Array, key: float) -> None:
    keep_better(pop.x, pop.key, i, point=trial, key=key)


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
    check=lambda settings: require_population(settings, max(4, _mutation(settings).draws + 1), settings["strategy"]),
)
