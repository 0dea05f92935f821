"""Close the loop between a controller and a model, for a bounded time."""

import math
from dataclasses import dataclass, replace
from typing import Literal, Protocol, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike

from robolib._arguments import Array, all_finite, finite, positive, shaped, vectors
from robolib.control._go_to_goal import GoToGoal
from robolib.models import MotionModel, Unicycle

_MAX_STEPS = 1_000_000
_RUNAWAY = 1000  # a run has diverged when its error is this many times (1 + its first error)
_HUGE = 1e100  # beyond this, a state's square may overflow

Status = Literal["reached", "diverged", "timeout"]


@runtime_checkable
class Controller(Protocol):
    """What :func:`regulate` needs of a controller. Any object with these methods will do."""

    def error(self, x: ArrayLike, target: ArrayLike) -> Array:
        """A vector of errors, whose first entry says how far ``x`` is from ``target``."""

    def command(
        self, x: ArrayLike, target: ArrayLike, dt: float, integral: float = 0.0
    ) -> tuple[Array, float]:
        """The control (m,) to hold for ``dt`` seconds, and the integral to pass in next time."""


@dataclass(frozen=True, eq=False)
class Response:
    """What happened in closed loop, over n steps.

    Attributes
    ----------
    status
        ``"reached"``; ``"diverged"`` if the error grew a thousandfold, which ends the run; or
        ``"timeout"`` if the time ran out first.
    times, states, errors, integrals
        n + 1 rows each, the start first. Errors are from the target of that moment.
    controls
        n rows: the commands, without the disturbance.
    arrivals
        The row of ``states`` at which each goal of :func:`drive` was reached.
    """

    status: Status
    times: Array
    states: Array
    errors: Array
    integrals: Array
    controls: Array
    arrivals: tuple[int, ...]


def drive(
    controller: GoToGoal,
    start: ArrayLike,
    goals: ArrayLike,
    dt: float = 0.1,
    duration: float = 120.0,
    disturbance: ArrayLike | None = None,
) -> Response:
    """Drive a unicycle from the pose ``start`` (3,) to one goal (2,), or several (k, 2) in turn.

    The run ends within the stop radius of the last goal, or after ``duration`` seconds.
    ``disturbance`` (2,) is added to the speed and the turn rate of every command.
    """
    if not isinstance(controller, GoToGoal):
        raise ValueError(f"controller must be a GoToGoal, not {controller!r:.60}")
    goals = np.atleast_2d(vectors("goals", goals, 2))
    if goals.ndim > 2 or not len(goals):
        raise ValueError(f"goals must have shape (2,) or (k, 2) with k > 0, not {goals.shape}")
    start, radius = shaped("start", start, (3,)), controller.stop_radius
    return _close_loop(Unicycle(), controller, start, goals, radius, dt, duration, disturbance)


def regulate(
    model: MotionModel,
    controller: Controller,
    start: ArrayLike,
    target: ArrayLike,
    dt: float = 0.05,
    duration: float = 30.0,
    disturbance: ArrayLike | None = None,
    tolerance: float = 0.02,
) -> Response:
    """Hold ``model`` at ``target`` for ``duration`` seconds, from the state ``start`` (n,).

    The target counts as reached if the error stays within ``tolerance`` throughout the last tenth
    of the run. ``disturbance`` (m,) is added to every command.
    """
    if not isinstance(controller, Controller):
        raise ValueError(f"controller must have error and command methods: {controller!r:.60}")
    start, tolerance = finite("start", start), positive("tolerance", tolerance)
    targets = finite("target", target)[None]
    run = _close_loop(model, controller, start, targets, -math.inf, dt, duration, disturbance)
    last = run.errors[-max(len(run.errors) // 10, 2) :, 0]
    settled = run.status == "timeout" and np.abs(last).max() <= tolerance
    return replace(run, status="reached") if settled else run


def _close_loop(
    model: MotionModel,
    controller: Controller,
    x: Array,
    targets: Array,
    radius: float,
    dt: float,
    duration: float,
    disturbance: ArrayLike | None,
) -> Response:
    dt = positive("dt", dt)
    steps = positive("duration", duration) / dt
    if steps > _MAX_STEPS:
        raise ValueError(f"duration / dt must be at most {_MAX_STEPS} steps, not {steps:.3g}")
    size = len(controller.command(x, targets[0], dt)[0])
    push = np.zeros(size) if disturbance is None else shaped("disturbance", disturbance, (size,))
    runaway = _RUNAWAY * (1 + max(abs(controller.error(x, target)[0]) for target in targets))

    status: Status = "timeout"
    states, integrals, errors = [x], [0.0], []
    controls: list[Array] = []
    arrivals: list[int] = []
    while True:
        for target in targets[len(arrivals) :]:  # several goals may lie within the radius
            error = controller.error(x, target)
            if abs(error[0]) > radius:
                break
            arrivals.append(len(controls))
        errors.append(error)
        if len(arrivals) == len(targets):
            status = "reached"
            break
        u, integral = controller.command(x, target, dt, integrals[-1])
        if abs(error[0]) > runaway or not all_finite(u):
            status = "diverged"
            break
        if len(controls) >= steps * (1 - 1e-12):
            break
        x = model.step(x, u + push, dt)
        if not np.abs(x).max() < _HUGE:
            status = "diverged"
            break
        states.append(x)
        integrals.append(integral)
        controls.append(u)
    return Response(
        status,
        dt * np.arange(len(states)),
        np.array(states),
        np.array(errors),
        np.array(integrals),
        np.reshape(controls, (-1, size)),
        tuple(arrivals),
    )
