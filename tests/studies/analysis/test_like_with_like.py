"""Every rank, curve and sentence uses one set of problems, and a row is what the user set."""

import math
import statistics

import numpy as np
import openpyxl
import pytest
from made_up import add_runs, as_release_1, edited, finished_job, results_with
from scipy import stats
from support import read_csv

from natopti_gui.core.problems.simple import function_problem
from natopti_gui.core.runs.setup import make_setup
from natopti_gui.studies.analysis.charts import FigureKind, FigureOptions, build_figure
from natopti_gui.studies.analysis.comparison import Comparison
from natopti_gui.studies.analysis.judging.verdicts import verdict
from natopti_gui.studies.analysis.results import load_results
from natopti_gui.studies.analysis.summary import Measure
from natopti_gui.studies.analysis.tables.by_method import comparison_sheet
from natopti_gui.studies.plan.study import Cell
from natopti_gui.studies.storage.jobs import Jobs
from natopti_gui.studies.storage.store import Store

TWO_BY_TWO = [{"function": ["sphere", "ackley"], "dim": [2, 5]}]


def grid_of(path):
    with Store(path) as store:
        return Comparison(load_results(store)).grid


@pytest.mark.parametrize("history", ["today", "release 1", "release 1 without its job"])
@pytest.mark.parametrize(
    "methods",
    [
        [{"method": "de", "cr": 0.02}, {"method": "de"}],
        [{"method": "cma-es", "population": 6}, {"method": "cma-es"}],  # its default in 2-D
        [{"method": "cma-es", "population": [6, 8]}],  # and in 5-D
    ],
)
def test_a_default_that_follows_the_dimension_splits_no_row(tmp_path, methods, history):
    path = tmp_path / "r.natopti"
    finished_job(path, {"runs": 1, "problems": TWO_BY_TWO, "methods": methods})
    if history != "today":
        edited(as_release_1(path), "DELETE FROM jobs; DELETE FROM job_cells" if "job" in history else "")
    grid = grid_of(path)
    assert (len(grid.labels), len(grid.problems), len(grid.rows)) == (2, 4, 8)


def test_settings_by_problem_are_one_row_that_other_settings_never_join(tmp_path):
    path = tmp_path / "r.natopti"
    methods = [{"method": "pso", "population": 13, "on": {"ackley": {"inertia": 0.3}}}]
    job = finished_job(path, {"runs": 1, "problems": TWO_BY_TWO, "methods": methods})
    finished_job(path, {"runs": 1, "problems": [{"function": "beale"}], "methods": [{"method": "pso"}]})
    with Store(path) as store:
        Jobs(store).remove(job.id)
    grid = grid_of(path)
    assert (grid.labels, len(grid.rows)) == (["PSO (population=13, inertia by problem)", "PSO"], 5)


def test_marks_follow_the_measure_and_errors_within_the_tolerance_tie(tmp_path):
    lucky = [{"best": 0.0, "success_evaluations": 9}, *[50.0] * 14]
    samples = {("lucky", "sphere"): lucky, ("steady", "sphere"): [1.0] * 15}
    samples |= {("lucky", "ackley"): [2e-14] * 15, ("steady", "ackley"): [3e-11] * 15}
    comparison = Comparison(results_with(tmp_path, samples))
    errors = comparison_sheet(comparison.standings(), "steady")
    assert (errors.marks, errors.bold) == ({(0, 1): "−", (0, 2): "="}, {(1, 1), (0, 2), (1, 2)})
    successes = comparison_sheet(comparison.standings(Measure.SUCCESS_PERCENT), "steady")
    assert (successes.marks[0, 1], [row[-1] for row in successes.rows]) == ("=", [1.25, 1.75])


def test_equal_mean_ranks_are_called_a_tie(tmp_path):
    samples = {("B", "sphere"): [1], ("A", "sphere"): [2], ("B", "ackley"): [2], ("A", "ackley"): [1]}
    assert Comparison(results_with(tmp_path, samples)).verdict.startswith("A and B tie over 2 problems")


def ragged(rng):
    problems = [function_problem("sphere", dim) for dim in (2, 3)]
    problems += [function_problem("ackley", maximize=True), function_problem("beale"), function_problem("easom")]
    cells = {}
    for label in "ABCD":
        for problem in (each for each in problems if rng.random() > 0.2):
            statuses = rng.choice(["budget", "failed", "infeasible"], rng.integers(1, 5), p=[0.7, 0.15, 0.15])
            known = {"optimum": None, "succeeded": None} if problem.maximize else {}
            runs = [{"best": float(rng.choice([0, 1e-11, 1, 2])), "status": each, **known} for each in statuses]
            cells[label, problem] = runs
    return cells


