"""Problems for the chapter on holding a depth."""

from functools import cache
from typing import Any

import sympy as sp

from robolib.labs import draw
from robolib.problems.authoring import (
    Figure,
    Question,
    at,
    label,
    problem,
    quantity,
    substitution_steps,
    tex,
)
from robolib.symbolic import derivation

from ._loops import ask_behaviour


@cache
def plants() -> dict[str, tuple[Any, ...]]:
    """The words, the speed, the inertia, the push for a unit of command, and the other forces."""
    c = derivation("control/depth")
    m, d, g, w = c.m, c.d, c.g, c.w
    v, omega, alpha, phi = sp.symbols("v omega alpha phi", real=True)
    C, r, m_c, J, tau = sp.symbols("C r m_c J tau_0", positive=True)
    return {
        "diver": (
            """A diving robot of mass $m$ has the buoyancy $F_B$. Its speed $w$ and its thrust $C u$
            are both counted **downwards**, and the drag $d w$ opposes its motion.""",
            *(w, m, C, m * g - c.F_B - d * w),
        ),
        "rover": (
            r"""A rover of mass $m$ drives at the speed $v$ up a slope of angle $\alpha$. Its motor
            gives the torque $C u$ to a wheel of radius $r$, and the drag $d v$ opposes its
            motion.""",
            *(v, m, C / r, -m * g * sp.sin(alpha) - d * v),
        ),
        "lift": (
            """A lift of mass $m$ rises at the speed $w$. Its cable runs over a light pulley to a
            counterweight of mass $m_c$. The motor drives the cabin up with the force $C u$, and
            the friction $d w$ opposes the motion.""",
            *(w, m + m_c, C, m_c * g - m * g - d * w),
        ),
        "drone": (
            r"""A drone of mass $m$ climbs at the speed $w$. Its thrust $C u$ is tilted by a
            constant angle $\phi$ from the vertical, and the vertical drag $d w$ opposes the
            climb.""",
            *(w, m, C * sp.cos(phi), -m * g - d * w),
        ),
        "turret": (
            r"""A sonar's turret has the moment of inertia $J$, and turns at the rate $\omega$. Its
            motor gives the torque $C u$. The water resists with the torque $d \omega$, and a cable
            pulls it backwards with the constant torque $\tau_0$.""",
            *(omega, J, C, -d * omega - tau),
        ),
    }


