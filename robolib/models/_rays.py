"""What a range scanner would read among straight walls."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from robolib._arguments import Array, finite, vectors

_OVERLAP = 1e-12  # walls reach this share past their ends, or round-off would leak through corners


def cast_rays(origins: ArrayLike, directions: ArrayLike, walls: ArrayLike) -> Array:
    """The distance (...) along each ray to the first wall that it meets, or ``inf`` if none.

    ``origins`` (..., 2) and the angles ``directions`` (...) are in the world's frame, and
    broadcast. ``walls`` (w, 2, 2) holds the two ends of each wall. Walls have no thickness, so a
    ray that runs exactly along one does not see it.
    """
    origins, directions = vectors("origins", origins, 2), finite("directions", directions)
    walls = finite("walls", walls)
    if walls.size and walls.shape[1:] != (2, 2):
        raise ValueError(f"walls must have shape (w, 2, 2), not {walls.shape}")
    try:
        nearest = np.full(np.broadcast_shapes(origins.shape[:-1], directions.shape), np.inf)
    except ValueError:
        raise ValueError(
            f"origins {origins.shape} and directions {directions.shape} do not broadcast"
        ) from None
    cos, sin = np.cos(directions), np.sin(directions)
    # Rays are many and walls few: a loop over the walls keeps the memory to one number a ray.
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        for (x0, y0), (x1, y1) in walls.reshape(-1, 2, 2).tolist():
            dx, dy = x0 - origins[..., 0], y0 - origins[..., 1]
            # Solve origin + distance (cos, sin) = start + share (end - start) by Cramer's rule.
            determinant = cos * (y1 - y0) - sin * (x1 - x0)
            distance = (dx * (y1 - y0) - dy * (x1 - x0)) / determinant
            share = (dx * sin - dy * cos) / determinant
            hit = (distance >= 0) & (distance < nearest)
            hit &= (share >= -_OVERLAP) & (share <= 1 + _OVERLAP)
            nearest = np.where(hit, distance, nearest)
    return nearest
