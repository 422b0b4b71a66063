"""How well single methods do: CMA-ES beside pycma, niching, and the automatic method on known problems."""

import cma
import numpy as np

from natopti_gui import minimize
from natopti_gui.base.folders import RESOURCES
from natopti_gui.core.problems.functions import FUNCTIONS
from natopti_gui.core.problems.simple import function_problem
from natopti_gui.core.runs.registry import METHODS
from natopti_gui.core.runs.run import execute
from natopti_gui.core.runs.setup import make_setup

SEEDS = range(1000, 1021)
ROTATION = np.linalg.qr(np.random.default_rng(0).standard_normal((10, 10)))[0]
SMOOTH = {
    "sphere": lambda x: float(x @ x),
    "rotated ellipsoid": lambda x: float(np.logspace(0, 6, 10) @ (ROTATION @ x) ** 2),
    "Rosenbrock": lambda x: float((100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2).sum()),
}


def pycma_evaluations(function, seed):
    """The same box, uniform start, first step and IPOP restarts as ours."""
    random = np.random.default_rng(seed)
    options = {"ftarget": 1e-8, "verbose": -9, "seed": seed, "bounds": [-5, 5], "verb_log": 0}
    return cma.fmin2(function, lambda: random.uniform(-5, 5, 10), 2, options, restarts=5)[1].countevals


def finds_all_minima(method, seed):
    found = execute(make_setup(function_problem("himmelblau"), method, {"budget": 20_000}), seed).optima
    minima = FUNCTIONS["himmelblau"].minimum(2)[1]
    return all(
        any(np.hypot(*np.subtract(each.point, minimum)) < 0.01 and each.value < 1e-4 for each in found)
        for minimum in minima
    )


def main():
    for name, function in SMOOTH.items():
        ours = np.median(
            [minimize(function, [(-5, 5)] * 10, "cma-es", budget=10**6, target=1e-8, seed=seed).nfev for seed in SEEDS]
        )
        theirs = np.median([pycma_evaluations(function, seed) for seed in SEEDS])
        print(
            f"cma-es to 1e-8 on the 10-D {name}: {ours:.0f} evaluations; pycma {theirs:.0f}; {ours / theirs:.2f} ×",
            flush=True,
        )
    for method in (each.id for each in METHODS.values() if each.family == "Niching"):
        print(
            f"{method} finds Himmelblau's four minima in "
            f"{sum(finds_all_minima(method, 1000 + k) for k in range(100))} of 100 runs"
        )
    for name in ("rastrigin-squared", "schwefel", "egg-holder", "ackley-chain"):
        print(
            f"auto on 30-D {name}: mean {np.mean([minimize(name, dim=30, seed=seed).fun for seed in SEEDS]):.9g}",
            flush=True,
        )
    for name, limit in (
        ("pressure-vessel", 6059.714335 * 1.001),
        ("spring", 0.0126652328 * 1.001),
        ("gear-train", 1e-9),
    ):
        results = [minimize(RESOURCES / "examples" / f"{name}.toml", seed=seed) for seed in SEEDS]
        print(
            f"auto on the {name}: {sum(each.success and each.fun <= limit for each in results)} of "
            f"{len(results)} runs reach {limit:.6g}"
        )
