"""The SLAM problems, against dense matrices from finite differences, and filterpy."""

import numpy as np
import pytest
from filterpy import kalman
from scipy.linalg import block_diag
from scipy.optimize import approx_fprime

from robolib.angles import wrap
from tests.problems.students import pool
from tests.problems.test_lines import OFFSETS, report

pytestmark = [
    pytest.mark.xdist_group("problems-slam"),
    pytest.mark.parametrize("number", range(20)),
]


def test_the_line_update(number):
    problem = pool("slam/line-update")[number]
    given = problem.givens
    x, P = np.array(given[r"\hat{\mathbf x}^-"]), given["P^-"]
    seen, unseen = ([3, 4], [5, 6]) if given["seen"] == 3 else ([5, 6], [3, 4])

    def h(state):
        return report(state[[0, 1, 2, *seen]], given.get("d", 0) * OFFSETS[given["place"]])

    H, nu = approx_fprime(x, h, 1e-7), given[r"\mathbf z"] - h(x)
    nu[0] = wrap(nu[0])
    new, _, _, K, S, _ = kalman.update(x, P, H @ x + nu, given["R"], H, True)
    pinned, *numbers, why = problem.parts
    for part, value in zip(numbers, [h(x), nu, H, S, K, new], strict=True):
        assert np.allclose(part.value(), value, rtol=1e-4, atol=1e-5), part
    assert np.linalg.eigvalsh(P).min() > 0
    assert abs(new - x)[unseen[1]] > 0.01 and "correlated" in why.value()

    rows = np.vstack([approx_fprime(np.r_[x[:3], wall], report, 1e-7) for wall in given["fixed"]])
    blind = [name for name, column in zip("xy", rows.T, strict=False) if abs(column).max() < 1e-5]
    assert pinned.value() == (f"No: it can still slide along ${blind[0]}$." if blind else "Yes.")


def test_the_new_landmark(number):
    problem = pool("slam/new-landmark")[number]
    given = problem.givens
    x = np.array([*given[r"\hat{\mathbf x}_r"], *given[r"\hat{\mathbf m}_1"]], float)
    P = np.block([[given["P_{rr}"], given["P_{rm}"]], [given["P_{rm}"].T, given["P_{mm}"]]])
    *speeds, omega = np.multiply(given[r"\mathbf u"], given[r"\Delta t"])

    def f(state):
        shift = complex(*speeds) * np.exp(1j * state[2])
        return state + (shift.real, shift.imag, omega, 0, 0)

    def placed(both):
        """From (state, reading) to (state, new landmark)."""
        a, b = both[5:]
        local = complex(a, b) if given["sensor"] == "offset" else a * np.exp(1j * b)
        spot = complex(*both[:2]) + local * np.exp(1j * both[2])
        return np.r_[both[:5], spot.real, spot.imag]

    F, both = approx_fprime(x, f, 1e-7), np.r_[f(x), given[r"\mathbf z"]]
    J = approx_fprime(both, placed, 1e-7)
    _, moved = kalman.predict(x, P, F, block_diag(given["Q"], 0, 0))
    grown = J @ block_diag(moved, given["R"]) @ J.T
    wanted = [both[:3], F[:3, :3], moved[:3, :3], moved[:3, 3:], placed(both)[5:]]
    wanted += [J[5:, :3], J[5:, 5:], grown[5:, 5:], grown[5:, 3:5]]
    for part, value in zip(problem.parts, wanted, strict=True):
        assert np.allclose(part.value(), value, atol=1e-5), part
    assert np.linalg.eigvalsh(P).min() > 0
