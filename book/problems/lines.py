"""Problems for the chapter on walls as lines."""

from itertools import pairwise
from typing import Any

import numpy as np
import sympy as sp

from robolib.labs import draw
from robolib.problems.authoring import (
    Figure,
    Question,
    ask_update,
    at,
    jacobian_steps,
    label,
    point,
    problem,
    quantity,
    substitution_steps,
    table,
    tex,
)
from robolib.symbolic import derivation

from ._walls import (
    FACINGS,
    LINES,
    OLD_SIGN,
    PLACES,
    X,
    Y,
    beside_a_wall,
    d,
    drawn,
    from_scanner,
    half_flips,
    report_steps,
    reported,
    scanner,
)


@problem("A wall in the scanner's frame", minutes=25)
def scanner_frame(q: Question) -> None:
    c = derivation("estimation/lines")
    place, facing, side = q.pick([*PLACES][1:]), q.pick(FACINGS), q.pick([-1, -1, 1])
    position, signed, H, H_m = scanner(place, facing)
    pose, wall = beside_a_wall(q, side)
    values = {tuple(c.pose): pose, tuple(c.line): wall, d: 0.5}
    mount, looks = at(position, values).value, pose[2] + float(FACINGS[facing])

    q.note(place=place, facing=facing)
    q.symbols(*c.pose, *c.line, d)
    q.say(
        rf"""A robot has the pose $(x, y, \theta)$. Its laser scanner sits {PLACES[place][0]} the
        point $(x, y)$, and the scanner's own $x$ axis points {facing}. {LINES} The map holds a wall
        $(\alpha, r)$ with $r > 0$. Give formulas, and use these numbers only where a part says
        so.""",
    )
    q.given({r"(x, y, \theta)": pose, r"(\alpha, r)": wall, "d": 0.5})
    q.say(
        Figure(
            "The wall, the origin and the robot, with an arrow along the scanner's x axis.",
            drawn([wall], 5.5, [""]),
            draw.dots([(0, 0)], "truth", "origin", marker="cross", size=10),
            draw.robot([pose], "estimate", "robot", size=0.9, fill=0.3),
            draw.dots([mount], "measurement", "scanner", size=8),
            draw.arrows(mount, (np.cos(looks), np.sin(looks)), "measurement"),
            bounds=(-5.5, -5.5, 5.5, 5.5),
            grid=1,
            width=270,
        )
    )
    offset, turn = d * sp.Matrix(PLACES[place][1]), sp.rot_ccw_axis3(c.theta)[:2, :2]
    own_position = q.formula(
        "Write the position of the scanner in the world.",
        "(X, Y)",
        position,
        marks={"The offset in the robot's frame": 1, "Turning it by the heading": 1},
        hint=r"Forwards is $(\cos\theta, \sin\theta)$, and left is $(-\sin\theta, \cos\theta)$.",
        working=[
            f"In the robot's frame the scanner is at ${point(offset)}$. Turn that by the heading.",
            {"(X, Y)": f"{tex(c.pose[:2, :])} + {tex(turn)} {tex(offset)}"},
        ],
        mistakes={
            "the offset is not turned with the robot.": position.subs(c.theta, 0),
            "the scanner is on the opposite side.": position.subs(d, -d),
        },
    )
    q.symbols(where={X: position[0], Y: position[1]})
    short = from_scanner(facing)
    own = q.formula(
        """Write the line that the scanner reports when it is on the same side of the wall as the
        origin. You may use $X$ and $Y$. Do not wrap the angle.""",
        r"(\alpha_c, r_c)",
        signed,
        follows=at(short, {(X, Y): own_position}),
        angles=[0],
        marks={"The angle": 1, "The distance": 2},
        hint="The perpendicular from the scanner is parallel to the one from the origin.",
        working=[
            rf"""The scanner's $x$ axis has the direction ${tex(c.alpha - signed[0])}$, which the
            angle loses. The distance loses what the scanner has covered along the normal.""",
            {r"\alpha_c": short[0], "r_c": short[1]},
            "Put in $X$ and $Y$, and use the formulas for a difference of angles.",
        ],
        mistakes={
            "this is measured from the robot's centre, not the scanner.": signed.subs(d, 0),
            "the scanner's own direction is left out.": scanner(place)[1],
        },
    )
    now = at(own, values)
    q.number(
        "With the numbers given, what does the scanner report?",
        r"\mathbf z",
        reported(now),
        angles=[0],
        marks={"The values": 1, "Testing the side of the wall, and acting on it": 2},
        hint="Look at the sign of the distance, and at the figure.",
        working=report_steps(place, facing, values),
        mistakes=half_flips(now),
    )
    for name, by, symbols, slopes in ("H", "pose", c.pose, H), ("H_m", "wall", c.line, H_m):
        q.formula(
            f"""For a scanner on the side of the wall that the figure shows, find the Jacobian of
            its report with respect to the {by} ${point(symbols)}$, as a formula.""",
            name,
            sp.diag(1, side) * slopes,
            follows=np.diag([1, side]) @ own.jacobian(symbols),
            marks={r"The row of $\alpha_c$": 1, "The row of $r_c$": 1, "Its sign on this side": 1},
            hint=r"$X$ and $Y$ depend on the pose, so write them out before you differentiate.",
            working=[
                "On this side the formula above holds as it stands."
                if side > 0
                else r"""Beyond the wall, $\alpha_c$ gains the constant $\pi$, which changes no
                derivative. But $r_c$ changes its sign, and so does its whole row.""",
                {"r_c": side * signed[1]},
                jacobian_steps([r"\alpha_c", "r_c"], sp.diag(1, side) * slopes, symbols),
            ],
            mistakes={
                OLD_SIGN: slopes,
                "the terms of the mount are missing.": sp.diag(1, side) * slopes.subs(d, 0),
            },
        )


