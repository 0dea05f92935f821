"""What a filter made of a log, as plain data."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from robolib._arguments import Array
from robolib.data import OccupancyMap


@dataclass(frozen=True, eq=False)
class Estimate:
    """A trajectory, and what is known of its quality. SI units, in the map's frame.

    :param times: (n,) on the log's own clock.
    :param poses: (n, 3): x, y, heading.
    :param covs: (n, 3, 3).
    :param tracking: (n,) booleans, false while the filter was lost.
    :param odometry: (n, 3): where odometry alone leads from the same start.
    :param health: (k, 2): a time, and a sighting's NIS or the share of a scan that fits the map.
    :param summary: the contents of ``summary.json``.
    :param truth: (n, 3) at the same times, NaN where it is unknown.
    :param landmarks: each id's (x, y), as surveyed or, after SLAM, as estimated.
    :param landmark_covs: after SLAM, each id's covariance (2, 2).
    :param grid: the map of a laser log.
    """

    times: Array
    poses: Array
    covs: Array
    tracking: np.ndarray
    odometry: Array
    health: Array
    summary: dict[str, Any]
    truth: Array | None = None
    landmarks: Mapping[str, Array] = field(default_factory=dict)
    landmark_covs: Mapping[str, Array] | None = None
    grid: OccupancyMap | None = None
