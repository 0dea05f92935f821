"""Monte Carlo localization of a laser on a likelihood field."""

import math

import numpy as np

from robolib._arguments import Array
from robolib.estimation import ParticleFilter
from robolib.logs.likelihood_field import LikelihoodField
from robolib.models import RelativeMotion, sample_noise
from robolib.poses import between

INDEPENDENT_BEAMS = 20  # neighbouring beams share their errors, so a scan counts as this many
_FLOOR = np.array([0.01, 0.01, 0.005])  # the noise of a step in which the wheels did not turn
_SHARES = (0.1, 1.5)  # the least and the most noise, as a share of the motion
_STAGES = 6


class LaserFilter(ParticleFilter):
    """Unless ``share`` gives the odometry's noise, it is learned from the corrections."""

    def __init__(
        self,
        field: LikelihoodField,
        particles: Array,
        rng: np.random.Generator,
        sigma: float,
        share: float | None,
    ) -> None:
        super().__init__(RelativeMotion(), particles, rng)
        self.field, self.sigma, self._learning = field, sigma, share is None
        self.shares = np.full(3, 0.4 if share is None else share)
        self.pose = self.mean

    def advance(self, step: Array, points: Array) -> None:
        """Take the odometry's ``step``, then weigh by the beams that end at ``points`` (k, 2)."""
        motion, count = extent(step), len(self.particles)
        # Student's t: now and then a wheel slips by much more than usual.
        noise = (_FLOOR + self.shares * motion) * self.rng.standard_t(4, (count, 3))
        self.predict(step + 0.75 * noise, 1.0)
        if len(points):
            self._observe(points)
        before, self.pose = self.pose, self.mean
        if self._learning and len(points) and motion.min() > 0.02:
            surprise = np.abs(between(step, between(before, self.pose))) / motion
            variances = 0.98 * self.shares**2 + 0.02 * np.minimum(1.5 * surprise, 3) ** 2
            self.shares = np.sqrt(variances).clip(*_SHARES)

    def _observe(self, points: Array) -> None:
        """Bayes' rule, in several helpings if one would leave only a few particles alive."""
        count = len(self.particles)
        remaining = float(min(len(points), INDEPENDENT_BEAMS))
        for _ in range(_STAGES):
            scores = self.field.log_likelihood(self.particles, points, self.sigma)
            helping = bearable(self.log_weights, scores, remaining, count / 10)
            self.weigh(helping * scores)
            if (remaining := remaining - helping) == 0:
                return
            jitter = sample_noise(0.2 * self.cov, count, self.rng)
            self.resample()
            self.particles += jitter


def extent(step: Array) -> Array:
    """How much motion a step holds, as it bears on the errors in x, y and heading."""
    distance, turn = math.hypot(step[0], step[1]), abs(step[2])
    return np.array([distance + 0.3 * turn, distance + 0.3 * turn, turn + 0.5 * distance])


def bearable(log_weights: Array, scores: Array, power: float, survivors: float) -> float:
    """``power``, halved until weighing by it leaves an effective size of ``survivors``."""
    for _ in range(8):
        weighed = log_weights + power * scores
        weights = np.exp(weighed - weighed.max())
        if weights.sum() ** 2 >= survivors * (weights @ weights):
            break
        power /= 2
    return power
