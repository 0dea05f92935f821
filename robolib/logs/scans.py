"""Which scans, and which of their beams, are worth using."""

import math

import numpy as np

from robolib._arguments import Array
from robolib.angles import wrap
from robolib.data import LaserLog
from robolib.poses import to_world


def moved(
    poses: Array, distance: float, angle: float, at_least_every: float = math.inf
) -> np.ndarray:
    """The indices of the first pose, and of each that is so far from the last one chosen.

    A robot that stands still sees the same errors again, which is no new evidence.
    """
    chosen: list[int] = []
    last = (math.inf, math.inf, 0.0)
    for i, pose in enumerate(poses.tolist()):
        turned = abs(wrap(pose[2] - last[2]))
        far = math.dist(pose[:2], last[:2]) >= distance or turned >= angle
        if far or i - chosen[-1] >= at_least_every:
            chosen.append(i)
            last = pose
    return np.array(chosen, dtype=int)


def beams(log: LaserLog, scan: int, most: int) -> Array:
    """The ends of at ``most`` so many evenly chosen beams, in the robot's frame."""
    points = log.points(scan)
    if len(points) > most:
        points = points[np.linspace(0, len(points) - 1, most).round().astype(int)]
    return to_world(log.mount, points)
