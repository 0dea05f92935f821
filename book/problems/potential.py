"""Problems for the chapter on potential fields."""

from typing import Any

import numpy as np

from robolib import planning
from robolib.labs import draw
from robolib.problems.authoring import (
    Figure,
    Quantity,
    Question,
    at,
    label,
    point,
    problem,
    quantity,
    tex,
)
from robolib.symbolic import derivation

from ._segments import nearest

POTENTIALS = {
    "U_a": r"\frac{k_a}{2} \lVert \mathbf p - \mathbf g \rVert^2",
    "U_r": r"\frac{k_r}{2} \left(\frac{1}{\eta} - \frac{1}{\eta_0}\right)^2",
}
PUSH = r"\frac{k_r}{\eta^2} \left(\frac{1}{\eta} - \frac{1}{\eta_0}\right)"
FRONT = 4  # where each obstacle first meets the x axis
BOX = np.array([(4, -1), (5, -1), (5, 1), (4, 1)])
OBSTACLES = {  # the words and the picture
    "post": (
        "a thin post at $(4, 0)$",
        draw.dots([(4, 0)], "obstacle", "post", marker="square", size=9),
    ),
    "disc": (
        "a disc of radius 1 about $(5, 0)$",
        draw.circles([(5, 0)], [1], "obstacle", fill=0.5),
    ),
    "box": (
        r"the box $4 \le x \le 5$, $-1 \le y \le 1$",
        draw.polygons([BOX], "obstacle", fill=0.5),
    ),
}


def ask_push(q: Question, prompt: str, offset: Any, eta: Any, k_r: float, eta_0: float) -> Quantity:
    """Ask for the repulsive force on a point at ``offset`` from an obstacle, ``eta`` away."""
    size, away = k_r / eta**2 * (1 / eta - 1 / quantity(eta_0)), offset / eta
    bracket = rf"\left(\frac{{1}}{{{tex(eta)}}} - \frac{{1}}{{{eta_0}}}\right)"
    return q.number(
        prompt,
        r"\mathbf f_r",
        size * away,
        marks={"The derivative of $U_r$": 1, "The force's size": 1, "Its direction": 1},
        hint=r"The force is $-\nabla U_r$. Use the chain rule through the clearance $\eta$.",
        working=[
            r"By the chain rule, $\mathbf f_r = -(\mathrm d U_r / \mathrm d\eta) \, \nabla\eta$.",
            {
                r"-\frac{\mathrm d U_r}{\mathrm d\eta}": [
                    PUSH,
                    (rf"\frac{{{k_r}}}{{{tex(eta)}^2}} {bracket}", size),
                ],
                r"\nabla\eta": (r"\frac{\mathbf p - \mathbf o}{\eta}", away),
            },
            r"The unit vector $\nabla\eta$ points away from the obstacle's point $\mathbf o$.",
        ],
        mistakes={
            "the bracket or the direction is reversed, so the obstacle attracts.": -size * away,
            "the factor 1/η² from the chain rule is missing.": size * away * eta**2,
            "the offset is not divided by its length.": size * offset,
        },
    )


