"""Which feature of the map does a measurement belong to?"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from robolib._arguments import covariance, finite, limit
from robolib.angles import difference
from robolib.estimation import _calls
from robolib.estimation.association import Matches, nearest
from robolib.models import Sensor


def associate(
    sensor: Sensor,
    mean: ArrayLike,
    cov: ArrayLike | None,
    z: ArrayLike,
    features: ArrayLike,
    noise_cov: ArrayLike,
    gate: float | None = 9.0,
) -> Matches:
    """Match each measurement in ``z`` (k, m) to the nearest of ``features`` (j, d).

    The belief is ``mean`` (..., n) and ``cov`` (..., n, n); a ``cov`` of None takes each state as
    exact, as a particle does. ``noise_cov`` is (m, m) or (k, m, m). A match needs a squared
    Mahalanobis distance below ``gate``. Several measurements may match one feature, as two pieces
    of one wall do.
    """
    gate = limit("gate", gate)
    state = np.array(finite("mean", mean), ndmin=1)[..., None, :]
    z, features = finite("the measurements z", z), finite("features", features)
    batch, n = state.shape[:-2], state.shape[-1]
    if z.size == 0 or features.size == 0:
        k, m = z.shape if z.ndim == 2 else (z.size, 1)
        return nearest(np.empty((*batch, k, 0, m)), np.empty(0), gate)
    if features.ndim != 2:
        raise ValueError(f"features must have shape (j, d), not {features.shape}")

    if cov is None:
        expected = _calls.measure(sensor, state, features)
    else:
        expected, H, _ = _calls.linearize_sensor(sensor, state, features)
    m = expected.shape[-1]
    z = z[:, None] if z.ndim == m == 1 else z
    if z.shape[1:] != (m,):
        raise ValueError(f"the measurements z must have shape (k, {m}), not {z.shape}")
    S = covariance("noise_cov", noise_cov, m, (len(z),))[..., None, :, :]
    if cov is not None:
        P = covariance("cov", cov, n, batch)[..., None, :, :]
        S = S + (H @ P @ H.mT)[..., None, :, :, :]
    angles = _calls.angles_of(sensor)
    return nearest(difference(z[:, None], expected[..., None, :, :], angles), S, gate)