@problem("A cancelling law, and its stable gains", minutes=22)
def cancelling_law(q: Question) -> None:
    c, name, as_rate = derivation("control/depth"), q.pick(plants()), q.pick([False, False, True])
    words, speed, inertia, push, others = plants()[name]
    u, e, dt, k = sp.Symbol("u", real=True), c.e, c.dt, sp.Symbol("K", positive=True)
    wanted, effort = k * e * (inertia if as_rate else 1), "torque" if name == "turret" else "force"
    masses = {s: q.pick([10, 20, 40]) for s in sorted(inertia.free_symbols, key=str)}
    values = masses | {dt: q.pick([0.05, 0.1, 0.2])}
    time, share = q.pick([0.5, 2, 4]), q.pick([0.5, 1, 1.25, 1.75, 2.5])
    pole, s = -wanted / e / inertia, tex(speed)
    gain = share / at(-pole * dt / k, values).value

    q.note(plant=name, as_rate=as_rate, time=time, gain=gain)
    tilts = dict.fromkeys(push.free_symbols & {sp.Symbol("phi", real=True)}, (-1, 1))
    q.symbols(u, e, k, dt, c.g, inertia, push, others, domains=tilts)
    q.say(
        rf"""{words} {"" if name == "turret" else "Gravity is $g$."} The command is $u$, and has no
        limit. The wanted speed ${s}_\text{{des}}$ is constant, and the error is
        $e = {s}_\text{{des}} - {s}$. Give formulas in symbols, and use these values, in SI units,
        for numbers."""
    )
    q.given({tex(symbol): value for symbol, value in values.items()})
    net, steady = push * u + others, others.subs(speed, 0)
    left = rf"\left({tex(inertia)}\right)" if inertia.is_Add else tex(inertia)
    q.formula(
        "Write the equation of motion.",
        rf"{left} \, \dot {s}",
        net,
        marks={f"Every {effort}": 1, "Their signs": 1},
        hint=f"Add up everything that acts in the direction in which ${s}$ is counted.",
        working=f"""In the direction of ${s}$, the command contributes ${tex(push * u)}$ and the
        resistance ${tex(others - steady)}$. What remains is constant: ${tex(steady)}$.""",
        mistakes={
            "the constant part acts in the other direction.": net - 2 * steady,
            "the resistance must oppose the motion.": net.subs(c.d, -c.d),
        },
    )
    law = (wanted - others) / push
    q.symbols(where={sp.Symbol(rf"{s}_\text{{des}}"): e + speed})
    q.formula(
        f"Find the command that makes the net {effort} ${tex(wanted)}$. You may use $e$ and ${s}$.",
        "u",
        law,
        marks={"Cancelling the known terms": 1, "The feedback, and the division": 1},
        hint=f"Set the right-hand side of the equation of motion to ${tex(wanted)}$, and solve.",
        working=[{net: wanted}, "Solve this for $u$."],
        mistakes={
            "the known terms are added again, and not cancelled.": (wanted + others) / push,
            f"this is a {effort}, and not yet a command.": wanted - others,
            "the feedback has the wrong sign.": law.subs(k, -k),
        },
    )
    own_rate = q.formula(
        "Substitute the law, and find the equation that the error obeys.",
        r"\dot e",
        pole * e,
        marks={rf"$\dot e = -\dot {s}$": 1, "The result": 1},
        hint="The wanted speed is constant, so the error changes only because the speed does.",
        working=[
            {rf"{left} \, \dot {s}": wanted, r"\dot e": rf"-\dot {s}"},
            f"The pole is ${tex(pole)}$, so this continuous loop is stable for every $K > 0$.",
        ],
        mistakes={
            "the inertia is lost: the net force is not the acceleration.": -wanted,
            "the error falls when the speed grows.": -pole * e,
            "this law already holds the inertia, which cancels.": -k * e / inertia,
        },
    )
    decay = -at(own_rate, values | {e: 1, k: 1})
    q.number(
        f"Which gain gives the error a time constant of {time} s?",
        "K",
        1 / (decay * time),
        marks={"The time constant is one over the pole's size": 1},
        hint=r"If $\dot e = s e$, the time constant is $1 / |s|$.",
        working=rf"""The time constant is one over the pole's size, which makes it
        ${tex(-1 / pole)}$. In numbers, ${tex(1 / decay)} / K = {time}$.""",
        mistakes={"the inertia is lost.": 1 / time},
    )
    own_factor = q.formula(
        r"""A computer holds each command for $\Delta t$. Take one Euler step of the motion, so that
        $e' = \lambda e$, and find $\lambda$.""",
        r"\lambda",
        1 + pole * dt,
        follows=at(own_rate, {e: 1}) * dt + 1,
        marks={"One step of the error": 1},
        hint="Add the rate times the step to the old error.",
        working={"e'": (r"e + \dot e \, \Delta t", rf"\left({tex(1 + pole * dt)}\right) e")},
        mistakes={"the inertia is lost.": 1 - wanted / e * dt},
    )
    drop = 1 - at(own_factor, values | {k: 1})
    q.number(
        "Above which gain is this sampled loop unstable?",
        r"K_{\max}",
        2 / (decay * values[dt]),
        marks={r"The condition $|\lambda| < 1$": 1, "The value": 1},
        hint=r"As the gain grows, $\lambda$ falls. Where does it leave the stable range?",
        working=rf"Stability needs $-1 < 1 - {tex(drop)} \, K < 1$, or $0 < K < 2 / {tex(drop)}$.",
        mistakes={
            "at this gain λ is 0, and the loop is still stable.": 1 / (decay * values[dt]),
            "the inertia is lost.": 2 / values[dt],
        },
    )
    ask_behaviour(q, f"In the sampled loop with $K = {tex(gain)}$", 1 - share, values[dt])


