"""The Monte Carlo lab acquits an honest filter and convicts each faulty one."""

import numpy as np
import pytest
from scipy.stats import chi2

from robolib import models
from robolib.estimation import EKF, nees, track
from robolib.labs import consistency as lab
from robolib.worlds import circle


def verdict(scene, name, size):
    low, high = chi2.ppf([0.025, 0.975], 500 * size) / 500
    score = scene.readout(f"{name} (honest: {size})")
    return int(score > high) - int(score < low)


@pytest.mark.parametrize(
    ("preset", "by_nees", "by_nis"),
    [
        (None, 0, 0),
        ("Trusts its wheels", 1, 1),
        ("Too cautious", -1, -1),
        ("Biased range", 1, 1),
        ("One landmark", 1, 0),
        ("Poor start", 1, 0),
    ],
)
def test_verdicts(preset, by_nees, by_nis):
    for seed in range(5):
        scene = lab.monte_carlo(preset, seed=seed)
        assert (verdict(scene, "NEES", 3), verdict(scene, "NIS", 2)) == (by_nees, by_nis)
        assert scene.failed == bool(by_nees)


@pytest.mark.parametrize("name", ["NEES", "NIS"])
def test_the_band_holds_an_honest_filter_at_95_percent_of_steps(name):
    shares = [lab.monte_carlo(seed=s).readout(f"steps in the {name} band") for s in range(20)]
    assert np.mean(shares) == pytest.approx(95, abs=3)


def test_the_labs_500_filters_are_the_general_ekf_and_beat_dead_reckoning():
    trials, model, sensor = (
        circle.trials(500, "two", 1.0, 0),
        models.EulerUnicycle(),
        models.RangeBearing(),
    )
    M, R = np.diag(circle.CONTROL_SIGMAS) ** 2, np.diag(circle.SENSOR_SIGMAS) ** 2
    ekf = EKF(model, trials.guesses, trials.start_cov)

    def observe(k):
        return ekf.update(sensor, trials.z[k - 1], trials.features[k - 1], R).nis

    run, truth = track(ekf, trials.controls, circle.DT, observe, M), circle.TRUTH[:, None]
    _, scores, nis = lab.run_trials(trials, M, R)
    np.testing.assert_allclose(scores, nees(truth, run.means[1:], run.covs[1:], [2]), rtol=1e-7)
    np.testing.assert_allclose(nis, run.results, rtol=1e-7)
    odometry = models.rollout(model, trials.guesses, trials.controls, circle.DT)[1:]
    drift = np.sqrt(2 * np.mean((truth - odometry)[..., :2] ** 2))
    assert lab.monte_carlo().readout("RMSE") < drift / 3
