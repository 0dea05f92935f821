"""Split and merge, and the fit of one line, on bare arrays. :func:`extract_lines` calls these."""

import numpy as np

from robolib._arguments import Array
from robolib.generated import line_fit

Span = tuple[int, int]  # neighbouring points, from the first up to but not including the second


def split(points: Array, start: int, stop: int, tolerance: float) -> list[Span]:
    """Cut the run of ``points`` (n, 2) until each piece lies close to its own chord."""
    straight, waiting = [], [(start, stop)]
    while waiting:
        start, stop = waiting.pop()
        if stop - start < 2:
            continue
        offsets = points[start:stop] - points[start]
        dx, dy = offsets[-1].tolist()
        misses = np.abs(offsets @ (-dy, dx))  # times the chord's length
        worst = int(misses.argmax())
        if misses[worst] <= tolerance * (dx**2 + dy**2) ** 0.5:
            straight.append((start, stop))
        else:  # a corner may belong to either wall, so neither gets it
            waiting += [(start + worst + 1, stop), (start, start + worst)]
    return straight


def merge(terms: Array, runs: list[Span], tolerance: float) -> list[Span]:
    """Join neighbouring ``runs`` wherever one fitted line passes close to all their points."""
    merged = runs[:1]
    for start, stop in runs[1:]:
        both = terms[merged[-1][0] : stop]
        alpha, r = line_fit.line(both.sum(axis=0) / len(both))
        misses = both[:, :2] @ (np.cos(alpha), np.sin(alpha)) - r
        if np.abs(misses).max() <= tolerance:
            merged[-1] = (merged[-1][0], stop)
        else:
            merged.append((start, stop))
    return merged


def fit(beams: Array, C: Array) -> tuple[Array, Array]:
    """The line through ``beams`` (n, 2), each with the noise ``C``, and its covariance."""
    n = len(beams)
    means = line_fit.terms(beams).mean(axis=0)
    J = line_fit.line_jacobian(means) @ line_fit.terms_jacobian(beams) / n  # one for each beam
    return line_fit.line(means), (J @ C @ J.mT).sum(axis=0)
