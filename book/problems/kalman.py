"""Problems for the chapter on the Kalman filter and the EKF."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import sympy as sp

from robolib.labs import draw
from robolib.problems.authoring import (
    Question,
    angle,
    ask_covariance,
    ask_update,
    at,
    jacobian_steps,
    label,
    point,
    problem,
    quantity,
    substitution_steps,
    tex,
)
from robolib.symbolic import derivation

from ._vehicles import HEADING, NAMES, PLACE, ask_step, euler, introduce, numbers, sketch, vehicles

SENSORS = ["radio", "station", "laser", "light", "camera"]
SHORT = [name for name in NAMES if name != "hovercraft"]  # five states are too many by hand


@cache
def linear_systems() -> dict[str, tuple[Any, ...]]:
    """The words, the state, the step, and what each possible sensor reads."""
    p, v, u, theta, b, p_1, p_2 = sp.symbols("p v u theta b p_1 p_2", real=True)
    dt = derivation("motion/unicycle").dt
    return {
        "cart": (
            "A cart on a rail has the position $p$, the speed $v$ and the acceleration $u$.",
            (p, v),
            (p + v * dt + u * dt**2 / 2, v + u * dt),
            {"its position": p, "its speed": v},
        ),
        "lift": (
            "A lift has the height $p$ and the speed $v$. Its motor follows the wanted speed $u$.",
            (p, v),
            (p + v * dt, v + (u - v) * dt / 4),
            {"its height": p, "the length of its cable, which is 20 m less its height": 20 - p},
        ),
        "gyroscope": (
            r"A robot has the heading $\theta$. Its gyroscope reads $u$, which is too high by $b$.",
            (theta, b),
            (theta + (u - b) * dt, b),
            {r"the heading, in $[-\pi, \pi]$": theta},
        ),
        "convoy": (
            """Two robots on a line are at $p_1$ and $p_2$. The first drives at the speed $u$, and
            the second follows it at a speed that grows with the gap.""",
            (p_1, p_2),
            (p_1 + u * dt, p_2 + (p_1 - p_2) * dt / 4),
            {"the gap $p_1 - p_2$": p_1 - p_2, "the position of the second robot": p_2},
        ),
    }


@problem("A linear Kalman filter by hand", minutes=22)
def linear_filter(q: Question) -> None:
    name, u = q.pick(linear_systems()), sp.Symbol("u", real=True)
    words, state, step, sensors = linear_systems()[name]
    reads, dt, turns = q.pick(sensors), derivation("motion/unicycle").dt, name == "gyroscope"
    f, h = sp.Matrix(step), sensors[reads]
    F, H = f.jacobian(state), sp.Matrix([h]).jacobian(state)
    mean, control, period = (q.between(5, 9), q.between(1, 3)), q.pick([2, 4]), q.pick([1, 2])
    P, Q = np.diag([q.between(2, 5), q.pick([1, 2, 4])]), np.diag([q.pick([0.5, 1]), 0.5])
    R, surprise = q.between(1, 4), q.pick([-2, -1.5, 1, 2, 3])
    if turns:  # the prediction stops just short of a half turn, and the reading is beyond it
        side = q.pick([-1, 1])
        mean, control = (side * (3 - 0.5 * period), side * 0.1), side * 0.6
        P, Q, R, surprise = P / 100, Q / 100, R / 100, side * q.pick([0.3, 0.4])
    values = {state: mean, u: control, dt: period}
    z = at(h, {state: at(f, values).value}) + surprise
    z = round((z.wrap() if turns else z).value, 2)

    q.note(system=name, reads=reads)
    q.say(
        rf"""{words} The state is $\mathbf x = {point(state)}$, and one step leads to""",
        {r"\mathbf x'": f},
        f"""plus noise with the covariance $Q$. After the step, a sensor measures {reads}. It reads
        $z$, and its noise has the variance $R$. Carry out one cycle of the Kalman filter. Units
        are metres, seconds and radians.""",
    )
    q.given({r"\hat{\mathbf x}": mean, "P": P, "u": control, r"\Delta t": period})
    q.given({"Q": Q, "z": z, "R": R})
    own_F = q.number(
        "Write the matrix that multiplies the state in a step, in numbers.",
        "F",
        at(F, values),
        marks={"The coefficients of the state": 1},
        hint="Row $i$ holds the coefficients of the old state in entry $i$ of the new one.",
        working=["Collect the coefficients of the state in each row.", {"F": F}],
        mistakes={"this is the transpose.": at(F.T, values)},
    )
    predicted = q.number(
        "Predict the state.",
        r"\hat{\mathbf x}^-",
        at(f, values),
        angles=[0] * turns,
        marks={"The step, with the control": 1},
        hint="Send the estimate through the step. The noise has zero mean, so it adds nothing.",
        working=substitution_steps([f"{{{tex(s)}}}^-" for s in state], f, values),
        mistakes={"the control is left out.": at(f, values | {u: 0})},
    )
    P_predicted = ask_covariance(q, own_F, P, Q)
    own_H = q.number(
        "Write the measurement matrix.",
        "H",
        H,
        marks={"The coefficients of the state in the reading": 1},
        hint="Write the reading in terms of the state. A constant does not enter $H$.",
        working=f"Without noise the reading is $h = {tex(h)}$. Collect the state's coefficients.",
        mistakes={"the signs are reversed.": -H},
    )
    expected = at(h, {state: predicted})
    wrap = r"\operatorname{wrap}" * turns
    innovation = q.number(
        "Compute the innovation that the update should use.",
        r"\nu",
        (z - expected).wrap() if turns else z - expected,
        marks={"Measured minus predicted, wrapped if it is an angle": 1},
        hint="Compare the reading with what the predicted state would give. Is it an angle?",
        working=[
            substitution_steps("h", h, {state: predicted}),
            {r"\nu": (f"{wrap}(z - h)", rf"{wrap}\left({tex(z)} - ({tex(expected)})\right)")},
        ],
        mistakes={
            "the difference of two angles is not wrapped.": z - expected,
            "the reading is predicted from the old state.": z - at(h, values),
            "the innovation is measured minus predicted, not the reverse.": expected - z,
        },
    )
    ask_update(q, predicted, P_predicted, own_H, R, innovation, angles=[0] * turns)


@dataclass(frozen=True)
class Sensor:
    """A sensor that no chapter derives. ``constants`` gives each one's values to draw from."""

    words: str
    reason: str
    h: list[Any]
    mistakes: dict[str, list[Any]]
    constants: dict[Any, list[float]]
    layers: list[Any]


