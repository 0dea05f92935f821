"""The problems on potential fields, against shapely and differences of the potential itself."""

import numpy as np
import pytest
import shapely

from tests.problems.students import pool
from tests.problems.vehicles import slopes

pytestmark = pytest.mark.xdist_group("problems-potential")


def bowl(given, place):
    return given["k_a"] * np.sum((place - given[r"\mathbf g"]) ** 2) / 2


def ridge(given, eta):
    return given["k_r"] * np.sum(np.maximum(1 / eta - 1 / given[r"\eta_0"], 0) ** 2) / 2


@pytest.mark.parametrize("number", range(20))
def test_the_point_robot(number):
    problem = pool("potential/point-robot")[number]
    given, place = problem.givens, np.array(problem.givens[r"\mathbf p"])
    pull, eta, push, moved, k_r, verdict = (part.value() for part in problem.parts)
    core, radius = {
        "post": (shapely.Point(4, 0), 0),
        "disc": (shapely.Point(5, 0), 1),
        "box": (shapely.box(4, -1, 5, 1), 0),
    }[given["obstacle"]]

    def clearance(place):
        return core.distance(shapely.Point(place)) - radius

    def force(given, place):
        return -slopes(lambda p: bowl(given, p) + ridge(given, clearance(p)), place)

    assert np.isclose(eta, clearance(place))
    assert np.allclose(pull, -slopes(lambda p: bowl(given, p), place), atol=1e-6)
    assert np.allclose(pull + push, force(given, place), atol=1e-6)
    assert np.allclose(moved, place + given[r"\Delta t"] * force(given, place), atol=1e-6)
    other, rest = given | {"k_r": k_r}, np.array([4 - given["rest"], 0])
    assert np.isclose(clearance(rest), given["rest"])
    assert np.allclose(force(other, rest), 0, atol=1e-6)
    assert ("minimum" if force(other, rest + (0, 1e-3))[1] < 0 else "saddle") in verdict


@pytest.mark.parametrize("number", range(20))
def test_the_arm(number):
    problem = pool("potential/arm-torque")[number]
    given, q, post = (
        problem.givens,
        np.radians(problem.givens["degrees"]),
        problem.givens[r"\mathbf o"],
    )

    def points(q, alpha=given[r"\alpha"], beta=given[r"\beta"]):
        upper, lower = np.exp(1j * np.cumsum(q))
        spots = np.array([alpha * upper, upper + beta * lower, upper + lower])
        return np.column_stack([spots.real, spots.imag])

    def distances(places):
        return np.linalg.norm(places - post, axis=-1)

    near = points(q)[distances(points(q)) < given[r"\eta_0"]]
    repelling = -slopes(lambda q: ridge(given, distances(points(q))), q)
    wanted = [
        points(q),
        distances(points(q)),
        -slopes(lambda p: ridge(given, distances(p)), near.reshape(2)),
        repelling,
        repelling - slopes(lambda q: bowl(given, points(q)[2]), q),
        shapely.LineString(points(q, 0, 0)).distance(shapely.Point(post)),
    ]
    for part, value in zip(problem.parts, wanted, strict=True):
        assert np.allclose(part.value(), value, atol=1e-6), part
