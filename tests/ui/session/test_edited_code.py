"""The window asks again about code that is edited while its job is half done."""

import pytest
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication

from natopti_gui.studies.storage.store import Store
from natopti_gui.ui.session.trust import TrustDialog

# Its fourth call, in the second run, waits until the test has edited it.
MODEL = """
import os, time
def cost(x):
    with open("calls", "a") as calls:
        calls.write(".")
    while os.path.getsize("calls") == 4:
        time.sleep(0.01)
    return {}
if __name__ == "__main__":
    print(cost(0))
"""
KINDS = {"program": 'command = ["{python}", "-S", "model.py"]', "function": 'python = "model.py:cost"'}


def will_answer(user, text):
    reasons = []

    def answer():
        dialog = QApplication.activeModalWidget()
        if isinstance(dialog, TrustDialog):
            reasons.append(dialog.reason.text())
            user.click(text, dialog)
        else:
            QTimer.singleShot(10, user.window, answer)

    answer()
    return reasons


def values(user):
    with Store(user.window.workspace.path) as store:
        return [[best for (best,) in store.query("SELECT best FROM runs WHERE cell = ?", id)] for id in store.cells()]


@pytest.fixture
def half_done(user, write, tmp_path, monkeypatch):
    def queue(kind):
        monkeypatch.setattr("natopti_gui.studies.execution.workers.core_count", lambda: 1)
        write("model.py", MODEL.format(8))
        user.drop(write("p.toml", f"[objective]\n{KINDS[kind]}\n[variables]\na = {{ min = 0, max = 1 }}"))
        user.pick_method("random search")
        user.type(user.window.setup.limits.fields["budget"], "2")
        user.window.runs.setValue(2)
        user.will_judge_code(agrees=True)
        user.click("Add to queue")
        user.until(lambda: (tmp_path / "calls").exists() and (tmp_path / "calls").stat().st_size == 4)

    return queue


@pytest.mark.parametrize("kind", KINDS)
def test_the_job_waits_for_consent_and_then_starts_afresh(user, half_done, write, kind):
    half_done(kind)
    reasons = will_answer(user, "Do not run")
    write("model.py", MODEL.format(2))
    user.until(lambda: reasons)
    user.settle()
    assert ("model.py was edited" in reasons[0], user.window.queue.is_held, values(user)) == (True, True, [[8]])
    will_answer(user, "Run it")
    user.click("Start")
    user.until(lambda: [job.state for job in user.window.workspace.jobs] == ["superseded", "done"])
    assert values(user) == [[8], [2, 2]]


def test_a_job_can_keep_to_its_earlier_python_file(user, half_done, write):
    half_done("function")
    will_answer(user, "Keep to the earlier version")
    write("model.py", MODEL.format(2))
    user.until(lambda: [job.state for job in user.window.workspace.jobs] == ["done"])
    assert values(user) == [[8, 8]]


def test_replaying_a_run_of_an_edited_program_asks_and_stores_nothing(user, write):
    write("model.py", "print(8)")
    user.drop(write("p.toml", f"[objective]\n{KINDS['program']}\n[variables]\na = {{ min = 0, max = 1 }}"))
    user.pick_method("random search")
    user.type(user.window.setup.limits.fields["budget"], "2")
    user.will_judge_code(agrees=True)
    first = user.run()
    write("model.py", "print(2)")
    asked = will_answer(user, "Run it")
    user.window.results.runs.replay_asked.emit(user.window.setup.draft.setup, first.seed)
    user.until(lambda: len(user.outcomes) == 2)
    user.settle()
    assert (len(asked), user.outcomes[1].best, values(user)) == (1, 2, [[8]])
    assert "has been edited" in user.window.run_view.caveat.text()
