"""Problems for the chapter on dead reckoning."""

from typing import Any

import numpy as np
import sympy as sp

from robolib.labs import draw
from robolib.problems.authoring import (
    Figure,
    Question,
    angle,
    at,
    point,
    problem,
    quantity,
    substitution_steps,
    table,
    tex,
)
from robolib.symbolic import derivation

QUANTILES = {95: 5.99, 99: 9.21}  # of chi-squared with two degrees of freedom, by per cent
NOISES = {
    "controls": r"""The speed and the turn rate are off by errors with the covariance $M$, for this
    step. There is no other noise.""",
    "skids": r"""The step adds independent errors along the old heading, to the left of it, and to
    the heading itself. In this order they have the covariance $Q_r$. There is no other noise.""",
}
SCALINGS = {"N": 0, r"N \, \Delta t": 1}  # wrong choices of M, and the power of the step in each


def ellipse_picture(cov: Any, quantile: float, direction: float, error: Any = None) -> Figure:
    reach = np.ceil(np.sqrt(quantile * np.diag(cov).max()) * 2 + 0.2) / 2
    variances, axes = np.linalg.eigh(cov)
    tips = np.sqrt(quantile * variances) * axes
    return Figure(
        "The ellipse about the new estimate, with its two axes"
        + ("." if error is None else ", and the given error."),
        # The layer draws 99% ellipses, so scale the covariance to reach this quantile.
        draw.ellipses([0, 0], cov * quantile / QUANTILES[99], "odometry"),
        draw.lines([[tip, -tip] for tip in tips.T], "odometry", dashed=True),
        draw.path([(0, 0), (0.7 * reach, 0)], "truth", width=1),
        angle((0, 0), 0, direction, 0.4 * reach, "α"),
        [] if error is None else draw.dots([error], "truth", "error", size=9),
        bounds=(-reach, -reach, reach, reach),
        grid=0.5 if reach < 2.5 else 1,
        axes=("error in x [m]", "error in y [m]"),
        width=250,
    )


