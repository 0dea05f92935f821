"""The Kalman chapter's problems, against finite differences and filterpy."""

import numpy as np
import pytest
from filterpy.kalman import ExtendedKalmanFilter

from tests.problems.students import pool
from tests.problems.vehicles import CONSTANTS, awkward, constants, slopes, step

pytestmark = pytest.mark.xdist_group("problems-kalman")


def cycle(given, f, h, residual=np.subtract):
    """Every result of one cycle, by its label."""
    mean = np.array(given[r"\hat{\mathbf x}"], float)
    ekf = ExtendedKalmanFilter(len(mean), 1)
    ekf.P, ekf.Q, ekf.F = given["P"], given["Q"], slopes(f, mean)
    ekf.predict()
    ekf.x = f(mean)
    found = {"F": ekf.F, r"\hat{\mathbf x}^-": ekf.x, "P^-": ekf.P, "H": slopes(h, ekf.x)}
    ekf.update(np.array([given["z"]]), lambda _: found["H"], h, R=given["R"], residual=residual)
    return found | {
        r"\nu": ekf.y,
        "S": ekf.S,
        "K": ekf.K,
        r"\hat{\mathbf x}^+": ekf.x,
        "P^+": ekf.P,
    }


def confirm(problem, found):
    for part in problem.parts:
        assert np.allclose(np.ravel(part.value()), np.ravel(found[part.label]), atol=1e-6), part


def reading(kind, state, c):
    place, nose = complex(*state[:2]), np.exp(1j * state[2])
    if kind == "camera":
        local = (4 + 3j - place) / nose
        return [local.real, local.imag]
    if kind == "station":
        return [np.angle(place)]
    if kind == "laser":
        return np.linalg.solve([[nose.real, 0], [nose.imag, -1]], [c - place.real, -place.imag])[:1]
    return [abs(place) - abs(place - c) if kind == "radio" else c / abs(place) ** 2]


@pytest.mark.parametrize("number", range(20))
def test_the_linear_filter(number):
    problem = pool("kalman/linear-filter")[number]
    given, dt = problem.givens, problem.givens[r"\Delta t"]
    F, G = {
        "cart": ([[1, dt], [0, 1]], [dt**2 / 2, dt]),
        "lift": ([[1, dt], [0, 1 - dt / 4]], [0, dt / 4]),
        "gyroscope": ([[1, -dt], [0, 1]], [dt, 0]),
        "convoy": ([[1, 0], [dt / 4, 1 - dt / 4]], [dt, 0]),
    }[given["system"]]

    def h(state):
        a, b = state
        readings = {"cable": 20 - a, "gap": a - b, "second": b, "speed": b, "": a}
        return np.array([next(z for word, z in readings.items() if word in given["reads"])])

    def residual(a, b):
        return np.angle(np.exp(1j * (a - b))) if given["system"] == "gyroscope" else a - b

    confirm(problem, cycle(given, lambda x: F @ x + np.multiply(G, given["u"]), h, residual))


@pytest.mark.parametrize("number", range(20))
def test_the_new_robot(number):
    problem = pool("kalman/new-robot")[number]
    given = problem.givens
    state, u, at = awkward(given["vehicle"])

    def f(state):
        return step(given["vehicle"], state, u, CONSTANTS)

    def h(state):
        gauge = [] if given["gauge"] is None else [state[given["gauge"]]]
        return np.array([*reading(given["sensor"], state, CONSTANTS["c"]), *gauge])

    wanted = [f(state), slopes(f, state), h(state), slopes(h, state), slopes(h, state).T.shape]
    for part, value in zip(problem.parts[:5], wanted, strict=True):
        assert np.allclose(part.value(**at, m_x=4, m_y=3), value, atol=1e-7), part
    assert problem.parts[5].value().startswith("$F$ at the old estimate, and $H$ at the predicted")


@pytest.mark.parametrize("number", range(20))
def test_the_new_robots_cycle(number):
    problem = pool("kalman/new-robot-cycle")[number]
    given = problem.givens
    found = cycle(
        given,
        lambda state: step(given["vehicle"], state, given[r"\mathbf u"], constants(given)),
        lambda state: np.array(reading(given["sensor"], state, given.get("c"))),
    )
    confirm(problem, found)
