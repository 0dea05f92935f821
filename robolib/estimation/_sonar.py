"""Sonar beams, for the EKF and for the particle filter."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray

from robolib._arguments import Array, covariance, finite, limit, positive, real
from robolib.angles import wrap_entries
from robolib.estimation import _calls
from robolib.estimation._ekf import EKF
from robolib.estimation._particles import ParticleFilter
from robolib.estimation._update import Update
from robolib.estimation.sonar import PLAUSIBLE, update
from robolib.generated.sonar import floor_slope
from robolib.models import Sonar, Underwater


def update_sonar(
    ekf: EKF, sonar: Sonar, beams: ArrayLike, noise_cov: ArrayLike, gate: float | None = 9.0
) -> NDArray[np.intp]:
    """Fuse ``beams`` (k, 2) of (range, angle), each with the noise ``noise_cov`` (2, 2).

    A beam is dropped if its range is NaN or infinite (no echo), if its NIS exceeds ``gate``, if it
    fits two walls, or if it may be from the floor of ``sonar``. Returns for each beam the index of
    its wall in (xmin, ymin, xmax, ymax), or -1 if it was dropped. For a batch of filters, ``beams``
    and the result have the same leading axes.
    """
    beams, heard = _beams(beams, ekf.mean.shape[:-1])
    R = covariance("noise_cov", noise_cov, 2)
    usable = heard & (beams[..., 0] < _short_of_floor(ekf, sonar, R))
    with np.errstate(divide="raise", invalid="raise"):
        try:
            mean, cov, walls = update(
                ekf.mean, ekf.cov, sonar, beams, R, usable, limit("gate", gate)
            )
        except FloatingPointError:
            raise ValueError("noise_cov is singular, and so is the prediction") from None
    if (walls >= 0).any():
        ekf.mean, ekf.cov = wrap_entries(mean, _calls.angles_of(ekf.model)), cov
    return walls


def weigh_sonar(
    cloud: ParticleFilter, sonar: Sonar, beams: ArrayLike, sigma: float, gate: float | None = 9.0
) -> Update:
    """Weigh each particle by how well its own first echoes match ``beams`` (k, 2).

    ``sigma`` is the standard deviation of the mismatch in range, and ``gate`` is that of
    :meth:`ParticleFilter.update`. A beam whose range is NaN or infinite is left out.
    """
    beams, heard = _beams(beams, ())
    ranges, angles = beams[heard, :1], beams[heard, 1:]
    return cloud.update_many(sonar, ranges, angles, positive("sigma", sigma) ** 2, gate)


def _beams(beams: ArrayLike, batch: tuple[int, ...]) -> tuple[Array, NDArray[np.bool_]]:
    """``beams`` with zeros in place of those that had no echo, and which ones did have one."""
    beams = real("beams", beams)
    if not beams.size:
        beams = np.empty((*batch, 0, 2))
    if beams.ndim < 2 or beams.shape[-1] != 2 or beams.shape[:-2] not in ((), batch):
        raise ValueError(f"beams must have shape (k, 2), not {beams.shape}")
    if (beams[..., 0] < 0).any():
        raise ValueError("beams must not have a negative range; write NaN for no echo")
    heard = np.isfinite(beams[..., 0])
    return finite("the angles of beams", np.where(heard[..., None], beams, 0)), heard


def _short_of_floor(ekf: EKF, sonar: Sonar, R: Array) -> Array | float:
    """The range (..., 1) below which an echo cannot be the floor's."""
    if sonar.floor is None:
        return np.inf
    z = Underwater.HEIGHT
    slope = floor_slope(ekf.mean[..., z], sonar.floor, sonar.half_angle)
    sigma = np.sqrt(slope**2 * ekf.cov[..., z, z] + R[0, 0])
    return np.asarray(sonar.floor_range(ekf.mean) - PLAUSIBLE * sigma)[..., None]
