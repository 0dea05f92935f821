"""Problems for the chapter on EKF-SLAM."""

from functools import cache
from typing import Any

import numpy as np
import sympy as sp

from robolib.labs import draw
from robolib.problems.authoring import (
    Figure,
    Question,
    ask_update,
    at,
    label,
    point,
    problem,
    quantity,
    substitution_steps,
    tex,
)
from robolib.symbolic import derivation

from ._walls import (
    LINES,
    OLD_SIGN,
    PLACES,
    beside_a_wall,
    d,
    drawn,
    half_flips,
    report_steps,
    reported,
    scanner,
)


@problem("An update in line SLAM", minutes=40)
def line_update(q: Question) -> None:
    c = derivation("estimation/lines")
    place, side, seen = (
        q.pick(["centre", "centre", "left", "behind"]),
        q.pick([-1, 1]),
        q.pick([3, 4]),
    )
    _, signed, H_r, H_m = scanner(place)
    pose, wall = beside_a_wall(q, side)
    other = (round(wall[0] + q.pick([-0.8, 0.8]), 1), q.pick([3.5, 4]))
    fixed = [(0, 6), (q.pick([sp.pi / 2, -sp.pi / 2, sp.pi]), 6)][:: q.pick([-1, 1])]
    free = [wall, other] if seen == 3 else [other, wall]
    mean, own = (*pose, *free[0], *free[1]), [2 * seen - 3, 2 * seen - 2]
    P = np.diag([*q.shuffled([0.1, 0.2]), 0.02, 0.01, q.pick([0.2, 0.3]), 0.01, q.pick([0.2, 0.3])])
    P[4, 6] = P[6, 4] = q.pick([0.1, 0.15])
    R = np.diag([0.01, q.pick([0.02, 0.05])])
    values = {tuple(c.pose): pose, tuple(c.line): wall, d: 0.5}
    raw = at(signed, values)
    q.require(abs(at(signed, values | {tuple(c.line): other}).value[1]) > 1, "it is on a wall")
    z = reported(raw).value + (q.pick([-0.2, 0.2]), q.pick([-0.5, 0.6]))
    z = (round(quantity(z[0]).wrap().value, 2), round(z[1], 1))

    q.note(place=place, seen=seen, fixed=np.array(fixed, float))
    q.say(
        rf"""A robot maps four walls by EKF-SLAM, with the state
        $(x, y, \theta, \alpha_1, r_1, \dots,  \alpha_4, r_4)$. Its scanner sits {PLACES[place][0]}
        the point $(x, y)$, and faces forwards. {LINES} Walls 1 and 2 are fixed, with zero
        covariance, at ${point(fixed[0])}$ and ${point(fixed[1])}$.""",
        Figure(
            "The four walls of the map and the robot, at their estimates.",
            drawn([*fixed, *free], 6.8, "1234"),
            draw.robot([pose], "estimate", "prediction", size=0.9),
            bounds=(-6.8, -6.8, 6.8, 6.8),
            grid=1,
            width=260,
        ),
    )
    options = [
        "Yes.",
        "No: it can still slide along $x$.",
        "No: it can still slide along $y$.",
        "No: it can still turn.",
    ]
    parallel = sp.sin(fixed[0][0] - fixed[1][0]) == 0
    q.choice(
        "Do the two fixed walls pin the whole map to the world?",
        options,
        options[2 * parallel],
        marks={"Whether the fixed walls cross": 1},
        hint="Slide or turn the robot and the free walls together. Does any reading change?",
        working="A fixed wall gives the heading, and the position along its own normal. "
        + (
            "Both normals lie along $x$, so nothing stops a slide along $y$."
            if parallel
            else "These two cross, so they give both $x$ and $y$."
        ),
        mistakes={
            "two parallel walls pin only one direction.": options[0],
            "one wall is enough to fix the heading.": options[3],
        },
    )
    q.say(
        rf"""The fixed walls never move, so leave them out: from here on
        $\mathbf x = (x, y, \theta, \alpha_3, r_3, \alpha_4, r_4)$. The scanner reports the line
        $\mathbf z$, with the covariance $R$, and it is known to be wall {seen}."""
    )
    q.given({r"\hat{\mathbf x}^-": mean, "P^-": P})
    q.given({r"\mathbf z": z, "R": R} | ({} if place == "centre" else {"d": 0.5}))
    expected = q.number(
        "Predict the scanner's report.",
        r"\hat{\mathbf z}",
        reported(raw),
        angles=[0],
        marks={"The line in the scanner's frame": 2, "Testing the side of the wall": 1},
        hint="Use the estimate of the wall. Look at the sign of the distance.",
        working=report_steps(place, "forwards", values),
        mistakes=half_flips(raw),
    )
    innovation = q.number(
        r"Compute the innovation, with its angle in $[-\pi, \pi]$.",
        r"\boldsymbol\nu",
        quantity([(z[0] - expected[0]).wrap(), z[1] - expected[1]]),
        marks={"Measured minus predicted": 1},
        hint="Subtract, and then wrap the angle.",
        working={r"\mathbf z - \hat{\mathbf z}": (f"{tex(z)} - {tex(expected)}", z - expected)},
        mistakes={
            "the angle is not wrapped.": z - expected,
            "this is predicted minus measured.": expected - z,
        },
    )
    flip, spread = sp.diag(1, side), np.eye(7)[[0, 1, 2, *own]]
    both = H_r.row_join(H_m)
    H = q.number(
        r"Evaluate the Jacobian of the report with respect to $\mathbf x$.",
        "H",
        at(flip * both, values) @ spread,
        marks={"The robot's block": 2, "The wall's block": 2, "Their places, and the zeros": 1},
        hint="The report depends on the robot and on one wall. Mind the side of that wall.",
        working=[
            "Differentiate with respect to the pose and to the wall."
            + (side < 0) * " Beyond the wall, the row of $r_c$ changes its sign.",
            {"H_r": [flip * H_r, at(flip * H_r, values)]},
            {"H_m": [flip * H_m, at(flip * H_m, values)]},
            f"$H_m$ goes in the columns of wall {seen}, and those of wall {7 - seen} are zero.",
        ],
        mistakes={
            OLD_SIGN: at(both, values) @ spread,
            "the wall's columns are zero, although it is in the state.": at(flip * H_r, values)
            @ spread[:3],
            "the distance's derivative with respect to the wall's angle is missing.": at(
                flip * H_r.row_join(sp.eye(2)), values
            )
            @ spread,
        },
    )
    q.require(abs(H.value[1, own[0]]) > 0.2, "the wall's angle hardly matters")
    ask_update(q, mean, P, H, R, innovation, angles=[2, 3, 5], covariance=False)
    options = [
        f"Its distance is correlated with that of wall {seen}.",
        "Its columns of $H$ are not zero.",
        "The process noise moves it.",
    ]
    q.choice(
        f"Wall {7 - seen} was not seen. Why does its estimate move?",
        q.shuffled(options),
        options[0],
        marks={"The covariance between the two walls": 1},
        hint=r"Find where its rows of $P^- H^\top$ come from.",
        working=rf"""The entry ${tex(P[4, 6])}$ of $P^-$ says that $r_3$ and $r_4$ tend to be wrong
        together. It carries the correction of one to the other.""",
    )


