"""How far each particle's expected measurement lies from the real one, in standard deviations."""

import math
from contextlib import suppress
from functools import lru_cache
from typing import Any

import numpy as np

from robolib._arguments import Array, all_finite, covariance, finite, real, shaped
from robolib.models import Sensor


def one_distance(particles: Array, sensor: Sensor, z: Any, feature: Any, noise_cov: Any) -> Array:
    """Squared Mahalanobis distances (N,) of one measurement (m,) of one feature."""
    expected = np.asarray(sensor.measure(particles, feature))
    if expected.shape[:-1] != (len(particles),) or np.ndim(feature) > 1:
        raise ValueError("feature must be one feature; update_many takes several")
    m = expected.shape[-1]
    z, R = shaped("the measurement z", z, (m,)), covariance("noise_cov", noise_cov, m)
    residuals = np.subtract(z[:, None], expected.T, order="C")
    return _squared(residuals, _remembered_whitener(R.tobytes(), m), sensor)


def many_distances(
    particles: Array, sensor: Sensor, z: Any, features: Any, noise_cov: Any, paired: bool
) -> Array:
    """The same for k measurements: (k, j, N) from all j features, or (k, 1, N) if ``paired``."""
    features, z = finite("features", features), real("the measurements z", z)
    if features.ndim != 2:
        raise ValueError(f"features must have shape (k, d), not {features.shape}")
    expected = np.asarray(sensor.measure(particles, features[:, None]))
    m = expected.shape[-1]
    z = z.reshape(-1, 1) if m == 1 and z.ndim < 2 else z
    z = shaped("the measurements z", z, (*z.shape[:1], m))
    R = covariance("noise_cov", noise_cov, m, (len(z),))
    W = _remembered_whitener(R.tobytes(), m) if R.ndim == 2 else _whitener(R)
    expected = np.ascontiguousarray(expected.mT)
    residuals = z[:, None, :, None] - (expected[:, None] if paired else expected)
    return _squared(residuals, W[..., None, :, :], sensor)


def _squared(residuals: Array, W: Array, sensor: Sensor) -> Array:
    """``residuals`` are (..., m, N): with the particles last, numpy's inner loops are long ones."""
    for i in getattr(sensor, "angles", ()):
        # The sign at exactly half a turn is lost in the square, so wrap()'s clamp is not needed.
        angles = residuals[..., i, :]
        angles -= math.tau * np.rint(angles * (1 / math.tau))
    whitened = W @ residuals
    return np.einsum("...in,...in->...n", whitened, whitened)


def _whitener(R: Array) -> Array:
    """The matrix that turns noise of covariance ``R`` into independent noise of variance 1."""
    # In a browser, numpy answers a singular matrix with NaN instead of an exception.
    with suppress(np.linalg.LinAlgError):
        if all_finite(W := np.linalg.inv(np.linalg.cholesky(R))):
            return W
    raise ValueError("noise_cov is singular: no particle can match a perfect sensor")


@lru_cache(maxsize=64)
def _remembered_whitener(data: bytes, m: int) -> Array:
    return _whitener(np.frombuffer(data).reshape(m, m))
