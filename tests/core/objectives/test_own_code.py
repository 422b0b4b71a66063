"""Python files and external programs as objectives."""

import json
import sys
import threading

import psutil
import pytest
from support import ROOT, solve, wait_for

from natopti_gui import InputError
from natopti_gui.core.engine.watcher import Watcher
from natopti_gui.core.objectives.journal import read_journal
from natopti_gui.core.problems.problem_file import read_problem
from natopti_gui.core.runs.run import choose_seed
from natopti_gui.core.runs.setup import make_setup

VARIABLES = "[variables]\na = { min = -2, max = 2 }\nn = { min = 0, max = 3, integer = true }\n"
SMALL = {"method": "de", "population": 5}
PYTHON = json.dumps(sys.executable)


@pytest.fixture
def python(write):
    def make(source, options="", variables=VARIABLES):
        write("model.py", source)
        return read_problem(write("p.toml", f'[objective]\npython = "model.py:cost"\n{options}\n{variables}'))

    return make


@pytest.fixture
def program(write):
    def make(source, options=""):
        write("simulate.py", source)
        return read_problem(
            write(
                "p.toml",
                f'[objective]\ncommand = [{PYTHON}, "-S", "simulate.py", "a b; $HOME"]\n{options}\n{VARIABLES}',
            )
        )

    return make


def test_plain_named_vectorised_and_parallel_functions_and_a_program_agree(python, program):
    specs = [
        lambda: python("def cost(x):\n    print('chatter')\n    return (x[0] - 1)**2 + x[1]"),
        lambda: python("def cost(n, a):\n    assert type(n) is int\n    return (a - 1)**2 + n", "parallel = 2"),
        lambda: python("def cost(x):\n    return (x[0] - 1)**2 + x[1]", "vectorized = true"),
        lambda: python("def cost(x):\n    return (x[:, 0] - 1)**2 + x[:, 1]", 'vectorized = "rows"'),
        lambda: program(
            "import sys\nassert sys.argv[1] == 'a b; $HOME'\na, "
            "n = input().split()\nprint('log')\nprint((float(a) - 1)**2 + int(n))",
            "parallel = 3",
        ),
    ]
    outcomes = [solve(spec(), budget=30, **SMALL) for spec in specs]
    assert {(each.status, each.best, each.evaluations) for each in outcomes} == {("budget", outcomes[0].best, 30)}


def test_named_choices_arrive_as_text(python):
    spec = python("def cost(x):\n    return len(x[0])", variables='[variables]\ns = { choices = ["long one", "ab"] }')
    assert spec.shown(solve(spec, budget=20, **SMALL).point) == ["ab"]


def test_reading_a_problem_runs_none_of_its_code(python, natopti, tmp_path):
    python("open(__file__ + '.ran', 'w')\ndef cost(x): return 0")
    assert natopti("check", tmp_path / "p.toml")[0] == 0
    assert not (tmp_path / "model.py.ran").exists()
    with pytest.raises(InputError, match=r"model\.py, line 1"):
        python("def cost(x:")


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("1/0", "ZeroDivisionError: division by zero (model.py, line 5)"),
        ("os._exit(7)", "exit status 7"),
        ("time.sleep(600)", "no answer within 2 s"),
    ],
)
def test_a_function_that_raises_crashes_or_hangs(python, fault, words):
    source = (
        "import os, time\ncalls = []\ndef cost(x):\n    calls.append(x)\n    if len(calls) == 8: "
        f"{fault}\n    return -len(calls)"
    )
    limit = "timeout = 2" * ("sleep" in fault)
    failed = solve(python(source, limit), **SMALL)
    assert (failed.status, failed.best, failed.evaluations) == ("failed", -7, 7)
    assert words in failed.message
    assert "at a = " in failed.message
    skipped = solve(python(source, f"{limit}\nskip_failures = true"), budget=12, **SMALL)
    assert (skipped.status, skipped.invalid) == ("budget", 1)


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("print('Convergence failure')", "printed 'Convergence failure' instead of a number"),
        ("print(1, 234)", "instead of a number"),
        ("pass", "printed nothing"),
        ("raise SystemExit('mesh too coarse')", "exit status 1: mesh too coarse"),
        ("import time; time.sleep(600)", "no answer within 0.5 s"),
    ],
)
def test_a_program_that_prints_nonsense_fails_or_hangs(program, source, words):
    outcome = solve(program(source, "timeout = 0.5" * ("sleep" in source)), **SMALL)
    assert outcome.status == "failed"
    assert words in outcome.message


def test_a_missing_program_and_a_command_that_would_need_a_shell(write):
    assert (
        "cannot be started"
        in solve(read_problem(write("p.toml", f'[objective]\ncommand = ["./no-such"]\n{VARIABLES}'))).message
    )
    with pytest.raises(InputError, match="No shell"):
        read_problem(write("p.toml", f'[objective]\ncommand = "ls | wc"\n{VARIABLES}'))


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize("kind", ["python", "program"])
def test_stop_ends_every_process_at_once(python, program, tmp_path, kind):
    source = (
        "import os, subprocess, sys, time\ndef cost(x):\n"
        "    child = subprocess.Popen([sys.executable, '-c', 'import time; time.sleep(600)'])\n"
        "    open(f'{os.getpid()}-{child.pid}.pids', 'w').close()\n    time.sleep(600)\n"
    )
    spec = python(source, "parallel = 2") if kind == "python" else program(source + "cost(0)", "parallel = 2")
    watcher = Watcher()
    threading.Thread(
        target=lambda: (wait_for(lambda: len(list(tmp_path.glob("*.pids"))) == 2), watcher.stop.set())
    ).start()
    assert solve(spec, watcher=watcher, **SMALL).status == "stopped"
    pids = [int(pid) for path in tmp_path.glob("*.pids") for pid in path.stem.split("-")]
    wait_for(lambda: all(map(is_gone, pids)), 10)
    assert len(pids) == 4


def test_an_interrupted_run_resumes_without_paying_again(python, tmp_path):
    spec = python(
        "import os, time\ndef cost(x):\n    time.sleep(0.002)\n    with open('calls', 'a') as log:\n"
        "        if log.tell() == 23 and not os.path.exists('mended'): "
        "os._exit(1)\n        log.write('.')\n    return x @ x"
    )
    assert solve(spec, seed=77, budget=40, **SMALL).status == "failed"
    (tmp_path / "mended").touch()
    assert choose_seed(make_setup(spec, "de", {"budget": 40, "population": 5})) == 77
    resumed = solve(spec, seed=77, budget=40, **SMALL)
    calls = len((tmp_path / "calls").read_text())
    assert "23 evaluations came from the interrupted run" in resumed.notes[-1]
    assert resumed.best == solve(spec, seed=77, budget=40, **SMALL).best
    assert len((tmp_path / "calls").read_text()) == 2 * calls


def test_a_journal_of_format_1_is_read_up_to_its_torn_line():
    known = read_journal(ROOT / "tests" / "samples" / "format-1" / "journal.txt")
    assert [list(values) for values in known.values()] == [[0.25, 0.5], [-1e-300]]
