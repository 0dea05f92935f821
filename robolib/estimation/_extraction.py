"""From the beams of one scan to straight lines, by split and merge."""

from __future__ import annotations

from itertools import pairwise
from math import dist
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from robolib._arguments import Array, finite, non_negative, number, positive, real, shaped
from robolib.estimation import lines
from robolib.generated import line_fit


class Lines(NamedTuple):
    """The k lines of a scan, in the scanner's frame and in the order of the beams.

    ``z`` (k, 2) holds (alpha, r) with r >= 0, and ``cov`` (k, 2, 2) their covariances.
    ``ends`` (k, 2, 2) holds the first and the last point that each line was fitted to.
    """

    z: Array
    cov: Array
    ends: Array


def extract_lines(
    ranges: ArrayLike,
    bearings: ArrayLike,
    sigma_range: float,
    sigma_bearing: float = 0.0,
    *,
    sigma_line: ArrayLike = (0.0, 0.0),
    tolerance: float | None = None,
    max_gap: float = 0.5,
    min_points: int = 6,
    min_length: float = 0.3,
) -> Lines:
    """Find the walls in a scan, whose ``bearings`` (n,) are in the order of the sweep.

    A range that is NaN, infinite or not positive is no return. Each beam has independent noise of
    ``sigma_range`` metres and ``sigma_bearing`` radians, which a fit to many beams averages away.
    Errors that they share, from a late time stamp or a crooked wall, stay: for a recorded scan give
    their standard deviations in (alpha, r) as ``sigma_line``, or a filter will reject good lines.

    A run of points is straight if it keeps within ``tolerance`` metres of a line, by default five
    times ``sigma_range``, and has no gap wider than ``max_gap`` metres. Its two end points are left
    out of the fit, and the rest must number ``min_points`` and span ``min_length`` metres.
    """
    ranges, bearings = real("ranges", ranges), finite("bearings", bearings)
    if ranges.ndim != 1 or ranges.shape != bearings.shape:
        raise ValueError(
            f"ranges and bearings must both have shape (n,), not {ranges.shape} and "
            f"{bearings.shape}"
        )
    sigma_range = positive("sigma_range", sigma_range)
    sigma_bearing = non_negative("sigma_bearing", number("sigma_bearing", sigma_bearing))
    shared = non_negative("sigma_line", shaped("sigma_line", sigma_line, (2,)))
    tolerance = 5 * sigma_range if tolerance is None else positive("tolerance", tolerance)
    max_gap, min_length = positive("max_gap", max_gap), positive("min_length", min_length)
    if number("min_points", min_points) < 2:
        raise ValueError(f"min_points must be at least 2, not {min_points}")

    beams = np.column_stack([ranges, bearings])[np.isfinite(ranges) & (ranges > 0)]
    terms = line_fit.terms(beams)
    points = terms[:, :2]
    breaks = np.flatnonzero(np.hypot(*np.diff(points, axis=0).T) > max_gap) + 1
    runs = []
    for stretch in pairwise([0, *breaks.tolist(), len(points)]):
        for start, stop in lines.merge(terms, lines.split(points, *stretch, tolerance), tolerance):
            # An end point often lies just round a corner, and has the most leverage on the fit.
            start, stop = start + 1, stop - 1
            if stop - start >= min_points and dist(points[start], points[stop - 1]) >= min_length:
                runs.append((start, stop))
    if not runs:
        return Lines(np.empty((0, 2)), np.empty((0, 2, 2)), np.empty((0, 2, 2)))
    C = np.diag([sigma_range, sigma_bearing]) ** 2
    fits = [lines.fit(beams[start:stop], C) for start, stop in runs]
    z, cov = map(np.array, zip(*fits, strict=True))
    return Lines(z, cov + np.diag(shared**2), points[np.subtract(runs, (0, 1))])
