"""Check a robot and its obstacles, and grow each obstacle by the robot."""

from numpy.typing import ArrayLike

from robolib._arguments import Array
from robolib.planning import _exact as exact
from robolib.planning._exact import Polygon, Units
from robolib.planning._world import (
    Obstacles,
    simple_polygon,
    simple_polygons,
    vertex_array,
    vertex_arrays,
)
from robolib.planning.cspace import grow


def c_obstacles(obstacles: Obstacles, robot: ArrayLike) -> list[Array]:
    """The positions of the robot's reference point at which the robot meets an obstacle.

    Parameters
    ----------
    obstacles
        Simple polygons, each an (n, 2) list of vertices in metres, convex or not.
    robot
        A convex polygon, (m, 2), with its reference point at the origin.

    Returns
    -------
    list of arrays
        Anticlockwise polygons whose union is the forbidden set, ready for any planner for a
        point. A convex obstacle gives one; any other gives several that overlap.
    """
    arrays, outline = vertex_arrays(obstacles), vertex_array("robot", robot)
    units = Units([*arrays, outline])
    body = convex_robot(outline, units)
    polygons = simple_polygons(arrays, units)
    # Rounding can fold an edge that is shorter than a rounding error; a second hull unfolds it.
    pieces = [(units.metres(piece), exact.is_convex(piece)) for piece in grow_all(polygons, body)]
    return [_hull(piece) if convex else piece for piece, convex in pieces]


def grow_all(obstacles: list[Polygon], robot: Polygon) -> list[Polygon]:
    """The pieces of every C-obstacle."""
    return [piece for obstacle in obstacles for piece in grow(obstacle, robot)]


def convex_robot(array: Array, units: Units) -> Polygon:
    """The robot as an exact anticlockwise polygon."""
    robot = simple_polygon("robot", array, units)
    hull = exact.convex_hull(robot)
    area, hull_area = (
        sum(exact.cross(robot[0], *side) for side in exact.edges(shape)) for shape in (robot, hull)
    )
    if (hull_area - area) * 10**12 > hull_area:  # a vertex rounded off a straight side is no dent
        raise ValueError("robot must be a convex polygon; plan for its convex hull instead")
    return hull


def _hull(array: Array) -> Array:
    units = Units([array])
    return units.metres(exact.convex_hull(units.exact(array)))
