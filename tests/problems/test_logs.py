"""The problems on logs, against numerical integration, finite differences and shapely."""

import numpy as np
import pytest
from scipy.optimize import approx_fprime
from shapely import MultiLineString, Point

from robolib import models
from tests.problems.students import pool

pytestmark = [
    pytest.mark.xdist_group("problems-logs"),
    pytest.mark.parametrize("number", range(20)),
]


def test_the_lagged_odometry(number):
    problem = pool("logs/lagged-odometry")[number]
    given = problem.givens
    rates, times = given["rows"], given["(t_1, t_2)"]
    if given["logged"] == "totals":
        rates = np.diff(rates, axis=0) / np.diff(given["stamps"])[:, None]
    # Replay the log a millisecond at a time, on the real clock.
    ticks = np.arange(0.0005, given["stamps"][-1], 0.001)
    moves = 0.001 * rates[np.digitize(ticks, given["stamps"]) - 1]
    real = ticks + given[r"\tau"] * (1 if given["late"] == "after" else -1)
    ends = np.array([moves[real < t].sum(axis=0) for t in times])
    u, dt = moves[(times[0] < real) & (real < times[1])].mean(axis=0) / 0.001, times[1] - times[0]

    def f(both):
        return models.EulerUnicycle().step(both[:3], both[3:], dt)

    # The mean of many independent ticks, of which a thousand make up the error after one second.
    per_tick = np.square(given[r"(\sigma_D, \sigma_\Theta)"]) / 1000 / 0.001**2
    both, M = np.r_[given[r"\hat{\mathbf x}"], u], np.diag(per_tick) / (dt / 0.001)
    F, G = np.hsplit(approx_fprime(both, f, 1e-7), [3])
    wanted = [ends, u, f(both), M, G @ M @ G.T, F, F @ given["P"] @ F.T + G @ M @ G.T]
    for part, value in zip(problem.parts, wanted, strict=True):
        assert np.allclose(part.value(), value, atol=1e-6), part


def test_the_likelihood_field(number):
    problem = pool("logs/likelihood-field")[number]
    given = problem.givens
    walls, beams = (
        MultiLineString([*given["walls"]]),
        given[r"\boldsymbol\rho"] * np.array([-1j, 1, 1j]),
    )
    ends = np.array([complex(x, y) + beams * np.exp(1j * theta) for x, y, theta in given["poses"]])
    d = np.array([[walls.distance(Point(end.real, end.imag)) for end in row] for row in ends])
    bell = np.exp(-0.5 * (d / given[r"\sigma"]) ** 2)
    likely = np.prod(bell + given[r"\varepsilon"], axis=1)

    wanted = [
        np.column_stack([ends[0].real, ends[0].imag]),
        d,
        np.log(likely),
        likely / likely.sum(),
    ]
    for part, value in zip(problem.parts[:-1], wanted, strict=True):
        assert np.allclose(part.value(), value), part
    assert problem.parts[-1].value() == f"Particle {'ABC'[bell.prod(axis=1).argmax()]}."
