import csv
import os
import sys
import time
from pathlib import Path

import numpy as np
import pytest

from natopti_gui import minimize
from natopti_gui.core.problems.problem_file import problem_from_document
from natopti_gui.core.runs.run import execute
from natopti_gui.core.runs.setup import make_setup

ROOT = Path(__file__).resolve().parent.parent
NATOPTI = [sys.executable, "-m", "natopti_gui"]
ENVIRONMENT = {"PYTHONPATH": str(ROOT)}


def environment(**more):
    return {**os.environ, **ENVIRONMENT, **more}


def reference_data(name):
    """Public data sets that are not part of the project."""
    folder = os.environ.get("NATOPTI_REFERENCE_DATA", "")
    path = Path(folder) / name
    if not folder or not path.exists():
        pytest.skip(f"{name} is not part of the project; set NATOPTI_REFERENCE_DATA to a folder that holds it")
    return path


def logged(function, bounds, method, **settings):
    """The result, every point that the function got, and every value that it gave."""
    points, values = [], []

    def spy(x):
        points.append(x.copy())
        values.append(function(x))
        return values[-1]

    return minimize(spy, bounds, method, **settings), np.array(points), np.array(values)


def problem(formula, variables, **more):
    entries = {
        name: {"min": each[0], "max": each[1]} if isinstance(each, tuple) else each for name, each in variables.items()
    }
    return problem_from_document({"objective": {"formula": formula}, "variables": entries, **more}, Path(), "test")


def solve(spec, method=None, seed=1, watcher=None, **settings):
    return execute(make_setup(spec, method, settings), seed, watcher)


def read_csv(path, **options):
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file, **options))


def without_times(rows):
    return [{name: value for name, value in row.items() if name != "seconds"} for row in rows]


def wait_for(condition, seconds=90):
    end = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < end, "it never happened"
        time.sleep(0.01)
