"""Turn unequal weights into unequal numbers of copies."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from robolib._arguments import Array, generator, real

Indices = NDArray[np.intp]


def systematic_resample(
    weights: ArrayLike, rng: np.random.Generator | int, count: int | None = None
) -> Indices:
    """Indices (count,) drawn in proportion to ``weights`` (n,), with one random number.

    This is also called low-variance resampling: each index appears its expected number of times,
    rounded up or down. The weights need not add up to 1, and ``count`` is n unless given.
    """
    edges, count = _edges(weights, count)
    last = edges.searchsorted(count)  # the last particle that has any weight
    # The comb's teeth stand at offset + 0, 1, 2, ...: count those to the left of each edge.
    edges -= _source(rng).random()
    teeth = np.ceil(edges[:last], out=edges[:last]).astype(np.intp)
    # A tooth belongs to the particle whose number is the count of edges before that tooth.
    passed = np.bincount(teeth, minlength=count)[:count]
    return passed.cumsum(out=passed)


def multinomial_resample(
    weights: ArrayLike, rng: np.random.Generator | int, count: int | None = None
) -> Indices:
    """Like :func:`systematic_resample`, but every index is an independent draw."""
    edges, count = _edges(weights, count)
    return np.searchsorted(edges / count, _source(rng).random(count), side="right")


def whole(name: str, value: Any) -> int:
    """``value`` as a number of particles."""
    if not isinstance(value, int | np.integer) or value < 1:
        raise ValueError(f"{name} must be a whole number, at least 1, not {value!r:.60}")
    return int(value)


def _edges(weights: ArrayLike, count: int | None) -> tuple[Array, int]:
    """Where each weight ends when they are laid end to end along a line of length ``count``."""
    weights = real("weights", weights)
    if weights.ndim != 1 or not weights.size:
        raise ValueError(f"weights must have shape (n,) with n > 0, not {weights.shape}")
    lightest, heaviest = weights.item(weights.argmin()), weights.item(weights.argmax())
    if not (lightest >= 0 and 0 < heaviest < np.inf):
        raise ValueError("weights must be finite and not negative, and not all zero")
    count = len(weights) if count is None else whole("count", count)
    edges = weights / heaviest  # so that the sum cannot overflow
    edges.cumsum(out=edges)
    edges /= edges[-1]  # exactly 1 at the end, which ten weights of 0.1 do not reach
    edges *= count
    return edges, count


def _source(rng: Any) -> Any:
    return rng if hasattr(rng, "random") else generator("rng", rng)
