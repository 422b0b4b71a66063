import subprocess
import sys

import pytest
from support import environment

PROGRAM = """
import ctypes
from natopti_gui.cli.console import print_json, results_only
with results_only():
    ctypes.CDLL(None).puts(b"a solver's stray line")
print_json({"fun": 1})
"""


@pytest.mark.skipif(sys.platform == "win32", reason="calls the C library by its POSIX name")
def test_what_a_c_library_prints_stays_out_of_the_results():
    buffered = environment(PYTHONUNBUFFERED="")
    finished = subprocess.run([sys.executable, "-c", PROGRAM], env=buffered, capture_output=True, check=True)
    assert finished.stdout == b'{"fun": 1}\n'
