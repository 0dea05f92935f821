"""The heave model against an integrator, and its controllers against the derivation."""

import numpy as np
import pytest
from scipy.linalg import expm

from robolib.control import DepthController, HeaveController, regulate
from robolib.generated import depth as formulas
from robolib.models import Heave
from robolib.symbolic import derivation

ROBOT = Heave()


@pytest.fixture(scope="module")
def derived():
    return derivation("control/depth")


def growth(run):
    """Whether the error's last swings are wider than its first."""
    size = abs(run.errors[:, 0])
    return size[-len(size) // 4 :].max() > size[: len(size) // 4].max()


# With these, drag * dt / mass is zero, tiny, on both sides of the series' edge, and huge.
@pytest.mark.parametrize("drag", [0, 1e-9, 9.999999, 10.000001, 40, 1e5])
def test_a_step_and_its_jacobians_match_the_matrix_exponential(drag):
    robot = Heave(mass=20, drag=drag, buoyancy=190, thrust=30)
    system = np.zeros((4, 4))  # of (z, w, u, 1)
    system[0, 1], system[1, 1:] = 1, np.array([-drag, 30, 190 - 20 * 9.81]) / 20
    exact = expm(system)[:2]
    np.testing.assert_allclose(robot.step([-3, 0.4], [0.7], 1), exact @ [-3, 0.4, 0.7, 1], 1e-10)
    np.testing.assert_allclose(
        np.hstack(robot.jacobians([-3, 0.4], 0.7, 1)), exact[:, :3], atol=1e-12
    )


def test_a_held_command_settles_at_the_steady_speed():
    commands = [[-1], [0], [0.5]]
    np.testing.assert_allclose(ROBOT.step([0, 3], commands, 60)[:, 1], ROBOT.steady_speed(commands))


@pytest.mark.parametrize(("mass", "k_w"), [(20, 60), (50, 60), (20, 10), (20, -10)])
def test_the_speed_error_has_the_derived_pole_with_its_mass(derived, mass, k_w):
    robot = Heave(mass=mass)
    run = regulate(robot, HeaveController(robot, k_w, limit=np.inf), [0, 0], 0.2, 1e-3, 1)
    measured = np.polyfit(run.times, np.log(run.errors[:, 0]), 1)[0]
    pole = float(derived.pole.subs({derived.m: mass, derived.k_w: k_w}))
    assert measured == pytest.approx(pole, rel=2e-3)
    assert measured == pytest.approx(-k_w / mass, rel=2e-3)


@pytest.mark.parametrize("share", [0.995, 1.005])
def test_sampling_instability_starts_at_the_derived_gain(derived, share):
    d = derived
    largest = d.largest_k_w.subs(d.short[d.c_1], d.c_1).subs({d.m: 20, d.d: 40, d.dt: 0.1})
    controller = HeaveController(ROBOT, share * float(largest), limit=np.inf)
    assert growth(regulate(ROBOT, controller, [0, 0], 0.01, 0.1, 5)) == (share > 1)


@pytest.mark.parametrize("share", [0.95, 1.05])
def test_the_cascade_goes_unstable_at_the_routh_hurwitz_gain(derived, share):
    d = derived
    largest = float(d.largest_k_i.subs({d.m: 20, d.k_w: 20, d.k_z: 3}))
    inner = HeaveController(ROBOT, 20, share * largest, limit=np.inf)
    run = regulate(ROBOT, DepthController(inner, 3, np.inf), [0.01, 0], 0, 0.002, 40)
    size = abs(run.errors[:, 0])
    assert (size[-5000:].max() > size[5000:10000].max()) == (share > 1)


@pytest.mark.parametrize("share", [1, 1.5])
def test_overshoot_starts_above_the_critical_depth_gain(derived, share):
    critical = float(derived.critical_k_z.subs({derived.m: 20, derived.k_w: 60}))
    run = regulate(ROBOT, DepthController(k_z=share * critical), [-0.1, 0], 0, 0.005, 8)
    assert (run.errors.min() < 0) == (share > 1)


def test_the_sampled_cascade_follows_the_derived_matrix():
    controller = DepthController(HeaveController(ROBOT, 50, 20), 0.8)
    run = regulate(ROBOT, controller, [0.05, 0.01], 0, 0.1, 3)
    power = np.linalg.matrix_power(formulas.loop_matrix([50, 20], 0.8, 0.1, ROBOT.constants), 30)
    np.testing.assert_allclose([*run.states[-1], run.integrals[-1]], power @ [0.05, 0.01, 0])


@pytest.mark.parametrize("robot", [Heave(mass=21), Heave(buoyancy=210), Heave(19, buoyancy=180)])
def test_a_wrong_model_leaves_the_derived_offset_until_the_integral_removes_it(robot):
    plain = regulate(robot, DepthController(), [-1, 0], -5, 0.1, 60)
    assert plain.status == "timeout"
    assert plain.errors[-1, 0] == pytest.approx(
        formulas.offset(robot.constants, [20, 200], 60, 0.5)
    )
    full = regulate(robot, DepthController(HeaveController(k_i=30)), [-1, 0], -5, 0.1, 60)
    assert full.status == "reached"
    assert abs(full.errors[-1, 0]) < 1e-6


def test_limits_hold_and_the_integral_does_not_wind_up():
    def dive(**options):
        inner = HeaveController(k_i=30, limit=0.5, **options)
        return regulate(ROBOT, DepthController(inner), [-1, 0], -7, 0.1, 45)

    assert abs(dive().controls).max() == 0.5
    assert dive().errors.max() < 0.02
    assert dive(anti_windup=False).errors.max() > 1
    slow = regulate(ROBOT, DepthController(max_speed=0.2), [-1, 0], -7)
    assert abs(slow.states[:, 1]).max() == pytest.approx(0.2)


def test_a_dive_that_fails_says_so():
    heavy = Heave(mass=25)
    sinking = regulate(heavy, DepthController(HeaveController(k_i=30)), [-1, 0], -2)
    assert sinking.status == "timeout"
    assert sinking.states[-1, 1] == pytest.approx(heavy.steady_speed(1))
    wild = regulate(ROBOT, HeaveController(k_w=-60, limit=np.inf), [0, 0], 0.1, duration=10_000)
    assert wild.status == "diverged"
    assert wild.times[-1] < 5


def test_passing_through_the_target_is_not_reaching_it():
    controller = DepthController(HeaveController(k_w=5), k_z=2)
    swinging = regulate(ROBOT, controller, [0.2, 0], 0)
    crossing = swinging.times[np.argmax(swinging.errors[:, 0] > 0)]
    cut_short = regulate(ROBOT, controller, [0.2, 0], 0, duration=crossing, tolerance=0.01)
    assert abs(cut_short.errors[-1, 0]) < 0.01
    assert cut_short.status == "timeout"
