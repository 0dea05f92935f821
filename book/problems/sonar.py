"""Problems for the chapter on sonar in a tank."""

from functools import cache
from typing import Any

import numpy as np
import sympy as sp

from robolib.labs import draw
from robolib.problems.authoring import (
    Figure,
    Quantity,
    Question,
    angle,
    at,
    jacobian_steps,
    label,
    point,
    problem,
    quantity,
    substituted,
    substitution_steps,
    table,
    tex,
)
from robolib.symbolic import derivation

s, w = sp.symbols("s w", positive=True)
OUTWARDS = np.pi * np.array([1, -0.5, 0, 0.5])  # of the walls, in the chapter's order
HEADS = {  # the words, and the offset in units of s as (forwards, to the left)
    "centre": ("at", (0, 0)),
    "behind": ("$s$ behind", (-1, 0)),
    "left": ("$s$ to the left of", (0, 1)),
    "right": ("$s$ to the right of", (0, -1)),
}
BEAMS = r"""A beam $(\rho, \alpha)$ is a range, and a direction anticlockwise from the robot's nose.
Its constraint $c$ is the echo's coordinate minus that of the wall: the $x$ coordinate for a wall
of constant $x$, and $y$ for the others. Units are SI, with angles in radians."""
WRONG_SIGN = "this is the Jacobian of the innovation, which is −H."


def centred() -> list[Any]:
    """The walls of a tank of length l and width w about the origin."""
    length = derivation("estimation/sonar").l
    return [-length / 2, -w / 2, length / 2, w / 2]


@cache
def constraint(wall: int, where: Any, head: str = "centre") -> tuple[Any, Any, Any, Any]:
    """The echo; its offset c from the wall whose coordinate is ``where``; H for the pose; L."""
    c = derivation("estimation/sonar")
    echo = c.echo + s * sp.rot_ccw_axis3(c.theta)[:2, :2] * sp.Matrix(HEADS[head][1])
    miss = sp.Matrix([echo[wall % 2] - where])
    return echo, miss[0], miss.jacobian(c.pose), miss.jacobian(c.beam)


def some_pose(q: Question) -> tuple[float, float, float]:
    return q.between(-1, 1, 0.5), q.between(-0.5, 0.5, 0.5), q.pick([-0.8, -0.4, 0.3, 0.6, 1])


def aimed(q: Question, pose: Any, walls: Any, wall: int, miss: float) -> tuple[float, float]:
    """A slanting beam whose echo lies about ``miss`` beyond a wall, and far from the corners."""
    way = OUTWARDS[wall] + q.pick([-0.4, -0.3, 0.3, 0.4])
    alpha = round((way - pose[2] + np.pi) % (2 * np.pi) - np.pi, 1)
    along = np.array([np.cos(pose[2] + alpha), np.sin(pose[2] + alpha)])
    k = wall % 2
    rho = round((abs(walls[wall] - pose[k]) + miss) / abs(along[k]), 1)
    beside = pose[1 - k] + rho * along[1 - k]
    q.require(walls[1 - k] + 0.8 < beside < walls[3 - k] - 0.8, "the echo is near a corner")
    return rho, alpha + 0.0


def tank(walls: Any, pose: Any, beams: Any, names: Any, caption: str = "") -> Figure:
    left, low, right, high = walls
    ends = [complex(*pose[:2]) + rho * np.exp(1j * (pose[2] + alpha)) for rho, alpha in beams]
    ends = np.column_stack([np.real(ends), np.imag(ends)])
    return Figure(
        "The tank from above, with the robot and its beams where the estimate puts them.",
        draw.polygons(
            [[(left, low), (right, low), (right, high), (left, high)]], "obstacle", fill=0, width=3
        ),
        draw.lines([[pose[:2], end] for end in ends], "measurement"),
        draw.dots(ends, "measurement", "echo", size=8),
        draw.robot([pose], "estimate", "prediction", size=0.7),
        [
            label(end + 0.5 * (end - pose[:2]) / np.hypot(*end - pose[:2]), name)
            for end, name in zip(ends, names, strict=True)
        ],
        bounds=(left - 1, low - 1, right + 1, high + 1),
        grid=1,
        width=280,
        caption=caption,
    )


