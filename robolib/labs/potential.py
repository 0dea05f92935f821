"""The lab of the chapter on potential fields."""

import numpy as np

from robolib import planning
from robolib._arguments import Array
from robolib.angles import wrap
from robolib.labs import Map, Point, Readout, Scene, Slider, draw, lab

_TORUS = (-np.pi, -np.pi, np.pi, np.pi)
_FRAMES = 80
_RADIUS = 0.06


@lab(
    "A two-link arm in a potential field",
    [
        Slider("k_r", "Repulsion gain", 0.001, 1.0, 0.05, log=True),
        Slider("influence", "Range of influence η₀", 0.15, 0.95, 0.5, step=0.05, unit="m"),
        Slider("alpha", "Control point α on link 1", 0.0, 1.0, 0.5, step=0.05, unit="m"),
        Slider("beta", "Control point β on link 2", 0.0, 1.0, 0.5, step=0.05, unit="m"),
        Point("start", "Start", (-2.5, 0.5), (-3.1, -3.1, 3.1, 3.1), "truth", 0.05, "rad"),
        Point("goal", "Goal", (1.0, -1.0), (-2, -2, 2, 2), step=0.05),
        Point("post", "Post", (1.0, 0.0), (-2, -2, 2, 2), "obstacle", 0.05),
    ],
    {"Arrives": {}, "Stalls": {"start": (np.pi / 2, -1.0)}, "Elbow hits": {"start": (1.0, 1.0)}},
)
def two_link(
    k_r: float,
    influence: float,
    alpha: float,
    beta: float,
    start: tuple[float, float],
    goal: tuple[float, float],
    post: tuple[float, float],
) -> Scene:
    """The arm in its workspace, beside the potential over its joint angles."""
    arm = planning.TwoLinkArm(post, goal, alpha, beta, 1.0, k_r, influence, _RADIUS)
    if arm.clearance(start) < 0:
        plan = planning.Plan("stuck", np.array([start]), "it starts in collision with the post")
    else:
        plan = arm.plan(start, tolerance=0.005, max_steps=1000)
    travel = np.linspace(0, plan.length, _FRAMES if plan.length > 1e-3 else 1)
    q = plan.along(travel)
    joints = arm.joints(q)
    error = float(np.hypot(*(joints[-1, 2] - goal)))

    workspace = [
        draw.circles([post], [influence], "obstacle", "range of influence", dashed=True),
        draw.dots([post], "obstacle", size=7),
        draw.dots([goal], "goal", marker="star", size=10),
        draw.path(joints[0], "guide", width=4, opacity=0.5),
        draw.path(joints[:, 2], "estimate", "path of the tip", play="grow"),
        draw.path(joints, "truth", play="each", width=5),
        draw.dots(joints[:, :2], "truth", play="each", size=9),
        draw.dots(arm.control_points(q), "measurement", "control points", play="each", size=9),
    ]
    angles = _grid(72)
    landscape = [
        draw.field(np.sqrt(arm.potential(angles)).clip(max=3), _TORUS, "obstacle", levels=12),
        draw.field(arm.clearance(_grid(120)) < 0, _TORUS, "mistake", limits=(0, 1)),
        draw.polygons([], "mistake", "collision", fill=0.9),  # for the legend
        draw.dots(_solutions(goal), "goal", "tip on the goal", marker="star", size=13),
        draw.path(_on_torus(q), "estimate", play="grow", width=2.5),
        draw.dots(wrap(q), "estimate", play="each", size=9),
    ]
    reach, turn = (-2.2, 2.2), (-np.pi, np.pi)
    story = f"The arm stopped with its tip {error:.2f} m from the goal: {plan.reason}."
    return Scene(
        [
            Map("Workspace", workspace, xlim=reach, ylim=reach, handles=["goal", "post"]),
            Map("Potential", landscape, "q₁ [rad]", "q₂ [rad]", turn, turn, handles=["start"]),
        ],
        summary="The tip reached the goal." if plan.status == "reached" else story,
        readouts=[
            Readout("status", plan.status),
            Readout("tip to goal", round(error, 3), "m"),
            Readout("least clearance", arm.clearance(plan.path).min().round(3), "m"),
            Readout("potential", arm.potential(q).round(4)),
        ],
        times=travel,
        clock="joint travel [rad]",
        failed=plan.status != "reached",
    )


def _grid(count: int) -> Array:
    middles = (np.arange(count) + 0.5) * 2 * np.pi / count - np.pi
    return np.stack(np.meshgrid(middles, middles), axis=-1)


def _solutions(goal: tuple[float, float]) -> Array:
    """The links and the line to the goal make an isosceles triangle, on either side."""
    half_span = np.hypot(*goal) / 2
    if half_span > 1:
        return np.empty((0, 2))
    bend = np.arccos(half_span) * np.array([1, -1])
    return wrap(np.column_stack([np.arctan2(goal[1], goal[0]) - bend, 2 * bend]))


def _on_torus(q: Array) -> Array:
    """Wrapped angles, with a gap where the path leaves one edge and comes in at the other."""
    wrapped = wrap(q)
    wrapped[1:][np.abs(np.diff(wrapped, axis=0)).max(axis=1) > np.pi] = np.nan
    return wrapped
