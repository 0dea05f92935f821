"""Problems for the chapter on particle filters."""

from itertools import pairwise
from typing import Any

import numpy as np
import sympy as sp

from robolib.labs import draw
from robolib.problems.authoring import (
    Figure,
    Quantity,
    Question,
    at,
    label,
    point,
    problem,
    quantity,
    substituted,
    table,
    tex,
)
from robolib.symbolic import derivation

LAID_OUT = "Lay the weights end to end along $[0, 1)$, in order."


def numbered(header: list[str], *columns: Any, digits: int = 4) -> str:
    """A table with a row for each particle."""
    plain = [column.value if isinstance(column, Quantity) else column for column in columns]
    rows = np.column_stack([np.arange(len(plain[0])) + 1, *plain])
    return table(["$i$", *(f"${name}$" for name in header)], rows, digits)


def normalized(weights: Any) -> Quantity:
    return weights / quantity(weights).sum()


def ask_effective_size(q: Question, weights: Quantity) -> None:
    squares = (weights**2).sum()
    q.number(
        "Compute the effective sample size.",
        r"N_\text{eff}",
        1 / squares,
        marks={"The formula": 1, "Its value": 1},
        hint="It is $N$ for equal weights, and 1 if a single particle has them all.",
        working={r"N_\text{eff}": (r"1 \big/ \sum_i w_i^2", f"1 / {tex(squares)}")},
        mistakes={"this is the sum of the squares. Take its reciprocal.": squares},
    )


