"""Which plan the automatic method follows, by what the problem declares."""

from natopti_gui.core.engine.search import Search
from natopti_gui.core.methods.automatic.fitting.fit_plan import fit_by_residuals
from natopti_gui.core.methods.automatic.mixed_plan import search_mixed
from natopti_gui.core.methods.automatic.smooth_plan import SmoothPlan
from natopti_gui.core.methods.automatic.stages import Stages
from natopti_gui.core.objectives.fit import Fit


def follow_plans(search: Search) -> None:
    problem = search.problem
    stages = Stages(search)
    try:
        if isinstance(problem.safe_evaluator, Fit):
            fit_by_residuals(stages, problem.safe_evaluator)
        if problem.space.discrete.any() or problem.constraints.items:
            search_mixed(stages)
        else:
            SmoothPlan(stages).run()
    finally:
        search.notes.append(stages.account())