def sketch(wall: int, head: str) -> Figure:
    way = OUTWARDS[wall] + 0.3
    mount, heading = 1.6 + 1.2j if wall < 2 else -2 - 1.3j, 0.7 if wall != 2 else -0.7
    centre = mount - complex(*HEADS[head][1]) * np.exp(1j * heading)
    reach = (3, 4)[wall % 2 == 0] - (mount * np.exp(-1j * OUTWARDS[wall])).real
    echo, nose = mount + reach / np.cos(0.3) * np.exp(1j * way), np.exp(1j * heading)

    def xy(*places: complex) -> Any:
        return np.column_stack([np.real(places), np.imag(places)])

    return Figure(
        "The tank from above, with the robot, its sonar head and a beam that reaches a wall.",
        draw.polygons([[(-4, -3), (4, -3), (4, 3), (-4, 3)]], "obstacle", fill=0, width=3),
        draw.arrows([(0, 0)] * 2, [(0.8, 0), (0, 0.8)], "truth", "axes"),
        draw.lines([xy(mount, mount + 2 * nose), xy(mount, mount + 2), xy(centre, mount)], "guide"),
        draw.robot([[*xy(centre)[0], heading]], "estimate", "robot", size=0.9, fill=0.3),
        draw.path(xy(mount, echo), "measurement"),
        draw.dots(xy(mount), "measurement", "sonar head", size=9),
        angle(xy(mount)[0], 0, heading, 1.5, "θ"),
        angle(xy(mount)[0], heading, way, 0.9, "α"),
        label(xy(0.25 * mount + 0.75 * echo + 0.35j * np.exp(1j * way))[0], "ρ"),
        [
            label(*each)
            for each in [
                ((0, -3.4), "l"),
                ((4.4, 0), "w"),
                ((0.8, -0.3), "x"),
                ((-0.3, 0.9), "y"),
            ]
        ],
        bounds=(-4.2, -3.7, 4.7, 3.2),
        width=300,
    )


