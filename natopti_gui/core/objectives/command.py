"""An external program: the point on its standard input, the value on the last line of its output."""

import collections
import math
import os
import re
import shutil
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path
from typing import IO

from natopti_gui.base.errors import InputError, ObjectiveError
from natopti_gui.base.jit import Array
from natopti_gui.base.numbers import exact_text, parse_number
from natopti_gui.base.processes.helpers import end_process, exit_text, helper_command, start_process
from natopti_gui.core.objectives.evaluator import Answers, Evaluator, Pulse
from natopti_gui.core.problems.objective_kinds import CommandObjective
from natopti_gui.core.problems.spec import ProblemSpec

OWN_PYTHON = "{python}"
MAX_OUTPUT = 200_000_000


def _last_line(file: IO[bytes]) -> str:
    file.seek(max(0, file.seek(0, os.SEEK_END) - 4096))
    lines = file.read().decode("utf-8-sig", "replace").replace("\0", "").strip().splitlines()
    return lines[-1].strip()[-300:] if lines else ""


class _Evaluation:
    """Files, not pipes, so that a talkative program never blocks."""

    def __init__(self, command: list[str], folder: str, line: str) -> None:
        with ExitStack() as stack:
            source, self._output, self._errors = (stack.enter_context(tempfile.TemporaryFile()) for _ in range(3))
            source.write(f"{line}\n".encode())
            source.seek(0)
            self.process = start_process(command, cwd=folder, stdin=source, stdout=self._output, stderr=self._errors)
            stack.callback(end_process, self.process)
            self.close = stack.pop_all().close
        self._started = time.monotonic()

    def value(self, timeout: float) -> float | None:
        """None while the program is still at work."""
        code = self.process.poll()
        if code is None:
            if time.monotonic() - self._started > timeout:
                raise ObjectiveError(f"The program gave no answer within {timeout:g} s")
            if any(os.fstat(file.fileno()).st_size > MAX_OUTPUT for file in (self._output, self._errors)):
                raise ObjectiveError(f"The program printed more than {MAX_OUTPUT // 1_000_000} MB")
            return None
        if code != 0:
            said = _last_line(self._errors) or _last_line(self._output)
            raise ObjectiveError(f"The program {exit_text(code)}" + (f": {said}" if said else ""))
        line = _last_line(self._output)
        try:
            if len(line.split()) > 1:
                raise InputError("several words")
            return parse_number(re.sub(r"(?<=[\d.])[dD](?=[-+\d])", "e", line))  # Fortran writes 1.5D+00
        except InputError:
            raise ObjectiveError(
                f"The program printed {repr(line) if line else 'nothing'} instead of a number"
            ) from None


class CommandEvaluator(Evaluator):
    """Starts the program anew for each point."""

    def __init__(self, spec: ProblemSpec) -> None:
        self._spec = spec
        self._objective = spec.objective_as(CommandObjective)
        self._running: dict[int, _Evaluation] = {}
        program, *arguments = self._objective.command
        beside = shutil.which(str(Path(self._objective.folder) / program))
        self._command = [*(helper_command("script") if program == OWN_PYTHON else [beside or program]), *arguments]

    def __exit__(self, *_: object) -> None:
        while self._running:
            self._running.popitem()[1].close()

    def stream(self, points: Array, pulse: Pulse) -> Answers:
        waiting = collections.deque(range(len(points)))
        nap = 0.0
        while waiting or self._running:
            while waiting and len(self._running) < self._objective.parallel:
                row = waiting.popleft()
                self._running[row] = self._start(points[row], row)
            for row in list(self._running):
                value = self._collect(row)
                if value is not None:
                    self._running.pop(row).close()
                    nap = 0.0
                    yield row, value
            pulse()
            time.sleep(nap)
            nap = min(nap * 1.2 + 0.0002, 0.02)

    def _start(self, point: Array, row: int) -> _Evaluation:
        try:
            return _Evaluation(
                self._command, self._objective.folder, " ".join(map(exact_text, self._spec.shown(point)))
            )
        except OSError as error:
            raise ObjectiveError(f"{self._objective.command[0]} cannot be started: {error.strerror}", row) from None

    def _collect(self, row: int) -> float | None:
        try:
            return self._running[row].value(self._objective.timeout)
        except ObjectiveError as error:
            if self._objective.skip_failures:
                return math.nan
            error.row = row
            raise
