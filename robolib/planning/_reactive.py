"""Check a problem, and drive a unicycle through it by one of the reactive behaviours."""

import cmath
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from robolib import _arguments
from robolib._arguments import Array
from robolib.generated import bugs as formulas
from robolib.models import Unicycle
from robolib.planning._plan import Plan, Status
from robolib.planning._walls import Walls, rows
from robolib.planning._world import Obstacles, whole_number
from robolib.planning.reactive import Sight, WallLaw, blend, follow_wall

_SIDES = {"acute": 0, "left": 1, "right": -1}
_REPEAT = 100  # back in the same pose after this many steps, a robot with no map will not get away


@dataclass(frozen=True, eq=False)
class Drive(Plan):
    """A :class:`Plan` that a unicycle drove. If it arrived, the path adds a last hop to the goal.

    Attributes
    ----------
    poses
        (n, 3): x and y in metres and the heading in radians, one time step apart.
    clearances
        (n,): the distance to the nearest obstacle at each pose, in metres.
    """

    poses: Array
    clearances: Array


@dataclass
class _Follower:
    """Carries the wall follower's memory from one step to the next."""

    law: WallLaw
    side: int = 0

    def steer(self, now: Sight) -> tuple[float, float]:
        """The heading that it wants, and the share of full speed."""
        heading, self.side = follow_wall(now, self.side, self.law)
        return heading, 1.0


def wall_follower(
    obstacles: Obstacles,
    start: ArrayLike,
    goal: ArrayLike,
    *,
    turn: Literal["acute", "left", "right"] = "acute",
    reach: float = 0.3,
    standoff: float = 0.2,
    k_wall: float | None = None,
    bias: float = 0.0,
    veer: float = 0.0,
    speed: float = 0.1,
    k_theta: float = 2.0,
    dt: float = 0.1,
    max_steps: int = 20000,
) -> Drive:
    """Head for the goal, but follow any wall that is near and on the goal's side.

    Parameters
    ----------
    obstacles, start, goal
        As for :func:`bug1`, in metres. The robot is a point, and starts facing the goal.
    turn
        At a wall, turn whichever way needs less turning, or always the same way.
    reach, standoff
        The distances in metres at which a wall counts as near, and at which to follow it.
    k_wall
        The gain of the distance loop, in rad/m. By default the critically damped one.
    bias
        A constant angle away from the wall, in radians.
    veer
        A disturbance added to the turn rate, in rad/s, as from unequal wheels.
    speed, k_theta, dt, max_steps
        The speed in m/s, the heading gain in 1/s, the time step in s, and the most steps to take.

    Returns
    -------
    Drive
        ``"reached"``; ``"stuck"`` if it circles or comes up against a wall; or ``"undecided"``
        when the steps run out.
    """
    if turn not in list(_SIDES):
        raise ValueError(f"turn must be one of {list(_SIDES)}, not {turn!r}")
    robot = _Robot.checked(speed, k_theta, dt, veer, max_steps)
    reach, standoff = _arguments.positive("reach", reach), _arguments.positive("standoff", standoff)
    if standoff >= reach:
        raise ValueError(f"standoff must be less than reach, {reach:g} m, not {standoff:g}")
    if k_wall is None:
        k_wall = formulas.critical_gain(robot.speed, robot.k_theta)
    k_wall = _arguments.non_negative("k_wall", _arguments.number("k_wall", k_wall))
    law = WallLaw(reach, standoff, k_wall, _arguments.number("bias", bias), _SIDES[turn])
    return robot.drive(Walls(obstacles, start, goal), _Follower(law).steer)


def blended(
    obstacles: Obstacles,
    start: ArrayLike,
    goal: ArrayLike,
    *,
    reach: float = 0.4,
    speed: float = 0.1,
    k_theta: float = 2.0,
    dt: float = 0.1,
    max_steps: int = 20000,
) -> Drive:
    """Steer along a weighted mean of "towards the goal" and "away from the nearest obstacle".

    The obstacle's weight grows from 0 at the distance ``reach`` to 1 at contact. The robot is
    ``"stuck"`` where the two cancel. All else is as for :func:`wall_follower`.
    """
    robot = _Robot.checked(speed, k_theta, dt, 0.0, max_steps)
    reach = _arguments.positive("reach", reach)
    return robot.drive(Walls(obstacles, start, goal), lambda now: blend(now, reach))


class _Robot(NamedTuple):
    speed: float
    k_theta: float
    dt: float
    veer: float
    max_steps: int

    @classmethod
    def checked(
        cls, speed: float, k_theta: float, dt: float, veer: float, max_steps: int
    ) -> "_Robot":
        return cls(
            _arguments.positive("speed", speed),
            _arguments.positive("k_theta", k_theta),
            _arguments.positive("dt", dt),
            _arguments.number("veer", veer),
            whole_number("max_steps", max_steps, 1),
        )

    def drive(self, walls: Walls, steer: Callable[[Sight], tuple[float, float]]) -> Drive:
        model, stride = Unicycle(), self.speed * self.dt
        stop_radius = max(self.speed / self.k_theta, stride)  # any less, and it could orbit
        pose = np.array([walls.start.real, walls.start.imag, cmath.phase(walls.goal - walls.start)])
        poses, clearances = [], []
        first_visit: dict[tuple[int, int, int], int] = {}
        ending: tuple[Status, str] = "undecided", "max_steps ran out"
        for k in range(self.max_steps):
            x, y, heading = pose.tolist()
            to_goal, to_wall = walls.goal - complex(x, y), walls.nearest(complex(x, y))
            distance, clearance = abs(to_goal), abs(to_wall)
            poses.append(pose)
            clearances.append(clearance)
            now = Sight(heading, cmath.phase(to_goal), distance, cmath.phase(to_wall), clearance)
            wanted, share = steer(now)
            state = round(x / stride), round(y / stride), round(heading / 0.2)

            if distance == 0 or distance < min(stop_radius, clearance):
                ending = "reached", "arrived at the goal"
            elif clearance < max(stride / 10, walls.contact):
                ending = "stuck", "came up against a wall"
            elif k - first_visit.setdefault(state, k) > _REPEAT:
                ending = "stuck", "stalled" if share < 0.5 else "drove in a circle"
            if ending[0] != "undecided":
                break

            # Going at most halfway to the nearest wall keeps every step clear of it.
            v = min(share * self.speed, clearance / 2 / self.dt)
            omega = formulas.turn_rate(wanted, heading, self.k_theta) + self.veer
            pose = model.step(pose, np.array([v, omega]), self.dt)

        path = np.array(poses)[:, :2]
        if ending[0] == "reached":
            path = np.concatenate([path, rows([walls.goal])])
        return Drive(ending[0], path, ending[1], np.array(poses), np.array(clearances))
