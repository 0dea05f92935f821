"""A compiled filter equals the plain EKF and filterpy, alone and in a batch."""

import pickle
from functools import cache

import numpy as np
import pytest
import sympy as sp
from filterpy.kalman import KalmanFilter

from robolib import models
from robolib.estimation import EKF, Track, track
from robolib.symbolic import compile_filter, motion_model, sensor_model
from tests.symbolic import robots
from tests.symbolic.robots import dt, v, x, y

pytestmark = pytest.mark.filterwarnings("error")
STEPS = 20


@cache
def compiled(robot):
    return compile_filter(*robot())


def covariances(rng, n, *leading):
    roots = 0.1 * rng.normal(size=(*leading, n, n))
    return roots @ roots.mT + 1e-3 * np.eye(n)


def random_log(run, model, sensor, batch):
    """Full covariances, uneven steps, a new landmark at each, outliers and gaps."""
    rng, (n, k, m, d) = np.random.default_rng(0), run.code.SIZES.values()
    start, seconds = rng.uniform(-1, 1, (*batch, n)), rng.uniform(0, 0.3, STEPS)
    controls = rng.uniform(2, 4, (STEPS, *batch, k)) if k else None
    truth = models.rollout(model, start, controls, seconds)[1:]
    marks = rng.uniform(-20, 20, (STEPS, *batch, d)) if d else None
    zs = sensor.measure(truth, marks) + 0.03 * rng.normal(size=(STEPS, *batch, m))
    zs[rng.random((STEPS, *batch)) < 0.2] += 3
    zs[rng.random((STEPS, *batch)) < 0.2] = zs[4] = np.nan
    return {
        "mean": start,
        "cov": covariances(rng, n, *batch),
        "controls": controls,
        "dt": seconds,
        "zs": zs,
        "feature": marks,
        "noise_cov": covariances(rng, m),
        "control_cov": covariances(rng, k) if k else None,
        "process_cov": 0.1 * covariances(rng, n),
        "gate": 9.0,
    }


def assert_equal_to_the_ekf(run, model, sensor, batch=()):
    log = random_log(run, model, sensor, batch)
    ours = run(**log)
    assert isinstance(ours, Track) and len(ours.results) == STEPS and ours.results[4] is None
    assert 0 < ours.results.accepted.sum() < np.isfinite(ours.results.nis).sum()
    for i in np.ndindex(batch):
        ekf, over_time = EKF(model, log["mean"][i], log["cov"][i]), (slice(None), *i)
        u, zs, marks = (
            None if log[name] is None else log[name][over_time]
            for name in ("controls", "zs", "feature")
        )

        def observe(k, ekf=ekf, zs=zs, marks=marks):
            if np.isnan(zs[k - 1, 0]):
                return None
            mark = None if marks is None else marks[k - 1]
            return ekf.update(sensor, zs[k - 1], mark, log["noise_cov"], log["gate"])

        plain = track(ekf, u, log["dt"], observe, log["control_cov"], log["process_cov"])
        np.testing.assert_allclose(ours.means[over_time], plain.means, atol=1e-9, strict=True)
        np.testing.assert_allclose(ours.covs[over_time], plain.covs, atol=1e-9, strict=True)
        for mine, theirs in zip(ours.results, plain.results, strict=True):
            if theirs is None:
                assert mine is None or not mine.accepted[i]
                continue
            for name in ("innovation", "cov", "nis", "accepted", "gain"):
                value = np.asarray(getattr(mine, name))[i]
                np.testing.assert_allclose(value, getattr(theirs, name), 1e-7, 1e-9)


@pytest.mark.parametrize("batch", [(), (2, 3)])
@pytest.mark.parametrize("robot", [robots.unicycle, robots.ball, robots.cart])
def test_a_log_equals_the_plain_ekf(robot, batch):
    assert_equal_to_the_ekf(compiled(robot), *robot(), batch)


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


@pytest.mark.parametrize(
    ("model", "sensor"),
    [
        (models.Unicycle(), models.RangeBearing()),
        slow(models.Car(2.5), models.Range(0.7)),
        slow(models.FixedWing(3.0), models.Bearing()),
        slow(models.RelativeMotion(), models.RelativePosition()),
        slow(models.EulerUnicycle(), models.LineSensor((0.2, -0.1, 0.3))),
    ],
    ids=lambda part: type(part).__name__,
)
def test_the_librarys_own_models_compile(model, sensor):
    assert_equal_to_the_ekf(compile_filter(model, sensor), model, sensor)


@cache
def train():
    return motion_model([x, v], [x + v * dt, v], dt=dt), sensor_model([x, v], x)


def test_a_linear_filter_equals_filterpy_with_noise_that_changes_at_each_step():
    rng, peer = np.random.default_rng(1), KalmanFilter(2, 1)
    zs, Rs, Qs = rng.normal(size=STEPS), rng.uniform(1, 2, STEPS), covariances(rng, 2, STEPS)
    peer.x, peer.F, peer.H = np.zeros(2), np.array([[1, 0.5], [0, 1]]), np.array([[1.0, 0]])
    means, covs, _, _ = peer.batch_filter(zs, Qs=Qs, Rs=Rs)
    run = pickle.loads(pickle.dumps(compiled(train)))
    ours = run([0, 0], np.eye(2), None, 0.5, zs, None, Rs, process_cov=Qs)
    np.testing.assert_allclose(ours.means[1:], means, atol=1e-13)
    np.testing.assert_allclose(ours.covs[1:], covs, atol=1e-13)