@problem("What a wrong model costs", minutes=22)
def wrong_model(q: Question) -> None:
    c, mass, g = derivation("control/depth"), q.pick([10, 20, 25]), 9.81
    kilos, newtons = q.pick([0.5, 1, 1.5]), q.pick([2, 3, 6, 8])
    faults = {  # the words, and what they add to the true mass and to the true buoyancy
        f"a camera of mass {kilos} kg, with no buoyancy, is bolted on": (kilos, 0),
        f"the robot is moved to the sea, where its buoyancy is {newtons} N greater": (0, newtons),
        f"the robot picks up a {kilos} kg box with a buoyancy of {newtons} N": (kilos, newtons),
        f"the robot drops {kilos} kg of ballast, which had no buoyancy": (-kilos, 0),
    }
    fault, target = q.pick(faults), -q.between(3, 8)
    more_mass, more_lift = faults[fault]
    k_w, k_z, buoyancy, thrust = mass * q.pick([1, 2]), q.pick([0.2, 0.25, 0.5]), 10 * mass, 40
    hasty, true_mass = q.pick([3, 4]), mass + more_mass
    q.require(abs(more_mass * g - more_lift) > 1.5, "the two errors nearly cancel")

    q.note(more_mass=more_mass, more_lift=more_lift, target=target, hasty=hasty)
    q.say(
        r"""An underwater robot has the height $z$ and the heave speed $w = \dot z$, both positive
        upwards. Its motion, and its law for the speed error $e = w_\text{des} - w$, are""",
        {r"m \dot w": c.heave_equation.rhs, "u_V": c.cancelling.subs(c.believed)},
        rf"""The values $\hat m$ and $\hat F_B$ in the law are right at first. Then {fault}.
        Nobody tells the controller. The loop is continuous, the thruster never reaches its limit,
        and units are SI.""",
    )
    q.given({r"\hat m": mass, r"\hat F_B": buoyancy, "C_V": thrust, "d": 30, "g": g})
    q.given({"k_w": k_w, "k_z": k_z})
    truth = {c.m: true_mass, c.F_B: buoyancy + more_lift, c.C_V: thrust, c.g: g}
    b = q.number(
        r"Show that $m \dot w = k_w e - b$, and find the constant force $b$.",
        "b",
        quantity(more_mass) * g - more_lift,
        unit="N",
        marks={"Substituting the law": 1, "The value, with its sign": 1},
        hint="Put the law into the equation of motion. Which terms no longer cancel?",
        working=[
            "The drag still cancels, but weight and buoyancy do not.",
            {r"m \dot w": r"k_w e - (m - \hat m) g + (F_B - \hat F_B)"},
            {"b": (r"(m - \hat m) g - (F_B - \hat F_B)", rf"{more_mass} \cdot {g} - {more_lift}")},
        ],
        mistakes={
            "the sign is reversed: extra weight makes b positive.": more_lift - more_mass * g,
            "a mass is not a force. Multiply it by g.": more_mass - more_lift,
        },
    )
    q.number(
        r"The robot is told to hover, with $w_\text{des} = 0$. At what speed does it settle?",
        r"w_\infty",
        -b / k_w,
        unit="m/s",
        marks={"The steady error": 1, "The speed, with its sign": 1},
        hint="At a steady speed the net force is zero.",
        working=rf"""$\dot w = 0$ gives $e = b / k_w = {tex(b / k_w)}$, and $w = -e$. The robot
        keeps {"sinking" if b.value > 0 else "rising"}.""",
        mistakes={"this is the error, and w = −e.": b / k_w, "only an error can balance b.": 0},
    )
    height = target - b / (k_w * k_z)
    q.require(height.value < -0.5, "the robot would reach the surface")
    q.number(
        rf"""An outer loop now asks for $w_\text{{des}} = k_z (z_\text{{des}} - z)$, with
        $z_\text{{des}} = {target}$ m. Find the error in height at which the robot rests.""",
        r"z_\text{des} - z_\infty",
        b / (k_w * k_z),
        unit="m",
        marks={"At rest $w = 0$, and $k_w e = b$": 1, "The value": 1},
        hint="At rest the speed error is the wanted speed itself.",
        working=[
            r"With $w = 0$, the balance $k_w e = b$ becomes $k_w k_z (z_\text{des} - z) = b$.",
            substitution_steps(
                r"z_\text{des} - z_\infty", c.offset, {c.b: b, c.k_w: k_w, c.k_z: k_z}
            ),
            Figure(
                f"The robot rests {'below' if b.value > 0 else 'above'} its target.",
                draw.path([(0, target), (6, target)], "goal", "target", dashed=True),
                draw.robot([3, height.value, 0], "truth", size=1.6, shape="submarine", fill=0.2),
                label((4.9, height.value), f"{height.value:.2f} m".replace("-", "−")),
                bounds=(0, min(target, height.value) - 0.7, 6, max(target, height.value) + 0.7),
                width=220,
            ),
        ],
        mistakes={
            "the outer gain is left out.": b / k_w,
            "the sign is reversed.": -b / (k_w * k_z),
        },
    )
    q.number(
        "Keeping $k_w$, find the largest $k_z$ with which the height does not oscillate.",
        r"k_{z,\text{critical}}",
        at(c.critical_k_z, truth | {c.k_w: k_w}),
        unit="1/s",
        marks={"The characteristic polynomial": 1, "Its discriminant, with the true mass": 1},
        hint="Write one equation of second order for $z$. When are its poles real?",
        working=[
            r"""The motion is $m \ddot z + k_w \dot z + k_w k_z z = \text{constant}$. The roots of
            $m s^2 + k_w s + k_w k_z$ are real as long as $k_w^2 \ge 4 m k_w k_z$.""",
            substitution_steps(r"k_{z,\text{critical}}", c.critical_k_z, truth | {c.k_w: k_w}),
        ],
        mistakes={"the mass is lost.": k_w / 4, "the true mass sets the poles.": k_w / (4 * mass)},
    )
    q.number(
        r"""The law's term $k_w e$ becomes $k_w e + k_i I$, with $\dot I = e$. If the robot comes to
        rest, what are its height and the integral term?""",
        r"(z, k_i I)_\infty",
        [target, b],
        marks={"The height": 1, "The integral term": 1},
        hint="At rest the integral has stopped changing too.",
        working=r"""$\dot I = 0$ needs $e = 0$, and with $w = 0$ that means $z = z_\text{des}$. The
        balance of forces then leaves $k_i I = b$.""",
        mistakes={"the integral keeps its value when the error has gone.": [target, 0]},
    )
    values = truth | {c.k_w: k_w, c.k_z: hasty}
    q.number(
        rf"""Someone raises $k_z$ to {hasty}. Above which $k_i$ is the loop unstable? A cubic
        $a_3 s^3 + a_2 s^2 + a_1 s + a_0$ with positive coefficients is stable if
        $a_2 a_1 > a_3 a_0$.""",
        r"k_{i,\max}",
        at(c.largest_k_i, values),
        marks={"The cubic": 2, "The test": 1, "The value": 1},
        hint=r"Differentiate $m \ddot z = k_w e + k_i I - b$ once more, to get rid of $I$.",
        working=[
            r"""Differentiating gives $m \dddot z = k_w \dot e + k_i e$, where
            $e = k_z (z_\text{des} - z) - \dot z$. So the poles are the roots of""",
            {"0": "m s^3 + k_w s^2 + (k_w k_z + k_i) s + k_i k_z"},
            "The test asks for $k_w (k_w k_z + k_i) > m k_i k_z$. Solve this for $k_i$.",
            substitution_steps(r"k_{i,\max}", c.largest_k_i, values),
        ],
        mistakes={"the true mass sets the poles.": at(c.largest_k_i, values | {c.m: mass})},
    )
