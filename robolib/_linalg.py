"""Linear algebra on small covariance matrices, one at a time or in a batch.

At these sizes a call into numpy costs more than its arithmetic. Hence the special cases: ``dot``
for single matrices, where it takes a third of the time of ``@``, and plain floats for the
commonest factorisations.
"""

import math
from functools import cache
from typing import Any

import numpy as np

from robolib._arguments import Array


def _succeeded(result: Array) -> Array:
    # numpy learns of a failed factorisation from a floating-point flag, and wasm has none.
    if math.isnan(result.sum()):
        raise np.linalg.LinAlgError("the matrix is singular")
    return result


def root(cov: Array) -> Array:
    """A matrix L with L L' = ``cov`` (..., n, n), also where ``cov`` is singular."""
    if cov.shape == (3, 3):
        (xx, _, _), (yx, yy, _), (zx, zy, zz) = cov.tolist()
        try:
            a = math.sqrt(xx)
            b, d = yx / a, zx / a
            c = math.sqrt(yy - b * b)
            e = (zy - b * d) / c
            return np.array((a, 0.0, 0.0, b, c, 0.0, d, e, math.sqrt(zz - d * d - e * e))).reshape(
                3, 3
            )
        except (ValueError, ZeroDivisionError):
            pass
    try:
        return _succeeded(np.linalg.cholesky(cov))
    except np.linalg.LinAlgError:
        # Working on correlations keeps small variances exact beside huge ones, and the symmetric
        # root does not depend on the signs that the eigenvectors happen to get.
        deviations = np.sqrt(np.maximum(np.diagonal(cov, axis1=-2, axis2=-1), 0))[..., None]
        scale = np.where(deviations > 0, deviations, 1)
        values, axes = np.linalg.eigh(cov / scale / scale.mT)
        return deviations * (axes * np.sqrt(np.maximum(values, 0))[..., None, :]) @ axes.mT


def inverse(cov: Array) -> Array:
    """The inverse of ``cov`` (..., m, m). Raises ``LinAlgError`` if it is singular."""
    if cov.shape == (2, 2):
        (a, b), (c, d) = cov.tolist()
        det = a * d - b * c
        if det > 1e-6 * a * d > 0:
            return np.array((d / det, -b / det, -c / det, a / det)).reshape(2, 2)
    elif cov.shape[-1] == 1 and cov.all():
        return 1 / cov
    return _succeeded(np.linalg.inv(cov))


def product(a: Array, b: Array) -> Array:
    """``a @ b``, for batches."""
    return a @ np.ascontiguousarray(b)  # a batch of transposed views is several times slower


def sandwich(outer: Array, cov: Array) -> Array:
    """A P A': the covariance of A e, if e has the covariance P."""
    if outer.ndim == cov.ndim == 2:
        return outer.dot(cov).dot(outer.T)
    return product(outer @ cov, outer.mT)


def times(matrix: Array, vector: Array) -> Array:
    """``matrix`` (..., m, n) times ``vector`` (..., n)."""
    return matrix.dot(vector) if vector.ndim == 1 else np.einsum("...ij,...j->...i", matrix, vector)


def quadratic(vector: Array, matrix: Array) -> Any:
    """v' M v for ``vector`` (..., m) and ``matrix`` (..., m, m)."""
    if matrix.ndim == 2 and vector.ndim == 1:
        if len(vector) != 2:
            return vector.dot(matrix).dot(vector)
        (u, v), ((a, b), (c, d)) = vector.tolist(), matrix.tolist()
        return np.float64(u * (a * u + b * v) + v * (c * u + d * v))
    return np.einsum("...i,...i->...", vector, times(matrix, vector))


def gram(matrix: Array) -> Array:
    """M M' for ``matrix`` (..., m, n): symmetric and positive semi-definite by construction."""
    return product(matrix, matrix.mT)


def symmetric(matrix: Array) -> Array:
    """``matrix`` (..., n, n) without the asymmetry that round-off leaves."""
    if matrix.ndim == 2 and len(matrix) <= 16:
        return matrix.take(_mirror(len(matrix)))
    return 0.5 * (matrix + matrix.mT)


@cache
def _mirror(n: int) -> Array:
    """Flat indices that read both halves of a matrix (n, n) from its lower triangle."""
    index = np.arange(n * n).reshape(n, n)
    return np.maximum(index, index.T)


def block_diagonal(blocks: Array) -> Array:
    """The matrix (..., k m, k m) with ``blocks`` (..., k, m, m) along its diagonal."""
    *batch, k, m, _ = blocks.shape
    return (blocks[..., None, :] * np.eye(k)[:, None, :, None]).reshape(*batch, k * m, k * m)


def ellipse(cov: Array, probability: float = 0.99) -> tuple[Array, Array, Array]:
    """The half-axes, and the long one's direction, of the region that holds ``probability``.

    Only the first two dimensions of ``cov`` (..., n, n) count.
    """
    xx, xy, yy = cov[..., 0, 0], cov[..., 0, 1], cov[..., 1, 1]
    middle, spread = (xx + yy) / 2, np.hypot((xx - yy) / 2, xy)
    chi2 = -2 * np.log1p(-probability)  # the chi-squared quantile for two degrees of freedom
    a, b = (np.sqrt(chi2 * np.maximum(middle + sign * spread, 0)) for sign in (1, -1))
    return a, b, np.arctan2(2 * xy, xx - yy) / 2