@problem("One step of uncertainty, and its ellipse", minutes=25)
def ellipse(q: Question) -> None:
    c = derivation("motion/unicycle")
    source, level = q.pick(NOISES), q.pick(QUANTILES)
    degrees, speed, dt = q.pick([-150, -120, -60, -30, 30, 60, 120, 150]), q.between(4, 6), 0.5
    P = np.diag([*q.shuffled([0.04, 0.09, 0.16])[:2], q.pick([0.02, 0.03, 0.04])])
    values = {c.theta: np.radians(degrees), c.v: speed, c.dt: dt}
    if source == "controls":
        names, carrier = ("G", "M"), c.G_euler
        noise = np.diag([q.pick([0.08, 0.16]), q.pick([0.04, 0.08])])
    else:
        names, carrier = ("A", "Q_r"), sp.rot_ccw_axis3(c.theta)
        noise = np.diag([q.pick([0.04, 0.06]), 0.01, q.pick([0.01, 0.02])])
    error, quantile = (q.between(-1.5, 1.5, 0.5), q.between(0.5, 1.5, 0.5)), QUANTILES[level]

    q.note(degrees=degrees, level=level, error=error)
    q.say(
        rf"""A unicycle has the state $(x, y, \theta)$, with the covariance $P$. Its estimated
        heading is ${degrees}^\circ$, anticlockwise from the $x$ axis. It takes one Euler step,""",
        {r"\mathbf x'": c.f_euler},
        f"{NOISES[source]} All variances are in metres, seconds and radians.",
    )
    q.given({"v": speed, r"\Delta t": dt, "P": P, names[1]: noise})
    F = q.number(
        "Evaluate the Jacobian of the step with respect to the state.",
        "F",
        at(c.F_euler, values),
        marks={"The derivatives": 1, "Their values": 1},
        hint="A heading error swings the step sideways.",
        working=[
            {"F": c.F_euler, r"\theta": rf"{tex(values[c.theta])} \text{{ rad}}"},
            substitution_steps("F", c.F_euler, values),
        ],
        mistakes={"the step's length Δt is left out.": at(c.F_euler, values | {c.dt: 1})},
    )
    A = at(carrier, values)
    Q = q.number(
        r"Find the covariance that the noise adds to $(x, y, \theta)$.",
        "Q",
        A @ noise @ A.T,
        marks={"The matrix that carries the noise to the state": 1, "The product": 1},
        hint=r"If a matrix $A$ multiplies an error, its covariance $C$ becomes $A C A^\top$.",
        working=[
            "The Jacobian with respect to the control carries these errors to the state."
            if source == "controls"
            else "A rotation by the heading takes these errors into the world's frame.",
            {names[0]: (carrier, A), "Q": "{0} {1} {0}^\\top".format(*names)},
        ],
        mistakes={"the step's length Δt is left out of G.": A @ noise @ A.T / dt**2}
        if source == "controls"
        else {"it is not turned.": noise, "it is turned the wrong way.": A.T @ noise @ A},
    )
    after = q.number(
        "Compute the covariance after the step.",
        "P'",
        F @ P @ F.T + Q,
        marks={r"The formula $F P F^\top + Q$": 1, "The product": 1, "The sum": 1},
        hint="Multiply $F P$ first. The result is symmetric, so you need only half of it.",
        working=[{"F P": F @ P, r"F P F^\top": F @ P @ F.T}, "Then add $Q$."],
        mistakes={
            "the noise Q is left out.": F @ P @ F.T,
            "the transpose is on the wrong side, as in Fᵀ P F.": F.T @ P @ F + Q,
            "only the variances are kept.": (F @ P @ F.T + Q) * np.eye(3),
        },
    )
    xx, xy, yy = after[0, 0], after[0, 1], after[1, 1]
    middle, spread = (xx + yy) / 2, np.hypot((xx - yy) / 2, xy)
    variances = quantity([middle + spread, middle - spread])
    direction = np.arctan2(2 * xy, xx - yy) / 2
    block, determinant = after.value[:2, :2], xx * yy - xy**2
    square = (yy * error[0] ** 2 - 2 * xy * error[0] * error[1] + xx * error[1] ** 2) / determinant
    q.require(abs(xy.value) > 0.03 and 0.2 < abs(direction.value) < 1.35, "hardly tilted")
    q.require(0.15 < abs(square.value / quantile - 1) < 0.6, "the error is too clear, or too close")
    half_axes = np.sqrt(quantile * variances)
    q.number(
        f"""The {level}% ellipse of the position holds the errors with $d^2 \\le {quantile}$. Find
        its half-axes, the longer first.""",
        "(a, b)",
        half_axes,
        unit="m",
        marks={"The eigenvalues of the position's block": 2, "The half-axes": 1},
        hint=r"The eigenvalues of the upper left $2 \times 2$ block are the variances on the axes.",
        working=[
            "The variances along the axes are the eigenvalues of the position's block.",
            {
                r"\lambda_{1, 2}": [
                    r"\frac{P'_{xx} + P'_{yy}}{2} \pm \sqrt{\left(\frac{P'_{xx} - P'_{yy}}{2}"
                    r"\right)^2 + {P'_{xy}}^2}",
                    (rf"{tex(middle)} \pm {tex(spread)}", point(variances)),
                ]
            },
            rf"Each half-axis is $\sqrt{{{quantile} \, \lambda}}$.",
        ],
        mistakes={
            "these are standard deviations. Multiply by the quantile's root.": np.sqrt(variances),
            "the square root is missing.": quantile * variances,
            "the correlation is ignored.": np.sqrt(quantile * np.sort(np.diag(block))[::-1]),
        },
    )
    q.number(
        r"""Draw the ellipse. What angle does its long axis make with the $x$ axis? Count
        anticlockwise, in radians between $-\pi/2$ and $\pi/2$.""",
        r"\alpha",
        direction,
        unit="rad",
        marks={"The direction of the eigenvector": 1, "The drawing": 1},
        hint="The long axis lies along the eigenvector of the larger eigenvalue.",
        working=[
            r"Along the long axis, $(P'_{xx} - \lambda_1) \cos\alpha + P'_{xy} \sin\alpha = 0$.",
            {
                r"\tan\alpha": (
                    r"\frac{\lambda_1 - P'_{xx}}{P'_{xy}}",
                    rf"\frac{{{tex(variances[0] - xx)}}}{{{tex(xy)}}}",
                    np.tan(direction),
                )
            },
            ellipse_picture(block, quantile, direction.value),
        ],
        mistakes={
            "this is the short axis.": direction - np.sign(direction.value) * np.pi / 2,
            "the tilt has the wrong sign. It has the sign of the correlation.": -direction,
        },
    )
    q.number(
        f"""The position turns out to be off by $\\mathbf e = {point(error)}$ m. Find the squared
        Mahalanobis distance, which tells whether this lies inside the ellipse.""",
        "d^2",
        square,
        marks={"The inverse of the block": 1, "The value": 1},
        hint=r"$d^2 = \mathbf e^\top P'^{-1} \mathbf e$, with the position's block of $P'$.",
        working=[
            {"d^2": rf"{tex([error])} {tex(np.linalg.inv(block))} {tex(error)}"},
            f"""The matrix is the inverse of the position's block. The result is
            {"below" if square.value < quantile else "above"} {quantile}, so the error is
            {"inside" if square.value < quantile else "outside"} the ellipse.""",
            ellipse_picture(block, quantile, direction.value, error),
        ],
        mistakes={
            "the correlation is ignored.": error[0] ** 2 / xx + error[1] ** 2 / yy,
            "this is d, and not its square.": np.sqrt(square),
        },
    )


