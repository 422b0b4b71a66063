"""The lowest point of a quadratic model in the unit ball, and inside a box."""

import math
from typing import NamedTuple

import numpy as np

from natopti_gui.base.jit import Array
from natopti_gui.core.engine.ledger import TINY
from natopti_gui.core.methods.local.quadratic_model import QuadraticModel

_NEWTON_STEPS = 20
_NEAR_ENOUGH = 1.02  # times the radius
_LEAST_SHIFT = 1e-12
_FULL_BALL = 0.98  # of the squared radius
_TOUCHING = 1e-6  # of the region's extent: the distance within which a point is at a wall


class Curvatures(NamedTuple):
    """A Hessian's eigenvalues, the least first, and its eigenvectors as columns."""

    values: Array
    axes: Array


class Walls(NamedTuple):
    """A step u is inside the box if below ≤ frame·u ≤ above."""

    frame: Array
    below: Array
    above: Array


def curvatures_of(hessian: Array) -> Curvatures:
    return Curvatures(*np.linalg.eigh(hessian))


def step_in_ball(gradient: Array, curvatures: Curvatures, radius: float = 1.0) -> Array:
    """−(H + μI)⁻¹g, with the least μ ≥ 0 that makes it fit, by Newton's method (Moré and Sorensen 1983)."""
    slopes = gradient @ curvatures.axes
    scale = max(np.abs(slopes).max() / radius, abs(curvatures.values[0]), TINY)
    slopes = slopes / scale
    bends = (curvatures.values - min(curvatures.values[0], 0)) / scale
    shift = max((np.abs(slopes) / radius - bends).max(), 0.0 if bends[0] > 0 else _LEAST_SHIFT)
    for _ in range(_NEWTON_STEPS):
        step = slopes / (bends + shift)
        length = math.sqrt(step @ step)
        if length < _NEAR_ENOUGH * radius:
            break
        shift += (length / radius - 1) * length**2 / (step @ (step / (bends + shift)))
    return -curvatures.axes @ step


def step_in_box(model: QuadraticModel, curvatures: Curvatures, walls: Walls) -> Array:
    """Goes towards the lowest point in the ball. Each wall that it meets holds one variable, and the rest go on."""
    taken = np.zeros(len(model.gradient))
    is_held = _pressed_against_walls(model.gradient, walls)
    while not is_held.all() and taken @ taken < _FULL_BALL:
        if is_held.any():
            step = _step_along_walls(model, walls.frame[is_held], taken)
        else:
            step = step_in_ball(model.gradient, curvatures)
        move = walls.frame @ step
        gaps = np.where(move > 0, walls.above, walls.below) - walls.frame @ taken
        is_stopped = ~is_held & (np.abs(move) > np.abs(gaps))
        if not is_stopped.any():
            return taken + step
        shares = np.maximum(gaps[is_stopped] / move[is_stopped], 0)
        taken = taken + shares.min() * step
        is_held[np.flatnonzero(is_stopped)[shares.argmin()]] = True
    return taken


def _pressed_against_walls(gradient: Array, walls: Walls) -> Array:
    touch = _TOUCHING * np.abs(walls.frame).max(axis=1)
    is_low = walls.below >= -touch
    is_high = walls.above <= touch
    if not (is_low | is_high).any():
        return is_low
    slopes = np.linalg.solve(walls.frame.T / touch, gradient)  # along the variables; only their signs matter
    return (is_low & (slopes > 0)) | (is_high & (slopes < 0))


def _step_along_walls(model: QuadraticModel, normals: Array, taken: Array) -> Array:
    free = np.linalg.qr(normals.T, mode="complete").Q[:, len(normals) :]
    gradient = (model.gradient + model.hessian @ taken) @ free
    curvatures = curvatures_of(free.T @ model.hessian @ free)
    return free @ step_in_ball(gradient, curvatures, radius=math.sqrt(1 - taken @ taken))
