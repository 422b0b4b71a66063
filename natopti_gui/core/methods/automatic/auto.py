"""The automatic method: divides the budget among our other methods. It never sees a known optimum."""

from natopti_gui.base.parameters import Settings
from natopti_gui.core.engine.search import Search
from natopti_gui.core.methods.automatic.mixed_plan import search_mixed
from natopti_gui.core.methods.automatic.smooth_plan import SmoothPlan
from natopti_gui.core.methods.automatic.stages import Stages
from natopti_gui.core.methods.declaration import Method, Revision, refusing_all


def _search(search: Search, settings: Settings) -> None:
    stages = Stages(search)
    try:
        if search.problem.space.discrete.any() or search.problem.constraints.items:
            search_mixed(stages)
        else:
            SmoothPlan(stages).run()
    finally:
        search.notes.append(stages.account())


METHOD = Method(
    id="auto",
    label="AUTO",
    name="Automatic",
    family="Automatic",
    summary="Needs no settings. Divides the budget among BFGS, line searches, CMA-ES and L-SHADE, "
    "and says what it did.",
    source="NatOpti's own, after HCMA (Loshchilov, Schoenauer and Sebag 2013)",
    parameters=(),
    search=_search,
    revisions=(Revision(number=2, change="It divides the budget anew on every problem, and models the objective."),),
    unfit=refusing_all("It sets up its own methods."),
    can_collapse=False,
)