@cache
def sensors() -> dict[str, Sensor]:
    k = derivation("estimation/kalman")
    (x, y, theta), c = k.pose, sp.Symbol("c", positive=True)
    near, far = sp.sqrt(x**2 + y**2), sp.sqrt((x - c) ** 2 + y**2)
    turn, offset = sp.rot_ccw_axis3(theta)[:2, :2], k.landmark - k.pose[:2, :]

    def seen(name: str, *places: Any) -> list[Any]:
        return [
            draw.lines([[place, PLACE] for place in places], "measurement", dashed=True),
            draw.dots(places, "landmark", name, marker="triangle", size=15),
        ]

    hit = (6.3, PLACE[1] + (6.3 - PLACE[0]) * np.tan(HEADING))
    listed = [
        Sensor(
            """Two radio masts, at the origin and at $(c, 0)$, send a pulse at the same moment.
            From the delay, a receiver at $(x, y)$ measures its distance from the first mast minus
            its distance from the second.""",
            "Write each distance by Pythagoras, and subtract.",
            [near - far],
            {"the distances are subtracted in the wrong order.": [far - near]},
            {c: [6, 8]},
            [*seen("masts", (0, 0), (6, 0)), label((6, -0.45), "(c, 0)")],
        ),
        Sensor(
            """A tracking station at the origin measures the direction in which it sees the point
            $(x, y)$, anticlockwise from the $x$ axis.""",
            "The station does not turn with the vehicle, so the heading plays no part.",
            [sp.atan2(y, x)],
            {
                "the heading is subtracted, but the station does not turn.": [
                    sp.atan2(y, x) - theta
                ],
                "this is the direction back to the station, so it is off by π.": [sp.atan2(-y, -x)],
                "the plain arctangent loses the quadrant. Use atan2(y, x).": [sp.atan(y / x)],
            },
            {},
            [*seen("station", (0, 0)), *angle((0, 0), 0, 0.6, 1.0, "z")],
        ),
        Sensor(
            """A laser at $(x, y)$ points along the heading. It measures the length of its beam to
            a long wall, which lies ahead on the line $x = c$.""",
            r"A beam of length $h$ advances by $h \cos\theta$ along $x$, which must be $c - x$.",
            [(c - x) / sp.cos(theta)],
            {
                "this is the shortest distance to the wall, but the beam is slanted.": [c - x],
                "the beam is the hypotenuse, so divide by the cosine.": [(c - x) * sp.cos(theta)],
            },
            {c: [7, 8]},
            [
                draw.path([PLACE, hit], "measurement", "beam", dashed=True),
                draw.path([(6.3, 0), (6.3, 4.7)], "obstacle", "wall x = c", width=4),
            ],
        ),
        Sensor(
            """A light meter at $(x, y)$ measures the brightness of a lamp at the origin. That is a
            known constant $c$, divided by the square of their distance.""",
            "The square of the distance is $x^2 + y^2$.",
            [c / near**2],
            {"the distance is not squared.": [c / near]},
            {c: [50, 100]},
            seen("lamp", (0, 0)),
        ),
        Sensor(
            """A stereo camera at $(x, y)$ sees a landmark at the known position $(m_x, m_y)$. It
            measures how far the landmark is ahead of the vehicle, and then how far to its left.""",
            r"""Project the offset $(m_x - x,\ m_y - y)$ on the forward direction
            $(\cos\theta, \sin\theta)$, and on the left one, $(-\sin\theta, \cos\theta)$.""",
            [*turn.T * offset],
            {
                "the offset is turned the wrong way.": [*turn * offset],
                "the offset is still in the world's frame.": [*offset],
            },
            {},
            seen("landmark", (4.2, 4.4)),
        ),
    ]
    return dict(zip(SENSORS, listed, strict=True))


