"""Nearest-neighbour association, on bare arrays. :func:`associate` builds them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from robolib._arguments import Array
from robolib._linalg import quadratic


class Matches(NamedTuple):
    """For each of k measurements, the nearest feature.

    ``index`` (..., k) is its row in the map, or -1 if it lies outside the gate. Whether or not it
    does, ``nis`` (..., k) is the squared Mahalanobis distance to it, and ``innovation`` (..., k, m)
    is measured minus predicted. An empty map is infinitely far away.
    """

    index: NDArray[np.intp]  # type: ignore[assignment]
    nis: Array
    innovation: Array

    @property
    def matched(self) -> NDArray[np.bool_]:
        """Which measurements (..., k) passed the gate."""
        return self.index >= 0


def mahalanobis(innovations: Array, S: Array) -> Array:
    """v' S^-1 v for ``innovations`` (..., m) and ``S`` (..., m, m), which broadcast."""
    if (np.linalg.det(S) <= 0).any():
        raise ValueError("noise_cov is singular, and so is the prediction: no distance exists")
    return quadratic(innovations, np.linalg.inv(S))


def nearest(innovations: Array, S: Array, gate: float) -> Matches:
    """Choose among the ``innovations`` (..., k, j, m) of k measurements against j features."""
    *shape, features, m = innovations.shape
    if features == 0:
        return Matches(np.full(shape, -1), np.full(shape, np.inf), np.zeros((*shape, m)))
    distances = mahalanobis(innovations, S)
    best, nis = distances.argmin(axis=-1), distances.min(axis=-1)
    chosen = np.take_along_axis(innovations, best[..., None, None], axis=-2)
    return Matches(np.where(nis < gate, best, -1), nis, chosen[..., 0, :])
