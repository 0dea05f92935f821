"""Whole runs of the particle filters, over fifty seeds."""

import numpy as np
import pytest
from scipy.stats import chi2

from robolib import worlds
from robolib.estimation import rmse
from robolib.labs.particles import maze_run, tank_run

SEEDS = range(50)


def band(states):
    return chi2.ppf([0.025, 0.975], states * len(SEEDS)) / len(SEEDS)


def errors(runs):
    return np.array([rmse(run.truth, run.track.means) for run in runs])


@pytest.fixture(scope="module")
def maze_drift():
    return np.array([rmse(drive.truth, drive.odometry) for drive in map(worlds.maze.drive, SEEDS)])


def test_a_large_cloud_in_the_maze_is_accurate_and_honest(maze_drift):
    runs = [maze_run(1000, 0.02, seed=seed) for seed in SEEDS]
    assert (errors(runs) < maze_drift).all()
    low, high = band(3)
    assert low < np.mean([run.nees for run in runs]) < high


def test_blurred_lines_make_a_small_cloud_accurate_but_cautious(maze_drift):
    runs = [maze_run(250, 0.1, seed=seed) for seed in SEEDS]
    assert (errors(runs) < maze_drift).all()
    assert np.mean([run.nees for run in runs]) < band(3)[0]


@pytest.mark.parametrize(("task", "blur"), [("global start", 0.3), ("kidnapped", 0.2)])
def test_a_lost_robot_is_found_nine_times_in_ten(task, blur):
    runs = [maze_run(500, blur, task, "fitted to the scan", seed=seed) for seed in SEEDS]
    assert sum(run.found for run in runs) >= 45


def test_the_tank_filter_beats_dead_reckoning_and_is_honest():
    runs = [tank_run(500, 0.2, 0.02, seed=seed) for seed in SEEDS]
    laps = [worlds.tank.swim(seed, 0.5) for seed in SEEDS]
    assert (errors(runs) < [rmse(lap.truth, lap.dead_reckoning()) for lap in laps]).all()
    low, high = band(7)
    assert low < np.mean([run.nees for run in runs]) < high
