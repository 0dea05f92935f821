"""A layer is rows of numbers, a way to draw a row, and which rows show at which time."""

import base64
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from robolib._arguments import Array
from robolib._palette import PALETTE

Play = Any  # None, "grow", "each", or an array of times: see robolib.labs.draw


@dataclass(frozen=True)
class Layer:
    """``ends[i]`` is the row after item i, or after frame i if ``play`` is ``"each"``."""

    kind: str
    rows: Array
    ends: NDArray[Any]
    role: str
    label: str = ""
    play: Play = None
    style: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.role not in PALETTE:
            raise ValueError(f"role must be one of {list(PALETTE)}, not {self.role!r}")
        if isinstance(self.play, str):
            if self.play not in ("grow", "each"):
                raise ValueError(f"play must be 'grow', 'each' or times, not {self.play!r}")
        elif self.play is not None and len(self.play) != len(self.ends):
            raise ValueError(f"play has {len(self.play)} times for {len(self.ends)} items")

    def ranges(self, times: Array | None) -> NDArray[Any] | None:
        """The first and the past-the-last visible row in each frame; None if all always show."""
        if self.play is None or times is None or not len(self.ends):
            return None
        edges = np.concatenate([[0], self.ends])
        if not isinstance(self.play, str):
            last = edges[np.searchsorted(self.play, times + 1e-9)]
            return np.column_stack([0 * last, last])
        spread = np.arange(len(times)) * (len(self.ends) - 1) // max(len(times) - 1, 1)
        first = edges[spread] if self.play == "each" else 0 * spread
        return np.column_stack([first, edges[spread + 1]])

    def visible(self, times: Array | None, frame: int) -> Array:
        """The rows that show in one frame."""
        ranges = self.ranges(times)
        return self.rows if ranges is None else self.rows[slice(*ranges[frame])]

    def extent(self) -> Array:
        """Points (n, 2) that a panel must contain to show this layer; NaN means anywhere."""
        if self.kind == "field":
            return np.reshape(self.style["bounds"], (2, 2))
        if self.kind == "ellipse":
            centres, (a, b, turn) = self.rows[:, :2], self.rows[:, 2:].T
            cos, sin = np.cos(turn), np.sin(turn)
            half = np.column_stack([np.hypot(a * cos, b * sin), np.hypot(a * sin, b * cos)])
            return np.concatenate([centres - half, centres + half])
        return self.rows[:, :2]

    def payload(self, times: Array | None) -> dict[str, Any]:
        """This layer as the drawing module reads it."""
        ranges = self.ranges(times)
        return {
            **self.style,
            "kind": self.kind,
            "role": self.role,
            "label": self.label,
            "columns": self.rows.shape[1],
            "rows": encode(self.rows),
            "ranges": None if ranges is None else encode(ranges),
        }


def encode(numbers: Any) -> str:
    """Base64 of single-precision floats: several times smaller and faster than decimal JSON."""
    return base64.b64encode(np.clip(numbers, -1e30, 1e30).astype("<f4").tobytes()).decode()
