"""C-obstacles and cell decomposition, judged by shapely."""

import pickle

import numpy as np
import pytest
import shapely
from shapely import Polygon

from robolib.planning import c_obstacles, cell_decomposition
from tests.planning.worlds import (
    BOUNDS,
    KINDS,
    assert_valid,
    box,
    joined,
    random_world,
    ring,
    stars,
    union,
)

SQUARE = np.array(box(-1, -1, 0, 0))  # the reference point is its upper right corner
WEDGE = np.array([(0.1, 0.1), (0.7, 0.2), (0.2, 0.5)])  # and here it is outside the robot


def door(width, middle=3.3):
    return [box(4, 0, 5, middle - width / 2), box(4, middle + width / 2, 5, 10)]


def test_the_robot_is_reflected():
    (grown,) = c_obstacles([box(2, 2, 3, 3)], SQUARE)
    assert Polygon(grown).equals(shapely.box(2, 2, 4, 4))


@pytest.mark.parametrize("robot", [SQUARE, WEDGE, WEDGE[::-1] / 10])
def test_c_obstacles_are_where_the_robot_collides(robot):
    for seed in range(8):
        obstacles, _, _ = random_world(stars, seed)
        places = np.random.default_rng(seed).uniform(-1, 9, (300, 2))
        collides = shapely.intersects(union(obstacles), shapely.polygons(places[:, None] + robot))
        forbidden = shapely.contains_xy(union(c_obstacles(obstacles, robot)), *places.T)
        assert (collides == forbidden).all()


@pytest.mark.parametrize("kind", KINDS)
def test_random_worlds(kind):
    for seed in range(40):
        obstacles, start, goal = random_world(kind, seed)
        solid = union(obstacles)
        plan = cell_decomposition(obstacles, start, goal, BOUNDS, adjacency=1 + seed % 2)
        assert (plan.status != "unreachable") == joined(solid, start, goal, BOUNDS), seed
        if plan.status == "undecided":  # allowed only for a passage under two finest diagonals
            ends = shapely.multipoints([start, goal]).buffer(0.1)
            fatter = solid.buffer(2**0.5 * 10 / 1024).difference(ends).union(solid)
            assert not joined(fatter, start, goal, BOUNDS), seed
        assert_valid(plan, solid, start, goal)
        assert not shapely.intersects_xy(solid, *plan.path[1:-1].T).any()


@pytest.mark.parametrize("robot", [SQUARE * 0.6, WEDGE])
def test_the_whole_robot_keeps_clear_and_in_the_room(robot):
    reached = 0
    for seed in range(35):
        obstacles, start, goal = random_world(stars, seed)
        room = shapely.box(*BOUNDS).difference(union(obstacles))
        if not all(room.covers(Polygon(robot + end)) for end in (start, goal)):
            with pytest.raises(ValueError, match="part of the robot"):
                cell_decomposition(obstacles, start, goal, BOUNDS, robot)
            continue
        plan = cell_decomposition(obstacles, start, goal, BOUNDS, robot)
        inner = np.subtract(BOUNDS, [*robot.min(0), *robot.max(0)])
        possible = joined(union(c_obstacles(obstacles, robot)), start, goal, inner)
        assert plan.status == ("reached" if possible else "unreachable")
        reached += possible
        for a, b in zip(plan.path, plan.path[1:], strict=False):
            assert room.covers(shapely.multipoints([*robot + a, *robot + b]).convex_hull)
    assert reached >= 10


