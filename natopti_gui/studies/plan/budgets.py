"""A study's budget, which may grow with the dimension, as in 1000*D."""

import re
from typing import Any

from natopti_gui.base.errors import InputError
from natopti_gui.base.numbers import parse_whole
from natopti_gui.base.parameters import Whole
from natopti_gui.core.engine.limits import RUN_SETTINGS

_FACTOR = r"(?P<factor>[\d.,'_ e+]+?)"
_DIM = r"D(?:\s*(?:\^|\*\*)\s*(?P<power>[1-3]))?"
_FORMS = (rf"(?:{_FACTOR}\s*[*×·]?\s*)?{_DIM}", rf"{_DIM}\s*[*×·]\s*{_FACTOR}")


def _scaling(given: Any) -> tuple[int, int] | None:
    """The factor and the power of D; None for anything else."""
    if not isinstance(given, str) or len(given) > 60:
        return None
    for form in _FORMS:
        if match := re.fullmatch(form, given.strip().replace("²", "^2"), re.IGNORECASE):
            return parse_whole(match["factor"] or 1), int(match["power"] or 1)
    return None


class Budget(Whole):
    """A number of evaluations, or a multiple of the dimension or of its power, kept as text."""

    @property
    def range_text(self) -> str:
        return f"{super().range_text}, or a multiple of the dimension, such as 1000*D or 100*D^2"

    def _read(self, given: Any) -> Any:
        if not (scaling := _scaling(given)):
            return super()._read(given)
        factor, power = scaling
        super()._read(factor)
        return f"{factor}*D" if power == 1 else f"{factor}*D^{power}"


BUDGET = Budget(**vars(next(each for each in RUN_SETTINGS if each.name == "budget")))
STUDY_RUN_SETTINGS = tuple(BUDGET if each.name == BUDGET.name else each for each in RUN_SETTINGS)


def evaluations_of(budget: int | str, dim: int) -> int:
    """What a checked budget comes to in this dimension."""
    if not (scaling := _scaling(budget)):
        return int(budget)
    factor, power = scaling
    evaluations = int(factor * dim**power)
    if evaluations > BUDGET.high:
        raise InputError(f"budget: {budget} is more than {BUDGET.high:,} evaluations in {dim}-D", "budget")
    return evaluations
