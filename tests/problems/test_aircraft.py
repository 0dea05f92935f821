"""The aircraft's problems, against finite differences and filterpy."""

import numpy as np
import pytest
from filterpy.kalman import ExtendedKalmanFilter
from scipy.optimize import approx_fprime

from robolib.angles import wrap
from tests.problems.students import pool

pytestmark = [
    pytest.mark.xdist_group("problems-aircraft"),
    pytest.mark.parametrize("number", range(20)),
]
NAMES = {  # of the state after the pose, and of the control
    "bank angle": (["phi"], ["v", "u_phi"]),
    "speed": (["v"], ["a", "phi"]),
    "bank angle and speed": (["phi", "v"], ["a", "u_phi"]),
    "gyroscope's bias": (["b"], ["v", "omega"]),
}


def step(state, given, u, dt):
    rest, controls = NAMES[given["last"]]
    n = dict(zip(rest + controls, [*state[3:], *u], strict=True))
    turn = n["omega"] - n["b"] if "b" in n else -9.81 / n["v"] * np.tan(n["phi"])
    changes = [n.get({"phi": "u_phi", "v": "a"}.get(name), 0) for name in rest]
    return state + dt * np.array(
        [n["v"] * np.cos(state[2]), n["v"] * np.sin(state[2]), turn, *changes]
    )


def readings(state, given, masts):
    one, two = (complex(*mast) - complex(*state[:2]) for mast in masts)
    nose = np.exp(1j * state[2])
    second = {"bearing": np.angle(two / nose), "range": abs(two), "direction": np.angle(-two)}
    return np.array([np.angle(one / nose), second[given["second"]]])


def test_the_design(number):
    problem = pool("aircraft/ekf-design")[number]
    given, masts = problem.givens, [(4, 3), (2.5, -1)]
    at = {"x": 1, "y": -2, "psi": 0.7, "phi": 0.4, "v": 5, "b": 0.1, "a": 1.3, "u_phi": 0.2}
    at |= {"omega": 0.3, "dt": 0.3, "g": 9.81, "x_1": 4, "y_1": 3, "x_2": 2.5, "y_2": -1}
    rest, controls = NAMES[given["last"]]
    state = np.array([at[name] for name in ["x", "y", "psi", *rest]])
    moving = (given, [at[name] for name in controls], 0.3)
    F, H = (
        approx_fprime(state, step, 1e-7, *moving),
        approx_fprime(state, readings, 1e-7, given, masts),
    )
    wanted = {"f": step(state, *moving), "F": F, "h": readings(state, given, masts), "H": H}
    for label, value in wanted.items():
        assert np.allclose(problem.part(label).value(**at), value, atol=1e-5), label
    assert problem.parts[4].value().tolist() == [len(state), 2 + len(given["extra"])]
    assert (F @ F.T @ H.T)[3].any() and problem.parts[5].value().startswith("Yes")


def test_the_cycle(number):
    problem = pool("aircraft/ekf-cycle")[number]
    given, mean = problem.givens, np.array(problem.givens[r"\hat{\mathbf x}"], float)
    moving = (given, given[r"\mathbf u"], given[r"\Delta t"])
    looking = (given, [given[r"\mathbf m_1"], given[r"\mathbf m_2"]])
    z, angles = np.array(given[r"\mathbf z"]), [True, given["second"] != "range"]

    ekf = ExtendedKalmanFilter(4, 2)
    ekf.P, ekf.Q, ekf.F = given["P"], given["Q"], approx_fprime(mean, step, 1e-7, *moving)
    ekf.predict()
    ekf.x = x = step(mean, *moving)
    P, H, expected = ekf.P.copy(), approx_fprime(x, readings, 1e-6, *looking), readings(x, *looking)
    ekf.update(
        z,
        lambda _: H,
        lambda _: expected,
        given["R"],
        residual=lambda a, b: np.where(angles, wrap(a - b), a - b),
    )
    wanted = [x, ekf.F, P, expected, ekf.y, H, ekf.S, ekf.K, ekf.x]
    for part, value in zip(problem.parts, wanted, strict=True):
        assert np.allclose(part.value(), value, rtol=1e-4, atol=1e-5), part
    assert abs(z[0] - expected[0]) > np.pi, "the variant does not need wrapping"
    assert ekf.y @ np.linalg.solve(ekf.S, ekf.y) < 9, "a gate would refuse these readings"
