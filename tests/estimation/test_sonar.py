from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.linalg import block_diag
from scipy.stats import chi2
from shapely import LineString, Point, box

from robolib import models, worlds
from robolib.estimation import EKF, ParticleFilter, nees, update_sonar, weigh_sonar
from robolib.worlds.tank import BEAM_COV, GAUGES, MODEL, SONAR, WALLS
from tests.numerics import finite_difference

STATE = np.array([0.7, -0.4, 0.3, 0.2, -0.1, 0.15, -1.1])
COV = np.diag([0.1, 0.12, 0.03, 0.1, 0.1, 0.05, 0.04]) ** 2
SEEDS = range(50)


def beams_from(state, angles):
    angles = np.array(angles, float)[:, None]
    return np.hstack([SONAR.measure(state, angles), angles])


def belief(ekf):
    return np.vstack([ekf.mean, ekf.cov])


def test_small_steps_follow_newtons_law():
    def rate(t, s):
        push = 10 * (0.6 + 0.3) * np.array([np.cos(s[2]), np.sin(s[2])])
        heave = (30 * -0.4 + 200 - 20 * 9.81) / 40
        return [*s[3:6], *(push - 20 * s[3:5]) / 20, 10 * 0.2 * (0.6 - 0.3) - 1.5 * s[5], heave]

    exact = solve_ivp(rate, (0, 2), STATE, rtol=1e-9).y[:, -1]
    stepped = models.rollout(MODEL, STATE, np.tile([-0.4, 0.6, 0.3], (2000, 1)), 0.001)[-1]
    assert stepped == pytest.approx(exact, abs=1e-3)


def test_seven_states_run_ahead_of_the_heave_by_its_time_constant():
    ahead = MODEL.step(np.zeros(7), [1, 0, 0], 20)[6] - MODEL.heave.step([0, 0], [1], 20)[0]
    assert ahead == pytest.approx(MODEL.heave.steady_speed([1]) * 20 / 40)


def test_motion_and_gauge_jacobians_match_finite_differences():
    u = np.array([-0.4, 0.6, 0.3])
    F, G = MODEL.jacobians(STATE, u, 0.3)
    assert np.allclose(F, finite_difference(lambda x: MODEL.step(x, u, 0.3), STATE), atol=1e-7)
    assert np.allclose(G, finite_difference(lambda v: MODEL.step(STATE, v, 0.3), u), atol=1e-7)
    assert np.allclose(GAUGES.jacobians(STATE)[0], finite_difference(GAUGES.measure, STATE))


@pytest.mark.parametrize("walls", [WALLS, None])
def test_sonar_jacobians_match_finite_differences(walls):
    sonar, beam = models.Sonar(walls), np.array([2.3, 0.8])
    state = STATE if walls else np.append(STATE, WALLS)
    H, L = sonar.jacobians(state, beam)
    assert np.allclose(H, finite_difference(lambda x: sonar.constraint(x, beam), state), atol=1e-7)
    assert np.allclose(L, finite_difference(lambda z: sonar.constraint(state, z), beam), atol=1e-7)


def test_ranges_agree_with_shapely_and_satisfy_the_constraint():
    for rho, alpha in beams_from(STATE, np.linspace(-3, 3, 25)):
        far = STATE[:2] + 20 * np.array([np.cos(0.3 + alpha), np.sin(0.3 + alpha)])
        hit = LineString([STATE[:2], far]).intersection(box(*WALLS).boundary)
        assert rho == pytest.approx(hit.distance(Point(STATE[:2])))
        assert np.abs(SONAR.constraint(STATE, [rho, alpha])).min() < 1e-12


def test_near_the_floor_the_cone_echoes_early_and_is_dropped():
    low, sonar = np.append(STATE[:6], -2.5), replace(SONAR, half_angle=np.pi / 6)
    assert sonar.measure(low, [[0], [2]]) == pytest.approx(1.0)
    assert replace(sonar, floor=None).measure(low, [0]) > 3
    low[0] = 2.95  # the floor's echo now comes from just short of the wall
    beam = [[1.0, -0.3]]
    assert update_sonar(EKF(MODEL, low, COV), replace(sonar, floor=None), beam, BEAM_COV) == [2]
    assert update_sonar(EKF(MODEL, low, COV), sonar, beam, BEAM_COV) == [-1]


@pytest.mark.parametrize("wall", range(4))
def test_a_short_echo_moves_the_estimate_towards_its_wall_only(wall):
    beams = beams_from(STATE, [(wall - 2) * np.pi / 2 - 0.3]) - (0.1, 0)
    ekf = EKF(MODEL, STATE, COV)
    assert update_sonar(ekf, SONAR, beams, BEAM_COV) == [wall]
    moved, axis = ekf.mean - STATE, wall % 2
    assert 0.05 < moved[axis] * np.sign(WALLS[wall]) < 0.1
    assert moved[1 - axis] == pytest.approx(0, abs=1e-12)
    assert ekf.cov[1 - axis, 1 - axis] == pytest.approx(COV[1 - axis, 1 - axis])


def test_several_beams_equal_the_textbook_update_with_2n_by_2n_noise():
    beams = beams_from(STATE + 0.02, [-0.4, 0.0, 1.2, 2.9, -1.7])
    ekf = EKF(MODEL, STATE, COV)
    walls = update_sonar(ekf, SONAR, beams, BEAM_COV)
    assert walls.tolist() == [2, 2, 3, 0, 1]

    def miss(x, z):
        return SONAR.constraint(x, z.reshape(-1, 2))[range(5), walls]

    H = finite_difference(lambda x: miss(x, beams), STATE)
    L = finite_difference(lambda z: miss(STATE, z), beams.ravel())
    S = H @ COV @ H.T + L @ block_diag(*5 * [BEAM_COV]) @ L.T
    K = COV @ H.T @ np.linalg.inv(S)
    assert ekf.mean == pytest.approx(STATE - K @ miss(STATE, beams), abs=1e-7)
    assert ekf.cov == pytest.approx(COV - K @ S @ K.T, abs=1e-8)


