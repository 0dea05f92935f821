"""The Kalman update itself, on bare arrays. Every Gaussian filter in the library ends up here."""

import math
from typing import Any, NamedTuple

import numpy as np

from robolib._arguments import Array, all_finite
from robolib._linalg import inverse, product, quadratic, root, symmetric, times

_DOT = np.ndarray.dot


class _Innovation(NamedTuple):
    innovation: Array
    cov: Array
    nis: Any


class Update(_Innovation):
    """What a measurement looked like to the filter: the tuple ``(innovation, cov, nis)``.

    ``innovation`` (..., m) is measured minus predicted, ``cov`` (..., m, m) is its predicted
    covariance S, and ``nis`` (...) is v' S^-1 v. All three describe the measurement as it was
    offered. The attribute ``accepted`` says whether it passed the gate.
    """

    accepted: Any = True


def weigh(innovation: Array, S: Array, R: Array) -> tuple[Array, Any]:
    """The inverse of the innovation's covariance ``S``, and the NIS."""
    try:
        S_inv = inverse(S)
    except np.linalg.LinAlgError:
        if np.linalg.eigvalsh(R).min() <= 0:
            raise ValueError(
                "noise_cov is singular, and so is the prediction: two certainties cannot be fused"
            ) from None
        S_inv = np.linalg.pinv(S, hermitian=True)  # R is there, but lost in the round-off of S
    nis = quadratic(innovation, S_inv)
    if not (all_finite(nis) if nis.ndim else math.isfinite(nis)):
        raise ValueError("the sensor's prediction or Jacobian is not finite for this feature")
    return S_inv, nis


def kalman_update(
    mean: Array, cov: Array, innovation: Array, H: Array, R: Array
) -> tuple[Array, Array, Update]:
    """The mean and covariance after one linearised measurement, and the update's statistics."""
    mul: Any = _DOT if mean.ndim == 1 else product  # both mean @
    L = root(cov)  # P = L L'
    HL = mul(H, L)
    S = mul(HL, HL.mT) + R
    S_inv, nis = weigh(innovation, S, R)
    K = mul(mul(L, HL.mT), S_inv)
    # Joseph's form. Its first term, (I - K H) P (I - K H)', is written as a
    # matrix times its own transpose, which round-off cannot make negative.
    kept = L - mul(K, HL)
    cov = symmetric(mul(kept, kept.mT) + mul(mul(K, R), K.mT))
    return mean + times(K, innovation), cov, Update(innovation, S, nis)