def clear_offsets(q: Question, weights: Quantity, teeth: Any) -> list[float]:
    """The places for a comb's first tooth at which rounding cannot change what any tooth picks."""
    gaps = weights.cumsum().value[:, None] - teeth
    clear = [n / 100 for n in range(2, 100 // len(teeth)) if abs(gaps - n / 100).min() > 0.015]
    q.require(clear, "some pointer is always near an edge")
    return clear


def ask_picks(
    q: Question, prompt: str, name: str, weights: Quantity, pointers: Any, lead: str
) -> None:
    """Ask which particle each pointer picks."""
    edges = weights.cumsum()
    # Counting the edges to a pointer's left, in this form, follows from a student's own weights.
    picks = (np.sign(pointers - edges[:-1, None]).sum() + len(edges) + 1) / 2
    cuts = np.r_[0, edges.value]
    q.number(
        f"""{prompt} Give the number of the particle that each pointer picks, in the pointers'
        order.""",
        rf"\text{{{name}}}",
        picks,
        exact=True,
        marks={"The running sums of the weights": 1, "The particle under each pointer": 2},
        hint="A pointer picks the first particle whose running sum lies beyond it.",
        working=[
            f"{lead} The running sums of the weights are ${point(edges, 3)}$.",
            Figure(
                "The weights laid end to end, with the pointers that fall on them.",
                [
                    draw.polygons(
                        [[(a, 0), (b, 0), (b, 0.08), (a, 0.08)]], "estimate", fill=0.1 + i % 2 / 5
                    )
                    for i, (a, b) in enumerate(pairwise(cuts))
                ],
                [
                    label(((a + b) / 2, -0.045), str(i + 1))
                    for i, (a, b) in enumerate(pairwise(cuts))
                ],
                draw.arrows([(u, 0.18) for u in pointers], (0, -0.1), "measurement", "pointers"),
                bounds=(0, -0.08, 1, 0.19),
            ),
        ],
        mistakes={"the particles are counted from 0, but the table counts from 1.": picks - 1},
    )


def ask_comb(q: Question, weights: Quantity) -> None:
    count = len(weights)
    teeth = np.arange(count) / count
    first = q.pick(clear_offsets(q, weights, teeth))
    pointers = first + teeth
    q.note(first=first)
    ask_picks(
        q,
        f"""Resample {count} particles by the low-variance method. {LAID_OUT} The first pointer is
        at ${tex(first)}$.""",
        "low variance",
        weights,
        pointers,
        f"The pointers are $1/{count}$ apart, at ${point(pointers, 3)}$.",
    )


@problem("Move, weigh and resample", minutes=30)
def one_cycle(q: Question) -> None:
    c, k = derivation("motion/unicycle"), derivation("estimation/kalman")
    sensor, compass = q.pick(["beacon", "wall", "beam"]), q.pick([True, False])
    spots = q.shuffled([(x, y) for x in (0, 0.5, 1, 1.5) for y in (0, 1, 2)])[:4]
    particles = np.array([(*spot, q.between(-0.4, 0.6, 0.2)) for spot in spots]) + 0.0
    prior = np.array(q.shuffled(q.pick([[0.25] * 4, [0.1, 0.2, 0.3, 0.4], [0.2, 0.2, 0.2, 0.4]])))
    noises = np.array([q.shuffled([-0.4, -0.2, 0.2, 0.4]), q.shuffled([-0.2, 0, 0.1, 0.2])]).T
    u, dt, far, sigma = (2, q.pick([-0.2, 0.2])), 0.5, q.between(5, 6), q.pick([0.6, 0.8])
    f, (x, _, theta), beacon = c.state + c.rate * c.dt, c.state, (far, q.pick([-1, 3]))
    distance = k.h[0].subs(dict(zip(k.pose, c.state, strict=True)))
    h, words = {
        "beacon": (distance, f"the distance from $(x, y)$ to a beacon at ${point(beacon)}$"),
        "wall": (far - x, f"the shortest distance from $(x, y)$ to the wall $x = {far}$"),
        "beam": (
            (far - x) / sp.cos(theta),
            f"the distance from $(x, y)$ to the wall $x = {far}$, along the robot's heading",
        ),
    }[sensor]

    def seen_from(poses: Any) -> dict[Any, Any]:
        return {tuple(c.state): poses, tuple(k.landmark): beacon}

    steps = {tuple(c.state): particles.T, tuple(c.control): (u + noises).T, c.dt: dt}
    after = at(f, steps).value
    true = q.between(0, 3)
    z = round(at(h, seen_from(after[:, true])).value + q.pick([-0.2, 0.2]), 1)
    heading = round(after[2, true] + q.pick([-0.1, 0.1]), 1) + 0.0

    q.note(sensor=sensor, far=far, beacon=beacon, particles=particles, prior=prior, noises=noises)
    q.say(
        r"""A particle filter tracks a unicycle with the pose $(x, y, \theta)$ and the control
        $\mathbf u = (v, \omega)$. The table holds its four particles, their weights, and the noise
        that has been drawn for each one's control. Units are metres, seconds and radians.""",
        numbered(["x", "y", r"\theta", "w", "n_v", r"n_\omega"], particles, prior, noises),
    )
    q.given({r"\mathbf u": u, r"\Delta t": dt})
    q.say(
        Figure(
            f"""The four particles before the move, and the
            {"beacon" if sensor == "beacon" else "wall"}.""",
            draw.robot(particles, "estimate", size=0.4),
            [label(spot + (0, 0.36), str(i + 1)) for i, spot in enumerate(particles[:, :2])],
            draw.dots([beacon], "landmark", "beacon", marker="triangle", size=14)
            if sensor == "beacon"
            else draw.path([(far, -1.5), (far, 3.5)], "obstacle", "wall", width=4),
            bounds=(-0.5, -1.5, 6.5, 3.5),
            grid=1,
            width=280,
        )
    )
    moved = q.number(
        """Add each particle's noise to the control, and move it by one Euler step, with every rate
        taken at the old pose. Give a row for each particle.""",
        r"(x, y, \theta)",
        at(f, steps).T,
        marks={"Each particle's own control": 1, "The positions": 2, "The headings": 1},
        hint="The position moves along the old heading. The weights do not change.",
        working=[
            r"Each particle uses its own $v$ and $\omega$ in the step",
            {"f": f},
            numbered(
                ["v", r"\omega", r"\Delta x", r"\Delta y", r"\Delta\theta"],
                u + noises,
                after.T - particles,
            ),
        ],
        mistakes={"the noise is left out.": at(f, steps | {tuple(c.control): u}).T},
    )
    q.say(
        f"A sensor measures {words}. It reads $z$"
        + (
            r", and a compass reads $z_\theta$. Their errors are independent and Gaussian."
            if compass
            else ", with a Gaussian error."
        )
        + r" A $\sigma$ is a standard deviation."
    )
    q.given(
        {"z": z, r"\sigma": sigma}
        | ({r"z_\theta": heading, r"\sigma_\theta": 0.4} if compass else {})
    )
    expected = q.number(
        "Which distance does each particle expect?",
        "h",
        at(h, seen_from(moved.T)),
        unit="m",
        marks={"The sensor model": 1, "Its values at the moved particles": 1},
        hint="Treat each moved particle as if it were the robot.",
        working=[{"h": h}, {f"h_{i + 1}": substituted(h, seen_from(moved[i])) for i in range(4)}],
        mistakes={"these are for the particles before the move.": at(h, seen_from(particles.T))},
    )
    misses = [z - expected, heading - moved[:, 2]][: 1 + compass]
    squared = (misses[0] / sigma) ** 2 + ((misses[1] / 0.4) ** 2 if compass else 0)
    likely = np.exp(-squared / 2)
    q.require(squared.value.max() < 8.5, "the chapter would cap this distance")
    weights = q.number(
        "Compute the new weights, which add up to 1.",
        "w",
        normalized(prior * likely),
        marks={"The Gaussian likelihood": 2, "Times the old weight": 1, "Normalizing": 1},
        hint="The Gaussian's constant factor is the same for all, so you may leave it out.",
        working=[
            {"d^2": r"\nu^2 / \sigma^2" + compass * r" + \nu_\theta^2 / \sigma_\theta^2"},
            numbered(
                [r"\nu", *[r"\nu_\theta"] * compass, "d^2", "e^{-d^2/2}", r"w \, e^{-d^2/2}"],
                *misses,
                squared,
                likely,
                prior * likely,
                digits=3,
            ),
            f"Divide the last column by its sum, ${tex((prior * likely).sum())}$.",
        ],
        mistakes={
            "the ½ is missing from the exponent, so the reading counts twice.": normalized(
                prior * likely**2
            ),
            "the old weights are forgotten.": normalized(likely),
            "the weights are not normalized.": prior * likely,
        },
    )
    q.require(weights.value.min() > 0.02, "a weight is too small to draw")
    ask_effective_size(q, weights)
    q.number(
        "Estimate the robot's position from the weighted particles.",
        r"(\hat x, \hat y)",
        weights @ moved[:, :2],
        unit="m",
        marks={"The weighted mean": 1},
        hint="Use the new weights and the moved particles.",
        working={
            name: " + ".join(
                rf"{tex(a, 3)} \cdot ({tex(b, 3)})"
                for a, b in zip(weights, moved[:, i], strict=True)
            )
            for i, name in enumerate([r"\hat x", r"\hat y"])
        },
        mistakes={"the weights are left out of the mean.": moved[:, :2].sum() / 4},
    )
    ask_comb(q, weights)


@problem("Log weights, a mean heading and two ways to resample", minutes=25)
def resampling(q: Question) -> None:
    count, told = q.between(4, 6), q.pick(["logarithms", "distances"])
    drops = np.array(q.shuffled([0, *q.shuffled([0.4, 0.6, 1, 1.2, 1.6, 2, 2.4])[: count - 1]]))
    logs = -q.between(800, 1200, 100) - drops
    headings = np.array(q.shuffled([2.6, -2.8, *q.shuffled([2.4, 2.9, 3, -3, -2.5])[: count - 2]]))
    name, column = (r"\ln \tilde w", logs) if told == "logarithms" else ("d^2", -2 * logs)

    q.note(told=told, column=column, headings=headings)
    q.say(
        rf"A filter has {count} particles. The table gives each one's heading in radians, and "
        + (
            "the natural logarithm of its weight, which is not yet normalized."
            if told == "logarithms"
            else r"""the squared Mahalanobis distance $\boldsymbol\nu^\top R^{-1} \boldsymbol\nu$
            by which it misses a long scan. The noise is Gaussian, no distance is capped, and the
            weights were equal before."""
        ),
        numbered([r"\theta", name], headings, column, digits=6),
    )
    shifted = np.exp(quantity(-drops))
    weights = q.number(
        "Compute the weights, which add up to 1.",
        "w",
        normalized(shifted),
        marks={"Subtracting the largest logarithm": 1, "The exponentials": 1, "Normalizing": 1},
        hint="Your calculator gives 0 for every weight. A common factor changes nothing.",
        working=[
            (told == "distances") * "The logarithm of a weight is $-d^2/2$, but for a constant. "
            + f"""Each exponential would underflow to zero. So subtract the largest logarithm,
            ${tex(logs.max())}$, from all of them, which scales all the weights alike.""",
            numbered([r"\text{difference}", r"\exp(\text{difference})"], -drops, shifted),
            f"Divide by the sum, ${tex(shifted.sum())}$.",
        ],
        mistakes={
            "the logarithms are normalized, not the weights.": logs / logs.sum(),
            "the weights are not normalized.": shifted,
        }
        | (
            {"the ½ is missing from the exponent.": normalized(shifted**2)}
            if told == "distances"
            else {}
        ),
    )
    ask_effective_size(q, weights)
    sines, cosines = weights * np.sin(quantity(headings)), weights * np.cos(quantity(headings))
    q.number(
        "Compute the weighted circular mean of the headings.",
        r"\bar\theta",
        np.arctan2(sines.sum(), cosines.sum()),
        unit="rad",
        angles=True,
        marks={"The weighted sum of unit vectors": 2, "Its direction, in the right quadrant": 1},
        hint="All the particles face roughly west. So must their mean.",
        working=[
            r"The headings lie on both sides of $\pm\pi$, so average their unit vectors.",
            numbered([r"w \sin\theta", r"w \cos\theta"], sines, cosines),
            {r"\bar\theta": r"\mathrm{atan2}" + point([sines.sum(), cosines.sum()])},
        ],
        mistakes={
            "this is the plain mean, which fails across ±π.": weights @ headings,
            "the arctangent of the quotient is in the wrong quadrant.": np.arctan(
                sines.sum() / cosines.sum()
            ),
        },
    )
    pointers = np.array(q.shuffled(clear_offsets(q, weights, np.zeros(1)))[:count])
    q.note(pointers=pointers)
    ask_picks(
        q,
        f"""Resample by the multinomial method. {LAID_OUT} The random pointers are
        ${point(pointers)}$.""",
        "multinomial",
        weights,
        pointers,
        "Each pointer falls by itself.",
    )
    q.say("Start again from the weights before that resampling.")
    ask_comb(q, weights)
    chosen = q.pick(i for i in range(count) if 0.08 < weights.value[i] < 0.4)
    weight = weights[chosen]
    q.require(abs(count * weight.value - 1) > 0.1, "too near one copy")
    q.note(chosen=chosen + 1)
    lost = quantity([(1 - weight) ** count, np.maximum(1 - count * weight, 0)])
    q.number(
        f"""Before any random number is drawn, what is the probability that particle {chosen + 1}
        gets no copy? Answer for the multinomial method, and then for the low-variance method.""",
        r"p_\text{lost}",
        lost,
        marks={"Independent draws must all miss": 1, "The comb's spacing against the weight": 2},
        hint="Can a comb with teeth $1/N$ apart miss a stretch that is longer than $1/N$?",
        working=[
            f"Each of the {count} independent pointers misses with the probability $1 - w$.",
            {r"p_\text{multinomial}": (rf"(1 - {tex(weight)})^{count}", lost[0])},
            "The comb's teeth are $1/N$ apart. One of them falls on a shorter stretch with the "
            "probability $N w$, and a longer stretch is never missed.",
            {r"p_\text{low variance}": (rf"\max(0,\ 1 - {count} \cdot {tex(weight)})", lost[1])},
        ],
        mistakes={"the comb's pointers are taken to be independent.": lost[[0, 0]]},
    )
