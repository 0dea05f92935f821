"""A user's equations, against the library's own models, finite differences and scipy."""

import pickle

import numpy as np
import pytest
import sympy as sp
from scipy.integrate import solve_ivp

from robolib import models
from robolib.estimation import EKF, EKFSLAM, ParticleFilter, track
from robolib.symbolic import motion_model, sensor_model
from tests.symbolic import robots
from tests.symbolic.robots import POSE, RATE, dt, m_x, m_y, omega, theta, v, x, y

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("batch", [(), (4, 3)])
def test_the_unicycle_equals_the_librarys(batch):
    (model, sensor), rng = robots.unicycle(), np.random.default_rng(0)
    state, u, mark = (rng.uniform(-4, 4, (*batch, n)) for n in (3, 2, 2))

    def everything(model, sensor):
        results = model.step(state, u, 0.7), *model.jacobians(state, u, 0.7)
        return *results, sensor.measure(state, mark), *sensor.jacobians(state, mark)

    library = everything(models.EulerUnicycle(), models.RangeBearing())
    for ours, theirs in zip(everything(model, sensor), library, strict=True):
        np.testing.assert_allclose(ours, theirs, atol=1e-13, strict=True)
    assert (model.angles, sensor.angles) == ((2,), (1,))


def test_runge_kutta_is_of_fourth_order_and_has_the_right_jacobian():
    model = motion_model([theta, omega], rate=[omega, -sp.sin(theta)], method="rk4")
    exact = solve_ivp(lambda t, s: [s[1], -np.sin(s[0])], (0, 3), [1, 1], rtol=1e-13, atol=1e-14)
    ends = [models.rollout(model, [1, 1], None, np.full(n, 3 / n))[-1] for n in (50, 100)]
    coarse, fine = np.linalg.norm(ends - exact.y[:, -1], axis=1)
    assert coarse / fine == pytest.approx(2**4, rel=0.1)
    ahead, behind = (model.step(1 + nudge * np.eye(2), None, 0.5) for nudge in (1e-6, -1e-6))
    F, G = model.jacobians([1, 1], None, 0.5)
    np.testing.assert_allclose(F, (ahead - behind).T / 2e-6, atol=1e-8)
    assert G.shape == (2, 0)


def test_every_filter_follows_a_model_with_no_control_and_a_sensor_with_no_landmark():
    model, sensor = robots.ball()
    seconds, R = np.full(30, 0.1), 1e-4 * np.diag([100, 1, 100])
    truth = models.rollout(model, [0, 1, 0, 2, 5, 3], None, seconds)
    start, P, Q = truth[0] + 0.2, 0.04 * np.eye(6), 1e-3 * np.eye(6)
    drift = models.rollout(model, start, None, seconds)[-1] - truth[-1]
    cloud = start + models.sample_noise(P, 3000, 0)
    for belief in EKF(model, start, P), ParticleFilter(model, cloud, 1):

        def observe(k, belief=belief):
            belief.update(sensor, sensor.measure(truth[k]), None, R)

        error = track(belief, None, seconds, observe, process_cov=Q).means[-1] - truth[-1]
        assert np.linalg.norm(error) < np.linalg.norm(drift) / 4


def test_slam_places_and_corrects_landmarks_as_with_the_librarys_sensor():
    maps = []
    for model, sensor in robots.unicycle(), (models.EulerUnicycle(), models.RangeBearing()):
        slam = EKFSLAM(model, [500, -300, 3], 0.01 * np.eye(3))
        for name, reading in [("a", (5, 3.1)), ("b", (0.2, -1)), ("a", (5.2, -3.1))]:
            slam.predict([1, 0.1], 0.1, 0.01 * np.eye(2))
            slam.update(sensor, reading, name, 0.01 * np.eye(2))
        maps.append(np.vstack([slam.mean, slam.cov]))
    np.testing.assert_allclose(*maps, atol=1e-8)


@pytest.mark.parametrize(
    ("seen", "z", "message"),
    [
        ([m_x - x], [1], "cannot place"),
        ([(m_x - x) ** 2, m_y - y], [4, 1], "several landmarks"),
        ([sp.sqrt((m_x - x) ** 2 + 1), m_y - y], [-4, 1], "no landmark"),
    ],
)
def test_locate_does_not_guess(seen, z, message):
    with pytest.raises(ValueError, match=message):
        sensor_model(POSE, seen, [m_x, m_y]).locate([0, 0, 0], z)


def test_equations_without_dt_ignore_it():
    np.testing.assert_array_equal(motion_model([x], [x + v], [v]).step([1], [2], 9.0), [3])


def test_models_pickle_and_describe_themselves():
    model, sensor = pickle.loads(pickle.dumps(robots.cart()))
    assert model.step(2, 4, 0.5) == pytest.approx(3 + np.sin(2) / 18)
    assert sensor.measure(5, 2) == 3 and model.F == robots.cart()[0].F
    assert "state (x, y, theta), control (v, omega), angles [theta]" in repr(robots.unicycle()[0])
    assert "feature None" in repr(robots.ball()[1])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"control": [v]}, "rate depends on omega, which no argument supplies"),
        ({"control": [v, sp.Symbol("omega", real=True)]}, "two symbols called omega"),
        ({"rate": None, "next_state": [x + v * dt, y, theta]}, "depends on dt.*pass it as dt"),
        ({"rate": RATE[:2]}, "rate has 2 entries, but state has 3"),
        ({"rate": sp.eye(3)}, "one row or one column"),
        ({"rate": ["v", 0, 0]}, "must hold sympy expressions"),
        ({"next_state": POSE}, "either next_state or rate"),
        ({"angles": [3]}, "angles must be indices"),
        ({"angles": [omega]}, "angles must be indices"),
        ({"dt": 0.1}, "dt must be the symbol"),
        ({"state": [x, y, x]}, "symbol x, which is already in use"),
        ({"state": [x, y, 2 * theta]}, "state must hold sympy symbols"),
        ({"state": set(POSE)}, "has an order"),
        ({"method": "heun"}, "method must be"),
    ],
)
def test_a_wrong_definition_is_named(changes, message):
    with pytest.raises(ValueError, match=message):
        motion_model(**{"state": POSE, "rate": RATE, "control": [v, omega]} | changes)


def test_a_wrong_call_is_named():
    (model, sensor), (ball, radar) = robots.unicycle(), robots.ball()
    for call, message in [
        (lambda: model.step([0, 0], [1, 0], 1), r"the state x must have shape \(..., 3\)"),
        (lambda: model.step([0, 0, 0], None, 1), "the control u cannot be None"),
        (lambda: model.step([0, 0, 0], [1, 0], -1), "dt must not be negative"),
        (lambda: ball.step(np.zeros(6), [1], 1), "no control"),
        (lambda: radar.measure(np.zeros(6), [1, 2]), "no feature"),
        (lambda: sensor.jacobians([1, 2, 0], [1, 2]), "sensor's jacobians has no finite value"),
        (lambda: sensor.jacobians([[1, 2, 0]], [1, 2]), "sensor's jacobians has no finite value"),
        (lambda: sensor_model(x, x**1.5).measure(-1), "sensor's measure has no finite value"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()
