"""The problems on consistency, against scipy and filterpy."""

import numpy as np
import pytest
from filterpy.kalman import KalmanFilter
from scipy.spatial.distance import mahalanobis
from scipy.stats import chi2

from tests.problems.students import pool

pytestmark = pytest.mark.xdist_group("problems-consistency")


def difference(a, b, angles):
    return np.where(angles, np.angle(np.exp(1j * np.subtract(a, b))), np.subtract(a, b))


def score(error, cov):
    assert np.linalg.eigvalsh(cov).min() > 0
    return mahalanobis(error, 0 * error, np.linalg.inv(cov)) ** 2


@pytest.mark.parametrize("number", range(20))
def test_the_scores(number):
    problem = pool("consistency/scores")[number]
    given = problem.givens
    error = difference(given[r"\mathbf x"], given[r"\hat{\mathbf x}"], [0, 0, 1])
    innovation = difference(given[r"\mathbf z"], given[r"\hat{\mathbf z}"], given["angles"])
    nees, nis = score(error, given["P"]), score(innovation, given["S"])
    for part, value in zip(problem.parts[:3], [error, nees, nis], strict=True):
        assert np.allclose(part.value(), value), part
    high, verdict = chi2.cdf([nees, nis], [3, 2]) > given["level"] / 100, problem.parts[3].value()
    assert [name in verdict or verdict == "Both." for name in ("NEES", "NIS")] == high.tolist()


def scores_with(inflation):
    """The NEES and the NIS of some filter on fixed data, with all its covariances inflated."""
    kalman = KalmanFilter(2, 1)
    kalman.F, kalman.H = np.array([[1, 0.5], [0, 1]]), np.array([[1.0, 0]])
    kalman.P, kalman.Q, kalman.R = (inflation * cov for cov in (kalman.P, kalman.Q, kalman.R))
    for z in 0.3, 1.4, 1.1:
        kalman.predict()
        kalman.update(z)
    return np.array([score((1.5, 1) - kalman.x[:, 0], kalman.P), kalman.mahalanobis**2])


@pytest.mark.parametrize("number", range(20))
def test_the_trial(number):
    problem = pool("consistency/trial")[number]
    given, sizes = problem.givens, (problem.givens["n"], problem.givens["m"])
    means, *bands, verdict, inflated = (part.value() for part in problem.parts)
    assert np.allclose(means, chi2.mean(sizes))
    wanted = [chi2.interval(0.95, given["runs"] * size, scale=1 / given["runs"]) for size in sizes]
    assert np.allclose(bands, wanted, rtol=1e-3)
    places = tuple(map(np.searchsorted, wanted, given["averages"]))
    words = {(0, 0): "cautious", (1, 1): "Nothing", (2, 2): "real log", (2, 1): "do not reveal"}
    assert words[places] in verdict
    assert np.allclose(
        inflated / given["averages"], scores_with(given["inflation"]) / scores_with(1)
    )
