"""Bug 1 and Bug 2: complete planners for a point that knows only where the goal is, and touch.

Each is given a robot, the start, the goal, and the first hit point if there is one. It returns
whether it arrived, and the corners of its path. Points are pairs of exact numbers.
Nothing is checked here: :func:`robolib.planning.run_bug` does that, and runs a rule among polygons.
"""

import math
from collections.abc import Callable
from typing import Literal

from robolib.planning import _exact as exact
from robolib.planning._exact import Point, Units
from robolib.planning._outline import Contact, Outline, first_hit
from robolib.planning._plan import path_length

Turn = Literal["left", "right"]
Trip = tuple[bool, list[Point]]
Rule = Callable[["Walker", Point, Point, Contact | None], Trip]


class Walker:
    """Moves along the loops of an outline, after turning one way at every hit."""

    def __init__(self, outline: Outline, units: Units, turn: Turn) -> None:
        self.contacts = outline.contacts
        self.units = units
        self.way = 1 if turn == "right" else -1  # loops run with the obstacle on their left

    def first_met(self, hit: Contact, places: list[Contact]) -> Contact | None:
        """Which of these places the robot comes to first, if any is on the loop that it hit."""
        places = [place for place in places if place.loop is hit.loop]
        laps = [self.way * (place.position - hit.position) % len(hit.loop) for place in places]
        return places[laps.index(min(laps))] if places else None

    def follow(self, here: Contact, there: Contact, way: int = 1) -> list[Point]:
        """The corners from here to there, or the other way round if way is -1."""
        way *= self.way
        return self._walk(here, there, way, way * (there.position - here.position) % len(here.loop))

    def lap(self, here: Contact) -> list[Point]:
        """The corners of one whole circuit."""
        return self._walk(here, here, self.way, len(here.loop))

    def shorter_way(self, here: Contact, there: Contact) -> list[Point]:
        """The corners from here to there, whichever way round is shorter."""
        ways = self.follow(here, there), self.follow(here, there, way=-1)
        return min(ways, key=lambda corners: path_length(self.units.metres(corners)))

    def _walk(self, here: Contact, there: Contact, way: int, span: exact.Number) -> list[Point]:
        first = way * here.position
        passed = range(math.floor(first) + 1, math.ceil(first + span))
        return [here.point, *(here.loop[way * i % len(here.loop)] for i in passed), there.point]


def bug1(robot: Walker, start: Point, goal: Point, hit: Contact | None) -> Trip:
    """Go right round each obstacle that is hit, and leave it at its nearest point to the goal."""
    path = [start]
    while hit is not None:
        at_goal = [c for c in robot.contacts(hit.point, goal) if c.point == goal]
        if arrival := robot.first_met(hit, at_goal):  # the goal is on this boundary
            return True, path + robot.follow(hit, arrival)

        path += robot.lap(hit)
        nearest = exact.nearest(goal, exact.edges(hit.loop))
        ahead = robot.contacts(nearest, goal)
        exits = [c for c in ahead if c.point == nearest and c.leaves]
        leave = robot.first_met(hit, exits)
        if leave is None:  # even at its nearest point, the obstacle is in the way
            return False, path

        path += robot.shorter_way(hit, leave)
        hit = first_hit(ahead)
    return True, [*path, goal]


def bug2(robot: Walker, start: Point, goal: Point, hit: Contact | None) -> Trip:
    """Follow each obstacle that is hit until the m-line leads on, nearer the goal."""
    path = [start]
    line = robot.contacts(start, goal)
    while hit is not None:
        # Equal progress is the far side of a point where two obstacles touch.
        nearer = [c for c in line if c.progress >= hit.progress]
        leave = robot.first_met(hit, [c for c in nearer if c.leaves])
        if leave is None:  # back at the hit point, with no way on
            return False, path + robot.lap(hit)

        path += robot.follow(hit, leave)
        hit = first_hit(line, after=leave.progress)
    return True, [*path, goal]
