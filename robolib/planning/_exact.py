"""Plane geometry without round-off.

Whether two obstacles touch, or a line passes through a vertex, is a yes-or-no question, and one
wrong answer sends a planner through a wall. Every float is a fraction, so after a change of unit
all coordinates are Python integers, and points where edges cross are ``Fraction`` objects.
"""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction

import numpy as np

from robolib._arguments import Array

Number = int | Fraction
Point = tuple[Number, Number]
Polygon = list[Point]
Edge = tuple[Point, Point]


class Units:
    """A unit of length so small that every given coordinate is a whole number of it."""

    def __init__(self, arrays: Iterable[Array]) -> None:
        values = (value for array in arrays for value in array.ravel().tolist())
        self.per_metre: int = max((v.as_integer_ratio()[1] for v in values), default=1)

    def exact(self, points: Array) -> list[Point]:
        """Rows in metres as exact points."""
        ratios = (value.as_integer_ratio() for value in points.ravel().tolist())
        whole = [top * (self.per_metre // bottom) for top, bottom in ratios]
        return list(zip(whole[::2], whole[1::2], strict=True))

    def metres(self, points: Iterable[Point]) -> Array:
        """Exact points as the nearest floats, shape (n, 2)."""
        rows = [(x / self.per_metre, y / self.per_metre) for x, y in points]
        return np.array(rows, dtype=float).reshape(-1, 2)


def cross(origin: Point, a: Point, b: Point) -> Number:
    """Positive if b lies to the left of the line from origin to a, zero if on it."""
    return (a[0] - origin[0]) * (b[1] - origin[1]) - (a[1] - origin[1]) * (b[0] - origin[0])


def dot(origin: Point, a: Point, b: Point) -> Number:
    """The dot product of a - origin and b - origin."""
    return (a[0] - origin[0]) * (b[0] - origin[0]) + (a[1] - origin[1]) * (b[1] - origin[1])


def point_along(a: Point, b: Point, share: Number) -> Point:
    """The point that share of the way from a to b."""
    return a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1])


def sweep(origin: Point, a: Point, b: Point) -> Fraction:
    """A number in [0, 4) that grows with the anticlockwise angle from a to b, seen from origin."""
    sine, cosine = cross(origin, a, b), dot(origin, a, b)
    share = Fraction(cosine, max(sine, -sine) + max(cosine, -cosine))
    return 1 - share if sine >= 0 else 3 + share


def edges(polygon: Sequence[Point]) -> list[Edge]:
    """Each vertex with the next, and the last with the first."""
    return list(zip(polygon, [*polygon[1:], polygon[0]], strict=True))


def on_edge(point: Point, a: Point, b: Point) -> bool:
    """Whether the point is on the segment from a to b, ends included."""
    return (a <= point <= b or b <= point <= a) and cross(a, b, point) == 0


def nearest_on_edge(point: Point, a: Point, b: Point) -> Point:
    """The point of the segment from a to b that is nearest to the given one."""
    along, whole = dot(a, b, point), dot(a, b, b)
    return a if along <= 0 else b if along >= whole else point_along(a, b, Fraction(along, whole))


def nearest(point: Point, sides: Iterable[Edge]) -> Point:
    """The point of any of these segments that is nearest to the given one."""
    return min((nearest_on_edge(point, *side) for side in sides), key=lambda q: dot(point, q, q))


def meeting_points(first: Edge, second: Edge) -> set[Point]:
    """Where two segments cross or touch; if they overlap, the ends of the overlap."""
    (a, b), (c, d) = first, second
    side_a, side_b = cross(c, d, a), cross(c, d, b)
    if side_a * side_b > 0:
        return set()
    if side_a * side_b < 0 and cross(a, b, c) * cross(a, b, d) < 0:
        return {point_along(a, b, Fraction(side_a, side_a - side_b))}
    return {p for p in first if on_edge(p, c, d)} | {p for p in second if on_edge(p, a, b)}


def encloses(sides: Iterable[Edge], point: Point) -> bool:
    """Whether closed curves with these sides surround a point that is not on them."""
    y = point[1]
    inside = False
    for a, b in sides:
        rising = b[1] > y
        if (a[1] > y) != rising and (cross(a, b, point) > 0) == rising:
            inside = not inside
    return inside


def convex_hull(points: Iterable[Point]) -> Polygon:
    """The corners of the hull, anticlockwise."""
    ordered = sorted(set(points))
    hull: Polygon = []
    for run in ordered, ordered[::-1]:
        chain: Polygon = []
        for point in run:
            while len(chain) > 1 and cross(chain[-2], chain[-1], point) <= 0:
                chain.pop()
            chain.append(point)
        hull += chain[:-1]
    return hull


def is_convex(polygon: Polygon) -> bool:
    """Whether a simple anticlockwise polygon never turns right."""
    return all(cross(polygon[i - 2], polygon[i - 1], p) >= 0 for i, p in enumerate(polygon))


def extent(points: Sequence[Point]) -> tuple[Number, Number, Number, Number]:
    """The bounding box, as (xmin, ymin, xmax, ymax)."""
    xs, ys = zip(*points, strict=True)
    return min(xs), min(ys), max(xs), max(ys)


def close_pairs(shapes: Sequence[Sequence[Point]]) -> Iterator[tuple[int, int]]:
    """The pairs of indices of shapes whose bounding boxes meet."""
    boxes = sorted((*extent(shape), i) for i, shape in enumerate(shapes))
    for rank, (_, bottom, right, top, i) in enumerate(boxes):
        for later in range(rank + 1, len(boxes)):
            other_left, other_bottom, _, other_top, j = boxes[later]
            if other_left > right:
                break
            if other_bottom <= top and bottom <= other_top:
                yield i, j
