"""A file of format 1 is read as it is, and migrated whole or not at all by its first write."""

import os
import shutil
import threading
from pathlib import Path

import pytest
from made_up import as_release_1, edited, release_1_results
from support import ROOT, read_csv

from natopti_gui import InputError
from natopti_gui.studies.analysis.results import load_results
from natopti_gui.studies.analysis.tuning_verdict import tuning_verdict
from natopti_gui.studies.storage.job import JobState
from natopti_gui.studies.storage.jobs import Jobs
from natopti_gui.studies.storage.schema import FORMAT
from natopti_gui.studies.storage.store import Store

SAMPLES = ROOT / "tests" / "samples" / "format-2"


def layout(store):
    tables = store.query("SELECT name FROM sqlite_master WHERE type = 'table'")
    return {name: store.query(f"PRAGMA table_info({name})") for (name,) in tables}


def test_a_read_only_file_is_read_and_left_alone(natopti, tmp_path):
    (folder := tmp_path / "locked").mkdir()
    path = release_1_results(folder)
    before = path.read_bytes()
    path.chmod(0o444)
    folder.chmod(0o555)
    try:
        assert natopti("export", path, "--table", "runs", "--to", tmp_path / "runs.csv")[0] == 0
        with Store(path, create=True) as store:
            store.query("PRAGMA query_only = ON")  # permissions do not hold for root
            store.verify()
            assert (len(load_results(store)), len(Jobs(store).all())) == (32, 1)
            with pytest.raises(InputError, match="read-only"):
                Jobs(store).set_state(1, JobState.WAITING)
        assert (path.read_bytes(), os.listdir(folder)) == (before, [path.name])  # noqa: PTH208
    finally:
        folder.chmod(0o755)
    assert {row["revision"] for row in read_csv(tmp_path / "runs.csv")} == {"1"}


def test_the_first_write_gives_the_layout_of_a_new_file_and_keeps_everything(tmp_path):
    with Store(release_1_results(tmp_path)) as store, Store(tmp_path / "new.natopti", create=True) as new:
        before = store.cells(), store.query("SELECT * FROM runs")
        Jobs(store).set_state(1, JobState.WAITING)
        assert (store.stored_format(), layout(store)) == (FORMAT, layout(new))
        assert (store.cells(), store.query("SELECT * FROM runs")) == before


def test_a_write_that_fails_takes_the_migration_back(tmp_path):
    path = release_1_results(tmp_path)
    before = path.read_bytes()
    with Store(path) as store, pytest.raises(InputError):
        store.many("INSERT INTO meta VALUES (?, 1)", [("seed",)])
    assert path.read_bytes() == before


def test_a_writer_that_waits_for_anothers_migration_does_not_repeat_it(tmp_path):
    path = release_1_results(tmp_path)
    is_open = threading.Event()

    def write_too():
        with Store(path) as second:
            formats.append(second.stored_format())
            is_open.set()
            Jobs(second).set_state(1, JobState.CANCELLED)

    formats = []
    other = threading.Thread(target=write_too)
    with Store(path) as first:
        with first.writing():
            other.start()
            assert is_open.wait(30)
        other.join()
        assert (formats, first.stored_format(), Jobs(first).get(1).state) == ([1], FORMAT, JobState.CANCELLED)


def test_a_file_that_a_newer_release_migrates_while_it_is_open_is_not_written_to(tmp_path):
    with Store(release_1_results(tmp_path)) as store:
        edited(store.path, "PRAGMA user_version = 99")
        with pytest.raises(InputError, match="newer NatOpti"):
            Jobs(store).set_state(1, JobState.WAITING)


def test_the_sample_of_format_2_opens_whole(natopti, tmp_path):
    assert natopti("export", SAMPLES / "results.natopti", "--table", "runs", "--to", tmp_path / "runs.csv")[0] == 0
    stored = read_csv(SAMPLES / "results-runs.csv")
    kept = [name for name in stored[0] if name != "label"]  # which says whether a revision is today's
    for was, now in zip(stored, read_csv(tmp_path / "runs.csv"), strict=True):
        assert [now[name] for name in kept] == [was[name] for name in kept]
    with Store(SAMPLES / "results.natopti") as store, Store(tmp_path / "new.natopti", create=True) as new:
        renewed, superseded, tuning = Jobs(store).all()
        assert (renewed.finished, superseded.finished, superseded.state) == (2, 1, JobState.SUPERSEDED)
        assert "30 fresh seeds" in tuning_verdict(tuning, load_results(store)).headline
        assert "Renamed DE" in {each.label for each in load_results(store).described.values()}
        assert [plan.job is None for plan in Jobs(store).plans()] == [True, False, False, False]
        assert layout(store) == layout(new), "write the sample again, or add a format"


def test_a_tuning_that_release_1_finished_gets_its_verdict_from_its_runs(tmp_path):
    script = """
        UPDATE jobs SET extra = json_set(extra, '$.gained', json('true'), '$.report', json_array('Its own words.'));
        UPDATE runs SET best = run + 100 * (cell = (SELECT id FROM cells WHERE label LIKE '%defaults'));
    """
    with Store(as_release_1(edited(Path(shutil.copy(SAMPLES / "results.natopti", tmp_path)), script))) as store:
        tuning = Jobs(store).all()[-1]
        verdict = tuning_verdict(tuning, load_results(store))
    assert (tuning.tuned.method, verdict.has_gained) == ("de", True)
    assert verdict.details == ("sphere, 2-D: mean error 115.5 → 15.5; better (p = 3e-11, A = 1.00).",)
