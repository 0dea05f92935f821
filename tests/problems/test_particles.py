"""The particle problems, against scipy, the library's unicycle and simulation."""

import numpy as np
import pytest
from scipy.special import softmax
from scipy.stats import norm

from robolib import models
from tests.problems.students import pool

pytestmark = [
    pytest.mark.xdist_group("problems-particles"),
    pytest.mark.parametrize("number", range(20)),
]


def picks(weights, pointers):
    return np.searchsorted(np.cumsum(weights), pointers) + 1


def comb(weights, first):
    return picks(weights, first + np.arange(len(weights)) / len(weights))


def test_the_cycle(number):
    problem = pool("particles/one-cycle")[number]
    given = problem.givens
    controls = given[r"\mathbf u"] + given["noises"]
    moved = models.EulerUnicycle().step(given["particles"], controls, given[r"\Delta t"])
    wall = np.array([[(given["far"], -99), (given["far"], 99)]])
    expected = {
        "beacon": np.linalg.norm(moved[:, :2] - given["beacon"], axis=1),
        "wall": given["far"] - moved[:, 0],
        "beam": np.ravel([models.cast_rays(pose[:2], pose[2:], wall) for pose in moved]),
    }[given["sensor"]]
    weights = given["prior"] * norm.pdf(given["z"], expected, given[r"\sigma"])
    if r"z_\theta" in given:
        weights *= norm.pdf(given[r"z_\theta"], moved[:, 2], given[r"\sigma_\theta"])
    weights /= weights.sum()

    wanted = [moved, expected, weights, 1 / (weights @ weights)]
    wanted += [np.average(moved[:, :2], 0, weights), comb(weights, given["first"])]
    for part, value in zip(problem.parts, wanted, strict=True):
        assert np.allclose(part.value(), value), part


def test_the_resampling(number):
    problem = pool("particles/resampling")[number]
    given = problem.givens
    weights = softmax(given["column"] * (1 if given["told"] == "logarithms" else -0.5))
    mean = np.angle(weights @ np.exp(1j * given["headings"]))
    wanted = [weights, 1 / (weights @ weights), mean, picks(weights, given["pointers"])]
    for part, value in zip(
        problem.parts[:-1], [*wanted, comb(weights, given["first"])], strict=True
    ):
        assert np.allclose(part.value(), value), part

    randoms = np.random.default_rng(number).random((40_000, len(weights)))
    draws = np.array([picks(weights, randoms), comb(weights, randoms[:, :1] / len(weights))])
    lost = (draws != given["chosen"]).all(axis=2).mean(axis=1)
    assert np.allclose(problem.parts[-1].value(), lost, atol=0.0125)  # five standard errors