@problem("What one echo says", minutes=25)
def geometry(q: Question) -> None:
    c = derivation("estimation/sonar")
    wall, head, plane = q.between(0, 3), q.pick(HEADS), q.pick(["floor", "surface"])
    where, own_axis = centred()[wall], c.pose[wall % 2]
    echo, miss, H, L = constraint(wall, where, head)
    size, pose = (q.pick([7, 8]), q.pick([5, 6])), some_pose(q)
    beam = aimed(q, pose, np.r_[np.negative(size), size] / 2, wall, q.pick([-0.7, 0.7]))
    values = {tuple(c.pose): pose, tuple(c.beam): beam, (c.l, w): size, s: 0.2}
    sigmas = (q.pick([0.05, 0.1]), q.pick([0.04, 0.05]))

    q.note(wall=wall, head=head, plane=plane)
    q.symbols(*c.pose, *c.beam, c.l, w, s)
    q.say(
        rf"""A tank of length $l$ along $x$ and width $w$ along $y$ is centred on the origin. An
        underwater robot has the pose $(x, y, \theta)$, and its sonar's head is {HEADS[head][0]}
        the point $(x, y)$. {BEAMS} One beam meets the wall at ${own_axis} = {tex(where)}$.""",
        sketch(wall, head),
    )
    own_echo = q.formula(
        "Write the position, in the world, of the point that the echo comes from.",
        r"\text{echo}",
        echo,
        marks={"The head's position": 1, r"The beam's direction is $\theta + \alpha$": 1},
        hint="Go from the origin to the robot, to the head, and then along the beam.",
        working=[
            r"In the world the beam points along $\theta + \alpha$. Add it to the head's position.",
            {r"\text{echo}": f"{tex(echo.subs(c.rho, 0))} + {tex(c.echo - c.pose[:2, :])}"},
        ],
        mistakes={
            "the beam's angle is from the nose, so the heading must be added.": echo.subs(
                c.theta + c.alpha, c.alpha
            ),
            "the head's offset is left out.": c.echo,
        },
    )
    own_miss = own_echo[wall % 2] - where
    q.formula(
        f"Which value of ${own_axis}$ does this beam imply, if the heading is known?",
        f"{own_axis}_i",
        own_axis - miss,
        follows=quantity(own_axis) - own_miss,
        marks={"The echo lies on the wall": 1, "Solving for the position": 1},
        hint=f"Set $c = 0$, and solve for ${own_axis}$.",
        working=[
            f"The echo lies on the wall. Solve this for ${own_axis}$:",
            {"c": (miss, 0)},
            f"There is no ${c.pose[1 - wall % 2]}$ in it, so this beam says nothing of that.",
        ],
        mistakes={"this is for the opposite wall.": own_axis - miss - 2 * where},
    )
    own = {}
    for name, by, slopes in ("H", c.pose, H), ("L", c.beam, L):
        own[name] = q.formula(
            f"Find the Jacobian of $c$ with respect to ${point(by)}$.",
            name,
            slopes,
            follows=own_miss.jacobian(by),
            marks={"The first entry": 1, "The rest": 1},
            hint="Differentiate the constraint $c$, and not the innovation $-c$.",
            working=jacobian_steps("c", slopes, by),
            mistakes={WRONG_SIGN.replace("H", name): -slopes},
        )
    q.say(
        """Now take these values for the predicted pose, the measured beam and the standard
        deviations of its errors."""
    )
    q.given({r"(x, y, \theta)": pose, "(l, w)": size} | ({} if head == "centre" else {"s": 0.2}))
    q.given({r"(\rho, \alpha)": beam, r"(\sigma_\rho, \sigma_\alpha)": sigmas})
    q.number(
        r"Compute the innovation $\nu = -c$.",
        r"\nu",
        -at(own_miss, values),
        unit="m",
        marks={"The value, with its sign": 1},
        hint=f"It is also ${own_axis}_i - {own_axis}$, measured minus predicted.",
        working=substitution_steps("c", miss, values),
        mistakes={"this is c. The innovation is −c.": at(miss, values)},
    )
    row = at(own["L"], values).reshape(2)
    q.number(
        "The beam's two errors are independent. What variance do they add to the innovation?",
        r"L R L^\top",
        row**2 @ np.square(sigmas),
        unit="m²",
        marks={"The values of $L$": 1, r"The product $L R L^\top$": 1},
        hint="$R$ is diagonal, and holds the squares of the standard deviations.",
        working=[
            substitution_steps("L", L, values),
            {
                r"L R L^\top": (
                    r"L_1^2 \sigma_\rho^2 + L_2^2 \sigma_\alpha^2",
                    " + ".join(map(tex, (row * sigmas) ** 2)),
                )
            },
        ],
        mistakes={
            "the standard deviations are not squared.": row**2 @ sigmas,
            "the error of the angle is left out.": (row[0] * sigmas[0]) ** 2,
        },
    )
    gap, depth, gamma = q.between(0.4, 0.8, 0.1), q.between(3, 4), q.pick([0.2, 0.25, 0.3])
    z = -gap if plane == "surface" else round(gap - depth, 1)
    q.say(
        r"""The beam is a cone, whose edges rise and sink at the angle $\gamma$ from the level. The
        height $z$ is zero at the surface. Both the surface and the floor give an echo."""
    )
    q.given({"z": z, r"z_\text{floor}": -depth, r"\gamma": gamma})
    cone = {c.z: gap, c.z_floor: 0, c.gamma: gamma}
    q.number(
        "At what range, along the cone's edge, does the first of those two echoes come?",
        r"\rho_\text{false}",
        at(c.floor_range, cone),
        unit="m",
        marks={"The nearer of floor and surface": 1, "The slant range": 1},
        hint="Draw the cone from the side. The range is a hypotenuse.",
        working=[
            f"""The {plane} is the nearer, at ${tex(gap)}$ m. A wall beyond this range is not
            heard, and the echo makes it seem too close.""",
            {r"\rho_\text{false}": rf"{tex(gap)} / \sin {tex(gamma)}"},
        ],
        mistakes={
            "this is the level distance. The range lies along the edge.": gap / np.tan(gamma),
            "this is the later of the two echoes.": (depth - gap) / np.sin(gamma),
        },
    )


