"""Problems for the chapter on real logs."""

from typing import Any

import numpy as np

from robolib import models
from robolib.labs import draw
from robolib.problems.authoring import (
    Figure,
    Question,
    ask_covariance,
    at,
    label,
    point,
    problem,
    quantity,
    substitution_steps,
    table,
    tex,
)
from robolib.symbolic import derivation


@problem("From late odometry to a prediction", minutes=30)
def lagged_odometry(q: Question) -> None:
    c = derivation("motion/unicycle")
    logged, late = q.pick(["totals", "rates"]), q.pick(["after", "after", "before"])
    stamps = np.cumsum([0, *q.shuffled([0.5, 1, 1, 0.5])])
    rates = np.array([q.shuffled([0.4, 0.8, 1, 1.6]), q.shuffled([0, 0.2, 0.6, 0.8])]).T
    rates = rates * (1, q.pick([-1, 1])) + 0.0
    totals = np.vstack([(0, 0), np.cumsum(rates * np.diff(stamps)[:, None], axis=0)])
    tau, dt = q.pick([0.2, 0.3]), q.pick([0.8, 1.25, 1.6, 2])
    times = (q.between(0.4, 0.9, 0.1) + np.array([0, dt])).round(2)
    lag = tau if late == "after" else -tau
    q.require(times[1] + tau < 3 and abs(times - lag - stamps[:, None]).min() > 0.04)
    pose = (q.between(-2, 2), q.between(-2, 2), q.pick([-1, -0.5, 0.4, 0.8]))
    P, sigmas = (
        np.diag([0.04, q.pick([0.02, 0.05]), 0.01]),
        (q.pick([0.2, 0.3]), q.pick([0.1, 0.2])),
    )

    def totals_at(moments: Any) -> Any:
        return np.column_stack([np.interp(moments, stamps, column) for column in totals.T])

    q.note(logged=logged, late=late, stamps=stamps, rows=totals if logged == "totals" else rates)
    q.say(
        "A unicycle logs its odometry. "
        + (
            r"""Each row holds the distance $D$ and the angle $\Theta$ that it has covered so far,
            and the rates are constant between rows."""
            if logged == "totals"
            else r"Each row's speed $v$ and turn rate $\omega$ hold from its stamp until the next."
        ),
        table(["$t$", "$D$", r"$\Theta$"], np.column_stack([stamps, totals]))
        if logged == "totals"
        else table(["$t$", "$v$", r"$\omega$"], np.column_stack([stamps, [*rates, (0, 0)]])),
        rf"""The real motion happens $\tau$ seconds *{late}* its stamp. A camera, whose stamps are
        right, takes pictures at $t_1$ and $t_2$. An EKF has the estimate of $(x, y, \theta)$ at
        $t_1$, and must predict to $t_2$. Units are metres, seconds and radians.""",
    )
    q.given({r"\tau": tau, "(t_1, t_2)": tuple(times), r"\hat{\mathbf x}": pose, "P": P})
    moments = times - lag
    rows = np.searchsorted(stamps, moments) - 1
    ends = q.number(
        r"""What distance $D$ and angle $\Theta$ has the robot really covered, counted from the
        log's first row, at $t_1$ and at $t_2$? Give a row $(D, \Theta)$ for each.""",
        r"(D, \Theta)",
        totals_at(moments),
        marks={
            "Shifting the times the right way": 1,
            "The rows on each side": 1,
            "Interpolating": 2,
        },
        hint="Find the stamp that belongs to each real time, and interpolate the running totals.",
        working=[
            [
                "Add up each rate times the time for which it holds.",
                table(["$t$", "$D$", r"$\Theta$"], np.column_stack([stamps, totals])),
            ]
            * (logged == "rates"),
            rf"""What happens at $t$ has the stamp $t {"-" if lag > 0 else "+"} \tau$. Start from
            the row before that stamp, and go on at the rates that hold there.""",
            *(
                {
                    rf"(D, \Theta)({tex(t)})": rf"""{point(totals[k])} + {tex(t - stamps[k])} \cdot
                    {point(rates[k])}"""
                }
                for t, k in zip(moments, rows, strict=True)
            ),
            Figure(
                "The running totals against the stamp, with the two moments marked.",
                draw.curve(stamps, totals[:, 0], "odometry", "D [m]"),
                draw.curve(stamps, totals[:, 1], "estimate", "Θ [rad]", dashed=True),
                [draw.rule("measurement", x=t) for t in moments],
                bounds=(0, min(0, totals.min()), 3, totals.max()),
                grid=(0.5, 1),
                axes=("stamp [s]", "total"),
                width=270,
                height=150,
            ),
        ],
        mistakes={
            "the lag is ignored.": totals_at(times),
            "the lag is applied the wrong way.": totals_at(times + lag),
            "these are the last rows before each time. Interpolate.": totals[rows],
        },
    )
    u = q.number(
        "Find the mean control between the two pictures.",
        r"(v, \omega)",
        (ends[1] - ends[0]) / dt,
        marks={"The differences of the totals, over the time": 1},
        hint="A mean rate is a change divided by the time that it took.",
        working={r"(v, \omega)": rf"{point(ends[1] - ends[0])} / {tex(dt)}"},
        mistakes={"the differences are not divided by the time.": ends[1] - ends[0]},
    )
    f = c.state + c.rate * c.dt
    F, G = f.jacobian(c.state), f.jacobian(c.control)
    values = {tuple(c.state): pose, tuple(c.control): u, c.dt: dt}
    q.number(
        "Predict the pose with a single Euler step, in which every rate is taken at the old pose.",
        r"\hat{\mathbf x}^-",
        at(f, values),
        angles=[2],
        marks={"The position": 1, "The heading": 1},
        hint=r"The step lasts $\Delta t = t_2 - t_1$.",
        working=substitution_steps(["x^-", "y^-", r"\theta^-"], f, values),
    )
    q.say(
        r"""The two rates have independent white noise. After one second of driving, it has added
        errors with these standard deviations to the distance and to the angle."""
    )
    q.given({r"(\sigma_D, \sigma_\Theta)": sigmas})
    density = quantity(np.diag(np.square(sigmas)))
    M = q.number(
        "Find the covariance of the mean control over this step.",
        "M",
        density / dt,
        marks={"The density $N$": 1, r"$M = N / \Delta t$": 1},
        hint="White noise averages out: the longer the step, the better its mean is known.",
        working=[
            r"""The variances of the totals grow as $N \Delta t$, so $N$ holds those after one
            second. The mean control is a total divided by $\Delta t$.""",
            {"M": (r"N \Delta t / \Delta t^2", rf"{tex(density)} / {tex(dt)}")},
        ],
        mistakes={
            "with this M the uncertainty would depend on how time is cut into steps.": density,
            "this is the covariance of the totals, not of the mean control.": density * dt,
        },
    )
    G_now = at(G, values)
    Q = q.number(
        "What covariance does this noise add to the pose?",
        "Q",
        G_now @ M @ G_now.T,
        marks={"The Jacobian with respect to the control": 1, r"$Q = G M G^\top$": 2},
        hint="Carry $M$ through the Jacobian of the step with respect to the control.",
        working=[{"G": (G, G_now)}, {"G M": G_now @ M}, {"Q": r"G M G^\top"}],
        mistakes={"G lacks its factor Δt.": G_now @ M @ G_now.T / dt**2},
    )
    F_now = q.number(
        "Evaluate the Jacobian of the step with respect to the pose.",
        "F",
        at(F, values),
        marks={"The derivatives, at the old pose": 1},
        hint="Only the last column differs from the identity matrix.",
        working=[{"F": F}, substitution_steps("F", F, values)],
    )
    ask_covariance(q, F_now, P, Q)


