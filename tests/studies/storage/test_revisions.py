"""Runs of two revisions never share a cell or a row."""

import contextlib
import dataclasses
from pathlib import Path

import pytest
from made_up import HALF_DONE, edited, release_1_results, revise, run_here
from support import ROOT, read_csv

from natopti_gui import InputError
from natopti_gui.core.runs.run import execute
from natopti_gui.core.runs.setup import Setup
from natopti_gui.studies.analysis.naming import describe_cells
from natopti_gui.studies.analysis.results import load_results
from natopti_gui.studies.analysis.tuning_verdict import tuning_verdict
from natopti_gui.studies.execution.dispatch import Assignment, Dispatcher, StopRequests
from natopti_gui.studies.execution.running import run_job
from natopti_gui.studies.execution.tuning import default_cells
from natopti_gui.studies.execution.workers import LocalWorkers
from natopti_gui.studies.plan.study import Study, expand
from natopti_gui.studies.storage.job import JobState, TuningEffort
from natopti_gui.studies.storage.jobs import Jobs
from natopti_gui.studies.storage.store import Store

STUDY = ROOT / "tests" / "samples" / "format-1" / "study.toml"
SPHERE = Study({"runs": 5, "budget": 60, "problems": [{"function": "sphere"}], "methods": [{"method": "de"}]}, Path())
GA_ON_RASTRIGIN = ("--where", "method=ga", "--where", "problem~rastrigin")
OLD_GA_RUNS = "SELECT * FROM runs WHERE cell BETWEEN 9 AND 16"


@pytest.fixture
def table(natopti, tmp_path):
    def export(*options):
        assert natopti("export", tmp_path / "results.natopti", "--to", tmp_path / "table.csv", *options)[0] == 0
        return read_csv(tmp_path / "table.csv")

    return export


def finish(store):
    with contextlib.closing(LocalWorkers(1)) as workers:
        while job := Jobs(store).next():
            run_job(store, job, Dispatcher(workers, StopRequests()), lambda _: None)


@pytest.mark.parametrize(("script", "old_runs"), [("", "2"), (HALF_DONE, "1")], ids=["done", "half done"])
def test_a_batch_on_a_release_1_file_keeps_the_revisions_apart(natopti, table, tmp_path, monkeypatch, script, old_runs):
    path = release_1_results(tmp_path, script)
    today = str(revise(monkeypatch, "ga"))
    run_here(monkeypatch)
    assert not [row for row in table() if "revision" in row["label"]]  # one revision needs no label
    status, _, errors = natopti("batch", STUDY, "--out", path)
    assert (status, f"GA (revision 1, today {today})" in errors) == (0, True)
    rows = table(*GA_ON_RASTRIGIN)
    assert len(rows) == 8
    assert {(row["label"], row["revision"], row["runs"]) for row in rows} == {
        *((f"GA (elite={elite}, revision 1)", "1", old_runs) for elite in (0.1, 0.3)),
        *((f"GA (elite={elite})", today, "2") for elite in (0.1, 0.3)),
    }
    pooled = table(*GA_ON_RASTRIGIN, "--group-by", "method")
    assert [(row["revision"], int(row["runs"])) for row in pooled] == [("1", 4 * int(old_runs)), (today, 8)]
    assert {row["revision"] for row in table("--table", "curves", *GA_ON_RASTRIGIN)} == {"1", today}
    assert natopti("export", path, "--table", "improvements", "--to", tmp_path / "gains.md")[0] == 0
    assert "earlier revisions are left out" in (tmp_path / "gains.md").read_text("utf-8")
    again = natopti("batch", STUDY, "--out", path)[2]
    assert ("0 to do" in again, "revision" in again) == (True, False)


def test_a_revision_of_some_problems_leaves_todays_runs_in_one_row(natopti, table, tmp_path, monkeypatch):
    path = release_1_results(tmp_path)
    revise(monkeypatch, "ga", applies=lambda settings, problem: problem.dim == 3 and "rastrigin" in problem.name)
    run_here(monkeypatch)
    assert natopti("batch", STUDY, "--out", path)[0] == 0
    (row,) = [row for row in table("--table", "comparison") if row["label"] == "GA (elite=0.1)"]
    assert all(value for name, value in row.items() if "-D" in name)


def test_retrying_leaves_an_earlier_revisions_runs_as_they_are(tmp_path, monkeypatch):
    path = release_1_results(tmp_path, "UPDATE runs SET status = 'failed' WHERE cell = 9")
    revise(monkeypatch, "ga")
    run_here(monkeypatch)
    with Store(path) as store:
        before = store.query(OLD_GA_RUNS)
        Jobs(store).retry(1)
        finish(store)
        assert store.query(OLD_GA_RUNS) == before
        states = [(job.state, job.finished, job.failed) for job in Jobs(store).all()]
        assert states == [(JobState.DONE, 32, 0), (JobState.SUPERSEDED, 32, 2)]


def test_a_half_done_tuning_starts_again_in_new_cells(tmp_path, monkeypatch):
    run_here(monkeypatch)
    with Store(tmp_path / "results.natopti", create=True) as store:
        jobs = Jobs(store)
        jobs.add(SPHERE, default_cells(expand(SPHERE)), 1, TuningEffort(problems=1, candidates=20, repeats=1))
        finish(store)
        edited(store.path, HALF_DONE)
        before = store.query("SELECT * FROM runs")
        today = revise(monkeypatch, "de")
        finish(store)
        renewed, superseded = jobs.all()
        assert store.query(f"SELECT * FROM runs WHERE cell IN {superseded.cells}") == before
        assert [cell.setup.revision for cell in store.cells(renewed.id).values()] == [today, today]
        assert tuning_verdict(renewed, load_results(store))


def test_an_outdated_setup_is_refused_by_a_worker_process_and_by_the_file(tmp_path):
    (cell,) = expand(SPHERE)
    outdated = dataclasses.replace(cell.setup, revision=99)
    received = []
    with contextlib.closing(LocalWorkers(1)) as workers, pytest.raises(InputError, match="another revision of DE"):
        Dispatcher(workers, StopRequests()).run([Assignment(owner=1, setup=outdated, seeds=[1])], received.extend)
    assert not received
    with Store(tmp_path / "r.natopti", create=True) as store, pytest.raises(InputError, match="another revision"):
        store.add_single_run(outdated, execute(cell.setup, 1))


def test_a_half_done_job_moves_on_when_its_problem_is_read_differently(table, tmp_path, monkeypatch):
    def as_of_today(setup):
        if setup.problem.name != "sum(abs(x))" or setup.problem.revision == 99:
            return setup
        return dataclasses.replace(setup, problem=dataclasses.replace(setup.problem, revision=99))

    monkeypatch.setattr(Setup, "as_of_today", as_of_today)
    run_here(monkeypatch)
    with Store(release_1_results(tmp_path, HALF_DONE)) as store:
        finish(store)
        assert Jobs(store).get(1).revised == ("the reading of sum(abs(x))",)
    cases = {(row["case"], row["runs"]) for row in table("--where", "problem~abs")}
    assert cases == {("off-centre, version=1", "1"), ("off-centre, version=2", "2")}


def test_another_reading_is_another_version_of_the_problem():
    (cell,) = expand(SPHERE)
    reread = dataclasses.replace(cell.setup, problem=dataclasses.replace(cell.setup.problem, revision=2))
    described = describe_cells({1: cell, 2: dataclasses.replace(cell, setup=reread)})
    assert [(each.label, each.case) for each in described.values()] == [("DE", "version=1"), ("DE", "version=2")]