@problem("How fast the error grows", minutes=20)
def growth(q: Question) -> None:
    along, steps, scaling = q.pick("xy"), q.between(3, 4), q.pick(SCALINGS)
    across, sign = ("y", 1) if along == "x" else ("x", -1)
    speed, dt, first = q.pick([2, 4]), q.pick([0.25, 0.5]), q.pick([0, 0.01, 0.02])
    sigma_v, sigma_omega = q.pick([0.1, 0.3, 0.4]), q.pick([0.1, 0.2])
    clearance, finer = q.pick([0.5, 1, 2]), q.pick([4, 5, 10])
    N, stride = np.diag([sigma_v, sigma_omega]) ** 2, sign * speed * dt
    better = q.pick([0.005, 0.01, 0.02])

    q.note(along=along, steps=steps, scaling=scaling, finer=finer, clearance=clearance)
    q.note(first=first, better=better)
    q.say(
        rf"""A unicycle with the state $(x, y, \theta)$ drives straight along the positive ${along}$
        axis at the speed $v$, by Euler steps of length $\Delta t$. The heading is measured
        anticlockwise from the $x$ axis. At the start the position is known exactly, and the
        heading {f"has the variance {first} rad²" if first else "is too"}.

        The speed and the turn rate have independent white noise with the densities $\sigma_v$ and
        $\sigma_\omega$. These are the standard deviations that the distance and the heading gain
        in one second. Units are metres, seconds and radians.""",
    )
    q.given({"v": speed, r"\Delta t": dt, r"\sigma_v": sigma_v, r"\sigma_\omega": sigma_omega})
    M = q.number(
        r"Find the covariance of the errors of $(v, \omega)$ in one step.",
        "M",
        quantity(N) / dt,
        marks={"Variances, not standard deviations": 1, r"Dividing by $\Delta t$": 1},
        hint="The error of a control is its average over the step. A longer step averages more.",
        working={"N": N, "M": r"N / \Delta t"},
        mistakes={
            "this is the density N, which suits only a step of one second.": N,
            "N is multiplied by Δt, and not divided.": N * dt,
            "the densities are not squared.": np.sqrt(N) / dt,
        },
    )
    forwards, turning = M[0, 0] * dt**2, M[1, 1] * dt**2
    lengthwise = q.number(
        f"Find the variance along the path after {steps} steps.",
        f"P_{{{along}{along}}}",
        steps * forwards,
        unit="m²",
        marks={"What one step adds": 1, "Variances add": 1},
        hint=r"An error of the speed moves the robot by that error times $\Delta t$.",
        working=rf"""Each step adds $M_{{vv}} \, \Delta t^2 = {tex(forwards)}$. The errors are
        independent, so their variances add.""",
        mistakes={"standard deviations are added, and not variances.": steps**2 * forwards},
    )
    # Each heading error acts on every later step, so it has a lever arm of that many strides.
    arms = stride * np.arange(steps)
    sideways = turning * (arms @ arms) + first * (steps * stride) ** 2
    linked = turning * arms.sum() + first * steps * stride
    rows = [np.array([0, 0, first])]
    for _ in range(steps):
        a, b, c = rows[-1]
        rows.append([a + 2 * stride * b + stride**2 * c, b + stride * c, c + turning.value])
    names = [f"P_{{{across}{across}}}", rf"P_{{{across}\theta}}", r"P_{\theta\theta}"]
    q.number(
        f"Find ${names[0]}$, ${names[1]}$ and ${names[2]}$ after {steps} steps.",
        point(names),
        [sideways, linked, steps * turning + first],
        marks={"The block of $F$, with its sign": 1, "The recursion": 2, "The three results": 2},
        hint=rf"Only ${across}$ and $\theta$ matter. Write $F P F^\top + G M G^\top$ for them.",
        working=[
            rf"""A heading error moves the robot to its left, so a step adds $s$ times that error
            to ${across}$, with $s = {"-" * (sign < 0)}v \, \Delta t = {tex(stride)}$. With
            $F = {tex([[1, "s"], [0, 1]])}$ for $({across}, \theta)$, one step gives""",
            {
                names[0].replace("P", "P'"): f"{names[0]} + 2 s {names[1]} + s^2 {names[2]}",
                names[1].replace("P", "P'"): f"{names[1]} + s {names[2]}",
                names[2].replace("P", "P'"): rf"{names[2]} + M_{{\omega\omega}} \Delta t^2",
            },
            table(["step", *(f"${n}$" for n in names)], [[k, *row] for k, row in enumerate(rows)]),
        ],
        mistakes={
            "only the variances are carried from step to step.": [
                stride**2 * sum(row[2] for row in rows[:-1]),
                0,
                rows[-1][2],
            ],
            "the correlation has the wrong sign. Which way is left?": np.multiply(
                rows[-1], [1, -1, 1]
            ),
        },
    )
    power = SCALINGS[scaling] + 1
    q.number(
        rf"""A program wrongly uses $M = {scaling}$, with $N$ tuned so that it gets your
        $P_{{{along}{along}}}$ at the present step. The step is then made {finer} times shorter.
        What variance along the path does the program claim, after the same length of time?""",
        rf"P_{{{along}{along}}}^\text{{claimed}}",
        lengthwise / finer**power,
        unit="m²",
        marks={r"How the variance depends on $\Delta t$": 1, "The value": 1},
        hint=r"A time $t$ holds $t / \Delta t$ steps, and each adds $M_{vv} \, \Delta t^2$.",
        working=rf"""After a time $t$ the variance is
        $(t / \Delta t) \, M_{{vv}} \, \Delta t^2 = t \, M_{{vv}} \, \Delta t$. With
        $M = {scaling}$ that is proportional to ${tex(derivation("motion/unicycle").dt ** power)}$,
        so it falls by the factor {finer**power}, although the robot is no better. Only
        $M = N / \Delta t$ makes it independent of the step.""",
        mistakes={"this is the true variance, but the program claims another.": lengthwise},
    )
    c = derivation("motion/dead-reckoning")
    limit = quantity(clearance) ** 2 / QUANTILES[99]
    time = (3 * limit / (speed * better) ** 2) ** (1 / 3)
    q.number(
        rf"""The robot gets a gyroscope with $\sigma_\omega = {better}$, and starts again from a
        known pose. For short steps its sideways variance after a time $t$ is
        ${tex(3 * c.P_limit[1, 1])} / 3$. How far can it drive before the 99% ellipse,
        $d^2 \le {QUANTILES[99]}$, reaches {clearance} m to each side?""",
        r"v \, t",
        speed * time,
        unit="m",
        marks={"The largest variance": 1, "The time, and the distance": 2},
        hint="The ellipse reaches the root of the quantile times the variance.",
        working={
            names[0]: (f"{clearance}^2 / {QUANTILES[99]}", limit),
            "t": (
                rf"\sqrt[3]{{\frac{{3 \cdot {tex(limit)}}}{{{better}^2 \cdot {speed}^2}}}}",
                rf"{tex(time)} \text{{ s}}",
            ),
        },
        mistakes={
            "this is the time, and not the distance.": time,
            "this is for one standard deviation.": speed * time * QUANTILES[99] ** (1 / 3),
        },
    )
