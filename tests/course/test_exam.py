"""The solution of the exam by other judges, and what other answers earn."""

import contextlib
import io

import numpy as np
import pytest
import sympy as sp
from filterpy.kalman import update
from scipy import special, stats
from scipy.integrate import solve_ivp
from scipy.linalg import block_diag

from robolib import models
from robolib.angles import wrap
from robolib.course._assignments._copies import notebook
from robolib.course._assignments._master import find_master, read_master
from robolib.course._assignments._solution import Solution
from robolib.estimation import systematic_resample
from tests.course.masters import Assignment

exam = Assignment("exam")
HULL = {"m": 20, "C_V": 30, "F_B": 200, "g": 9.81, "d": 15, "kappa": 1.5, "z_des": -4}


def dive(believed_kappa, **gains):
    """The errors of 60 s under the solution's law."""
    point = HULL | gains | {"kappa": believed_kappa}
    law = sp.lambdify(list(map(sp.Symbol, [*point, "z", "w"])), exam.command)

    def rates(_, state):
        z, w = state
        return w, (30 * law(*point.values(), z, w) + 200 + 1.5 * z - 20 * 9.81 - 15 * w) / 20

    return -4 - solve_ivp(rates, (0, 60), [0, 0], rtol=1e-9, atol=1e-12).y[0]


def test_simulated_dives_overshoot_sag_and_sink_as_derived():
    k_d = exam.at("critical", k_p=8, **HULL)
    assert dive(1.5, k_p=8, k_d=k_d).max() < 1e-8 < 1e-3 < dive(1.5, k_p=8, k_d=0.9 * k_d).max()
    assert dive(0, k_p=8, k_d=k_d)[-1] == pytest.approx(exam.at("sag", k_p=8, **HULL), rel=1e-5)
    assert exam.at("least_gain", **HULL) == 1.5
    assert dive(0, k_p=1.2, k_d=5)[-1] > 100


def test_the_sonar_agrees_with_a_ray_caster_and_with_finite_differences():
    rim = 6 * np.exp(2j * np.pi * np.arange(721) / 720)
    corners = np.column_stack([rim.real, rim.imag])
    head = [2 + 0.3 * np.cos(0.7), -1 + 0.3 * np.sin(0.7)]
    cast = models.cast_rays(head, 2.7, np.stack([corners[:-1], corners[1:]], axis=1))
    high, low = (exam.heard(np.array([2, -1, 0.7]), z, 2, 0.3, 6, 8, np.pi / 6) for z in (-1, -7))
    assert (high, low) == pytest.approx((float(cast), 2), abs=1e-4)
    point = {"x": 2, "y": -1, "theta": 0.7, "rho": high, "alpha": 2, "s": 0.3, "a": 6}
    assert exam.at("miss", **point) == pytest.approx(0, abs=1e-12)
    slopes = exam.slopes("miss", list(point)[:5], **point)
    np.testing.assert_allclose([*exam.at("H", **point), *exam.at("L", **point)], slopes, atol=1e-7)


def test_the_prediction_agrees_with_the_chapters_robot_when_that_does_not_skid():
    state = {"x": 1, "y": 2, "theta": 0.0, "v": 0.5, "omega": 0.2}
    point = {**state, "u_R": 0.7, "u_L": 0.2, "dt": 0.1, "sigma_R": 0.3, "sigma_L": 0.1}
    point |= {"m": 20, "I": 1, "C_H": 10, "b": 0.2, "d_H": 20, "d_theta": 1.5}
    robot, shared = models.Underwater(), [0, 1, 2, 3, 5]
    inputs = [1, 2, 0, 0.5, 0, 0.2, -1], [0, 0.7, 0.2], 0.1
    np.testing.assert_allclose(exam.at("step", **point), robot.step(*inputs)[shared])
    root = robot.jacobians(*inputs)[1][shared] * [0, 0.3, 0.1]
    np.testing.assert_allclose(exam.at("Q", **point), root @ root.T)
    F = exam.slopes("step", state, **point)
    np.testing.assert_allclose(exam.at("F", **point), F, atol=1e-7)


def test_answers_by_filterpy_and_scipy_earn_everything():
    def sweep_cov(cov, H, L, sigma_rho, sigma_alpha, sigma_slip):
        R = np.diag([sigma_rho**2, sigma_alpha**2] * len(L) + [sigma_slip**2])
        by_noise = np.column_stack([block_diag(*L), L[:, 1]])
        return H @ cov @ H.T + by_noise @ R @ by_noise.T

    def sweep_update(mean, cov, c, H, S, gate):
        kept = [i for i in range(len(c)) if c[i] / S[i, i] ** 0.5 >= -gate]
        R = (S - H @ cov @ H.T)[kept][:, kept]
        return update(mean, cov, (H @ mean - c)[kept], R, H[kept]) if kept else (mean, cov)

    def weigh(headings, expected, compass, ranges, sigma_compass, share):
        sonar = stats.norm.logpdf(ranges, expected, share * expected).sum(axis=1)
        return special.softmax(
            sonar + stats.norm.logpdf(wrap(headings - compass), 0, sigma_compass)
        )

    def stratified(weights, offsets):
        ends = np.cumsum(weights) * len(offsets)
        return [sum(ends < k + offset) for k, offset in enumerate(offsets)]

    assert exam.shares(4, sweep_cov=sweep_cov, sweep_update=sweep_update) == {1}
    assert exam.shares(5, weigh=weigh, stratified=stratified) == {1}


def test_the_librarys_resampler_earns_nothing():
    def stratified(weights, offsets):
        return systematic_resample(weights, 0, len(offsets))

    assert exam.shares(5, weigh=..., stratified=stratified) == {0}


def test_choices_cannot_be_found_by_trial_and_the_scheme_is_for_markers_only():
    solution = Solution(read_master(find_master("exam")), 0)
    student, marker = (
        [c.source for c in notebook(solution, solved=s).cells] for s in (False, True)
    )
    variables, reports = {}, set()
    exec(next(source for source in student if "Checks(" in source), variables)
    for letter in "abcd":
        variables.update({f"choice_{n}": letter for n in range(1, 7)})
        with contextlib.redirect_stdout(io.StringIO()) as report:
            variables["check"]("q6")
        reports.add(report.getvalue())
    assert len(reports) == 1
    assert "6 of 6" in reports.pop()
    assert ["".join(copy).count("Marking ") for copy in (student, marker)] == [0, 7]
    assert exam.shares(6, choice_1=f" {exam.choice_1.upper()}") == {1}
