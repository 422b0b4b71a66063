"""No run is lost, and how a batch was run changes no result."""

import contextlib
import random
import sqlite3
import subprocess
import sys
import threading
import time

import psutil
import pytest
from support import NATOPTI, environment, read_csv, wait_for, without_times

from natopti_gui import InputError
from natopti_gui.studies.storage.store import Store

STUDY = """
runs = {runs}
seed = 1
budget = {budget}
[[problems]]
function = ["rastrigin", "ackley"]
dim = 10
[[methods]]
method = ["de", "pso"]
collapse = 0
"""
OWN = '[objective]\npython = "model.py:cost"\n[variables]\na = { min = 0, max = 1 }\nb = { min = 0, max = 1 }'
OWN_STUDY = (
    'runs = 2\nseed = 1\nbudget = 20\n[[problems]]\nfile = "p.toml"\n[[problems]]\nfunction = '
    '"sphere"\n[[methods]]\nmethod = "random"'
)


@pytest.fixture
def table(natopti, tmp_path):
    def export(results, name="runs"):
        assert natopti("export", results, "--table", name, "--to", tmp_path / "table.csv")[0] == 0
        return without_times(read_csv(tmp_path / "table.csv"))

    return export


@pytest.fixture
def batch(natopti, tmp_path):
    def run(study, name="results", *options):
        status, _, errors = natopti("batch", study, "--out", tmp_path / f"{name}.natopti", *options)
        assert status == 0, errors
        return tmp_path / f"{name}.natopti"

    return run


def count(path):
    with contextlib.suppress(InputError), Store(path) as store:
        return store.value("SELECT count(*) FROM runs")
    return 0


def started(study, out, *options):
    return psutil.Popen(
        [*NATOPTI, "batch", study, "--out", out, *options], env=environment(), stderr=subprocess.DEVNULL
    )


def test_one_worker_or_two_and_a_single_run_agree(write, batch, table, natopti):
    study = write("s.toml", STUDY.format(runs=5, budget=2000))
    rows = table(batch(study, "one", "--workers", 1))
    assert rows == table(batch(study, "two", "--workers", 2))
    assert len({row["seed"] for row in rows}) == 5
    output = natopti(
        "run",
        "--function",
        rows[7]["problem"],
        "--dim",
        10,
        "--method",
        rows[7]["method"],
        "--budget",
        2000,
        "--seed",
        rows[7]["seed"],
    )[1]
    assert rows[7]["best"] in output


def test_a_batch_killed_at_random_moments_resumes_to_the_unbroken_table(write, batch, table, tmp_path):
    study, out, moments = (
        write("s.toml", STUDY.format(runs=60, budget=300_000)),
        tmp_path / "killed.natopti",
        random.Random(1),
    )
    unbroken, counts = batch(study, "unbroken"), [0]
    for turn in range(5):
        process = started(study, out)
        wait_for(lambda: out.exists() if turn == 0 else count(out) > counts[-1])  # noqa: B023
        time.sleep(moments.uniform(0, 0.15))
        workers = process.children()
        process.kill()
        process.wait()
        wait_for(lambda: not any(each.is_running() and each.status() != "zombie" for each in workers), 20)  # noqa: B023
        counts.append(count(out))
    assert 0 < counts[-1] < 240
    batch(study, "killed")
    for name in ("runs", "summary", "curves"):
        assert table(out, name) == table(unbroken, name)


def test_a_batch_killed_in_its_second_run_keeps_the_first_and_redoes_the_second(write, batch, table, tmp_path):
    write("p.toml", OWN)
    write(
        "model.py",
        "import os, time\ndef cost(x):\n    with open('calls', 'a') as log:\n"
        "        while log.tell() == 30 and not os.path.exists('go'): "
        "time.sleep(0.01)\n        log.write('.')\n    return x[0]",
    )
    study, out = write("s.toml", OWN_STUDY), tmp_path / "results.natopti"
    process = started(study, out, "--workers", "1")
    wait_for(lambda: count(out) == 1 and (tmp_path / "calls").stat().st_size == 30)
    process.kill()
    process.wait()
    first = table(out)
    assert [row["runs"] for row in table(out, "summary")] == ["1"]
    (tmp_path / "go").touch()
    resumed = table(batch(study))
    assert ({name: resumed[0][name] for name in first[0]}, len(resumed)) == (first[0], 4)


