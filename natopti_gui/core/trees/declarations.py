"""What each method becomes on a component tree."""

import dataclasses
import functools

from natopti_gui.base.parameters import Number, Settings, Whole
from natopti_gui.core.engine.search import Search
from natopti_gui.core.methods.declaration import Method, Revision, population, refusing_all
from natopti_gui.core.methods.evolution import de, es, ga
from natopti_gui.core.methods.niching.parameters import niche_radius, peak_count
from natopti_gui.core.problems.spec import ProblemSpec

_DISCRETE = (
    population(50, 4),
    Whole(
        "discrete_elite",
        default=2,
        low=0,
        high=10_000,
        tune=(1, 10),
        label="Elite recipes",
        advanced=True,
        help="The best individuals that keep their combination of components.",
    ),
    Number(
        "discrete_crossover",
        default=0.5,
        low=0,
        high=1,
        tune=(0.1, 0.95),
        label="Crossed recipes",
        advanced=True,
        help="The share of the others' combinations made by crossover, not drawn anew.",
    ),
)
TREE_PARAMETERS = {
    "de": (*_DISCRETE, de.weight(0.5), de.crossover_rate(0.8)),
    "ga": (*_DISCRETE, ga.ELITE, ga.CROSSOVER_FRACTION),
    "cma-dn": (
        *_DISCRETE,
        peak_count(5),
        dataclasses.replace(niche_radius(0.05), blank="none"),
        es.first_sigma(0.1),
    ),
}
# The two-level search has a history of its own.
TREE_REVISIONS = (Revision(number=2, change="On a component tree it draws its random numbers in another order."),)
DEFAULT_METHOD = "de"


def is_tree(problem: ProblemSpec) -> bool:
    return bool(problem.groups)


def _search_with(step: str, search: Search, settings: Settings) -> None:
    from natopti_gui.core.trees.two_level import search_tree

    search_tree(search, settings, step)


def on_a_tree(method: Method) -> Method:
    """The two-level search with this method as its continuous step, or a refusal if it cannot be one."""
    refusal = f"{method.id} cannot search a component tree. These can: {', '.join(TREE_PARAMETERS)}."
    return dataclasses.replace(
        method,
        parameters=TREE_PARAMETERS.get(method.id, ()),
        search=functools.partial(_search_with, method.id),
        kernels=None,
        revisions=TREE_REVISIONS,
        unfit=refusing_all("It would take points off a component tree."),
        built_in=(),
        unfit_settings=dict.fromkeys(("polish", "start_box", "collapse"), "Not for a component tree."),
        check=lambda settings: None,
        refusal="" if method.id in TREE_PARAMETERS else refusal,
        own_seconds=1e-4,
    )
