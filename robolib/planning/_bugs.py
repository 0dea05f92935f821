"""Check a problem, and run a bug algorithm on it."""

from numpy.typing import ArrayLike

from robolib.planning import _exact as exact
from robolib.planning import bugs
from robolib.planning._exact import Point, Units
from robolib.planning._outline import Outline, first_hit
from robolib.planning._plan import Plan, path_length
from robolib.planning._world import Obstacles, end_points, point_world
from robolib.planning.bugs import Rule, Trip, Turn, Walker


def bug1(obstacles: Obstacles, start: ArrayLike, goal: ArrayLike, *, turn: Turn = "left") -> Plan:
    """Go right round each obstacle in the way, and leave it at its nearest point to the goal.

    Parameters
    ----------
    obstacles
        Simple polygons, each an (n, 2) list of vertices in metres, in either order. Those that
        touch or overlap act as one: the path runs along boundaries, but never between two that
        touch. Coordinates are taken exactly, so ``0.3`` and ``0.1 + 0.2`` leave a gap.
    start, goal
        (x, y) in metres, outside the obstacles or on their boundary.
    turn
        Which way the robot turns when it hits an obstacle.

    Returns
    -------
    Plan
        ``"reached"`` or ``"unreachable"``. The path is no longer than the straight distance plus
        1.5 times the perimeters of the obstacles hit.
    """
    return run_bug(bugs.bug1, obstacles, start, goal, turn)


def bug2(obstacles: Obstacles, start: ArrayLike, goal: ArrayLike, *, turn: Turn = "left") -> Plan:
    """Follow each obstacle in the way until the start-goal line leads on, nearer the goal.

    The arguments and verdicts are those of :func:`bug1`. The path is no longer than the straight
    distance plus half of each obstacle's perimeter for every time the line crosses its boundary.
    """
    return run_bug(bugs.bug2, obstacles, start, goal, turn)


def bug_bounds(obstacles: Obstacles, start: ArrayLike, goal: ArrayLike) -> tuple[float, float]:
    """The longest that the paths of :func:`bug1` and of :func:`bug2` can be here, in metres.

    Each closed boundary counts separately. For Bug 1 it counts if it is no farther from the goal
    than the start is; for Bug 2, once for each place where it blocks the start-goal line.
    """
    units, outline, first, last = point_world(obstacles, start, goal)
    line = outline.contacts(first, last) if first != last else []
    bound_1 = bound_2 = path_length(units.metres([first, last]))
    for loop in outline.loops:
        perimeter = path_length(units.metres([*loop, loop[0]]))
        nearest = exact.nearest(last, exact.edges(loop))
        if exact.dot(last, nearest, nearest) <= exact.dot(last, first, first):
            bound_1 += 1.5 * perimeter
        bound_2 += perimeter * sum(c.loop is loop and not c.leaves for c in line)
    return bound_1, bound_2


def _travel(rule: Rule, robot: Walker, start: Point, goal: Point) -> Trip:
    if start == goal:
        return True, [start, goal]
    line = robot.contacts(start, goal)
    # A start where obstacles touch is in several wedges of free space. Any of them will do.
    wedges = sorted((c for c in line if c.progress == 0), key=lambda c: not c.leaves)
    for hit in [first_hit(line) if c.leaves else c for c in wedges] or [first_hit(line)]:
        arrived, path = rule(robot, start, goal, hit)
        if arrived:
            break
    return arrived, path


def connected(outline: Outline, units: Units, start: Point, goal: Point) -> bool:
    """Whether any path joins start to goal, which Bug 2 decides."""
    return _travel(bugs.bug2, Walker(outline, units, "left"), start, goal)[0]


def run_bug(
    rule: Rule, obstacles: Obstacles, start: ArrayLike, goal: ArrayLike, turn: Turn = "left"
) -> Plan:
    """Run a bug algorithm of your own, written like those in ``robolib.planning.bugs``.

    The other arguments are those of :func:`bug1`. A rule that does not arrive is taken at its
    word: the status is ``"unreachable"``.
    """
    if not callable(rule):
        raise ValueError(f"rule must be a function, not {rule!r:.60}")
    if turn not in ("left", "right"):
        raise ValueError(f"turn must be 'left' or 'right', not {turn!r}")
    units, outline, first, last = point_world(obstacles, start, goal)
    arrived, corners = _travel(rule, Walker(outline, units, turn), first, last)
    distinct = [p for i, p in enumerate(corners) if i == 0 or p != corners[i - 1]]
    path = units.metres(distinct if len(distinct) > 1 else corners)
    path[0], given_goal = end_points(start, goal)  # as given, if they were moved onto a boundary
    if not arrived:
        return Plan("unreachable", path, "a closed boundary separates the start from the goal")
    path[-1] = given_goal
    return Plan("reached", path, "arrived at the goal")
