"""Steer by what is sensed now: the goal, and the nearest point of any obstacle.

Nothing is checked here: :func:`robolib.planning.wall_follower` and
:func:`robolib.planning.blended` do that, and drive the robot.
"""

import math
from typing import NamedTuple

from robolib.generated import bugs as formulas


class Sight(NamedTuple):
    """What the robot senses: directions in radians in the world's frame, distances in metres."""

    heading: float
    to_goal: float
    distance: float  # to the goal
    to_wall: float
    clearance: float  # from the wall


class WallLaw(NamedTuple):
    """The settings of :func:`robolib.planning.wall_follower`."""

    reach: float
    standoff: float
    k_wall: float
    bias: float
    always: int  # 1 to turn left at every wall, -1 right, 0 by the acute angle


def follow_wall(now: Sight, side: int, law: WallLaw) -> tuple[float, int]:
    """The wanted heading, and the side to pass in at the next step.

    The side is 1 after a left turn at this wall, -1 after a right turn,
    and 0 while the robot heads for the goal.
    """
    near = now.clearance < min(law.reach, now.distance)
    on_goal_side = math.cos(now.to_wall - now.to_goal) > 0
    # In a tight corner it must finish its turn, or it dithers into the tip.
    cornered = side != 0 and now.clearance < 0.75 * law.standoff
    if not (near and (on_goal_side or cornered)):
        return now.to_goal, 0

    if side == 0:  # choose once, or it would dither
        acute = 1 if math.sin(now.heading - now.to_wall) >= 0 else -1
        side = law.always or acute
    error = law.standoff - now.clearance
    heading = formulas.along_wall(now.to_wall, side, error, law.k_wall, law.bias)
    return heading, side


def blend(now: Sight, reach: float) -> tuple[float, float]:
    """The wanted heading and the share of full speed, between seeking and avoiding."""
    sigma = max(0.0, 1 - now.clearance / reach)
    x, y = formulas.blend(now.to_goal, now.to_wall, sigma)
    wanted = math.atan2(y, x)
    return wanted, math.hypot(x, y) * max(math.cos(wanted - now.heading), 0.1)
