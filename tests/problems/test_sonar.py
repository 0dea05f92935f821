"""The sonar's problems, against finite differences, the library's models and filterpy."""

import numpy as np
import pytest
from filterpy import kalman
from scipy.optimize import approx_fprime

from robolib import models
from tests.problems.students import pool

pytestmark = [
    pytest.mark.xdist_group("problems-sonar"),
    pytest.mark.parametrize("number", range(20)),
]
HEADS = {"centre": 0, "behind": -1, "left": 1j, "right": -1j}
BEAM, SIGMAS = r"(\rho, \alpha)", r"(\sigma_\rho, \sigma_\alpha)"


def echo(pose, beam, head=0):
    spot = complex(*pose[:2]) + np.exp(1j * pose[2]) * (head + beam[0] * np.exp(1j * beam[1]))
    return np.array([spot.real, spot.imag])


def linearized(constraint, state, beams):
    """c, H and L."""
    H = approx_fprime(state, constraint, 1e-7, beams)
    L = approx_fprime(beams, lambda beams: constraint(state, beams), 1e-7)
    return constraint(state, beams), H, L


def agree(parts, wanted):
    for part, value in zip(parts, wanted, strict=True):
        assert np.allclose(np.ravel(part.value()), np.ravel(value), rtol=1e-4, atol=1e-5), part


def test_the_geometry(number):
    problem = pool("sonar/geometry")[number]
    given = problem.givens
    pose, beam, size = given[r"(x, y, \theta)"], given[BEAM], given["(l, w)"]
    head, axis = given.get("s", 0) * HEADS[given["head"]], given["wall"] % 2
    wall = size[axis] / 2 * (1 if given["wall"] > 1 else -1)
    c, H, L = linearized(lambda x, z: echo(x, z, head)[axis] - wall, pose, beam)
    names = ["x", "y", "theta", "rho", "alpha", "l", "w", "s"]
    at = dict(zip(names, [*pose, *beam, *size, abs(head)], strict=True))

    spot, implied, *slopes = (part.value(**at) for part in problem.parts[:4])
    assert np.allclose(spot, echo(pose, beam, head))
    assert np.isclose(echo([implied, implied, pose[2]], beam, head)[axis], wall)
    assert np.allclose(np.hstack(slopes), [*H, *L], atol=1e-5)
    heights = np.array([given["z"], given["z"] - given[r"z_\text{floor}"]])
    agree(
        problem.parts[4:],
        [-c, np.sum((L * given[SIGMAS]) ** 2), abs(heights).min() / np.sin(given[r"\gamma"])],
    )


def test_the_seven_states(number):
    problem = pool("sonar/seven-states")[number]
    given = problem.givens
    hull, (drag, thrust, buoyancy, g) = (v for k, v in given.items() if k.startswith(r"\left"))
    robot = models.Underwater(models.Heave(hull[0], drag, buoyancy, thrust, g), *hull[1:])
    x = robot.step(given[r"\hat{\mathbf x}"], given[r"\mathbf u"], given[r"\Delta t"])
    P = np.diag(given[r"\operatorname{diag} P^-"])
    P[0, 3] = P[3, 0] = P[1, 4] = P[4, 1] = given[r"P_{x \dot x} = P_{y \dot y}"]

    def constraints(state, beams):
        pairs = zip(beams.reshape(3, 2), given["hits"], strict=True)
        return np.array([echo(state, beam)[hit % 2] - given["walls"][hit] for beam, hit in pairs])

    c, H, L = linearized(constraints, x, np.ravel(given["beams"]))
    noise = L @ np.diag(np.tile(given[SIGMAS], 3) ** 2) @ L.T
    nis = c**2 / np.diag(H @ P @ H.T + noise)
    kept = nis < 9
    new, _, _, K, S, _ = kalman.update(x, P, (H @ x - c)[kept], noise[kept][:, kept], H[kept], True)
    agree(problem.parts, [x, -c, H[:, :3], L.shape, np.diag(noise), nis, S, K, new])
    after = constraints(new, np.ravel(given["beams"]))
    assert np.linalg.norm(after[kept]) < np.linalg.norm(c[kept])


def test_the_unknown_walls(number):
    problem = pool("sonar/unknown-walls")[number]
    given = problem.givens
    x, P, wall = np.array(given[r"\hat{\mathbf x}^-"]), given["P^-"], given["wall"]

    def constraints(state, beam):
        rest = state[3:]
        walls = {"four": rest, "centred": np.r_[-rest, rest] / 2, "corner": np.r_[0, 0, rest]}
        return np.tile(echo(state, beam), 2) - walls[given["kind"]]

    c, H, L = linearized(constraints, x, given[BEAM])
    row, noise = H[[wall]], np.sum((L[wall] * given[SIGMAS]) ** 2)
    new, P_new, _, K, S, _ = kalman.update(x, P, row @ x - c[wall], noise, row, True)
    pair = [i for i in np.flatnonzero(abs(row[0]) > 1e-5) if i != 2]
    shape, formula, *numbers, choice = problem.parts

    assert shape.value().tolist() == [len(x) + 4, given["count"]]
    assert np.allclose(
        formula.value(theta=x[2], rho=given[BEAM][0], alpha=given[BEAM][1]), row, atol=1e-5
    )
    agree(numbers, [-c[wall], S, K, new, P_new[pair][:, pair]])
    observable = np.linalg.matrix_rank(np.delete(H, 2, axis=1), tol=1e-4) == len(x) - 1
    assert choice.value().startswith("Yes" if observable else "No: a common shift")
