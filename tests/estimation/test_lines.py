import json

import numpy as np
import pytest
from scipy.stats import chi2

from robolib import models
from robolib.angles import difference
from robolib.estimation import EKF, associate, extract_lines, nees, rmse, update_nearest
from robolib.labs.lines import localize, maze
from robolib.poses import between, compose

MOUNT = (0.3, -0.2, 0.4)


@pytest.fixture
def cases():
    rng = np.random.default_rng(0)
    return rng.uniform(-4, 4, (200, 3)), rng.uniform(-3, 3, (200, 2))


def test_points_of_the_wall_lie_on_the_measured_line_from_either_side(cases):
    poses, lines = cases
    alpha_c, r_c = models.LineSensor(MOUNT).measure(poses, lines).T
    assert (r_c >= 0).all() and (abs(alpha_c) <= np.pi).all()
    for along in (-1, 2):
        point = (lines[:, 1] + 1j * along) * np.exp(1j * lines[:, 0])
        world = np.column_stack([point.real, point.imag, np.zeros(200)])
        x, y, _ = between(compose(poses, MOUNT), world).T
        np.testing.assert_allclose(x * np.cos(alpha_c) + y * np.sin(alpha_c), r_c, atol=1e-12)


def test_jacobians_agree_with_finite_differences_on_either_side(cases):
    sensor, both = models.LineSensor(MOUNT), np.hstack(cases)
    J = np.concatenate(sensor.jacobians(*cases), axis=-1)
    assert set(J[:, 1, 4]) == {-1, 1}
    for i, step in enumerate(1e-6 * np.eye(5)):
        up, down = (sensor.measure(a[:, :3], a[:, 3:]) for a in (both + step, both - step))
        np.testing.assert_allclose(J[..., i], difference(up, down, [0]) / 2e-6, atol=1e-7)


def test_beyond_the_wall_the_angle_and_the_jacobian_flip():
    sensor = models.LineSensor()
    np.testing.assert_allclose(abs(sensor.measure([3, 0, 0], [0, 2])), [np.pi, 1])
    ekf = EKF(models.Unicycle(), [3.1, 0, 0], 0.01 * np.eye(3))
    ekf.update(sensor, [np.pi, 1], [0, 2], 1e-10 * np.eye(2), gate=9)
    assert ekf.mean[0] == pytest.approx(3)


def test_a_scanner_exactly_on_the_line_is_on_the_near_side():
    sensor = models.LineSensor()
    assert sensor.measure([2, 5, 0], [0, 2]).tolist() == [0, 0]
    assert sensor.jacobians([2, 5, 0, 7], [0, 2])[0].tolist() == [[0, 0, -1, 0], [-1, 0, 0, 0]]


@pytest.mark.parametrize("mount", [(0, 0), (0, 0, np.nan), "front", [[0], [0], [0]]])
def test_a_bad_mount_is_named(mount):
    with pytest.raises(ValueError, match="mount"):
        models.LineSensor(mount)


def test_fifty_laps_beat_dead_reckoning_and_are_consistent():
    scores = []
    for seed in range(50):
        drive, run, _ = localize(1, 3, 1, 0, False, seed)
        assert rmse(drive.truth, run.means) < rmse(drive.truth, drive.odometry) / 2
        scores.append(nees(drive.truth, run.means, run.covs, [2]))
    low, high = chi2.ppf([0.025, 0.975], 3 * 50) / 50
    by_step = np.mean(scores, axis=0)
    assert low < by_step.mean() < high
    assert np.mean((low < by_step) & (by_step < high)) > 0.8


@pytest.mark.parametrize("preset", maze.presets)
def test_each_preset_shows_what_it_names(preset):
    scene = maze(preset)
    assert scene.failed == (preset != "Old map")
    assert (scene.readout("wrong matches") > 0) == (preset not in ("Old map", "Overconfident"))


@pytest.fixture
def stored(outside_data):
    """Validation values of Stanford's AA274A, with the sensor and the map that they describe."""
    folder = outside_data / "line-ekf"
    with np.load(folder / "ekf_validation.npz") as file:
        data = dict(file)
    data["sensor"], data["map"] = models.LineSensor(data["tf_base_to_camera"]), data["map_lines"].T
    return data | {"steps": json.loads((folder / "scans_lines_innovations.json").read_text())}


def assert_close(actual, expected):
    np.testing.assert_allclose(actual, expected, rtol=0, atol=1e-6)


def test_stored_transitions(stored):
    model, arguments = models.Unicycle(), (stored["states"][0], stored["controls"], 0.1)
    assert_close(model.step(*arguments), stored["transition_g"])
    assert_close(model.jacobians(*arguments)[0], stored["transition_Gx"])
    assert_close(model.jacobians(*arguments)[1], stored["transition_Gu"])


def test_stored_predicted_lines(stored):
    arguments = stored["states"][0], stored["map"]
    assert_close(stored["sensor"].measure(*arguments), stored["predicted_h"])
    assert_close(stored["sensor"].jacobians(*arguments)[0], stored["predicted_Hx"])


def test_stored_gated_innovations(stored):
    sensor, lines = stored["sensor"], stored["map"]
    assert len(stored["steps"]) == 65
    for step in stored["steps"]:
        matches = associate(sensor, step["x"], step["Sigma"], step["z"], lines, step["Q"])
        keep = matches.matched
        H, _ = sensor.jacobians(step["x"], lines[matches.index[keep]])
        assert_close(matches.innovation[keep].ravel(), np.ravel(step["ref_v"]))
        assert_close(np.array(step["Q"])[keep].ravel(), np.ravel(step["ref_Q"]))
        assert_close(H.ravel(), np.ravel(step["ref_H"]))


def replay(stored, lines_of):
    """The position RMSE of the filter that gets ``lines_of(k)`` from the k-th scan."""
    ekf = EKF(models.Unicycle(), stored["states"][0], 0.01 * np.eye(3))
    times, scans, means = stored["t"], stored["t_scans"], [ekf.mean]
    for now, end, u in zip(times, times[1:], stored["controls"], strict=False):
        for k in np.flatnonzero((now <= scans) & (scans < end)):
            ekf.predict(u, scans[k] - now, 0.1 * (scans[k] - now) * np.eye(2))
            z, cov = lines_of(k)
            update_nearest(ekf, stored["sensor"], z, stored["map"], cov)
            now = scans[k]
        ekf.predict(u, end - now, 0.1 * (end - now) * np.eye(2))
        means.append(ekf.mean)
    return rmse(stored["states"], means)


def test_stored_lines_give_the_reference_errors(stored):
    steps = stored["steps"]
    assert round(replay(stored, lambda k: ([], [])), 3) == 0.203
    assert round(replay(stored, lambda k: (steps[k]["z"], steps[k]["Q"])), 3) == 0.096


@pytest.mark.parametrize("shared", [0.03, 0.05, 0.1])
def test_from_the_raw_scans(stored, shared):
    # These scans disagree with the recorded poses by about 0.1 rad and 0.07 m, whole lines at a
    # time. The result must not hinge on the exact allowance for that.
    bearings, ranges = stored["scans"]

    def lines_of(k):
        return extract_lines(ranges[k], bearings[k], 0.01, sigma_line=(shared, shared))[:2]

    assert replay(stored, lines_of) <= 0.11
