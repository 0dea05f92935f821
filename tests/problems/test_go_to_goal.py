"""The problems on going to a goal, against complex numbers and simulation."""

import numpy as np
import pytest
from scipy.linalg import expm

from tests.problems.loops import behaviour
from tests.problems.students import pool
from tests.problems.vehicles import slopes

pytestmark = pytest.mark.xdist_group("problems-go-to-goal")


@pytest.mark.parametrize("number", range(20))
def test_the_commands(number):
    problem = pool("go-to-goal/commands")[number]
    given, pose = problem.givens, np.array(problem.givens[r"\mathbf x"], float)

    def errors(pose):
        seen = (complex(*given[r"\mathbf g"]) - complex(*pose[:2])) / np.exp(1j * pose[2])
        return abs(seen), np.angle(seen)

    (e_d, e_theta), top = errors(pose), given["top_rate"] or np.inf
    if "k_{d}" in given:
        v = given["k_{d}"] * e_d
    else:
        v = given["v_{0}"] * (1 - np.exp(-given[r"\alpha"] * e_d**2))
    omega = np.clip(given[r"k_{\theta}"] * e_theta, -top, top)
    moved = pose + given[r"\Delta t"] * np.array([v * np.cos(pose[2]), v * np.sin(pose[2]), omega])
    for part, value in zip(
        problem.parts, [e_d, e_theta, (v, omega), moved, errors(moved)], strict=True
    ):
        assert np.allclose(part.value(), value), part


@pytest.mark.parametrize("number", range(20))
def test_the_heading_loop(number):
    problem = pool("go-to-goal/heading-loop")[number]
    given, dt, b = problem.givens, problem.givens[r"\Delta t"], problem.givens["b"]
    factor, gains, verdict, steady, polynomial, critical, rest = problem.parts
    at = {name: given.get(name, 1) for name in "vrLc"} | {"l": given.get(r"\ell", 1), "dt": dt}

    def turn_rate(u):
        right, left = at["r"] * (5 + u), at["r"] * (5 - u)
        rates = {"car": at["v"] * u / at["l"], "wheels": (right - left) / at["L"]}
        return rates.get(given["steering"], at["c"] * u)

    def simulate(gain, steps=1, push=0):
        error = 1
        for _ in range(steps):
            error -= dt * (turn_rate(gain * error) + push)
        return error

    assert np.isclose(factor.value(**at, k_theta=0.7), simulate(0.7))
    assert np.allclose([simulate(gain) for gain in gains.value()], [0, -1])
    assert behaviour(simulate(given["gain"])) in verdict.value()
    assert np.isclose(steady.value(), simulate(given["calm"], 1000, b))

    def rates(state):  # of e, I and a constant 1 that carries the disturbance
        u = given["calm"] * state[0] + critical.value() * state[1]
        return np.array([-turn_rate(u) - b * state[2], state[0], 0])

    A = slopes(rates, np.zeros(3))
    poles = np.linalg.eigvals(A[:2, :2])
    assert abs(poles[0] - poles[1]) < 1e-3
    value = polynomial.value(**at, k_theta=given["calm"], k_i=critical.value(), s=0.9)
    assert np.isclose(value, np.prod(0.9 - poles))
    assert np.allclose(rest.value(), (expm(500 * A) @ (1, 0, 1))[:2] * (1, critical.value()))
