"""Problems for the chapter on whether a filter is honest."""

from functools import cache

import numpy as np

from robolib.estimation import chi2_quantile
from robolib.labs import draw
from robolib.problems.authoring import (
    Figure,
    Quantity,
    Question,
    label,
    point,
    problem,
    quantity,
    table,
    tex,
)

PAIRS = {"x and y": (0, 1), "x and the heading": (0, 2), "y and the heading": (1, 2)}
READINGS = {  # the words, and which entries are angles
    "range and bearing": ("the range and the bearing of a landmark", (False, True)),
    "bearings": ("the bearings of two landmarks", (True, True)),
    "ranges": ("the ranges of two beacons", (False, False)),
}
FILTERS = [  # the words, and the sizes of the state and of a reading
    ("the pose of a robot from the range and the bearing of a landmark", 3, 2),
    ("the pose of a robot from the range of a beacon", 3, 1),
    ("the pose and the steering angle of a car from two bearings", 4, 2),
    ("the pose and the speed of a boat from a compass and two ranges", 4, 3),
    ("the height and the speed of a lift from a reading of its height", 2, 1),
]
DIAGNOSES = {  # what the averages are, as multiples of what they should be: (NEES, NIS)
    "Nothing shows that the filter is inconsistent.": ([0.93, 1.0, 1.08], [0.95, 1.06]),
    "It is overconfident, and a real log would show that.": ([2.2, 3, 4], [1.9, 2.4]),
    "It is overconfident, but only in what the readings do not reveal.": (
        [2, 2.6, 3.5],
        [0.95, 1.06],
    ),
    "It is too cautious.": ([0.25, 0.4], [0.3, 0.4]),
}


@cache
def quantile(share: float, freedom: int) -> float:
    """A quantile of chi-squared, as a printed table gives it."""
    return float(f"{chi2_quantile(share, freedom):.{3 if freedom < 10 else 4}g}")


def pair_score(error: Quantity, cov: np.ndarray) -> tuple[Quantity, list[object]]:
    """The squared Mahalanobis distance of two entries, and the blackboard's line for it."""
    (a, b), (_, c) = cov
    determinant = quantity(a) * c - quantity(b) * b
    top = c * error[0] ** 2 - 2 * b * error[0] * error[1] + a * error[1] ** 2
    inverse = rf"\frac{{1}}{{{tex(determinant)}}} {tex([[c, -b], [-b, a]])}"
    line = f"{tex([error.value])} {inverse} {tex(error)}"
    return top / determinant, [
        line,
        (rf"\frac{{{tex(top)}}}{{{tex(determinant)}}}", top / determinant),
    ]


