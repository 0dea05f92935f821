"""The problems on cells, against shapely."""

import numpy as np
import pytest
import shapely
from scipy.sparse.csgraph import shortest_path

from tests.problems.students import pool

pytestmark = pytest.mark.xdist_group("problems-cells")
PLACES = np.random.default_rng(0).uniform(0, 10, (400, 2))


def collides(robot, obstacle, places):
    return shapely.intersects(shapely.polygons(places[:, None] + robot), obstacle)


@pytest.mark.parametrize("number", range(20))
def test_the_c_obstacle_is_where_the_robot_collides(number):
    problem = pool("cells/c-obstacle")[number]
    robot, obstacle = problem.givens["robot"], shapely.Polygon(problem.givens["obstacle"])
    grown = shapely.Polygon(problem.parts[1].value())
    assert (shapely.contains_xy(grown, *PLACES.T) == collides(robot, obstacle, PLACES)).all()
    assert len(grown.convex_hull.exterior.coords) == len(grown.exterior.coords)
    hit = collides(robot, obstacle, problem.givens["place"][None])[0]
    assert (problem.parts[2].value() == "It collides.") == hit


def split(cell):
    left, low, right, high = cell.bounds
    x, y = cell.centroid.coords[0]
    return [
        shapely.box(a, c, b, d)
        for a, b in [(left, x), (x, right)]
        for c, d in [(low, y), (y, high)]
    ]


@pytest.mark.parametrize("number", range(20))
def test_the_channel(number):
    problem = pool("cells/channel")[number]
    given = problem.givens
    boxes, mixed, channel, path, length = (part.value() for part in problem.parts)
    corner = ("right" in given["corner"], "upper" in given["corner"])
    robot = given["side"] * (np.array([(0, 0), (1, 0), (1, 1), (0, 1)]) - corner)
    real, grown = (shapely.union_all(shapely.box(*each.T)) for each in (given["obstacles"], boxes))
    assert (shapely.contains_xy(grown, *PLACES.T) == collides(robot, real, PLACES)).all()

    def share(cell):
        return cell.intersection(grown).area / cell.area

    cells = split(shapely.box(0, 0, 8, 8))
    assert {cell.centroid.coords[0] for cell in cells if 0 < share(cell) < 1} == {
        *map(tuple, mixed)
    }
    while True:
        nodes = np.array([cell for cell in cells if share(cell) < 1])
        links = shapely.length(shapely.intersection(nodes[:, None], nodes)) > 0
        start, goal = (
            shapely.contains_xy(nodes, *given[end]).argmax() for end in ("start", "goal")
        )
        before, route = shortest_path(links, indices=start, return_predecessors=True)[1], [goal]
        while route[0] != start:
            route.insert(0, before[route[0]])
        if not (doubtful := [cell for cell in nodes[route] if share(cell)]):
            break
        cells = [new for cell in cells for new in (split(cell) if cell in doubtful else [cell])]
    route = nodes[route]
    assert np.array_equal(shapely.get_coordinates(shapely.centroid(route)), channel)
    doors = shapely.get_coordinates(shapely.centroid(shapely.intersection(route[1:], route[:-1])))
    assert np.array_equal(path, [given["start"], *doors, given["goal"]])
    assert shapely.LineString(path).length == pytest.approx(length)