def test_a_lost_worker_is_replaced(write, batch, table, tmp_path):
    study, out = write("s.toml", STUDY.format(runs=20, budget=300_000)), tmp_path / "hurt.natopti"
    process = started(study, out)
    wait_for(lambda: count(out))
    assert not [each for one in (process, *process.children()) for each in one.net_connections()]
    process.children()[0].kill()
    assert process.wait(120) == 0
    assert table(out) == table(batch(study))


def test_two_processes_on_one_file(write, batch, table, tmp_path):
    study, out = write("s.toml", STUDY.format(runs=50, budget=20_000)), tmp_path / "shared.natopti"
    assert [process.wait(120) for process in [started(study, out, "--workers", "1") for _ in range(2)]] == [0, 0]
    assert table(out) == table(batch(study))


def test_a_study_without_a_seed_resumes_and_more_runs_add_only_the_new(write, batch, natopti):
    study = write("s.toml", STUDY.format(runs=2, budget=100).replace("seed = 1", ""))
    out = batch(study)
    assert "0 to do" in natopti("batch", study, "--out", out)[2]
    write("s.toml", study.read_text().replace("runs = 2", "runs = 3"))
    assert "; 4 to do" in natopti("batch", study, "--out", out)[2]


def test_old_runs_are_never_passed_off_as_a_changed_settings(write, batch, table):
    text = 'runs = 2\nbudget = 50\n[[problems]]\nfile = "p.toml"\n[[methods]]\nmethod = "de"\nlabel = "mine"\nf = 0.5'
    problem = '[objective]\nformula = "a"\n[variables]\na = { min = 0, max = 1 }'
    write("p.toml", problem)
    batch(write("s.toml", text))
    batch(write("s.toml", text.replace("0.5", "0.9")))
    write("p.toml", problem.replace('"a"', '"a + 10"'))
    batch(write("s.toml", text))
    rows = table(batch(write("s.toml", text.replace("50", "60"))), "summary")
    assert [(row["label"], row["case"], row["runs"]) for row in rows] == [
        ("mine (f=0.5)", "version=1, budget=50", "2"),
        ("mine (f=0.9)", "version=1, budget=50", "2"),
        ("mine (f=0.5)", "version=2, budget=50", "2"),
        ("mine (f=0.5)", "version=2, budget=60", "2"),
    ]


def test_a_failing_run_is_marked_the_rest_go_on_and_it_can_be_retried(write, natopti, table, tmp_path):
    write("p.toml", OWN)
    write("model.py", "def cost(x):\n    return float(open('licence').read()) * x[0]")
    study, out = write("s.toml", OWN_STUDY), tmp_path / "r.natopti"
    assert natopti("batch", study, "--out", out)[0] == 1
    assert [(row["status"], "FileNotFoundError" in row["message"]) for row in table(out)] == [("failed", True)] * 2 + [
        ("budget", False)
    ] * 2
    assert [(row["runs"], row["unusable"]) for row in table(out, "summary")] == [("0", "2"), ("2", "0")]
    write("licence", "1")
    assert natopti("batch", study, "--out", out, "--retry")[0] == 0
    assert {row["status"] for row in table(out)} == {"budget"}


