"""Matrix products whose rounding, unlike BLAS's, does not depend on how many points come together."""

import numpy as np

from natopti_gui.base.jit import Array, kernel


@kernel
def _accumulate(points: Array, matrix: Array, results: Array) -> None:
    for row in range(len(points)):
        for k in range(matrix.shape[0]):
            factor = points[row, k]
            for j in range(matrix.shape[1]):
                results[row, j] += factor * matrix[k, j]


def affine(points: Array, matrix: Array, offset: Array) -> Array:
    """points @ matrix + offset"""
    results = np.empty((len(points), matrix.shape[1]))
    results[:] = offset
    _accumulate(np.array(points, dtype=float, order="C"), np.ascontiguousarray(matrix, dtype=float), results)
    return results
