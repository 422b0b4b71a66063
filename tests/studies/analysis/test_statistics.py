import math

import numpy as np
import pytest
from made_up import results_with
from scipy import stats

from natopti_gui import InputError
from natopti_gui.studies.analysis import statistics
from natopti_gui.studies.analysis.comparison import Comparison
from natopti_gui.studies.analysis.results import Condition
from natopti_gui.studies.analysis.statistics import Difference
from natopti_gui.studies.analysis.summary import Measure, summary_sheet
from natopti_gui.studies.analysis.tables.by_method import comparison_sheet


def records(sheet):
    return [dict(zip(sheet.header, row, strict=True)) for row in sheet.rows]


def test_the_rank_sum_test():
    test = statistics.rank_sum(np.arange(1, 6), np.arange(6, 11))
    assert (test.p, test.effect, test.mark) == (pytest.approx(0.0079365, abs=1e-7), 1, "+")
    assert statistics.rank_sum(np.zeros(5), np.zeros(5)).verdict == "no difference"


@pytest.mark.parametrize("sizes", [(1, 1), (1, 40), (3, 4), (8, 8), (8, 300), (300, 5), (9, 9), (30, 51)])
@pytest.mark.parametrize("places", [0, 12])  # rounding to none makes ties
def test_the_rank_sum_test_agrees_with_scipy(sizes, places):
    rng = np.random.default_rng(1)
    for shift in (0, 0.3, -1, 9):
        sample, control = (
            rng.normal(centre, 2, size).round(places) for centre, size in zip((shift, 0), sizes, strict=True)
        )
        expected = stats.mannwhitneyu(control, sample)
        test = statistics.rank_sum(sample, control)
        assert (test.p, test.effect) == pytest.approx((expected.pvalue, expected.statistic / np.prod(sizes)), rel=1e-9)


def test_eight_runs_against_a_hundred_thousand_get_the_exact_test():
    many = np.arange(100_000.0)
    assert statistics.rank_sum(-np.arange(1.0, 9), many).p == pytest.approx(2 / math.comb(100_008, 8), rel=1e-9, abs=0)
    # With so many, U is the sum of eight uniform shares.
    few = np.arange(8) * 9000 + 0.5
    expected = 2 * stats.irwinhall(8).cdf(few.sum() / 100_000)
    assert statistics.rank_sum(few, many).p == pytest.approx(expected, rel=1e-3)


def test_holms_correction():
    adjusted = statistics.corrected([Difference(p, 1) for p in (0.01, 0.04, 0.03, 0.005)])
    assert [each.p for each in adjusted] == pytest.approx([0.03, 0.06, 0.06, 0.02])


def test_friedman_and_the_critical_difference_of_demsars_example():
    values = np.random.default_rng(0).normal(size=(4, 14)) + np.arange(4)[:, None]
    ranking = statistics.friedman(values)
    assert ranking.p == pytest.approx(stats.friedmanchisquare(*values).pvalue)
    assert ranking.critical_difference == pytest.approx(1.25, abs=0.005)
    assert statistics.friedman(np.ones((3, 4))).p == 1


@pytest.mark.parametrize("methods", [2, 3, 8, 40])
def test_ranks_with_ties_agree_with_scipy(methods):
    values = np.random.default_rng(methods).integers(0, 4, (methods, 20))
    ranking = statistics.friedman(values)
    if methods == 2:
        expected = stats.binomtest(int(np.sum(values[0] < values[1])), int(np.sum(values[0] != values[1])))
    else:
        expected = stats.friedmanchisquare(*values)
    quantile = stats.studentized_range.ppf(0.95, methods, np.inf)
    assert ranking.p == pytest.approx(expected.pvalue)
    assert ranking.mean_ranks == pytest.approx(stats.rankdata(values, axis=0).mean(axis=1))
    assert ranking.critical_difference == pytest.approx(quantile * math.sqrt(methods * (methods + 1) / 240))


