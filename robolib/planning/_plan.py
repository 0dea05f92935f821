"""What every planner returns."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from robolib._arguments import Array, finite

Status = Literal["reached", "unreachable", "stuck", "undecided"]


@dataclass(frozen=True, eq=False)
class Plan:
    """A planner's verdict, and the path that goes with it.

    Attributes
    ----------
    status
        ``"reached"``: the path ends at the goal and enters no obstacle. ``"unreachable"``: it is
        proved that no path exists. ``"stuck"``: the method can go no further, though a path may
        exist. ``"undecided"``: it ran out of resolution or of steps.
    path
        Shape (n, 2), from the start to wherever the robot ended, to be joined by straight lines.
        Positions in metres, or joint angles in radians for an arm.
    reason
        Why the planner stopped, in words.
    """

    status: Status
    path: Array
    reason: str

    @property
    def length(self) -> float:
        """The length of the path, in the path's unit."""
        return path_length(self.path)

    def along(self, distances: ArrayLike) -> Array:
        """The points (..., 2) at given distances (...) along the path. Beyond its end, the end."""
        distances = finite("distances", distances)
        covered = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(self.path, axis=0).T))])
        return np.stack([np.interp(distances, covered, column) for column in self.path.T], axis=-1)


def path_length(path: Array) -> float:
    """The length of the polyline through the rows of an (n, 2) array."""
    return float(np.hypot(*np.diff(path, axis=0).T).sum())
