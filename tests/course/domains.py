"""Inputs for each function that a master asks for, written from the question's text alone.

They share nothing with the hidden checks, so they can tell whether a mutant that passes those
checks is wrong. Each takes a random generator and the solution's variables. Where a question has
many right answers, ``view`` keeps what all of them have in common.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import sympy as sp
from scipy import stats

from tests.course.masters import random_cov

DOMAINS = {}
KINDS = ["free", "mixed", "occupied"]


@dataclass
class Domain:
    draw: Callable
    view: Callable = lambda result, *args: result
    run: Callable | None = None  # for a function that is judged by more than one call
    count: int = 150
    rtol: float = 1e-6
    atol: float = 1e-8


def domain(*names, **how):
    def register(draw):
        DOMAINS.update(dict.fromkeys(names, Domain(draw, **how)))

    return register


def size(rng, low, high, shape=None):
    """Positive numbers, with every order of magnitude equally likely."""
    return np.exp(rng.uniform(np.log(low), np.log(high), shape))


def whole(rng, low, high):
    return int(rng.integers(low, high + 1))


def belief(rng, n):
    return rng.uniform(-4, 4, n), random_cov(rng, n)


@domain("hw1.euler_step")
def _(rng, key):
    return *rng.uniform(-7, 7, (2, 3)), size(rng, 0.01, 3)


@domain("hw1.lhopital", count=30)
def _(rng, key):
    u, order = sp.Symbol("u"), whole(rng, 0, 5)
    above = sp.sin(u) ** (order + whole(rng, 0, 1)) * (whole(rng, 1, 3) + u)
    return above, u**order * (whole(rng, -3, -1) + 5 * u), u


@domain("hw1.ramp", count=3000, rtol=1e-10, atol=0)
def _(rng, key):
    return (float(rng.choice([0, 1, -1]) * size(rng, rng.choice([1e-20, 1e-3]), 2)),)


@domain("hw1.grow")
def _(rng, key):
    F, G, W = *rng.normal(size=(2, 3, 3)), rng.normal(size=(3, 4))
    return random_cov(rng, 3), F, G, W, rng.random(4), size(rng, 0.01, 3)


@domain("hw1.pose_at")
def _(rng, key):
    times = rng.uniform(-9, 9) + np.cumsum(size(rng, 0.01, 5, whole(rng, 1, 6)))
    when = rng.choice(times) + rng.choice([0, size(rng, 0.01, 50)])
    return key["euler_step"], rng.uniform(-3, 3, 3), times, rng.normal(size=(len(times), 3)), when


@domain("hw2.lane_errors")
def _(rng, key):
    return rng.uniform(-9, 9, 3), *rng.uniform(-9, 9, (2, 2))


@domain("hw2.response")
def _(rng, key):
    return size(rng, 0.1, 9), size(rng, 0.05, 1), whole(rng, 0, 10), whole(rng, 0, 30)


@domain("hw2.growth")
def _(rng, key):
    return size(rng, 0.01, 30), size(rng, 0.05, 1), whole(rng, 0, 10)


@domain("hw2.gain_limit", rtol=1e-3)
def _(rng, key):
    return size(rng, 0.01, 2), whole(rng, 0, 10)


@domain("hw2.helm")
def _(rng, key):
    return *rng.normal(size=3), rng.random(3), *size(rng, 0.05, 9, 3)


def passes_the_trial(tune, key, speed):
    drifts = [abs(key["sea_trial"](tune(speed), speed, late)) for late in (1, 2)]
    return [drift.max() <= 3.5 and drift[140:].max() <= 0.2 for drift in drifts]


@domain("hw2.tune", run=passes_the_trial, count=40)
def _(rng, key):
    return (rng.uniform(1, 5),)


@domain("hw2.dock")
def _(rng, key):
    ramp, current = rng.normal(0, 3, (2, 2))
    return rng.uniform(-7, 7, 3), ramp, current, *size(rng, 0.1, 5, 2), size(rng, 0.1, 50, 2)


@domain("hw3.update")
def _(rng, key):
    n, k = whole(rng, 1, 6), whole(rng, 1, 4)
    z, expected = rng.normal(size=(2, k)) * size(rng, 0.1, 30)
    H, angles = rng.normal(size=(k, n)), np.flatnonzero(rng.random(k) < 0.4).tolist()
    return *belief(rng, n), z, expected, H, random_cov(rng, k), angles, size(rng, 1, 20)


@domain("hw3.information")
def _(rng, key):
    count, n = whole(rng, 1, 7), whole(rng, 1, 6)
    Fs, Hs = rng.normal(size=(count - 1, n, n)), rng.normal(size=(count, n))
    return Fs, Hs, size(rng, 0.1, 3, count)


@domain("hw3.camera")
def _(rng, key):
    k = whole(rng, 1, 5)
    return rng.uniform(-9, 9, 6), rng.uniform(-20, 20, (k, 2)), rng.uniform(-7, 7, k)


@domain("hw3.worth")
def _(rng, key):
    k = whole(rng, 1, 7)
    return random_cov(rng, 6), rng.normal(size=(k, 6)), size(rng, 0.01, 3, k)


@domain("hw3.catch_up")
def _(rng, key):
    dt, A = size(rng, 0.1, 3), rng.normal(size=(2, 2))
    pictures = [(rng.uniform(0, dt), rng.normal(size=2)) for _ in range(whole(rng, 0, 5))]

    def move(mean, span):
        return mean + span * A @ mean, np.eye(2) + span * A

    def absorb(mean, cov, z):
        return mean + np.tanh(cov) @ z, cov / 3

    return *belief(rng, 2), dt, pictures, move, random_cov(rng, 2), absorb


@domain("hw4.see", "hw4.see_jacobians", count=400)
def _(rng, key):
    return rng.uniform(-4, 4, 4), rng.uniform(-4, 4, 2), rng.uniform(0, 2)


@domain("hw4.fit_wall", atol=1e-5)
def _(rng, key):
    n, direction = whole(rng, 2, 20), rng.uniform(-3, 3)
    aside, sigmas = rng.uniform(-1.3, 1.3, n), size(rng, 0.001, 0.05, n)
    ranges = size(rng, 0.2, 20) / np.cos(aside) + sigmas * rng.normal(size=n)
    ranges[2:][rng.random(n - 2) < 0.3] = np.nan
    return direction + aside, ranges, sigmas


@domain("hw4.match", count=400)
def _(rng, key):
    k, n = whole(rng, 0, 6), whole(rng, 0, 6)
    if rng.random() < 0.2:  # exactly on a threshold, or beside it
        return np.array([[0.0, whole(rng, 0, 6)]]), np.zeros((1, 2)), np.eye(2)[None], 4.0, 16.0
    z, expected = (rng.uniform([-np.pi, 0], [np.pi, 9], (count, 2)) for count in (k, n))
    S = np.reshape([random_cov(rng, 2) for _ in range(n)], (n, 2, 2))
    return z, expected, S, rng.uniform(2, 9), rng.uniform(10, 30)


@domain("hw4.slam_predict")
def _(rng, key):
    n, (moved, Q) = whole(rng, 0, 5), belief(rng, 4)
    return *belief(rng, 4 + 2 * n), moved, rng.normal(size=(4, 4)), Q, rng.random((n, 2))


@domain("hw4.remember")
def _(rng, key):
    n, (line, R) = whole(rng, 0, 5), belief(rng, 2)
    J_x, J_z = rng.normal(size=(2, 4)), rng.normal(size=(2, 2))
    return *belief(rng, 4 + 2 * n), whole(rng, 0, n), line, J_x, J_z, R


@domain("hw4.square_up")
def _(rng, key):
    n = whole(rng, 2, 6)
    return *belief(rng, 4 + 2 * n), *rng.permutation(n)[:2].tolist(), size(rng, 0.001, 2)


def moments(poses, *args):
    """Random numbers may be drawn in any order, so only the cloud's statistics count."""
    poses = np.asarray(poses)
    quantiles = np.quantile(poses, [0.02, 0.25, 0.5, 0.75, 0.98], axis=0)
    return poses.shape, quantiles, np.nan_to_num(stats.spearmanr(poses).statistic)


