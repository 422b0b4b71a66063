"""CMA-ES with its restart schemes."""

import math

from natopti_gui.base.jit import Array
from natopti_gui.base.parameters import Choice, Settings, Switch, Whole
from natopti_gui.core.engine.scene import Scene
from natopti_gui.core.engine.search import Search
from natopti_gui.core.methods.declaration import Method, population, refusing_all, require_population
from natopti_gui.core.methods.evolution import es
from natopti_gui.core.methods.evolution.covariance import MOST_VARIABLES, Cma, from_box, to_box, usual_population

UNFIT = refusing_all("It learns from its samples as they were drawn, and a whole generation at a time.")
_MOST_DOUBLINGS = 9


def random_start(search: Search) -> Array:
    return from_box(search, search.random.uniform(search.start_low, search.start_high))


def show(search: Search, cma: Cma, positions: Array) -> None:
    search.show(
        lambda: Scene(positions, ellipses=cma.ellipses(search), gauges={"step σ": cma.reach, "population": cma.size})
    )


def descend(search: Search, cma: Cma, rival: float = math.inf, patience: float = math.inf) -> None:
    """Until it converges, settles far above `rival`, or has not beaten that in `patience` generations."""
    while not cma.has_converged() and not cma.cannot_reach(rival):
        if cma.generation >= patience and search.best_key >= rival - 1e-13 * abs(rival):
            return
        search.next_iteration()
        samples = cma.ask(search.random)
        positions = to_box(search, samples)
        show(search, cma, positions)
        cma.tell(samples, search.evaluate(positions))


def _search(search: Search, settings: Settings) -> None:
    base, sigma = settings["population"], settings["sigma"] * es.start_share(search)
    spent = {"large": 0, "small": 0}
    doublings = 0
    while True:
        regime = "small" if settings["restarts"] == "bipop" and spent["small"] < spent["large"] else "large"
        if regime == "large":
            size, step = base * 2 ** min(doublings, _MOST_DOUBLINGS), sigma
            doublings += 1
        else:
            share = search.random.random()
            size, step = (
                int(base * (2.0 ** min(doublings, _MOST_DOUBLINGS) / 2) ** (share**2)),
                sigma * 10 ** (-2 * share),
            )
        parents = settings.get("parents", 0)
        cma = Cma(
            random_start(search), step, size, parents if parents == 1 else parents * size // base, settings["active"]
        )
        before = search.evaluations
        descend(search, cma)
        if settings["restarts"] == "none":
            search.converge("CMA-ES has converged.")
        spent[regime] += search.evaluations - before


METHOD = Method(
    id="cma-es",
    label="CMA-ES",
    name="Covariance matrix adaptation",
    family=es.FAMILY,
    summary="Samples a normal distribution, and learns its centre, size and shape. Strong on narrow, slanted valleys.",
    source="Hansen and Ostermeier 2001; IPOP by Auger and Hansen 2005; BIPOP by Hansen 2009",
    parameters=(
        population(usual_population, 2, "The first number of samples in a generation, λ."),
        Choice(
            "restarts",
            default="ipop",
            words=("ipop", "bipop", "none"),
            help="After converging: double the population, alternate large and small, or end.",
        ),
        es.first_sigma(0.2),
        Whole(
            "parents",
            low=1,
            high=100_000,
            label="Parents μ",
            blank="half",
            advanced=True,
            help="The number of samples that move the mean; 1 gives the (1, λ) strategy.",
        ),
        Switch("active", default=True, advanced=True, help="Also shrink the distribution along the worst samples."),
    ),
    search=_search,
    departures="Samples are folded into the bounds by a smooth mirror.",
    unfit=UNFIT,
    check=lambda settings: require_population(settings, settings.get("parents", 0) + 1, "this many parents"),
    can_collapse=False,
    most_variables=MOST_VARIABLES,
)
