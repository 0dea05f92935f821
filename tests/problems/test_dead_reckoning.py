"""The problems on dead reckoning, against finite differences, scipy and sampled robots."""

import numpy as np
import pytest
from filterpy.kalman import predict
from scipy.spatial.distance import mahalanobis
from scipy.stats import chi2

from tests.problems.students import pool
from tests.problems.vehicles import slopes

pytestmark = pytest.mark.xdist_group("problems-dead-reckoning")


def step(pose, v, omega, dt):
    return pose + dt * np.array([v * np.cos(pose[2]), v * np.sin(pose[2]), omega])


@pytest.mark.parametrize("number", range(20))
def test_the_ellipse(number):
    problem = pool("dead-reckoning/ellipse")[number]
    given, pose = problem.givens, np.array([0, 0, np.radians(problem.givens["degrees"])])
    v, dt = given["v"], given[r"\Delta t"]
    F = slopes(lambda pose: step(pose, v, 0.3, dt), pose)
    if "M" in given:
        A, noise = slopes(lambda u: step(pose, *u, dt), np.array([v, 0.3])), given["M"]
    else:
        ahead, left = (step(pose + (0, 0, turn), 1, 0, 1)[:2] for turn in (0, np.pi / 2))
        A, noise = np.transpose([[*ahead, 0], [*left, 0], [0, 0, 1]]), given["Q_r"]
    after = predict(pose, given["P"], F, A @ noise @ A.T)[1]
    axes, variances, _ = np.linalg.svd(after[:2, :2])
    wanted = [
        F,
        A @ noise @ A.T,
        after,
        np.sqrt(chi2.ppf(given["level"] / 100, 2).round(2) * variances),
        np.arctan(axes[1, 0] / axes[0, 0]),
        mahalanobis(given["error"], (0, 0), np.linalg.inv(after[:2, :2])) ** 2,
    ]
    for part, value in zip(problem.parts, wanted, strict=True):
        assert np.allclose(part.value(), value, atol=1e-7), part


@pytest.mark.parametrize("number", range(20))
def test_the_growth(number):
    problem = pool("dead-reckoning/growth")[number]
    given, along = problem.givens, "xy".index(problem.givens["along"])
    M, lengthwise, sideways, claimed, distance = (part.value() for part in problem.parts)
    v, dt, steps = given["v"], given[r"\Delta t"], given["steps"]

    def after(steps, dt, M, first=0):
        """The last pose's covariance, from its slopes with respect to every random number."""

        def drive(noise):
            pose = np.array([0, 0, along * np.pi / 2 + first**0.5 * noise[0]])
            for slip in noise[1:].reshape(-1, 2) * np.sqrt(np.diag(M)):
                pose = step(pose, v + slip[0], slip[1], dt)
            return pose

        spread = slopes(drive, np.zeros(1 + 2 * steps))
        return spread @ spread.T

    second = np.diag(after(round(1 / dt), dt, M))
    assert np.allclose(second[[along, 2]] ** 0.5, [given[r"\sigma_v"], given[r"\sigma_\omega"]])
    P = after(steps, dt, M, given["first"])
    assert np.isclose(P[along, along], lengthwise)
    assert np.allclose([P[1 - along, 1 - along], P[1 - along, 2], P[2, 2]], sideways)
    finer = given["finer"]
    wrong = M if given["scaling"] == "N" else M / finer
    assert np.isclose(after(steps * finer, dt / finer, wrong)[along, along], claimed)

    tick, rng = distance / v / 100, np.random.default_rng(0)
    headings = rng.normal(0, given["better"] * tick**0.5, (100, 4000)).cumsum(axis=0)
    reach = chi2.ppf(0.99, 2) ** 0.5 * (v * tick * np.sin(headings)).sum(axis=0).std()
    assert reach == pytest.approx(given["clearance"], rel=0.05)
