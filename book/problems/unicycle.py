"""Problems for the chapter on the unicycle."""

from functools import cache
from typing import Any

import numpy as np
import sympy as sp

from robolib.labs import draw
from robolib.problems.authoring import (
    Figure,
    Question,
    angle,
    at,
    jacobian_steps,
    label,
    point,
    problem,
    substitution_steps,
    tex,
)
from robolib.symbolic import derivation

from ._vehicles import NAMES, ask_step, euler, introduce, numbers, sketch

ARCS = {  # by what says how much the arc bends
    "turn rate": r"holds the speed $v$ and the turn rate $\omega = \dot\theta$ for $\Delta t$",
    "turn": r"drives a distance $s$ along an arc, and its heading grows by $\phi$ on the way",
    "curvature": r"""holds the speed $v$ for a time $\Delta t$, on a path with the curvature
    $\kappa$, so that its heading grows by $\kappa$ radians in each metre""",
}
HEADINGS = ["anticlockwise from the $x$ axis", "**clockwise from the $y$ axis**, as on a compass"]


@problem("Discretise a new vehicle", minutes=20)
def new_vehicle(q: Question) -> None:
    name, dt = q.pick(NAMES), derivation("motion/unicycle").dt
    vehicle, (_, F, G) = introduce(q, name), euler(name)
    state, values = numbers(q, name)
    slip = q.pick([-0.2, 0.1, 0.2]), q.pick([-0.1, 0.05, 0.15])
    error = (0, 0, q.pick([-0.1, 0.05, 0.1]), *[0] * (len(state) - 3))

    q.say(sketch(name))
    own_rate = q.formula(
        "Write the equations of motion.",
        r"\dot{\mathbf x}",
        vehicle.rate,
        marks={"The rate of the position": 1, "The other rates": 2},
        hint=r"The heading points along $(\cos\theta, \sin\theta)$. Take the entries one by one.",
        working=vehicle.reason,
        mistakes={
            "sine and cosine are exchanged. At θ = 0 the heading is along x.": vehicle.rate.subs(
                vehicle.state[2], sp.pi / 2 - vehicle.state[2]
            )
        },
    )
    own_f, own_F = ask_step(q, name, own_rate)
    own_G = q.formula(
        "Find the Jacobian of the step with respect to the control.",
        "G",
        G,
        follows=own_f.jacobian(vehicle.control),
        marks={"The first column": 1, "The second column": 1},
        hint="There is a row for each entry of the state, and a column for each control.",
        working=jacobian_steps("f", G, vehicle.control),
        mistakes={
            "the step's length Δt is left out.": G.subs(dt, 1),
            "the columns are not in the order of the controls.": G[:, ::-1],
        },
    )
    q.say(r"A step starts from the values below, which are off by small errors.")
    q.given({r"\mathbf x": state, r"\mathbf u": values[tuple(vehicle.control)]})
    q.given({tex(symbol): values[symbol] for symbol in (*vehicle.constants, dt)})
    q.given({r"\delta\mathbf x": error, r"\delta\mathbf u": slip})
    carried, added = at(own_F, values) @ error, at(own_G, values) @ slip
    q.number(
        "Find the error of the next state, to first order.",
        r"\delta\mathbf x'",
        carried + added,
        marks={"The values of $F$ and $G$": 1, "Both products, and their sum": 2},
        hint="Each Jacobian carries one of the two errors. Set your calculator to radians.",
        working=[
            "Put the numbers into the Jacobians.",
            {"F": at(F, values), "G": at(G, values)},
            {
                r"\delta\mathbf x'": (
                    r"F \, \delta\mathbf x + G \, \delta\mathbf u",
                    f"{tex(carried)} + {tex(added)}",
                )
            },
        ],
        mistakes={
            "the error of the control is left out.": carried,
            "the old error is not multiplied by F.": added + error,
        },
    )


