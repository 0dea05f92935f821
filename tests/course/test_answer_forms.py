"""Right answers in other forms earn everything, and plainly wrong ones lose points, with a hint."""

import math
from collections import deque

import numpy as np
import pytest
import sympy as sp
from scipy.optimize import linear_sum_assignment

from robolib.angles import wrap
from tests.course.masters import Assignment

hw1, hw2, hw3, hw4, hw5, hw6, exam = map(Assignment, [*(f"hw{n}" for n in range(1, 7)), "exam"])
FORMS = {
    "deque": deque,
    "column": lambda vector: np.reshape(vector, (-1, 1)),
    "nested lists": lambda vector: [[entry] for entry in vector],
    "row matrix": np.matrix,
    "column matrix": lambda vector: np.matrix(vector).T,
    "dict values": lambda vector: dict(enumerate(vector)).values(),
}
VECTORS = [
    (hw1, 1, "euler_step"),
    (hw1, 5, "ramp"),
    (hw1, 7, "pose_at"),
    (hw2, 1, "lane_errors"),
    (hw2, 4, "response"),
    (hw2, 5, "helm"),
    (hw2, 6, "tune"),
    (hw2, 7, "dock"),
    (hw3, 7, "worth"),
    (hw4, 1, "see"),
    (hw4, 3, "fit_wall"),
    (hw4, 4, "match"),
    (hw5, 2, "ground"),
    (hw5, 5, "copies"),
    (hw6, 3, "channel"),
    (exam, 5, "weigh"),
]
PAIRS = [
    (hw3, 3, "update"),
    (hw3, 6, "camera"),
    (hw3, 8, "catch_up"),
    (hw4, 5, "slam_predict"),
    (hw4, 7, "square_up"),
    (hw5, 6, "best_guess"),
    (hw6, 1, "c_obstacle"),
    (exam, 4, "sweep_update"),
]
pytestmark = pytest.mark.filterwarnings("ignore:the matrix subclass")


@pytest.mark.parametrize("form", FORMS)
def test_a_vector_counts_in_any_container(form):
    def reshaped(part):
        return FORMS[form](part) if np.ndim(part) == 1 else part

    for master, number, name in VECTORS + PAIRS:
        right, pair = getattr(master, name), (master, number, name) in PAIRS

        def answer(*args, right=right, pair=pair):
            return tuple(map(reshaped, right(*args))) if pair else reshaped(right(*args))

        assert master.messages(number, **{name: answer}) == "", name


@pytest.mark.parametrize(("text", "right"), [("(d)", 1), ("D.", 1), ("(a)", 0), ("(d) (a)", 0)])
def test_a_choice_counts_with_the_brackets_of_the_question(text, right):
    assert exam.shares(6, choice_2=text) == {1 if right else 10 / 12}
    assert exam.messages(6, choice_2=text) == "" or not right


def test_a_backslash_in_a_symbols_name_is_harmless():
    assert hw1.shares(1, rates=hw1.rates.subs(hw1.theta, sp.Symbol(r"\theta"))) == {1}
    typeset = hw2.rest.subs(hw2.k_theta, sp.Symbol(r"k_{\theta}"))
    assert hw2.shares(3, rest=typeset) == {1}


@pytest.mark.parametrize(("name", "number"), [("dt", 0.1), ("g", 9.81)])
def test_a_number_in_place_of_a_symbol_is_pointed_out(name, number):
    step = hw3.drone_step.subs(getattr(hw3, name), number)
    hint = f"Your formula has no `{name}`: did you give it a number?"
    assert hint in hw3.messages(5, drone_step=step)
    assert hint in hw3.printed(5, drone_step=step)


def test_a_formula_that_is_wrong_otherwise_gets_no_such_hint():
    assert "has no" not in hw3.messages(5, drone_step=2 * hw3.drone_step, F_drone=sp.eye(6))


def test_a_series_that_ends_too_soon_is_told_to_switch_sooner():
    def ramp(phi):
        if abs(phi) < 1e-3:
            return hw1.ramp_series(phi)
        cos, sin = np.cos(phi), np.sin(phi)
        return (cos - 1 + phi * sin) / phi**2, sin / phi**2 - cos / phi

    assert "Switch sooner" in hw1.messages(5, ramp=ramp)
    assert "at zero only" not in hw1.messages(5, ramp=ramp)


