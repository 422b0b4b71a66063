"""Calling a user's Python function, plain or vectorised, and checking what it returns."""

import inspect
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from natopti_gui.base.errors import ObjectiveError
from natopti_gui.base.jit import Array
from natopti_gui.core.objectives.evaluator import Answers, Evaluator, Pulse
from natopti_gui.core.problems.objective_kinds import Batching
from natopti_gui.core.problems.spec import ProblemSpec


def exception_text(error: BaseException) -> str:
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if "natopti_gui" not in frame.filename]
    place = f" ({Path(frames[0].filename).name}, line {frames[0].lineno})" if frames else ""
    return f"{type(error).__name__}: {str(error)[:500]}{place}"


def _as_number(value: Any) -> float:
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.item()
    try:
        if isinstance(value, str | bytes | complex):
            raise TypeError
        return float(value)
    except OverflowError:
        return float("inf")
    except (TypeError, ValueError):
        raise ObjectiveError(f"The function returned {repr(value)[:80]}, which is not one real number") from None


def _takes_names(function: Callable[..., Any], names: list[str]) -> bool:
    try:
        wanted = list(inspect.signature(function).parameters)
    except (TypeError, ValueError):
        return False
    return sorted(wanted) == sorted(names) and wanted != ["x"]


class CallableEvaluator(Evaluator):
    """The function gets an array, or its variables by name if those are its arguments' names."""

    def __init__(
        self, spec: ProblemSpec, function: Callable[..., Any], batching: Batching, *, may_take_names: bool
    ) -> None:
        self._spec = spec
        self._function = function
        self._batching = batching
        self._by_name = may_take_names and _takes_names(function, spec.names)
        self._has_text = any(variable.is_named_choice for variable in spec.variables)
        self._batching_is_proven = False

    def stream(self, points: Array, pulse: Pulse) -> Answers:
        if self._batching:
            # A square batch would hide a function that reads its points the other way round.
            is_doubtful = 1 < len(points) == points.shape[1] and not self._batching_is_proven
            parts = [slice(0, -1), slice(-1, None)] if is_doubtful else [slice(None)]
            for rows in parts:
                yield rows, self.of_batch(points[rows])
            self._batching_is_proven = True
            return
        values: list[float] = []
        try:
            for point in points.copy():
                values.append(self.of_point(point))
                pulse()
        except BaseException as error:
            if isinstance(error, ObjectiveError):
                error.row = len(values)
            yield slice(len(values)), values  # whatever ends the batch, these were paid for
            raise
        yield slice(None), values

    def _with_text(self, points: Array) -> Array:
        return np.array([self._spec.shown(point) for point in points], dtype=object)

    def of_point(self, point: Array) -> float:
        try:
            if self._by_name:
                value = self._function(**dict(zip(self._spec.names, self._spec.shown(point), strict=True)))
            else:
                value = self._function(self._with_text(point[None])[0] if self._has_text else point)
        except Exception as error:
            raise ObjectiveError(exception_text(error)) from error
        return value if isinstance(value, float) else _as_number(value)

    def of_batch(self, points: Array) -> Array:
        table = self._with_text(points) if self._has_text else points
        argument = (table if self._batching == Batching.ROWS and not self._by_name else table.T).copy(order="K")
        try:
            if self._by_name:
                variables = zip(self._spec.variables, argument, strict=True)
                values = self._function(
                    **{each.name: row if each.is_named_choice else row.astype(float) for each, row in variables}
                )
            else:
                values = self._function(argument)
            values = np.asarray(values, dtype=float).ravel()
        except Exception as error:
            raise ObjectiveError(f"{exception_text(error)}, in a batch of shape {argument.shape}", 0) from error
        if len(values) != len(points):
            other = "columns" if self._batching == Batching.ROWS else "rows"
            raise ObjectiveError(
                f"The function returned {len(values)} values for {len(points)} points. It got them as {self._batching} "
                f'of an array of shape {argument.shape}; set vectorized to "{other}" if it expects {other}'
            )
        return values