@problem("NEES and NIS by hand", minutes=18)
def scores(q: Question) -> None:
    pair, kind, level = list(PAIRS[q.pick(PAIRS)]), q.pick(READINGS), q.pick([95, 99])
    words, angles, alone = *READINGS[kind], 3 - sum(pair)
    sigmas, side = np.array([q.pick([0.2, 0.5]), q.pick([0.3, 0.4]), 0.2]), q.pick([-1, 1])
    P = np.diag(sigmas**2)
    P[pair, pair[::-1]] = q.pick([-0.8, -0.5, 0.5, 0.8]) * sigmas[pair].prod()
    estimate = (q.between(1, 6), q.between(1, 6), side * q.pick([2.9, 3.0]))
    shifts = [-0.6, -0.4, -0.3, 0.2, 0.3, 0.5]
    truth = (estimate[0] + q.pick(shifts), estimate[1] + q.pick(shifts), -side * 3.0)
    spreads = np.array([0.2 if turns else q.pick([0.3, 0.5]) for turns in angles])
    S = np.outer(spreads, spreads) * np.where(np.eye(2), 1, q.pick([-0.5, 0.25, 0.5]))
    expected = tuple(q.between(-2, 2, 0.5) if turns else q.between(3, 8) for turns in angles)
    z = tuple(round(each + q.pick(shifts), 1) for each in expected)
    if angles[1]:  # this bearing lies just behind the robot, across the jump from π to -π
        expected, z = (expected[0], -side * 2.9), (z[0], side * q.pick([2.9, 3.0]))

    q.note(angles=angles, level=level)
    q.say(
        r"""In a simulation, a filter estimates the pose $(x, y, \theta)$ as $\hat{\mathbf x}$,
        with the covariance $P$. The true pose is $\mathbf x$. Units are metres and radians."""
    )
    q.given({r"\mathbf x": truth, r"\hat{\mathbf x}": estimate, "P": P})
    raw = quantity(truth) - estimate
    error = q.number(
        "Find the error, true minus estimated, in the form that the NEES needs.",
        r"\mathbf e",
        [raw[0], raw[1], raw[2].wrap()],
        marks={"The position": 1, "The heading, wrapped": 1},
        hint="How far apart are the two headings really?",
        working=rf"""The difference is ${point(raw)}$. Its last entry is an angle, so
        {"add" if side > 0 else "subtract"} $2\pi$ to bring it into $[-\pi, \pi]$.""",
        mistakes={"the difference of the headings is not wrapped.": raw},
    )
    joint, lines = pair_score(error[pair], P[np.ix_(pair, pair)])
    single, name = error[alone] ** 2 / P[alone, alone], ["x", "y", r"\theta"][alone]
    nees = q.number(
        "Compute the NEES.",
        r"\text{NEES}",
        joint + single,
        marks={"The formula": 1, "The inverse of the correlated block": 2, "The sum": 1},
        hint=r"One entry is independent of the others, so you need only a $2 \times 2$ inverse.",
        working=[
            rf"""The NEES is $\mathbf e^\top P^{{-1}} \mathbf e$. The error of ${name}$ is not
            correlated with the other two, so it splits into a term for that pair and one for
            ${name}$.""",
            {r"d^2_\text{pair}": lines},
            {f"d^2_{name}": (f"({tex(error[alone])})^2 / {tex(P[alone, alone])}", single)},
        ],
        mistakes={
            "the correlation is ignored.": (error**2 / np.diag(P)).sum(),
            "P is not inverted.": error @ P @ error,
        },
    )
    q.say(
        rf"""At another step the robot measures {words}, as $\mathbf z$. The filter expected
        $\hat{{\mathbf z}}$, and gives the innovation the covariance $S$."""
    )
    q.given({r"\mathbf z": z, r"\hat{\mathbf z}": expected, "S": S})
    raw = quantity(z) - expected
    innovation = quantity([a.wrap() if turns else a for a, turns in zip(raw, angles, strict=True)])
    score, lines = pair_score(innovation, S)
    nis = q.number(
        "Compute the NIS.",
        r"\text{NIS}",
        score,
        marks={"The innovation": 1, "The inverse of $S$": 1, "The value": 1},
        hint="Form the innovation first, and wrap any angle in it.",
        working=[
            rf"""The innovation is $\boldsymbol\nu = \mathbf z - \hat{{\mathbf z}} =
            {point(innovation)}${", after wrapping" * angles[1]}.""",
            {r"\boldsymbol\nu^\top S^{-1} \boldsymbol\nu": lines},
        ],
        mistakes={
            "the bearing's innovation is not wrapped.": pair_score(raw, S)[0],
            "the correlation is ignored.": (innovation**2 / np.diag(S)).sum(),
        },
    )
    limits = np.array([quantile(level / 100, freedom) for freedom in (3, 2)])
    ratios = np.array([nees.value, nis.value]) / limits
    q.require(abs(ratios - 1).min() > 0.12 and ratios.max() < 2.5, "too close to call, or absurd")
    options = ["Neither.", "Only the NEES.", "Only the NIS.", "Both."]
    q.say(
        rf"The table gives the {level}% quantiles of $\chi^2$.",
        table(
            ["degrees of freedom", *"1234"],
            [["quantile", *(quantile(level / 100, freedom) for freedom in range(1, 5))]],
        ),
    )
    q.choice(
        f"Which of your two scores lies above its own {level}% quantile?",
        options,
        options[(ratios > 1) @ (1, 2)],
        marks={"The degrees of freedom of each": 1, "Both comparisons": 1},
        hint="Each score has as many degrees of freedom as its vector has entries.",
        working=f"""The error has three entries, so compare the NEES, ${tex(nees, 3)}$, with
        ${limits[0]}$. The innovation has two, so compare the NIS, ${tex(nis, 3)}$, with
        ${limits[1]}$. One sample is weak evidence either way.""",
    )


