"""Every method, in the order that lists show them."""

from typing import Any

from natopti_gui.base.errors import unknown
from natopti_gui.base.parameters import Parameter
from natopti_gui.core.engine.improvements import IMPROVEMENTS, VELOCITY_ONLY
from natopti_gui.core.methods import random_search
from natopti_gui.core.methods.automatic import auto
from natopti_gui.core.methods.declaration import Method
from natopti_gui.core.methods.evolution import cma_es, de, es, ga, l_shade, sea, soma
from natopti_gui.core.methods.niching import cma_dn, es_dn, niche_pso, species_pso
from natopti_gui.core.methods.swarms import gpso, hybrids, okulewicz, pso, spso2007
from natopti_gui.core.problems.spec import ProblemSpec
from natopti_gui.core.trees.declarations import TREE_PARAMETERS

__all__ = [
    "METHODS",
    "TREE_PARAMETERS",
    "Method",
    "default_method",
    "find_method",
    "own_parameters",
    "parameters_of",
    "why_unfit",
]

_ALL = (
    auto.METHOD,
    *(pso.METHOD, spso2007.METHOD, gpso.METHOD, hybrids.DEPSO, hybrids.DE_PSO, pso.WITH_MUTATION),
    *(de.METHOD, l_shade.METHOD),
    *(es.METHOD, cma_es.METHOD),
    *(soma.METHOD, sea.METHOD, ga.METHOD),
    *(okulewicz.RPSO, okulewicz.MPSO, okulewicz.INVENTORS, okulewicz.EXPLORERS),
    *(niche_pso.METHOD, species_pso.METHOD, es_dn.METHOD, cma_dn.METHOD),
    random_search.METHOD,
)
METHODS = {method.id: method for method in _ALL}


def find_method(name: Any) -> Method:
    method = METHODS.get(str(name).strip().lower())
    if method is None:
        raise unknown("method", name, METHODS)
    return method


def default_method(problem: ProblemSpec) -> str:
    return de.METHOD.id if problem.groups else auto.METHOD.id


def why_unfit(method: Method, problem: ProblemSpec) -> str:
    """Why a method cannot take a problem; empty if it can."""
    if problem.groups and method.id not in TREE_PARAMETERS:
        return f"{method.id} cannot search a component tree. These can: {', '.join(TREE_PARAMETERS)}."
    if method.most_variables and problem.dim > method.most_variables:
        return f"{method.id} takes at most {method.most_variables:,} variables."
    return ""


def own_parameters(method: Method, problem: ProblemSpec | None) -> tuple[Parameter, ...]:
    return TREE_PARAMETERS.get(method.id, ()) if problem and problem.groups else method.parameters


def parameters_of(method: Method, problem: ProblemSpec) -> list[Parameter]:
    """The method's own parameters, and those of the improvements that fit it."""
    fitting = (each for each in IMPROVEMENTS if not method.why_not(each.id, problem))
    extra = [each for improvement in fitting for each in improvement.parameters]
    return [
        *own_parameters(method, problem),
        *(each for each in extra if method.has_velocity or each.name not in VELOCITY_ONLY),
    ]
