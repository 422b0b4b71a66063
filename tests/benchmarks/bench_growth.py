"""Inputs near the stated limits, each in a process of its own under a cap of 2 GB. Linux only."""

import os
import resource
import subprocess
import sys
import time
from pathlib import Path

CAP = 2 * 1024**3
NATOPTI = [sys.executable, "-m", "natopti_gui"]
QUICK = ["--budget", "100", "--seed", "1"]
MANY_FORMULAS = """
import psutil
from natopti_gui import minimize
def use(first):
    for k in range(first, first + 50):
        minimize(f"sum(cos({k}*x))", (0, 1), "de", dim=5, budget=40)
    return psutil.Process().memory_info().rss / 1e6
before = use(0) and use(50)
print(f"{(use(100) - before) / 50:.3f} MB kept for each formula")
"""


def wide_problem(constraint):
    variables = "".join(f"x{k + 1} = {{ min = 0, max = 1 }}\n" for k in range(10_000))
    path = Path("wide.toml")
    path.write_text(f'constraints = ["{constraint}"]\n[objective]\nformula = "sum(x^2)"\n[variables]\n{variables}')
    return str(path)


def many_sums(count):
    return ["run", "--formula", "+".join(f"sum(cos({k}*x))" for k in range(count)), "--bounds=0:1", "--dim", "30"]


def cases():
    for constraint in ("sum(x) == 1", "sum(x) <= 1", "0.99 <= sum(x) <= 1", "sum(x^3) == 1"):
        path = wide_problem(constraint)
        yield f"{constraint}, 10,000 variables, check", [*NATOPTI, "check", path]
        yield f"{constraint}, 10,000 variables, run", [*NATOPTI, "run", "--problem", path, *QUICK]
    yield "1,250 sums, 20,000 characters", [*NATOPTI, *many_sums(1250), *QUICK]
    yield "5,500 sums, 92,000 characters", [*NATOPTI, *many_sums(5500), *QUICK]
    yield "150 formulas, one after another", [sys.executable, "-c", MANY_FORMULAS]


def capped():
    resource.setrlimit(resource.RLIMIT_AS, (CAP, CAP))


def main():
    subprocess.run([*NATOPTI, *many_sums(1), "--budget", "5000"], capture_output=True, check=True)  # compiles auto
    for title, command in cases():
        with Path("said.txt").open("w+") as said:
            started = time.perf_counter()
            process = subprocess.Popen(command, stdout=said, stderr=said, preexec_fn=capped)
            _, status, usage = os.wait4(process.pid, 0)
            seconds = time.perf_counter() - started
            said.seek(0)
            last = said.read().strip().splitlines()[-1][:90]
        cost = f"{seconds:.1f} s ({usage.ru_utime + usage.ru_stime:.1f} of processor), {usage.ru_maxrss / 1e3:.0f} MB"
        print(f"{title}: {cost}, exit status {os.waitstatus_to_exitcode(status)}. {last}", flush=True)
