"""Unsaved work that cannot be opened at the start."""

import contextlib
import os
import sqlite3

import pytest
from made_up import release_1_results

from natopti_gui.base.folders import data_folder
from natopti_gui.ui.session import workspace


@pytest.mark.parametrize(("harm", "words"), [("newer", "newer NatOpti"), ("locked", "locked"), ("cut", "set aside")])
def test_only_a_damaged_file_is_set_aside_and_older_work_is_still_recovered(qtbot, monkeypatch, harm, words):
    monkeypatch.setattr(workspace, "_OPENING_SECONDS", 0.1)
    folder = data_folder("unsaved")
    older = release_1_results(folder).rename(folder / "older.natopti")
    os.utime(older, (1e9, 1e9))
    path = release_1_results(folder, "PRAGMA user_version = 99" if harm == "newer" else "")
    if harm == "cut":
        path.write_bytes(path.read_bytes()[:-9000])
    before = path.read_bytes()
    with contextlib.closing(sqlite3.connect(path, isolation_level=None)) as other:
        if harm == "locked":
            other.execute("BEGIN EXCLUSIVE")
        work = workspace.Workspace(None)
        refusals = []
        work.refused.connect(refusals.append)
        work.recover()
        qtbot.waitUntil(lambda: not work.background.is_busy, timeout=60_000)
        work.close()
    assert ([words in str(each) for each in refusals], work.path) == ([True], older)
    assert (path.with_suffix(".damaged") if harm == "cut" else path).read_bytes() == before
