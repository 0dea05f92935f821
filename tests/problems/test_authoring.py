"""The interface that problems are written on."""

import re

import numpy as np
import pytest
import sympy as sp

from robolib import _paths
from robolib.problems.authoring import ask_update, problem, quantity

USUAL = {"marks": {"All": 1}, "hint": "Think.", "working": "Thus."}


def drawn(write, seed=0):
    return problem("A test", minutes=1)(write).draw(seed)


def test_the_example_in_the_manual_runs():
    manual = (_paths.ROOT / "docs" / "problems.md").read_text(encoding="utf-8")
    names = {"__name__": "car"}
    exec(re.findall(r"(?s)```python\n(.*?)```", manual)[1], names)
    example = names["turning_circle"].draw(0)
    wheelbase, steering = example.givens.values()
    assert example.parts[1].check(f"{wheelbase}/tan({steering}) m").correct
    assert example.parts[1].check(f"{wheelbase}/sin({steering})", ["l/sin(phi)"]).follows


def test_an_update_with_two_readings():
    P, H = np.array([[2.0, 1, 0], [1, 3, 0], [0, 0, 1]]), np.array([[1.0, 0, 1], [0, 2, 0]])
    parts = drawn(lambda q: ask_update(q, [1, 2, 3], P, H, np.eye(2), [0.5, -1])).parts
    after = np.linalg.inv(np.linalg.inv(P) + H.T @ H)
    assert np.allclose(parts[3].value(), after)
    assert np.allclose(parts[2].value(), [1, 2, 3] + after @ H.T @ [0.5, -1])


def test_lists_of_names_and_of_numbers():
    def write(q):
        q.sequence("In order?", "o", ["S", "A", "C", "G"], **USUAL)
        q.unordered("Which?", "w", [3, 1, 4], exact=True, **USUAL)

    order, which = drawn(write).parts
    assert all(order.check(text).correct for text in ["S, A, C, G", "s a c g", "S → A -> C → G"])
    assert "item 2" in order.check("S, C, A, G").message
    assert all(which.check(text).correct for text in ["1,3,4", "{4, 3, 1}", "1 4 3"])
    assert not any(which.check(text).correct for text in ["1, 3", "1, 3, 4, 5", "1, 3, 4.01"])


def test_a_grid_does_not_give_away_a_shape():
    def write(q):
        q.shape("Its shape?", "K", (2, 1), **USUAL)
        q.number("Its value?", "K", [1, 2], **USUAL)

    shape, gain = drawn(write).parts
    assert not gain.spec["grid"] and "2" not in gain.check("[1, 2, 3]").message
    assert all(shape.check(text).correct for text in ["2x1", "2 × 1", "2 by 1", "(2, 1)"])


def test_a_draw_that_rounding_would_spoil_is_rejected():
    with pytest.raises(ValueError, match="rounding"):
        drawn(lambda q: q.number("?", "d", np.sqrt(quantity(101)) - 10.04, **USUAL))


def test_a_formula_needs_a_domain_in_which_it_is_defined():
    with pytest.raises(ValueError, match="domains"):
        drawn(lambda q: q.formula("?", "r", sp.sqrt(sp.Symbol("x")), **USUAL))
