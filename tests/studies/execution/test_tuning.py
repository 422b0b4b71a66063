import contextlib
from pathlib import Path

import pytest

from natopti_gui.studies.analysis.results import load_results
from natopti_gui.studies.analysis.tuning_verdict import tuning_verdict
from natopti_gui.studies.execution.dispatch import Dispatcher, Interrupted, StopRequests
from natopti_gui.studies.execution.running import run_job
from natopti_gui.studies.execution.tuning import default_cells
from natopti_gui.studies.execution.workers import LocalWorkers
from natopti_gui.studies.plan.study import Study, expand
from natopti_gui.studies.storage.job import TuningEffort
from natopti_gui.studies.storage.jobs import Jobs
from natopti_gui.studies.storage.store import Store


def tuned(path, problem, method, interrupt_at=None):
    study = Study({"runs": 30, "budget": 1500, "problems": [problem], "methods": [method]}, Path())
    stops = StopRequests()
    with Store(path, create=True) as store, contextlib.closing(LocalWorkers(1)) as workers:
        jobs = Jobs(store)
        id = jobs.add(study, default_cells(expand(study)), 1, TuningEffort(problems=1, candidates=60, repeats=2))
        if interrupt_at:
            with pytest.raises(Interrupted):
                run_job(
                    store,
                    jobs.get(id),
                    Dispatcher(workers, stops),
                    lambda at: at.done > interrupt_at and stops.abort.set(),
                )
            stops.clear()
        run_job(store, jobs.get(id), Dispatcher(workers, stops), lambda _: None)
        assert not store.query("SELECT seed FROM trials INTERSECT SELECT seed FROM runs")  # the test's seeds are fresh
        return jobs.get(id).tuned.settings, tuning_verdict(jobs.get(id), load_results(store))


def test_tuning_finds_a_gain_and_resumes_to_the_same_answer(tmp_path):
    job = {"function": "sphere", "dim": 10}, {"method": "de", "random_change": 0.01}
    settings, verdict = tuned(tmp_path / "a.natopti", *job)
    assert verdict.has_gained
    assert settings["random_change"] != 0.01
    assert not settings["predator"]
    assert tuned(tmp_path / "b.natopti", *job, interrupt_at=50) == (settings, verdict)


def test_tuning_says_when_there_is_no_gain(tmp_path):
    _, verdict = tuned(tmp_path / "a.natopti", {"formula": "floor(abs(x))", "bounds": "-2:2"}, {"method": "de"})
    assert not verdict.has_gained
    assert "no gain" in verdict.headline
