"""The automatic method: divides the budget among our other methods. It never sees a known optimum."""

from natopti_gui.base.parameters import Settings
from natopti_gui.core.engine.search import Search
from natopti_gui.core.methods.declaration import Method, Revision, refusing_all


def _search(search: Search, settings: Settings) -> None:
    from natopti_gui.core.methods.automatic.plans import follow_plans  # late, so that start-up need not load them

    follow_plans(search)


METHOD = Method(
    id="auto",
    label="AUTO",
    name="Automatic",
    family="Automatic",
    summary="Needs no settings. Chooses its searches to suit a fit, constraints, whole numbers or noise, "
    "and says what it did.",
    source="NatOpti's own, after HCMA (Loshchilov, Schoenauer and Sebag 2013)",
    parameters=(),
    search=_search,
    revisions=(Revision(number=2, change="It divides the budget anew on every problem, and models the objective."),),
    unfit=refusing_all("It sets up its own methods."),
    can_collapse=False,
    own_seconds=5e-5,
)
