"""The comparisons, and the public checks as a student meets them."""

import numpy as np
import pytest
import sympy as sp

from robolib._trials.answers import Namespace
from robolib._trials.compare import Comparison
from robolib._trials.trial import Check
from robolib.checks import Checks
from robolib.course._assignments._copies import notebook
from robolib.course._assignments._solution import Solution
from tests.course.quiz import MASTER, Q1, SETUP

a, b = sp.symbols("a b", real=True)
u, positive_b = sp.Symbol("u"), sp.Symbol("b", positive=True)
RIGHT = sp.Matrix([sp.sin(a + b) - sp.sin(a), (1 - sp.cos(b)) / b])


class Key:
    def look_up(self, probe, how):
        return probe(Namespace({"f": RIGHT})), []


def judged(answer):
    check = Check("", lambda t: t.same_formula("f", {"a": (-3, 3), "b": (1e-7, 2e-7)}))
    return check.run(Namespace({"f": answer}), Key(), 0)


@pytest.mark.parametrize(
    "answer",
    [
        RIGHT.T,
        list(RIGHT),
        np.array(RIGHT),
        RIGHT.expand(trig=True),
        RIGHT.applyfunc(lambda entry: entry.rewrite(sp.exp)),
        RIGHT.subs(b, positive_b),
        (2 * sp.cos(a + 0.5 * b) * sp.sin(b / 2), 2 * sp.sin(b / 2) ** 2 / b),
        [sp.Integral(sp.cos(u), (u, a, a + b)), sp.Piecewise((RIGHT[1], b > 0), (0, True))],
        sp.MatMul(sp.eye(2), RIGHT),
    ],
)
def test_a_formula_counts_in_any_equivalent_form(answer):
    assert judged(answer).passed


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (-RIGHT, "wrong sign"),
        (RIGHT.subs(b, u), "should not depend on u"),
        (RIGHT[0], "wrong size"),
        ("sin(a)", "not text"),
        (lambda: 0, "not a function"),
        ([RIGHT[0], ...], "not answered"),
        ([RIGHT[0], sp.I], "NaN or infinite at [1]"),
    ],
)
def test_a_wrong_formula_is_explained(answer, message):
    assert message in judged(answer).message


@pytest.mark.parametrize(
    ("got", "want", "message"),
    [
        ([1, 2], np.array([1.0, 2.0]), None),
        (np.array([2.0]), 2.0, None),
        (" B", "b", None),
        (np.inf, np.inf, None),
        (1e300, np.inf, "is not right"),
        ([[1.0], [1.0]], [1.0, 1.0], None),
        (np.ones((2, 2)), np.ones(4), "has the wrong size: shape (4,) is expected"),
        ((np.ones(1), 2), (1, 2), None),
        ({"cost": 2}, {"cost": 1}, "is not right (in its cost)"),
        ([1, 2 + np.pi], [1, 2], "is off by π at [1]"),
        (1 - 2 * np.pi, 1, "is off by whole turns: wrap the angle"),
        ([[1, 3], [2, 4]], [[1, 2], [3, 4]], "is transposed"),
        ([np.nan], [1.0], "is NaN or infinite"),
        (1.00001, 1, "is close, but not accurate enough"),
        (None, 0.0, "is not a number or an array of numbers"),
        (([1, 2], 5), (np.array([1, 2]), 4), "is not right (in part 2 of 2)"),
    ],
)
def test_differences_are_named(got, want, message):
    assert Comparison().difference(got, want) == message


def test_angles_are_compared_the_short_way_round():
    assert Comparison(angles=[1]).difference([1, np.pi], [1, -np.pi]) is None
    assert Comparison(angles=[1]).difference([1 + 2 * np.pi, 0], [1, 0])


def test_a_student_is_told_of_the_trap_but_not_the_answer(capsys):
    variables = {}
    exec(notebook(Solution(MASTER, 0)).cells[1].source, variables)
    exec(
        f"{SETUP}\n{Q1.replace('(p, q)', '(q, p)')}\ncheck()\ncheck.answered('q1', 'q2')", variables
    )
    assert capsys.readouterr().out.splitlines() == [
        "q1: 0 of 1 public checks pass",
        "  ✗ One landmark",
        "      The result of `bearing` is off by π. Who is looking at whom?",
        "q2: `twice` is not defined. Does the cell that defines it run?",
        "q3: `choice` is not defined. Does the cell that defines it run?",
        "This cell runs on your own code. Answer q2 first.",
    ]
    with pytest.raises(ValueError, match="q1, q2, q3"):
        variables["check"]("q9")


@pytest.mark.parametrize(("format", "cause"), [(1, "damaged"), (3, "newer robolib")])
def test_a_spoilt_or_newer_setup_cell_says_what_to_do(format, cause):
    with pytest.raises(ValueError, match=cause):
        Checks("quiz", format, "abc")
