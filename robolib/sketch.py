"""Pen strokes for the chapters' diagrams. Each takes matplotlib axes and a colour role."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from robolib._layer_plot import draw_layer
from robolib._palette import COLORS

__all__ = ["angle", "arrow", "frame", "label", "layers"]


def label(ax: Any, point: ArrayLike, text: str, role: str = "truth", size: float = 13) -> None:
    """Write ``text`` centred on ``point``."""
    ax.text(*np.asarray(point), text, color=COLORS[role], size=size, ha="center", va="center")


def arrow(
    ax: Any, start: ArrayLike, end: ArrayLike, role: str = "truth", both: bool = False
) -> None:
    """An arrow from ``start`` to ``end``; with ``both``, a dimension line."""
    style = {"arrowstyle": "<|-|>" if both else "-|>", "shrinkA": 0, "shrinkB": 0, "lw": 1.3}
    ax.annotate("", end, start, arrowprops={**style, "color": COLORS[role]}, annotation_clip=False)


def angle(
    ax: Any,
    centre: ArrayLike,
    start: float,
    end: float,
    radius: float,
    text: str,
    role: str = "truth",
) -> None:
    """A labelled arc about ``centre``, from the direction ``start`` to ``end``."""
    sweep = np.linspace(start, end, 41)
    ray = np.column_stack([np.cos(sweep), np.sin(sweep)])
    ax.plot(*(np.asarray(centre) + radius * ray).T, color=COLORS[role], lw=1.2)
    where = np.asarray(centre) + radius * ray[20]
    placing = {
        "xytext": 11 * ray[20],
        "textcoords": "offset points",
        "ha": "center",
        "va": "center",
    }
    ax.annotate(text, where, color=COLORS[role], size=13, **placing)


def frame(
    ax: Any,
    pose: ArrayLike,
    length: float,
    names: tuple[str, str] = ("$x$", "$y$"),
    role: str = "obstacle",
) -> None:
    """The two axes of the frame whose origin and direction are ``pose`` = (x, y, heading)."""
    x, y, heading = np.asarray(pose)
    for name, direction in zip(names, (heading, heading + np.pi / 2), strict=True):
        tip = length * np.array([np.cos(direction), np.sin(direction)])
        arrow(ax, (x, y), tip + (x, y), role)
        label(ax, 1.18 * tip + (x, y), name, role)


def layers(ax: Any, *items: Any) -> None:
    """Draw the layers of :mod:`robolib.labs.draw`, such as a robot or an ellipse."""
    for item in items:
        draw_layer(ax, item, item.rows)
