"""The methods that can search a component tree, and their parameters there."""

import dataclasses

from natopti_gui.base.parameters import Parameter
from natopti_gui.core.methods.declaration import population
from natopti_gui.core.methods.evolution import de, es, ga
from natopti_gui.core.methods.niching import peaks as niching

_DISCRETE = (
    population(50, 4),
    Parameter(
        "discrete_elite",
        "whole",
        2,
        "The best individuals that keep their combination of components.",
        0,
        10_000,
        label="Elite recipes",
        advanced=True,
        tune=(1, 10),
    ),
    Parameter(
        "discrete_crossover",
        "number",
        0.5,
        "The share of the others' combinations made by crossover, not drawn anew.",
        0,
        1,
        label="Crossed recipes",
        advanced=True,
        tune=(0.1, 0.95),
    ),
)
TREE_PARAMETERS = {
    "de": (*_DISCRETE, de.weight(0.5), de.crossover_rate(0.8)),
    "ga": (*_DISCRETE, ga.ELITE, ga.CROSSOVER_FRACTION),
    "cma-dn": (
        *_DISCRETE,
        niching.peak_count(5),
        dataclasses.replace(niching.niche_radius(0.05), blank="none"),
        es.first_sigma(0.1),
    ),
}
