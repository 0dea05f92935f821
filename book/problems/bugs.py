"""Problems for the chapter on bugs and wall following."""

from itertools import pairwise
from typing import Any

import numpy as np

from robolib import planning
from robolib.labs import draw
from robolib.problems.authoring import (
    Figure,
    Question,
    at,
    label,
    point,
    problem,
    quantity,
    table,
    tex,
)
from robolib.symbolic import derivation

from ._segments import nearest

WORLDS = [  # the obstacles, each as x, y, x, y, ..., and the places on the x axis for the goal
    ([[2, -2, 4, -2, 4, 1, 8, 1, 8, 3, 2, 3]], [9, 10]),
    ([[2, -2, 8, -2, 8, -1, 6, -1, 6, 2, 5, 2, 5, -1, 3, -1, 3, 3, 2, 3]], [9, 10]),
    ([[2, -1, 3, -1, 3, 2, 9, 2, 9, -2, 6, -2, 6, 1, 5, 1, 5, -3, 10, -3, 10, 3, 2, 3]], [7]),
    ([[2, -1, 4, -1, 4, 2, 2, 2], [5, -3, 9, -3, 9, -1, 7, -1, 7, 1, 5, 1]], [10]),
    ([[2, -2, 5, -2, 8, 2, 2, 2]], [9, 10]),
]
RULES = {
    "acute": "goes the way that needs the smaller turn",
    "left": "always turns left, so that the wall is on its right",
    "right": "always turns right, so that the wall is on its left",
}


def closed(polygon: Any) -> Any:
    return np.vstack([polygon, polygon[:1]])


def events(path: Any, obstacles: list[Any]) -> tuple[Any, list[float]]:
    """A path's hit and leave points in turn, and the lengths before, between and after them."""
    places, lengths, following = [], [0.0], False
    for a, b in pairwise(path):
        middle = (a + b) / 2
        if following != any(np.allclose(nearest(closed(o), middle), middle) for o in obstacles):
            places, lengths, following = [*places, a], [*lengths, 0.0], not following
        lengths[-1] += np.hypot(*b - a)
    return np.array(places), lengths


