"""Which feature of the map does a measurement belong to?"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from robolib._arguments import Array, covariance, finite, positive, real
from robolib._linalg import quadratic
from robolib.angles import difference
from robolib.estimation._ekf import EKF
from robolib.models import Sensor


class Matches(NamedTuple):
    """For each of k measurements, the nearest feature.

    ``index`` (..., k) is its row in the map, or -1 if it lies outside the gate. Whether or not it
    does, ``nis`` (..., k) is the squared Mahalanobis distance to it, and ``innovation`` (..., k, m)
    is measured minus predicted. An empty map is infinitely far away.
    """

    index: NDArray[np.intp]  # type: ignore[assignment]
    nis: Array
    innovation: Array

    @property
    def matched(self) -> NDArray[np.bool_]:
        """Which measurements (..., k) passed the gate."""
        return self.index >= 0


def mahalanobis(innovations: Array, S: Array) -> Array:
    """v' S^-1 v for ``innovations`` (..., m) and ``S`` (..., m, m), which broadcast."""
    if (np.linalg.det(S) <= 0).any():
        raise ValueError("noise_cov is singular, and so is the prediction: no distance exists")
    return quadratic(innovations, np.linalg.inv(S))


def nearest(innovations: Array, S: Array, gate: float) -> Matches:
    """Choose among the ``innovations`` (..., k, j, m) of k measurements against j features."""
    *shape, features, m = innovations.shape
    if features == 0:
        return Matches(np.full(shape, -1), np.full(shape, np.inf), np.zeros((*shape, m)))
    distances = mahalanobis(innovations, S)
    best, nis = distances.argmin(axis=-1), distances.min(axis=-1)
    chosen = np.take_along_axis(innovations, best[..., None, None], axis=-2)
    return Matches(np.where(nis < gate, best, -1), nis, chosen[..., 0, :])


def associate(
    sensor: Sensor,
    mean: ArrayLike,
    cov: ArrayLike | None,
    z: ArrayLike,
    features: ArrayLike,
    noise_cov: ArrayLike,
    gate: float = 9.0,
) -> Matches:
    """Match each measurement in ``z`` (k, m) to the nearest of ``features`` (j, d).

    The belief is ``mean`` (..., n) and ``cov`` (..., n, n); a ``cov`` of None takes each state as
    exact, as a particle does. ``noise_cov`` is (m, m) or (k, m, m). A match needs a squared
    Mahalanobis distance below ``gate``. Several measurements may match one feature, as two pieces
    of one wall do.
    """
    gate = gate if gate == np.inf else positive("gate", gate)
    state = np.array(finite("mean", mean), ndmin=1)[..., None, :]
    z, features = finite("the measurements z", z), finite("features", features)
    batch, n = state.shape[:-2], state.shape[-1]
    if z.size == 0 or features.size == 0:
        k, m = z.shape if z.ndim == 2 else (z.size, 1)
        return nearest(np.empty((*batch, k, 0, m)), np.empty(0), gate)
    if features.ndim != 2:
        raise ValueError(f"features must have shape (j, d), not {features.shape}")

    expected = sensor.measure(state, features)
    m = expected.shape[-1]
    z = z[:, None] if z.ndim == m == 1 else z
    if z.shape[1:] != (m,):
        raise ValueError(f"the measurements z must have shape (k, {m}), not {z.shape}")
    S = covariance("noise_cov", noise_cov, m, (len(z),))[..., None, :, :]
    if cov is not None:
        H, _ = sensor.jacobians(state, features)
        P = covariance("cov", cov, n, batch)[..., None, :, :]
        S = S + (H @ P @ H.mT)[..., None, :, :, :]
    angles = getattr(sensor, "angles", ())
    return nearest(difference(z[:, None], expected[..., None, :, :], angles), S, gate)


def update_nearest(
    ekf: EKF,
    sensor: Sensor,
    z: ArrayLike,
    features: ArrayLike,
    noise_cov: ArrayLike,
    gate: float = 9.0,
) -> Matches:
    """Match as :func:`associate` does, and give ``ekf`` one stacked update with the matches.

    If nothing matches, the filter stays as it was. It must be a single filter, not a batch.
    """
    if ekf.mean.ndim > 1:
        raise ValueError(f"ekf must be one filter, but its mean has shape {ekf.mean.shape}")
    matches = associate(sensor, ekf.mean, ekf.cov, z, features, noise_cov, gate)
    if (keep := matches.matched).any():
        seen = real("features", features)[matches.index[keep]]
        H, _ = sensor.jacobians(ekf.mean, seen)
        R = real("noise_cov", noise_cov)
        each = R.ndim == 3 or R.size == len(keep) > 1 == H.shape[-2]
        ekf.correct(matches.innovation[keep], H, R[keep] if each else R)
    return matches