def test_labels_are_true_and_only_the_channel_is_split():
    obstacles = door(0.5) + [[(6, 1), (8, 2), (7, 6)]]
    solid = union(obstacles)
    plan = cell_decomposition(obstacles, (1, 8), (9, 1), (0, 0, 10, 10))
    for now in range(plan.rounds):
        cells = plan.cells(now)
        free, occupied, mixed = (shapely.box(*boxes.T) for boxes in cells[:3])
        assert sum(shapely.area([*free, *occupied, *mixed])) == pytest.approx(100)
        assert not shapely.area(shapely.intersection(free, solid)).any()
        assert shapely.covers(solid, occupied).all()
        assert shapely.overlaps(mixed, solid).all() or now == 0
        if now + 1 < plan.rounds:
            before, after = set(map(tuple, cells.mixed)), set(map(tuple, plan.cells(now + 1).mixed))
            assert before - after == before & set(map(tuple, cells.channel))
    with pytest.raises(ValueError, match="round"):
        plan.cells(plan.rounds)


def test_the_history_holds_every_round():
    plan = cell_decomposition(door(0.5), (1, 8), (9, 1), (0, 0, 10, 10), max_rounds=9)
    boxes, labels, born, channels = plan.history()
    assert len(channels) == plan.rounds and born.max() == plan.rounds - 1
    for now, channel in enumerate(channels):
        assert np.array_equal(boxes[channel], plan.cells(now).channel)
        assert np.array_equal(boxes[(labels == "free") & (born <= now)], plan.cells(now).free)


def test_a_plan_with_many_cells_can_be_pickled():
    plan = cell_decomposition(door(0.02), (1, 8), (9, 8), (0, 0, 10, 10))
    assert (pickle.loads(pickle.dumps(plan)).cells().free == plan.cells().free).all()


def test_resolution_completeness():
    problem = door(0.05), (1, 8), (9, 8), (0, 0, 10, 10)
    assert cell_decomposition(*problem, max_depth=6).status == "undecided"
    assert cell_decomposition(*problem, max_rounds=3).status == "undecided"
    assert cell_decomposition(*problem).status == "reached"


@pytest.mark.parametrize(("side", "status"), [(0.75, "reached"), (1, "unreachable")])
def test_a_robot_as_wide_as_the_door_does_not_fit(side, status):
    plan = cell_decomposition(door(1, 3.5), (2, 8), (9, 8), (0, 0, 10, 10), SQUARE * side)
    assert plan.status == status


@pytest.mark.parametrize("thickness", [1, 1e-9])
def test_a_walled_in_goal_is_unreachable_however_thin_the_wall(thickness):
    walls = ring(2.1, 2.1, 6.3, 6.3, thickness)
    assert cell_decomposition(walls, (0, 0), (4, 4), BOUNDS).status == "unreachable"


def test_corners_are_used_when_free_and_never_when_obstacles_touch_there():
    touching = [box(0, 1, 1, 2), box(1, 0, 2, 1)]
    apart = [box(0, 1.5, 0.5, 2), box(1.5, 0, 2, 0.5)]
    ends = (0.5, 0.5), (1.5, 1.5), (0, 0, 2, 2)
    assert cell_decomposition(touching, *ends, adjacency=2).status == "unreachable"
    assert cell_decomposition(apart, *ends, adjacency=2).path[1].tolist() == [1, 1]
    assert cell_decomposition(apart, *ends, adjacency=1).length > 2**0.5


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"bounds": (0, 0, 0, 5)}, "bounds"),
        ({"bounds": (0, 0, 5)}, "bounds"),
        ({"start": (-2, 1)}, "start .* outside the bounds"),
        ({"goal": (1e9, 1)}, "goal .* outside the bounds"),
        ({"robot": [(0, 0), (1, 0), (0.2, 0.2), (0, 1)]}, "robot must be a convex"),
        ({"robot": SQUARE * 20}, "robot has no room"),
        ({"adjacency": 8}, "adjacency"),
        ({"max_depth": 2.5}, "max_depth"),
        ({"max_rounds": 0}, "max_rounds"),
    ],
)
def test_bad_arguments_are_named(change, message):
    with pytest.raises(ValueError, match=message):
        cell_decomposition(
            **{"obstacles": [], "start": (1, 1), "goal": (2, 2), "bounds": BOUNDS} | change
        )
