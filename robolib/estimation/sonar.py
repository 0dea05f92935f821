"""The EKF's update for sonar beams, on bare arrays. :func:`update_sonar` checks and calls it."""

import numpy as np

from robolib._arguments import Array
from robolib._linalg import block_diagonal
from robolib.estimation import kalman
from robolib.models import Sonar

PLAUSIBLE = 3.0  # standard deviations


def update(
    mean: Array, P: Array, sonar: Sonar, beams: Array, R: Array, usable: Array, gate: float
) -> tuple[Array, Array, Array]:
    """The mean and the covariance after the ``usable`` beams, and each beam's wall, or -1."""
    # Try every beam against every wall. These have the axes (beam, wall).
    innovation = -sonar.constraint(mean[..., None, :], beams)
    H, L = sonar.jacobians(mean[..., None, :], beams)
    noise = np.vecdot(L @ R, L)  # L R L'
    S = np.vecdot(H @ P[..., None, :, :], H) + noise  # H P H' + L R L'
    nis = innovation**2 / S

    # Each beam takes its nearest wall, unless that is too far, or another fits too.
    wall = nis.argmin(axis=-1)
    in_corner = (nis < PLAUSIBLE**2).sum(axis=-1) > 1
    used = usable & (nis.min(axis=-1) <= gate) & ~in_corner

    # Stack one row for each beam. A dropped beam has a row of zeros, which changes nothing.
    pick = (wall[..., None] == np.arange(4)) & used[..., None]
    innovation, H = np.vecdot(pick, innovation), (pick[..., None] * H).sum(axis=-2)
    noise = np.where(used, np.vecdot(pick, noise), 1.0)
    mean, P, _ = kalman.safe_update(mean, P, innovation, H, block_diagonal(noise[..., None, None]))
    return mean, P, np.where(used, wall, -1)
