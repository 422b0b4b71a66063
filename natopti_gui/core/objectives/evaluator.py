"""What the run loop asks of an objective."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, Self

from natopti_gui.base.jit import Array

Answers = Iterator[tuple[Any, Any]]  # (row, value), or (rows, values), in the order that they become known
Pulse = Callable[[], None]  # to be called while waiting; raises when the run must end


class Evaluator:
    """Turns points into values for one run. Leaving its `with` block ends whatever it has started."""

    reused = 0  # how many of its answers were known already, and cost nothing

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        pass

    def stream(self, points: Array, pulse: Pulse) -> Answers:
        raise NotImplementedError


class SafeEvaluator(Evaluator):
    """Runs no code of the user's and cannot fail, so it may be asked freely, as for a landscape."""

    address = 0
    optimum: float | None = None
    optimum_points: Sequence[Sequence[float]] = ()

    def values(self, points: Array) -> Array:
        raise NotImplementedError

    def stream(self, points: Array, pulse: Pulse) -> Answers:
        yield slice(None), self.values(points)
