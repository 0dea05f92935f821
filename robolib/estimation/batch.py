"""The best path and map for a whole log at once: the yardstick for the filter."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from robolib._arguments import Array
from robolib._linalg import root, times
from robolib.angles import difference, wrap
from robolib.generated import relative
from robolib.models import RelativePosition


def optimise(log: Any, seen: np.ndarray, poses: Array, landmarks: Array) -> tuple[Array, Array]:
    """Improve ``poses`` (n + 1, 3) and ``landmarks`` (N, 2) by Gauss-Newton, to convergence.

    ``log`` is laid out like Victoria Park, and its sighting i is of landmark ``seen[i]``.
    The first pose stays where it is.
    """
    for _ in range(50):
        misfit, J = _linearise(log, seen, poses, landmarks)
        J = J[:, 3:]
        factors = splu((J.T @ J).tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0)
        change = np.append(np.zeros(3), factors.solve(J.T @ misfit))
        poses = poses + change[: poses.size].reshape(-1, 3)
        landmarks = landmarks + change[poses.size :].reshape(-1, 2)
        if np.abs(change).max() < 1e-4:
            poses[:, 2] = wrap(poses[:, 2])
            return poses, landmarks
    raise ValueError("poses and landmarks are too far from the optimum: it did not converge")


def _linearise(log: Any, seen: np.ndarray, poses: Array, landmarks: Array) -> tuple[Array, Any]:
    """Measured minus predicted, in standard deviations, and the prediction's sparse Jacobian."""
    sensor, size = RelativePosition(), poses.size + landmarks.size
    columns = np.arange(poses.size).reshape(-1, 3)

    ends = poses[:-1], poses[1:]
    missed = difference(log.steps, relative.between(*ends), [2])
    J = np.concatenate(relative.between_jacobians(*ends), axis=-1)
    steps = _whiten(missed, J, log.step_covs, np.hstack([columns[:-1], columns[1:]]), size)

    view = poses[log.after], landmarks[seen]
    J = np.concatenate(sensor.jacobians(*view), axis=-1)
    used = np.hstack([columns[log.after], poses.size + 2 * seen[:, None] + np.arange(2)])
    sights = _whiten(log.z - sensor.measure(*view), J, log.noise_covs, used, size)
    return np.append(steps[0], sights[0]), sparse.vstack([steps[1], sights[1]], "csc")


def _whiten(missed: Array, J: Array, covs: Array, used: np.ndarray, size: int) -> tuple[Array, Any]:
    scale = np.linalg.inv(root(covs))
    rows, columns = np.broadcast_arrays(
        np.arange(missed.size).reshape(*J.shape[:2], 1), used[:, None]
    )
    entries = (scale @ J).ravel(), (rows.ravel(), columns.ravel())
    return times(scale, missed).ravel(), sparse.coo_array(entries, (missed.size, size))
