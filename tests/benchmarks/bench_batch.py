"""What a batch costs over its bare runs: whole processes, start-up included, on runs of 10,000 evaluations."""

import statistics
import subprocess
import sys
import time
from pathlib import Path

import psutil

RUNS = 20_000
BARE = """
from natopti_gui.core.problems.simple import function_problem
from natopti_gui.core.runs.run import execute
from natopti_gui.core.runs.setup import make_setup
setup = make_setup(function_problem("rastrigin", 30), "de", {})
for seed in range(%d):
    execute(setup, seed)
"""


def measured(arguments):
    """Seconds, and the most megabytes that the process and its workers held together."""
    started, peak = time.perf_counter(), 0
    process = psutil.Popen([sys.executable, *arguments], stderr=subprocess.DEVNULL)
    while True:
        try:
            assert process.wait(0.25) == 0
            return time.perf_counter() - started, peak / 1e6
        except psutil.TimeoutExpired:
            try:
                peak = max(peak, sum(each.memory_info().rss for each in (process, *process.children())))
            except psutil.NoSuchProcess:
                continue


def batch(runs, workers):
    Path("study.toml").write_text(
        f'runs = {runs}\n[[problems]]\nfunction = "rastrigin"\ndim = 30\n[[methods]]\nmethod = "de"\n'
    )
    Path("batch.natopti").unlink(missing_ok=True)
    return measured(["-m", "natopti_gui", "batch", "study.toml", "--out", "batch.natopti", "--workers", str(workers)])


def main():
    batch(2, 1)
    rounds = [(measured(["-c", BARE % RUNS]), batch(RUNS, 1), batch(RUNS, 2), batch(RUNS // 10, 2)) for _ in range(3)]
    bare, one, two, tenth = (statistics.median(seconds for seconds, _ in each) for each in zip(*rounds, strict=True))
    print(f"{RUNS:,} runs: bare {bare:.1f} s; one worker {one:.1f} s, {one / bare:.2f} × the bare runs")
    print(f"two workers {two:.1f} s, {one / two:.2f} × as fast as one")
    print(
        f"ten times the runs: {two / tenth:.1f} × the time; memory {rounds[0][3][1]:.0f} MB → {rounds[0][2][1]:.0f} MB"
    )
