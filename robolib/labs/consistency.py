"""The lab of the consistency chapter."""

from functools import cache
from typing import NamedTuple

import numpy as np

from robolib import models
from robolib._arguments import Array
from robolib._numeric import ARRAYS
from robolib.estimation import chi2_quantile
from robolib.generated import ekf_step
from robolib.labs import Choice, Map, Plot, Readout, Scene, Slider, draw, lab
from robolib.labs._tracking import SEED

_DT, _STEPS, _FRAMES = 0.25, 80, slice(3, None, 4)
_TIMES = _DT * np.arange(1, _STEPS + 1)
_START, _CONTROL = np.array([0.0, -4.0, 0.0]), np.array([1.2, 0.3])
_TRUTH = models.rollout(models.EulerUnicycle(), _START, np.tile(_CONTROL, (_STEPS, 1)), _DT)[1:]
_LANDMARKS = {"two": [(1.0, 0.5), (6.5, -1.0)], "one": [(1.0, 0.5)]}
_START_SIGMAS = np.array([0.1, 0.1, 0.03])
_CONTROL_SIGMAS, _SENSOR_SIGMAS = np.array([0.1, 0.05]), np.array([0.1, 0.02])


class _Trials(NamedTuple):
    """What n filters are given. All of them ride on the same true path."""

    guesses: Array  # (n, 3)
    start_cov: Array  # (3, 3)
    controls: Array  # (steps, n, 2)
    features: Array  # (steps, 2): the landmark that is measured after each step
    z: Array  # (steps, n, 2)


def _trials(runs: int, landmarks: str, doubt: float, seed: int) -> _Trials:
    rng = np.random.default_rng(seed)
    features = np.resize(_LANDMARKS[landmarks], (_STEPS, 2))
    exact = models.RangeBearing().measure(_TRUTH, features)[:, None]
    return _Trials(
        _START + doubt * _START_SIGMAS * rng.standard_normal((runs, 3)),
        np.diag(doubt * _START_SIGMAS) ** 2,
        _CONTROL + _CONTROL_SIGMAS * rng.standard_normal((_STEPS, runs, 2)),
        features,
        exact + _SENSOR_SIGMAS * rng.standard_normal((_STEPS, runs, 2)),
    )


def _upper(cov: Array) -> tuple[float, ...]:
    return tuple(cov[np.triu_indices(len(cov))].tolist())


def _run_all(trials: _Trials, M: Array, R: Array) -> list[Array]:
    """The means (steps, 3, n), covariances (steps, 6, n), NEES and NIS (steps, n)."""
    mean, cov = tuple(trials.guesses.T), _upper(trials.start_cov)
    wheels, sensor, history = _upper(M), _upper(R), []
    for k, feature in enumerate(trials.features):
        u, z = trials.controls[k].T, trials.z[k].T
        inputs = u, _DT, wheels, z, feature, sensor
        mean, cov, nis = ekf_step.step(mean, cov, *inputs, ARRAYS)
        nees = ekf_step.nees(_TRUTH[k], mean, cov, ARRAYS)
        history.append((mean, cov, nees, nis))
    return [np.array(column) for column in zip(*history, strict=True)]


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
        Choice("landmarks", "Landmarks", list(_LANDMARKS), "two"),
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
    trials = _trials(runs, landmarks, doubt, seed)
    trials.z[..., 0] += bias
    M, R = np.diag(wheels * _CONTROL_SIGMAS) ** 2, np.diag(sensor * _SENSOR_SIGMAS) ** 2
    means, covs, nees, nis = _run_all(trials, M, R)
    nees_plot, nees_readouts, nees_verdict = _judge("NEES", nees, 3)
    nis_plot, nis_readouts, nis_verdict = _judge("NIS", nis, 2)

    positions, truth = means[:, :2].mT, _TRUTH[:, None, :2]
    errors = truth - positions
    claimed = covs[_FRAMES].mean(axis=-1)[:, [[0, 1], [1, 3]]]
    field = [
        draw.path(_TRUTH, "truth", "truth", width=1.5),
        draw.dots(_LANDMARKS[landmarks], "landmark", "landmark", marker="star", size=14),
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
