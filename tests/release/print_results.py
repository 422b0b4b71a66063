"""Prints what every method and improvement gives for a few seeds, through the public API alone.

Run it with PYTHONPATH set to each of two checkouts, on one machine, and compare the outputs. A method whose lines
differ needs a new revision. The lines are not kept as a test, because other processors round differently.
"""

import hashlib
import json
import subprocess
import sys
import warnings
from pathlib import Path

import natopti_gui
from natopti_gui import InputError, minimize

EXAMPLES = Path(natopti_gui.__file__).parent.parent / "resources" / "examples"
SEEDS = (1, 2, 3)
IMPROVED = (
    {"random_change": 0.02},
    {"sequential": True},
    {"perturbation": 0.3},
    {"predator": True},
    {"predator": True, "predator_form": "velocity"},
    {"polish": True},
)


def listed_methods():
    command = [sys.executable, "-P", "-m", "natopti_gui", "list", "methods", "--json"]
    return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)


def every_option(method):
    for parameter in method["parameters"]:
        for word in parameter["takes"].replace(" or ", ", ").split(", "):
            if word and not word[0].isdigit() and " " not in word:
                yield {parameter["name"]: word}


def show(problem, method, seeds, **settings):
    for seed in seeds:
        try:
            result = minimize(problem, method=method, seed=seed, **settings)
        except InputError:
            return
        found = repr([result.x.tolist(), result.nfev, result.nit, result.status, result.message])
        digest = hashlib.sha256(found.encode()).hexdigest()[:12]
        print(method, getattr(problem, "stem", problem), settings, seed, repr(result.fun), digest, flush=True)


def main(wanted):
    warnings.simplefilter("ignore")
    for method in listed_methods():
        id = method["id"]
        if wanted and id not in wanted:
            continue
        show("himmelblau", id, SEEDS, budget=3000)
        for settings in ({}, *IMPROVED):
            show("schwefel", id, SEEDS, dim=6, budget=2500, **settings)
        for settings in every_option(method):
            show("rastrigin", id, SEEDS[:1], dim=4, budget=6000, **settings)
        for name in ("spring", "pressure-vessel", "gear-train", "curve-fit", "catalyst"):
            show(EXAMPLES / f"{name}.toml", id, SEEDS[:2], budget=600)


if __name__ == "__main__":
    main(sys.argv[1:])