@cache
def measurement(name: str, kind: str, gauge: int | None = None) -> tuple[Any, Any]:
    """h and H for a vehicle's sensor, above a direct reading of the state's entry ``gauge``."""
    state = vehicles()[name].state
    h = sp.Matrix(sensors()[kind].h + ([] if gauge is None else [state[gauge]]))
    return h, h.jacobian(state)


@problem("Design an EKF for a new robot", minutes=25)
def new_robot(q: Question) -> None:
    name, kind = q.pick(NAMES), q.pick(SENSORS)
    vehicle, sensor = introduce(q, name), sensors()[kind]
    state, gauge = vehicle.state, q.pick([None, 2, len(vehicle.state) - 1])
    h, H = measurement(name, kind, gauge)
    (m, n), own = H.shape, len(sensor.h)
    angles = [0] * (kind == "station") + [own] * (gauge in vehicle.angles)

    q.note(sensor=kind, gauge=gauge)
    if kind == "laser":
        q.symbols(domains={state[2]: (-1.2, 1.2), state[0]: (-3, 0.2)})
    q.say("The equations of motion are", {r"\dot{\mathbf x}": vehicle.rate}, sensor.words)
    if gauge is not None:
        q.say(
            f"""Another sensor measures ${tex(state[gauge])}$ directly. All readings are used in one
            update, with this one last."""
        )
    q.say(sketch(name, "A dashed line shows what its sensor measures.", sensor.layers))
    ask_step(q, name)
    own_h = q.formula(
        "Write the measurement function, without the noise.",
        "h",
        h if m > 1 else h[0],
        angles=angles if m > 1 else bool(angles),
        marks={"The geometry of the sensor": 2, "One entry for each reading": 1},
        hint="Suppose that you know the state. What would a perfect sensor read?",
        working=sensor.reason + " The last reading is an entry of the state." * (m > own),
        mistakes={
            why: sp.Matrix([*wrong, *h[own:]]) if m > 1 else wrong[0]
            for why, wrong in sensor.mistakes.items()
        },
    )
    q.formula(
        "Find the Jacobian of $h$ with respect to the state.",
        "H",
        H,
        follows=own_h.jacobian(state),
        marks={"The columns of the position": 2, "The other columns, with their zeros": 1},
        hint="There is a row for each reading, and a column for every entry of the state.",
        working=jacobian_steps("h", H, state),
        mistakes={"all the signs are reversed. H belongs to h, not to the innovation.": -H},
    )
    q.shape(
        "What shape is the Kalman gain?",
        "K",
        (n, m),
        marks={"A row for each state, and a column for each reading": 1},
        hint="The gain turns an innovation into a change of the state.",
        working=rf"""In $K = P^- H^\top S^{{-1}}$ the three factors are ${n} \times {n}$,
        ${n} \times {m}$ and ${m} \times {m}$.""",
        mistakes={"that is the shape of H.": (m, n), "that is the shape of P.": (n, n)},
    )
    options = [
        r"Both at the old estimate $\hat{\mathbf x}$.",
        r"$F$ at the old estimate, and $H$ at the predicted one.",
        r"$F$ at the predicted estimate, and $H$ at the updated one.",
        "Both at the true state.",
    ]
    q.choice(
        "Where does the filter evaluate the two Jacobians?",
        q.shuffled(options),
        options[1],
        marks={"Each where its function is evaluated": 1},
        hint="At which estimate is $f$ evaluated, and at which $h$?",
        working="""Each Jacobian is taken where its function is. The step starts from the old
        estimate, and the reading is compared with the predicted one.""",
        mistakes={
            "the reading is taken after the step.": options[0],
            "the filter does not know the true state.": options[3],
        },
    )


