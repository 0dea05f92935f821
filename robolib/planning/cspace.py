"""The C-obstacle of a convex robot that translates without turning.

Polygons are anticlockwise lists of (x, y). Nothing is checked here:
:func:`robolib.planning.c_obstacles` does that.
"""

from robolib.planning._exact import Polygon, convex_hull, edges, is_convex


def grow(obstacle: Polygon, robot: Polygon) -> list[Polygon]:
    """The Minkowski sum of an obstacle and the reflected robot, in overlapping pieces."""

    def hull_of_differences(points: Polygon) -> Polygon:
        return convex_hull((x - rx, y - ry) for x, y in points for rx, ry in robot)

    if is_convex(obstacle):
        return [hull_of_differences(obstacle)]
    # A robot that meets no edge is wholly inside, and so is its first vertex.
    rx, ry = robot[0]
    interior = [(x - rx, y - ry) for x, y in obstacle]
    return [interior, *(hull_of_differences([a, b]) for a, b in edges(obstacle))]
