"""Time per evaluation on 30-D Rastrigin with 50 individuals, on one core."""

import importlib.util
import logging

import cma
import ioh
import numpy as np
import pygmo
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.optimize import minimize as pymoo_minimize
from pymoo.problems import get_problem
from scipy.optimize import differential_evolution
from timing import report, side_by_side

from natopti_gui import minimize
from natopti_gui.core.objectives.problem import build_problem
from natopti_gui.core.problems.simple import function_problem

DIM, SIZE = 30, 50
BOUNDS = [(-5.12, 5.12)] * DIM
DE_SETTINGS = {"method": "de", "f": 0.5, "cr": 0.9}


def rastrigin(x):
    return 10 * len(x) + (x * x - 10 * np.cos(2 * np.pi * x)).sum(axis=0)


def ours(budget, objective="rastrigin", dim=DIM, **settings):
    return lambda: (
        minimize(objective, BOUNDS[0], dim=dim, budget=budget, seed=1, population=SIZE, collapse=0, **settings).nfev
    )


def with_pygmo(make, budget):
    def run():
        population = pygmo.population(pygmo.rastrigin(DIM), SIZE, seed=1)
        return pygmo.algorithm(make(budget // SIZE - 1)).evolve(population).problem.get_fevals()

    return run


def with_scipy(budget, vectorized, updating="deferred"):
    def run():
        start = np.random.default_rng(1).uniform(*BOUNDS[0], (SIZE, DIM))
        found = differential_evolution(
            rastrigin,
            BOUNDS,
            strategy="rand1bin",
            maxiter=budget // SIZE - 1,
            tol=0,
            mutation=0.5,
            recombination=0.9,
            rng=1,
            polish=False,
            init=start,
            updating=updating,
            vectorized=vectorized,
        )
        return (found.nit + 1) * SIZE

    return run


def with_pymoo():
    method = DE(pop_size=SIZE, variant="DE/rand/1/bin", F=0.5, CR=0.9)
    return pymoo_minimize(
        get_problem("rastrigin", n_var=DIM), method, ("n_eval", 10_000), seed=1
    ).algorithm.evaluator.n_eval


def with_pyswarms():
    import pyswarms

    logging.disable(logging.INFO)
    box = np.full(DIM, -5.12), np.full(DIM, 5.12)
    swarm = pyswarms.single.GlobalBestPSO(SIZE, DIM, {"c1": 1.496, "c2": 1.496, "w": 0.7298}, bounds=box)
    swarm.optimize(lambda points: rastrigin(points.T), 400, verbose=False)
    return 400 * SIZE


def with_pycma():
    strategy = cma.CMAEvolutionStrategy(
        np.ones(DIM), 2, {"popsize": SIZE, "verbose": -9, "seed": 1, "bounds": list(BOUNDS[0])}
    )
    for _ in range(200):
        points = strategy.ask()
        strategy.tell(points, rastrigin(np.array(points).T).tolist())
    return 200 * SIZE


def with_modcma(budget):
    from modcma import c_maes

    def run():
        problem = ioh.get_problem(3, 1, DIM)
        c_maes.utils.set_seed(1)
        modules = c_maes.parameters.Modules()
        modules.active = True
        box = {"lb": np.full(DIM, -5.0), "ub": np.full(DIM, 5.0)}
        settings = c_maes.parameters.Settings(DIM, modules, lambda0=SIZE, mu0=SIZE // 2, sigma0=2, budget=budget, **box)
        c_maes.ModularCMAES(c_maes.Parameters(settings)).run(problem)
        return problem.state.evaluations

    return run


def automatic(function, budget):
    return lambda: minimize(function, dim=DIM, budget=budget, seed=1).nfev


def objective_alone():
    objective = build_problem(function_problem("rastrigin", DIM)).safe_evaluator
    points = np.random.default_rng(1).uniform(*BOUNDS[0], (1000, DIM))
    return lambda: sum(len(objective.values(points)) for _ in range(200))


def main():
    formula = "10*D + sum(x^2 - 10*cos(2*pi*x))"
    de = {
        "NatOpti": ours(200_000, **DE_SETTINGS),
        "the objective alone": objective_alone(),
        "NatOpti, sequential": ours(200_000, sequential=True, **DE_SETTINGS),
        "NatOpti, typed formula": ours(200_000, formula, **DE_SETTINGS),
        "pygmo": with_pygmo(lambda gen: pygmo.de(gen, 0.5, 0.9, variant=7, ftol=0, xtol=0, seed=1), 200_000),
        "pymoo": with_pymoo,
    }
    report("DE/rand/1/bin", side_by_side(de))
    weights = {"inertia": 0.7298, "cognitive": 1.496, "social": 1.496, "vmax": 0.5}
    pso = {
        "NatOpti": ours(200_000, method="pso", **weights),
        "NatOpti, sequential": ours(200_000, method="pso", sequential=True, **weights),
        "pygmo": with_pygmo(
            lambda gen: pygmo.pso(gen, 0.7298, 1.496, 1.496, variant=1, neighb_type=1, seed=1), 200_000
        ),
        "pyswarms": with_pyswarms,
    }
    report("PSO", side_by_side(pso))
    cma_es = {
        "NatOpti": ours(10_000, method="cma-es", restarts="none"),
        "pygmo": with_pygmo(
            lambda gen: pygmo.cmaes(gen, sigma0=0.2, ftol=0, xtol=0, force_bounds=True, seed=1), 10_000
        ),
        "pycma": with_pycma,
    }
    report("CMA-ES", side_by_side(cma_es))
    if importlib.util.find_spec("modcma"):
        on_bbob = {
            "NatOpti": lambda: minimize("bbob-3", dim=DIM, method="cma-es", population=SIZE, seed=1).nfev,
            "modcma, in C++": with_modcma(10_000),
        }
        report("CMA-ES on BBOB f3", side_by_side(on_bbob, 15))
    else:
        print("CMA-ES on BBOB f3: left out, since modcma is not installed.")
    for function in ("rastrigin", "rosenbrock", "ackley"):
        runs = {f"{budget:,} evaluations": automatic(function, budget) for budget in (1_000_000, 10_000)}
        report(f"auto on {function}", side_by_side(runs, 3))
    for vectorized in (False, True):
        pair = {
            "NatOpti": ours(20_000, rastrigin, vectorized=vectorized, **DE_SETTINGS),
            "SciPy, deferred updating": with_scipy(20_000, vectorized),
        }
        if not vectorized:
            point = np.linspace(-5, 5, DIM)
            pair["SciPy, as by default"] = with_scipy(20_000, False, "immediate")
            pair["the objective alone"] = lambda point=point: len([rastrigin(point) for _ in range(20_000)])
        report(f"DE on a {'vectorised' if vectorized else 'plain'} Python objective", side_by_side(pair))
    for method in ("de", "pso"):
        runs = {dim: ours(6_000_000 // dim, dim=dim, method=method) for dim in (30, 100, 300, 1000)}
        report(
            f"{method}, per evaluation and variable",
            {f"{dim}-D": each / dim for dim, each in side_by_side(runs, 3).items()},
        )
