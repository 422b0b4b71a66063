"""The parameters that niching methods share."""

from typing import Any

import numpy as np

from natopti_gui.base.parameters import Number, Parameter, Settings, Whole

NICHING_FAMILY = "Niching"


def peak_count(default: int) -> Parameter:
    return Whole(
        "niches",
        default=default,
        low=1,
        high=1000,
        tune=(2, 20),
        label="Niches q",
        help="The most peaks that are followed at once.",
    )


def niche_radius(default: Any) -> Parameter:
    help = "The least distance between two peaks, with every range scaled to 1."
    return Number(
        "radius",
        default=default,
        low=1e-9,
        high=1000,
        tune=(0.02, 0.6),
        label="Radius ρ",
        blank="from the niches",
        help=help,
    )


def radius_for(settings: Settings, dim: int) -> float:
    """By default q balls of this radius have the volume of the ball round the box."""
    return float(settings.get("radius") or np.sqrt(dim) / 2 / settings["niches"] ** (1 / dim))
