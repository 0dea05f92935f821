"""The particle filter, for the same models and sensors as the EKF."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from robolib import _arguments
from robolib._arguments import Array, covariance, finite, generator, real, shaped
from robolib._linalg import root, symmetric
from robolib.angles import _wrap_entries, circular_mean, difference
from robolib.estimation._consistency import nees
from robolib.estimation._particles_likelihood import many_distances, one_distance
from robolib.estimation._resample import Indices, systematic_resample, whole
from robolib.models import MotionModel, Sensor, sample_noise

Resampler = Callable[[Array, np.random.Generator, int], Indices]
_ROUND_OFF = 1 - 1e-12  # equal weights may have an effective size just under N


class ParticleFilter:
    """A belief about the state of ``model``, as ``particles`` (N, n) that start equally likely.

    ``rng`` is a generator or a seed. A prediction begins by calling ``resampler`` if the effective
    sample size is below ``resample_below`` times N: 0 never resamples, and 1 whenever the weights
    differ. A call that raises leaves the particles and their weights as they were.
    """

    def __init__(
        self,
        model: MotionModel,
        particles: ArrayLike,
        rng: np.random.Generator | int,
        *,
        resampler: Resampler = systematic_resample,
        resample_below: float = 0.5,
    ) -> None:
        self.model, self.resampler, self.rng = model, resampler, generator("rng", rng)
        self.resample_below = _share("resample_below", resample_below)
        self._angles = tuple(getattr(model, "angles", ()))
        states = np.array(finite("particles", particles))
        if states.ndim != 2 or not len(states) or states.shape[1] <= max(self._angles, default=0):
            raise ValueError(f"particles must be states of shape (N, n), not {states.shape}")
        self.particles: Array = _wrap_entries(states, self._angles)
        self.log_weights: Array = _even(len(states))

    @classmethod
    def gaussian(
        cls,
        model: MotionModel,
        mean: ArrayLike,
        cov: ArrayLike,
        count: int,
        rng: np.random.Generator | int,
        **options: Any,
    ) -> Self:
        """Start where an EKF would: ``count`` draws about ``mean`` (n,), with ``cov`` (n, n)."""
        rng, mean = generator("rng", rng), _vector("mean", mean)
        spread = sample_noise(covariance("cov", cov, len(mean)), whole("count", count), rng)
        return cls(model, mean + spread, rng, **options)

    @classmethod
    def uniform(
        cls,
        model: MotionModel,
        low: ArrayLike,
        high: ArrayLike,
        count: int,
        rng: np.random.Generator | int,
        **options: Any,
    ) -> Self:
        """A global start: ``count`` draws from the box between ``low`` (n,) and ``high`` (n,)."""
        rng, low = generator("rng", rng), _vector("low", low)
        high = shaped("high", high, low.shape)
        if (high < low).any():
            raise ValueError("high must not be below low")
        return cls(model, rng.uniform(low, high, (whole("count", count), len(low))), rng, **options)

    @property
    def weights(self) -> Array:
        """The probability (N,) of each particle. They add up to 1."""
        return np.exp(self.log_weights)

    @property
    def effective_size(self) -> float:
        """How many equally weighted particles these are worth: from 1 to N."""
        weights = self.weights
        return float(1 / weights.dot(weights))

    @property
    def mean(self) -> Array:
        """The weighted mean (n,), circular for angles. It may lie between separate clusters."""
        weights = self.weights
        mean = weights.dot(self.particles)
        for i in self._angles:
            mean[i] = circular_mean(self.particles[:, i], weights)
        return mean

    @property
    def cov(self) -> Array:
        """The weighted covariance (n, n) about ``mean``, with angles taken the short way round."""
        deviations = difference(self.particles, self.mean, self._angles)
        return symmetric(deviations.T * self.weights @ deviations)

    def predict(
        self,
        u: ArrayLike,
        dt: float,
        control_cov: ArrayLike | None = None,
        process_cov: ArrayLike | None = None,
    ) -> None:
        """Hold the control ``u``, (m,) or one for each particle (N, m), for ``dt`` seconds.

        Each particle draws its own noise: on the control, and then on the state.
        """
        count, n = self.particles.shape
        u, dt = np.atleast_1d(finite("the control u", u)), _arguments.non_negative("dt", dt)
        if type(dt) is not float:
            raise ValueError("dt must be a single number")
        if u.shape[:-1] not in ((), (count,)):
            raise ValueError(f"the control u must be one vector, or one per particle: {u.shape}")
        M = None if control_cov is None else covariance("control_cov", control_cov, u.shape[-1])
        Q = None if process_cov is None else covariance("process_cov", process_cov, n)

        particles, log_weights = self.particles, self.log_weights
        if self.effective_size < self.resample_below * count * _ROUND_OFF:
            particles, log_weights = self._survivors(count), _even(count)
        if M is not None:
            u = u + self._noise(M)
        moved = np.asarray(self.model.step(particles, u, dt), float)
        if moved.shape != (count, n) or not _arguments.all_finite(moved):
            raise ValueError(f"the model's step must return finite states of shape {(count, n)}")
        if Q is not None:
            moved = moved + self._noise(Q)
        strayed = [i for i in self._angles if np.abs(moved[:, i]).max() > math.pi]
        self.particles, self.log_weights = _wrap_entries(moved, strayed), log_weights

    def weigh(self, log_likelihood: ArrayLike) -> float:
        """Bayes' rule for any sensor: ``log_likelihood`` (N,) is log p(z | particle).

        Minus infinity rules a particle out. Returns log p(z), the log of the mean likelihood.
        """
        scores = real("log_likelihood", log_likelihood)
        if scores.shape != self.log_weights.shape:
            raise ValueError(f"log_likelihood must be one number per particle: {scores.shape}")
        log_weights = self.log_weights + scores
        best = log_weights.item(log_weights.argmax())
        if not math.isfinite(best):
            raise ValueError("log_likelihood holds NaN or +inf, or rules out every particle")
        if scores[0] == scores[-1] and (scores == scores[0]).all():  # no news
            return float(scores[0])
        log_weights -= best  # the best particle now weighs 1: no underflow
        total = math.log(np.exp(log_weights).sum())
        self.log_weights = log_weights - total
        return best + total

    def update(
        self,
        sensor: Sensor,
        z: ArrayLike,
        feature: Any,
        noise_cov: ArrayLike,
        gate: float | None = None,
    ) -> None:
        """Weigh by one measurement ``z`` (m,) of ``feature``, whose noise is Gaussian.

        A squared Mahalanobis distance above ``gate`` counts as ``gate``. A measurement that no
        particle explains then costs them all the same, and so changes nothing.
        """
        self._penalise(one_distance(self.particles, sensor, z, feature, noise_cov), gate)

    def update_many(
        self,
        sensor: Sensor,
        z: ArrayLike,
        features: ArrayLike,
        noise_cov: ArrayLike,
        gate: float | None = None,
    ) -> None:
        """Like :meth:`update`, for measurements ``z`` (k, m) of ``features`` (k, d), row by row.

        ``noise_cov`` is (m, m) for all of them or (k, m, m). With k = 0 nothing changes.
        """
        if np.shape(z)[:1] != np.shape(features)[:1]:
            raise ValueError("the measurements z and the features must be equally many")
        if np.size(z):
            d2 = many_distances(self.particles, sensor, z, features, noise_cov, paired=True)
            self._penalise(d2[:, 0], gate)

    def update_nearest(
        self,
        sensor: Sensor,
        z: ArrayLike,
        features: ArrayLike,
        noise_cov: ArrayLike,
        gate: float | None = None,
    ) -> None:
        """Like :meth:`update_many`, for unlabelled ``z`` and a whole map of ``features`` (j, d).

        Each particle pairs each measurement with the feature that explains it best.
        """
        if np.size(z) and np.size(features):
            d2 = many_distances(self.particles, sensor, z, features, noise_cov, paired=False)
            self._penalise(d2.min(axis=1), gate)

    def resample(self, count: int | None = None) -> None:
        """Draw ``count`` equally weighted particles from these; by default as many as there are."""
        count = len(self.particles) if count is None else whole("count", count)
        self.particles, self.log_weights = self._survivors(count), _even(count)

    def inject(self, states: ArrayLike, probability: float) -> None:
        """Allow for kidnapping: with ``probability``, the robot is now at one of ``states`` (k, n).

        They take the place of k particles, and the rest are resampled. Call it before an update.
        """
        count, n = self.particles.shape
        fresh, probability = np.array(finite("states", states)), _share("probability", probability)
        if fresh.size and (fresh.shape[1:] != (n,) or len(fresh) >= count):
            raise ValueError(f"states must have shape (k, {n}), k < {count}, not {fresh.shape}")
        if not fresh.size or not probability:
            return
        kept = count - len(fresh)
        with np.errstate(divide="ignore"):
            shares = np.log([(1 - probability) / kept, probability / len(fresh)])
        self.particles = np.concatenate([self._survivors(kept), _wrap_entries(fresh, self._angles)])
        self.log_weights = np.repeat(shares, [kept, len(fresh)])

    def nees(self, truth: ArrayLike) -> Array:
        """The squared error of ``mean`` from the true state, normalised by ``cov``."""
        truth = shaped("truth", truth, self.particles.shape[1:])
        return nees(truth, self.mean, self.cov, self._angles)

    def _survivors(self, count: int) -> Array:
        return self.particles.take(self.resampler(self.weights, self.rng, count), axis=0)

    def _penalise(self, d2: Array, gate: float | None) -> None:
        """Weigh by squared Mahalanobis distances: (N,), or (k, N) for k measurements."""
        if gate is not None and gate != np.inf:
            d2 = np.minimum(d2, _arguments.positive("gate", gate))
        self.weigh(-0.5 * (d2.sum(axis=0) if d2.ndim > 1 else d2))

    def _noise(self, cov: Array) -> Array:
        draws = self.rng.standard_normal((len(self.particles), len(cov)))
        return draws.dot(_remembered_root(cov.tobytes(), len(cov)))


@lru_cache(maxsize=64)
def _remembered_root(data: bytes, n: int) -> Array:
    """A filter is handed the same noise at every step, so each matrix is factored once."""
    return root(np.frombuffer(data).reshape(n, n)).T.copy()


def _even(count: int) -> Array:
    return np.full(count, -math.log(count))


def _share(name: str, value: float) -> float:
    if not 0 <= (share := _arguments.number(name, value)) <= 1:
        raise ValueError(f"{name} must be from 0 to 1, not {share:g}")
    return share


def _vector(name: str, value: ArrayLike) -> Array:
    if (vector := np.atleast_1d(finite(name, value))).ndim != 1:
        raise ValueError(f"{name} must be one state, of shape (n,), not {vector.shape}")
    return vector
