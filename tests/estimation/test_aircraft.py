import numpy as np
import pytest
from scipy.stats import chi2

from robolib import models
from robolib.angles import difference
from robolib.estimation import EKF, nees, rmse
from robolib.labs.aircraft import _same_angle, flight, fly, one_look
from tests.numerics import finite_difference

PLANE, CAMERA = models.FixedWing(), models.Bearing()
MASTS = (-250, -120), (300, 250)


def test_a_right_bank_turns_clockwise():
    after = models.FixedWing(gravity=10).step([1, 2, np.pi / 2, np.pi / 4], [20, 0.1], 0.5)
    np.testing.assert_allclose(after, [1, 12, np.pi / 2 - 0.25, np.pi / 4 + 0.05])


def test_the_heading_comes_back_wrapped():
    assert -np.pi < PLANE.step([0, 0, 3.1, -0.5], [20, 0], 1)[2] < -2.5


@pytest.mark.parametrize("speed", [0, -5])
def test_an_aircraft_needs_speed_and_the_filter_is_unchanged(speed):
    ekf = EKF(PLANE, [1, 2, 0.3, 0.1], np.eye(4))
    with pytest.raises(ValueError, match="speed v"):
        ekf.predict([speed, 0], 0.1)
    assert ekf.mean.tolist() == [1, 2, 0.3, 0.1] and (ekf.cov == np.eye(4)).all()
    with pytest.raises(ValueError, match="speed v"):
        PLANE.step([0, 0, 0, 0], [[20, 0], [speed, 0]], 0.1)


@pytest.mark.parametrize("gravity", [0, -9.81, np.nan])
def test_bad_gravity_is_named(gravity):
    with pytest.raises(ValueError, match="gravity"):
        models.FixedWing(gravity)


def test_the_bearing_points_from_the_aircraft_to_the_landmark():
    ahead, left, right = (1, 5), (-2, 2), (4, 2)
    seen = CAMERA.measure([1, 2, np.pi / 2, 0.3], [ahead, left, right])
    np.testing.assert_allclose(seen, [[0], [np.pi / 2], [-np.pi / 2]], atol=1e-15)


def test_the_bearing_jacobian_at_range_two():
    state, mark = np.array([0.3, -0.4, 0.7, 0.2]), [1.5, 1.2]
    slopes = finite_difference(lambda a: CAMERA.measure(a[:4], a[4:]), [*state, *mark])
    np.testing.assert_allclose(np.hstack(CAMERA.jacobians(state, mark)), slopes, atol=1e-8)


def test_the_motion_jacobians_agree_with_finite_differences():
    state, u = [3, -4, 0.7, 0.4], [17, -0.2]
    slopes = finite_difference(lambda a: PLANE.step(a[:4], a[4:], 0.3), [*state, *u])
    np.testing.assert_allclose(np.hstack(PLANE.jacobians(state, u, 0.3)), slopes, atol=1e-8)


def test_a_landmark_straight_below_is_named():
    ekf = EKF(PLANE, [1, 2, 0, 0], np.eye(4))
    with pytest.raises(ValueError, match="landmark"):
        ekf.update_many(CAMERA, [0, 0], [(5, 5), (1, 2)], 0.01)
    assert (ekf.cov == np.eye(4)).all()


def test_the_innovation_uses_the_predicted_heading():
    start, u = [0, 0, 0, 0.5], [25, 0]
    ekf = EKF(PLANE, start, np.eye(4))
    ekf.predict(u, 1)
    update = ekf.update_many(CAMERA, CAMERA.measure(PLANE.step(start, u, 1), MASTS), MASTS, 1e-4)
    assert update.innovation.shape == (2,) and abs(update.innovation).max() < 1e-12


def test_the_innovation_is_wrapped_astern():
    ekf = EKF(PLANE, [0, 0, 0, 0], np.eye(4))
    astern = [np.cos(np.radians(179)), np.sin(np.radians(179))]
    update = ekf.update(CAMERA, np.radians(-179), astern, 1e-4, gate=9)
    assert update.accepted and update.innovation == pytest.approx(np.radians(2))


@pytest.mark.parametrize("route", ["Weave", "Straight", "Circle"])
def test_fifty_flights_beat_dead_reckoning_and_are_consistent(route):
    scores = []
    for seed in range(50):
        truth, run, odometry, _ = fly(1.0, route, "None", *MASTS, seed)
        assert rmse(truth, run.means) < rmse(truth, odometry)
        scores.append(nees(truth, run.means, run.covs, PLANE.angles))
    low, high = chi2.ppf([0.025, 0.975], 4 * 50) / 50
    by_step = np.mean(scores, axis=0)
    assert low < by_step.mean() < high
    assert np.mean((low < by_step) & (by_step < high)) > 0.8


@pytest.mark.parametrize("bug", ["Reversed bearing", "Old heading", "No wrap"])
def test_each_bug_shows_in_the_lab(bug):
    assert flight(bug).failed and not flight(bug, bug="None").failed


@pytest.mark.parametrize("at", [(0, 0), (-700, 300), (25, 65), (850, 620)])
def test_the_drawn_arc_keeps_the_angle_between_the_masts(at):
    arc = _same_angle(np.array(at), np.array(MASTS))
    points = np.vstack([at, arc[np.isfinite(arc[:, 0])]])
    a, b = (CAMERA.measure(np.pad(points, [(0, 0), (0, 1)]), mast) for mast in MASTS)
    assert len(points) > 100 and abs(difference(b - a, (b - a)[0], [0])).max() < 1e-9


def test_one_look_survives_points_dragged_together():
    assert one_look(at=(200, 150)).failed and one_look(a=(200, 150)).failed
