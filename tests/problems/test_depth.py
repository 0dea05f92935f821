"""The problems on depth, against forces written in numpy, simulation and eigenvalues."""

import numpy as np
import pytest
from scipy.linalg import expm

from tests.problems.loops import behaviour
from tests.problems.students import pool
from tests.problems.vehicles import slopes

pytestmark = pytest.mark.xdist_group("problems-depth")


@pytest.mark.parametrize("number", range(20))
def test_the_cancelling_law(number):
    problem = pool("depth/cancelling-law")[number]
    given, dt = problem.givens, problem.givens[r"\Delta t"]
    motion, law, rate, tuned, factor, largest, verdict = problem.parts
    m, m_c, J = (given.get(name, 0) for name in ("m", "m_{c}", "J"))
    at = {"m": m, "m_c": m_c, "J": J, "dt": dt, "C": 7, "d": 3, "g": 9.81, "r": 0.3, "F_B": 90}
    at |= {"alpha": 0.2, "phi": 0.4, "tau_0": 1.5, "w": 0.6, "v": 0.6, "omega": 0.6, "e": 1}

    def force(u):
        return (
            -3 * 0.6
            + {
                "diver": 7 * u + m * 9.81 - 90,
                "rover": 7 * u / 0.3 - m * 9.81 * np.sin(0.2),
                "lift": 7 * u + (m_c - m) * 9.81,
                "drone": 7 * u * np.cos(0.4) - m * 9.81,
                "turret": 7 * u - 1.5,
            }[given["plant"]]
        )

    def error_rate(gain):
        return -force(law.value(**at, K=gain)) / (m + m_c + J)

    assert np.isclose(motion.value(**at, u=1.7), force(1.7))
    assert np.isclose(force(law.value(**at, K=5)), 5 * (m + m_c + J if given["as_rate"] else 1))
    assert np.isclose(rate.value(**at, K=5), error_rate(5))
    assert np.isclose(-1 / error_rate(tuned.value()), given["time"])
    assert np.isclose(factor.value(**at, K=5), 1 + dt * error_rate(5))
    assert np.isclose(1 + dt * error_rate(largest.value()), -1)
    assert behaviour(1 + dt * error_rate(given["gain"])) in verdict.value()


@pytest.mark.parametrize("number", range(20))
def test_the_wrong_model(number):
    problem = pool("depth/wrong-model")[number]
    given, target = problem.givens, problem.givens["target"]
    b, speed, offset, critical, rest, largest = (part.value() for part in problem.parts)
    m_hat, F_hat, C, d, g = (given[name] for name in (r"\hat m", r"\hat F_B", "C_V", "d", "g"))
    m, F_B = m_hat + given["more_mass"], F_hat + given["more_lift"]

    def loop(k_z, k_i):
        """The matrix of the rates of z, w, I and a constant 1."""

        def rates(state):
            z, w, integral, one = state
            e = k_z * (target * one - z) - w
            u = (d * w + (m_hat * g - F_hat) * one + given["k_w"] * e + k_i * integral) / C
            return np.array([w, (C * u + (F_B - m * g) * one - d * w) / m, e, 0])

        return slopes(rates, np.zeros(4))

    def settled(k_z, k_i):
        return expm(2000 * loop(k_z, k_i))[:, 3]

    assert np.isclose(-m * loop(0, 0)[1, 3], b)
    assert np.isclose(settled(0, 0)[1], speed)
    assert np.isclose(target - settled(given["k_z"], 0)[0], offset)
    assert np.allclose(settled(given["k_z"], 5)[[0, 2]] * (1, 5), rest)
    for share in 0.999, 1.001:
        assert np.iscomplex(np.linalg.eigvals(loop(share * critical, 0)[:2, :2])).any() == (
            share > 1
        )
        poles = np.linalg.eigvals(loop(given["hasty"], share * largest)[:3, :3])
        assert (poles.real.max() > 0) == (share > 1)
