"""The experiment of the consistency chapter: many robots drive one circle, each with its noise."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from robolib import models
from robolib._arguments import Array

DT, STEPS = 0.25, 80
START, CONTROL = np.array([0.0, -4.0, 0.0]), np.array([1.2, 0.3])
# The true pose after each step.
TRUTH = models.rollout(models.EulerUnicycle(), START, np.tile(CONTROL, (STEPS, 1)), DT)[1:]
LANDMARKS = {"two": [(1.0, 0.5), (6.5, -1.0)], "one": [(1.0, 0.5)]}

# The standard deviations of the first guess, of the odometry, and of range and bearing.
START_SIGMAS = np.array([0.1, 0.1, 0.03])
CONTROL_SIGMAS, SENSOR_SIGMAS = np.array([0.1, 0.05]), np.array([0.1, 0.02])


class Trials(NamedTuple):
    """What n filters are given. All of them ride on the same true path."""

    guesses: Array  # (n, 3)
    start_cov: Array  # (3, 3)
    controls: Array  # (steps, n, 2)
    features: Array  # (steps, 2): the landmark that is measured after each step
    z: Array  # (steps, n, 2)


def trials(runs: int, landmarks: str, doubt: float, seed: int) -> Trials:
    """Noisy logs with ``landmarks`` "one" or "two". ``doubt`` multiplies ``START_SIGMAS``."""
    at_start, on_wheels, on_sensor = _draws(runs, seed)
    features = np.resize(LANDMARKS[landmarks], (STEPS, 2))
    exact = models.RangeBearing().measure(TRUTH, features)[:, None]
    return Trials(
        START + doubt * START_SIGMAS * at_start,
        np.diag(doubt * START_SIGMAS) ** 2,
        CONTROL + on_wheels,
        features,
        exact + on_sensor,
    )


@lru_cache(maxsize=1)  # most of a lab's sliders leave the noise as it is
def _draws(runs: int, seed: int) -> tuple[Array, Array, Array]:
    normal, each_step = np.random.default_rng(seed).standard_normal, (STEPS, runs, 2)
    return normal((runs, 3)), CONTROL_SIGMAS * normal(each_step), SENSOR_SIGMAS * normal(each_step)
