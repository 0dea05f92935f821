"""The car's problems, against finite differences and filterpy."""

import numpy as np
import pytest
from filterpy.kalman import ExtendedKalmanFilter

from tests.problems.students import pool

pytestmark = pytest.mark.xdist_group("problems-car")
TURNS = {"ahead": 0, "left": np.pi / 2, "behind": np.pi, "right": -np.pi / 2}


def slopes(function, state):
    steps = 1e-6 * np.eye(4)
    return np.array([(function(state + s) - function(state - s)) / 2e-6 for s in steps]).T


def step(given, state, u, dt, wheelbase):
    v, phi, change = (state[3], u[1], u[0]) if given["last"] == "speed" else (u[0], state[3], u[1])
    rate = [v * np.cos(state[2]), v * np.sin(state[2]), v * np.tan(phi) / wheelbase, change]
    return state + dt * np.array(rate)


def reading(given, state, d, beacon):
    sensor = complex(*state[:2]) + d * np.exp(1j * (state[2] + TURNS[given["place"]]))
    ray = complex(*beacon) - sensor
    return np.array([abs(ray) if given["measure"] == "range" else np.angle(ray) - state[2]])


@pytest.mark.parametrize("number", range(20))
def test_the_design(number):
    problem = pool("car/ekf-design")[number]
    given, state, u = problem.givens, np.array([1.0, -2.0, 0.7, 0.4]), (1.3, 0.2)
    own = (
        {"v": 0.4, "a": 1.3, "phi": 0.2}
        if given["last"] == "speed"
        else {"phi": 0.4, "v": 1.3, "u_phi": 0.2}
    )
    at = {"x": 1, "y": -2, "theta": 0.7, "dt": 0.3, "l": 2.5, "d": 0.8, "m_x": 4, "m_y": 3, **own}

    def f(state):
        return step(given, state, u, 0.3, 2.5)

    def h(state):
        return reading(given, state, 0.8, (4, 3))

    for label, wanted in {
        "f": f(state),
        "F": slopes(f, state),
        "h": h(state),
        "H": slopes(h, state),
    }.items():
        assert np.allclose(problem.part(label).value(**at), wanted, atol=1e-7), label

    extra = {"": [], "a compass": [np.eye(4)[2]]}.get(given["extra"], [np.eye(4)[3]])
    rows, carried = [], np.eye(4)
    for _ in range(12):
        rows += [np.vstack([slopes(h, state), *extra]) @ carried]
        carried, state = slopes(f, state) @ carried, f(state)
    observable = np.linalg.matrix_rank(np.vstack(rows), tol=1e-5) == 4
    assert problem.parts[-1].value().startswith("Yes") == observable
    assert problem.parts[-2].value().tolist() == [4, len(rows[0])]


@pytest.mark.parametrize("number", range(20))
def test_the_cycle(number):
    problem = pool("car/ekf-cycle")[number]
    given, mean = problem.givens, np.array(problem.givens[r"\hat{\mathbf x}"], float)

    def f(state):
        return step(given, state, given[r"\mathbf u"], given[r"\Delta t"], given[r"\ell"])

    def h(state):
        return reading(given, state, given["d"], given[r"\mathbf m"])

    ekf = ExtendedKalmanFilter(4, 1)
    ekf.P, ekf.Q, ekf.F = given["P"], given["Q"], slopes(f, mean)
    ekf.predict()
    ekf.x, predicted = f(mean), ekf.P.copy()
    ekf.update(np.array([given["z"]]), lambda state: slopes(h, state), h, R=given["R"])
    wanted = [f(mean), ekf.F, predicted, ekf.y, slopes(h, f(mean)), ekf.S, ekf.K, ekf.x, ekf.P]
    for part, value in zip(problem.parts, wanted, strict=True):
        assert np.allclose(np.ravel(part.value()), np.ravel(value), atol=1e-7), part