def lhopital(name: str, entry: Any, bend: Any) -> tuple[Any, list[Any]]:
    """The limit of ``entry`` as ``bend`` goes to 0, and each line of the working."""
    top, bottom = sp.fraction(sp.together(entry))
    limit, lines = rf"\lim_{{{tex(bend)} \to 0}}", []
    while True:
        lines.append(rf"{limit} \frac{{{tex(top)}}}{{{tex(bottom)}}}")
        if bottom.subs(bend, 0) != 0:
            return (top / bottom).subs(bend, 0), [{f"{limit} {name}": lines}]
        top, bottom = sp.expand(top.diff(bend)), bottom.diff(bend)


@cache
def arc(kind: str, compass: bool, row: int) -> tuple[Any, ...]:
    """The controls; the heading, and one coordinate's rate, on the way; its change; the limits."""
    c = derivation("motion/unicycle")
    s, phi, kappa = sp.symbols("s phi kappa", real=True)
    control, renamed = {
        "turn rate": ((c.v, c.omega), {}),
        "turn": ((s, phi), {c.v: s, c.omega: phi, c.dt: 1}),
        "curvature": ((c.v, kappa), {c.omega: c.v * kappa}),
    }[kind]
    # Measuring the heading clockwise from the y axis exchanges the parts that x and y play.
    heading, rate, change = (
        each.subs(renamed)
        for each in (c.theta + c.omega * c.t, c.turning[row ^ compass], c.change[row ^ compass])
    )
    slopes = sp.Matrix([change]).jacobian([c.theta, *control]).applyfunc(sp.together)
    names = [rf"\frac{{\partial {'xy'[row]}'}}{{\partial {tex(s)}}}" for s in (c.theta, control[1])]
    limits = [lhopital(name, slopes[i], control[1]) for name, i in zip(names, (0, 2), strict=True)]
    return control, heading, rate, change, slopes, names, limits


def arc_sketch(compass: bool) -> Figure:
    sweep, start = np.linspace(0.5, 1.4, 30), np.array([1.0, 0.8])
    path = start + 3 * np.column_stack([np.sin(sweep) - np.sin(0.5), np.cos(0.5) - np.cos(sweep)])
    guides = np.array([[start, start + (1.9, 0)], [start, start + 1.9 * np.array([0.878, 0.479])]])
    if compass:
        path, guides, start, sweep = (
            path[:, ::-1],
            guides[..., ::-1],
            start[::-1],
            np.pi / 2 - sweep,
        )
    return Figure(
        "A robot follows an arc from the pose x, y, theta to the next pose.",
        draw.arrows([(0, 0), (0, 0)], [(0.7, 0), (0, 0.7)], "obstacle"),
        [label((0.9, 0), "x"), label((0, 0.9), "y")],
        draw.lines(guides, "guide"),
        draw.path(path, "estimate"),
        draw.robot(np.column_stack([path, sweep])[[0, -1]], "truth", size=0.4, fill=0.25),
        angle(start, np.pi / 2 * compass, sweep[0], 1.1, "θ"),
        [label(start + (0.3, -0.45), "(x, y)"), label(path[-1] + (0, 0.5), "(x′, y′)")],
        bounds=(-0.3, -0.3, 3.7, 3.7),
        width=220,
    )


