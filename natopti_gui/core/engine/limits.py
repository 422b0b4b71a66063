"""The settings of a run that belong to no method: when it stops, where it starts and what counts as success."""

import numpy as np

from natopti_gui.base.errors import InputError
from natopti_gui.base.jit import Array
from natopti_gui.base.parameters import Parameter, Settings, parse_box
from natopti_gui.core.problems.space import Space, coordinate_of
from natopti_gui.core.problems.variables import Variable

NO_LIMIT = 2**62
SEED = Parameter(
    "seed", "whole", None, "The same seed repeats a run exactly.", 0, 2**63 - 1, blank="a new one each time"
)
RUN_SETTINGS = (
    Parameter("budget", "whole", 10_000, "The most evaluations of the objective.", 1, 10**15, label="Evaluations"),
    Parameter("target", "number", None, "Stop at a value this good; reaching it counts as success."),
    Parameter(
        "time_limit",
        "number",
        None,
        "Stop after this many seconds. Such a run cannot be repeated exactly.",
        0.001,
        1e9,
        label="Time limit (s)",
        advanced=True,
    ),
    Parameter("iterations", "whole", None, "Stop after this many iterations.", 1, 10**15, advanced=True),
    Parameter(
        "collapse",
        "number",
        1e-13,
        "Stop when the population lies within this share of every range; 0 never does.",
        0,
        1,
        label="Collapsed at",
        advanced=True,
    ),
    Parameter(
        "polish",
        "switch",
        False,
        "Keep a tenth of the budget to refine the best point with SciPy's local methods.",
        label="Local polish",
        advanced=True,
    ),
    Parameter("start_box", "box", None, "Where the first population is drawn.", blank="the bounds", advanced=True),
    Parameter(
        "tolerance",
        "number",
        1e-8,
        "Without a target, success is a value this close to the known optimum.",
        0,
        label="Success within",
        advanced=True,
    ),
    Parameter(
        "success_radius",
        "number",
        None,
        "A best point this close to the optimum's position is a success too.",
        0,
        advanced=True,
    ),
    Parameter("stop_on_success", "switch", False, "Stop at the first success.", advanced=True),
)


def start_box(settings: Settings, space: Space) -> tuple[Array, Array]:
    if "start_box" not in settings:
        return space.low, space.high
    box = parse_box(settings["start_box"])
    pairs = [box[index if len(box) > 1 else 0] for index in space.indices]
    ends = np.array([[coordinate_of(axis, end) for end in pair] for axis, pair in zip(space.axes, pairs, strict=True)])
    return np.clip(ends[:, 0], space.low, space.high), np.clip(ends[:, 1], space.low, space.high)


def check_start_box(text: str, variables: tuple[Variable, ...]) -> None:
    box = parse_box(text)
    if len(box) not in (1, len(variables)):
        raise InputError(f"start_box has {len(box)} pairs for {len(variables)} variables.", "start_box")
    for variable, (low, high) in zip(variables, box * (len(variables) // len(box)), strict=True):
        if not (low <= high and low <= variable.last and high >= variable.first):
            raise InputError(
                f"start_box {low:g}:{high:g} leaves no room inside the bounds of {variable.name}.", "start_box"
            )
