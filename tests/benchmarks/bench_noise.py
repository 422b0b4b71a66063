"""`auto` with `noisy` on synthetic functions plus normal noise: how good its point truly is, and how honest its value.

If NATOPTI_RELEASE_1 names a checkout of release 1, its `auto` takes part. Settings were chosen with seeds 1 to 3,
on the first four functions.
"""

import itertools
import json
import os
import subprocess
import sys

import numpy as np

from natopti_gui import minimize

SEEDS = range(101, 108)
NOISES = (0.01, 1.0, 10.0)
BUDGETS = (200, 1000, 5000)
DIM = 5


def sphere(z):
    return z @ z


def ellipsoid(z):
    turn = np.eye(len(z)) - 2 / len(z)  # a reflection, which mixes all the variables
    return np.logspace(0, 4, len(z)) @ (turn @ z) ** 2


def rosenbrock(z):
    return (100 * (z[1:] - z[:-1] ** 2 - 2 * z[:-1]) ** 2 + z[:-1] ** 2).sum()


def whole_numbers(z):
    """Three of its variables are whole."""
    return z @ z + z.sum() ** 2


def cone(z):
    return np.abs(z).sum()


def rastrigin(z):
    return (z**2 + 10 - 10 * np.cos(2 * np.pi * z)).sum()


FUNCTIONS = (sphere, ellipsoid, rosenbrock, whole_numbers, cone, rastrigin)


def run(function, noise, budget, seed, **options):
    """The true value at the answer, whose least is 0, with the reported value and its standard error."""
    random = np.random.default_rng([seed, budget, FUNCTIONS.index(function), NOISES.index(noise)])
    is_whole = np.arange(DIM) < (3 if function is whole_numbers else 0)
    centre = random.uniform(-3, 3, DIM)
    centre[is_whole] = centre[is_whole].round()

    def measured(x):
        return function(x - centre) + noise * random.standard_normal()

    result = minimize(measured, [(-5, 5)] * DIM, budget=budget, seed=seed, integrality=is_whole, **options)
    return function(result.x - centre), result.fun, getattr(result, "fun_stderr", None) or np.nan


def run_all(**options):
    cases = itertools.product(FUNCTIONS, NOISES, BUDGETS)
    return [[run(*case, seed, **options) for seed in SEEDS] for case in cases]


def release_1():
    environment = {**os.environ, "PYTHONPATH": os.environ["NATOPTI_RELEASE_1"]}
    return json.loads(
        subprocess.run([sys.executable, "-P", __file__, "plain"], env=environment, capture_output=True).stdout
    )


def main():
    found = {"noisy": np.array(run_all(noisy=True))}
    if "NATOPTI_RELEASE_1" in os.environ:
        found["release 1"] = np.array(release_1())
    print(f"Median true value\n{'':<14}{'noise':>6}{'budget':>7}" + "".join(f"{name:>11}" for name in found))
    for row, (function, noise, budget) in enumerate(itertools.product(FUNCTIONS, NOISES, BUDGETS)):
        medians = "".join(f"{np.median(runs[row, :, 0]):>11.2g}" for runs in found.values())
        print(f"{function.__name__:<14}{noise:>6g}{budget:>7}{medians}")
    noises = np.array([noise for _, noise, _ in itertools.product(FUNCTIONS, NOISES, BUDGETS)])[:, None]
    for name, runs in found.items():
        biases = (runs[..., 1] - runs[..., 0]) / noises
        print(f"{name}: reported less true is {biases.mean():+.3f} ± {biases.std() / biases.size**0.5:.3f} σ")
    truths, values, errors = found["noisy"].reshape(-1, 3).T
    print(f"Within two standard errors: {np.mean(np.abs(values - truths) <= 2 * errors):.1%} of {len(truths)} runs")


if __name__ == "__main__":
    if sys.argv[1:] == ["plain"]:
        print(json.dumps(run_all()))
    else:
        main()