@problem("An arc's Jacobians, and their limits", minutes=25)
def arc_limits(q: Question) -> None:
    c = derivation("motion/unicycle")
    kind, compass, row = q.pick(ARCS), q.pick([False, True]), q.pick([0, 1])
    control, heading, rate, change, slopes, names, limits = arc(kind, compass, row)
    letter, bend, timed = "xy"[row], control[1], kind != "turn"
    values = {c.theta: q.pick([-0.8, -0.5, 0.4, 0.7, 1.1, 2.2]), control[0]: q.between(2, 4)}
    values |= {c.dt: q.pick([0.5, 2])} if timed else {}
    nudge, end = q.pick([-0.02, 0.01, 0.03]), r"\Delta t" if timed else "1"

    q.note(kind=kind, compass=compass, row=row, nudge=nudge)
    q.symbols(c.theta, control[0], domains={bend: (0.3, 2)})
    q.say(
        rf"""A unicycle starts at the pose $(x, y, \theta)$, and {ARCS[kind]}. Its heading is
        measured {HEADINGS[compass]}. This question is about the coordinate ${letter}'$ after the
        step. Write the final heading out in full in your answers.""",
        arc_sketch(compass),
    )
    own_change = q.formula(
        rf"Find the exact change of ${letter}$, for ${tex(bend)} \ne 0$.",
        f"{letter}' - {letter}",
        change,
        marks={"The heading during the step": 1, "The integral, with its limits": 2},
        hint="The heading changes steadily during the step. Put that into the rate, and integrate.",
        working=[
            ("At the time $t$" if timed else "After the share $t$ of the step,")
            + f" the heading is ${tex(heading)}$. Resolve the motion along ${letter}$, and "
            "integrate.",
            {f"{letter}' - {letter}": rf"\int_0^{{{end}}} {tex(rate)} \, \mathrm d t"},
        ],
        mistakes={
            "this is the Euler step, in which the heading stands still.": rate.subs(c.t, 0)
            * (c.dt if timed else 1),
            "the sign is reversed. Check the integral of the sine or the cosine.": -change,
            "sine and cosine are exchanged.": arc(kind, not compass, row)[3],
        },
    )
    variables = [c.theta, *control]
    top, bottom = sp.fraction(change)
    q.formula(
        f"""Differentiate ${letter}'$ with respect to ${point(variables)}$, in this order. These are
        one entry of $F$ and one row of $G$.""",
        rf"\partial {letter}' / \partial {point(variables)}",
        slopes.T,
        follows=own_change.jacobian(variables),
        marks={"The first two derivatives": 2, "The last, by the quotient rule": 2},
        hint=f"${tex(bend)}$ appears twice: in the denominator, and in the final heading.",
        working=[
            f"""The last derivative needs the quotient rule, because ${tex(bend)}$ is in the final
            heading as well as in the denominator.""",
            jacobian_steps([f"{letter}'"], slopes, variables),
        ],
        mistakes={
            "the last entry treats the denominator as a constant.": sp.Matrix(
                [*slopes[:2], top.diff(bend) / bottom]
            ),
            "the last entry treats the final heading as a constant.": sp.Matrix(
                [*slopes[:2], -change / bend]
            ),
        },
    )
    (once, once_working), (twice, twice_working) = limits
    straight = rf"\lim_{{{tex(bend)} \to 0}}"
    q.formula(
        f"The robot drives straight. Use l'Hôpital's rule to find the limit of ${names[0]}$.",
        f"{straight} {names[0]}",
        once,
        marks={"Showing that it is 0/0": 1, "One application, and the limit": 1},
        hint=f"Differentiate the top and the bottom separately, with respect to ${tex(bend)}$.",
        working=[
            f"""At ${tex(bend)} = 0$ the top and the bottom both vanish, so differentiate each of
            them with respect to ${tex(bend)}$.""",
            *once_working,
        ],
        mistakes={"0/0 is not zero.": sp.S.Zero, "the sign is reversed.": -once},
    )
    own_limit = q.formula(
        f"Do the same for ${names[1]}$.",
        f"{straight} {names[1]}",
        twice,
        marks={"The first application": 1, "It is 0/0 again: the second": 1, "The limit": 1},
        hint="Write it as one fraction. If one application leaves 0/0, apply the rule again.",
        working=[
            """This is 0/0 too. In the first application two terms cancel, and what remains is
            still 0/0, so apply the rule a second time.""",
            *twice_working,
        ],
        mistakes={
            "the arc was made straight before differentiating. Take the limit last.": sp.S.Zero,
            "the factor 2 from the derivative of the denominator is lost.": 2 * twice,
        },
    )
    q.say(f"The robot is told to drive straight, but in fact ${tex(bend)} = {tex(nudge)}$, with")
    q.given({tex(symbol): value for symbol, value in values.items()})
    q.number(
        f"To first order, how much does this add to ${letter}'$? Angles are in radians.",
        rf"\delta {letter}'",
        at(own_limit, values) * nudge,
        unit="m",
        marks={"The limit times the error": 1},
        hint="A derivative turns a small error of its input into an error of its output.",
        working=substitution_steps(rf"\delta {letter}'", twice * bend, values | {bend: nudge}),
        mistakes={"this is what the Euler step's G says, and it misses the drift.": 0},
    )
