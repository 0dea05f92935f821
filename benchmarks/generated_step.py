"""Compiled filters beside filterpy: a whole log with a gate, every mean and covariance kept.

Run with ``python -m benchmarks.generated_step``.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import sympy as sp
from filterpy.kalman import ExtendedKalmanFilter

from benchmarks._harness import Row, compare, report
from robolib import models
from robolib.symbolic import compile_filter, motion_model, sensor_model

DT, STEPS, RUNS, GATE = 0.1, 500, 1000, 14.0
BATCH_STEPS = 100
MARK, M = (2.0, 4.0), np.diag([0.1, 0.05]) ** 2
Q6 = np.diag([0.01, 0.01, 0.01, 0.1, 0.1, 0.1]) ** 2


# filterpy as its users write it: the model by hand, with ``math`` and no checks.
class _Unicycle(ExtendedKalmanFilter):
    x: np.ndarray

    def predict_x(self, u: np.ndarray) -> None:
        x, y, theta = self.x
        v, omega = u
        cos, sin = math.cos(theta), math.sin(theta)
        self.F = np.array([[1, 0, -v * DT * sin], [0, 1, v * DT * cos], [0, 0, 1]])
        G = np.array([[DT * cos, 0], [DT * sin, 0], [0, DT]])
        self.Q = G @ M @ G.T
        self.x = np.array([x + v * DT * cos, y + v * DT * sin, theta + omega * DT])


def _range_bearing(x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    dx, dy = MARK[0] - x[0], MARK[1] - x[1]
    r = math.hypot(dx, dy)
    H = [[-dx / r, -dy / r, 0], [dy / r**2, -dx / r**2, -1]]
    return np.array([r, math.atan2(dy, dx) - x[2]]), np.array(H)


def _radar(state: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    x, y, z = state[:3].tolist()
    r, flat = math.hypot(x, y, z), x * x + y * y
    H = [[x / r, y / r, z / r, 0, 0, 0], [-y / flat, x / flat, 0, 0, 0, 0], [0, 0, 1, 0, 0, 0]]
    return np.array([r, math.atan2(y, x), z]), np.array(H)


def _peer_run(peer: Any, sense: Callable[..., Any], log: dict[str, Any]) -> tuple[Any, Any]:
    """Entry 1 of each measurement is an angle. The gate and the update share one h and one H."""
    peer.x, peer.P, R = log["mean"].copy(), log["cov"].copy(), log["noise_cov"]
    means, covs = [peer.x], [peer.P]
    for k, z in enumerate(log["zs"]):
        peer.predict(0 if log["controls"] is None else log["controls"][k])
        h, H = sense(peer.x)
        h[1] = z[1] - math.remainder(z[1] - h[1], math.tau)
        innovation = z - h
        if innovation @ np.linalg.solve(H @ peer.P @ H.T + R, innovation) <= GATE:
            peer.update(z, lambda _, H=H: H, lambda _, h=h: h, R)
        means.append(peer.x)
        covs.append(peer.P)
    return np.array(means), np.array(covs)


def _log(model: Any, sensor: Any, start: list[float], sigmas: list[float], **rest: Any) -> Any:
    """One reading in twenty is an outlier."""
    truth = models.rollout(model, start, rest["controls"], np.full(STEPS, DT))[1:]
    R, rng = np.diag(sigmas) ** 2, np.random.default_rng(0)
    zs = sensor.measure(truth, rest["feature"]) + models.sample_noise(R, STEPS, rng)
    zs[rng.random(STEPS) < 0.05, 0] += 5
    belief = {"mean": np.array(start), "cov": 0.01 * np.eye(len(start))}
    return belief | {"dt": DT, "zs": zs, "noise_cov": R, "gate": GATE} | rest


def _row(work: str, target: float, ours: Callable[[], Any], theirs: Callable[[], Any]) -> Row:
    """In a batch, the peer runs the log of the first filter."""
    track, (means, covs) = ours(), theirs()
    first = (slice(None), 0) if track.means.ndim > 2 else slice(None)
    gap = np.remainder(track.means[first] - means + math.pi, math.tau) - math.pi
    same = np.abs(gap).max() < 1e-8 and np.allclose(track.covs[first], covs, rtol=0, atol=1e-10)
    assert same and not track.results.accepted.all(), "the two do different work"
    return compare(work, "filterpy", ours, theirs, target, track.results.nis.size, len(means) - 1)


def _three_states() -> list[Row]:
    model, sensor, peer = models.EulerUnicycle(), models.RangeBearing(), _Unicycle(3, 2)
    run, controls = compile_filter(model, sensor), np.tile([1.0, 0.3], (STEPS, 1))
    given = {"controls": controls, "feature": MARK, "control_cov": M}
    log = _log(model, sensor, [0.0, 0, 0], [0.1, 0.02], **given)

    # Each filter has its own odometry, and its outliers at its own steps.
    rng, short = np.random.default_rng(1), slice(BATCH_STEPS)
    us = controls[short, None] + models.sample_noise(M, (BATCH_STEPS, RUNS), rng)
    zs = np.repeat(log["zs"][short, None], RUNS, axis=1)
    zs[:, 1:, 0] += 5 * (rng.random((BATCH_STEPS, RUNS - 1)) < 0.05)
    batch, one = log | {"controls": us, "zs": zs}, log | {"controls": us[:, 0], "zs": zs[:, 0]}
    return [
        _row(
            "compiled EKF step, 3 states",
            8,
            lambda: run(**log),
            lambda: _peer_run(peer, _range_bearing, log),
        ),
        _row(
            f"compiled EKF step, 3 states, {RUNS:,} runs, per run",
            150,
            lambda: run(**batch),
            lambda: _peer_run(peer, _range_bearing, one),
        ),
    ]


def _six_states() -> Row:
    """A target at constant velocity in space. A radar reads its range, bearing and height."""
    x, y, z, *velocity = state = sp.symbols("x y z v_x v_y v_z")
    model = motion_model(state, rate=[*velocity, 0, 0, 0])
    radar = sensor_model(state, [sp.sqrt(x**2 + y**2 + z**2), sp.atan2(y, x), z], angles=[1])
    run, peer = compile_filter(model, radar), ExtendedKalmanFilter(6, 3)
    peer.F, peer.Q = np.eye(6) + DT * np.eye(6, k=3), Q6
    given = {"controls": None, "feature": None, "process_cov": Q6}
    log = _log(model, radar, [20.0, -10, 5, -0.2, 1, 0.1], [0.1, 0.02, 0.1], **given)
    work = "compiled EKF step, 6 states"
    return _row(work, 4, lambda: run(**log), lambda: _peer_run(peer, _radar, log))


def rows() -> list[Row]:
    single, batch = _three_states()
    return [single, _six_states(), batch]


if __name__ == "__main__":
    report(rows())
