"""The unicycle's problems, against finite differences and numerical integration."""

import numpy as np
import pytest

from tests.problems.students import pool
from tests.problems.vehicles import CONSTANTS, awkward, constants, rate, slopes, step

pytestmark = pytest.mark.xdist_group("problems-unicycle")


@pytest.mark.parametrize("number", range(20))
def test_the_new_vehicle(number):
    problem = pool("unicycle/new-vehicle")[number]
    given, name = problem.givens, problem.givens["vehicle"]
    state, u, at = awkward(name)
    wanted = [
        rate(name, state, u, CONSTANTS),
        step(name, state, u, CONSTANTS),
        slopes(lambda state: step(name, state, u, CONSTANTS), state),
        slopes(lambda u: step(name, state, u, CONSTANTS), u),
    ]
    for part, value in zip(problem.parts[:4], wanted, strict=True):
        assert np.allclose(part.value(**at), value, atol=1e-7), part

    def disturbed(share):
        state, u = (given[s] + share * given[r"\delta" + s] for s in (r"\mathbf x", r"\mathbf u"))
        return step(name, state, u, constants(given))

    assert np.allclose(problem.parts[4].value(), slopes(disturbed, np.zeros(1))[:, 0], atol=1e-7)


@pytest.mark.parametrize("number", range(20))
def test_the_arc(number):
    problem = pool("unicycle/arc-limits")[number]
    given, (nodes, weights) = problem.givens, np.polynomial.legendre.leggauss(20)

    def change(inputs, dt=0.8):
        theta, speed, bend = inputs
        length = speed if given["kind"] == "turn" else speed * dt
        turn = bend * {"turn rate": dt, "turn": 1, "curvature": length}[given["kind"]]
        headings = theta + turn * (nodes + 1) / 2
        directions = np.exp(1j * (np.pi / 2 - headings if given["compass"] else headings))
        moved = length * weights @ directions / 2
        return [moved.real, moved.imag][given["row"]]

    at = {"theta": 0.7, "v": 1.3, "s": 1.3, "dt": 0.8, "omega": 0.6, "phi": 0.6, "kappa": 0.6}
    bent, straight = np.array([0.7, 1.3, 0.6]), slopes(change, np.array([0.7, 1.3, 0]))
    start = np.array([given[r"\theta"], given.get("v", given.get("s")), 0])
    drift = slopes(lambda inputs: change(inputs, given.get(r"\Delta t")), start)[2] * given["nudge"]
    wanted = [change(bent), slopes(change, bent), straight[0], straight[2], drift]
    for part, value in zip(problem.parts, wanted, strict=True):
        assert np.allclose(part.value(**at), value, atol=1e-7), part