@pytest.mark.parametrize(
    ("harm", "words"),
    [
        ("newer", "newer NatOpti"),
        ("damaged", "damaged"),
        ("text", "not a NatOpti"),
        ("byte", "not a NatOpti"),
        ("foreign", "not a NatOpti"),
    ],
)
def test_a_file_that_cannot_be_used_is_left_as_it_is(write, batch, natopti, harm, words):
    study = write("s.toml", STUDY.format(runs=10, budget=500))
    out = batch(study)
    if harm in ("newer", "foreign"):
        with contextlib.closing(sqlite3.connect(out)) as connection:
            connection.execute("PRAGMA user_version = 99" if harm == "newer" else "PRAGMA application_id = 0")
    else:
        out.write_bytes({"damaged": out.read_bytes()[:-9000], "text": b"my notes " * 100, "byte": b"x"}[harm])
    before = out.read_bytes()
    for arguments in (("batch", study, "--out", out, "--seed", 2), ("export", out, "--to", out.with_suffix(".csv"))):
        status, _, errors = natopti(*arguments)
        assert (status, words in errors, out.read_bytes() == before) == (2, True, True)


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
def test_a_full_disk_loses_nothing(write, batch, table, tmp_path):
    import resource

    def with_limit(size, *arguments):
        limit = lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))  # noqa: E731
        return subprocess.run(
            [*NATOPTI, *arguments], env=environment(), preexec_fn=limit, capture_output=True, text=True
        )

    out = batch(write("s.toml", STUDY.format(runs=2, budget=3000)))
    before = table(out)
    study = write("s.toml", STUDY.format(runs=200, budget=3000))
    full = with_limit(out.stat().st_size + 20_000, "batch", study, "--out", out)
    assert (full.returncode, "full" in full.stderr, "Traceback" in full.stderr) == (2, True, False)
    assert all(row in table(out) for row in before)
    old = write("old.csv", "kept")
    assert (with_limit(500, "export", out, "--table", "runs", "--to", old).returncode, old.read_text()) == (2, "kept")


def test_a_folder_that_cannot_be_written_and_a_file_that_is_read_only(write, batch, natopti, tmp_path):
    study = write("s.toml", STUDY.format(runs=1, budget=50))
    assert (
        "folder may be missing or read-only" in natopti("batch", study, "--out", tmp_path / "nowhere" / "r.natopti")[2]
    )
    with Store(batch(study)) as store:
        store.query("PRAGMA query_only = ON")  # permissions do not hold for root
        with pytest.raises(InputError, match="read-only"):
            store.many("DELETE FROM runs WHERE id = ?", [(1,)])


def test_a_real_cluster_gives_the_same_table_and_survives_losing_a_worker(write, batch, table, tmp_path):
    study, address_file, out = (
        write("s.toml", STUDY.format(runs=20, budget=300_000)),
        tmp_path / "scheduler.json",
        tmp_path / "cluster.natopti",
    )
    write("p.toml", OWN)
    write("model.py", "def cost(x):\n    return x[0] + x[1]")
    own = write("own.toml", OWN_STUDY)
    local, own_local = table(batch(study)), table(batch(own, "own"))

    def dask(*arguments):
        command = [
            sys.executable,
            "-m",
            "dask",
            *arguments,
            "--host",
            "127.0.0.1",
            "--no-dashboard",
            "--scheduler-file",
            address_file,
        ]
        return psutil.Popen(
            [*command, "--dashboard-address", "127.0.0.1:0"], env=environment(), cwd=tmp_path, stderr=subprocess.DEVNULL
        )

    processes = [dask("scheduler", "--port", "0"), *(dask("worker", "--nthreads", "1", "--no-nanny") for _ in range(2))]
    try:
        wait_for(lambda: address_file.exists() and "address" in address_file.read_text())
        address, at_loss = address_file.read_text().split('"address": "')[1].split('"')[0], []
        loss = threading.Thread(
            target=lambda: (wait_for(lambda: count(out) > 10), processes[1].kill(), at_loss.append(count(out)))
        )
        loss.start()
        assert table(batch(study, "cluster", "--cluster", address)) == local
        assert at_loss[0] < len(local)
        assert table(batch(own, "own-cluster", "--cluster", address)) == own_local
    finally:
        for process in processes:
            process.kill()
            process.wait()
