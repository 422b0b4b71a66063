"""What the run loop asks of an objective."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, Protocol

from natopti_gui.base.jit import Array

Answers = Iterator[tuple[Any, Any]]  # (row, value), or (rows, values), in the order that they become known
Pulse = Callable[[], None]  # to be called while waiting; raises when the run must end


class Evaluator(Protocol):
    def stream(self, points: Array, pulse: Pulse) -> Answers: ...


class Instant:
    """An objective of our own making, which answers a whole batch at once and cannot fail."""

    address = 0
    optimum: float | None = None
    optimum_points: Sequence[Sequence[float]] = ()

    def values(self, points: Array) -> Array:
        raise NotImplementedError

    def stream(self, points: Array, pulse: Pulse) -> Answers:
        yield slice(None), self.values(points)