def test_dropped_beams_do_not_affect_the_rest():
    good = beams_from(STATE + 0.02, [1.2])
    corner = beams_from(STATE, [np.arctan2(2.9, 3.3) - 0.3])
    mixed, alone = EKF(MODEL, STATE, COV), EKF(MODEL, STATE, COV)
    beams = [[np.nan, np.nan], *good, [0.5, 0], *corner, [np.inf, 1]]
    assert update_sonar(mixed, SONAR, beams, BEAM_COV).tolist() == [-1, 3, -1, -1, -1]
    update_sonar(alone, SONAR, good, BEAM_COV)
    assert belief(mixed) == pytest.approx(belief(alone))


@pytest.mark.parametrize(
    "beams", [[], np.full((4, 2), np.nan), [[0.3, 0], [30, 1]]], ids=["empty", "NaN", "unmatched"]
)
def test_a_useless_scan_leaves_the_prediction_standing(beams):
    ekf, cloud = EKF(MODEL, STATE, COV), ParticleFilter.gaussian(MODEL, STATE, COV, 100, 0)
    before, weights = belief(ekf), cloud.weights
    assert update_sonar(ekf, SONAR, beams, BEAM_COV).tolist() == len(beams) * [-1]
    weigh_sonar(cloud, SONAR, beams, 0.2)
    assert np.array_equal(belief(ekf), before)
    assert np.array_equal(cloud.weights, weights)


def test_a_particle_outside_the_tank_loses_without_harm():
    cloud = ParticleFilter(MODEL, [STATE, np.append(9, STATE[1:])], 0)
    weigh_sonar(cloud, models.Sonar(WALLS), beams_from(STATE, [0, 1]), 0.2, gate=None)
    assert cloud.weights.tolist() == [1, 0]


@pytest.mark.parametrize(
    ("name", "call"),
    [
        ("beams", lambda f: update_sonar(f, SONAR, [3, 0], BEAM_COV)),
        ("beams", lambda f: update_sonar(f, SONAR, [[-3, 0]], BEAM_COV)),
        ("beams", lambda f: update_sonar(f, SONAR, [[3, np.nan]], BEAM_COV)),
        ("noise_cov", lambda f: update_sonar(f, SONAR, [[3, 0]], -BEAM_COV)),
        ("gate", lambda f: update_sonar(f, SONAR, [[3, 0]], BEAM_COV, gate=0)),
        ("state x", lambda f: update_sonar(f, models.Sonar(None), [[3, 0]], BEAM_COV)),
        ("walls", lambda f: models.Sonar((4, 0, -4, 1))),
        ("walls", lambda f: models.Sonar(None).measure(STATE, 0)),
        ("half_angle", lambda f: models.Sonar(WALLS, -3, 12)),
        ("inertia", lambda f: models.Underwater(inertia=0)),
        ("heave", lambda f: models.Underwater(models.Heave(drag=0))),
    ],
)
def test_bad_input_is_named_and_changes_nothing(name, call):
    ekf = EKF(MODEL, STATE, COV)
    before = belief(ekf)
    with pytest.raises(ValueError, match=name):
        call(ekf)
    assert np.array_equal(belief(ekf), before)


def test_a_batch_of_filters_equals_each_alone():
    batch = worlds.tank.kalman(worlds.tank.swim([0, 1], 0.4), SONAR)
    assert batch.means[:, 1] == pytest.approx(
        worlds.tank.kalman(worlds.tank.swim(1, 0.4), SONAR).means
    )


def in_band(mean_nees, states):
    low, high = chi2.ppf([0.025, 0.975], states * len(SEEDS)) / len(SEEDS)
    return low < mean_nees < high


@pytest.mark.parametrize("clearance", [2.0, 0.5, 0.15])
def test_fifty_laps_beat_dead_reckoning_and_are_honest(clearance):
    laps = worlds.tank.swim(SEEDS, clearance)
    error, drift, honesty = worlds.tank.scores(laps, worlds.tank.kalman(laps, SONAR))
    assert error < drift / 10
    assert in_band(honesty, 7)


@pytest.mark.parametrize("sigma_start", [0.02, 0.4])
def test_fifty_laps_measure_the_tank_and_are_honest(sigma_start):
    laps = worlds.tank.swim(SEEDS, 2.0, sigma_start=sigma_start)
    guesses = WALLS + 0.4 * np.random.default_rng(0).standard_normal((len(SEEDS), 4))
    run = worlds.tank.kalman(laps, SONAR, walls=(guesses, 0.4))
    error, drift, _ = worlds.tank.scores(laps, run)
    assert error < drift
    sizes = run.means[-1, :, 9:] - run.means[-1, :, 7:9]
    assert np.abs(sizes - (8, 5)).max() < 0.06
    truth = np.column_stack([laps.truth, np.tile(WALLS, (len(laps.truth), 1))])
    assert in_band(nees(truth[:, None], run.means, run.covs, [2]).mean(), 11)
    # No echo can fix a common shift better than the three first guesses of it do together.
    assert run.covs[-1, :, 9, 9].min() > 1 / (1 / sigma_start**2 + 2 / 0.4**2)
