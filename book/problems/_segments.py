"""The nearest point of a chain of straight pieces, for the problems on planning."""

from typing import Any

import numpy as np


def nearest(corners: Any, place: Any) -> Any:
    """The point (2,) nearest ``place`` on the straight pieces that join ``corners`` (n, 2)."""
    starts, pieces = np.array(corners[:-1]), np.diff(corners, axis=0)
    shares = ((place - starts) * pieces).sum(axis=1) / (pieces**2).sum(axis=1)
    feet = starts + np.clip(shares, 0, 1)[:, None] * pieces
    return feet[np.hypot(*(feet - place).T).argmin()]