@problem("Trace Bug 1 and Bug 2", minutes=22)
def trace(q: Question) -> None:
    (shapes, goals), turn = q.pick(WORLDS), q.pick(["left", "right"])
    flip, shift = np.array([q.pick([-1, 1]), q.pick([-1, 1])]), np.array([0, 4])
    shift[0] = 11 * (flip[0] < 0)
    obstacles = [np.reshape(shape, (-1, 2)) * flip + shift for shape in shapes]
    start, goal = np.array([(q.between(0, 1), 0), (q.pick(goals), 0)]) * flip + shift
    world, other = (obstacles, start, goal), "right" if turn == "left" else "left"
    perimeters = [np.hypot(*np.diff(closed(each), axis=0).T).sum() for each in obstacles]
    d, bounds = abs(goal - start)[0], planning.bug_bounds(*world)

    def picture(alt: str, *more: Any) -> Figure:
        return Figure(
            alt,
            draw.polygons(obstacles, "obstacle", fill=0.4),
            draw.path([start, goal], "guide", dashed=True),
            *more,
            draw.dots([start], "truth", "start", size=9),
            draw.dots([goal], "goal", "goal", marker="star", size=15),
            bounds=(0, 0, 11, 8),
            grid=1,
        )

    def traced(name: str, path: Any, places: Any) -> Figure:
        names = [f"{'HL'[k % 2]}_{k // 2 + 1}" for k in range(len(places))]
        beside = np.outer((-1) ** np.arange(len(places)), (-0.45 * flip[0], -0.5))
        return picture(
            f"The path of {name}, with its hit and leave points.",
            draw.path(path, "estimate", name, width=2.5),
            draw.dots(places, "measurement", size=9),
            [label(*each) for each in zip(places + beside, names, strict=True)],
        )

    q.note(obstacles=obstacles, start=start, goal=goal, turn=turn)
    q.say(
        f"""A point robot goes from ${point(start)}$ to ${point(goal)}$. It follows boundaries
        exactly, and turns **{turn}** at every hit, so that the obstacle is then on its {other}.
        Lengths are in metres.""",
        *(
            f"An obstacle has the corners {', '.join(f'${point(c)}$' for c in o)}."
            for o in obstacles
        ),
        picture("The obstacles, the start and the goal on a grid, as the text gives them."),
    )
    two, turned = planning.bug2(*world, turn=turn), planning.bug2(*world, turn=other)
    places_2, lengths = events(two.path, obstacles)
    q.sequence(
        """Draw the path of Bug 2, which leaves a boundary on the line from start to goal. List its
        hit and leave points in the order in which it meets them.""",
        r"H_1, L_1, \dots",
        places_2,
        marks={"The hit points": 1, "The leave points": 2, "The drawing": 1},
        hint="It leaves only where it is nearer the goal than at the hit, and the way on is open.",
        working=[
            """From each hit point, follow the boundary to the first point of the line that is
            nearer the goal, and from which the way towards the goal is open. Pass all others.""",
            traced("Bug 2", two.path, places_2),
        ],
        mistakes={f"this robot turns {other}.": events(turned.path, obstacles)[0]},
    )
    q.number(
        "How long is the path of Bug 2?",
        r"\ell_2",
        two.length,
        unit="m",
        marks={"The straight runs": 1, "The stretches of boundary": 1},
        hint="Add the pieces between the start, each hit and leave point, and the goal.",
        working=[
            "Straight runs and stretches of boundary take turns.",
            {r"\ell_2": " + ".join(map(tex, lengths))},
        ],
        mistakes={f"this robot turns {other}.": turned.length},
    )
    one = planning.bug1(*world, turn=turn)
    places, lengths = events(one.path, obstacles)
    q.sequence(
        """Draw the path of Bug 1, which goes right round each obstacle that it hits. List its hit
        and leave points, each once and in order.""",
        r"H_1, L_1, \dots",
        places,
        marks={"The hit points": 1, "The leave points": 1, "The drawing": 1},
        hint="The leave point need not lie on the line from start to goal.",
        working=[
            """After a whole circuit, Bug 1 goes to the point of that boundary which is nearest to
            the goal. That is a corner, or the foot of a perpendicular from the goal.""",
            traced("Bug 1", one.path, places),
        ],
        mistakes={"these are the points of Bug 2.": places_2},
    )
    returns = np.subtract(lengths[1::2], perimeters)
    q.number(
        "Bug 1 goes to each leave point by the shorter way round. How long is its path?",
        r"\ell_1",
        one.length,
        unit="m",
        marks={"The circuits": 1, "The shorter ways": 1, "The straight runs": 1},
        hint="Each obstacle costs its whole perimeter, and then the way from $H$ to $L$.",
        working=table(
            ["pieces", "length [m]"],
            [
                ["straight runs", f"${' + '.join(map(tex, lengths[::2]))}$"],
                ["whole circuits", f"${' + '.join(map(tex, perimeters))}$"],
                ["from $H$ to $L$, the shorter way", f"${' + '.join(map(tex, returns))}$"],
            ],
        ),
        mistakes={
            "the whole circuit is left out.": one.length - sum(perimeters),
            "this goes the longer way round.": one.length + (perimeters - 2 * returns).sum(),
        },
    )
    crossings = [
        round(2 * (planning.bug_bounds([each], start, goal)[1] - d) / p)
        for each, p in zip(obstacles, perimeters, strict=True)
    ]
    products = " + ".join(rf"{n} \cdot {p:g}" for n, p in zip(crossings, perimeters, strict=True))
    q.number(
        "Evaluate the standard upper bounds on the lengths of Bug 1 and of Bug 2 in this world.",
        r"(b_1, b_2)",
        bounds,
        unit="m",
        marks={"The two formulas": 2, "Their values": 1},
        hint="How many circuits can one obstacle cost Bug 1? How many can one entry cost Bug 2?",
        working=[
            """Write $d$ for the distance from start to goal, $p_i$ for a perimeter, and $n_i$ for
            the number of times that the line from start to goal crosses that boundary.""",
            {
                "b_1": (r"d + 1.5 \textstyle\sum_i p_i", rf"{d} + 1.5 \cdot {sum(perimeters):g}"),
                "b_2": (r"d + 0.5 \textstyle\sum_i n_i p_i", rf"{d} + 0.5 \, ({products})"),
            },
        ],
        mistakes={"the exits are crossings too.": (bounds[0], (bounds[1] + d) / 2)},
    )


