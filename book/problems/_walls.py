"""A scanner that sees walls as lines, for the problems on lines and on SLAM."""

from functools import cache
from typing import Any

import numpy as np
import sympy as sp

from robolib.labs import draw
from robolib.problems.authoring import Quantity, Question, at, label, quantity, substitution_steps
from robolib.symbolic import derivation

d, (X, Y) = sp.Symbol("d", positive=True), sp.symbols("X Y", real=True)
OLD_SIGN = "the distance's row has kept its sign, although the scanner is beyond the wall."
PLACES = {  # the words, and the offset in units of d as (forwards, to the left)
    "centre": ("at", (0, 0)),
    "behind": ("$d$ behind", (-1, 0)),
    "left": ("$d$ to the left of", (0, 1)),
    "right": ("$d$ to the right of", (0, -1)),
    "corner": ("$d$ ahead of and $d$ to the right of", (1, -1)),
}
FACINGS = {"forwards": 0, "to the left": sp.pi / 2, "to the right": -sp.pi / 2}
LINES = r"""A line $(\alpha, r)$ is the set of points with $x \cos\alpha + y \sin\alpha = r$. The
scanner reports a line as $(\alpha_c, r_c)$ in its own frame, always with $r_c \ge 0$. Angles grow
anticlockwise, and units are metres and radians."""


@cache
def scanner(place: str, facing: str = "forwards") -> tuple[Any, Any, Any, Any]:
    """The scanner's position; the line with a signed distance; its Jacobians (pose, line)."""
    c = derivation("estimation/lines")
    ahead, left = PLACES[place][1]
    mount = {c.x_c: ahead * d, c.y_c: left * d, c.theta_c: FACINGS[facing]}
    signed = c.signed.subs(mount)
    return c.scanner.subs(mount), signed, signed.jacobian(c.pose), signed.jacobian(c.line)


def beside_a_wall(q: Question, side: int) -> tuple[tuple[float, ...], tuple[float, float]]:
    """A pose and a wall, with the robot on the origin's side (1) or beyond the wall (-1)."""
    alpha, r = q.pick([-2, -1, -0.6, 0.5, 1, 2.2]), q.between(1, 2, 0.5)
    spot = complex(r - side * 2.2, q.between(-1, 1)) * np.exp(1j * alpha)
    return (round(spot.real), round(spot.imag), q.pick([-1.2, -0.5, 0.4, 0.8, 2])), (alpha, r)


def reported(signed: Quantity) -> Quantity:
    """The line (2,) with a distance that is not negative, and a wrapped angle."""
    turn = np.pi if signed.value[1] < 0 else 0
    return quantity([(signed[0] + turn).wrap(), abs(signed[1])])


def from_scanner(facing: str = "forwards") -> Any:
    """The line with a signed distance, in terms of the scanner's position (X, Y)."""
    c = derivation("estimation/lines")
    return scanner("centre", facing)[1].subs({c.x: X, c.y: Y})


def report_steps(place: str, facing: str, values: dict[Any, Any]) -> list[Any]:
    """Working from a pose and a wall, in numbers, to what the scanner reports."""
    position, signed, _, _ = scanner(place, facing)
    placed = values | {(X, Y): at(position, values)}
    return [
        "The scanner's position in the world is",
        substitution_steps(["X", "Y"], position, values),
        substitution_steps([r"\alpha_c", "r_c"], from_scanner(facing), placed),
        "The distance is positive: the scanner is on the origin's side, and nothing flips."
        if at(signed[1], values).value > 0
        else r"""The distance is negative: the scanner is beyond the wall. So change the sign of
        $r_c$, and add $\pi$ to $\alpha_c$.""",
        r"An angle outside $[-\pi, \pi]$ is brought back by a whole turn.",
    ]


def half_flips(signed: Quantity) -> dict[str, Quantity]:
    """The known mistakes beyond a wall."""
    return {
        "the distance is made positive, but the angle has not gained π.": quantity(
            [signed[0].wrap(), abs(signed[1])]
        ),
        "the distance is negative, which the scanner never reports.": signed,
    }


def drawn(lines: Any, reach: float, names: Any) -> list[Any]:
    """Layers for named lines (k, 2), cut off at the square that reaches so far from the origin."""
    angles, distances = np.array(lines, float).T
    normals, layers = np.column_stack([np.cos(angles), np.sin(angles)]), []
    for i, (normal, name) in enumerate(zip(normals, names, strict=True)):
        along = np.linspace(-2, 2, 401)[:, None] * reach * normal[::-1] * (-1, 1)
        points = distances[i] * normal + along
        points = points[abs(points).max(axis=1) <= reach]
        # The name goes where the other walls and the figure's edge are furthest away.
        others = np.delete(abs(points @ normals.T - distances), i, axis=1)
        room = np.column_stack(
            [others, 3 * np.linalg.norm(points[:, None] - points[[0, -1]], axis=2)]
        )
        spot = points[room.min(axis=1).argmax()] - 0.09 * reach * normal
        layers += [draw.path(points[[0, -1]], "obstacle", width=3), label(spot, name)]
    return layers
