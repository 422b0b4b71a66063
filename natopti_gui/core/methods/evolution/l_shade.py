"""L-SHADE: differential evolution that learns its parameters and shrinks its population."""

import math
from typing import NamedTuple

import numpy as np

from natopti_gui.base.jit import Array, Record, kernel, new_record, record_type
from natopti_gui.base.parameters import Number, Settings, Whole
from natopti_gui.base.rng import below, normal, other_than, uniform
from natopti_gui.core.engine.compiled import Kernels
from natopti_gui.core.engine.ledger import LARGEST_PLAIN_KEY, Ledger, copy_into, progress
from natopti_gui.core.engine.population import Made, Population
from natopti_gui.core.engine.scene import Scene
from natopti_gui.core.engine.search import Search
from natopti_gui.core.methods.declaration import Method, population
from natopti_gui.core.methods.operators.selection import keep_better, put, rank
from natopti_gui.core.methods.operators.variation import add_step, cross_binomial, step_from

_LAST_SIZE = 4
_TERMINAL = -1.0  # a remembered CR that stays 0 for good
# The weighted sums of this generation's successful F and CR, and of their squares.
_BOOK = record_type(slot=np.int64, archived=np.int64, f=float, f_squared=float, cr=float, cr_squared=float)


class _State(NamedTuple):
    greed: float
    archive_rate: float
    book: Record
    remembered: Array  # rows of (F, CR)
    used: Array  # each trial's (F, CR)
    archive: Array
    order: Array


def _start(settings: Settings, pop: Population, search: Search) -> _State:
    size, rate = len(pop.x), settings["archive"]
    remembered, archive = np.full((settings["memory"], 2), 0.5), np.empty((int(rate * size + 0.5), search.dim))
    order = np.empty(size, dtype=np.int64)
    return _State(settings["p"], rate, new_record(_BOOK), remembered, np.empty((size, 2)), archive, order)


@kernel
def _prepare(state: _State, pop: Population, run: Ledger) -> int:
    rank(pop.key, state.order[: pop.control.size])
    state.book.f = state.book.f_squared = state.book.cr = state.book.cr_squared = 0.0
    return pop.control.size


@kernel
def _ask(state: _State, pop: Population, run: Ledger, i: int, trial: Array) -> Made:
    rng, size, x = run.rng, pop.control.size, pop.x[i]
    means = state.remembered[below(rng, len(state.remembered))]
    cr = 0.0 if means[1] == _TERMINAL else min(max(means[1] + 0.1 * normal(rng), 0.0), 1.0)
    f = 0.0
    while f <= 0:
        f = min(means[0] + 0.1 * math.tan(math.pi * (uniform(rng) - 0.5)), 1.0)
    state.used[i, 0], state.used[i, 1] = f, cr
    leader = state.order[below(rng, max(2, int(state.greed * size + 0.5)))]
    first = second = other_than(rng, size, i)
    while second == first:
        second = other_than(rng, size + state.book.archived, i)
    step_from(trial, x, f, pop.x[leader], x)
    add_step(trial, f, pop.x[first], pop.x[second] if second < size else state.archive[second - size])
    for j in range(len(trial)):
        if not run.low[j] <= trial[j] <= run.high[j]:
            trial[j] = (x[j] + (run.low[j] if trial[j] < run.low[j] else run.high[j])) / 2
    cross_binomial(rng, trial, x, cr)
    return Made.BRED


@kernel
def _tell(state: _State, pop: Population, run: Ledger, i: int, trial: Array, key: float) -> None:
    book = state.book
    if key < pop.key[i]:
        gain, f, cr = min(pop.key[i] - key, LARGEST_PLAIN_KEY), state.used[i, 0], state.used[i, 1]
        book.f, book.f_squared = book.f + gain * f, book.f_squared + gain * f * f
        book.cr, book.cr_squared = book.cr + gain * cr, book.cr_squared + gain * cr * cr
        if book.archived < int(state.archive_rate * pop.control.size + 0.5):
            copy_into(state.archive[book.archived], pop.x[i])
            book.archived += 1
        elif book.archived:
            copy_into(state.archive[below(run.rng, book.archived)], pop.x[i])
    keep_better(pop.x, pop.key, i, trial, key)


@kernel
def _finish(state: _State, pop: Population, run: Ledger) -> None:
    book, control, means = state.book, pop.control, state.remembered[state.book.slot]
    if book.f > 0:
        means[0] = book.f_squared / book.f
        means[1] = _TERMINAL if means[1] == _TERMINAL or book.cr == 0 else book.cr_squared / book.cr
        book.slot = (book.slot + 1) % len(state.remembered)
    planned = int(len(pop.x) + (_LAST_SIZE - len(pop.x)) * progress(run.tally) + 0.5)
    while control.size > max(planned, _LAST_SIZE):
        worst = 0
        for i in range(control.size):
            worst = i if pop.key[i] > pop.key[worst] else worst
        control.size -= 1
        put(pop.x, pop.key, worst, pop.x[control.size], pop.key[control.size])
    while book.archived > int(state.archive_rate * control.size + 0.5):
        book.archived -= 1
        copy_into(state.archive[below(run.rng, book.archived + 1)], state.archive[book.archived])


def _describe(state: _State, pop: Population, search: Search, scene: Scene) -> None:
    f, cr = np.maximum(state.remembered, 0).mean(axis=0)
    scene.gauges |= {"mean F": float(f), "mean CR": float(cr), "population": float(pop.control["size"])}


KERNELS = Kernels(
    name="l_shade",
    start=_start,
    ask=_ask,
    tell=_tell,
    prepare=_prepare,
    finish=_finish,
    describe=_describe,
    keeps_identity=False,
)
METHOD = Method(
    id="l-shade",
    label="L-SHADE",
    name="L-SHADE",
    family="Differential evolution",
    summary="Learns F and CR from its successes, and shrinks its population as the budget runs out. "
    "The modern baseline.",
    source="Tanabe and Fukunaga 2014",
    parameters=(
        population(lambda dim: 18 * dim, _LAST_SIZE, "The first number of individuals; it falls to 4."),
        Whole("memory", default=6, low=1, high=1000, tune=(2, 12), help="How many successful settings are remembered."),
        Number(
            "archive",
            default=2.6,
            low=0,
            high=5,
            tune=(0, 3),
            help="The archive's size, as a multiple of the population.",
        ),
        Number(
            "p",
            default=0.11,
            low=0,
            high=1,
            tune=(0.05, 0.5),
            label="Leaders p",
            help="The share of the best from which a leader is drawn.",
        ),
    ),
    search=KERNELS,
    unfit={"perturbation": "L-SHADE has it built in, as its crossover."},
    built_in=("perturbation",),
)
