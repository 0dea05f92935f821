import numpy as np
import pytest

from robolib import worlds
from robolib.angles import difference
from robolib.estimation import associate, extract_lines, nees
from robolib.models import cast_rays

FAN = np.linspace(-0.5, 0.5, 41)


def wall(alpha=0.0, r=2.0, off_centre=0.3):
    return r / np.cos(FAN + off_centre), alpha + FAN + off_centre


@pytest.mark.parametrize("alpha", np.radians([0, 37, 90, 135, 180, -90, -179]))
def test_a_wall_in_any_direction_is_found_exactly(alpha):
    (z,), _, (ends,) = extract_lines(*wall(alpha), 0.01)
    np.testing.assert_allclose(difference(z, [alpha, 2], [0]), 0, atol=1e-12)
    np.testing.assert_allclose(ends @ (np.cos(alpha), np.sin(alpha)), 2)


def test_the_fit_is_the_principal_axis():
    ranges, bearings = wall(2.1)
    ranges += np.random.default_rng(0).normal(0, 0.02, len(ranges))
    ((alpha, r),) = extract_lines(ranges, bearings, 0.02).z
    points = (ranges * [np.cos(bearings), np.sin(bearings)]).T[1:-1]
    normal = np.linalg.svd(points - points.mean(axis=0))[2][1]
    foot = normal * (normal @ points.mean(axis=0))
    np.testing.assert_allclose([r * np.cos(alpha), r * np.sin(alpha)], foot)


@pytest.mark.parametrize("alpha", [0.4, 3.0, -2.0])
def test_the_covariance_matches_the_scatter_of_the_fits(alpha):
    rng, (ranges, bearings) = np.random.default_rng(0), wall(alpha)
    scores = []
    for _ in range(500):
        noisy = rng.normal(ranges, 0.02), rng.normal(bearings, 0.01)
        (z,), (cov,), _ = extract_lines(*noisy, 0.02, 0.01, tolerance=0.3)
        scores.append(nees([alpha, 2], z, cov, [0]))
    assert np.mean(scores) == pytest.approx(2, abs=3 * 2 / 500**0.5)


def test_shared_errors_add_to_the_covariance():
    plain, wide = (extract_lines(*wall(), 0.01, sigma_line=s) for s in ((0, 0), (0.1, 0.2)))
    np.testing.assert_allclose(wide.cov - plain.cov, [np.diag([0.01, 0.04])])


@pytest.mark.parametrize("sense", [1, -1])
def test_a_full_turn_in_a_room_finds_each_wall(sense):
    corners = np.array([(-1, -2), (3, -2), (3, 1.5), (-1, 1.5)])
    bearings = sense * np.linspace(0, 2 * np.pi, 361)  # the first and last points coincide
    ranges = cast_rays([0, 0], bearings, np.stack([corners, np.roll(corners, 1, 0)], 1))
    distances = extract_lines(ranges, bearings, 0.002).z[::sense, 1]
    np.testing.assert_allclose(distances, [3, 1.5, 1, 2, 3])


def test_merging_repairs_a_cut_in_a_straight_wall():
    # The chord between two corners is parallel to the middle wall, so noise decides the first cut.
    walls = [[(1, -3), (3, -1.5)], [(3, -1.5), (3, 1.5)], [(3, 1.5), (1, 3)]]
    bearings, rng = np.linspace(-1.2, 1.2, 200), np.random.default_rng(0)
    exact = cast_rays([0, 0], bearings, walls)
    assert {len(extract_lines(rng.normal(exact, 0.01), bearings, 0.01).z) for _ in range(50)} == {3}


@pytest.mark.parametrize("nothing", [np.nan, np.inf, -np.inf, 0, -1])
def test_lost_beams_are_bridged_but_a_doorway_is_not(nothing):
    ranges, bearings = wall()
    ranges[[0, 7, 8]] = nothing
    np.testing.assert_allclose(extract_lines(ranges, bearings, 0.01).z, [[0, 2]], atol=1e-12)
    ranges[15:28] = nothing
    np.testing.assert_allclose(extract_lines(ranges, bearings, 0.01).z, 2 * [[0, 2]], atol=1e-12)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "scan",
    [
        ([], []),
        ([1], [0]),
        (np.nan * FAN, FAN),
        (np.ones(20), np.zeros(20)),
        (2 + FAN % 0.05 * 99, FAN),
    ],
    ids=["empty", "one beam", "all NaN", "one point twenty times", "jagged"],
)
def test_a_scan_without_walls_has_no_lines(scan):
    assert [a.shape for a in extract_lines(*scan, 0.01)] == [(0, 2), (0, 2, 2), (0, 2, 2)]


def test_lines_of_the_maze_are_as_good_as_they_claim():
    scores = np.concatenate(
        [
            associate(
                worlds.maze.SENSOR, drive.truth[k], None, found.z, worlds.maze.LINES, found.cov
            ).nis
            for drive in map(worlds.maze.drive, range(20))
            for k, found in drive.lines.items()
        ]
    )
    assert np.median(scores) == pytest.approx(2 * np.log(2), rel=0.1)
    assert np.mean(scores > 9) < 0.02  # a Gaussian has 0.011


@pytest.mark.parametrize(
    "bad",
    [
        {"ranges": np.ones((41, 1))},
        {"ranges": "far"},
        {"bearings": FAN[1:]},
        {"bearings": np.nan * FAN},
        {"sigma_range": 0},
        {"sigma_bearing": -1},
        {"sigma_line": 0.1},
        {"sigma_line": (0.1, -0.1)},
        {"tolerance": -1},
        {"max_gap": np.nan},
        {"min_points": 1},
        {"min_length": 0},
    ],
)
def test_bad_input_is_named(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        extract_lines(**{"ranges": np.ones(41), "bearings": FAN, "sigma_range": 0.01} | bad)
