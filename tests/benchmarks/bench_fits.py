"""`auto` on NIST's nonlinear regressions, beside restarts of SciPy's `least_squares` under the same count.

NATOPTI_NIST names a folder of NIST's .dat files; the source distribution of lmfit has all 27 in NIST_STRD. If
NATOPTI_RELEASE_1 names a checkout of release 1, its `auto` takes part. A run ends as soon as it is certified.
"""

import contextlib
import json
import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from scipy.optimize import least_squares

from natopti_gui import minimize

sys.path.append(str(Path(__file__).resolve().parent.parent))
import nist

BUDGET = 10_000
SEEDS = range(101, 106)
TUNED_ON = ("Bennett5", "BoxBOD", "Gauss3", "Lanczos3", "MGH10", "Misra1a", "Rat42", "Thurber")  # with seeds 1 to 8


class Over(Exception):
    pass


def auto(dataset):
    """For each seed, the evaluations to a certified fit, or None."""
    with tempfile.TemporaryDirectory() as folder:
        problem = dataset.write(folder)
        results = [minimize(problem, budget=BUDGET, seed=seed, target=dataset.goal) for seed in SEEDS]
    return [result.nfev if result.fun <= dataset.goal else None for result in results]


def release_1(path):
    environment = {**os.environ, "PYTHONPATH": os.environ["NATOPTI_RELEASE_1"]}
    command = [sys.executable, "-P", __file__, str(path)]
    return json.loads(subprocess.run(command, env=environment, capture_output=True, check=True).stdout)


def scipy_restarts(dataset, seed):
    """From uniform random starts. Every call of the residuals counts, those for the Jacobian too."""
    model = compile(dataset.model, dataset.name, "eval")
    names = {"exp": np.exp, "sin": np.sin, "cos": np.cos, "atan": np.arctan, "pi": np.pi}
    names |= dict(zip(dataset.columns, dataset.rows.T, strict=True))
    calls = 0
    best = np.inf

    def residuals(point):
        nonlocal calls, best
        calls += 1
        found = eval(model, names, {f"b{k}": value for k, value in enumerate(point, start=1)}) - names["y"]
        best = min(best, found @ found)
        if best <= dataset.goal or calls == BUDGET:
            raise Over
        return found

    random = np.random.default_rng(seed)
    ends = (-dataset.bounds, dataset.bounds)
    with contextlib.suppress(Over), np.errstate(all="ignore"):
        while True:
            with contextlib.suppress(ValueError):  # the model is not finite at the start
                least_squares(residuals, random.uniform(*ends), bounds=ends, x_scale="jac", ftol=1e-10, gtol=1e-15)
    return calls if best <= dataset.goal else None


def cell(runs):
    solved = [each for each in runs if each]
    median = f"{statistics.median(solved):.0f}" if solved else "-"
    return f"{len(solved):>8}/{len(runs):<4}{median:>6}"


def main():
    paths = sorted(Path(os.environ["NATOPTI_NIST"]).glob("*.dat")) if "NATOPTI_NIST" in os.environ else []
    if not paths:
        print("Left out: set NATOPTI_NIST to a folder of NIST's .dat files.")
        return
    contestants = ["auto", "least_squares", *(["release 1"] if "NATOPTI_RELEASE_1" in os.environ else [])]
    print("Runs certified, and their median evaluations\n" + " " * 10 + "".join(f"{name:>19}" for name in contestants))
    table = {}
    for path in paths:
        dataset = nist.read_dataset(path)
        row = [auto(dataset), [scipy_restarts(dataset, seed) for seed in SEEDS]]
        if "release 1" in contestants:
            row.append(release_1(path))
        table[dataset.name] = row
        print(f"{dataset.name:<10}" + "".join(map(cell, row)), flush=True)
    groups = {"tuned on": set(table) & set(TUNED_ON), "others": set(table) - set(TUNED_ON), "all": set(table)}
    for title, names in groups.items():
        pooled = [[run for name in names for run in table[name][k]] for k in range(len(contestants))]
        print(f"{title:<10}" + "".join(map(cell, pooled)))


if __name__ == "__main__":
    if sys.argv[1:]:
        print(json.dumps(auto(nist.read_dataset(Path(sys.argv[1])))))
    else:
        main()