@domain("hw5.propagate", view=moments, count=8, rtol=0, atol=0.08)
def _(rng, key):
    particles = np.tile(rng.uniform(-3, 3, 3), (20000, 1))
    return particles, rng.uniform(-2, 2, 2), rng.uniform(0.05, 0.2, 2), rng.uniform(0.5, 2), rng


@domain("hw5.ground")
def _(rng, key):
    shape, spacing = rng.integers(2, 8, 2), 2.0 ** whole(rng, -2, 5)
    cells = np.vstack([rng.uniform(-2, 9, (20, 2)), rng.integers(-1, 9, (20, 2))])
    return rng.uniform(0, 900, shape), spacing, spacing * cells


@domain("hw5.log_likelihood")
def _(rng, key):
    h = 600 + rng.uniform(-1, 1, 8) * size(rng, 1, 500)
    h[rng.random(8) < 0.2] = np.nan
    return 600.0, h, size(rng, 0.5, 9), rng.random(), rng.uniform(0, 30), size(rng, 0.5, 9)


@domain("hw5.reweigh")
def _(rng, key):
    n = whole(rng, 1, 6)
    weights = rng.permutation([1, *rng.random(n - 1) * (rng.random(n - 1) < 0.7)])
    log_like = rng.choice([5, -3e4]) - size(rng, 0.1, 1e5) * rng.random(n)
    log_like[rng.random(n) < 0.3] = -np.inf
    return weights / weights.sum(), log_like, rng.choice([1, rng.random()])


