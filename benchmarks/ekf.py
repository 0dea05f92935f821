"""The general EKF beside filterpy's: predict with an Euler unicycle, update by range and bearing.

Run with ``python -m benchmarks.ekf``.
"""

import math
from collections.abc import Callable

import numpy as np
from filterpy.kalman import ExtendedKalmanFilter

from benchmarks._harness import Row, compare, report
from robolib import models
from robolib.estimation import EKF

DT, STEPS, RUNS = 0.1, 50, 1000
START, START_COV = np.zeros(3), 0.01 * np.eye(3)
CONTROL, CONTROL_COV = np.array([1.0, 0.3]), np.diag([0.1, 0.05]) ** 2
LANDMARK, NOISE_COV = np.array([2.0, 4.0]), np.diag([0.1, 0.02]) ** 2
_TRUTH = models.rollout(models.EulerUnicycle(), START, np.tile(CONTROL, (STEPS, 1)), DT)[1:]
READINGS = models.RangeBearing().measure(_TRUTH, LANDMARK) + models.sample_noise(
    NOISE_COV, STEPS, 0
)


class Peer(ExtendedKalmanFilter):
    """filterpy as its users write it: the model by hand, with ``math`` and no checks."""

    x: np.ndarray

    def predict_x(self, u: np.ndarray) -> None:
        x, y, theta = self.x
        v, omega = u
        cos, sin = math.cos(theta), math.sin(theta)
        self.F = np.array([[1, 0, -v * DT * sin], [0, 1, v * DT * cos], [0, 0, 1]])
        G = np.array([[DT * cos, 0], [DT * sin, 0], [0, DT]])
        self.Q = G @ CONTROL_COV @ G.T
        self.x = np.array([x + v * DT * cos, y + v * DT * sin, theta + omega * DT])


def _measure(x: np.ndarray) -> np.ndarray:
    dx, dy = LANDMARK[0] - x[0], LANDMARK[1] - x[1]
    return np.array([math.hypot(dx, dy), math.atan2(dy, dx) - x[2]])


def _jacobian(x: np.ndarray) -> np.ndarray:
    dx, dy = LANDMARK[0] - x[0], LANDMARK[1] - x[1]
    r = math.hypot(dx, dy)
    return np.array([[-dx / r, -dy / r, 0], [dy / r**2, -dx / r**2, -1]])


def _residual(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    difference = a - b
    difference[1] = math.remainder(difference[1], math.tau)
    return difference


_PEER = Peer(dim_x=3, dim_z=2)


def peer_run() -> np.ndarray:
    """``STEPS`` steps of filterpy; returns the last mean."""
    _PEER.x, _PEER.P = START.copy(), START_COV.copy()
    for z in READINGS:
        _PEER.predict(CONTROL)
        _PEER.update(z, _jacobian, _measure, NOISE_COV, residual=_residual)
    return _PEER.x


def _our_run(batch: tuple[int, ...]) -> Callable[[], np.ndarray]:
    model, sensor = models.EulerUnicycle(), models.RangeBearing()
    start, control = (np.tile(each, (*batch, 1)) for each in (START, CONTROL))
    readings = [np.tile(z, (*batch, 1)) for z in READINGS]

    def run() -> np.ndarray:
        ekf = EKF(model, start, START_COV)
        for z in readings:
            ekf.predict(control, DT, CONTROL_COV)
            ekf.update(sensor, z, LANDMARK, NOISE_COV)
        return ekf.mean

    assert np.allclose(run(), peer_run(), rtol=0, atol=1e-10), "the two do different work"
    return run


def rows() -> list[Row]:
    single, batch = "general EKF step, checks included", f"general EKF, {RUNS:,} runs, per run"
    return [
        compare(single, "filterpy", _our_run(()), peer_run, 0.6, STEPS, STEPS),
        compare(batch, "filterpy", _our_run((RUNS,)), peer_run, 20, STEPS * RUNS, STEPS),
    ]


if __name__ == "__main__":
    report(rows())
