"""A scanner that sees walls as lines, for the problems on lines and on SLAM."""

from functools import cache
from typing import Any

import numpy as np
import sympy as sp

from robolib.labs import draw
from robolib.problems.authoring import Quantity, Question, label, quantity
from robolib.symbolic import derivation

d = sp.Symbol("d", positive=True)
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


def side_taken(signed: Quantity) -> str:
    """The line of working that leads from the signed line to the reported one."""
    if signed.value[1] > 0:
        return "The distance is positive: the scanner is on the origin's side, and nothing flips."
    return r"""The distance is negative: the scanner is beyond the wall. So change the sign of
    $r_c$, and add $\pi$ to $\alpha_c$."""


def half_flips(signed: Quantity) -> dict[str, Quantity]:
    """The known mistakes beyond a wall."""
    return {
        "r_c is made positive, but α_c has not gained π.": quantity(
            [signed[0].wrap(), abs(signed[1])]
        ),
        "r_c is negative, which the scanner never reports.": signed,
    }


def drawn(lines: Any, reach: float, names: Any) -> list[Any]:
    """Layers for named lines (k, 2), cut off at the square that reaches so far from the origin."""
    layers = []
    for (alpha, r), name in zip(np.array(lines, float), names, strict=True):
        normal = np.array([np.cos(alpha), np.sin(alpha)])
        points = r * normal + np.linspace(-2, 2, 401)[:, None] * reach * normal[::-1] * (-1, 1)
        ends = points[abs(points).max(axis=1) <= reach][[0, -1]]
        layers += [
            draw.path(ends, "obstacle", width=3),
            label(0.88 * ends[0] + 0.12 * ends[1] - 0.08 * reach * normal, name),
        ]
    return layers