def wall_towards(pose: Any, sixths: int, distance: float) -> tuple[Any, float]:
    """A wall with r >= 0, about so far from the robot in a direction given in sixths of pi."""
    way = sixths * np.pi / 6
    r = round(2 * (pose[0] * np.cos(way) + pose[1] * np.sin(way) + distance)) / 2
    return ((sixths + 6 * (r < 0) + 5) % 12 - 5) * sp.pi / 6, abs(r)


@problem("Gate, associate and update", minutes=40)
def association(q: Question) -> None:
    c = derivation("estimation/lines")
    _, signed, H, _ = scanner("centre")
    pose = (q.pick([-3, -2, 2, 3]), q.pick([-3, -2, 2, 3]), q.pick([-0.6, -0.3, 0.2, 0.5]))
    P, R = np.diag([*q.shuffled([0.16, 0.26]), 0.01]), np.diag([0.01, 0.04])
    # The first two walls are seen. The third is a decoy: near the first, but at another angle.
    first, hand = q.between(-1, 2), q.pick([-1, 1])
    near = q.pick([1.5, 2])
    walls = [
        wall_towards(pose, 3 * first, near),
        wall_towards(pose, 3 * first + q.pick([-3, 3]), q.pick([1.5, 2.5])),
        wall_towards(pose, 3 * first + hand, near + q.pick([-0.6, 0.7])),
    ]

    def values(wall: Any) -> dict[Any, Any]:
        return {tuple(c.pose): pose, tuple(c.line): wall}

    plain = np.array([reported(at(signed, values(wall))).value for wall in walls])
    gap = plain[2, 1] - plain[0, 1]
    q.require(0.4 < abs(gap) < 1 and plain[:, 1].min() > 0.9 and abs(plain[:, 0]).max() < 3.05)
    q.require(min(r for _, r in walls) > 0, "a wall passes through the origin")
    errors = [(0.08 * hand, 0.6 * np.sign(gap)), (q.pick([-0.1, 0.15]), q.pick([-0.5, 0.4]))]
    z = plain[[0, 1, 1]] + [*errors, (q.pick([-0.35, 0.35]), q.between(1.5, 1.9, 0.2))]
    z = np.column_stack([quantity(z[:, 0]).wrap().value.round(2), z[:, 1].round(1)])
    walls, z = q.shuffled(walls), np.array(q.shuffled(z.tolist()))
    raw = [at(signed, values(wall)) for wall in walls]
    sides = [int(np.sign(line.value[1])) for line in raw]

    q.note(walls=np.array(walls, float), z=z)
    q.say(
        rf"""A robot's scanner sits at its centre and faces forwards. {LINES} The map has three
        walls, and a scan gives three lines, each with the covariance $R$. Wrap every angle, and
        every difference of angles, into $[-\pi, \pi]$.""",
        table(
            ["$j$", r"wall $(\alpha, r)$", "$i$", r"line $\mathbf z_i = (\alpha_c, r_c)$"],
            [[i + 1, f"${point(walls[i])}$", i + 1, f"${point(z[i])}$"] for i in range(3)],
        ),
    )
    q.given({r"\hat{\mathbf x}^-": pose, "P^-": P, "R": R})
    q.say(
        Figure(
            "The three walls of the map, and the robot at its predicted pose.",
            drawn(walls, 6.5, "123"),
            draw.robot([pose], "estimate", "prediction", size=0.8),
            bounds=(-6.5, -6.5, 6.5, 6.5),
            grid=1,
            width=250,
        )
    )
    expected = q.number(
        r"Predict the report $(\alpha_c, r_c)$ of each wall, with one row for each.",
        r"\hat{\mathbf z}",
        quantity([*map(reported, raw)]),
        marks={"The angles": 1, "The distances": 1, "Testing the side of each wall": 1},
        hint=r"If $r_c$ comes out negative, change its sign and add $\pi$ to the angle.",
        working=[
            {r"\alpha_c": signed[0], "r_c": signed[1]},
            table(
                ["wall", r"$\alpha_c$", "$r_c$", "flip?"],
                [[j + 1, *raw[j], "yes" if sides[j] < 0 else "no"] for j in range(3)],
            ),
            r"To flip a line, change the sign of $r_c$ and add $\pi$ to $\alpha_c$. Then wrap.",
        ],
        mistakes={
            name: quantity([half_flips(line)[name] for line in raw]) for name in half_flips(raw[0])
        }
        if min(sides) < 0
        else {},
    )
    slopes = [at(sp.diag(1, s) * H, values(wall)) for s, wall in zip(sides, walls, strict=True)]
    carried = quantity([(each * each) @ np.diag(P) for each in slopes])
    variances = q.number(
        """For each wall the innovation's covariance $S_j$ is diagonal. Give its diagonal as row
        $j$.""",
        r"\operatorname{diag} S_j",
        carried + np.diag(R),
        marks={"The Jacobians": 1, r"$S_j = H_j P^- H_j^\top + R$": 1},
        hint="The angle depends only on the heading, and the distance only on the position.",
        working=[
            "With $s = -1$ for a flipped wall and $s = 1$ for any other,",
            {"H_j": sp.diag(1, sp.Symbol("s")) * H},
            {r"S_{\alpha\alpha}": r"P_{\theta\theta} + R_{\alpha\alpha}"},
            {"S_{rr}": r"P_{xx} \cos^2\alpha + P_{yy} \sin^2\alpha + R_{rr}"},
        ],
        mistakes={"the measurement noise R is left out.": carried},
    )
    turns, gaps = (z[:, :1] - expected[:, 0]).wrap(), z[:, 1:] - expected[:, 1]
    distances = q.number(
        "Compute the squared Mahalanobis distance of each line (rows) from each wall (columns).",
        "d^2",
        turns**2 / variances[:, 0] + gaps**2 / variances[:, 1],
        marks={"The innovations, wrapped": 2, r"$\boldsymbol\nu^\top S^{-1} \boldsymbol\nu$": 2},
        hint="With a diagonal $S$, divide each squared entry of the innovation by its variance.",
        working=[
            r"Subtract each prediction from each line, and wrap the angle.",
            {r"\nu_\alpha": turns, r"\nu_r": gaps},
            {"d^2": r"\nu_\alpha^2 / S_{\alpha\alpha} + \nu_r^2 / S_{rr}"},
        ],
        mistakes={
            "the innovation is divided by R alone, not by S.": turns**2 / R[0, 0]
            + gaps**2 / R[1, 1],
            "the angles are not wrapped.": (z[:, :1] - expected[:, 0]) ** 2 / variances[:, 0]
            + gaps**2 / variances[:, 1],
        },
    ).value
    nearest, least = distances.argmin(axis=1), distances.min(axis=1)
    pairs = [(i, nearest[i]) for i in range(3) if least[i] < 9]
    q.require(len(pairs) == 2 and abs(least - 9).min() > 1.5, "a line is too near the gate")
    q.number(
        """Match each line to its nearest neighbour, with the gate $d^2 < 3^2$. For lines 1, 2 and
        3, give the number of the wall, or 0 if the line is dropped.""",
        r"\text{walls}",
        (nearest + 1) * (least < 9),
        exact=True,
        marks={"The smallest entry of each row": 1, "The gate": 1},
        hint="Take the smallest entry of each row, and compare it with 9.",
        working=table(
            ["line", "nearest wall", "$d^2$", "below 9?"],
            [[i + 1, nearest[i] + 1, least[i], "yes" if least[i] < 9 else "no"] for i in range(3)],
        ),
        mistakes={
            "the gate is not applied.": nearest + 1,
            "the shortest innovation is taken, which mixes radians with metres.": (least < 9)
            * (1 + np.hypot(turns.value, gaps.value).argmin(axis=1)),
        },
    )
    innovation = quantity([[turns[pair], gaps[pair]] for pair in pairs]).reshape(4)
    stacked = q.number(
        """Stack the matched lines for one update, in the order of the scan, and each with its
        angle before its distance. Give the stacked Jacobian.""",
        "H",
        quantity([slopes[j] for _, j in pairs]).reshape(4, 3),
        marks={"The two blocks, in order": 1, "The signs of the rows of $r_c$": 1},
        hint="Each match gives two rows. The dropped line gives none.",
        working=[
            "Take $H_j$ of each matched wall. The innovation and the noise are stacked likewise.",
            {f"H_{j + 1}": slopes[j] for _, j in pairs},
            {r"\boldsymbol\nu": innovation, r"R_\text{stacked}": np.kron(np.eye(2), R)},
        ],
        mistakes={OLD_SIGN: quantity([at(H, values(walls[j])) for _, j in pairs]).reshape(4, 3)},
    )
    q.say(
        r"""Now make the stacked update. Only the two angles will be coupled in $S$, so its inverse
        needs just one $2 \times 2$ block and two divisions."""
    )
    ask_update(q, pose, P, stacked, np.kron(np.eye(2), R), innovation, angles=[2], covariance=False)


