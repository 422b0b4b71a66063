"""The simplex evolution algorithm."""

from typing import NamedTuple

import numpy as np

from natopti_gui.base.jit import Array, kernel
from natopti_gui.base.parameters import Choice, Settings, Switch, Whole, needs
from natopti_gui.base.rng import below, draw_distinct
from natopti_gui.core.engine.compiled import Kernels
from natopti_gui.core.engine.ledger import Ledger, copy_into
from natopti_gui.core.engine.population import Made, Population
from natopti_gui.core.engine.search import Search
from natopti_gui.core.methods.declaration import Method, boundary, population, require_population
from natopti_gui.core.methods.operators.selection import keep_better, sort_by
from natopti_gui.core.methods.operators.variation import step_from

_PARTNERS = ("best", "random", "best-parent", "random-parent", "worst-parent", "centre")
_BEST, _RANDOM, _BEST_PARENT, _RANDOM_PARENT, _WORST_PARENT, _CENTRE = range(6)


class _State(NamedTuple):
    replacement: bool
    partner: int
    parents: Array
    rivals: Array  # each offspring's worst parent


def _start(settings: Settings, pop: Population, search: Search) -> _State:
    partner = _PARTNERS.index(settings.get("perturbation_partner", "centre"))
    parents, rivals = (np.empty(size, dtype=np.int64) for size in (settings["parents"], len(pop.x)))
    return _State(settings["replacement"], partner, parents, rivals)


@kernel
def _partner(state: _State, rng: Array, size: int) -> int:
    if state.partner == _RANDOM:
        return below(rng, size)
    if state.partner == _RANDOM_PARENT:
        return state.parents[below(rng, len(state.parents))]
    return state.parents[0 if state.partner == _BEST_PARENT else -1]


@kernel
def _ask(state: _State, pop: Population, run: Ledger, i: int, trial: Array) -> Made:
    parents, centre = state.parents, pop.partner
    if state.replacement:
        for k in range(len(parents)):
            parents[k] = below(run.rng, len(pop.x))
    else:
        draw_distinct(run.rng, len(pop.x), -1, parents)
    sort_by(pop.key, parents)
    worst = state.rivals[i] = parents[-1]
    for j in range(len(trial)):
        total = 0.0
        for k in range(len(parents) - 1):
            total += pop.x[parents[k], j]
        centre[j] = total / (len(parents) - 1)
    step_from(trial, pop.x[worst], 2.0, centre, pop.x[worst])
    if state.partner != _CENTRE:
        copy_into(pop.partner, run.best if state.partner == _BEST else pop.x[_partner(state, run.rng, len(pop.x))])
    return Made.BRED


@kernel
def _tell(state: _State, pop: Population, run: Ledger, i: int, trial: Array, key: float) -> None:
    keep_better(pop.x, pop.key, state.rivals[i], trial, key)


METHOD = Method(
    id="sea",
    label="SEA",
    name="Simplex evolution algorithm",
    family="Other evolutionary methods",
    summary="Reflects the worst of a few random parents through the centre of the others.",
    source="as in Pátek 2009",
    parameters=(
        population(60, 3),
        Whole(
            "parents",
            default=lambda dim: 3 if dim <= 10 else 6,
            low=2,
            high=100,
            tune=(3, 6),
            help="The number of parents of an offspring.",
        ),
        Switch(
            "replacement",
            default=True,
            label="Parents may repeat",
            help="Let an individual be drawn as a parent more than once.",
        ),
        Choice(
            "perturbation_partner",
            default="random",
            words=_PARTNERS,
            aliases={"center": "centre", "rand": "random"},
            label="Partner",
            needs=needs("perturbation"),
            help="Where the coordinates that do not move come from.",
        ),
        boundary(),
    ),
    search=Kernels(name="sea", start=_start, ask=_ask, tell=_tell),
    departures="The thesis misprints the centroid. Its results are only approached when parents may repeat.",
    check=lambda settings: require_population(settings, settings["parents"], f"{settings['parents']} parents"),
)
