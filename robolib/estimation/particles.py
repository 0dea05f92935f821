"""The steps of the particle filter, on bare arrays. :class:`ParticleFilter` checks and calls them.

``particles`` are (N, n), and their weights are kept as logarithms (N,).
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from robolib._arguments import Array
from robolib._linalg import root

Indices = NDArray[np.intp]


def move(
    particles: Array,
    f: Callable[[Array, Any], Array],
    u: Any,
    M: Array | None,
    Q: Array | None,
    rng: np.random.Generator,
) -> Array:
    """Send each particle through the motion model ``f``, with noise of its own."""
    N = len(particles)
    if M is not None:
        u = u + rng.standard_normal((N, len(M))) @ root(M).T
    particles = f(particles, u)
    if Q is not None:
        particles = particles + rng.standard_normal((N, len(Q))) @ root(Q).T
    return particles


def weigh(log_weights: Array, log_likelihoods: Array) -> tuple[Array, float]:
    """Bayes' rule: the new weights, and the logarithm of their sum before it was made 1."""
    log_weights = log_weights + log_likelihoods
    best = log_weights.max()
    log_weights = log_weights - best  # the best particle now weighs 1: no underflow
    log_sum = np.log(np.exp(log_weights).sum())
    return log_weights - log_sum, float(best + log_sum)


def low_variance_resample(weights: Array, count: int, offset: float) -> Indices:
    """The particles under a comb of ``count`` teeth, shifted by an ``offset`` from 0 up to 1."""
    edges = np.cumsum(weights)  # the weights, laid end to end
    edges = edges / edges[-1] * count
    teeth = offset + np.arange(count)
    teeth = np.minimum(teeth, np.nextafter(count, 0))  # round-off must not push one off the end
    return np.searchsorted(edges, teeth, side="right")
