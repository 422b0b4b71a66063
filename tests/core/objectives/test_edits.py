"""Which files make up a command's problem, and what happens when they change."""

import hashlib
import subprocess
import sys

import pytest
from support import environment, solve

from natopti_gui.base.processes.programs import Role, helper_command

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="the programs here are shell scripts")
# At its third call it does something to a file, as a user might just then.
THIRD_CALL = "echo >> calls; sleep 0.002\nif [ $(wc -l < calls) -eq 3 ]; then {}; echo 1; else echo 5; fi\n"


def executable(path):
    path.chmod(0o755)
    return path


def test_the_digest_is_that_of_the_named_files_in_their_order(write, command_problem, tmp_path):
    """Stored problems hold it."""
    write("s.py", "first")
    write("deck.inp", "second")
    expected = hashlib.sha256(b"firstsecond").hexdigest()[:24]
    for program in ("{python}", sys.executable, "/bin/sh", "no-such-program"):
        assert (
            command_problem(program, "-u", "s.py", "deck.inp", "x" * 5000, str(tmp_path / "p.toml")).objective.source
            == expected
        )


@pytest.mark.parametrize(
    ("words", "file"),
    [
        (["{python}", "-m", "sim"], "sim.py"),
        (["python3", "-m", "pack.main"], "pack/core.py"),
        (["sh", "-c", "./sim.sh | tail -1"], "sim.sh"),
        (["R", "--file=sim.R"], "sim.R"),
        (["sh", "HERE/sim"], "sim"),
        (["HERE/sim"], "sim"),
    ],
)
def test_code_counts_however_the_command_names_it(write, command_problem, tmp_path, words, file):
    (tmp_path / "pack").mkdir()
    words = [word.replace("HERE", str(tmp_path)) for word in words]
    keys = set()
    for text in ("one", "two"):
        write(file, text)
        keys.add(command_problem(*words).key)
    assert len(keys) == 2


def test_a_program_is_found_by_the_endings_of_windows(write, command_problem, monkeypatch):
    monkeypatch.setenv("PATHEXT", ".COM;.EXE;.BAT")
    executable(write("sim-1.2.exe", "#!/bin/sh\necho 7"))
    for word in ("./sim-1.2", "sim-1.2"):
        spec = command_problem(word)
        assert spec.objective.source == command_problem("./sim-1.2.exe").objective.source
        assert solve(spec, "random", budget=1).best == 7


@pytest.mark.parametrize("words", [["-u", "sim.py", "7"], ["-X", "utf8", "-m", "sim", "7"], ["-c", "import sim", "7"]])
def test_our_own_python_takes_options_and_so_does_the_standalone_folders(write, command_problem, tmp_path, words):
    write("sim.py", "import sys\nprint(sys.argv[1])")
    assert solve(command_problem("{python}", *words), "random", budget=1).best == 7
    assert subprocess.check_output([*helper_command(Role.SCRIPT), *words], cwd=tmp_path, env=environment()) == b"7\n"


@pytest.mark.parametrize("file", ["sim.sh", "deck.inp"])
def test_an_edit_during_a_run_ends_it_and_no_later_value_is_kept(write, command_problem, tmp_path, file):
    write("sim.sh", THIRD_CALL.format(f"echo '#' >> {file}"))
    write("deck.inp", "1")
    spec = command_problem("sh", "sim.sh", "deck.inp", options="skip_failures = true")
    outcome = solve(spec, "random", budget=6)
    assert (outcome.status, outcome.best, outcome.evaluations) == ("failed", 5, 2)
    assert f"{file} was edited during the run" in outcome.message
    (journal,) = (tmp_path / "home" / "journals").iterdir()
    assert journal.read_text().count(";") == 2
    again = solve(command_problem("sh", "sim.sh", "deck.inp"), "random", budget=6)
    assert (again.status, again.notes) == ("budget", ())


def test_a_program_edited_after_its_problem_was_read_is_not_run(write, command_problem, tmp_path):
    write("sim.sh", "echo 1")
    spec = command_problem("sh", "sim.sh")
    write("sim.sh", "touch ran; echo 2")
    assert "sim.sh is not as it was" in solve(spec, "random", budget=1).message
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize("action", ["touch sim.sh", "echo 1 > best.txt"])
def test_saving_unchanged_and_the_programs_own_files_are_no_edit(write, command_problem, action):
    write("sim.sh", THIRD_CALL.format(action))
    write("calls", "")
    write("best.txt", "")
    spec = command_problem("sh", "sim.sh", "calls", "best.txt")
    assert [solve(spec, "random", budget=5).status for _ in range(2)] == ["budget", "budget"]


def test_a_run_keeps_to_the_python_text_that_it_began_with(function_problem):
    spec = function_problem(
        "def cost(x):\n    with open(__file__, 'w') as file: file.write('cost = min')\n    return 5"
    )
    outcome = solve(spec, "random", budget=3)
    assert (outcome.best, "model.py was edited during the run" in outcome.notes[0]) == (5, True)
