"""A local search for smooth functions: BFGS with finite differences, kept inside the box.

H is the estimate of the inverse Hessian, s a step, and y the change of the gradient over that step.
"""

import math

import numpy as np

from natopti_gui.base.jit import Array
from natopti_gui.core.engine.ledger import LARGEST_PLAIN_KEY, TINY
from natopti_gui.core.engine.scene import Scene
from natopti_gui.core.engine.search import Search
from natopti_gui.core.methods.local.descent import Descent
from natopti_gui.core.methods.local.probe import Probe

MOST_VARIABLES = 1000
_FORWARD_NUDGE = 1e-8  # of a coordinate's size
_CENTRAL_NUDGE = 1e-7
_LEAST_RISE = 1e-13  # of the key: what a nudge along a conjugate direction should change it by
_RISE_PER_GAIN = 1e-8  # the same, of the last step's gain
_LEAST_MOVE = 1e-13  # of a coordinate's size
_LEAST_SIZE = 0.1  # of a unit: what a coordinate near 0 counts as
_MOST_TRIALS = 12  # in one line search
_LEAST_FACTOR = 0.1  # by which a trial's length changes
_MOST_FACTOR = 4.0
_NEAR_BELOW = 0.7  # between these two factors, a trial is near enough to the parabola's vertex
_NEAR_ABOVE = 1.4
_SLOW_GAIN = 1e-3  # of the way to a rival
_MOST_SLOW_STEPS = 2
_ROUNDING = 1e-15
_LEAST_COSINE = 1e-12  # between s and y
_LEAST_CURVATURE = 1e-150
_FIRST_SHAPE = 30  # times the H that the first step suggests
_MOST_GROWTH = 3  # of H in one step


def _gradient(probe: Probe, at: Descent, *, central: bool) -> Array:
    """By forward differences, or by central ones, which cost twice as much and are more exact."""
    search = probe.search
    sizes = np.clip(np.abs(at.position), _LEAST_SIZE * at.units, search.high - search.low)
    share = _CENTRAL_NUDGE if central else _FORWARD_NUDGE
    nudges = np.maximum(share * sizes, 4 * np.spacing(np.abs(at.position)))
    ahead = np.where(at.position + nudges <= search.high, at.position + nudges, at.position - nudges)
    eye = np.eye(search.dim, dtype=bool)
    if central:
        behind = np.clip(2 * at.position - ahead, search.low, search.high)
        keys = probe.evaluate(np.vstack([np.where(eye, ahead, at.position), np.where(eye, behind, at.position)]))
        keys_ahead, keys_behind = np.split(keys, 2)
    else:
        behind = at.position
        keys_ahead = probe.evaluate(np.where(eye, ahead, at.position))
        keys_behind = np.full(search.dim, at.key)
    with np.errstate(all="ignore"):
        slopes = (keys_ahead - keys_behind) / (ahead - behind) * at.units
    return np.where(np.abs(slopes) < LARGEST_PLAIN_KEY, slopes, 0.0)


def _conjugate_gradient(probe: Probe, at: Descent, gain: float) -> Array | None:
    """By forward differences along the columns of L, with LLᵀ = H; None where those would leave the box.

    The curvature is about 1 along each, so no steep direction spoils the slopes along the flat ones.
    """
    if at.shape is None:
        return None
    try:
        root = np.linalg.cholesky(at.shape)
    except np.linalg.LinAlgError:
        return None
    least_nudge = _LEAST_MOVE * np.abs(at.position / at.units).max() / root.diagonal().min()
    nudge = max(math.sqrt(max(_LEAST_RISE * abs(at.key), _RISE_PER_GAIN * gain)), least_nudge, TINY)
    positions = at.position + nudge * root.T * at.units
    if (positions < probe.search.low).any() or (positions > probe.search.high).any():
        return None
    with np.errstate(all="ignore"):
        slopes = np.linalg.solve(root.T, (probe.evaluate(positions) - at.key) / nudge - nudge / 2)
    return slopes if (np.abs(slopes) < LARGEST_PLAIN_KEY).all() else None


def _line_search(probe: Probe, at: Descent, direction: Array, slope: float) -> tuple[Array, float]:
    """The best point found along a direction, by parabolas through the start and the latest point."""
    search = probe.search
    best_position = at.position
    best_key = at.key
    length = 1.0
    for _ in range(_MOST_TRIALS):
        position = np.clip(at.position + length * direction * at.units, search.low, search.high)
        if np.array_equal(position, best_position):
            break
        key = float(probe.evaluate(position[None])[0])
        bend = min(key, LARGEST_PLAIN_KEY) - at.key - slope * length
        factor = -slope * length / (2 * bend) if bend > 0 else _MOST_FACTOR
        if key < best_key:
            best_position = position
            best_key = key
            if _NEAR_BELOW < factor < _NEAR_ABOVE:
                break
        elif best_key < at.key:
            break
        length *= min(max(factor, _LEAST_FACTOR), _MOST_FACTOR)
    return best_position, best_key


