"""The problems on lines, against plane geometry, finite differences, filterpy and shapely."""

from itertools import pairwise

import numpy as np
import pytest
from filterpy import kalman
from scipy.optimize import approx_fprime
from shapely import LineString, Point

from robolib.angles import wrap
from tests.problems.students import pool

pytestmark = [
    pytest.mark.xdist_group("problems-lines"),
    pytest.mark.parametrize("number", range(20)),
]
OFFSETS = {"centre": 0, "behind": -1, "left": 1j, "right": -1j, "corner": 1 - 1j}
FACINGS = {"forwards": 1, "to the left": 1j, "to the right": -1j}


def report(state, offset=0, facing=1):
    """Move two points of the wall into the scanner's frame, and drop the perpendicular."""
    x, y, theta, alpha, r = state
    world = (r + np.array([0, 1j])) * np.exp(1j * alpha)
    a, b = ((world - complex(x, y)) / np.exp(1j * theta) - offset) / facing
    foot = a - (a / (b - a)).real * (b - a)
    return np.array([np.angle(foot), abs(foot)])


def test_the_scanner_frame(number):
    problem = pool("lines/scanner-frame")[number]
    given = problem.givens
    state = np.array([*given[r"(x, y, \theta)"], *given[r"(\alpha, r)"]])
    mount = (given["d"] * OFFSETS[given["place"]], FACINGS[given["facing"]])
    at = dict(zip(["x", "y", "theta", "alpha", "r"], state, strict=True), d=given["d"])
    position, formula, z, H, H_m = problem.parts

    scanner = complex(*state[:2]) + mount[0] * np.exp(1j * state[2])
    assert np.isclose(complex(*position.value(**at)), scanner)
    far = formula.value(**at | {"r": 20})  # a wall so far out has the robot on the origin's side
    assert np.allclose([wrap(far[0]), far[1]], report([*state[:4], 20], *mount))
    assert np.allclose(z.value(), report(state, *mount))
    slopes = np.hstack([H.value(**at), H_m.value(**at)])
    assert np.allclose(slopes, approx_fprime(state, report, 1e-7, *mount), atol=1e-5)


def test_the_association(number):
    problem = pool("lines/association")[number]
    given = problem.givens
    mean, P, R = np.array(given[r"\hat{\mathbf x}^-"]), given["P^-"], given["R"]
    states = [np.r_[mean, wall] for wall in given["walls"]]
    expected = np.array([*map(report, states)])
    H = np.array([approx_fprime(state, report, 1e-7)[:, :3] for state in states])
    S = H @ P @ H.transpose(0, 2, 1) + R
    nu = given["z"][:, None] - expected
    nu[..., 0] = wrap(nu[..., 0])
    squared = np.einsum("ija,jab,ijb->ij", nu, np.linalg.inv(S), nu)
    passed = squared.min(axis=1) < 9
    lines, walls = np.flatnonzero(passed), squared.argmin(axis=1)[passed]
    stacked = np.vstack(H[walls])
    z = nu[lines, walls].ravel() + stacked @ mean
    x, _, _, K, S_all, _ = kalman.update(mean, P, z, np.kron(np.eye(2), R), stacked, True)

    matches = (squared.argmin(axis=1) + 1) * passed
    wanted = [expected, S[:, [0, 1], [0, 1]], squared, matches, stacked, S_all, K, x]
    for part, value in zip(problem.parts, wanted, strict=True):
        assert np.allclose(part.value(), value, rtol=1e-4, atol=1e-5), part
    assert np.allclose(S[:, 0, 1], 0, atol=1e-6) and np.sum(abs(S_all) > 1e-6) == 6


def test_the_split_and_the_fit(number):
    problem = pool("lines/split-and-fit")[number]
    points, tolerance = problem.givens["points"], problem.givens["tolerance"]
    last = len(points) - 1

    def distances(a, b):
        chord = LineString([points[a] + k * (points[b] - points[a]) for k in (-99, 99)])
        return [chord.distance(Point(each)) for each in points[a + 1 : b]]

    ends = [0, last]
    while bad := [(a, b) for a, b in pairwise(ends) if max([0, *distances(a, b)]) > tolerance]:
        ends = sorted(ends + [a + 1 + np.argmax(distances(a, b)) for a, b in bad])
    corners = [*ends]
    for cut in ends[1:-1]:
        at = corners.index(cut)
        if max(distances(corners[at - 1], corners[at + 1])) < tolerance:
            corners.remove(cut)
    *others, run = sorted((points[a : b + 1] for a, b in pairwise(corners)), key=len)
    assert len(others[-1]) < len(run)
    normal = np.linalg.svd(run - run.mean(axis=0))[2][1]
    foot = complex(*normal) * (normal @ run.mean(axis=0))

    wanted = [distances(0, last), np.add(ends[1:-1], 1), np.add(corners[1:-1], 1), run.mean(axis=0)]
    wanted += [np.cov(run.T, bias=True)[np.triu_indices(2)], (np.angle(foot), abs(foot))]
    for part, value in zip(problem.parts, wanted, strict=True):
        assert part.value().tolist() == pytest.approx([*value]), part