def test_the_summary(tmp_path):
    runs = [
        {"best": 1.0, "success_evaluations": 100, "success_iterations": 4},
        {"best": 2.0, "success_evaluations": 300, "success_iterations": 8},
        {"best": 6.0},
    ]
    (row,) = records(
        summary_sheet(results_with(tmp_path, {("A", "sphere"): [*runs, {"status": "failed", "best": -50.0}]}))
    )
    expected = {
        "runs": 3,
        "unusable": 1,
        "mean": 3,
        "sd": 7**0.5,
        "median": 2,
        "q1": 1.5,
        "q3": 4,
        "best": 1,
        "worst": 6,
    }
    expected |= {"success_percent": 200 / 3, "evaluations_to_success": 200, "iterations_to_success": 6, "ert": 700}
    assert {name: row[name] for name in expected} == pytest.approx(expected)


def test_tiny_and_huge_values_have_a_deviation(tmp_path):
    rows = records(
        summary_sheet(results_with(tmp_path, {("A", "sphere"): [1e-300, 3e-300], ("B", "sphere"): [1e308, 1.5e308]}))
    )
    assert [row["sd"] for row in rows] == pytest.approx([2**0.5 * 1e-300, 0.5e308 / 2**0.5], rel=1e-12, abs=0)


@pytest.mark.parametrize("maximize", [False, True])
def test_marks_bold_and_the_verdict_follow_the_goal(tmp_path, maximize):
    samples = {("low", "sphere"): range(1, 7), ("mid", "sphere"): range(11, 17), ("high", "sphere"): range(21, 27)}
    samples = {place: [{"best": float(each), "optimum": None} for each in runs] for place, runs in samples.items()}
    comparison = Comparison(results_with(tmp_path, samples, maximize))
    sheet = comparison_sheet(comparison.standings(Measure.MEAN), control="mid")
    assert (sheet.bold, sheet.marks) == ({(2 * maximize, 1)}, {(0, 1): "+−"[maximize], (2, 1): "−+"[maximize]})
    assert comparison.verdict.startswith(f"{'high' if maximize else 'low'} wins")
    assert comparison.standings(Measure.BEST).scores["low", comparison.grid.problems[0]].value == (6 if maximize else 1)


def test_runs_without_a_usable_point_rank_last(tmp_path):
    hopeless = [{"status": "infeasible", "best": -9.0}] * 6
    assert Comparison(
        results_with(tmp_path, {("A", "sphere"): hopeless, ("B", "sphere"): range(6)})
    ).verdict.startswith("B wins")


def test_ranks_use_the_largest_complete_block(tmp_path):
    samples = {(label, name): [k] for k, label in enumerate("ABC") for name in ("sphere", "ackley", "beale", "easom")}
    comparison = Comparison(results_with(tmp_path, {**samples, ("stray", "griewank"): [0]}))
    assert [row[-1] for row in comparison_sheet(comparison.standings()).rows] == [1, 2, 3, None]
    assert comparison.verdict.startswith("A ranks first over 4 problems")


def test_filtering_and_grouping_by_any_column(tmp_path):
    results = results_with(tmp_path, {("A", "sphere"): [1, 2], ("A", "ackley"): [3, 4], ("Bb", "sphere"): [5, 9]})
    for text, kept in (
        ("best >= 3,5", [4, 5, 9]),
        ("problem=ackley", [3, 4]),
        ("label ~ b", [5, 9]),
        ("run != 1", [2, 4, 9]),
        ("f<0.1", []),
    ):
        assert results.where([Condition.parse(text)]).runs["best"].tolist() == kept
    assert [(row["problem"], row["mean"]) for row in records(summary_sheet(results, ["problem"]))] == [
        ("sphere", 4.25),
        ("ackley", 3.5),
    ]
    with pytest.raises(InputError, match="Did you mean 'method'"):
        results.where([Condition.parse("metod=de")])