@domain("hw5.caution", rtol=0.01, atol=0, count=600)
def _(rng, key):
    while True:
        log_like = rng.choice([5, -3e4]) - size(rng, 0.1, 3e6) * rng.random(whole(rng, 2, 50))
        shares, keep = np.exp(1e-6 * (log_like - log_like.max())), rng.uniform(0.05, 0.99)
        if shares.sum() ** 2 / (shares @ shares) > keep * len(shares):
            return log_like, keep


@domain("hw5.copies", count=400)
def _(rng, key):
    n, count = whole(rng, 1, 8), whole(rng, 1, 20)
    weights = rng.multinomial(16, np.full(n, 1 / n)) / 16
    tickets = rng.choice([0, 0.25, 0.5, 1 - 2**-53, *rng.random(4)], count)
    return weights if rng.random() < 0.5 else rng.dirichlet(np.ones(n)), count, tickets


@domain("hw5.best_guess")
def _(rng, key):
    n = whole(rng, 1, 30)
    places = rng.integers(-6, 6, (n, 2)) + rng.choice([0, 1]) * rng.random((n, 2))
    particles = np.column_stack([places, rng.uniform(-np.pi, np.pi, n)])
    return particles, rng.dirichlet(np.ones(n)), float(whole(rng, 1, 6))


def fitting_moments(poses, height_at, bounds, z, tolerance, *rest):
    places = np.asarray(poses)[:, :2]
    inside = ((bounds[:2] <= places) & (places <= bounds[2:])).all()
    return inside, (abs(height_at(places) - z) <= tolerance).all(), moments(poses)


@domain("hw5.scatter", view=fitting_moments, count=8, rtol=0, atol=0.15)
def _(rng, key):
    def height_at(points):
        return np.where(points[:, 1] < 2, points[:, 0] + points[:, 1] / 3, np.nan)

    bounds = (*rng.uniform(-3, -2, 2), *rng.uniform(1, 3, 2))
    return height_at, bounds, rng.uniform(-1, 0), size(rng, 0.1, 3), 20000, rng


def polygon(rng):
    turns = np.sort(rng.uniform(0, 2 * np.pi, whole(rng, 3, 7)))
    outline = np.column_stack([np.cos(turns), np.sin(turns)])
    return outline * size(rng, 0.3, 3, 2) + rng.normal(size=2)


def edge_set(edges, *args):
    """Edges may come in any order, and twice."""
    return np.unique(np.column_stack(edges).round(7) + 0.0, axis=0)


@domain("hw6.c_obstacle", view=edge_set, atol=1e-6)
def _(rng, key):
    return polygon(rng), polygon(rng), rng.uniform(-7, 7), rng.choice([0, rng.random()])


def rectangle(west, south, east, north):
    return np.array([[1.0, 0], [0, 1], [-1, 0], [0, -1]]), np.array([east, north, -west, -south])


@domain("hw6.label", count=600)
def _(rng, key):
    def on_grid(most):
        corner = rng.integers(-3, 2, 2).astype(float)
        return np.array([*corner, *corner + rng.integers(1, most, 2)])

    def one():
        if rng.random() < 0.5:
            return rectangle(*on_grid(8))
        return key["c_obstacle"](polygon(rng), polygon(rng), 0, 0)

    return on_grid(3), [one() for _ in range(whole(rng, 0, 3))]


def ends_and_cost(chain, boxes, labels, start, goal, penalty):
    """Of equally cheap chains, any will do."""
    cost = 0
    for one, other in zip(chain, chain[1:], strict=False):
        a, b = boxes[one], boxes[other]
        joined = sorted(np.sign(np.minimum(a[2:], b[2:]) - np.maximum(a[:2], b[:2]))) == [0, 1]
        fare = [1, penalty, 1e9][KINDS.index(labels[other])] if joined else 1e9
        cost += fare * np.linalg.norm(a[:2] + a[2:] - b[:2] - b[2:])
    return chain[:1], chain[-1:], cost


