"""Preparing a component tree: its classes and their feasibility."""

import time
from pathlib import Path

from natopti_gui.core.problems.problem_file import problem_from_document
from natopti_gui.core.runs.checking import check_problem


def tree(members, most):
    """Three groups whose members come at two prices each, under a cost limit."""
    groups = {name: [f"{name}{k}" for k in range(members)] for name in "abc"}
    prices = " + ".join(
        f"{2 * g + k % 2 + 1}*{name}" for g, names in enumerate(groups.values()) for k, name in enumerate(names)
    )
    document = {
        "constraints": ["sum(all_a) + sum(all_b) + sum(all_c) == 1", f"{prices} <= 2.6"],
        "objective": {"formula": "a0"},
        "variables": {name: {"min": 0.05, "max": 1, "step": 0.01} for names in groups.values() for name in names},
        "groups": {f"all_{name}": {"from": names, "choose": [1, most]} for name, names in groups.items()},
    }
    return problem_from_document(document, Path(), "tree")


def main():
    check_problem(tree(4, 1))
    for members, most in ((18, 2), (8, 3), (18, 3), (60, 3), (18, 4)):
        started = time.perf_counter()
        census = check_problem(tree(members, most)).census
        counts = (
            f"{census.combinations:>18,} combinations, {len(census.classes):>5,} classes, "
            f"{census.feasible_classes:>5,} feasible"
        )
        print(f"{counts}: {time.perf_counter() - started:.2f} s", flush=True)