@problem("A point robot in a potential field", minutes=20)
def point_robot(q: Question) -> None:
    kind, side, eta = q.pick(OBSTACLES), q.pick([-1, 1]), q.pick([0.5, 1, 1.5])
    words, shape = OBSTACLES[kind]
    away = np.array(q.pick([(-0.6, 0.8), (-0.8, 0.6)])) * (1, side)
    if kind == "box" and q.pick([False, True]):
        contact, away = np.array([4, 0.5 * side]), np.array([-1, 0])
    else:
        contact = {"post": (4, 0), "disc": (5, 0) + away, "box": (4, side)}[kind]
    place, goal = np.round(contact + eta * away, 9), (q.between(7, 9), 0)
    k_a, eta_0, dt, rest = q.pick([0.5, 1, 2]), 2, q.pick([0.05, 0.1]), q.pick([0.5, 0.8, 1])
    k_r = q.pick({0.5: [0.5, 1], 1: [4, 6, 8], 1.5: [27, 54]}[eta])

    def picture(alt: str, *more: Any) -> Figure:
        return Figure(
            alt,
            shape,
            draw.dots([goal], "goal", "goal", marker="star", size=15),
            draw.dots([place], "truth", "robot", size=9),
            *more,
            bounds=(1, -3, 10, 3),
            grid=1,
            width=300,
        )

    q.note(obstacle=kind, rest=rest)
    q.say(
        rf"""A point robot at $\mathbf p$ has the goal $\mathbf g$. The obstacle is {words}, and
        $\eta$ is the robot's distance from its nearest point. The potential is the sum of""",
        POTENTIALS,
        r"where $U_r = 0$ for $\eta > \eta_0$. Lengths are in metres.",
    )
    q.given({r"\mathbf p": tuple(place), r"\mathbf g": goal, "k_a": k_a, "k_r": k_r})
    q.given({r"\eta_0": eta_0, r"\Delta t": dt})
    q.say(picture(f"The robot, the {kind} and the goal on a grid."))
    pull = q.number(
        "Find the attractive force.",
        r"\mathbf f_a",
        k_a * (goal - quantity(place)),
        marks={"Minus the gradient": 1, "The value": 1},
        hint="A force points downhill, against the gradient.",
        working={
            r"\mathbf f_a": (r"k_a (\mathbf g - \mathbf p)", rf"{k_a} \cdot {tex(goal - place)}")
        },
        mistakes={"this is the gradient, and the force is minus that.": k_a * (place - goal)},
    )
    clearance = q.number(
        "Find the clearance.",
        r"\eta",
        eta,
        unit="m",
        marks={"The distance to the obstacle's nearest point": 1},
        hint="Which point of the obstacle is nearest to the robot?",
        working=rf"""The nearest point of the {kind} is $\mathbf o = {point(contact)}$, so
        $\mathbf p - \mathbf o = {point(eta * away)}$. Its length is less than $\eta_0$.""",
        mistakes={
            "this is measured to the obstacle's centre.": np.hypot(
                *place - ({"post": 4, "disc": 5, "box": 4.5}[kind], 0)
            )
        },
    )
    push = ask_push(q, "Find the repulsive force.", clearance * away, clearance, k_r, eta_0)
    total, scale = pull + push, 2.5 / max(np.hypot(*pull.value), np.hypot(*push.value))
    q.require(dt * np.hypot(*total.value) < eta, "the step could land in the obstacle")
    q.number(
        r"Take one step of descent, $\mathbf p' = \mathbf p - \Delta t \, \nabla U$.",
        r"\mathbf p'",
        place + dt * total,
        marks={"The total force": 1, "The step": 1},
        hint=r"$-\nabla U$ is the sum of the two forces.",
        working=[
            {r"\mathbf p'": rf"{tex(place)} + {dt} \cdot {tex(total)}"},
            picture(
                "The pull towards the goal, the push from the obstacle, and their sum.",
                draw.arrows(place, scale * pull.value, "goal", "pull"),
                draw.arrows(place, scale * push.value, "measurement", "push"),
                draw.arrows(place, scale * total.value, "estimate", "sum"),
            ),
        ],
        mistakes={"this step goes uphill.": place - dt * total},
    )
    spring, ridge = k_a * (goal[0] - FRONT + rest), (1 / quantity(rest) - 1 / eta_0) / rest**2
    q.number(
        f"""Another robot, which differs only in $k_r$, approaches along the $x$ axis from the left.
        It comes to rest with the clearance {rest} m. Find its $k_r$.""",
        "k_r",
        spring / ridge,
        marks={"The pull at that place": 1, "Setting it equal to the push": 1},
        hint="At rest the two forces are equal and opposite.",
        working=[
            f"""It rests at $x = {tex(FRONT - rest)}$, where the pull is
            ${k_a} \\cdot {tex(spring / k_a)} = {tex(spring)}$. The push must be the same:""",
            {tex(spring): (PUSH, rf"{tex(ridge)} \, k_r")},
        ],
        mistakes={"the pull is taken at the obstacle.": k_a * (goal[0] - FRONT) / ridge},
    )
    options = [
        "It returns: this is a local minimum.",
        "It slides further to the side: this is a saddle.",
        "It stays where it was put.",
    ]
    q.choice(
        "That robot is nudged a little in $y$. What does it do?",
        options,
        options[kind != "box"],
        marks={"The sideways part of each force": 2},
        hint="After the nudge, in which direction does each of the two forces point?",
        working="""The flat side still pushes exactly along $-x$, while the pull now has a part
        towards the axis. Nothing opposes that part, so the robot returns."""
        if kind == "box"
        else f"""The two forces are equally large. The push points away from the {kind}'s centre,
        and the pull at the goal. That centre is nearer than the goal, so the push tilts more, and
        its sideways part wins.""",
        mistakes={
            "a balance of forces need not be a minimum.": options[0],
            "a convex obstacle can hold a local minimum too.": options[1],
        },
    )


