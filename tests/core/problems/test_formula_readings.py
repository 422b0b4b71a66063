"""Stored problems, as they are read today."""

import dataclasses

from natopti_gui.core.problems.formula_readings import as_read_today
from natopti_gui.core.problems.simple import formula_problem


def test_a_stored_problem_that_is_now_too_large_is_outdated_and_no_error():
    small = formula_problem("x1 + x2", bounds=(0, 1))
    too_large = "+".join(f"sum(x^{k})" for k in range(1500)) + " <= 1"
    assert as_read_today(small).revision == 1
    assert as_read_today(dataclasses.replace(small, constraints=(too_large,))).revision == 2
