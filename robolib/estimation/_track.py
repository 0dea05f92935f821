"""The loop that every filter runs in: predict, observe, record."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from robolib._arguments import Array, finite


@dataclass(frozen=True)
class Track:
    """A filter's run: ``means`` (steps + 1, ..., n) and ``covs``, the initial belief first.

    ``results`` holds whatever the observer returned after each step.
    """

    means: Array
    covs: Array
    results: list[Any]


def track(
    belief: Any,
    controls: ArrayLike,
    dt: float,
    observe: Callable[[int], Any] | None = None,
    control_cov: ArrayLike | None = None,
    process_cov: ArrayLike | None = None,
) -> Track:
    """Run the filter ``belief`` through ``controls`` (steps, ..., m), changing it as it goes.

    After step k = 1, 2, ... it calls ``observe(k)``, which should update the filter with what was
    measured at the k-th state. Without an observer this is dead reckoning.
    """
    means, covs, results = [belief.mean.copy()], [belief.cov.copy()], []
    for k, u in enumerate(finite("controls", controls), start=1):
        belief.predict(u, dt, control_cov, process_cov)
        results.append(observe(k) if observe else None)
        means.append(belief.mean.copy())
        covs.append(belief.cov.copy())
    return Track(np.array(means), np.array(covs), results)
