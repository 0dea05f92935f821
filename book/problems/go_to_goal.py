"""Problems for the chapter on going to a goal."""

from functools import cache
from typing import Any

import numpy as np
import sympy as sp

from robolib.labs import draw
from robolib.problems.authoring import (
    Figure,
    Question,
    at,
    point,
    problem,
    quantity,
    substitution_steps,
    tex,
)
from robolib.symbolic import derivation

from ._loops import ask_behaviour


@problem("Errors and commands, in numbers", minutes=15)
def commands(q: Question) -> None:
    c = derivation("control/go-to-goal")
    place, heading = (q.between(-2, 2), q.between(-2, 2)), q.pick([-3, -2.5, -2, 2, 2.5, 3])
    offset = np.array([q.between(-4, -1), q.pick([-4, -3, -2, -1, 1, 2, 3, 4])])
    goal, pose = tuple((place + offset).tolist()), (*place, heading)
    direction = np.arctan2(quantity(offset[1]), offset[0])
    q.require(3.5 < abs(direction.value - heading) < 5.5, "wrapping would not matter")
    saturates, top_rate, dt = q.pick([False, True]), q.pick([None, 1, 1.5]), 0.5
    speed_law = c.saturated if saturates else c.law[c.v]
    gains = {c.v_0: q.pick([1.5, 2]), c.alpha: 0.1} if saturates else {c.k_d: q.pick([0.3, 0.4])}
    gains[c.k_theta] = q.pick([0.8, 1.2, 1.5])

    def picture(*more: Any) -> Figure:
        low, high = np.minimum(place, goal) - 2, np.maximum(place, goal) + 2
        return Figure(
            "The robot and its goal on a grid" + (", and the next pose." if more else "."),
            draw.path([place, goal], "guide", dashed=True),
            draw.robot(pose, "truth", "robot", size=0.7, fill=0.3),
            draw.dots([goal], "goal", "goal", marker="star", size=16),
            *more,
            bounds=(*low, *high),
            grid=1,
            width=32 * (high - low)[0],
        )

    q.note(top_rate=top_rate)
    q.say(
        rf"""A unicycle at the pose $\mathbf x = (x, y, \theta)$ drives to the goal $\mathbf g$.
        Its law is $v = {tex(speed_law)}$ and $\omega = k_\theta e_\theta$. Here $e_d$ is the
        distance to the goal, and $e_\theta$ is the angle from the heading to the goal. Angles are
        radians, and grow anticlockwise from the $x$ axis. """
        + (rf"The motors limit $|\omega|$ to {top_rate} rad/s." if top_rate else ""),
    )
    q.given({r"\mathbf x": pose, r"\mathbf g": goal, r"\Delta t": dt})
    q.given({tex(symbol): value for symbol, value in gains.items()})
    q.say(picture())
    e_d = q.number(
        "Find the distance to the goal.",
        "e_d",
        np.hypot(quantity(offset[0]), offset[1]),
        unit="m",
        marks={"The offset, and its length": 1},
        hint="An error is what is wanted minus what is there.",
        working=f"The offset is $(e_x, e_y) = {point(offset)}$. Take its length.",
    )
    e_theta = q.number(
        r"Find the heading error that the law should use, in $[-\pi, \pi]$.",
        r"e_\theta",
        (direction - heading).wrap(),
        unit="rad",
        marks={"The direction, in its quadrant": 1, "Less the heading": 1, "Wrapping": 1},
        hint="Check your result against the figure: is the goal to the left, or to the right?",
        working=[
            r"Since $e_x < 0$, the direction differs by $\pi$ from $\arctan(e_y / e_x)$.",
            {
                r"\mathrm{atan2}(e_y, e_x)": direction,
                r"\mathrm{atan2}(e_y, e_x) - \theta": direction - heading,
            },
            rf"""This is outside $[-\pi, \pi]$, so {"add" if heading > 0 else "subtract"} $2\pi$.
            The goal is to the robot's {"left" if heading > 0 else "right"}.""",
        ],
        mistakes={
            "it is not wrapped, so the robot would turn the long way round.": direction - heading,
            "the plain arctangent gives the wrong quadrant.": (direction + np.pi - heading).wrap(),
            "this is actual minus wanted.": (heading - direction).wrap(),
        },
    )
    values, laws = gains | {c.e_d: e_d, c.e_theta: e_theta}, sp.Matrix([speed_law, c.law[c.omega]])
    wish = at(laws, values)
    limited = np.maximum(np.minimum(wish[1], top_rate), -top_rate) if top_rate else wish[1]
    u = q.number(
        "Find the speed and the turn rate with which the robot moves.",
        r"(v, \omega)",
        [wish[0], limited],
        marks={"The speed": 1, "The turn rate": 1},
        hint="Put each error into its law. Can the motors do what the law asks?",
        working=[
            substitution_steps(["v", r"\omega"], laws, values),
            f"Within the limit, the turn rate is ${tex(limited)}$." if top_rate else "",
        ],
        mistakes={"the limit on the turn rate is ignored.": wish},
    )
    step, before = c.unicycle.f_euler, {tuple(c.pose): pose, (c.v, c.omega): u, c.dt: dt}
    moved = q.number(
        r"Find the pose after one Euler step of length $\Delta t$.",
        r"\mathbf x'",
        at(step, before),
        angles=[2],
        marks={"The position": 1, "The heading": 1},
        hint="An Euler step drives along the old heading, and then turns.",
        working=[
            substitution_steps(["x'", "y'", r"\theta'"], step, before),
            "Headings that differ by a whole turn are the same.",
            picture(draw.robot(at(step, before).value, "estimate", "next pose", size=0.7)),
        ],
        mistakes={"the step's length Δt is left out.": at(step, before | {c.dt: 1})},
    )
    rest = goal - moved[:2]
    onwards = np.arctan2(rest[1], rest[0])
    q.number(
        r"Find both errors at the new pose, with $e_\theta$ in $[-\pi, \pi]$ again.",
        r"(e_d', e_\theta')",
        [np.hypot(rest[0], rest[1]), (onwards - moved[2]).wrap()],
        marks={"The distance": 1, "The heading error": 1},
        hint="The robot has moved as well as turned, so the goal lies in a new direction.",
        working=f"""The offset is now ${point(rest)}$, with the direction ${tex(onwards)}$.
        Subtracting the new heading gives ${tex(onwards - moved[2])}$, which is then wrapped.""",
        mistakes={
            "the goal's direction changes too when the robot moves.": [
                np.hypot(rest[0], rest[1]),
                e_theta - u[1] * dt,
            ]
        },
    )


