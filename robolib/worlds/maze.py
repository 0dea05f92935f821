"""The maze that the line, particle and SLAM labs share, and a drive through it."""

from functools import cache, lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from robolib import models
from robolib._arguments import Array
from robolib.estimation import Lines, extract_lines
from robolib.poses import compose, to_world

# No turn of the maze looks like the maze, and no wall points at the origin.
_OUTLINES = [
    [(-5, -4), (0.5, -4), (0.5, -3.4), (5, -3.4), (5, 2.4), (3.4, 4), (-4.5, 4), (-4.5, 0.6)],
    [(-4.5, 0.6), (-5, 0.6), (-5, -4)],
    [(-2.4, 1.4), (-2.4, -1.4), (2.2, -1.4), (2.2, 1.4), (-0.8, 1.4), (-0.8, -0.2)],
]
WALLS = np.array([wall for outline in _OUTLINES for wall in pairwise(outline)], float)
BOUNDS = (-5.5, -4.5, 5.5, 4.5)

DT = 0.25
START = np.array([-2.6, -2.6, 0.0])
START_COV = np.diag([0.1, 0.1, 0.03]) ** 2
CONTROL_COV = np.diag([0.1, 0.1]) ** 2
MOUNT = (0.2, 0.0, 0.0)
MODEL, SENSOR = models.Unicycle(), models.LineSensor(MOUNT)
BEARINGS = np.radians(np.linspace(-120, 120, 121))

_AHEAD, _LEFT = [(0.8, 0.0)], [(0.8, np.pi / 4)]
_LAP = 2 * (26 * _AHEAD + 8 * _LEFT + 16 * _AHEAD + 8 * _LEFT)


def _line_through(walls: Array) -> Array:
    along = walls[:, 1] - walls[:, 0]
    alpha = np.arctan2(along[:, 0], -along[:, 1])
    r = walls[:, 0, 0] * np.cos(alpha) + walls[:, 0, 1] * np.sin(alpha)
    return models.LineSensor().measure([0, 0, 0], np.column_stack([alpha, r]))


LINES = _line_through(WALLS)  # (alpha, r) of each wall; no two walls share a line


class Drive(NamedTuple):
    """A run of n steps. Its arrays are shared between callers, and so are read-only."""

    times: Array  # (n + 1,)
    truth: Array  # (n + 1, 3)
    guess: Array  # (3,): the start, off by a draw from START_COV
    controls: Array  # (n, 2), as the odometry reports them
    odometry: Array  # (n + 1, 3): dead reckoning from the guess
    ranges: dict[int, Array]  # by step: a range for each of BEARINGS, NaN for no return
    lines: dict[int, Lines]  # by step: what was extracted from those ranges


def scan(poses: Array) -> Array:
    """The noise-free ranges (..., beams) from the robot at ``poses`` (..., 3)."""
    scanner = compose(poses, MOUNT)[..., None, :]
    return models.cast_rays(scanner[..., :2], scanner[..., 2] + BEARINGS, WALLS)


@cache
def _route(laps: int) -> tuple[Array, Array, Array]:
    controls = np.array(laps * _LAP)
    truth = models.rollout(MODEL, START, controls, DT)
    return controls, truth, scan(truth)


@lru_cache(maxsize=32)
def _scans(
    seed: int, laps: int, every: int, sigma_range: float, reach: float
) -> tuple[dict[int, Array], dict[int, Lines]]:
    exact = _route(laps)[2]
    noisy = exact + sigma_range * np.random.default_rng([seed, 1]).standard_normal(exact.shape)
    noisy[exact > reach] = np.nan
    ranges = {k: noisy[k] for k in range(every, len(noisy), every)}
    return ranges, {k: extract_lines(ranges[k], BEARINGS, sigma_range) for k in ranges}


@lru_cache(maxsize=32)
def drive(
    seed: int = 0,
    laps: int = 1,
    every: int = 4,
    sigma_range: float = 0.02,
    reach: float = 6.0,
    slip: float = 1.0,
) -> Drive:
    """Laps of 116 steps, with a scan after ``every`` few, and odometry noise slip² CONTROL_COV."""
    rng = np.random.default_rng([seed, 0])
    exact, truth, _ = _route(laps)
    guess = START + models.sample_noise(START_COV, (), rng)
    controls = exact + slip * models.sample_noise(CONTROL_COV, len(exact), rng)
    odometry = models.rollout(MODEL, guess, controls, DT)
    ranges, lines = _scans(seed, laps, every, sigma_range, reach)
    arrays = DT * np.arange(len(truth)), truth, guess, controls, odometry
    for array in (*arrays, *ranges.values(), *(a for found in lines.values() for a in found)):
        array.flags.writeable = False
    return Drive(*arrays, ranges, lines)


def seen_from(pose: Array, points: Array) -> Array:
    """``points`` (..., 2) of the scanner's frame in the world, if the robot is at ``pose``."""
    return to_world(compose(pose, MOUNT), points)
