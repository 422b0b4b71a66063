"""Compiles a method in a helper process, so that the window's process only has to load it from the cache."""

import contextlib
import subprocess
import threading
from pathlib import Path

from natopti_gui.core.jit import kernel_cache
from natopti_gui.core.processes import end_process, helper_command, start_process


def _marker(method: str) -> Path:
    return kernel_cache() / f"{method}.ready"


def is_compiled(method: str) -> bool:
    return _marker(method).exists()


def note_compiled(method: str) -> None:
    with contextlib.suppress(OSError):
        _marker(method).touch()


def compile_for(method: str) -> None:
    from natopti_gui.core.problems.simple import function_problem
    from natopti_gui.core.run import execute
    from natopti_gui.core.setup import make_setup

    execute(make_setup(function_problem("rastrigin", rotate=True), method, {"budget": 5000}), seed=0)
    note_compiled(method)


def compile_elsewhere(method: str, stop: threading.Event) -> None:
    """Wait for a helper to compile. If it fails, the run compiles for itself."""
    quiet = subprocess.DEVNULL
    process = start_process([*helper_command("compiler"), method], stdin=quiet, stdout=quiet, stderr=quiet)
    while process.poll() is None and not stop.wait(0.02):
        pass
    end_process(process)
