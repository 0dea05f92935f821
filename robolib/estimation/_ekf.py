"""The extended Kalman filter, for any model and any sensor."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from robolib import _arguments
from robolib._arguments import Array, all_finite, covariance, finite, real, shaped
from robolib._linalg import block_diagonal, sandwich, symmetric
from robolib.angles import _wrap_entries, difference
from robolib.estimation._consistency import nees
from robolib.estimation._kalman import Update, kalman_update, weigh
from robolib.models import MotionModel, Sensor


class EKF:
    """A Gaussian belief, ``mean`` (..., n) and ``cov`` (..., n, n), about the state of ``model``.

    Leading axes of ``mean`` make a batch of independent filters. Every other argument is then
    either shared by all of them or has the same leading axes. Models and sensors list their
    angular entries in an attribute ``angles``; without it, they have none.
    A call that raises leaves the filter as it was.
    """

    def __init__(self, model: MotionModel, mean: ArrayLike, cov: ArrayLike) -> None:
        self.model = model
        self._angles = tuple(getattr(model, "angles", ()))
        mean = np.array(finite("mean", mean), ndmin=1)
        n = mean.shape[-1]
        if n <= max(self._angles, default=0):
            raise ValueError(
                f"mean has shape {mean.shape}: its last axis is too short for the model"
            )
        cov = covariance("cov", cov, n, mean.shape[:-1])
        self.mean: Array = _wrap_entries(mean, self._angles)
        self.cov: Array = symmetric(np.broadcast_to(cov, (*mean.shape, n)))

    def predict(
        self,
        u: ArrayLike,
        dt: ArrayLike,
        control_cov: ArrayLike | None = None,
        process_cov: ArrayLike | None = None,
    ) -> None:
        """Hold the control ``u`` for ``dt`` seconds. Adds G control_cov G' + process_cov."""
        batch, n = self.mean.shape[:-1], self.mean.shape[-1]
        u, dt = real("the control u", u), _arguments.non_negative("dt", dt)
        if u.ndim > 1 and u.shape[:-1] != batch:
            raise ValueError(f"the control u must be one vector or one per filter, not {u.shape}")
        if type(dt) is not float and np.shape(dt) != batch:
            raise ValueError(f"dt must be one number or one per filter, not {np.shape(dt)}")

        F, G = self.model.jacobians(self.mean, u, dt)  # at the old mean
        F, G = np.asarray(F), np.asarray(G)
        mean = np.asarray(self.model.step(self.mean, u, dt), float)
        cov = sandwich(F, self.cov)
        if control_cov is not None:
            cov += sandwich(G, covariance("control_cov", control_cov, G.shape[-1], batch))
        if process_cov is not None:
            cov += covariance("process_cov", process_cov, n, batch)

        if mean.shape != self.mean.shape or not (all_finite(mean) and all_finite(cov)):
            raise ValueError(f"the model gave no finite state {self.mean.shape} for this u and dt")
        self.mean, self.cov = _wrap_entries(mean, self._angles), symmetric(cov)

    def update(
        self,
        sensor: Sensor,
        z: ArrayLike,
        feature: Any,
        noise_cov: ArrayLike,
        gate: float | None = None,
    ) -> Update:
        """Fuse one measurement ``z`` (m,) of ``feature``, unless its NIS exceeds ``gate``."""
        batch = self.mean.shape[:-1]
        H = np.asarray(sensor.jacobians(self.mean, feature)[0])
        expected = np.asarray(sensor.measure(self.mean, feature))
        if expected.ndim == 0 or expected.shape[:-1] != batch:
            raise ValueError(
                f"feature gives measurements of shape {expected.shape}, where update takes one "
                "vector for each filter; update_many takes several"
            )
        m = expected.shape[-1]
        z = shaped("the measurement z", z, (m,), batch)
        innovation = difference(z, expected, getattr(sensor, "angles", ()))
        R = covariance("noise_cov", noise_cov, m, batch)
        mean, cov, update = kalman_update(self.mean, self.cov, innovation, H, R)
        if gate is not None or batch:
            update.accepted = update.nis <= self._threshold(gate)
        self._accept(mean, cov, update.accepted)
        return update

    def update_many(
        self,
        sensor: Sensor,
        z: ArrayLike,
        features: ArrayLike,
        noise_cov: ArrayLike,
        gate: float | None = None,
    ) -> Update:
        """Fuse measurements ``z`` (k, m) of ``features`` (k, d) in one stacked update.

        ``noise_cov`` is (m, m) for all of them or (k, m, m). Each is gated by itself, so
        ``accepted`` has shape (..., k); the rest of the result describes the stack of k m numbers.
        With k = 0 nothing changes.
        """
        batch, n = self.mean.shape[:-1], self.mean.shape[-1]
        features = finite("features", features)
        if features.size == 0 and np.size(z) == 0:
            return self.correct(np.empty((0, 1)), np.empty((0, 1, n)), 1.0)
        if features.ndim < 2 or features.shape[:-2] not in ((), batch):
            raise ValueError(f"features must have shape (k, d), not {features.shape}")
        state = self.mean[..., None, :]
        H, _ = sensor.jacobians(state, features)
        expected = sensor.measure(state, features)
        z = real("the measurements z", z)
        if expected.shape[-1] == 1 and z.shape == expected.shape[:-1]:
            z = z[..., None]
        z = shaped("the measurements z", z, expected.shape[-2:], batch)
        return self.correct(
            difference(z, expected, getattr(sensor, "angles", ())), H, noise_cov, gate
        )

    def correct(
        self, innovations: ArrayLike, H: ArrayLike, noise_cov: ArrayLike, gate: float | None = None
    ) -> Update:
        """Like :meth:`update_many`, for k measurements that the caller has linearised.

        ``innovations`` (k, m) are measured minus predicted, already wrapped. ``H`` (k, m, n) is
        the derivative of the *prediction* by the state.
        """
        batch, n = self.mean.shape[:-1], self.mean.shape[-1]
        v = finite("innovations", innovations)
        if v.ndim < 2:
            raise ValueError(f"innovations must have shape (k, m), not {v.shape}")
        k, m = v.shape[-2:]
        v = np.broadcast_to(shaped("innovations", v, (k, m), batch), (*batch, k, m))
        H = np.broadcast_to(shaped("H", H, (k, m, n), batch), (*batch, k, m, n))
        R = real("noise_cov", noise_cov)
        R = covariance("noise_cov", R, m, (*batch, k) if R.ndim > 3 else (k,))
        R = np.broadcast_to(R, (*batch, k, m, m))

        passed = np.ones((*batch, k), bool)
        if gate is not None:
            _, nis = weigh(v, sandwich(H, self.cov[..., None, :, :]) + R, R)
            passed = nis <= self._threshold(gate)
        v, H, R = v.reshape(*batch, k * m), H.reshape(*batch, k * m, n), block_diagonal(R)
        mean, cov, update = kalman_update(self.mean, self.cov, v, H, R)
        if not passed.all():
            # A rejected row becomes a measurement of nothing, so all filters keep one shape.
            keep = np.repeat(passed, m, axis=-1)
            R = np.where(keep[..., None] & keep[..., None, :], R, np.eye(k * m))
            mean, cov, _ = kalman_update(self.mean, self.cov, v * keep, H * keep[..., None], R)
        self._accept(mean, cov, passed.any(-1))
        update.accepted = passed
        return update

    def nees(self, truth: ArrayLike) -> Array:
        """The squared error from the true state, normalised by ``cov``. It should average n."""
        truth = shaped("truth", truth, self.mean.shape[-1:], self.mean.shape[:-1])
        return nees(truth, self.mean, self.cov, self._angles)

    def _accept(self, mean: Array, cov: Array, accepted: Any) -> None:
        if mean.ndim > 1 and not accepted.all():
            mean = np.where(accepted[..., None], mean, self.mean)
            cov = np.where(accepted[..., None, None], cov, self.cov)
        if mean.ndim > 1 or accepted:
            self.mean, self.cov = _wrap_entries(mean, self._angles), cov

    @staticmethod
    def _threshold(gate: float | None) -> float:
        return np.inf if gate is None or gate == np.inf else _arguments.positive("gate", gate)