@pytest.mark.parametrize("seed", range(15))
def test_ragged_results_are_judged_on_one_set_of_problems_in_any_order(tmp_path, seed):
    rng = np.random.default_rng(seed)
    cells = ragged(rng)
    findings = []
    for number, order in enumerate(("ABCD", "DBAC")):
        with Store(tmp_path / f"{number}.natopti", create=True) as store, store.writing():
            for (label, problem), runs in sorted(cells.items(), key=lambda item: order.index(item[0][0])):
                add_runs(store, Cell(label, make_setup(problem, "de", {})), runs)
            comparison = Comparison(load_results(store))
            figure = build_figure(comparison, store, FigureOptions(FigureKind.ECDF))
        sentences = [verdict(comparison.standings(measure)) for measure in Measure]
        curves = {line.label: line.y.tolist() for line in figure.items}
        findings.append((sentences, comparison.standings().mean_ranks, curves, figure.title, figure.notes))
    assert findings[0] == findings[1]

    done = {
        (label, f"{problem.name}, {problem.dim}-D"): [run for run in runs if run["status"] != "failed"]
        for (label, problem), runs in cells.items()
    }
    standings = comparison.standings()
    basis = standings.basis
    left_out = comparison.verdict.partition("Left out")[2]
    assert {each for each in comparison.grid.problems if each in left_out} == set(basis.other_problems)
    assert {each for each in comparison.labels if each in left_out.rpartition("method (")[2].split(")")[0]} >= set(
        basis.other_labels if len(basis.other_labels) == 1 else ()
    )

    def merit(label, problem):
        values = [run["best"] for run in done[label, problem] if run["status"] == "budget"]
        losses = [-each if "max" in problem else (each if each > 1e-8 else 0) for each in values]
        return -len(values) / len(done[label, problem]), float(f"{statistics.mean(losses or [math.inf]):.12g}")

    for label, rank in standings.mean_ranks.items():
        pairs = [(merit(other, each), merit(label, each)) for other in basis.labels for each in basis.problems]
        ahead = sum(theirs < own for theirs, own in pairs) + sum(theirs == own for theirs, own in pairs) / 2
        assert rank == pytest.approx(0.5 + ahead / len(basis.problems))

    omissions = next((note for note in figure.notes if "same problems" in note), "")
    plotted = [each for each in comparison.grid.problems if each not in omissions]
    for line in figure.items:
        targets = 10 ** np.linspace(2, -8, 51)
        shares = [np.mean([run["best"] <= targets for run in done[line.label, each]]) for each in plotted]
        assert line.y[-1] == pytest.approx(np.mean(shares))


def test_a_paper_table_number_by_number_from_the_exported_runs(natopti, tmp_path):
    path = tmp_path / "r.natopti"
    problems = [{"suite": "bbob", "dim": 3, "instance": [1, 2, 3]}]
    labels = ["DE", "PSO", "GA"]
    methods = [{"method": label} for label in labels]
    finished_job(path, {"runs": 4, "budget": "100*D", "problems": problems, "methods": methods})
    for name in ("paper.xlsx", "paper.csv", "runs.csv"):
        table = name.split(".")[0]
        assert natopti("export", path, "--table", table, "--control", "PSO", "--to", tmp_path / name)[0] == 0
    errors = {}
    for run in read_csv(tmp_path / "runs.csv"):
        error = float(run["best"]) - float(run["optimum"])
        errors.setdefault(run["problem"], {}).setdefault(run["label"], []).append(error if error > 1e-8 else 0.0)
    header, *lines = openpyxl.load_workbook(tmp_path / "paper.xlsx").active.iter_rows()
    book = [{title.value: cell for title, cell in zip(header, line, strict=True)} for line in lines]
    table = read_csv(tmp_path / "paper.csv")
    marks = {"DE": "", "GA": ""}
    ranks = []
    for (problem, samples), row, cells in zip(errors.items(), table, book, strict=False):
        means = {label: statistics.mean(samples[label]) for label in labels}
        ranks.append(stats.rankdata(list(means.values())))
        assert row["problem"] == f"{problem}, 3-D"
        for label in labels:
            expected = pytest.approx((means[label], statistics.stdev(samples[label])), rel=1e-9, abs=0)
            assert (float(row[label]), float(row[f"{label} (sd)"])) == expected
            assert (cells[label].value, cells[f"{label} (sd)"].value) == expected
            assert cells[label].font.bold == (f"{means[label]:.2e}" == f"{min(means.values()):.2e}")
        tests = {label: stats.mannwhitneyu(samples[label], samples["PSO"]) for label in marks}
        least = np.nanmin([1, *(test.pvalue for test in tests.values())])
        for label, test in tests.items():
            mark = "="
            if least < 0.025 and test.pvalue < 0.05:  # Holm's, for two
                mark = "+" if test.statistic < 72 else "−"
            assert cells[f"{label} (test)"].value == mark
            marks[label] += mark
    assert (len(ranks), set("".join(marks.values()))) == (24, set("+=−"))
    assert {label: table[24][label] for label in marks} == {
        label: "/".join(str(found.count(mark)) for mark in "+=−") for label, found in marks.items()
    }
    assert [float(table[25][label]) for label in labels] == pytest.approx(np.mean(ranks, axis=0))
    for words in ("12 runs", "300 evaluations", "3 instances", "rank-sum", "Holm"):
        assert words in table[26]["problem"]
