"""The two steps of the Kalman filter, on bare arrays. :class:`EKF` checks them and calls these.

Leading axes make a batch, and ``.mT`` is the transpose of each matrix in it.
"""

import numpy as np

from robolib._arguments import Array
from robolib._linalg import identity, inverse, root, symmetric, times
from robolib.estimation._update import Update, invert, nis_of

_SHARPEST = 1e11  # a variance that shrinks by more keeps too few digits after a subtraction


def predict(P: Array, F: Array, G: Array, M: Array | None, Q: Array | None) -> Array:
    """The covariance after a step, with noise ``M`` on the control and ``Q`` on the state."""
    P = F @ P @ F.mT
    if M is not None:
        P = P + G @ M @ G.mT
    if Q is not None:
        P = P + Q
    return symmetric(P)


def update(
    mean: Array, P: Array, innovation: Array, H: Array, R: Array
) -> tuple[Array, Array, Update]:
    """The mean and the covariance after one linearized measurement, and its statistics."""
    PHt = P @ H.mT
    S = H @ PHt + R
    S_inv = inverse(S)
    K = PHt @ S_inv
    mean = mean + times(K, innovation)
    A = identity(P.shape[-1]) - K @ H
    P = A @ P @ A.mT + K @ R @ K.mT  # Joseph's form
    return mean, symmetric(P), Update(innovation, S, nis_of(innovation, S_inv), K)


def safe_update(
    mean: Array, P: Array, innovation: Array, H: Array, R: Array
) -> tuple[Array, Array, Update]:
    """:func:`update`, or its square-root form in the rare case that round-off would spoil it."""
    if not too_sharp(P.diagonal(0, -2, -1), H, R):
        try:
            return update(mean, P, innovation, H, R)
        except np.linalg.LinAlgError:
            pass
    return square_root_update(mean, P, innovation, H, R)


def too_sharp(variances: Array, H: Array, R: Array) -> bool:
    """Whether the sensor is so much surer than the belief that round-off would swamp the result."""
    return bool(np.count_nonzero(times(H * H, variances) >= _SHARPEST * R.diagonal(0, -2, -1)))


def square_root_update(
    mean: Array, P: Array, innovation: Array, H: Array, R: Array
) -> tuple[Array, Array, Update]:
    """The same update, written as squares, which round-off cannot make negative."""
    L = root(P)  # P = L L'
    HL = H @ L
    S = HL @ HL.mT + R
    S_inv = invert(S, R)
    K = L @ HL.mT @ S_inv
    AL = L - K @ HL
    P = AL @ AL.mT + K @ R @ K.mT
    nis = nis_of(innovation, S_inv)
    return mean + times(K, innovation), symmetric(P), Update(innovation, S, nis, K)