@problem("Put a filter on trial", minutes=15)
def trial(q: Question) -> None:
    (words, n, m), runs, diagnosis = q.pick(FILTERS), q.pick([20, 25, 40, 50]), q.pick(DIAGNOSES)
    sizes = {"NEES": n, "NIS": m}
    averages = [round(s * q.pick(f), 1) for s, f in zip((n, m), DIAGNOSES[diagnosis], strict=True)]
    freedoms = sorted({n, m, *(runs * k for k in range(1, 5))})
    bands = {k: quantity([quantile(p, runs * k) for p in (0.025, 0.975)]) / runs for k in (n, m)}
    inflation, blind = q.pick([2, 4, 5]), "reveal" in diagnosis
    q.require(not blind or n > 2, "this sensor leaves nothing unseen")

    q.note(n=n, m=m, runs=runs, averages=averages, inflation=inflation)
    q.say(
        rf"""A filter estimates {words}. It is simulated in {runs} independent runs, each of which
        draws its first error from the first $P$. At one step, the average over the runs is
        {averages[0]} for the NEES, and {averages[1]} for the NIS. Other steps are much the
        same. The table gives quantiles of $\chi^2$.""",
        table(
            ["degrees of freedom", "2.5%", "97.5%"],
            [[k, quantile(0.025, k), quantile(0.975, k)] for k in freedoms],
        ),
    )
    q.number(
        "What averages should a consistent filter have?",
        r"(\text{NEES}, \text{NIS})",
        (n, m),
        exact=True,
        marks={"The size of the state": 1, "The size of a reading": 1},
        hint="Each independent entry contributes the mean square of a standard Gaussian.",
        working=f"The state has $n = {n}$ entries, and a reading has $m = {m}$. Each adds 1.",
        mistakes={"the scores are not divided by the number of entries.": (1, 1)},
    )
    for score, size in sizes.items():
        freedom, band = runs * size, bands[size]
        q.number(
            f"""Find the band that holds a consistent filter's average {score} at 95% of the steps,
            with 2.5% beyond each end. Give the lower end first.""",
            rf"\text{{{score} band}}",
            band,
            marks={"The degrees of freedom": 1, "Dividing by the number of runs": 1},
            hint="It is the sum over the runs that has a chi-squared distribution.",
            working=rf"""The sum over the runs has ${runs} \cdot {size} = {freedom}$ degrees of
            freedom, so it lies in ${point(band.value * runs)}$. Divide by {runs}.""",
            mistakes={
                "this is the band for a single run.": [quantile(p, size) for p in (0.025, 0.975)],
                "this is the band for the sum, and not for the average.": band.value * runs,
                "this is the other score's band.": bands[n + m - size],
            },
        )
    places, layers = [], []
    for x, size, average in zip((1, 2), (n, m), averages, strict=True):
        low, high = bands[size].value
        q.require(min(abs(average - low), abs(average - high)) > 0.05 * size, "too close to call")
        places.append("below" if average < low else "above" if average > high else "inside")
        layers.append(draw.band([x - 0.25, x + 0.25], low, high, "estimate", "band" * (x == 1)))
    top = np.ceil(max(*averages, bands[n].value[1]) + 1)
    q.choice(
        "What do you conclude?",
        list(DIAGNOSES),
        diagnosis,
        marks={"Both comparisons": 1, "The diagnosis": 1},
        hint="Above a band the errors are larger than claimed. Which score needs the truth?",
        working=[
            f"""The NEES is {places[0]} its band, and the NIS is {places[1]} its own. Above a band,
            the errors are larger than the filter claims, and below it they are smaller. A real log
            gives only the NIS, which sees only what the sensor sees.""",
            Figure(
                f"The average NEES is {places[0]} its band, and the average NIS is {places[1]}.",
                draw.lines([[(0.4, 0), (2.6, 0)]], "guide"),
                layers,
                draw.dots([(1, averages[0]), (2, averages[1])], "truth", "average", size=9),
                [label((x, -0.1 * top), score) for x, score in enumerate(sizes, start=1)],
                [label((x + 0.42, a), str(a)) for x, a in enumerate(averages, start=1)],
                bounds=(0.4, -0.2 * top, 2.7, top),
                width=240,
                height=170,
            ),
        ],
        mistakes={"a NIS in its band does not clear a filter.": next(iter(DIAGNOSES))}
        if blind
        else {},
    )
    q.number(
        f"""Every covariance that the filter is given, $Q$, $R$ and the first $P$, is multiplied by
        {inflation}. It is run again on the same data. Find the two averages.""",
        r"(\text{NEES}', \text{NIS}')",
        quantity(averages) / inflation,
        marks={"The gain, and so the errors, stay the same": 1, "The scores": 1},
        hint="What happens to $P$ and $S$, and then to the gain?",
        working=rf"""Every $P$ and $S$ is multiplied by {inflation}, which cancels in
        $K = P^- H^\top S^{{-1}}$. The errors and the innovations stay as they were, so both scores
        are divided by {inflation}. One factor cannot mend one score and leave the other alone.""",
        mistakes={
            "the scores hold the inverses of the covariances.": quantity(averages) * inflation,
            "the errors stay the same, but the claims do not.": averages,
        },
    )
