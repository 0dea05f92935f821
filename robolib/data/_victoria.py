"""The Victoria Park log: a truck among trees (Guivant and Nebot, University of Sydney)."""

from dataclasses import dataclass

import numpy as np

from robolib._arguments import Array
from robolib._assets import asset


@dataclass(frozen=True)
class VictoriaPark:
    """The drive, as steps and sightings in the truck's own frame. The log has no clock.

    ``steps`` (n, 3) are (ahead, left, turn), with covariances ``step_covs`` (n, 3, 3). Sighting i
    is made after ``after[i]`` steps. It puts the tree numbered ``trees[i]`` at ``z[i]`` = (ahead,
    left), with covariance ``noise_covs[i]``. Units are metres and radians.
    """

    steps: Array
    step_covs: Array
    after: np.ndarray
    trees: np.ndarray
    z: Array
    noise_covs: Array

    def sightings(self, count: int) -> range:
        """The numbers of the sightings that were made after exactly ``count`` steps."""
        return range(*self.after.searchsorted([count, count + 1]))


def load_victoria_park() -> VictoriaPark:
    """The log, with its trees already told apart. The first call downloads it."""
    steps, sightings = [], []
    for line in asset("victoria_park.txt").read_text(encoding="ascii").splitlines():
        kind, _, target, *numbers = line.split()
        if kind == "ODOMETRY":
            steps.append(numbers)
        else:
            sightings.append([len(steps), target, *numbers])
    moves, seen = np.array(steps, float), np.array(sightings, float)
    return VictoriaPark(
        steps=moves[:, :3],
        step_covs=_from_triangle(moves[:, 3:], 3),
        after=seen[:, 0].astype(int),
        trees=seen[:, 1].astype(int),
        z=seen[:, 2:4],
        noise_covs=_from_triangle(seen[:, 4:], 2),
    )


def _from_triangle(entries: Array, size: int) -> Array:
    rows, columns = np.triu_indices(size)
    covs = np.empty((len(entries), size, size))
    covs[:, rows, columns] = covs[:, columns, rows] = entries
    return covs
