"""The automatic plan for steps, choices or constraints: L-SHADE finds the region and a local search finishes."""

import math

from natopti_gui.core.engine.search import Search
from natopti_gui.core.methods.automatic.smooth_plan import SmoothPlan
from natopti_gui.core.methods.automatic.stages import Stages
from natopti_gui.core.methods.local.lattice_search import Walk, neighbours
from natopti_gui.core.methods.local.polish import polish

# Evaluations per variable.
_AMPLE_BUDGET = 300
_NEIGHBOUR_POLISH = 25
# Shares of the budget.
_FIRST_EVOLUTION = 0.3
_FIRST_EVOLUTION_IF_SHORT = 0.75
_LATER_EVOLUTION = 0.2
_WALK = 0.6
_POLISH = 0.15


def search_mixed(stages: Stages) -> None:
    """Over and over, until the budget ends."""
    search = stages.search
    if not search.problem.space.discrete.any() and search.problem.constraints.is_equality.all():
        SmoothPlan(stages).run()
        return
    share = _FIRST_EVOLUTION if stages.budget > _AMPLE_BUDGET * search.dim else _FIRST_EVOLUTION_IF_SHORT
    while True:
        stages.evolve(share * stages.budget)
        if search.problem.space.discrete.all():
            with stages.stage("a search among steps", _WALK * stages.budget):
                Walk(search).wander()
        else:
            with stages.stage("SciPy's local search", _POLISH * stages.budget):
                _polish_with_neighbours(search)
        share = _LATER_EVOLUTION


def _polish_with_neighbours(search: Search) -> None:
    """A step in a discrete variable often pays only once the continuous ones have followed it."""
    polish(search, search.best, simplex=False)
    key = math.inf
    while search.best_key < key:
        key = search.best_key
        for origin in neighbours(search, search.best):
            with search.portion(_NEIGHBOUR_POLISH * search.dim):
                polish(search, origin, simplex=False)
            if search.best_key < key:
                break
