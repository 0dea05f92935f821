"""An ideal range sensor among polygons. Points of the plane are complex numbers, x + iy."""

import math

import numpy as np
from numpy.typing import ArrayLike

from robolib._arguments import Array
from robolib.planning._world import Obstacles, end_points, point_world


class Walls:
    """A checked problem for a point robot, with the merged obstacles' edges in floats."""

    def __init__(self, obstacles: Obstacles, start: ArrayLike, goal: ArrayLike) -> None:
        units, outline, _, _ = point_world(obstacles, start, goal)
        self.start, self.goal = (complex(*end) for end in end_points(start, goal))
        self._loops: list[slice] = []
        corners: list[complex] = []
        sides: list[complex] = []
        for loop in outline.loops:
            ring = units.metres(loop) @ (1, 1j)
            steps = np.roll(ring, -1) - ring
            real = steps != 0  # two exact vertices can round to one float
            if real.any():
                self._loops.append(slice(len(corners), len(corners) + int(real.sum())))
                corners += list(ring[real])
                sides += list(steps[real])
        self._corners, self._sides = np.array(corners, complex), np.array(sides, complex)
        # A clearance below this may be round-off.
        self.contact = 1e-12 * float(np.abs(self._corners).max(initial=0))

    def offsets(self, point: complex) -> list[complex]:
        """From the point to the nearest place on each obstacle."""
        to_corner = self._corners - point
        share = np.minimum(np.maximum(-(to_corner / self._sides).real, 0), 1)
        to_edge = (to_corner + share * self._sides).tolist()
        return [min(to_edge[loop], key=abs) for loop in self._loops]

    def nearest(self, point: complex) -> complex:
        """From the point to the nearest obstacle; infinite if there is none."""
        return min(self.offsets(point), key=abs, default=complex(math.inf))


def rows(points: list[complex]) -> Array:
    """Complex numbers as the rows (x, y) of an array."""
    return np.array(points, complex).view(float).reshape(-1, 2)