def ask_correction(
    q: Question, mean: Any, cross: Quantity, S: Quantity, innovation: Any
) -> Quantity:
    """Ask for K and the new mean, from P Hᵀ: (n,) for one beam or (n, m) for several. Returns K."""
    inverse = S.inv() if S.shape else 1 / S
    times = (lambda a, b: a @ b) if S.shape else (lambda a, b: a * b)
    K = q.number(
        "Compute the Kalman gain.",
        "K",
        times(cross, inverse),
        marks={r"The formula $K = P^- H^\top S^{-1}$": 1, "Its value": 1},
        hint=r"$K = P^- H^\top S^{-1}$, with a row for each entry of the state.",
        working=[
            {"S^{-1}": inverse},
            {"K": (r"P^- H^\top S^{-1}", rf"{tex(cross)} \cdot {tex(inverse)}")},
        ],
        mistakes={
            "S is not inverted.": times(cross, S),
            "this is the gain for −H.": -times(cross, inverse),
        },
    )
    step = times(K, innovation)
    q.number(
        "Compute the updated estimate.",
        r"\hat{\mathbf x}^+",
        mean + step,
        angles=[2],
        marks={r"The correction $K \nu$": 1, "Adding it to the predicted state": 1},
        hint="An echo that lies beyond its wall must move the robot away from that wall.",
        working={
            r"\hat{\mathbf x}^+": (r"\hat{\mathbf x}^- + K \nu", f"{tex(mean)} + {tex(step)}")
        },
        mistakes={
            "the update moves the wrong way: H is the Jacobian of c, and ν = −c.": mean - step
        },
    )
    return K


