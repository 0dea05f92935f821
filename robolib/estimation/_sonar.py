"""Sonar beams, for the EKF and for the particle filter."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from robolib._arguments import Array, covariance, finite, positive, real
from robolib.estimation._ekf import EKF
from robolib.estimation._particles import ParticleFilter
from robolib.generated.sonar import floor_slope
from robolib.models import Sonar
from robolib.models._underwater import HEIGHT

_PLAUSIBLE = 3.0  # standard deviations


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
    limit = np.inf if gate in (None, np.inf) else positive("gate", gate)

    # Try every beam against every wall: these have the axes (beam, wall).
    state = ekf.mean[..., None, :]
    innovation = -sonar.constraint(state, beams)
    H, L = sonar.jacobians(state, beams)
    noise = (L @ R * L).sum(-1)  # L R L'
    S = (H @ ekf.cov[..., None, :, :] * H).sum(-1) + noise
    if not S.all():
        raise ValueError("noise_cov is singular, and so is the prediction")
    nis = innovation**2 / S

    wall = nis.argmin(-1)
    in_corner = (nis < _PLAUSIBLE**2).sum(-1) > 1
    used = heard & (nis.min(-1) <= limit) & ~in_corner
    used &= beams[..., 0] < _short_of_floor(ekf, sonar, R)
    if used.any():
        # A dropped beam becomes a measurement of nothing: a row of zeros.
        pick = (wall[..., None] == np.arange(4)) & used[..., None]
        ekf.correct(
            (innovation * pick).sum(-1)[..., None],
            pick[..., None, :] @ H,
            ((noise * pick).sum(-1) + ~used)[..., None, None],
        )
    return np.where(used, wall, -1)


def weigh_sonar(
    cloud: ParticleFilter, sonar: Sonar, beams: ArrayLike, sigma: float, gate: float | None = 9.0
) -> None:
    """Weigh each particle by how well its own first echoes match ``beams`` (k, 2).

    ``sigma`` is the standard deviation of the mismatch in range, and ``gate`` is that of
    :meth:`ParticleFilter.update`. A beam whose range is NaN or infinite is left out.
    """
    beams, heard = _beams(beams, ())
    ranges, angles = beams[heard, :1], beams[heard, 1:]
    cloud.update_many(sonar, ranges, angles, positive("sigma", sigma) ** 2, gate)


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
    slope = floor_slope(ekf.mean[..., HEIGHT], sonar.floor, sonar.half_angle)
    sigma = np.sqrt(slope**2 * ekf.cov[..., HEIGHT, HEIGHT] + R[0, 0])
    return np.asarray(sonar.floor_range(ekf.mean) - _PLAUSIBLE * sigma)[..., None]
