"""The boundary of a union of polygons, as loops that a robot could follow.

Obstacles are closed sets. Where two of them touch, even at one point, a loop turns from one onto
the other, so nothing that follows it slips between them.
"""

from collections import defaultdict
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from robolib.planning import _exact as exact
from robolib.planning._exact import Edge, Number, Point, Polygon


class Contact(NamedTuple):
    """A place where a straight run meets a loop."""

    progress: Number  # along the run: 0 at its start, 1 at its end
    point: Point
    loop: Polygon
    position: Number  # along the loop: 2.5 is halfway from vertex 2 to vertex 3
    arrives: bool  # the run comes here through free space
    leaves: bool  # it can go on into free space, or it ends here


class Outline:
    """The union of anticlockwise polygons. Each of ``loops`` has the obstacle on its left."""

    def __init__(self, polygons: list[Polygon]) -> None:
        self.loops = _join(_exposed(polygons))

    @property
    def edges(self) -> list[Edge]:
        """The edges of all loops."""
        return [edge for loop in self.loops for edge in exact.edges(loop)]

    def pin(self, point: Point) -> bool:
        """Whether the point is on a loop. If so, it is a vertex from now on."""
        for loop in self.loops:
            for i, (a, b) in enumerate(exact.edges(loop)):
                if exact.on_edge(point, a, b):
                    if point not in (a, b):
                        loop.insert(i + 1, point)
                    return True
        return False

    def contacts(self, start: Point, end: Point) -> list[Contact]:
        """Every contact of the segment from start to end, in order.

        Where obstacles touch, one point is several contacts: one for each wedge of free space.
        """
        found = []
        whole = exact.dot(start, end, end)
        for loop in self.loops:
            sides = [exact.cross(start, end, vertex) for vertex in loop]
            for i, (a, b) in enumerate(exact.edges(loop)):
                side_a, side_b = sides[i], sides[(i + 1) % len(loop)]
                if side_a == 0:
                    share, point = Fraction(0), a
                    ahead = a[0] + end[0] - start[0], a[1] + end[1] - start[1]
                    behind = exact.point_along(a, ahead, -1)
                    wedge = exact.sweep(a, loop[i - 1], b)
                    arrives = exact.sweep(a, loop[i - 1], behind) <= wedge
                    leaves = exact.sweep(a, loop[i - 1], ahead) <= wedge
                elif side_a * side_b < 0:
                    share = Fraction(side_a, side_a - side_b)
                    point = exact.point_along(a, b, share)
                    arrives, leaves = side_a > 0, side_a < 0
                else:
                    continue
                progress = Fraction(exact.dot(start, end, point), whole)
                if 0 <= progress <= 1:
                    leaves = leaves or progress == 1
                    found.append(Contact(progress, point, loop, i + share, arrives, leaves))
        return sorted(found, key=lambda contact: contact.progress)

    def sees(self, start: Point, end: Point) -> bool:
        """Whether a robot can go straight from start, which is not inside an obstacle, to end."""
        contacts = self.contacts(start, end)
        exits = [contact.leaves for contact in contacts if contact.progress == 0]
        return (not exits or any(exits)) and first_hit(contacts) is None


def first_hit(contacts: list[Contact], after: Number = 0) -> Contact | None:
    """The first contact beyond a given progress that blocks the run. A graze does not."""
    return next((c for c in contacts if c.progress > after and c.arrives and not c.leaves), None)


def _exposed(polygons: list[Polygon]) -> list[Edge]:
    """Cut the edges wherever polygons meet, and keep the pieces with free space on their right."""
    sides = [exact.edges(polygon) for polygon in polygons]
    owned = [(owner, edge) for owner, own in enumerate(sides) for edge in own]
    cuts = [set(edge) for _, edge in owned]
    junctions: set[Point] = set()
    for i, j in exact.close_pairs([edge for _, edge in owned]):
        if owned[i][0] != owned[j][0]:
            points = exact.meeting_points(owned[i][1], owned[j][1])
            for collection in cuts[i], cuts[j], junctions:
                collection |= points

    pieces: list[list[Edge]] = [[] for _ in polygons]
    owners = defaultdict(set)
    for (owner, (a, b)), points in zip(owned, cuts, strict=True):
        for piece in pairwise(sorted(points, reverse=b < a)):
            pieces[owner].append(piece)
            owners[piece].add(owner)
    nearby = defaultdict(list)
    for i, j in exact.close_pairs(polygons):
        nearby[i].append(j)
        nearby[j].append(i)

    exposed = {}  # a dict keeps the order, and one copy of a piece that polygons share
    for owner, own in enumerate(pieces):
        covered = None
        for a, b in own:
            if covered is None or a in junctions:  # nowhere else can the answer change
                middle = exact.point_along(a, b, Fraction(1, 2))
                others = (other for other in nearby[owner] if other not in owners[a, b])
                covered = (b, a) in owners or any(exact.encloses(sides[k], middle) for k in others)
            if not covered:
                exposed[a, b] = True
    return list(exposed)


def _join(pieces: list[Edge]) -> list[Polygon]:
    """Chain pieces into loops, staying in the same wedge of free space at every fork."""
    onward = defaultdict(list)
    for a, b in pieces:
        onward[a].append(b)
    loops, unused = [], set(pieces)
    for a, b in pieces:
        loop = []
        while (a, b) in unused:
            unused.remove((a, b))
            loop.append(a)
            forks = onward[b]
            if len(forks) > 1:
                forks = [min((exact.sweep(b, a, c), c) for c in forks)[1]]
            a, b = b, forks[0]
        if loop:
            loops.append(loop)
    return loops
