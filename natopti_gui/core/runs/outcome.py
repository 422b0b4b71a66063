"""What a run found."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from natopti_gui.base.jit import Array

FINISHED = ("budget", "target", "time", "converged")  # with a usable point


@dataclass(frozen=True)
class Outcome:
    """Values have the user's sign and points the user's variables."""

    status: str
    message: str
    seed: int
    best: float = math.nan
    point: Array = field(default_factory=lambda: np.empty(0))
    evaluations: int = 0
    iterations: int = 0
    invalid: int = 0
    violation: float = 0.0
    seconds: float = 0.0
    optimum: float | None = None
    succeeded: bool | None = None  # None where there is neither a target nor a known optimum
    success_evaluations: int | None = None
    success_iterations: int | None = None
    curve: Array = field(default_factory=lambda: np.empty((0, 2)))  # rows of (evaluation, best feasible value)
    # "slacks": [[constraint, slack, met]], "optima": [[point, value]], "notes": [text]
    details: dict[str, Any] = field(default_factory=dict)
