"""A local search for smooth functions: BFGS with finite differences, kept inside the box."""

from dataclasses import dataclass

import numpy as np

from natopti_gui.base.jit import Array
from natopti_gui.core.engine.ledger import LARGEST_PLAIN_KEY
from natopti_gui.core.engine.scene import Scene
from natopti_gui.core.engine.search import Search

MOST_VARIABLES = 1000
_FORWARD, _CENTRAL = 1e-8, 1e-7  # of a coordinate's size
_FIRST_STEP = 0.1
_FIRST_SHAPE, _MOST_GROWTH = 30, 3


@dataclass
class Descent:
    """Where a descent has got to. Its shape, the inverse Hessian, and its last step are in its own units."""

    position: Array
    key: float
    units: Array
    shape: Array | None = None
    step: float = _FIRST_STEP


def descent_from(search: Search, position: Array, key: float, relative: bool = False) -> Descent:
    """Each variable is measured by its range or, if `relative`, by its own size, which suits far too wide bounds."""
    width = np.maximum(search.high - search.low, 1e-300)
    return Descent(position, key, np.clip(np.abs(position), 1e-10 * width, width) if relative else width)


def _gradient(search: Search, at: Descent, central: bool) -> Array:
    nudges = (_CENTRAL if central else _FORWARD) * np.clip(
        np.abs(at.position), 0.1 * at.units, search.high - search.low
    )
    nudges = np.maximum(nudges, 4 * np.spacing(np.abs(at.position)))
    ahead = np.where(at.position + nudges <= search.high, at.position + nudges, at.position - nudges)
    behind = np.clip(2 * at.position - ahead, search.low, search.high) if central else at.position
    eye = np.eye(search.dim, dtype=bool)
    keys = search.evaluate(np.vstack([np.where(eye, end, at.position) for end in (ahead, behind)[: 1 + central]]))
    with np.errstate(all="ignore"):
        slopes = (keys[: search.dim] - (keys[search.dim :] if central else at.key)) / (ahead - behind) * at.units
    return np.where(np.abs(slopes) < LARGEST_PLAIN_KEY, slopes, 0.0)


def _line_search(search: Search, at: Descent, direction: Array, slope: float) -> tuple[Array, float]:
    """The best point found along a direction, by parabolas through the start and the latest point."""
    best, length = (at.position, at.key), 1.0
    for _ in range(12):
        position = np.clip(at.position + length * direction * at.units, search.low, search.high)
        if np.array_equal(position, best[0]):
            break
        key = float(search.evaluate(position[None])[0])
        bend = min(key, LARGEST_PLAIN_KEY) - at.key - slope * length
        factor = -slope * length / (2 * bend) if bend > 0 else 4.0
        if key < best[1]:
            best = position, key
            if 0.7 < factor < 1.4:
                break
        elif best[1] < at.key:
            break
        length *= min(max(factor, 0.1), 4.0)
    return best


def descend(search: Search, at: Descent, worth_going_on: float = np.inf) -> None:
    """Move `at` downhill until no step helps. Above `worth_going_on`, slow progress ends it too."""
    if at.key > LARGEST_PLAIN_KEY:
        return
    central, slow = False, 0
    search.show(lambda: Scene(at.position[None].copy()))
    gradient = _gradient(search, at, central)
    while True:
        search.next_iteration()
        free = ~(((at.position <= search.low) & (gradient > 0)) | ((at.position >= search.high) & (gradient < 0)))
        pull = gradient * free
        if not pull.any():
            return
        downhill = -pull / np.abs(pull).max()
        direction = downhill / np.linalg.norm(downhill) * at.step if at.shape is None else -(at.shape @ pull) * free
        direction /= max(
            1.0, float(np.linalg.norm(direction * at.units / np.maximum(search.high - search.low, 1e-300)))
        )
        position, key = _line_search(search, at, direction, float(direction @ pull))
        gain, step = at.key - key, (position - at.position) / at.units
        if gain > 0:
            at.position, at.key, at.step = position, key, float(np.linalg.norm(step))
        slow = slow + 1 if gain < 1e-3 * (key - worth_going_on) else 0
        stalled = gain <= 1e-15 * abs(key) or at.step < 1e-15
        if slow >= 2 or (stalled and (central or key > worth_going_on)):
            return
        if stalled:
            central, gradient = True, _gradient(search, at, True)
            continue
        before, gradient = gradient, _gradient(search, at, central)
        _learn(at, step, (gradient - before) * free)


def _learn(at: Descent, step: Array, change: Array) -> None:
    curvature = float(step @ change)
    if curvature <= 1e-12 * np.linalg.norm(step) * np.linalg.norm(change) or curvature < 1e-150:
        return
    # BFGS soon shrinks a shape that is too large, but is slow to grow one: so start large, and scale it up.
    shape = np.eye(len(step)) * _FIRST_SHAPE * (step @ step) / curvature if at.shape is None else at.shape
    bent = shape @ change
    growth = curvature / min(max(change @ bent, curvature / _MOST_GROWTH), curvature)
    shape, bent = growth * shape, growth * bent
    spread = np.outer(step, (1 + change @ bent / curvature) * step / 2 - bent) / curvature
    at.shape = shape + spread + spread.T
