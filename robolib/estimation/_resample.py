"""Turn unequal weights into unequal numbers of copies."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from robolib._arguments import Array, generator, real, whole
from robolib.estimation.particles import Indices, low_variance_resample

_MANY = 2000


def systematic_resample(
    weights: ArrayLike, rng: np.random.Generator | int, count: int | None = None
) -> Indices:
    """Indices (count,) drawn in proportion to ``weights`` (n,), with one random number.

    This is also called low-variance resampling: each index appears its expected number of times,
    rounded up or down. The weights need not add up to 1, and ``count`` is n unless given.
    """
    weights, count = _checked(weights, count)
    comb = low_variance_resample if count < _MANY else _comb_by_counting
    return comb(weights, count, _source(rng).random())


def multinomial_resample(
    weights: ArrayLike, rng: np.random.Generator | int, count: int | None = None
) -> Indices:
    """Like :func:`systematic_resample`, but every index is an independent draw."""
    weights, count = _checked(weights, count)
    edges = np.cumsum(weights)
    return np.searchsorted(edges / edges[-1], _source(rng).random(count), side="right")


def _comb_by_counting(weights: Array, count: int, offset: float) -> Indices:
    """:func:`low_variance_resample` in linear time, with no search. It overwrites ``weights``."""
    edges = weights.cumsum(out=weights)
    edges /= edges[-1]
    edges *= count
    edges = edges[: edges.argmax()]  # the last particle with any weight gets all further teeth
    edges -= offset
    passed = np.ceil(edges, out=edges).astype(np.intp)  # the teeth to the left of each edge
    # A tooth belongs to particle i if i edges lie before that tooth.
    owners = np.bincount(passed, minlength=count)[:count]
    return owners.cumsum(out=owners)


def _checked(weights: ArrayLike, count: int | None) -> tuple[Array, int]:
    weights = real("weights", weights)
    if weights.ndim != 1 or not weights.size:
        raise ValueError(f"weights must have shape (n,) with n > 0, not {weights.shape}")
    lightest, heaviest = weights.min(), weights.max()
    if not (lightest >= 0 and 0 < heaviest < np.inf):
        raise ValueError("weights must be finite and not negative, and not all zero")
    count = len(weights) if count is None else whole("count", count)
    return weights / heaviest, count  # so that their sum cannot overflow


def _source(rng: Any) -> Any:
    return rng if hasattr(rng, "random") else generator("rng", rng)