@problem("One EKF cycle for a new robot, in numbers", minutes=30)
def new_robot_cycle(q: Question) -> None:
    name, kind = q.pick(SHORT), q.pick(SENSORS[:-1])
    sensor, (f, F, _), (h, H) = sensors()[kind], euler(name), measurement(name, kind)
    state, (mean, before) = tuple(vehicles()[name].state), numbers(q, name)
    constants = {symbol: q.pick(options) for symbol, options in sensor.constants.items()}
    P = np.diag([q.pick([0.2, 0.4]), q.pick([0.3, 0.5]), q.pick([0.04, 0.1]), 0.01][: len(state)])
    Q, R = np.diag([0.05, 0.05, 0.01, 0.01][: len(state)]), 0.01 if kind == "station" else 0.2
    seen = constants | {state: at(f, before).value}
    slopes, expected = abs(at(H, seen).value[0]), at(h[0], seen).value
    q.require(slopes[slopes > 0].min() > 0.08 and slopes.max() < 4, "H is too flat or too steep")
    q.require(abs(seen[state][:2]).min() > 0.5, "the vehicle is too near an axis")
    q.require(kind != "laser" or (expected > 2 and abs(seen[state][2]) < 1.1), "a grazing beam")
    z = round(expected + q.pick([-1, 1]) * (0.2 if kind == "station" else 0.6), 1)
    q.require(kind != "radio" or abs(z) < min(constants.values()), "no place gives this reading")

    vehicle = introduce(q, name)
    q.note(sensor=kind)
    q.say(sensor.words, "An EKF uses this step and this measurement function:", {"f": f, "h": h[0]})
    q.say("Carry out one prediction, and then an update with the reading $z$.")
    q.given({r"\hat{\mathbf x}": mean, r"\mathbf u": before[tuple(vehicle.control)]})
    q.given({tex(s): value for s, value in (before | constants).items() if type(s) is not tuple})
    q.given({"P": P, "Q": Q, "z": z, "R": R})
    predicted = q.number(
        "Predict the state.",
        r"\hat{\mathbf x}^-",
        at(f, before),
        angles=vehicle.angles,
        marks={"The position": 1, "The rest of the state": 1},
        hint="Every right-hand side uses the old state. Set your calculator to radians.",
        working=substitution_steps([f"{tex(s)}^-" for s in state], f, before),
    )
    F_now = q.number(
        "Evaluate the Jacobian of the step.",
        "F",
        at(F, before),
        marks={"The derivatives": 1, "Their values at the old estimate": 1},
        hint="Differentiate $f$, and then put in the estimate from before the step.",
        working=[{"F": F}, "Put in the old estimate.", substitution_steps("F", F, before)],
        mistakes={
            "F is evaluated at the predicted state.": at(F, before | {state: predicted}),
        },
    )
    P_predicted = ask_covariance(q, F_now, P, Q)
    seen, stale = constants | {state: predicted}, constants | {state: quantity(mean)}
    expected = at(h[0], seen)
    innovation = q.number(
        "Compute the innovation.",
        r"\nu",
        z - expected,
        marks={"The predicted reading": 1, "Measured minus predicted": 1},
        hint="What should the sensor read in the predicted state?",
        working=[
            substitution_steps("h", h, seen),
            {r"\nu": ("z - h", rf"{tex(z)} - \left({tex(expected)}\right)")},
        ],
        mistakes={
            "the innovation is measured minus predicted, not the reverse.": expected - z,
            "the reading is predicted from the old state.": z - at(h[0], stale),
        },
    )
    H_now = q.number(
        "Evaluate the Jacobian of the measurement.",
        "H",
        at(H, seen),
        marks={"The derivatives": 1, "Their values at the predicted state": 1},
        hint="Differentiate $h$ with respect to each entry of the state, even those that it lacks.",
        working=[
            "Differentiate, and put in the predicted state. Entries that $h$ lacks give zeros.",
            substitution_steps("H", H, seen),
        ],
        mistakes={"H is evaluated at the old state, not at the predicted one.": at(H, stale)},
    )
    ask_update(q, predicted, P_predicted, H_now, R, innovation, angles=vehicle.angles)
