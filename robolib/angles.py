"""Angles live on a circle; this is the one place that knows it."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from robolib._arguments import Array

__all__ = ["circular_mean", "difference", "wrap"]


def wrap(angle: ArrayLike) -> Array:
    """The same direction as ``angle`` (radians, any shape), within [-pi, pi]."""
    angle = np.asarray(angle, dtype=float)
    if not np.count_nonzero(np.abs(angle) > math.pi):
        return +angle  # a copy
    wrapped = angle - math.tau * np.rint(angle / math.tau)
    return np.minimum(np.maximum(wrapped, -math.pi), math.pi)  # round-off may overshoot


def difference(a: ArrayLike, b: ArrayLike, angles: Sequence[int]) -> Array:
    """``a - b`` for vectors (..., n), the short way round in the entries listed in ``angles``."""
    return wrap_entries(np.asarray(a, float) - b, angles)


def circular_mean(angle: ArrayLike, weights: ArrayLike = 1.0) -> Array:
    """The direction of the weighted sum of unit vectors along the last axis, in radians."""
    # With t the tangent of half the angle, the unit vector is (1 - t², 2 t) / (1 + t²). One
    # tangent is much cheaper than a sine and a cosine, and a particle filter pays at every step.
    t = np.tan(np.multiply(angle, 0.5))
    square = t * t
    share = weights / (1 + square)
    return np.arctan2(2 * np.vecdot(share, t), np.vecdot(share, 1 - square))


def wrap_entries(vectors: Array, angles: Sequence[int]) -> Array:
    """Wrap the listed entries of ``vectors`` (..., n) in place, and return ``vectors``."""
    for i in angles:
        if vectors.ndim > 1 or abs(vectors[i]) > math.pi:
            vectors[..., i] = wrap(vectors[..., i])
    return vectors
