"""A quadratic model q(u) = gᵀu + ½uᵀHu of the keys round a centre, fitted to however many points there are.

As in Powell's NEWUOA (2006), H changes as little as the points allow, in the Frobenius norm. Here that is read as
kriging: the change of H is random, and so are the cubic terms, which lets far points count for less than near ones.
The fit then also says in which directions it knows the gradient least.
"""

from dataclasses import dataclass

import numpy as np

from natopti_gui.base.jit import Array

# Both are shares of the doubt about H, at the distance 1.
_CUBIC_VARIANCE = 0.02
_ROUGHNESS_VARIANCE = 4e-4  # of what no polynomial explains; it grows with distance as the cubic terms do
_NUGGET = 1e-10  # keeps the system regular when points lie on one line
_LEAST_CERTAINTY = 1e-12
_ROUNDING = 1e-14


@dataclass(frozen=True, kw_only=True)
class QuadraticModel:
    """The gradient g and the Hessian H, and how well the points fix g."""

    gradient: Array
    hessian: Array
    directions: Array  # orthonormal rows, the least known first
    certainties: Array  # one for each; a single point at the distance r gives its direction 1 / r²

    def at(self, step: Array) -> float:
        return float(self.gradient @ step + 0.5 * step @ self.hessian @ step)


def fit_model(offsets: Array, rises: Array, hessian: Array) -> QuadraticModel:
    """From points' offsets u ≠ 0, their keys less the centre's, and the H that was believed before."""
    dim = offsets.shape[1]
    squares = np.einsum("ij,ij->i", offsets, offsets)
    # Each point's equation is divided by ‖u‖², so that near and far ones are of one size.
    unexplained = (rises - 0.5 * np.einsum("ij,ij->i", offsets @ hessian, offsets)) / squares
    linear = offsets / squares[:, None]
    bearings = offsets / np.sqrt(squares)[:, None]
    covariance = (bearings @ bearings.T) ** 2 * (1 + _CUBIC_VARIANCE * (offsets @ offsets.T))
    covariance.flat[:: len(offsets) + 1] += _ROUGHNESS_VARIANCE * squares + _NUGGET * (1 + squares)

    # Generalised least squares for g; what it leaves goes to H.
    solved = np.linalg.solve(covariance, np.column_stack([linear, unexplained]))
    normal = linear.T @ solved
    certainties, axes = np.linalg.eigh(normal[:, :dim])
    certainties = np.maximum(certainties, _ROUNDING * certainties[-1] + _LEAST_CERTAINTY)
    gradient = axes @ (normal[:, dim] @ axes / certainties)
    multipliers = solved[:, dim] - solved[:, :dim] @ gradient
    return QuadraticModel(
        gradient=gradient,
        hessian=hessian + 2 * (bearings.T * multipliers) @ bearings,
        directions=axes.T,
        certainties=certainties,
    )
