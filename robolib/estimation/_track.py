"""The loop that every filter runs in: predict, observe, record."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from robolib._arguments import Array, schedule


@dataclass(frozen=True)
class Track:
    """A filter's run: ``means`` (steps + 1, ..., n) and ``covs``, the initial belief first.

    ``results`` holds whatever the observer returned after each step. If the state grows, as a map
    does, n is its greatest size, and the entries that did not exist yet are NaN.
    """

    means: Array
    covs: Array
    results: list[Any]


def track(
    belief: Any,
    controls: ArrayLike | None,
    dt: ArrayLike,
    observe: Callable[[int], Any] | None = None,
    control_cov: ArrayLike | None = None,
    process_cov: ArrayLike | None = None,
) -> Track:
    """Run the filter ``belief`` through ``controls`` (steps, ..., m), changing it as it goes.

    After step k = 1, 2, ... it calls ``observe(k)``, which should update the filter with what was
    measured at the k-th state. Without an observer this is dead reckoning.

    ``dt`` is one number, or one for each step; an array with the shape of a batch of filters is
    one for each filter. For a model with no control, give None and a ``dt`` for each step.
    """
    means, covs, results = [belief.mean.copy()], [belief.cov.copy()], []
    for k, (u, seconds) in enumerate(schedule(controls, dt, means[0].shape[:-1]), start=1):
        belief.predict(u, seconds, control_cov, process_cov)
        results.append(observe(k) if observe else None)
        means.append(belief.mean.copy())
        covs.append(belief.cov.copy())
    return Track(_stack(means), _stack(covs), results)


def _stack(arrays: list[Array]) -> Array:
    shapes = {array.shape for array in arrays}
    if len(shapes) == 1:
        return np.array(arrays)
    stacked = np.full((len(arrays), *max(shapes)), np.nan)
    for row, array in zip(stacked, arrays, strict=True):
        row[tuple(map(slice, array.shape))] = array
    return stacked