@cache
def models(drive: str, sensor: str) -> tuple[Any, ...]:
    """The control, the step and its F; the reading, the inverse sensor model, its G_x and G_z."""
    c = derivation("estimation/slam")
    control, z = sp.Matrix(c.control), sp.Matrix(c.z if sensor == "offset" else [c.rho, c.beta])
    f, g = c.f, c.g_tree if sensor == "offset" else c.g
    if drive == "unicycle":
        v = sp.Symbol("v", real=True)
        f, control = f.subs({control[0]: v, control[1]: 0}), sp.Matrix([v, control[2]])
    return control, f, f.jacobian(c.pose), z, g, g.jacobian(c.pose), g.jacobian(z)


@problem("Predict, and add a landmark", minutes=35)
def new_landmark(q: Question) -> None:
    c = derivation("estimation/slam")
    drive, sensor = q.pick(["unicycle", "sideways"]), q.pick(["polar", "offset"])
    control, f, F, reading, g, G_x, G_z = models(drive, sensor)
    pose = (q.between(-1, 1), q.between(-1, 1), q.pick([-1, -0.5, 0.4, 0.8, 2]))
    u = (2, *[q.pick([-1, 1])] * (drive == "sideways"), q.pick([-0.3, 0.2, 0.4]))
    old, dt = (q.pick([-4, -3, 3, 4]), q.pick([-4, 4])), 1
    z = (
        q.between(2, 3),
        q.pick([-2, -1, 1, 2]) if sensor == "offset" else q.pick([-1.2, -0.6, 0.5, 1]),
    )
    P_rr, P_mm = np.diag([*q.shuffled([0.2, 0.3]), q.pick([0.04, 0.05])]), np.diag([0.5, 0.6])
    P_rm = np.array([[0.1, 0], [0, 0.2], q.shuffled([-0.04, 0.05])])
    Q, R = np.diag([0.05, 0.05, 0.01]), np.diag([0.04, 0.09 if sensor == "offset" else 0.01])
    before = {tuple(c.pose): pose, tuple(control): u, c.dt: dt}

    q.note(drive=drive, sensor=sensor)
    q.say(
        rf"""An EKF-SLAM filter holds a robot's pose $\mathbf x_r = (x, y, \theta)$ and one point
        landmark $\mathbf m_1$. With the control $\mathbf u = {point(control)}$, one step takes the
        pose to $f$, and adds noise with the covariance $Q$. Units are metres, seconds and
        radians.""",
        {"f": f, "P": r"\begin{bmatrix} P_{rr} & P_{rm} \\ P_{rm}^\top & P_{mm} \end{bmatrix}"},
    )
    q.given(
        {r"\hat{\mathbf x}_r": pose, r"\hat{\mathbf m}_1": old, r"\mathbf u": u, r"\Delta t": dt}
    )
    q.given({"P_{rr}": P_rr, "P_{rm}": P_rm, "P_{mm}": P_mm, "Q": Q})
    predicted = q.number(
        "Predict the pose.",
        r"\hat{\mathbf x}_r^-",
        at(f, before),
        angles=[2],
        marks={"The step": 1},
        hint="Every right-hand side uses the old pose.",
        working=substitution_steps(["x^-", "y^-", r"\theta^-"], f, before),
    )
    F_now = q.number(
        "Evaluate the Jacobian of the step with respect to the pose.",
        "F",
        at(F, before),
        marks={"The derivatives": 1, "Their values at the old pose": 1},
        hint="Only the last column differs from the identity matrix.",
        working=[{"F": F}, substitution_steps("F", F, before)],
        mistakes={
            "F is evaluated at the predicted pose, not at the old one.": at(
                F, before | {tuple(c.pose): predicted}
            )
        },
    )
    carried = F_now @ P_rr @ F_now.T
    robot = q.number(
        "Predict the robot's block of the covariance.",
        "P_{rr}^-",
        carried + Q,
        marks={r"The formula $F P_{rr} F^\top + Q$": 1, "Its value": 2},
        hint="The Jacobian of the whole state has $F$ and an identity on its diagonal.",
        working=[
            {
                "P^-": [
                    r"\begin{bmatrix} F & 0 \\ 0 & I \end{bmatrix} P \begin{bmatrix} F^\top & 0 \\ "
                    r"0 & I \end{bmatrix} + \begin{bmatrix} Q & 0 \\ 0 & 0 \end{bmatrix}",
                    r"""\begin{bmatrix} F P_{rr} F^\top + Q & F P_{rm} \\ (F P_{rm})^\top & P_{mm}
                    \end{bmatrix}""",
                ]
            },
            {"F P_{rr}": F_now @ P_rr, r"F P_{rr} F^\top": carried},
        ],
        mistakes={
            "the transpose is on the wrong side, as in Fᵀ P F.": F_now.T @ P_rr @ F_now + Q,
            "the process noise Q is left out.": carried,
        },
    )
    cross = q.number(
        "Predict the cross-covariance between the robot and the landmark.",
        "P_{rm}^-",
        F_now @ P_rm,
        marks={"The formula $F P_{rm}$": 1, "Its value": 1},
        hint="The landmark stands still, but this block is half about the robot.",
        working=[
            "A heading error that the robot shared with the landmark becomes a position error too.",
            {"P_{rm}^-": ("F P_{rm}", tex(F_now) + tex(P_rm))},
        ],
        mistakes={
            "the block between the pose and the map is left alone.": P_rm,
            "the transpose of F is used.": F_now.T @ P_rm,
        },
    )
    now = {tuple(c.pose): predicted, tuple(reading): z}
    q.say(
        rf"""After the step, the robot sees a new landmark. The reading
        $\mathbf z = {point(reading)}$ is """
        + (
            "how far the landmark lies ahead of the robot, and how far to its left."
            if sensor == "offset"
            else "its range, and its bearing anticlockwise from the heading."
        )
    )
    q.given({r"\mathbf z": z, "R": R})
    new = at(g, now)
    q.number(
        "Where does the new landmark go on the map?",
        r"\hat{\mathbf m}_2",
        new,
        unit="m",
        marks={r"The inverse sensor model $g(\mathbf x_r, \mathbf z)$": 1, "Its value": 1},
        hint="Turn the reading into the world's frame, and add the predicted position.",
        working=[
            substitution_steps("g", g, now),
            Figure(
                """The robot before and after its step, the old landmark, and the sighting of the
                new one.""",
                draw.robot([pose], "guide", "before", size=0.9),
                draw.robot([predicted.value], "estimate", "predicted", size=0.9),
                draw.path([predicted.value[:2], new.value], "measurement", dashed=True),
                draw.dots([old, new.value], "landmark", marker="triangle", size=12),
                [label(old + np.array([0, -0.8]), "m_1"), label(new.value + (0, -0.8), "m_2")],
                bounds=(-7, -7, 7, 7),
                grid=1,
                width=250,
            ),
        ],
        mistakes={
            "the old pose is used, not the predicted one.": at(g, now | {tuple(c.pose): pose}),
            "the reading is not turned by the heading.": at(g.subs(c.theta, 0), now),
        },
    )
    by_pose, by_reading = (
        q.number(
            f"Evaluate the Jacobian of that position with respect to the {words}.",
            name,
            at(slopes, now),
            marks={"The derivatives": 1, "Their values": 1},
            hint=hint,
            working=[{name: slopes}, rf"Put in the reading, and $\theta = {tex(predicted[2])}$."],
        )
        for name, words, slopes, hint in [
            ("G_x", "pose", G_x, "A heading error swings the landmark about the robot."),
            ("G_z", "reading", G_z, "Differentiate $g$ with respect to each entry of the reading."),
        ]
    )
    shared = by_pose @ robot
    inherited, sensed = shared @ by_pose.T, by_reading @ R @ by_reading.T
    q.number(
        "Compute the covariance of the new landmark.",
        "P_{22}",
        inherited + sensed,
        marks={"The part that comes from the robot": 2, "The part that comes from the sensor": 1},
        hint="Its error is $G_x$ times the robot's error, plus $G_z$ times the sensor's.",
        working=[
            {"G_x P_{rr}^-": shared, "G_z R": by_reading @ R},
            {
                "P_{22}": [
                    r"G_x P_{rr}^- G_x^\top + G_z R \, G_z^\top",
                    f"{tex(inherited)} + {tex(sensed)}",
                ]
            },
        ],
        mistakes={
            "the robot's error is left out, although the landmark inherits it.": sensed,
            "the sensor's noise is left out.": inherited,
            "R is added as it is, without its Jacobian.": inherited + R,
        },
    )
    q.number(
        "Compute the covariance between the new landmark (rows) and the old one (columns).",
        "P_{21}",
        by_pose @ cross,
        marks={"The formula $G_x P_{rm}^-$": 1, "Its value": 1},
        hint="The two landmarks are tied together through the robot.",
        working=[
            """The sensor's new error is independent of the map, so only the robot's error is
            shared.""",
            {"P_{21}": ("G_x P_{rm}^-", tex(by_pose) + tex(cross))},
        ],
        mistakes={
            "the new landmark is added without its correlations.": np.zeros((2, 2)),
            "the cross-covariance from before the step is used.": by_pose @ P_rm,
        },
    )