@problem("Follow the wall, or blend?", minutes=20)
def steering(q: Question) -> None:
    c = derivation("planning/bugs")
    flip = np.array([q.pick([-1, 1]), q.pick([-1, 1])])
    wall = np.array(q.pick([(0.3, 0.4), (0.4, 0.3), (0.48, 0.36), (0.24, 0.32)])) * flip
    goal, heading = (q.between(-4, 4), q.pick([-4, -3, -2, 2, 3, 4])), q.between(-3, 3, 0.5)
    reach, standoff, k_eta, k_theta = q.pick([0.8, 1]), q.pick([0.3, 0.7]), q.pick([1, 2]), 2
    rule, follows = q.pick(RULES), q.pick([True, True, False])
    to_goal, to_wall = np.arctan2(*goal[::-1]), np.arctan2(*wall[::-1])
    towards, askew = np.cos(to_wall - to_goal), np.sin(heading - to_wall)
    q.require(0.25 < towards * (1 if follows else -1) < 0.9, "too close to call")
    q.require(abs(askew) > 0.25 and np.cos(heading - to_wall) > 0.2, "it is not meeting the wall")
    side = {"acute": int(np.sign(askew)), "left": 1, "right": -1}[rule]
    normal = wall / np.hypot(*wall)

    def picture(alt: str, *more: Any) -> Figure:
        along = 0.5 * normal[::-1] * (-1, 1)
        slab = wall + np.array([along, -along, 0.12 * normal - along, 0.12 * normal + along])
        return Figure(
            alt,
            draw.polygons([slab], "obstacle", "wall", fill=0.5),
            draw.path([(0, 0), wall], "measurement", "to its nearest point", dashed=True),
            draw.arrows((0, 0), 1.1 * np.divide(goal, np.hypot(*goal)), "goal", "to the goal"),
            draw.robot([0, 0, heading], "truth", size=0.3, fill=0.3),
            *more,
            bounds=(-1.2, -1.2, 1.2, 1.2),
            grid=0.5,
            width=230,
        )

    def arrow(direction: float, name: str) -> Any:
        return draw.arrows((0, 0), (np.cos(direction), np.sin(direction)), "estimate", name)

    q.note(rule=rule)
    q.say(
        r"""A unicycle at the origin has the heading $\theta$ and the goal $\mathbf g$. It has just
        sensed a wall, whose nearest point is $\mathbf o$, at the distance $\eta$. The wall counts
        as near when $\eta < \eta_0$. Units are metres, seconds and radians. Directions are measured
        anticlockwise from the $x$ axis."""
    )
    q.given({r"\theta": heading, r"\mathbf g": goal, r"\mathbf o": tuple(wall), r"\eta_0": reach})
    q.given({r"\eta_\text{des}": standoff, r"k_\eta": k_eta, r"k_\theta": k_theta})
    q.say(picture("The robot, the wall beside it, and the direction of the goal."))
    eta = np.hypot(*wall)
    directions = q.number(
        "Find the directions of the goal and of the wall's nearest point.",
        r"(\theta_g, \theta_o)",
        np.arctan2(quantity([goal[1], wall[1]]), [goal[0], wall[0]]),
        angles=True,
        unit="rad",
        marks={"Each direction, in its quadrant": 2},
        hint="These are directions in the world, so the heading plays no part.",
        working={
            r"\theta_g": rf"\mathrm{{atan2}}{point(goal[::-1])}",
            r"\theta_o": rf"\mathrm{{atan2}}{point(wall[::-1])}",
        },
        mistakes={"the heading is subtracted.": np.array([to_goal, to_wall]) - heading},
    )
    theta_g, theta_o = directions
    options = ["It follows the wall.", "It heads for the goal."]
    q.choice(
        """A switching controller follows the wall if that is near and on the goal's side, which
        means less than a right angle from the goal's direction. Otherwise it heads for the goal.
        What does it do here?""",
        options,
        options[not follows],
        marks={"Both conditions": 1},
        hint=r"Look at $\eta$, and at the sign of $\cos(\theta_o - \theta_g)$.",
        working=rf"""The wall is near, since $\eta = {tex(eta)} < {reach}$. And
        $\cos(\theta_o - \theta_g) = {tex(towards, 3)}$, so it is {"" if follows else "not"} on the
        goal's side.""",
        mistakes={"a wall that is near need not be in the way.": options[0]},
    )
    psi = at(c.psi_wanted, {c.psi_0: 0, c.k_eta: k_eta, c.e: standoff - eta})
    along = q.number(
        rf"""To follow a wall, this robot {RULES[rule]}. It aims along the wall, but turned away
        from it by $\psi = k_\eta (\eta_\text{{des}} - \eta)$. Which heading would following
        ask for here?""",
        r"\theta_\text{wall}",
        theta_o + side * (np.pi / 2 + psi),
        angles=True,
        unit="rad",
        marks={"The side": 1, "The direction along the wall": 1, "The correction": 1},
        hint=r"The wall runs along $\theta_o \pm \pi/2$. A negative $\psi$ turns towards it.",
        working=[
            rf"""The heading is {"left" if askew > 0 else "right"} of $\theta_o$, since
            $\sin(\theta - \theta_o) = {tex(askew, 3)}$."""
            * (rule == "acute"),
            rf"""Going {"left" if side > 0 else "right"} means that we
            {"add" if side > 0 else "subtract"} a right angle, and
            $\psi = {k_eta} \, ({standoff} - {tex(eta)}) = {tex(psi)}$ with it.""",
            {r"\theta_\text{wall}": rf"\theta_o {'+' if side > 0 else '-'} (\pi/2 + \psi)"},
            picture(
                "The heading that follows the wall.",
                arrow(to_wall + side * (np.pi / 2 + psi.value), "following"),
            ),
        ],
        mistakes={
            "this goes along the wall the other way.": theta_o - side * (np.pi / 2 + psi),
            "the correction turns the wrong way.": theta_o + side * (np.pi / 2 - psi),
            "the correction of the distance is left out.": theta_o + side * np.pi / 2,
        },
    )
    error = (along if follows else theta_g) - heading
    q.require(0.3 < abs(error.wrap().value) < 2.8, "hardly a turn, or nearly half a one")
    q.number(
        r"""Find the turn rate $\omega = k_\theta \operatorname{wrap}(\theta_\text{des} - \theta)$,
        for the behaviour that the controller chooses. The wrap is into $[-\pi, \pi]$.""",
        r"\omega",
        k_theta * error.wrap(),
        unit="rad/s",
        marks={"The wanted heading": 1, "The wrapped error, times the gain": 1},
        hint="The wanted heading is the wall's if the robot follows it, and otherwise the goal's.",
        working=rf"""The wanted heading is ${tex(error + heading)}$. Subtracting $\theta$ gives
        ${tex(error)}$, and the wrap gives ${tex(error.wrap())}$. Multiply by {k_theta}.""",
        mistakes={
            "the heading error is not wrapped.": k_theta * error,
            "this is for the other behaviour.": k_theta
            * ((theta_g if follows else along) - heading).wrap(),
        },
    )
    sigma = 1 - quantity(eta) / reach
    values = {c.theta_g: theta_g, c.theta_o: theta_o, c.sigma: sigma}
    units = [at(c.unit(c.theta_g), values), -at(c.unit(c.theta_o), values)]
    blend = (1 - sigma) * units[0] + sigma * units[1]
    q.number(
        r"""A second controller blends. It adds the unit vector towards the goal, with the weight
        $1 - \sigma$, and the unit vector away from the wall, with the weight
        $\sigma = 1 - \eta / \eta_0$. Find their sum.""",
        r"\mathbf b",
        blend,
        marks={"The weight": 1, "The unit vectors, and their sum": 1},
        hint=r"Away from the wall is $-(\cos\theta_o, \sin\theta_o)$.",
        working={
            r"\sigma": (f"1 - {tex(eta)} / {reach}", sigma),
            r"\mathbf b": f"{tex(1 - sigma)} {tex(units[0])} + {tex(sigma)} {tex(units[1])}",
        },
        mistakes={
            "the second vector points at the wall.": (1 - sigma) * units[0] - sigma * units[1],
            "the weights are exchanged.": sigma * units[0] + (1 - sigma) * units[1],
        },
    )
    q.number(
        r"In front of a long wall that hides the goal, the blend stalls. At which clearance?",
        r"\eta",
        reach / 2,
        unit="m",
        marks={"Opposite vectors with equal weights": 1},
        hint=r"When can a weighted sum of two unit vectors be zero?",
        working=r"""The robot slides along the wall until the two vectors are opposite. They cancel
        when their weights are equal, so $\sigma = 1/2$ and $\eta = \eta_0 / 2$.""",
    )
