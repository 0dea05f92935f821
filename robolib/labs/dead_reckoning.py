"""The labs of the dead reckoning chapter."""

from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from robolib import models
from robolib._arguments import Array
from robolib._layer import Layer
from robolib.angles import wrap
from robolib.estimation import EKF, Track, chi2_quantile, nees, track
from robolib.generated import dead_reckoning
from robolib.labs import Choice, Map, Plot, Point, Readout, Scene, Slider, draw, lab
from robolib.labs._tracking import SEED

_ROBOTS, _CLOUD_FRAMES = 500, 26
_EDGE = chi2_quantile(0.99, 2)
_HONEST = 95  # per cent inside; chance alone does not take 500 robots this low
_POWERS = {"N / Δt": -1, "N": 0, "N Δt": 1}
_FIELD = (-1.0, -1.0, 11.0, 7.0)
_TOUR_DT, _TURN_STEPS = 0.5, 3

_TURN_NOISE = Slider("sigma_omega", "Turn noise σω", 0.002, 0.2, 0.02, step=0.002, unit="rad/√s")
_SPEED_NOISE = Slider("sigma_v", "Speed noise σv", 0.01, 0.2, 0.04, step=0.005, unit="m/√s")
_FIRST_HEADING = Slider("sigma_0", "σ of the first heading", 0.0, 20.0, 0.0, step=0.5, unit="°")


class _Fleet(NamedTuple):
    """Robots that all report the same odometry, and what dead reckoning makes of it."""

    times: Array
    cloud: Array  # (steps + 1, robots, 2)
    belief: Track
    inside: Array  # (steps + 1, robots)

    @property
    def share(self) -> Array:
        return 100 * self.inside.mean(axis=1)


def _drive(
    start: Array, sigma_0: float, controls: Array, dt: float, N: Array, M: Array, seed: int
) -> _Fleet:
    """The robots suffer white noise of density ``N``; the ellipse assumes ``M`` at each step."""
    rng, model = np.random.default_rng(seed), models.Unicycle()
    first = np.diag([0, 0, sigma_0**2])
    starts = rng.normal(start, (0, 0, sigma_0), (_ROBOTS, 3))
    noisy = controls[:, None] + models.sample_noise(N / dt, (len(controls), _ROBOTS), rng)
    cloud = models.rollout(model, starts, noisy, dt)[..., :2]
    belief = track(EKF(model, start, first), controls, dt, control_cov=M)
    # Until a robot has both driven and turned, its ellipse is a point or a line: give it a micron.
    covs = belief.covs[:, None, :2, :2] + 1e-12 * np.eye(2)
    inside = nees(cloud, belief.means[:, None, :2], covs) <= _EDGE
    return _Fleet(dt * np.arange(len(cloud)), cloud, belief, inside)


def _frames(fleet: _Fleet) -> Array:
    """The steps that the playback shows."""
    return np.unique(np.linspace(0, len(fleet.times) - 1, _CLOUD_FRAMES).round().astype(int))


def _layers(fleet: _Fleet, trail: Array) -> list[Layer]:
    """The cloud and its ellipse at each frame, and ellipses that stay at the steps ``trail``."""
    means, covs, frames = fleet.belief.means, fleet.belief.covs, _frames(fleet)
    held = [fleet.cloud[k, fleet.inside[k]] for k in frames]
    missed = [fleet.cloud[k, ~fleet.inside[k]] for k in frames]
    return [
        draw.path(means, "odometry", "dead reckoning", dashed=True, width=1.5),
        draw.ellipses(means[trail], covs[trail], "odometry", play=fleet.times[trail], fill=0.04),
        draw.dots(held, "truth", "robots inside", play="each", size=2.5, opacity=0.55),
        draw.dots(missed, "mistake", "robots outside", play="each", size=3.5),
        draw.ellipses(means[frames], covs[frames], "odometry", "99% ellipse", play="each"),
    ]


def _share_plot(fleet: _Fleet) -> Plot:
    layers = [draw.rule("odometry", "99%", y=99), draw.curve(fleet.times, fleet.share, "truth")]
    ylim = (min(90, fleet.share.min() - 2), 100.5)
    return Plot("Robots inside the ellipse", layers, ylabel="share [%]", ylim=ylim)


def _verdict(fleet: _Fleet, cause: str) -> str:
    text = f"At the end the ellipse holds {fleet.inside[-1].sum()} of {_ROBOTS} robots."
    worst = fleet.share.min()
    return text if worst >= _HONEST else f"{text} Its share falls to {worst:.0f}%, because {cause}."