def _line_search_at_once(probe: Probe, at: Descent, direction: Array) -> tuple[Array, float]:
    """A length for each worker, in geometric steps; shorter ones follow until one of them gains."""
    ratio = max(2.0, _MOST_FACTOR ** (2 / probe.workers))
    longer = (probe.workers - 1) // 3
    lengths = ratio ** np.arange(longer, longer - probe.workers, -1.0)
    while lengths[0] > _LEAST_FACTOR**_MOST_TRIALS:
        positions = np.clip(at.position + lengths[:, None] * direction * at.units, probe.search.low, probe.search.high)
        keys = probe.evaluate(positions)
        if keys.min() < at.key:
            return positions[keys.argmin()], float(keys.min())
        lengths = lengths / ratio**probe.workers
    return at.position, at.key


def _free_variables(search: Search, position: Array, gradient: Array) -> Array:
    """1 for each variable that may move, and 0 for one that the gradient presses against its bound."""
    is_held = ((position <= search.low) & (gradient > 0)) | ((position >= search.high) & (gradient < 0))
    return np.where(is_held, 0.0, 1.0)


def _direction(probe: Probe, at: Descent, pull: Array, free: Array) -> Array:
    """−H·gradient, or steepest descent until there is an H. It is no longer than a range."""
    if at.shape is None:
        downhill = -pull / np.abs(pull).max()
        direction = downhill / np.linalg.norm(downhill) * at.step
    else:
        direction = -(at.shape @ pull) * free
    return direction / max(1.0, float(np.linalg.norm(direction * at.units / probe.widths)))


def descend(probe: Probe, at: Descent, rival: float = np.inf) -> None:
    """Move `at` downhill until no step helps. While it is worse than `rival`, slow progress ends it too."""
    if at.key > LARGEST_PLAIN_KEY:
        return
    search = probe.search
    central = probe.filled(search.dim) >= 2 * search.dim  # then workers would be idle otherwise
    slow_steps = 0
    steps = 0
    search.show(lambda: Scene(at.position[None].copy()))
    gradient = _gradient(probe, at, central=central)
    while True:
        search.next_iteration()
        free = _free_variables(search, at.position, gradient)
        pull = gradient * free
        if not pull.any():
            return
        direction = _direction(probe, at, pull, free)
        if probe.workers > 1:
            position, key = _line_search_at_once(probe, at, direction)
        else:
            position, key = _line_search(probe, at, direction, slope=float(direction @ pull))
        gain = at.key - key
        step = (position - at.position) / at.units
        if gain > 0:
            at.position = position
            at.key = key
            at.step = float(np.linalg.norm(step))
        slow_steps = slow_steps + 1 if gain < _SLOW_GAIN * (key - rival) else 0
        stalled = gain <= _ROUNDING * abs(key) or at.step < _ROUNDING
        if slow_steps >= _MOST_SLOW_STEPS or (stalled and (central or key > rival)):
            return
        if stalled:  # the forward differences' error may be to blame
            central = True
            gradient = _gradient(probe, at, central=central)
            continue
        before = gradient
        steps += 1
        is_shape_known = steps > search.dim and key <= rival and not central
        conjugate = _conjugate_gradient(probe, at, gain) if is_shape_known else None
        gradient = _gradient(probe, at, central=central) if conjugate is None else conjugate
        _update_inverse_hessian(at, step, change=(gradient - before) * free)


def _update_inverse_hessian(at: Descent, step: Array, change: Array) -> None:
    """H ← H + (1 + yᵀHy / sᵀy) ssᵀ / sᵀy − (s(Hy)ᵀ + Hysᵀ) / sᵀy, unless the curvature sᵀy is too small to trust."""
    curvature = float(step @ change)
    if curvature <= _LEAST_COSINE * np.linalg.norm(step) * np.linalg.norm(change) or curvature < _LEAST_CURVATURE:
        return
    # BFGS soon shrinks a shape that is too large, but is slow to grow one: so start large, and scale it up.
    shape = np.eye(len(step)) * _FIRST_SHAPE * (step @ step) / curvature if at.shape is None else at.shape
    bent = shape @ change  # Hy
    growth = curvature / min(max(change @ bent, curvature / _MOST_GROWTH), curvature)
    shape = growth * shape
    bent = growth * bent
    half = np.outer(step, (1 + change @ bent / curvature) * step / 2 - bent) / curvature
    at.shape = shape + half + half.T
