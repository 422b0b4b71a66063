"""Uniform sampling, the baseline."""

from typing import Any

from natopti_gui.base.jit import Array, kernel
from natopti_gui.base.rng import draw_in_box
from natopti_gui.core.engine.compiled import Kernels
from natopti_gui.core.engine.ledger import Ledger
from natopti_gui.core.engine.population import Made, Population
from natopti_gui.core.methods.declaration import Method, population, refusing_all
from natopti_gui.core.methods.operators.selection import put


@kernel
def _ask(state: Any, pop: Population, run: Ledger, i: int, trial: Array) -> Made:
    draw_in_box(run.rng, run.low, run.high, trial)
    return Made.BRED


@kernel
def _tell(state: Any, pop: Population, run: Ledger, i: int, trial: Array, key: float) -> None:
    put(pop.x, pop.key, i, point=trial, key=key)


METHOD = Method(
    id="random",
    label="RANDOM",
    name="Random search",
    family="Baselines",
    summary="Uniform samples. Any method worth using should beat it.",
    source="Pátek 2009",
    parameters=(population(50, 1, "The number of samples in an iteration."),),
    search=Kernels(name="random", start=lambda *_: (), ask=_ask, tell=_tell, keeps_identity=False),
    unfit=refusing_all("Its samples do not depend on earlier ones."),
    can_collapse=False,
)