def from_chord(points: Any, first: int, last: int) -> Any:
    """The distances of the points between two indices from the line through those two."""
    (dx, dy), offsets = points[last] - points[first], points[first + 1 : last] - points[first]
    return abs(offsets @ (dy, -dx)) / np.hypot(dx, dy)


def split(q: Question, points: Any, first: int, last: int, tolerance: float) -> list[Any]:
    """Each chord that is tried, as (first, last, furthest point, its distance)."""
    if last - first < 2:
        return []
    distances = from_chord(points, first, last)
    worst, (second, most) = first + 1 + distances.argmax(), np.sort([0, *distances])[-2:]
    q.require(abs(most - tolerance) > 0.04 and (most < tolerance or most - second > 0.04), "a tie")
    halves = [(first, worst), (worst, last)] if most > tolerance else []
    below = [step for half in halves for step in split(q, points, *half, tolerance)]
    return [(first, last, worst, most), *below]


@problem("Split, merge and fit", minutes=30)
def split_and_fit(q: Question) -> None:
    c = derivation("estimation/lines")
    # A back wall of four points, with a side wall at one end or at both. Then all is turned.
    slope, tolerance = q.pick([-0.4, -0.3, 0.3, 0.4]), q.pick([0.3, 0.4])
    far, low = q.between(4, 5), -2 if slope > 0 else -1
    bumps = [0, *q.shuffled([q.pick([0.1, 0.2]), q.pick([-0.1, 0])]), 0]
    back = np.array([(far + slope * (low + k) + bumps[k], low + k) for k in range(4)])
    steps = np.array([(-1, slope + q.pick([-0.1, 0.1])), (-2, 2 * slope)])
    before, after = q.pick([(2, 0), (0, 2), (2, 2), (2, 2), (2, 2)])
    points = np.vstack([back[0] + steps[:before][::-1], back, back[-1] + steps[:after]])
    q.require((np.diff(np.arctan2(points[:, 1], points[:, 0])) > 0.03).all(), "a point is hidden")
    points = (points @ np.linalg.matrix_power([[0, 1], [-1, 0]], q.between(0, 3))).round(1) + 0.0
    end = len(points) - 1

    tried = split(q, points, 0, end, tolerance)
    cuts = sorted(worst for *_, worst, most in tried if most > tolerance)
    kept, joins = [0], []
    for cut, following in pairwise([*cuts, end]):
        most = from_chord(points, kept[-1], following).max()
        q.require(abs(most - tolerance) > 0.04, "a tie")
        joins.append(
            [
                cut + 1,
                f"{kept[-1] + 1} to {following + 1}",
                most,
                "no" if most > tolerance else "yes",
            ]
        )
        kept += [cut] * int(most > tolerance)
    q.require((before, before + 3) in pairwise([*kept, end]), "the back wall is not found")

    def picture(alt: str, *layers: Any) -> Figure:
        outside = points * (1 + 0.45 / np.hypot(*points.T))[:, None]
        return Figure(
            alt,
            draw.dots([(0, 0)], "truth", "scanner", marker="cross", size=10),
            *layers,
            draw.dots(points, "measurement", size=7),
            [label(spot, str(i + 1)) for i, spot in enumerate(outside)],
            bounds=[
                *np.minimum(points.min(axis=0), 0) - 0.8,
                *np.maximum(points.max(axis=0), 0) + 0.8,
            ],
            grid=1,
            width=260,
        )

    q.note(points=points, tolerance=tolerance)
    q.say(
        rf"""A scan gives these points, in metres, in the scanner's frame. Cut it into straight runs
        by split and merge, with a tolerance of ${tex(tolerance)}$ m. The *chord* of a run is the
        line through its first and its last point. A point at which a run is cut belongs to both
        halves.""",
        table(
            ["point", *map(str, range(1, end + 2))],
            [["$x$", *points[:, 0]], ["$y$", *points[:, 1]]],
        ),
        picture("The points of the scan, numbered in order, and the scanner at the origin."),
    )
    chord = points[-1] - points[0]
    crossed = abs((points[1:-1] - points[0]) @ (chord[1], -chord[0]))
    q.number(
        f"How far are the points 2 to {end} from the chord of the whole scan?",
        "d",
        quantity(crossed) / np.hypot(*quantity(chord)),
        unit="m",
        marks={"A formula for the distance at right angles": 1, "The values": 2},
        hint="Take the cross product with the chord's vector, and divide by that vector's length.",
        working=[
            rf"The chord's vector is $(c_x, c_y) = {point(chord)}$, and it starts at point 1.",
            {
                "d_i": (
                    r"\frac{|(x_i - x_1)\,c_y - (y_i - y_1)\,c_x|}{\sqrt{c_x^2 + c_y^2}}",
                    rf"\frac{{1}}{{{tex(np.hypot(*chord))}}} {tex(crossed)}",
                )
            },
        ],
        mistakes={"the cross product is not divided by the chord's length.": crossed},
    )
    q.unordered(
        """Split each run at the point furthest from its chord, for as long as that is beyond the
        tolerance. List the numbers of all the points at which you cut.""",
        r"\text{cuts}",
        np.add(cuts, 1),
        exact=True,
        marks={"The first cut": 1, "Testing every half again": 2},
        hint="Each half gets a chord of its own.",
        working=table(
            ["run", "furthest point", "distance", "cut?"],
            [
                [f"{a + 1} to {b + 1}", k + 1, most, "yes" if most > tolerance else "no"]
                for a, b, k, most in tried
            ],
        ),
        mistakes={"the halves are not split again.": [tried[0][2] + 1]},
    )
    q.unordered(
        """Now merge. Go through the cuts in the order of the scan, and remove one if the two runs
        beside it lie within the tolerance of their joint chord. Which cuts remain?""",
        r"\text{corners}",
        np.add(kept[1:], 1),
        exact=True,
        marks={"Testing each pair of neighbours": 2},
        hint="A chord that is parallel to a wall can cut that wall in the middle.",
        working=[
            table(["cut", "joint run", "largest distance", "merge?"], joins),
            picture("The runs after merging.", draw.path(points[[*kept, end]], "estimate", "runs")),
        ],
        mistakes={"a cut in the middle of a straight wall is still there.": np.add(cuts, 1)},
    )
    run = points[before : before + 4]
    centre = q.number(
        "Fit a line to the run with the most points. First find their centroid.",
        r"(\mu_x, \mu_y)",
        quantity(run).sum() / 4,
        marks={"The means": 1},
        hint="The run includes both of its ends.",
        working=[
            f"The run holds the points {before + 1} to {before + 4}.",
            {r"(\mu_x, \mu_y)": rf"\tfrac14 {point(run.sum(axis=0))}"},
        ],
    )
    off = run - centre
    products = off[:, [0, 0, 1]] * off[:, [0, 1, 1]]
    scatter = q.number(
        "Find the variances and the covariance of these points. Divide by their number.",
        "(s_{xx}, s_{xy}, s_{yy})",
        products.sum() / 4,
        marks={"The deviations from the centroid": 1, "The means of their products": 1},
        hint="Subtract the centroid from each point first.",
        working=table(
            [
                r"$\Delta x$",
                r"$\Delta y$",
                r"$\Delta x^2$",
                r"$\Delta x \Delta y$",
                r"$\Delta y^2$",
            ],
            [*np.hstack([off.value, products.value]), ["", "sum", *products.sum().value]],
        ),
        mistakes={
            "the sums are divided by one less than the number of points.": products.sum() / 3
        },
    )
    alpha = at(c.best_alpha, {c.mu: (0, 0, *scatter)})
    line = {c.mu[:2]: centre, c.alpha: alpha}
    fitted = quantity([alpha, at(c.best_r, line)])
    q.number(
        r"""Find the line $x \cos\alpha + y \sin\alpha = r$, with $r \ge 0$, that has the least sum
        of squared distances, at right angles, from these points.""",
        r"(\alpha, r)",
        reported(fitted),
        angles=[0],
        marks={"The angle": 2, "The line passes through the centroid": 1, "The sign of $r$": 1},
        hint=r"$\alpha = \tfrac12 \mathrm{atan2}(-2 s_{xy},\ s_{yy} - s_{xx})$. Mind the quadrant.",
        working=[
            {
                r"\alpha": [
                    r"\tfrac12 \mathrm{atan2}(-2 s_{xy},\ s_{yy} - s_{xx})",
                    (
                        rf"""\tfrac12
                        \mathrm{{atan2}}{point([-2 * scatter[1], scatter[2] - scatter[0]])}""",
                        alpha,
                    ),
                ]
            },
            substitution_steps("r", c.best_r, line),
            "This $r$ is positive, so the pair stands."
            if fitted.value[1] > 0
            else r"This $r$ is negative, so change its sign and add $\pi$ to $\alpha$.",
        ],
        mistakes={
            "the distance is made positive, but the angle has not gained π.": quantity(
                [alpha, abs(fitted[1])]
            ),
            "the distance is negative. Change its sign, and add π to the angle.": fitted,
        },
    )
