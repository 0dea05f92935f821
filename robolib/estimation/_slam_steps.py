"""The covariance steps of EKF-SLAM, on bare arrays. The robot comes first in the state."""

import numpy as np

from robolib._arguments import Array
from robolib._linalg import block_diagonal, root, symmetric
from robolib.estimation._kalman import Update, kalman_update, weigh

_CACHE = 24_000  # this many entries of P, and as many of a product, fit a processor's cache
_SHARPEST = 1e11  # a variance that shrinks by more keeps too few digits after a subtraction


def move(P: Array, F: Array, noise: Array) -> None:
    """Predict in place. Only the robot's rows and columns change, so the cost is linear."""
    n = len(F)
    rows = F @ P[:n]
    rows[:, :n] = symmetric(rows[:, :n] @ F.T + noise)
    P[:n], P[:, :n] = rows, rows.T


def grow(P: Array, G_x: Array, noise: Array) -> Array:
    """``P`` with a new landmark, whose error is ``G_x`` times the robot's, plus ``noise``."""
    n, size = G_x.shape[1], len(P)
    cross = G_x @ P[:n]
    grown = np.empty((size + 2, size + 2))
    grown[:size, :size] = P
    grown[size:, :size], grown[:size, size:] = cross, cross.T
    grown[size:, size:] = symmetric(cross[:, :n] @ G_x.T + noise)
    return grown


def correct(
    mean: Array, P: Array, innovation: Array, H: Array, used: np.ndarray, R: Array
) -> tuple[Array, Update]:
    """Update ``P`` in place, and return the new mean. The cost is quadratic.

    ``H`` holds only the columns ``used`` of the whole Jacobian; the others are zero.
    """
    if too_sharp(P, H, used, R):
        whole = H @ np.eye(len(P))[used]
        mean, P[:], update = kalman_update(mean, P, innovation, whole, R)
        return mean, update
    HP = H @ P[used]
    S = symmetric(HP[:, used] @ H.T) + R
    S_inv, nis = weigh(innovation, S, R)
    W = root(S_inv).T @ HP  # K S K' = W' W, which keeps P symmetric
    subtract_square(P, W)
    return mean + innovation @ S_inv @ HP, Update(innovation, S, nis)


def spreads(P: Array, H: Array) -> Array:
    """H P H' (N, m, m) for each landmark, from its columns ``H`` (N, m, n + 2) of the Jacobian."""
    n = H.shape[-1] - 2
    used = np.tile(np.arange(n + 2), (len(H), 1))
    used[:, n:] += 2 * np.arange(len(H))[:, None]
    return H @ P[used[:, :, None], used[:, None, :]] @ H.mT


def stack(H: Array, seen: np.ndarray) -> tuple[Array, np.ndarray]:
    """One Jacobian for the landmarks numbered ``seen``, and the columns of P that it uses."""
    n = H.shape[-1] - 2
    by_robot, by_map = H[seen, :, :n].reshape(-1, n), block_diagonal(H[seen, :, n:])
    own = n + 2 * seen[:, None] + np.arange(2)
    return np.hstack([by_robot, by_map]), np.concatenate([np.arange(n), own.ravel()])


def too_sharp(P: Array, H: Array, used: np.ndarray, R: Array) -> bool:
    """Whether the sensor is so much surer than the belief that only Joseph's form is safe."""
    return bool(((H * H) @ P.diagonal()[used] >= _SHARPEST * R.diagonal()).any())


def subtract_square(P: Array, W: Array) -> None:
    """P -= W' W, a few rows at a time, so that P passes through memory only once."""
    rows, tall = max(_CACHE // len(P), 8), W.T.copy()
    for i in range(0, len(P), rows):
        P[i : i + rows] -= tall[i : i + rows] @ W
