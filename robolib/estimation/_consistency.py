"""Is an estimate as good as its covariance claims?"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from robolib._arguments import Array, finite, real, vectors
from robolib.angles import difference


def nees(truth: ArrayLike, mean: ArrayLike, cov: ArrayLike, angles: Sequence[int] = ()) -> Array:
    """The normalised estimation error squared, e' P^-1 e, with shape (...).

    ``truth`` and ``mean`` are (..., n), ``cov`` is (..., n, n), and ``angles`` lists the entries
    whose error is wrapped. An honest filter averages n.
    """
    cov = finite("cov", cov)
    if cov.ndim < 2 or cov.shape[-1] != cov.shape[-2]:
        raise ValueError(f"cov must have shape (..., n, n), not {cov.shape}")
    n = cov.shape[-1]
    error = difference(vectors("truth", truth, n), vectors("mean", mean, n), angles)
    # Score the first entry, then the others given that one, and so on. For a large batch this is
    # many times faster than inverting each matrix.
    total: Any = 0.0
    for _ in range(n):
        variance = cov[..., 0, 0]
        if not variance.all():
            raise ValueError("cov is singular, so the NEES is undefined")
        total = total + error[..., 0] ** 2 / variance
        slope = cov[..., 1:, 0] / variance[..., None]
        error = error[..., 1:] - slope * error[..., :1]
        cov = cov[..., 1:, 1:] - slope[..., None] * cov[..., :1, 1:]
    return total


def rmse(truth: ArrayLike, mean: ArrayLike, entries: Sequence[int] | None = None) -> float:
    """The root mean squared distance between the positions of states (..., n).

    ``entries`` says where the position is: ``(0, 2)`` for the state (x, vx, y, vy). By default it
    is the first two entries. A flat array is one state; give a series of numbers as (steps, 1).
    """
    position: Any = slice(2) if entries is None else np.atleast_1d(entries)
    try:
        a, b = real("truth", truth)[..., position], real("mean", mean)[..., position]
    except IndexError:
        raise ValueError(f"entries must be indices into truth and mean, not {entries}") from None
    a, b = finite("truth", a), finite("mean", b)
    if a.shape != b.shape:
        raise ValueError(f"truth has positions of shape {a.shape}, but mean has {b.shape}")
    return float(np.sqrt(np.mean(np.sum((a - b) ** 2, axis=-1))))


def chi2_quantile(probability: float, dof: int) -> float:
    """The value below which ``probability`` of a chi-squared distribution lies.

    This is the gate that keeps that share of honest measurements with ``dof`` entries.
    It equals ``scipy.stats.chi2.ppf``, which the labs cannot import in a browser.
    """
    if not 0 < probability < 1:
        raise ValueError(f"probability must lie between 0 and 1, not {probability}")
    if dof < 1 or dof != int(dof):
        raise ValueError(f"dof must be a positive whole number, not {dof}")
    # For whole dof the upper tail is a finite sum of Poisson terms, with erfc added if dof is odd.
    orders = np.arange(dof % 2 / 2, dof / 2)
    log_factorials = np.array([math.lgamma(order + 1) for order in orders])
    low, high = 0.0, dof + 20 * math.sqrt(dof) + 80
    for _ in range(60):
        half = (low + high) / 4
        tail = np.exp(orders * math.log(half) - half - log_factorials).sum()
        tail += math.erfc(math.sqrt(half)) * (dof % 2)
        low, high = (2 * half, high) if tail > 1 - probability else (low, 2 * half)
    return (low + high) / 2
