"""A function in a Python file. It runs in helper processes, so that a hang or a crash harms nothing else."""

import collections
import contextlib
import math
import os
import queue
import sys
import time
import types
from pathlib import Path
from typing import Any

import numpy as np

from natopti_gui.base.errors import ObjectiveError
from natopti_gui.base.jit import Array
from natopti_gui.base.processes.helpers import GONE, Helper, connect_to_parent, exit_text
from natopti_gui.core.objectives.callables import CallableEvaluator, exception_text
from natopti_gui.core.objectives.evaluator import Answers, Evaluator, Pulse
from natopti_gui.core.problems.objective_kinds import PythonObjective
from natopti_gui.core.problems.spec import ProblemSpec

_START_ALLOWANCE = 60.0  # seconds for imports, on top of the first evaluation's limit


class PythonEvaluator(Evaluator):
    """Shares each batch among helper processes, which stay for the whole run."""

    def __init__(self, spec: ProblemSpec) -> None:
        self._spec = spec
        self._objective = spec.objective_as(PythonObjective)
        self._inbox: queue.SimpleQueue[tuple[Helper, Any]] = queue.SimpleQueue()
        self._owed: dict[Helper, collections.deque[Any]] = {}  # the rows that each helper has yet to answer
        self._deadlines: dict[Helper, float] = {}

    def __exit__(self, *_: object) -> None:
        for helper in self._owed:
            helper.close()

    def stream(self, points: Array, pulse: Pulse) -> Answers:
        shares = np.array_split(np.arange(len(points)), min(self._objective.parallel, len(points)))
        idle = list(self._owed)
        for rows in shares:
            self._assign(idle.pop() if idle else None, points, [rows] if self._objective.vectorized else rows.tolist())
        while any(self._owed.values()):
            helper, (kind, content) = self._next_message(pulse)
            self._deadlines[helper] = time.monotonic() + self._objective.timeout
            if kind == "unusable":
                raise ObjectiveError(content)
            if kind == "ready":
                continue
            rows = self._owed[helper].popleft()
            if kind != "value" and not self._objective.skip_failures:
                raise ObjectiveError(content, int(np.min(rows)))
            if kind == "lost":
                helper.close()
                self._assign(None, points, list(self._owed.pop(helper)))
            yield rows, content if kind == "value" else np.full(np.shape(rows), math.nan)

    def _assign(self, helper: Helper | None, points: Array, parts: list[Any]) -> None:
        allowance = self._objective.timeout
        if helper is None:
            helper, allowance = Helper("objective", self._inbox), allowance + _START_ALLOWANCE
            helper.send(self._spec)
        self._owed[helper] = collections.deque(parts)
        self._deadlines[helper] = time.monotonic() + allowance
        helper.send([points[rows] for rows in parts])

    def _next_message(self, pulse: Pulse) -> tuple[Helper, tuple[str, Any]]:
        while True:
            pulse()
            with contextlib.suppress(queue.Empty):
                helper, message = self._inbox.get(timeout=0.02)
                if message == GONE and helper in self._owed:
                    helper.close()
                    if self._owed[helper]:
                        return helper, ("lost", f"The Python process {exit_text(helper.process.returncode)}")
                    del self._owed[helper]
                elif helper in self._owed:
                    return helper, message
                continue
            for helper, owed in self._owed.items():
                if owed and time.monotonic() > self._deadlines[helper]:
                    return helper, ("lost", f"The function gave no answer within {self._objective.timeout:g} s")


def _load(spec: ProblemSpec) -> CallableEvaluator:
    objective = spec.objective_as(PythonObjective)
    file, _, name = objective.entry.rpartition(":")
    path = Path(objective.folder) / file
    with contextlib.suppress(OSError):  # a cluster worker may not have the folder
        os.chdir(objective.folder)
    sys.path.insert(0, str(path.parent))
    module = sys.modules["natopti_objective"] = types.ModuleType("natopti_objective")
    module.__file__ = str(path)
    exec(compile(objective.source, str(path), "exec"), module.__dict__)  # the user has agreed to run this file
    return CallableEvaluator(spec, getattr(module, name), objective.vectorized, may_take_names=True)


def serve_objective() -> None:
    receive, send = connect_to_parent()
    spec = receive()
    objective = spec.objective_as(PythonObjective)
    try:
        function = _load(spec)
    except BaseException as error:
        send(("unusable", f"{objective.entry} cannot be loaded: {exception_text(error)}"))
        return
    send(("ready", None))
    evaluate = function.of_batch if objective.vectorized else function.of_point
    while True:
        for part in receive():
            try:
                send(("value", evaluate(part)))
            except ObjectiveError as error:
                send(("error", str(error)))
