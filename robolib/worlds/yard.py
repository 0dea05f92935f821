"""The yard of the SLAM chapter: a circular track, with posts on both sides of it."""

import numpy as np

RADIUS = 8.0  # of the track, about the origin

_AROUND = 2 * np.pi * np.arange(14) / 14 + 0.15
_RINGS = RADIUS + np.resize([1.7, -1.9], 14) + 0.4 * np.sin(5 * _AROUND)
POSTS = _RINGS[:, None] * np.column_stack([np.sin(_AROUND), -np.cos(_AROUND)])