@cache
def steerings() -> dict[str, tuple[str, Any, dict[Any, list[float]]]]:
    """The words, the turn rate for each unit of command, and its constants' values."""
    v, ell, r, L, c = sp.symbols("v ell r L c", positive=True)
    return {
        "car": (
            r"A car with the wheelbase $\ell$ drives at the speed $v$, with a small steering "
            "angle $u$.",
            v / ell,
            {v: [4, 5, 10], ell: [2, 2.5]},
        ),
        "wheels": (
            "A robot's wheels have the radius $r$, and are $L$ apart. It steers by adding $u$ to "
            "the right wheel's angular rate, and taking $u$ from the left one's.",
            2 * r / L,
            {r: [0.1, 0.2], L: [0.5, 0.8]},
        ),
        "tracks": (
            "A tracked robot is told to turn at the rate $u$. Its tracks slip, so that it achieves "
            "only the share $c$ of that.",
            c,
            {c: [0.4, 0.5, 0.8]},
        ),
    }


@problem("A heading loop, with and without an integral", minutes=22)
def heading_loop(q: Question) -> None:
    c, name = derivation("control/go-to-goal"), q.pick(steerings())
    words, effect, constants = steerings()[name]
    k, k_i, dt, u = c.k_theta, c.k_i, c.dt, sp.Symbol("u", real=True)
    values = {symbol: q.pick(options) for symbol, options in constants.items()}
    strength, period, share = (
        at(effect, values),
        q.pick([0.1, 0.25]),
        q.pick([0.4, 0.8, 1, 1.2, 1.6, 2.4]),
    )
    gain = round(share / strength.value / period, 9)
    q.require(gain == round(gain, 2), "the gain is not a round number")
    values |= {dt: period, c.b: q.pick([-0.2, -0.1, 0.05, 0.1])}
    calm = q.pick([0.5, 1, 2] if strength.value > 1 else [2, 4, 5])

    q.note(steering=name, gain=gain, calm=calm)
    q.symbols(k, k_i, dt, c.b, c.s, *constants)
    q.say(
        f"{words} A constant disturbance $b$ also turns it, so that",
        {r"\dot\theta": effect * u + c.b},
        r"""It should hold a constant heading, and its error is
        $e = \theta_\text{des} - \theta$. The law is $u = k_\theta e$. A computer works it out every
        $\Delta t$, and holds it in between. Errors are small, and $u$ has no limit. Give formulas
        in symbols, and use these values, in metres, seconds and radians, for numbers.""",
    )
    q.given({tex(symbol): value for symbol, value in values.items()})
    factor = c.factor.subs(k, effect * k)
    own_factor = q.formula(
        r"With $b = 0$, one step gives $e' = \lambda e$. Find the formula for $\lambda$.",
        r"\lambda",
        factor,
        marks={"The turn during one step": 1, "The error falls by that turn": 1},
        hint="The turn rate is constant during a step. What the heading gains, the error loses.",
        working={"e'": (r"e - \dot\theta \, \Delta t", rf"e - {tex(effect * k * dt)} \, e")},
        mistakes={
            "the error falls when the heading grows.": 2 - factor,
            "the command is not the turn rate here.": c.factor,
            "this is the pole of the continuous loop.": -effect * k,
        },
    )
    drop = 1 - at(own_factor, values | {k: 1})
    q.number(
        "Which gain removes the error in one step, and above which is the loop unstable?",
        r"(k_\text{one step}, k_{\max})",
        [1 / drop, 2 / drop],
        marks={r"$\lambda = 0$": 1, r"$\lambda = -1$": 1},
        hint=r"A sampled loop is stable when $|\lambda| < 1$.",
        working=rf"""In numbers, $\lambda = 1 - {tex(drop)} \, k_\theta$. Set this to $0$ for the
        first gain, and to $-1$ for the second.""",
        mistakes={"the command is not the turn rate here.": [1 / period, 2 / period]},
    )
    ask_behaviour(q, rf"With $k_\theta = {tex(gain)}$ and $b = 0$", 1 - share, period)
    q.require(calm * drop.value < 1, "the loop would ring")
    steady = c.steady_error.subs(k, effect * k)
    q.number(
        rf"Now the disturbance acts, and $k_\theta = {calm}$. Where does the error settle?",
        r"e_\infty",
        at(steady, values | {k: calm}),
        unit="rad",
        marks={"The turn rate is zero at rest": 1, "The value, with its sign": 1},
        hint="At rest the command must cancel the disturbance, and only an error makes a command.",
        working=[
            rf"At rest ${tex(effect * k)} \, e + b = 0$.",
            substitution_steps(r"e_\infty", steady, values | {k: calm}),
        ],
        mistakes={
            "the error is wanted minus actual.": -at(steady, values | {k: calm}),
            "a proportional law cannot remove a steady push.": 0,
        },
    )
    polynomial = c.s**2 + effect * k * c.s + effect * k_i
    q.symbols(domains={k_i: (0.3, 2)})
    own_polynomial = q.formula(
        r"""The law becomes $u = k_\theta e + k_i I$, with $\dot I = e$. From here on, take the loop
        to be continuous. Find its characteristic polynomial in $s$, with $s^2$ as the leading
        term.""",
        "p(s)",
        polynomial,
        marks={"The error dynamics": 1, "The polynomial": 2},
        hint=r"Find the Jacobian $A$ of the rates of $(e, I)$. The poles are its eigenvalues.",
        working=[
            "The constant $b$ moves the point of rest, but not the poles.",
            {r"\dot e": (r"-\dot\theta", rf"-{tex(effect)} \, (k_\theta e + k_i I) - b")},
            {
                "A": sp.Matrix([[-effect * k, -effect * k_i], [1, 0]]),
                "p(s)": r"s^2 - s \operatorname{tr} A + \det A",
            },
        ],
        mistakes={"the command is not the turn rate here.": c.s**2 + k * c.s + k_i},
    )
    known = values | {k: calm, k_i: 1}
    low, middle, high = (at(own_polynomial, known | {c.s: s}) for s in (-1, 0, 1))
    damping = (high - low) / 2
    q.number(
        rf"With $k_\theta = {calm}$, which $k_i$ damps the loop critically?",
        "k_i",
        damping**2 / (4 * middle),
        marks={"The discriminant is zero": 1, "The value": 1},
        hint="At critical damping the two poles coincide.",
        working=rf"""In numbers, $p(s) = s^2 + {tex(damping)} \, s + {tex(middle)} \, k_i$. Its
        roots coincide when ${tex(damping)}^2 = 4 \cdot {tex(middle)} \, k_i$. With a larger $k_i$
        the error oscillates.""",
        mistakes={"the command is not the turn rate here.": calm**2 / 4},
    )
    q.number(
        "Where do the error and the integral term of this loop settle?",
        r"(e, k_i I)_\infty",
        [0, at(-c.b / effect, values)],
        marks={"The error": 1, "The integral term": 1},
        hint="At rest both $I$ and the heading have stopped changing.",
        working=[
            r"$\dot I = 0$ needs $e = 0$. Then $u = k_i I$ alone cancels the disturbance.",
            substitution_steps("k_i I", -c.b / effect, values),
        ],
        mistakes={"the integral keeps its value when the error has gone.": [0, 0]},
    )
