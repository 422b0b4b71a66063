"""A run in progress, as a method sees it: a box, a random stream, and a way to have points evaluated."""

from __future__ import annotations

import ctypes
import functools
import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from natopti_gui.base.errors import ObjectiveError
from natopti_gui.base.jit import Array, new_record
from natopti_gui.base.parameters import Settings
from natopti_gui.base.rng import new_stream
from natopti_gui.core.engine import ledger
from natopti_gui.core.engine.ledger import Ledger
from natopti_gui.core.engine.limits import NO_LIMIT, start_box
from natopti_gui.core.engine.scene import Scene, diagnose
from natopti_gui.core.objectives.evaluator import Evaluator
from natopti_gui.core.objectives.problem import Problem

_LOOK_SECONDS = 0.002
_CALLBACK = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_int64, ctypes.c_void_p)


class Ended(Exception):
    """Unwinds a method when its run, or its portion of the run, is over."""


class Watcher:
    """Follows a run from the run's own thread. Nothing that it does, stopping apart, changes the result."""

    next_look: float = math.inf  # the evaluation from which `look` should come at once; it also comes every few ms
    wants_diagnostics = False
    survives_ctrl_c = False  # report the best so far, instead of raising KeyboardInterrupt

    def __init__(self) -> None:
        self.stop = threading.Event()

    def look(self, search: Search) -> None:
        """Called between rounds. It may wait, as for a pause; that time is not counted."""

    def waiting(self, search: Search, answered: int) -> None:
        """Called while a slow objective works, with how many points of the batch it has answered."""

    def ended(self, search: Search) -> None:
        """Called once, after the last evaluation."""


