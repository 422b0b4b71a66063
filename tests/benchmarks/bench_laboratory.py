"""Ten rounds of ten suggestions, with real measurements looked up as the laboratory.

NATOPTI_PLATE names plate 3496 of Stein, Gregoire and colleagues as CSV, with the columns ni, fe, co, mn, ce, la and
overpotential. It is not part of NatOpti.
"""

import dataclasses
import os
from pathlib import Path

from natopti_gui.core.laboratory.suggestions import suggest
from natopti_gui.core.problems.problem_file import problem_from_document

METALS = ["ni", "fe", "co", "mn", "ce", "la"]


def plate_problem(path):
    document = {
        "constraints": ["sum(metals) == 1"],
        "objective": {"data": str(path), "target": "overpotential"},
        "variables": {name: {"min": 0.1, "max": 1, "step": 0.1} for name in METALS},
        "groups": {"metals": {"from": METALS, "choose": [1, 4]}},
    }
    return problem_from_document(document, Path(), "plate")


def finds_the_best(plate, seed):
    truth, rows = {row[:-1]: row[-1] for row in plate.objective.rows}, ()
    for _ in range(10):
        so_far = dataclasses.replace(plate, objective=dataclasses.replace(plate.objective, rows=rows))
        rows += tuple((*point, truth[tuple(point)]) for point in suggest(so_far, 10, seed).points.tolist())
        if min(row[-1] for row in rows) == min(truth.values()):
            return True
    return False


def main():
    if "NATOPTI_PLATE" not in os.environ:
        print("Skipped: set NATOPTI_PLATE to the full path of the plate's measurements.")
        return
    plate = plate_problem(os.environ["NATOPTI_PLATE"])
    print(
        f"the best of {len(plate.objective.rows):,} is found for "
        f"{sum(finds_the_best(plate, 1000 + k) for k in range(100))} of 100 seeds"
    )