@problem("The torques on an arm", minutes=25)
def arm_torque(q: Question) -> None:
    c = derivation("planning/potential")
    degrees = q.pick([-60, -30, 0, 30, 60, 90, 120]), q.pick([-120, -90, -60, 60, 90, 120])
    alpha, beta, active = q.pick([0.5, 0.6]), q.pick([0.4, 0.5]), q.pick([0, 1, 1, 2])
    k_a, k_r, eta_0, angles = q.pick([1, 2]), q.pick([0.1, 0.2]), 0.6, np.radians(degrees)
    arm = planning.TwoLinkArm(alpha=alpha, beta=beta)
    joints, spots = arm.joints(angles), arm.control_points(angles)
    post = np.round(spots[active] + [q.between(-0.4, 0.4, 0.1) for _ in "xy"], 1) + 0.0
    goal = np.round(2 * spots[2] + [q.pick([-2, -1, 1, 2]) for _ in "xy"]) / 2 + 0.0
    gaps, foot = np.hypot(*(spots - post).T), nearest(joints, post)
    q.require(0.3 < gaps[active] < 0.42 and np.sort(gaps)[1] > 0.64, "not one point in range")
    q.require(np.hypot(*foot - post) > 0.15, "the arm nearly touches the post")
    q.require(np.hypot(*goal) < 1.9 and np.hypot(*goal - post) > 0.6, "the goal is out of reach")
    q.require(np.hypot(*goal - nearest(joints, goal)) > 0.3, "the goal would hide in the picture")
    values, i = {tuple(c.q): tuple(angles), c.alpha: alpha, c.beta: beta}, active + 1
    shown = np.vstack([joints, post, goal, (0.5, 0)])
    low, high = np.floor(2 * shown.min(axis=0) - 0.6) / 2, np.ceil(2 * shown.max(axis=0) + 0.6) / 2

    q.note(degrees=degrees)
    q.say(
        rf"""A planar arm has its base at the origin, and two links of 1 m. Link 1 is at
        $q_1 = {degrees[0]}^\circ$ from the $x$ axis, and link 2 at $q_2 = {degrees[1]}^\circ$ from
        link 1, both anticlockwise. The control point $\mathbf p_1$ is $\alpha$ along link 1,
        $\mathbf p_2$ is $\beta$ along link 2, and $\mathbf p_3$ is the tip. The goal $\mathbf g$
        attracts the tip. A thin post at $\mathbf o$ repels each control point whose distance
        $\eta$ from it is less than $\eta_0$. The potentials are""",
        POTENTIALS,
        "Lengths are in metres, and derivatives are with respect to angles in radians.",
    )
    q.given(
        {r"\alpha": alpha, r"\beta": beta, r"\mathbf o": tuple(post), r"\mathbf g": tuple(goal)}
    )
    q.given({"k_a": k_a, "k_r": k_r, r"\eta_0": eta_0})
    # Each point's name goes on the side of its link that is away from the post.
    normals = np.diff(joints, axis=0)[[0, 1, 1], ::-1] * (-1, 1)
    normals *= np.where((normals * (spots - post)).sum(axis=1) < 0, -1, 1)[:, None]
    q.say(
        Figure(
            "The arm with its three control points, the post and the goal, on a grid.",
            draw.path(joints, "truth", width=3),
            draw.dots(joints[:2], "truth", size=9),
            draw.dots(spots, "estimate", size=9),
            [label(spots[k] + 0.17 * normals[k], f"p_{k + 1}") for k in range(3)],
            draw.dots([post], "obstacle", "post", size=10),
            draw.dots([goal], "goal", "goal", marker="star", size=15),
            bounds=(*low, *high),
            grid=0.5,
            width=round(90 * (high - low)[0]),
        )
    )
    points = q.number(
        "Find the three control points, one to a row.",
        r"\mathbf p_i",
        [at(each, values) for each in c.points],
        marks={r"Link 2 points along $q_1 + q_2$": 1, "The three points": 1},
        hint="The second angle is measured from link 1, and not from the $x$ axis.",
        working=[
            rf"Link 2 points along $q_1 + q_2 = {sum(degrees)}^\circ$.",
            {rf"\mathbf p_{k}": each for k, each in enumerate(c.points, start=1)},
        ],
        mistakes={
            "the second angle is measured from link 1.": arm.control_points(
                [angles[0], angles[1] - angles[0]]
            )
        },
    )
    offsets = points - np.tile(post, (3, 1))
    etas = q.number(
        "Find the distance of each from the post.",
        r"(\eta_1, \eta_2, \eta_3)",
        np.hypot(offsets[:, 0], offsets[:, 1]),
        unit="m",
        marks={"The three distances": 1},
        hint="Subtract the post's position from each point.",
        working=[
            {rf"\mathbf p_{k} - \mathbf o": point(row) for k, row in enumerate(offsets, start=1)},
            rf"Take their lengths. Only $\eta_{i}$ is less than $\eta_0$.",
        ],
    )
    prompt = "Only one control point is repelled. Find the force on it from the post."
    push = ask_push(q, prompt, offsets[active], etas[active], k_r, eta_0)
    J, J_tip = at(c.J[active], values), at(c.J[2], values)
    repelling = q.number(
        "Find the torques that this force puts on the two joints, anticlockwise positive.",
        r"\boldsymbol\tau_r",
        J.T @ push,
        marks={"The Jacobian of that point": 2, "Its transpose times the force": 1},
        hint=r"A force $\mathbf f$ at a point with the Jacobian $J$ gives $J^\top \mathbf f$.",
        working=[
            {f"J_{i}": [c.J[active], J]},
            {r"\boldsymbol\tau_r": (rf"J_{i}^\top \mathbf f_r", tex(J.T) + tex(push))},
        ],
        mistakes={
            "the Jacobian is not transposed.": J @ push,
            "this is the tip's Jacobian, but the force acts elsewhere.": J_tip.T @ push,
        },
    )
    pull = k_a * (goal - points[2])
    q.number(
        "Find the total torques, with the attraction.",
        r"\boldsymbol\tau",
        repelling + J_tip.T @ pull,
        marks={"The attractive force": 1, "The tip's Jacobian": 1, "The sum": 1},
        hint="The goal pulls on the tip alone.",
        working=[
            {r"\mathbf f_a": (r"k_a (\mathbf g - \mathbf p_3)", pull), "J_3": [c.J[2], J_tip]},
            {
                r"\boldsymbol\tau": (
                    r"\boldsymbol\tau_r + J_3^\top \mathbf f_a",
                    f"{tex(repelling)} + {tex(J_tip.T @ pull)}",
                )
            },
        ],
        mistakes={
            "the Jacobian is not transposed.": repelling + J_tip @ pull,
            "the attraction is the gradient, and not minus that.": repelling - J_tip.T @ pull,
        },
    )
    gap = quantity(foot) - post
    q.number(
        "How far is the post from the arm itself? The links have no thickness.",
        r"\eta_\text{arm}",
        np.hypot(gap[0], gap[1]),
        unit="m",
        tolerance=0.003,
        marks={"The nearest point of each link": 1, "The distance": 1},
        hint="Project the post on each link, but do not go beyond the link's ends.",
        working=f"""Project the post on each link, and stop at its ends. That gives
        ${point(nearest(joints[:2], post))}$ on link 1, and ${point(nearest(joints[1:], post))}$ on
        link 2. The nearer of the two is ${point(foot)}$.""",
        mistakes={"the control points are not the arm. Check whole links.": gaps.min()},
    )
