"""The lab of the consistency chapter."""

from functools import cache
from typing import cast

import numpy as np

from robolib._arguments import Array
from robolib.estimation import Track, chi2_quantile, compiled, nees
from robolib.generated import ekf_step
from robolib.labs import Choice, Map, Plot, Readout, Scene, Slider, draw, lab
from robolib.labs._tracking import SEED
from robolib.worlds import circle

_FRAMES = slice(3, None, 4)
_TIMES = circle.DT * np.arange(1, circle.STEPS + 1)


def run_trials(trials: circle.Trials, M: Array, R: Array) -> tuple[Track, Array, Array]:
    """The track of all the filters, and their NEES and NIS (steps, runs)."""
    guesses, P, controls, features, zs = trials
    log = controls, circle.DT, zs, features[:, None]
    track = compiled.run(ekf_step, guesses, P, *log, R, control_cov=M)
    means, covs = track.means[1:], track.covs[1:]
    scores = nees(circle.TRUTH[:, None], means, covs, angles=[2])
    return track, scores, cast(compiled.Updates, track.results).nis


@cache
def _band(size: int, runs: int) -> tuple[float, float]:
    """Where the average of ``runs`` honest scores lies 95% of the time."""
    return chi2_quantile(0.025, size * runs) / runs, chi2_quantile(0.975, size * runs) / runs


def _judge(name: str, scores: Array, size: int) -> tuple[Plot, list[Readout], str]:
    """The test of ``scores`` (steps, runs): its panel, its read-outs, and the verdict."""
    average, (low, high) = scores.mean(axis=1), _band(size, scores.shape[1])
    overall = average.mean()
    verdict = "above" if overall > high else "below" if overall < low else "inside"
    layers = [
        draw.band(_TIMES, low, high, "landmark", "95% band"),
        draw.curve(_TIMES, average, "estimate" if verdict == "inside" else "mistake", "average"),
    ]
    readouts = [
        Readout(f"{name} (honest: {size})", overall),
        Readout(
            f"steps in the {name} band", 100 * np.mean((low < average) & (average < high)), "%"
        ),
    ]
    ylim = (0, 1.1 * max(1.5 * size, high, average.max()))
    return Plot(f"Average {name}", layers, ylabel=name, ylim=ylim), readouts, verdict


@lab(
    "500 filters on trial",
    [
        Slider("wheels", "Assumed ÷ true wheel noise", 0.1, 10.0, 1.0, log=True),
        Slider("sensor", "Assumed ÷ true sensor noise", 0.2, 5.0, 1.0, log=True),
        Slider("doubt", "Doubt about the start", 0.5, 15.0, 1.0, step=0.5, unit="×"),
        Slider("bias", "Unmodelled range bias", 0.0, 0.3, 0.0, step=0.01, unit="m"),
        Choice("landmarks", "Landmarks", list(circle.LANDMARKS), "two"),
        Slider("runs", "Filters", 1, 500, 500, step=1, log=True),
        SEED,
    ],
    {
        "A single run": {"runs": 1},
        "Trusts its wheels": {"wheels": 0.3},
        "Too cautious": {"wheels": 2.0, "sensor": 2.0},
        "Biased range": {"bias": 0.1},
        "One landmark": {"landmarks": "one", "doubt": 5.0},
        "Poor start": {"doubt": 10.0},
    },
)
def monte_carlo(
    wheels: float, sensor: float, doubt: float, bias: float, landmarks: str, runs: int, seed: int
) -> Scene:
    """Many EKFs follow one circle, each with noise of its own."""
    trials = circle.trials(runs, landmarks, doubt, seed)
    trials.z[..., 0] += bias
    M, R = np.diag(wheels * circle.CONTROL_SIGMAS) ** 2, np.diag(sensor * circle.SENSOR_SIGMAS) ** 2
    track, scores, nis = run_trials(trials, M, R)
    nees_plot, nees_readouts, nees_verdict = _judge("NEES", scores, 3)
    nis_plot, nis_readouts, nis_verdict = _judge("NIS", nis, 2)

    positions, truth = track.means[1:, :, :2], circle.TRUTH[:, None, :2]
    errors = truth - positions
    claimed = track.covs[1:][_FRAMES, :, :2, :2].mean(axis=1)
    field = [
        draw.path(circle.TRUTH, "truth", "truth", width=1.5),
        draw.dots(circle.LANDMARKS[landmarks], "landmark", "landmark", marker="star", size=14),
        draw.dots(positions[_FRAMES], "estimate", "estimates", play="each", size=3, opacity=0.5),
    ]
    close_up = [
        draw.dots(errors[_FRAMES], "truth", "errors", play="each", size=3, opacity=0.5),
        draw.ellipses(np.zeros(2), claimed, "estimate", "claimed 99% ellipse", play="each"),
    ]
    reach = 1.05 * max(np.abs(layer.extent()).max() for layer in close_up)
    square = (-reach, reach)
    reading = {"above": "overconfident", "inside": "consistent", "below": "too cautious"}
    return Scene(
        [
            nees_plot,
            nis_plot,
            Map("The field", field, xlim=(-6, 8), ylim=(-7, 7)),
            Map("Claim and errors", close_up, "error in x [m]", "error in y [m]", square, square),
        ],
        summary=f"Over the whole run the NEES is {nees_verdict} its band, so the filter looks "
        f"{reading[nees_verdict]}. The NIS is {nis_verdict} its band.",
        readouts=[
            *nees_readouts,
            *nis_readouts,
            Readout("RMSE", np.sqrt(2 * np.mean(errors**2)), "m"),
        ],
        times=_TIMES[_FRAMES],
        failed=nees_verdict != "inside",
    )
