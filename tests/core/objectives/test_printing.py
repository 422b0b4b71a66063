"""What users' code prints is shown, and never ends or holds up a run."""

import json
import os
import signal
import subprocess
import sys

import psutil
import pytest
from support import NATOPTI, environment, wait_for

from natopti_gui.core.runs.run import execute
from natopti_gui.core.runs.setup import make_setup

POSIX = pytest.mark.skipif(sys.platform == "win32", reason="needs a POSIX shell or signals")
FLOOD = "def cost(x):\n    for _ in range(3000): print('Δ' * 50)\n    return 4"


@pytest.fixture(autouse=True)
def buffered(monkeypatch):
    monkeypatch.delenv("PYTHONUNBUFFERED", raising=False)


def heard(spec, budget=1):
    texts = []
    outcome = execute(make_setup(spec, "random", {"budget": budget}), 1, listener=texts.append)
    return outcome, "".join(texts)


def command(folder):
    return [*NATOPTI, "run", "--problem", folder / "p.toml", "--method", "random", "--budget", "3", "--json"]


def test_both_outputs_of_a_function_arrive_in_order_whatever_the_code_page(function_problem, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    spec = function_problem(
        "import os, sys\nprint('loading')\ndef cost(x):\n    print('Δ')\n    print('ř', file=sys.stderr)\n"
        "    os.write(1, b'raw\\n')\n    print('open', end='')\n    return 4"
    )
    outcome, text = heard(spec)
    assert (outcome.best, text) == (4, "loading\nΔ\nř\nraw\nopen")


def test_the_last_words_before_a_crash_are_kept(function_problem):
    outcome, text = heard(function_problem("import os\ndef cost(x):\n    print('so far')\n    os._exit(3)"))
    assert (outcome.status, text) == ("failed", "so far\n")


def test_a_program_shows_all_but_its_value(write, command_problem, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    write("s.py", "import sys\nprint('Δ mesh')\nprint(17)\nprint('slow', file=sys.stderr)\nprint(4.5)\nprint()")
    outcome, text = heard(command_problem("{python}", "-S", "s.py"), budget=2)
    assert (outcome.best, sorted(text.splitlines())) == (4.5, ["17", "17", "slow", "slow", "Δ mesh", "Δ mesh"])


def test_a_program_that_hangs_or_is_not_understood_shows_everything(write, command_problem):
    write("s.py", "print(4.5)\nprint('2 warnings')")
    assert heard(command_problem("{python}", "-S", "s.py"))[1] == "4.5\n2 warnings\n"
    write("s.py", "import time\nprint('meshing', end='')\ntime.sleep(600)")
    assert heard(command_problem("{python}", "-S", "s.py", options="timeout = 1.5"))[1] == "meshing\n"


@POSIX
def test_a_program_may_leave_something_running_that_holds_its_output(command_problem, tmp_path):
    outcome, _ = heard(command_problem("sh", "-c", "sleep 600 & echo $! > pid; echo 4.5"))
    os.kill(int((tmp_path / "pid").read_text()), signal.SIGKILL)
    assert outcome.best == 4.5


def test_the_command_line_prints_it_on_standard_error_alone(function_problem, tmp_path):
    function_problem(FLOOD)
    done = subprocess.run(command(tmp_path), env=environment(PYTHONIOENCODING="cp1252"), capture_output=True)
    assert (json.loads(done.stdout)["fun"], done.stderr.count(b"\\u0394")) == (4, 3 * 3000 * 50)


@POSIX
@pytest.mark.parametrize("state", ["missing", "broken", "never read"])
def test_no_state_of_standard_error_is_a_failure(function_problem, tmp_path, state):
    function_problem(FLOOD)
    reader, writer = os.pipe()
    if state != "never read":
        os.close(reader)
    close = (lambda: os.close(2)) if state == "missing" else None
    done = subprocess.run(
        command(tmp_path), env=environment(), stdout=subprocess.PIPE, stderr=writer, preexec_fn=close, timeout=120
    )
    os.close(writer)
    if state == "never read":
        os.close(reader)
    assert (done.returncode, json.loads(done.stdout)["nfev"]) == (0, 3)


@POSIX
@pytest.mark.parametrize("ending", ["SIGTERM", "SIGHUP", "SIGKILL"])
def test_a_program_and_its_children_end_with_natopti(command_problem, tmp_path, ending):
    command_problem("sh", "-c", "sleep 600 & echo started >&2; wait")
    with psutil.Popen(command(tmp_path), env=environment(), stderr=subprocess.PIPE) as process:
        while b"started" not in (line := process.stderr.readline()):
            assert line
        family = process.children(recursive=True)
        assert len(family) == 3  # the guard, the shell and its child
        process.send_signal(getattr(signal, ending))

    def is_gone(each):
        try:
            return each.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    wait_for(lambda: all(map(is_gone, family)), 20)
