"""Changes of frame in the plane. A pose is (x, y, heading); leading axes broadcast."""

import numpy as np
from numpy.typing import ArrayLike

from robolib._arguments import Array
from robolib.angles import wrap

__all__ = ["between", "compose", "to_world"]


def to_world(pose: ArrayLike, points: ArrayLike) -> Array:
    """``points`` (..., 2), given in the frame of ``pose``, in the frame that holds ``pose``."""
    pose, points = np.asarray(pose), np.asarray(points)
    cos, sin, x, y = np.cos(pose[..., 2]), np.sin(pose[..., 2]), points[..., 0], points[..., 1]
    return np.stack([pose[..., 0] + cos * x - sin * y, pose[..., 1] + sin * x + cos * y], axis=-1)


def compose(pose: ArrayLike, step: ArrayLike) -> Array:
    """The pose reached from ``pose`` by ``step``, which is given in the frame of ``pose``."""
    pose, step = np.asarray(pose), np.asarray(step)
    return np.concatenate([to_world(pose, step), wrap(pose[..., 2:3] + step[..., 2:3])], axis=-1)


def between(start: ArrayLike, end: ArrayLike) -> Array:
    """The step that :func:`compose` needs to get from ``start`` to ``end``."""
    start = np.asarray(start)
    return compose(start * (0, 0, -1), np.subtract(end, start * (1, 1, 0)))
