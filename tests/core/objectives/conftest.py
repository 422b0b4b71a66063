import json

import pytest

from natopti_gui.core.problems.problem_file import read_problem

TWO = "u = { min = -1, max = 1 }\nv = { min = 2, max = 3 }"


@pytest.fixture
def function_problem(write):
    def make(source, options="", variables=TWO):
        write("model.py", source)
        return read_problem(
            write("p.toml", f'[objective]\npython = "model.py:cost"\n{options}\n[variables]\n{variables}')
        )

    return make


@pytest.fixture
def command_problem(write):
    def make(*words, options=""):
        return read_problem(
            write("p.toml", f"[objective]\ncommand = {json.dumps(words)}\n{options}\n[variables]\n{TWO}")
        )

    return make