def test_a_dearer_chain_is_told_so():
    def channel(boxes, labels, start, goal, penalty):
        return hw6.channel(boxes, labels, start, goal, 1 / penalty)

    assert "not the cheapest" in hw6.messages(3, channel=channel)
    assert "not the cheapest" in hw6.printed(3, channel=channel)


def loses_on_every_seed(master, number, **answers):
    return max(master.shares(number, seeds=range(20), **answers)) < 1


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('cells.update(dict.fromkeys(doubtful, "occupied"))', 'return "undecided", []'),
        (
            "large = [box for box in doubtful if",
            'large = [box for box in boxes if cells[box] == "mixed" and',
        ),
    ],
    ids=["no step 3", "every mixed cell is cut"],
)
def test_a_planner_that_departs_from_the_steps_loses(old, new):
    assert max(hw6.shares(4, refine=hw6.edited(4, old, new)["refine"])) < 1


def test_judging_a_walls_side_from_the_robots_centre_loses():
    side = "line[1] < state[:2] @ [np.cos(line[0]), np.sin(line[0])]"
    assert loses_on_every_seed(hw4, 1, see=hw4.edited(1, "distance < 0", side)["see"])


def test_wrapping_the_range_too_loses():
    wrapped = hw4.edited(4, "gaps[..., 0] = wrap(gaps[..., 0])", "gaps = wrap(gaps)")
    assert loses_on_every_seed(hw4, 4, match=wrapped["match"])


@pytest.mark.parametrize("outside", [None, 9, 1e6])
def test_an_optimal_assignment_loses(outside):
    def match(z, expected, S, gate, far):
        d2 = hw4.squared_distances(z, expected, S)
        verdicts = np.where((d2 > far).all(axis=1), hw4.NEW, hw4.UNSURE)
        costs = np.where(d2 < gate, d2, outside or d2)
        for line, wall in zip(*linear_sum_assignment(costs), strict=True):
            verdicts[line] = wall if d2[line, wall] < gate else verdicts[line]
        return verdicts

    assert loses_on_every_seed(hw4, 4, match=match)


@pytest.mark.parametrize(("number", "name"), [(1, "propagate"), (7, "scatter")])
def test_random_numbers_must_come_from_the_generator_that_is_handed_in(number, name):
    def shares(source):
        def answer(*args):
            return getattr(hw5, name)(*args[:-1], source(args[-1]))

        return hw5.shares(number, **{name: answer})

    kept = np.random.default_rng(0)
    assert max(shares(lambda rng: np.random.default_rng(0)) | shares(lambda rng: kept)) < 1
    assert shares(lambda rng: rng.spawn(1)[0]) == {1}
    assert shares(lambda rng: np.random.default_rng(rng.integers(2**32))) == {1}


def test_a_wall_seen_with_complex_numbers_earns_everything():
    def see(state, line, offset):
        scanner = complex(*state[:2]) + offset * np.exp(1j * state[2])
        normal = np.exp(1j * line[0])
        foot = (line[1] - (scanner / normal).real) * normal
        return wrap(state[2] + state[3] - np.angle(foot)), abs(foot)

    assert hw4.shares(1, seeds=range(20), see=see) == {1}


def test_labels_by_the_extreme_corners_earn_everything():
    def label(box, c_obstacles):
        centre, half = (box[2:] + box[:2]) / 2, (box[2:] - box[:2]) / 2
        spans = [(normals @ centre - c, abs(normals) @ half) for normals, c in c_obstacles]
        if any(max(middle + reach) <= 0 for middle, reach in spans):
            return "occupied"
        return "mixed" if any(max(middle - reach) <= 0 for middle, reach in spans) else "free"

    assert hw6.shares(2, label=label) == {1}


def test_formulas_and_series_worked_out_by_hand_earn_everything():
    def ramp(phi):
        total = sum((1j * phi) ** k / math.factorial(k) / (k + 2) for k in range(30))
        return total.real, total.imag

    rate = ((hw2.m - hw2.m_0) * hw2.a - hw2.K * hw2.e) / hw2.m
    assert hw1.shares(5, ramp=ramp) == hw2.shares(2, error_rate=rate) == {1}