def beam_ends(pose: Any, ranges: Any, bearings: Any) -> Any:
    ways = pose[2] + bearings
    return (pose[:2] + ranges[:, None] * np.column_stack([np.cos(ways), np.sin(ways)])).round(9)


def nearest(boxes: Any, points: Any) -> Any:
    """For points (n, 2), the nearest point of any wall. Each is a thin box (low, high)."""
    feet = np.clip(points[:, None], boxes[:, 0], boxes[:, 1])
    return feet[range(len(points)), np.linalg.norm(feet - points[:, None], axis=2).argmin(axis=1)]


@problem("Score poses with a likelihood field", minutes=25)
def likelihood_field(q: Question) -> None:
    c = derivation("estimation/logs")
    x, y = q.between(2, 6), q.between(2, 4)
    partition = q.pick([[(x, 0), (x, 2)], [(x, 4), (x, 6)], [(0, y), (2, y)], [(6, y), (8, y)]])
    walls = np.array(
        [[(0, 0), (8, 0)], [(8, 0), (8, 6)], [(0, 6), (8, 6)], [(0, 0), (0, 6)], partition], float
    )
    quarters, bearings = q.between(-1, 2), np.pi / 2 * np.array([-1, 0, 1])
    true = np.array([q.between(2.5, 5.5), q.between(2.5, 3.5), quarters * np.pi / 2])
    ranges = models.cast_rays(true[:2], true[2] + bearings, walls) + [
        q.pick([-0.1, 0, 0.1]) for _ in bearings
    ]
    # One beam ends on a passer-by. A rival pose suits that beam better, and the others worse.
    blocked = q.between(0, 2)
    ranges[blocked] -= q.between(1.4, 1.8, 0.2)
    ranges, (sigma, floor) = ranges.round(1), (q.pick([0.4, 0.5]), q.pick([0.05, 0.1]))
    ways = beam_ends(true * (0, 0, 1), np.ones(3), bearings)
    shift = 0.5 * (ways[blocked] + ways[blocked - 1 if blocked else 1])
    turned = (quarters + q.between(1, 3) + 1) % 4 - 1
    third = [q.between(2.5, 5.5), q.between(2.5, 3.5), turned * np.pi / 2]
    poses = np.array(q.shuffled([true, true + (*shift, 0), third]))
    ends = np.array([beam_ends(pose, ranges, bearings) for pose in poses])
    feet = nearest(walls, ends.reshape(-1, 2)).reshape(3, 3, 2)
    gaps = np.linalg.norm(ends - feet, axis=2)
    q.require(
        ranges.min() > 0.6 and (abs(ends - (4, 3)) < (5, 4)).all(), "a beam leaves the figure"
    )
    spots = poses[:, :2]
    q.require(np.hypot(*(true[:2] + shift / 2 - third[:2])) > 1.5, "the particles crowd")
    q.require(np.hypot(*(spots - nearest(walls, spots)).T).min() > 0.4, "a particle is in a wall")
    # Each name goes on the side away from the middle of the close pair.
    away = spots - true[:2] - shift / 2
    names_at = spots + 0.55 * away / np.hypot(*away.T)[:, None]
    facing = {-1: r"-\pi/2", 0: "0", 1: r"\pi/2", 2: r"\pi"}

    def picture(alt: str, *layers: Any) -> Figure:
        return Figure(
            alt,
            draw.lines(walls, "obstacle", "walls", width=3),
            *layers,
            draw.robot(poses, "estimate", size=0.5),
            [label(spot, name) for spot, name in zip(names_at, "ABC", strict=True)],
            bounds=(-1, -1, 9, 7),
            grid=1,
            width=300,
        )

    q.note(walls=walls, poses=poses)
    q.say(
        rf"""A map shows a room from $(0, 0)$ to $(8, 6)$, with a partition from
        ${point(partition[0])}$ to ${point(partition[1])}$. All the walls are thin. A scanner at the
        robot's centre measures the ranges $\boldsymbol\rho$, in metres: to its right, straight
        ahead, and to its left. Three particles of equal weight have these poses.""",
        table(
            ["particle", "$x$", "$y$", r"$\theta$"],
            [
                [name, *pose[:2], f"${facing[round(pose[2] / np.pi * 2)]}$"]
                for name, pose in zip("ABC", poses, strict=True)
            ],
        ),
        """A beam that ends at the distance $d$ from the nearest point of any wall has the
        likelihood $p$, whichever side of the wall it ends on. The beams count as independent.""",
        {"p": c.beam_likelihood},
    )
    q.given({r"\boldsymbol\rho": tuple(ranges), r"\sigma": sigma, r"\varepsilon": floor})
    q.say(picture("The room with its partition, and the three particles."))
    q.number(
        "Where do the three beams end, if particle A is right? Give a row $(x, y)$ for each beam.",
        r"\text{ends}",
        ends[0],
        unit="m",
        marks={"The beams' directions in the world": 1, "The end points": 1},
        hint="The robot's right is a quarter turn clockwise from its heading.",
        working=[
            r"With the bearings $\beta = -\pi/2$, $0$ and $\pi/2$, a beam ends at",
            {r"\text{end}": r"(x, y) + \rho \, (\cos(\theta + \beta),\ \sin(\theta + \beta))"},
        ],
        mistakes={
            "left and right are exchanged.": beam_ends(poses[0], ranges, -bearings),
            "the beams are not turned by the heading.": beam_ends(
                poses[0] * (1, 1, 0), ranges, bearings
            ),
        },
    )
    distances = q.number(
        "Find $d$ for each particle (rows) and each beam (columns).",
        "d",
        gaps,
        unit="m",
        marks={"The other end points": 1, "The distance to the nearest wall": 3},
        hint="The nearest wall need not be the one that the beam points at.",
        working=[
            "Each entry shows the end of a beam, and the nearest point of a wall.",
            table(
                ["particle", "right", "ahead", "left"],
                [
                    [
                        name,
                        *(
                            f"${point(a)}$ to ${point(b)}$"
                            for a, b in zip(ends[i], feet[i], strict=True)
                        ),
                    ]
                    for i, name in enumerate("ABC")
                ],
            ),
            picture(
                "Each particle's beams, with a line from each end to the nearest wall.",
                draw.lines(
                    [[pose[:2], end] for pose, own in zip(poses, ends, strict=True) for end in own],
                    "guide",
                ),
                draw.lines(
                    np.stack([ends, feet], axis=2).reshape(-1, 2, 2), "mistake", "d", width=2
                ),
                draw.dots(ends, "measurement", "ends", size=6),
            ),
        ],
        mistakes={
            "this is measured along each beam, not to the nearest wall.": abs(
                ranges - [models.cast_rays(pose[:2], pose[2] + bearings, walls) for pose in poses]
            )
        },
    )
    each = at(c.beam_likelihood, {c.gap: distances, c.blur: sigma, c.stray: floor})
    scores = q.number(
        "Compute the natural logarithm of the likelihood of the scan, for each particle.",
        r"\ln L",
        np.log(each).T.sum(),
        tolerance=0.01,
        marks={"Each beam's likelihood": 2, "The sum of the logarithms": 1},
        hint="Independent likelihoods multiply, so their logarithms add.",
        working=[{"p": each}, {r"\ln p": np.log(each)}, "Add up each row."],
        mistakes={
            "the floor ε is left out.": -(distances**2).T.sum() / (2 * sigma**2),
            "the likelihoods are added, but they must be multiplied.": np.log(each.T.sum()),
            "the ½ is missing from the exponent.": np.log(
                np.exp(-((distances / sigma) ** 2)) + floor
            ).T.sum(),
        },
    )
    likely = np.exp(scores)
    q.number(
        "Compute the particles' new weights, which add up to 1.",
        "w",
        likely / likely.sum(),
        marks={"The exponentials": 1, "Normalizing": 1},
        hint="The old weights are equal, so they cancel.",
        working={"w": (r"L \big/ \sum L", rf"\frac{{1}}{{{tex(likely.sum())}}} {tex(likely)}")},
        mistakes={"the logarithms are normalized, not the likelihoods.": scores / scores.sum()},
    )
    squares, names = (gaps**2).sum(axis=1), [f"Particle {name}." for name in "ABC"]
    q.require(np.diff(np.sort(squares))[0] > 0.1, "a tie")
    best, before = squares.argmin(), scores.value.argmax()
    q.choice(
        r"""One beam has hit a passer-by. Which particle would be the heaviest with
        $\varepsilon = 0$?""",
        names,
        names[best],
        marks={r"The least $\sum d^2$": 1},
        hint="Without the floor, the logarithm of a beam's likelihood is a parabola in $d$.",
        working=[
            rf"Now $\ln L = -\sum d^2 / (2 \sigma^2)$, and the sums are ${point(squares)}$.",
            "The winner is the same here, but no longer is there a limit to what one beam can cost."
            if best == before
            else """The winner changes, because there is no longer a limit to what one beam can
            cost.""",
        ],
        mistakes={"without the floor, one stray beam can outweigh all the others.": names[before]},
    )