@lab(
    "An ellipse against 500 robots",
    [
        _TURN_NOISE,
        _SPEED_NOISE,
        _FIRST_HEADING,
        Slider("duration", "Duration", 2, 20, 10, step=1, unit="s"),
        Slider("dt", "Time step Δt", 0.1, 1.0, 0.2, step=0.05, unit="s"),
        Choice("scaling", "The ellipse takes M to be", list(_POWERS), "N / Δt"),
        SEED,
    ],
    {
        "Good gyroscope": {"sigma_omega": 0.002, "sigma_v": 0.1},
        "Banana": {"sigma_omega": 0.12},
        "Unsure first heading": {"sigma_0": 15.0, "sigma_omega": 0.002, "sigma_v": 0.02},
        "Wrong scaling": {"scaling": "N"},
    },
)
def leg(
    sigma_omega: float,
    sigma_v: float,
    sigma_0: float,
    duration: int,
    dt: float,
    scaling: str,
    seed: int,
) -> Scene:
    """Robots drive straight at 1 m/s, as far as their odometry can tell."""
    speed, first = 1.0, np.radians(sigma_0)
    controls = np.tile([speed, 0.0], (round(duration / dt), 1))
    N = np.diag([sigma_v, sigma_omega]) ** 2
    M = N * dt ** _POWERS[scaling]
    fleet = _drive(np.zeros(3), first, controls, dt, N, M, seed)

    assumed = [*np.sqrt(np.diag(M) * dt), first]  # the densities that M stands for
    formula = dead_reckoning.leg_covariance(fleet.times, dt, speed, assumed)
    along, across = np.sqrt(formula[:, [0, 1], [0, 1]].clip(0)).T
    frames = _frames(fleet)
    sampled = fleet.cloud[frames].std(axis=1)
    spread = [
        draw.curve(fleet.times, across, "odometry", "across"),
        draw.curve(fleet.times, along, "odometry", "along", dashed=True),
        draw.dots(np.c_[fleet.times[frames].repeat(2), sampled.ravel()], "truth", "robots", size=4),
    ]
    too_small = (N / dt * 0.99 > M).any()
    cause = "this M is too small for the time step" if too_small else "the cloud has bent"
    return Scene(
        [
            Map("The leg", _layers(fleet, frames[5:-1:5]), wide=True),
            Plot("Standard deviations", spread, ylabel="σ [m]"),
            _share_plot(fleet),
        ],
        summary=_verdict(fleet, cause),
        readouts=[
            Readout("σ along", along[-1], "m"),
            Readout("σ across", across[-1], "m"),
            Readout("σ of heading", np.degrees(formula[-1, 2, 2] ** 0.5), "°"),
            Readout("inside at the end", fleet.share[-1], "%"),
        ],
        times=fleet.times[frames],
        failed=fleet.share.min() < _HONEST,
    )


@lab(
    "Ellipses along a tour",
    [
        replace(_TURN_NOISE, high=0.1, default=0.01),
        replace(_SPEED_NOISE, default=0.025),
        _FIRST_HEADING,
        Point("a", "A", (10.0, 0.0), _FIELD),
        Point("b", "B", (10.0, 6.0), _FIELD),
        Point("c", "C", (2.0, 6.0), _FIELD),
        SEED,
    ],
    {
        "Unsure first heading": {"sigma_0": 2.0, "sigma_omega": 0.002, "sigma_v": 0.01},
        "Good gyroscope": {"sigma_omega": 0.002},
        "Lost": {"sigma_omega": 0.07},
    },
)
def tour(
    sigma_omega: float,
    sigma_v: float,
    sigma_0: float,
    a: tuple[float, float],
    b: tuple[float, float],
    c: tuple[float, float],
    seed: int,
) -> Scene:
    """Robots turn and drive, open loop, from the origin to three waypoints and back."""
    controls = _turn_and_drive(np.array([(0, 0), a, b, c, (0, 0)]))
    N = np.diag([sigma_v, sigma_omega]) ** 2
    fleet = _drive(np.zeros(3), np.radians(sigma_0), controls, _TOUR_DT, N, N / _TOUR_DT, seed)
    axes = draw.ellipses(fleet.belief.means, fleet.belief.covs, "odometry").rows[:, 2:4]
    size = [
        draw.curve(fleet.times, axes[:, 0], "odometry", "long"),
        draw.curve(fleet.times, axes[:, 1], "odometry", "short", dashed=True),
    ]
    frames = _frames(fleet)
    return Scene(
        [
            Map(
                "The tour",
                _layers(fleet, frames[2:-1:2]),
                xlim=(-3.5, 13.5),
                ylim=(-2.5, 8.0),
                handles=["a", "b", "c"],
                wide=True,
            ),
            Plot("Half-axes of the ellipse", size, ylabel="length [m]"),
            _share_plot(fleet),
        ],
        summary=_verdict(fleet, "the cloud has bent"),
        readouts=[
            Readout("longest half-axis", axes[:, 0].max(), "m"),
            Readout("half-axis at home", axes[-1, 0], "m"),
            Readout("inside at the end", fleet.share[-1], "%"),
        ],
        times=fleet.times[frames],
        failed=fleet.share.min() < _HONEST,
    )


def _turn_and_drive(points: Array) -> Array:
    """Controls (steps, 2) that face each point in turn, then drive to it at up to 1 m/s."""
    controls, heading = [], 0.0
    for here, there in pairwise(points):
        dx, dy = there - here
        length = np.hypot(dx, dy)
        turn = float(wrap(np.arctan2(dy, dx) - heading)) if length else 0.0
        steps = max(int(np.ceil(length / _TOUR_DT)), 1)
        controls += [(0, turn / (_TURN_STEPS * _TOUR_DT))] * (_TURN_STEPS if turn else 0)
        controls += [(length / (steps * _TOUR_DT), 0)] * steps
        heading += turn
    return np.array(controls)