@problem("The seven-state EKF with three beams", minutes=45)
def seven_states(q: Question) -> None:
    c = derivation("estimation/sonar")
    size = (q.pick([8, 10]), q.pick([7, 8]))
    walls, hits = np.r_[np.negative(size), size] / 2, q.shuffled(range(4))[:3]
    mean = (*some_pose(q), q.pick([0.2, 0.4]), q.pick([-0.2, 0.2]), q.pick([-0.2, 0.2]), -2)
    u = (q.pick([-0.5, -1]), *q.shuffled([0.4, q.pick([0.6, 0.8])]))
    constants = dict(zip(c.constants, [20, 2, 10, 2, 10, 0.2, 40, 20, 200, 9.8], strict=True))
    before = {tuple(c.state): mean, tuple(c.control): u, c.dt: 0.5, **constants}
    ahead, false = at(c.f, before).value, q.between(0, 2)
    # Beams on opposite walls agree about the robot's error along their axis.
    errors = [q.pick([-0.35, 0.3]) for _ in "xy"]
    misses = [errors[hit % 2] * (1 if hit > 1 else -1) + q.pick([-0.1, 0.1]) for hit in hits]
    misses[false] = -1.6
    beams = [aimed(q, ahead, walls, *each) for each in zip(hits, misses, strict=True)]
    variances = (q.pick([0.08, 0.1]), q.pick([0.06, 0.12]), 0.01, 0.04, 0.04, 0.02, 0.01)
    shared, sigmas = q.pick([0.02, 0.03]), (0.2, 0.05)
    P = np.diag(variances)
    P[[0, 3, 1, 4], [3, 0, 4, 1]] = shared

    q.note(hits=hits, walls=walls)
    q.say(
        rf"""An underwater robot has the state $\mathbf x = {point(c.state)}$, with its velocities
        in the world's frame. The commands $\mathbf u = {point(c.control)}$ drive its vertical,
        right and left thrusters, so that""",
        dict(zip(c.names, c.rate[3:], strict=True)),
    )
    q.given({point(c.constants[:6]): (*constants.values(),)[:6]})
    q.given({point(c.constants[6:]): (*constants.values(),)[6:]})
    q.say(
        f"""It swims in a tank with walls at $x = \\pm{tex(walls[2])}$ and
        $y = \\pm{tex(walls[3])}$, and its sonar is at $(x, y)$. {BEAMS}"""
    )
    q.given({r"\hat{\mathbf x}": mean, r"\mathbf u": u, r"\Delta t": 0.5})
    predicted = q.number(
        "Predict the state with one Euler step.",
        r"\hat{\mathbf x}^-",
        at(c.f, before),
        angles=[2],
        marks={"The accelerations and the vertical speed": 2, "The Euler step": 1},
        hint="Take every rate at the old state. The position moves with the old velocity.",
        working=[
            {
                name: (substituted(rate, before), at(rate, before))
                for name, rate in zip(c.names, c.rate[3:], strict=True)
            },
            {r"\hat{\mathbf x}^-": rf"{tex(mean)} + 0.5 {tex(at(c.rate, before))}"},
        ],
        mistakes={"the step's length Δt is left out.": at(c.f, before | {c.dt: 1})},
    )
    q.say(
        """The predicted covariance $P^-$ is zero apart from its diagonal and the two covariances
        below. Three beams arrive, each with independent errors in its range and its angle.""",
        table(
            ["beam", r"$\rho$", r"$\alpha$", "aimed at the wall"],
            [
                [i + 1, *beams[i], f"${c.pose[hit % 2]} = {tex(walls[hit])}$"]
                for i, hit in enumerate(hits)
            ],
        ),
    )
    q.note(beams=beams)
    q.given({r"\operatorname{diag} P^-": variances, r"P_{x \dot x} = P_{y \dot y}": shared})
    q.given({r"(\sigma_\rho, \sigma_\alpha)": sigmas})
    q.say(tank(walls, ahead[:3], beams, "123"))
    seen = [
        {tuple(c.pose): predicted[:3], tuple(c.beam): beam, c.walls[hit]: walls[hit]}
        for beam, hit in zip(beams, hits, strict=True)
    ]

    def each_beam(formulas: Any) -> Quantity:
        return quantity(
            [
                at(formulas[hit, :], values).reshape(-1)
                for hit, values in zip(hits, seen, strict=True)
            ]
        )

    misses = each_beam(c.c).reshape(3)
    innovation = q.number(
        r"Compute the innovation $\nu = -c$ of each beam.",
        r"\boldsymbol\nu",
        -misses,
        unit="m",
        marks={"The echoes' coordinates": 2, "The signs": 1},
        hint=r"In the world a beam points along $\theta + \alpha$. Use the predicted pose.",
        working=[substitution_steps(f"c_{i + 1}", c.c[hit], seen[i]) for i, hit in enumerate(hits)],
        mistakes={"these are the values of c. The innovation is −c.": misses},
    )
    slopes, by_beam = each_beam(c.H_pose), each_beam(c.L_beam)
    H = q.number(
        r"""$H$ is the Jacobian of the three constraints with respect to the state. Its last four
        columns are zero. Give the first three.""",
        "H",
        slopes,
        marks={"The columns of the position": 1, "The column of the heading": 2},
        hint="A beam sees one coordinate of the position, and the heading on a lever.",
        working=[
            {f"H_{i + 1}": (c.H_pose[hit, :], slopes[i : i + 1])} for i, hit in enumerate(hits)
        ],
        mistakes={WRONG_SIGN: -slopes},
    )
    q.shape(
        r"""If all three beams are stacked, $S = H P^- H^\top + L R L^\top$, where $R$ is the
        covariance of all that they measure. What shape is $L$?""",
        "L",
        (3, 6),
        marks={"A row for each beam, and a column for each noisy number": 1},
        hint="How many noisy numbers do three beams hold?",
        working=r"""Each beam has its own $\rho$ and $\alpha$, so $R$ is $6 \times 6$. Each has one
        constraint.""",
        mistakes={"with two columns, all the beams would share one pair of errors.": (3, 2)},
    )
    noise = q.number(
        r"The matrix $L R L^\top$ is diagonal. Give its diagonal.",
        r"\operatorname{diag} L R L^\top",
        by_beam**2 @ np.square(sigmas),
        marks={r"The derivatives with respect to $\rho$ and $\alpha$": 1, "The variances": 1},
        hint=r"For each beam, differentiate $c$ with respect to its own $\rho$ and $\alpha$.",
        working=[
            *({f"L_{i + 1}": (c.L_beam[hit, :], by_beam[i : i + 1])} for i, hit in enumerate(hits)),
            r"""Each beam's variance is then
            $L_i \operatorname{diag}(\sigma_\rho^2, \sigma_\alpha^2) L_i^\top$.""",
        ],
        mistakes={"the standard deviations are not squared.": by_beam**2 @ sigmas},
    )
    spread = H**2 @ variances[:3] + noise
    nis = q.number(
        r"Compute the NIS $\nu_i^2 / S_{ii}$ of each beam.",
        r"\text{NIS}",
        innovation**2 / spread,
        marks={"The diagonal of $S$": 1, "The quotients": 1},
        hint="The pose's block of $P^-$ is diagonal, so square each entry of a row of $H$.",
        working=[
            {
                "S_{ii}": r"""H_{i1}^2 P_{xx} + H_{i2}^2 P_{yy} + H_{i3}^2 P_{\theta\theta} + (L R
                L^\top)_{ii}"""
            },
            table(
                ["beam", r"$\nu_i$", "$S_{ii}$"], zip((1, 2, 3), innovation, spread, strict=True)
            ),
        ],
        mistakes={"the innovation is compared with the beam's noise alone.": innovation**2 / noise},
    ).value
    kept = [i for i in range(3) if i != false]
    q.require(nis[false] > 11 and nis[kept].max() < 7, "a beam is too near the gate")
    cross, added = P[:, :3] @ H[kept].T, noise[kept] * np.eye(2)
    carried = H[kept] @ cross[:3]
    S = q.number(
        """Drop any beam whose NIS exceeds $3^2$. Stack the others, in order, and compute the
        covariance of their innovations.""",
        "S",
        carried + added,
        marks={
            "The gate": 1,
            r"The product $P^- H^\top$": 1,
            r"$S = H P^- H^\top + L R L^\top$": 1,
        },
        hint="The beams share the robot's errors, so $S$ is not diagonal.",
        working=[
            f"Beam {false + 1} fails the gate. It is far too short, like an echo from the floor.",
            {r"P^- H^\top": cross},
            {"S": (r"H (P^- H^\top) + L R L^\top", f"{tex(carried)} + {tex(added)}")},
        ],
        mistakes={
            "the beams' noise is left out.": carried,
            "S is taken to be diagonal, but the beams share the robot's errors.": spread[kept]
            * np.eye(2),
        },
    )
    ask_correction(q, predicted, cross, S, innovation[kept])