@domain("hw6.channel", view=ends_and_cost, count=300)
def _(rng, key):
    boxes, scale = [np.array([-8.0, -8, 8, 8])], 2.0 ** whole(rng, -6, 2)
    for _ in range(whole(rng, 0, 25)):
        one, axis = boxes[whole(rng, 0, len(boxes) - 1)], whole(rng, 0, 1)
        boxes.append(other := one.copy())
        one[axis] = other[axis + 2] = one[axis::2].mean()
    labels = rng.choice(KINDS, len(boxes), p=[0.5, 0.35, 0.15]).tolist()
    return scale * np.array(boxes), labels, *scale * rng.uniform(-8, 8, (2, 2)), size(rng, 1, 9)


def cells_labelled(refine, key, walls, bounds, smallest):
    labelled, ends = set(), np.reshape(bounds, (2, 2)) + [[0.013], [-0.013]]

    def label_of(box):
        labelled.add(tuple(box))
        return key["label"](box, walls)

    def search(boxes, labels):
        return key["channel"](boxes, labels, *ends, 2.0)

    return refine(label_of, search, bounds, smallest), sorted(labelled)


@domain("hw6.refine", run=cells_labelled, count=40)
def _(rng, key):
    corners = rng.uniform(-1, 5, (whole(rng, 0, 3), 2))
    walls = [rectangle(*at, *at + rng.permutation([size(rng, 0.1, 3), 6])) for at in corners]
    bounds = (*rng.choice([-2.0, 0, 1], 2), *rng.choice([6.0, 8], 2))
    return walls, bounds, rng.choice([0.75, 1, 2])


@domain("hw6.nearest")
def _(rng, key):
    return np.array([rng.uniform(-7, 7), size(rng, 0.3, 5)]), rng.normal(0, 2, 2), rng.random()


@domain("hw6.swing_clearance", atol=1e-3, count=400)
def _(rng, key):
    begin, swing = rng.uniform(-9, 9), rng.choice([0, 1, -1]) * size(rng, 0.05, 9)
    return begin, begin + swing, size(rng, 0.3, 5), rng.normal(0, 2, 2), rng.random()


@domain("hw6.bug", run=lambda bug, key, floor: key["walk"](floor, bug)[0], count=400)
def _(rng, key):
    """Any route will do, so only the ending counts."""
    shape = whole(rng, 1, 9), whole(rng, 2, 14)
    grid = np.where(rng.random(shape) < rng.uniform(0.1, 0.5), "#", ".")
    grid[whole(rng, 0, shape[0] - 1), np.sort(rng.permutation(shape[1])[:2])] = "S", "G"
    return (["".join(row) for row in grid],)


@domain("exam.heard")
def _(rng, key):
    a, depth, gamma = rng.uniform([3, 2, 0.05], [9, 9, 1.2])
    pose = np.array([*rng.uniform(-0.5, 0.5, 2) * a, rng.uniform(-7, 7)])
    return pose, -rng.uniform(0, depth), rng.uniform(-7, 7), rng.uniform(0, 0.8), a, depth, gamma


@domain("exam.sweep_cov")
def _(rng, key):
    count, n = whole(rng, 1, 6), whole(rng, 1, 6)
    H, L = rng.normal(size=(count, n)), rng.normal(size=(count, 2))
    return random_cov(rng, n), H, L, *rng.random(3)


@domain("exam.sweep_update")
def _(rng, key):
    count, n = whole(rng, 1, 6), whole(rng, 1, 6)
    S, c = random_cov(rng, count), rng.normal(0, 3, count)
    S[0, 0], c[0] = 16, 4 * whole(rng, -4, 3)  # sometimes exactly on the gate
    return *belief(rng, n), c, rng.normal(size=(count, n)), S, float(whole(rng, 1, 3))


@domain("exam.weigh")
def _(rng, key):
    n, ranges = whole(rng, 1, 9), rng.uniform(1, 9, whole(rng, 1, 5))
    expected = ranges * size(rng, 0.3, 3) * (1 + size(rng, 1e-4, 0.9) * rng.random((n, 1)))
    compass, *headings = rng.uniform(-np.pi, np.pi, n + 1)
    return np.array(headings), expected, compass, ranges, *size(rng, 0.005, 0.3, 2)


@domain("exam.stratified")
def _(rng, key):
    return rng.dirichlet(np.ones(whole(rng, 1, 9))), rng.random(whole(rng, 1, 20))