class Search:
    def __init__(self, problem: Problem, evaluator: Evaluator, settings: Settings, seed: int, watcher: Watcher) -> None:
        self.problem, self.watcher, self.seed = problem, watcher, seed
        self.low, self.high, self.dim = problem.space.low, problem.space.high, problem.space.dim
        self.start_low, self.start_high = start_box(settings, problem.space)
        self.scene: Callable[[], Scene] = lambda: Scene(self._latest.copy())
        self.remembered: Array | None = None  # what the method knew before its latest round
        self.fresh: Array | None = None  # and that round's points
        self.latest_keys: Array = np.empty(0)  # of the latest batch, as far as it was evaluated
        self.notes: list[str] = []
        self.optima: list[tuple[Array, float]] = []
        self.collapsed_reason = ""
        self._portion_collapsed = False
        self.interruption: tuple[str, str] | None = None  # (status, message)
        self.escaped: BaseException | None = None
        self._evaluator, self._latest, self._answered = evaluator, np.empty((0, self.dim)), 0
        self._callback = None if problem.address else _CALLBACK(self._answer)
        self.tally = self._new_tally(settings)
        self.ledger = Ledger(
            self.tally,
            new_stream(seed),
            self.low,
            self.high,
            np.array(self.start_low),
            problem.optimum_positions if settings.get("success_radius") else np.empty((0, self.dim)),
            np.empty((ledger.CURVE_CAPACITY, 2)),
            *self._buffers(0),
        )
        self._has_begun, self._next_look_time = False, 0.0
        self._budget: int = settings["budget"]
        self._time_limit: float = settings.get("time_limit") or math.inf
        self._started = time.perf_counter()

    def _new_tally(self, settings: Settings) -> Any:
        sign = -1.0 if self.problem.spec.maximize else 1.0
        target = sign * settings["target"] if "target" in settings else -math.inf
        optimum = self.problem.optimum
        return new_record(
            ledger.TALLY,
            objective=self.problem.address or ctypes.cast(self._callback, ctypes.c_void_p).value,  # type: ignore[arg-type]
            reports_violations=not self.problem.address,
            sign=sign,
            limit=settings["budget"],
            iteration_limit=settings.get("iterations", NO_LIMIT),
            best_key=math.inf,
            best_value=math.nan,
            target=target,
            success_value=target if "target" in settings or optimum is None else sign * optimum + settings["tolerance"],
            success_radius=settings.get("success_radius", 0.0),
            stop_on_success=settings["stop_on_success"],
        )

    def _buffers(self, rows: int) -> tuple[Array, Array, Array, Array]:
        return np.empty((rows, self.dim)), np.empty(rows), np.zeros(rows), np.empty(rows)

    def make_room(self, rows: int) -> None:
        if rows > len(self.ledger.keys):
            self.ledger = Ledger(*self.ledger[:-4], *self._buffers(rows))

    @functools.cached_property
    def random(self) -> np.random.Generator:
        """For methods written in NumPy."""
        return np.random.default_rng(self.seed)

    @property
    def evaluations(self) -> int:
        return int(self.tally["evaluations"])

    @property
    def remaining(self) -> int:
        return int(self.tally["limit"] - self.tally["evaluations"])

    @property
    def best(self) -> Array:
        return self.ledger.best.copy()

    @property
    def best_key(self) -> float:
        return float(self.tally["best_key"])

    @property
    def best_value(self) -> float:
        return float(self.tally["sign"] * self.tally["best_value"])

    @property
    def curve(self) -> Array:
        return self.ledger.curve[: self.tally["curve_length"]] * (1.0, self.tally["sign"])

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._started

    def seconds_left(self, answered: int = 0) -> float | None:
        """At the pace so far. Evaluations that came from a journal set no pace."""
        done, tally, seconds = self.evaluations + answered, self.tally, self.seconds
        paid = done - getattr(self._evaluator, "reused", 0)
        if paid <= 0:
            return None
        planned = min(self._budget, done * int(tally["iteration_limit"]) / max(1, int(tally["iteration"])))
        return max(0.0, min((planned - done) * seconds / paid, self._time_limit - seconds))

    def evaluate(self, positions: Array) -> Array:
        """The keys of positions inside the box; less is better. Raises `Ended` unless all could be evaluated."""
        self.latest_keys = np.empty(0)
        self.go_on()
        count = len(positions)
        self.make_room(count)
        np.fmin(np.fmax(positions, self.low), self.high, out=self.ledger.trials[:count])  # unlike clip, even for NaN
        self.remembered, self.fresh, self._latest = self._latest, positions, positions
        self.latest_keys = self.ledger.keys[: ledger.score(self.ledger, 0, count)].copy()
        if len(self.latest_keys) < count or self.tally["halt"] > ledger.OUT_OF_BUDGET:
            raise Ended
        return self.latest_keys

    def latest_values(self, count: int) -> Array:
        """The objective's own values for the latest batch, feasible or not, with less being better."""
        return self.tally["sign"] * self.ledger.values[:count]

    def next_iteration(self) -> None:
        if self.tally["iteration"] >= self.tally["iteration_limit"]:
            self._halt(ledger.OUT_OF_BUDGET)
        self.look()
        self.tally["iteration"] += 1

    def look(self) -> None:
        """Let the watcher see the run. Raises `Ended` if the run is over."""
        done = self.evaluations
        if done and (done >= self.watcher.next_look or time.perf_counter() >= self._next_look_time):
            with self.untimed():
                self.watcher.look(self)
            self._next_look_time = time.perf_counter() + _LOOK_SECONDS
        self.go_on()

    def go_on(self) -> None:
        if self.tally["halt"] != ledger.RUNNING:
            raise Ended
        self._pulse()

    @contextmanager
    def untimed(self) -> Iterator[None]:
        before = time.perf_counter()
        try:
            yield
        finally:
            self._started += time.perf_counter() - before

    @contextmanager
    def portion(self, evaluations: float) -> Iterator[None]:
        """Work that may spend at most this much. The run goes on after it, unless it ended for another reason."""
        tally = self.tally
        origin, limit = int(tally["origin"]), int(tally["limit"])
        tally["origin"], tally["limit"] = self.evaluations, min(limit, self.evaluations + max(1, int(evaluations)))
        try:
            yield
        except Ended:
            if tally["halt"] > ledger.COLLAPSED:
                raise
        finally:
            tally["origin"], tally["limit"] = origin, limit
        self._portion_collapsed = tally["halt"] == ledger.COLLAPSED
        tally["halt"] = ledger.OUT_OF_BUDGET if self.evaluations >= limit else ledger.RUNNING

    def converge(self, reason: str = "") -> None:
        """End the method: it has nowhere left to look."""
        self.collapsed_reason = reason
        self._halt(ledger.COLLAPSED)
        raise Ended

    def end_as_portion_did(self) -> None:
        """End a method whose last portion was followed by a little work of its own."""
        self._halt(ledger.COLLAPSED if self._portion_collapsed else ledger.OUT_OF_BUDGET)
        raise Ended

    def diagnostics(self, scene: Scene) -> dict[str, float]:
        return diagnose(scene, self.high - self.low, self.remembered, self.fresh)

    def release(self) -> None:
        """Break the cycles through this object, so that a run's arrays go as soon as its outcome is made."""
        self._callback, self.scene = None, functools.partial(Scene, self._latest)

    def _halt(self, reason: int) -> None:
        self.tally["halt"] = max(self.tally["halt"], reason)

    def interrupt(self, status: str, message: str) -> None:
        self.interruption = self.interruption or (status, message)
        self._halt(ledger.INTERRUPTED)

    def _pulse(self) -> None:
        if self.watcher.stop.is_set():
            self.interrupt("stopped", "Stopped on request.")
        elif self._time_limit < math.inf and self.seconds > self._time_limit and (self._has_begun or self.evaluations):
            self.interrupt("time", f"The time limit of {self._time_limit:g} s was reached.")
        else:
            return
        raise Ended

    def _pulse_in_batch(self) -> None:
        self._pulse()
        self.watcher.waiting(self, self._answered)

    def _answer(self, _points: int, count: int, values_address: int) -> None:
        """The objective, as the compiled loop calls it when there is more to do than run machine code."""
        try:
            self._has_begun = True  # however short the time limit, the objective gets its first call
            first = (values_address - self.ledger.values.ctypes.data) // 8
            batch = slice(first, first + count)
            points = self.problem.space.decode(self.ledger.trials[batch])
            constraints = self.problem.constraints
            broken = constraints.violations(points) if constraints.items else np.zeros(count)
            values, violations = self.ledger.values[batch], self.ledger.violations[batch]
            for rows, answer in self._evaluator.stream(points, self._pulse_in_batch):
                values[rows], violations[rows] = answer, broken[rows]
                self._answered += 1
        except Ended:
            pass
        except ObjectiveError as error:
            place = "" if error.row is None else f", at {self.problem.spec.point_text(points[error.row])}"
            self.interrupt("failed", f"{error}{place}.")
        except BaseException as error:  # nothing can be raised through machine code
            self.escaped = error
            self._halt(ledger.INTERRUPTED)
        self._answered = 0
