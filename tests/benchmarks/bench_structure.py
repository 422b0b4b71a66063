"""`auto` on constraints and whole numbers, beside its peers.

Run this file with any of `constrained`, `linear`, `mixint` and `overhead` for those parts alone. If the variable
NATOPTI_RELEASE_1 names a checkout of release 1, its `auto` takes part. bbob-mixint needs coco-experiment.
"""

import contextlib
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import tomlkit
from scipy.optimize import minimize as scipy_minimize

import natopti_gui
from natopti_gui import minimize

sys.path.append(str(Path(__file__).resolve().parent.parent))
RELEASE_1 = os.environ.get("NATOPTI_RELEASE_1", "")
SEEDS = (1, 2, 3)
SOLVED_WITHIN = 1e-4  # of the optimum's size, or of 1 if that is more
TARGETS = 10 ** np.linspace(2, -8, 51)


def run_file(path, **options):
    started = time.process_time()
    result = minimize(Path(path), **options)
    microseconds = (time.process_time() - started) / result.nfev * 1e6
    value = result.fun if result.status != "infeasible" else float("inf")
    return {"value": value, "evaluations": result.nfev, "microseconds": microseconds, "message": result.message}


def run_all(contestant, jobs):
    """Each job is a problem file's path, with options for `minimize`."""
    if contestant != "release 1":
        return [run_file(**{"method": contestant, **job}) for job in jobs]
    command = [sys.executable, "-P", __file__, "--jobs"]
    environment = os.environ | {"PYTHONPATH": RELEASE_1}
    done = subprocess.run(
        command, input=json.dumps(jobs), env=environment, stdout=subprocess.PIPE, text=True, check=True
    )
    return json.loads(done.stdout.splitlines()[-1])


def contestants(*others):
    return ["auto", *others, *(["release 1"] if RELEASE_1 else [])]


def written(name, document):
    path = Path(f"{name}.toml").resolve()
    path.write_text(tomlkit.dumps(document))
    return str(path)


class SpentError(Exception):
    pass


def slsqp_restarts(stated, seed, budget, target):
    """The evaluations to the target, or None. Its constraints are free too, and it may miss each by 1e-6."""
    from natopti_gui.core.objectives.problem import build_problem
    from natopti_gui.core.problems.problem_file import problem_from_document

    problem = build_problem(problem_from_document(stated.document, Path(), "peer"))
    constraints = problem.constraints
    known = {}

    def value(x):
        if x.tobytes() not in known:
            if len(known) == budget:
                raise SpentError(None)
            known[x.tobytes()] = float(problem.safe_evaluator.values(x[None])[0])
            if known[x.tobytes()] <= target and constraints.slacks(x[None]).min() >= -1e-6:
                raise SpentError(len(known))
        return known[x.tobytes()]

    kinds = (("eq", constraints.is_equality), ("ineq", ~constraints.is_equality))
    rows = [
        {"type": kind, "fun": lambda x, rows=rows: -constraints.excesses(x[None])[0, rows]}
        for kind, rows in kinds
        if rows.any()
    ]
    random = np.random.default_rng(seed)
    try:
        while True:
            start = random.uniform(*np.array(stated.bounds).T)
            scipy_minimize(value, start, method="SLSQP", bounds=stated.bounds, constraints=rows, tol=1e-9)
    except SpentError as end:
        return end.args[0]


def constrained():
    from cec2006 import PROBLEMS

    cases = [(name, seed) for name in PROBLEMS for seed in SEEDS]
    targets = {name: each.optimum + SOLVED_WITHIN * max(1, abs(each.optimum)) for name, each in PROBLEMS.items()}
    paths = {name: written(name, each.document) for name, each in PROBLEMS.items()}
    for budget in (500, 2000):
        jobs = [{"path": paths[name], "seed": seed, "budget": budget, "target": targets[name]} for name, seed in cases]
        spent = {"SLSQP": [slsqp_restarts(PROBLEMS[name], seed, budget, targets[name]) for name, seed in cases]}
        for contestant in contestants():
            runs = zip(run_all(contestant, jobs), jobs, strict=True)
            spent[contestant] = [run["evaluations"] if run["value"] <= job["target"] else None for run, job in runs]
        print(f"CEC 2006, {len(cases)} runs of {budget} evaluations:")
        for contestant, counts in spent.items():
            solved = [count for count in counts if count]
            missed = " ".join(name for (name, _), count in zip(cases, counts, strict=True) if not count)
            median = statistics.median(solved)
            print(f"  {contestant:<10}{len(solved)} solved, in a median of {median:g}. Missed: {missed}", flush=True)


def as_python(name, program, *, penalised=False):
    """The objective becomes a black box. A penalised one hides the constraints too."""
    value = f"x @ {program.costs.tolist()}"
    document = program.document() | {"objective": {"python": f"{name}.py:f", "vectorized": "rows"}}
    if penalised:
        value += f" + 100 * (x @ {program.matrix[0].tolist()} - {program.right[0]}).clip(0)"
        del document["constraints"]
    Path(f"{name}.py").write_text(f"def f(x):\n    return {value}\n")
    return written(name, document)


