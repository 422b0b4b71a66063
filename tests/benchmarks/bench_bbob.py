"""The automatic method on continuous black boxes: the share of 51 targets, from 1e2 to 1e-8 above the optimum.

It plans for its budget, so each budget is a run of its own. No setting was chosen on these instances or on CEC 2022.
Only public calls are used, so that an earlier release can be measured in the same way.
"""

import ioh
import numpy as np

from natopti_gui import minimize

TARGETS = np.logspace(2, -8, 51)
BUDGETS = (10, 100, 1000)  # evaluations per variable
INSTANCES = range(1, 6)
RUNS = 2  # on each instance
CEC_RUNS = 3
SEED = 2027
NEAR_THE_CENTRE = (9, 19)  # BBOB does not shift these two, so that the box's centre would earn targets


def share(problem, budget, seed):
    optimum = problem.optimum.y
    bounds = list(zip(problem.bounds.lb, problem.bounds.ub, strict=True))
    shift = np.zeros(len(bounds))
    if problem.meta_data.problem_id in NEAR_THE_CENTRE:
        shift = np.random.default_rng([seed, 1]).uniform(-4, 4, len(bounds)) - problem.optimum.x
    result = minimize(
        lambda columns: problem((columns.T - shift).tolist()),
        bounds,
        budget=budget * len(bounds),
        target=optimum + TARGETS[-1],
        seed=seed,
        vectorized=True,
    )
    return 100 * np.mean(result.fun <= optimum + TARGETS)


def row(title, functions, budget):
    """`functions` has, for each function, a problem for each run."""
    seeds = iter(range(SEED, 10 * SEED))
    shares = [np.mean([share(problem, budget, next(seeds)) for problem in runs]) for runs in functions]
    each = " ".join(f"{value:3.0f}" for value in shares)
    print(f"{title:<15}{budget:5}·D {np.mean(shares):5.1f}%   by function: {each}", flush=True)
    return np.mean(shares)


def bbob(dim):
    return [[ioh.get_problem(number, instance, dim) for instance in INSTANCES] * RUNS for number in range(1, 25)]


def cec_2022(dim):
    return [[ioh.get_problem(number, 1, dim, ioh.ProblemClass.CEC2022)] * CEC_RUNS for number in range(1001, 1013)]


def main():
    cells = [row(f"BBOB, {dim}-D", bbob(dim), budget) for dim in (2, 5, 10, 20) for budget in BUDGETS]
    print(f"The mean of those: {np.mean(cells):.1f}%")
    row("BBOB, 10-D", bbob(10), 2000)
    for dim in (10, 20):
        for budget in BUDGETS:
            row(f"CEC 2022, {dim}-D", cec_2022(dim), budget)
