"""Doubt about a formula reaches the user by every way in."""

import json
import warnings

import pytest

from natopti_gui import minimize

QUICK = ("--method", "de", "--budget", 600, "--seed", 1, "--json")


def test_run_notes_a_doubt_on_standard_error_and_still_runs(natopti):
    status, output, errors = natopti("run", "--formula", "a + b + e", "--bounds", "0:1", *QUICK)
    assert (status, json.loads(output)["variables"]) == (0, ["a", "b"])
    assert errors.startswith("Note: e was read as Euler's number")


def test_a_batch_notes_each_doubt_once(natopti, write, tmp_path):
    study = write("s.toml", '[[problems]]\nformula = "=LOG(a)"\nbounds = [1, 2]\n[[methods]]\nmethod = ["de", "pso"]')
    errors = natopti("batch", study, "--out", tmp_path / "r.natopti", "--dry-run")[2]
    assert errors.count("Note: =LOG(a): LOG(…) was read as the natural logarithm") == 1


def test_minimize_warns_at_the_callers_line_and_only_in_doubt():
    with pytest.warns(UserWarning, match=r"not as e\^\(-2\*t\)") as caught:
        minimize("e^-2t", (0, 1), "de", budget=50)
    assert caught[0].filename == __file__
    with warnings.catch_warnings(action="error"):
        minimize("e^(-2t)", (0, 1), "de", budget=50)


@pytest.mark.parametrize(("bounds", "is_remarked"), [("-10:10", True), ("0:10", True), ("0:12", False)])
def test_an_answer_on_a_bound_that_the_editor_fills_in_is_remarked_on(natopti, bounds, is_remarked):
    output = natopti("run", "--formula", "(a - 40)^2 + (b - 1)^2", "--bounds", bounds, *QUICK)[1]
    assert ("At a bound: a. Wider" in json.loads(output)["message"]) == is_remarked


def test_a_run_without_a_value_is_not_said_to_end_on_a_bound():
    assert "At a bound" not in minimize("log(-a)", (9.9999999, 10), "de", budget=50).message