@problem("Walls in the state", minutes=30)
def unknown_walls(q: Question) -> None:
    c = derivation("estimation/sonar")
    kind, size = q.pick(["four", "centred", "corner"]), (q.pick([6, 7]), q.pick([5, 6]))
    named = sp.symbols("x_min y_min x_max y_max", real=True)
    about = np.r_[np.negative(size), size] / 2
    words, places, unknown, guess = {
        "four": ("Nobody knows where its four walls are", named, named, about),
        "centred": (
            """It is centred on the origin, but its length $l$ along $x$ and its width $w$ are
            unknown""",
            centred(),
            (c.l, w),
            size,
        ),
        "corner": (
            """Two of its walls lie on the axes, but its length $l$ along $x$ and its width $w$ are
            unknown""",
            (0, 0, c.l, w),
            (c.l, w),
            size,
        ),
    }[kind]
    wall, count = q.between(2 * (kind == "corner"), 3), q.between(3, 6)
    walls = at(list(places), {unknown: guess}).value
    pose = np.add(some_pose(q), [*(walls[:2] + walls[2:]) / 2, 0])
    beam, sigmas = aimed(q, pose, walls, wall, q.pick([-0.6, 0.6])), (0.1, 0.05)
    state, mean, axis = sp.Matrix([*c.pose, *unknown]), (*pose, *guess), wall % 2
    variances = (*q.shuffled([0.04, 0.09]), 0.01, *(q.pick([0.16, 0.25, 0.36]) for _ in unknown))
    _, miss, _, L = constraint(wall, places[wall])
    H, n = sp.Matrix([miss]).jacobian(state), 7 + len(unknown)
    values = {tuple(state): mean, tuple(c.beam): beam}

    q.note(kind=kind, wall=wall, count=count)
    q.symbols(*state, *c.beam)
    q.say(
        rf"""An underwater robot with the state ${point(c.state)}$ swims in a rectangular tank whose
        walls are parallel to the axes. {words}, so an EKF appends ${point(unknown)}$ to the state.
        The sonar is at $(x, y)$. {BEAMS}"""
    )
    q.shape(
        f"The filter stacks {count} beams in one update. What shape is the gain?",
        r"K_\text{all}",
        (n, count),
        marks={"A row for each state, and a column for each beam": 1},
        hint="A beam holds two numbers, but gives only one constraint.",
        working=f"The state has $7 + {len(unknown)}$ entries, and each beam gives one innovation.",
        mistakes={
            "each beam is counted twice, but it gives only one constraint.": (n, 2 * count),
            "the rows of the walls are missing.": (7, count),
        },
    )
    q.say(
        rf"""From here on, leave out the velocities and the height, so that $\mathbf x =
        {point(state)}$. One beam meets the wall at ${c.pose[axis]} = {tex(places[wall])}$."""
    )
    own_H = q.formula(
        r"Find the Jacobian of its constraint with respect to $\mathbf x$.",
        "H",
        H,
        marks={"The constraint": 1, "The pose's columns": 1, "The tank's columns": 1},
        hint="The wall's coordinate is now a variable too.",
        working=[{"c": miss}, jacobian_steps("c", H, state)],
        mistakes={
            WRONG_SIGN: -H,
            "the wall's column is zero, although it is in the state.": H[:, :3].row_join(
                0 * H[:, 3:]
            ),
        },
    )
    q.say("Take these values. The errors of the range and of the angle are independent.")
    q.given({r"\hat{\mathbf x}^-": mean, "P^-": np.diag(variances)})
    q.given({r"(\rho, \alpha)": beam, r"(\sigma_\rho, \sigma_\alpha)": sigmas})
    q.say(tank(walls, pose, [beam], [""], "The walls are drawn at their estimates."))
    innovation = q.number(
        r"Compute the innovation $\nu = -c$.",
        r"\nu",
        -at(miss, values),
        unit="m",
        marks={"The value, with its sign": 1},
        hint="Use the estimate of the wall.",
        working=substitution_steps("c", miss, values),
        mistakes={"this is c. The innovation is −c.": at(miss, values)},
    )
    row, by_beam = at(own_H, values).reshape(-1), at(L, values).reshape(2)
    cross, noise = row * variances, by_beam**2 @ np.square(sigmas)
    S = q.number(
        "Compute the variance of the innovation.",
        "S",
        row @ cross + noise,
        unit="m²",
        marks={r"The term $H P^- H^\top$": 1, "The Jacobian $L$": 1, r"The term $L R L^\top$": 1},
        hint=r"$S = H P^- H^\top + L R L^\top$, with $L$ the Jacobian with respect to the beam.",
        working=[
            {"H": row[None]},
            {"L": (L, by_beam[None])},
            {r"P^- H^\top": cross, "R": np.diag(np.square(sigmas))},
            {"S": (r"H P^- H^\top + L R L^\top", f"{tex(row @ cross)} + {tex(noise)}")},
        ],
        mistakes={
            "the beam's noise is left out.": row @ cross,
            "the wall's own uncertainty is left out.": row[:3] @ cross[:3] + noise,
        },
    )
    K = ask_correction(q, mean, cross, S, innovation)
    pair = [axis, 3 + unknown.index(*places[wall].free_symbols)]
    block, lost = np.diag(np.take(variances, pair)), K[pair][:, None] * K[pair] * S
    q.number(
        f"""Give the block of the updated covariance that belongs to
        ${point([state[i] for i in pair])}$.""",
        "P^+",
        block - lost,
        marks={r"The formula $P^- - K S K^\top$": 1, "Its value": 1},
        hint=r"Only two entries of $K$ are needed.",
        working=[
            {"P^+": (r"P^- - K S K^\top", f"{tex(block)} - {tex(lost)}")},
            "The robot and the wall are now correlated: the gap is known better than before.",
        ],
        mistakes={
            "the new covariance between the robot and the wall is missing.": (block - lost)
            * np.eye(2)
        },
    )
    options = [
        "Yes, all of them.",
        "No: a common shift cannot be seen.",
        "No: the tank's size cannot be seen.",
    ]
    q.choice(
        f"""The robot has a compass, and goes on to hear all four walls many times. Do these
        readings determine $x$, $y$ and ${point(unknown)}$?""",
        options,
        options[kind == "four"],
        marks={"Testing a shift of the robot and the walls together": 1},
        hint="Try to move the robot and the walls so that no echo changes.",
        working="Echoes from opposite walls give the tank's size, and the robot's place in it. "
        + (
            "But a shift of the robot and all the walls changes no $c$, so it is unobservable."
            if kind == "four"
            else "This model ties the tank to the origin, so there is no shift left to make."
        ),
        mistakes={"the size is a difference of two walls, and so it is seen.": options[2]},
    )
