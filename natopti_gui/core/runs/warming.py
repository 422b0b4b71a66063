"""Compiles a method in a helper process, so that the window's process only has to load it from the cache."""

import contextlib
import subprocess
import threading
from pathlib import Path

from natopti_gui.base.jit import kernel_cache
from natopti_gui.base.processes.programs import Role, end_process, helper_command, start_process


def _marker(method: str) -> Path:
    return kernel_cache() / f"{method}.ready"


def is_compiled(method: str) -> bool:
    return _marker(method).exists()


def note_compiled(method: str) -> None:
    with contextlib.suppress(OSError):
        _marker(method).touch()


def compile_for(method: str) -> None:
    from natopti_gui.core.problems.simple import function_problem
    from natopti_gui.core.runs.run import execute
    from natopti_gui.core.runs.setup import make_setup

    execute(make_setup(function_problem("rastrigin", rotate=True), method, {"budget": 5000}), seed=0)
    note_compiled(method)


class Warmer:
    """At most one helper at a time. Safe to call from any thread."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._method = ""
        self._process: subprocess.Popen[bytes] | None = None

    def begin(self, method: str) -> "subprocess.Popen[bytes] | None":
        if is_compiled(method):
            return None
        with self._lock:
            if method != self._method:
                self._end()
                self._method = method
                self._process = start_process(
                    [*helper_command(Role.COMPILER), method],
                    stdin=subprocess.DEVNULL,
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                )
            return self._process

    def wait(self, method: str, stop: threading.Event) -> None:
        """If the helper fails, the run compiles for itself."""
        process = self.begin(method)
        while process and process.poll() is None and not is_compiled(method):
            if stop.wait(0.02):
                return

    def _end(self) -> None:
        if self._process:
            end_process(self._process)
        self._method = ""
        self._process = None

    def close(self) -> None:
        with self._lock:
            self._end()