def test_a_vague_start_does_not_cancel_the_variance():
    """The short form of the update, P - K S K', gives 0 here."""
    ours = compiled(train)([0, 0], np.diag([1e14, 1]), None, 0.0, [3.0], None, 1e-4)
    assert ours.covs[1, 0, 0] == pytest.approx(1e-4)


LOG = {
    "mean": [0, 0, 0],
    "cov": np.eye(3),
    "controls": [[1, 0]] * 4,
    "dt": 1.0,
    "zs": [[5, 1]] * 4,
    "feature": [3, 4],
    "noise_cov": np.eye(2),
}
GAP = [np.nan] * 2


def unicycle(**changes):
    return compiled(robots.unicycle)(**LOG | changes)


def test_the_innovation_and_the_heading_are_wrapped():
    """A heading of 179 degrees meets an equally sure bearing that says -179."""
    P, R, angle = np.diag([0, 0, 0.01]), np.diag([1, 0.01]), np.radians(179)
    ours = compiled(robots.unicycle)([0, 0, angle], P, [[0, 0]], 0.1, [[5, angle]], [5, 0], R)
    assert abs(ours.means[1, 2]) == pytest.approx(np.pi)
    assert ours.results[0].nis == pytest.approx(np.radians(2) ** 2 / 0.02)


@pytest.mark.parametrize(
    "changes",
    [
        {"mean": np.zeros((4, 3))},
        {"zs": np.tile([5, 1], (4, 4, 1))},
        {"cov": np.tile(np.eye(3), (4, 1, 1)), "feature": np.tile([3, 4], (4, 1, 1))},
        {"mean": np.zeros((5, 3)), "feature": [[3, 4]] * 5, "dt": np.ones(5)},
    ],
)
def test_a_batch_may_share_any_argument(changes):
    np.testing.assert_allclose(unicycle(**changes).means[:, 3], unicycle().means, atol=1e-13)


def test_a_step_with_no_reading_needs_no_landmark_and_an_empty_log_is_its_start():
    zs = [[5, 1], GAP, GAP, [5, 1]]
    ours = unicycle(zs=zs, feature=[[3, 4], GAP, GAP, [3, 4]])
    np.testing.assert_array_equal(ours.means, unicycle(zs=zs).means)
    np.testing.assert_array_equal(unicycle(zs=[], controls=[]).covs, [np.eye(3)])


@pytest.mark.parametrize("mean", [np.zeros(3), np.zeros((5, 3))], ids=["alone", "batch"])
@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"zs": [[5, 1]] * 3 + [[5, np.nan]]}, "step 3 is partly NaN"),
        ({"zs": [[5, np.inf]] * 4}, "zs must not hold infinity"),
        ({"zs": np.ma.masked_equal([[-999, 1]] * 4, -999)}, "zs has masked entries"),
        ({"zs": [5, 1]}, "zs must have shape"),
        ({"controls": [[1, 0]] * 3}, "controls must have shape .* for 4 steps"),
        ({"controls": [GAP] * 4}, "controls must be finite"),
        ({"controls": None}, "controls must be real numbers"),
        ({"dt": -1}, "dt must not be negative"),
        ({"dt": [1, 1]}, "dt must have shape"),
        ({"feature": GAP}, "feature must be finite"),
        ({"cov": -np.eye(3)}, "cov has a negative variance"),
        ({"noise_cov": [1, 1]}, "noise_cov must have shape"),
        ({"noise_cov": None}, "noise_cov must be real numbers"),
        ({"control_cov": [[1, 0], [0.5, 1]]}, "control_cov must be symmetric"),
        ({"gate": 0}, "gate must be positive"),
        ({"gate": np.nan}, "gate must be finite"),
        ({"feature": [1, 0], "gate": 9}, "sensor's prediction or Jacobian .* at step 0"),
        ({"cov": np.zeros((3, 3)), "noise_cov": np.ones((2, 2)), "gate": 9}, "S is singular"),
        ({"controls": [[1e200, 0]] * 4}, "model's step or its Jacobians are not finite"),
    ],
)
def test_bad_input_is_named(mean, changes, message):
    with pytest.raises(ValueError, match=message):
        unicycle(mean=mean, **changes)


def test_what_is_ambiguous_or_unused_is_refused():
    with pytest.raises(ValueError, match="one for each step or one for each filter"):
        unicycle(mean=np.zeros((4, 3)), dt=[1, 2, 3, 4])
    for changes, message in [
        ({"controls": [1]}, "no control"),
        ({"control_cov": 1}, "no control"),
        ({"feature": [1]}, "no feature"),
    ]:
        log = {"controls": None, "dt": 1, "zs": [1], "feature": None, "noise_cov": 1} | changes
        with pytest.raises(ValueError, match=message):
            compiled(train)([0, 0], np.eye(2), **log)


def test_what_cannot_be_compiled_says_what_to_do():
    model, sensor = train()
    with pytest.raises(ValueError, match="equations of this Heave in sympy"):
        compile_filter(models.Heave(), sensor)
    for state in ([v, x], [x], [x, v, y]):
        with pytest.raises(ValueError, match="must be the model's"):
            compile_filter(model, sensor_model(state, sp.sin(x)))
