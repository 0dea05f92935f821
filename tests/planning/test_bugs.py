"""Bug 1 and Bug 2, judged by shapely."""

import numpy as np
import pytest
import shapely
from shapely import LineString

from robolib.planning import bug1, bug2, bug_bounds, run_bug
from tests.planning.worlds import KINDS, assert_valid, box, joined, random_world, ring, union

both = pytest.mark.parametrize("bug", [bug1, bug2])


def length_bounds(solid, start, goal):
    """Both bounds, counting only the obstacles that can matter."""
    distance = np.hypot(*np.subtract(goal, start))
    line = LineString([start, goal])
    first = second = distance
    for part in shapely.get_parts(solid.buffer(1e-9)):
        if part.distance(shapely.Point(goal)) <= distance:
            first += 1.5 * part.length
        if distance and part.intersects(line):
            passes = shapely.get_num_geometries(part.intersection(line))
            second += 0.5 * (2 * passes) * part.length
    return {bug1: first, bug2: second}


@pytest.mark.parametrize("kind", KINDS)
def test_random_worlds(kind):
    verdicts = set()
    for seed in range(80):
        obstacles, start, goal = random_world(kind, seed)
        solid = union(obstacles)
        truth = "reached" if joined(solid, start, goal) else "unreachable"
        verdicts.add(truth)
        for bug, bound in length_bounds(solid, start, goal).items():
            plan = bug(obstacles, start, goal, turn=["left", "right"][seed % 2])
            assert plan.status == truth, seed
            assert_valid(plan, solid, start, goal)
            assert plan.length <= bound + 1e-6, seed
            assert plan.length <= bug_bounds(obstacles, start, goal)[bug is bug2] + 1e-9, seed
    assert "reached" in verdicts and (kind is not KINDS[1] or "unreachable" in verdicts)


def test_the_textbook_paths_round_one_box():
    world = [box(2, -1, 4, 2)], (0, 0), (6, 0)
    assert bug2(*world).path.tolist() == [[0, 0], [2, 0], [2, 2], [4, 2], [4, 0], [6, 0]]
    assert bug2(*world, turn="right").length == 8
    assert bug1(*world).length == 2 + 10 + 4 + 2  # a lap, then back the shorter way
    assert bug_bounds(*world) == (6 + 15, 6 + 10)


@both
@pytest.mark.parametrize("ends", [[(-3, 0.5), (2, 2)], [(2, 2), (-3, 0.5)], [(-1, -1), (2, 2)]])
def test_a_wall_round_either_end_is_never_crossed(bug, ends):
    walls = ring(0, 0, 4, 4, 1)
    plan = bug(walls, *ends)
    assert plan.status == "unreachable"
    assert_valid(plan, union(walls), *ends)


@both
def test_boxes_that_touch_only_at_corners_are_a_wall(bug):
    diamond = [box(x, y, x + 1, y + 1) for x, y in [(1, 0), (0, 1), (2, 1), (1, 2)]]
    assert bug(diamond, (0, 0), (1.5, 1.5)).status == "unreachable"
    assert bug(diamond, (1, 1), (1.5, 1.5)).status == "reached"
    assert bug(diamond, (1, 1), (5, 5)).status == "reached"  # the start is in both rooms
    assert bug(diamond[:2], (0, 0), (2, 2)).length > 4  # round, not between


@both
@pytest.mark.parametrize("y", [0, 1])
def test_grazing_an_edge_or_a_vertex_is_no_hit(bug, y):
    obstacles = [box(1, 0, 2, 1), [(3, 0.5), (4, 0), (5, 0.5), (4, 1)]]
    assert bug(obstacles, (0, y), (6, y)).path.tolist() == [[0, y], [6, y]]


@both
def test_a_line_through_two_vertices(bug):
    plan = bug([box(1, 1, 2, 2)], (0, 0), (3, 3))
    assert plan.status == "reached"
    assert_valid(plan, union([box(1, 1, 2, 2)]), (0, 0), (3, 3))


def test_bug2_is_not_fooled_by_a_crossing_farther_from_the_goal():
    hook = [(1, -1), (2, -1), (2, 2), (4, 2), (4, -2), (5, -2), (5, 3), (1, 3)]
    plan = bug2([hook], (3, 0), (7, 0))
    assert plan.status == "reached"
    assert plan.path.tolist().count([4, 0]) == 1


@both
def test_a_gap_of_one_rounding_error_is_a_gap(bug):
    walls = [*ring(0, 0, 4, 4, 1)[1:], box(0, 0, 2, 1), box(np.nextafter(2, 3), 0, 4, 1)]
    assert bug(walls, (-1, 2), (2, 2)).status == "reached"


@both
def test_turn_is_checked(bug):
    with pytest.raises(ValueError, match="turn"):
        bug([], (0, 0), (1, 1), turn="up")


def test_a_rule_of_ones_own_is_run_and_checked():
    def shy(robot, start, goal, hit):
        return (True, [start, goal]) if hit is None else (False, [start, hit.point])

    wall = [[(2, -1), (4, -1), (4, 2), (2, 2)]]
    plan = run_bug(shy, wall, (0, 0), (6, 0))
    assert (plan.status, plan.path.tolist()) == ("unreachable", [[0, 0], [2, 0]])
    assert plan.along([0.5, 9]).tolist() == [[0.5, 0], [2, 0]]
    with pytest.raises(ValueError, match="rule"):
        run_bug("bug2", wall, (0, 0), (6, 0))
