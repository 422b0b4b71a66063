"""Code that is edited while its job is under way never adds to the old cell."""

import contextlib
import sys

import pytest

from natopti_gui.studies.execution.dispatch import Dispatcher, StopRequests
from natopti_gui.studies.execution.edited_code import CodeEdited, edits_in, move_on, problems_with_code
from natopti_gui.studies.execution.running import run_job
from natopti_gui.studies.execution.tuning import default_cells
from natopti_gui.studies.execution.workers import LocalWorkers
from natopti_gui.studies.plan.study import expand, read_study
from natopti_gui.studies.storage.job import JobState, TuningEffort
from natopti_gui.studies.storage.jobs import Jobs
from natopti_gui.studies.storage.store import Store

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="the programs here are shell scripts")
STUDY = 'runs = 3\nseed = 1\nbudget = 3\n[[problems]]\nfile = "p.toml"\n[[methods]]\nmethod = "{}"'
PROBLEM = "[objective]\n{}\n[variables]\na = {{ min = 0, max = 1 }}"


@pytest.fixture
def batch(write, natopti, tmp_path):
    """Gives the exit status, standard error, and each cell's values."""

    def run():
        out = tmp_path / "r.natopti"
        status, _, errors = natopti("batch", write("s.toml", STUDY.format("random")), "--out", out, "--workers", 1)
        with Store(out) as store:
            cells = [store.query("SELECT best FROM runs WHERE cell = ?", cell) for cell in store.cells()]
        return status, errors, [[best for (best,) in rows] for rows in cells]

    return run


@pytest.mark.parametrize(("file", "call", "finished"), [("sim.sh", 5, [8]), ("deck", 4, [8]), ("deck", 2, [])])
def test_a_batch_stops_at_an_edited_program_and_starts_again_in_a_new_cell(write, batch, file, call, finished):
    write("p.toml", PROBLEM.format('command = ["sh", "sim.sh", "deck"]'))
    write("deck", "echo 8\n")
    write("sim.sh", f"echo >> calls; [ $(wc -l < calls) -eq {call} ] && echo 'echo 2' >> {file}\n. ./deck\n")
    status, errors, cells = batch()
    assert (status, f"{file} was edited" in errors, cells) == (2, True, [finished])
    status, _, cells = batch()
    assert (status, cells) == (0, [finished, [2, 2, 2]])


def test_a_batch_keeps_to_its_python_text_says_so_and_shows_what_it_prints(write, batch):
    write("p.toml", PROBLEM.format('python = "m.py:f"'))
    write("m.py", "def f(x):\n    print('Δ')\n    with open('m.py', 'w') as file: file.write('f = len')\n    return 8")
    status, errors, cells = batch()
    assert (status, "m.py was edited meanwhile" in errors, errors.count("Δ\n"), cells) == (0, True, 9, [[8, 8, 8]])


def test_a_waiting_tuning_is_refused_and_moves_on_in_its_place(write, tmp_path):
    write("p.toml", PROBLEM.format('command = ["sh", "sim.sh"]'))
    write("sim.sh", "echo 8")
    study = read_study(write("s.toml", STUDY.format("de")))
    effort = TuningEffort(problems=1, candidates=20, repeats=1)
    with Store(tmp_path / "r.natopti", create=True) as store, contextlib.closing(LocalWorkers(1)) as workers:
        jobs = Jobs(store)
        job = jobs.get(jobs.add(study, default_cells(expand(study)), 1, effort))
        later = jobs.add(study, expand(study), 2)
        write("sim.sh", "echo 2")
        with pytest.raises(CodeEdited):
            run_job(store, job, Dispatcher(workers, StopRequests()), print)
        successor = jobs.get(move_on(store, job.id, edits_in(problems_with_code(store, job))))
        assert [each.id for each in jobs.all()] == [successor.id, later]
        assert (successor.state, successor.effort) == (JobState.WAITING, effort)
        assert jobs.cell_keys(successor.id) == [cell.key for cell in default_cells(expand(study))]