def linear():
    from whole_numbers import assignment, knapsack, transport

    for make in (knapsack, transport, assignment):
        programs = [make(seed) for seed in range(1, 6)]
        optima = np.array([program.optimum() for program in programs])
        forms = {
            "formula": [written(f"formula{k}", each.document()) for k, each in enumerate(programs)],
            "black box": [as_python(f"box{k}", each) for k, each in enumerate(programs)],
        }
        if make is knapsack:
            forms["with a penalty"] = [
                as_python(f"penalty{k}", each, penalised=True) for k, each in enumerate(programs)
            ]
        for form, paths in forms.items():
            print(f"{make.__name__}, {form}, 10,000 evaluations, against HiGHS's optimum:")
            jobs = [{"path": path, "seed": seed} for seed, path in enumerate(paths, start=1)]
            if form != "formula":
                jobs = [job | {"target": int(optimum)} for job, optimum in zip(jobs, optima, strict=True)]
            for contestant in ["auto"] if form == "formula" else contestants("de", "l-shade"):
                runs = run_all(contestant, jobs)
                gaps = 100 * (np.array([run["value"] for run in runs]) - optima) / np.abs(optima)
                proven = sum("Proven" in run["message"] for run in runs)
                median = statistics.median(run["evaluations"] for run in runs)
                print(f"  {contestant:<10}{np.round(gaps, 2)}% off, {proven} proven, median {median} spent", flush=True)


def mixint_share(method, dim, budget, instances):
    import cocoex

    shares = []
    for seed, problem in enumerate(cocoex.Suite("bbob-mixint", f"instances: {instances}", f"dimensions: {dim}")):
        problem._best_parameter("print")  # COCO gives the optimum in no other way
        optimum = problem(np.loadtxt("._bbob_problem_best_parameter.txt"))
        result = minimize(
            problem.__call__,
            list(zip(problem.lower_bounds, problem.upper_bounds, strict=True)),
            method,
            integrality=np.arange(dim) < problem.number_of_integer_variables,
            budget=budget,
            seed=seed,
            target=optimum + TARGETS[-1],
        )
        shares.append(np.mean(result.fun - optimum <= TARGETS))
    return 100 * float(np.mean(shares))


def mixint():
    print("bbob-mixint, instances 1 to 3: the share of 51 targets, in percent")
    for dim in (5, 10, 20):
        for each in (100, 1000):
            jobs = [{"dim": dim, "budget": each * dim, "instances": "1-3"}]
            shares = [f"{method} {mixint_share(method, **jobs[0]):.1f}" for method in ("auto", "de", "l-shade")]
            print(f"  {dim}-D, {each}·D evaluations: {', '.join(shares)}", flush=True)


def overhead():
    def rastrigin(name, whole, *constraints):
        variables = {f"x{k + 1}": {"min": -20, "max": 20, "integer": k < whole} for k in range(30)}
        objective = {"formula": "sum((x - 3*sin(i))^2 - 10*cos(2*pi*(x - 3*sin(i))))"}
        path = written(name, {"constraints": list(constraints), "objective": objective, "variables": variables})
        return {"path": path, "budget": 100_000, "method": "auto"}

    catalyst = str(Path(natopti_gui.__file__).parent.parent / "resources" / "examples" / "catalyst.toml")
    cases = {
        "30 integers": rastrigin("whole", 30),
        "15 integers of 30": rastrigin("mixed", 15),
        "an inequality": rastrigin("ball", 0, "sum(x^2) <= 100"),
        "integers and an inequality": rastrigin("both", 30, "sum(x) >= 20"),
        "a linear equality": rastrigin("plane", 0, "sum(x) == 20"),
        "a nonlinear equality": rastrigin("sphere", 0, "sum(x^2) == 100"),
        **{f"tree, {each}": {"path": catalyst, "budget": 20_000, "method": each} for each in ("de", "ga", "cma-dn")},
    }
    print("Microseconds of processor time for each evaluation, and the value reached:")
    for title, job in cases.items():
        parts = []
        for contestant in contestants():
            _, run = run_all(contestant, [job | {"budget": 3000, "seed": 0}, job | {"seed": 1}])
            parts.append(f"{run['microseconds']:7.1f} µs ({run['value']:.6g})")
        print(f"  {title:<28}{'; release 1 '.join(parts)}", flush=True)


PARTS = {part.__name__: part for part in (constrained, linear, mixint, overhead)}


def main(parts=PARTS):
    with warnings.catch_warnings(action="ignore"):
        for name in parts:
            PARTS[name]()


if __name__ == "__main__":
    if sys.argv[1:] == ["--jobs"]:
        warnings.simplefilter("ignore")
        print(json.dumps([run_file(**job) for job in json.load(sys.stdin)]))
    else:
        with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
            main(sys.argv[1:] or PARTS)
