"""A layer on matplotlib axes, for a lab's scene and for a chapter's diagram."""

import math
from typing import Any

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.colors import LinearSegmentedColormap, to_rgba

from robolib._arguments import Array
from robolib._layer import Layer
from robolib._palette import COLORS

_MARKERS = {"cross": "x", "square": "s", "diamond": "D", "triangle": "^", "star": "*"}
_POINTS_PER_PIXEL = 0.75
_CIRCLE = np.exp(1j * np.linspace(0, math.tau, 72, endpoint=False))


def _outlines(layer: Layer, rows: Array) -> list[Array]:
    if layer.kind == "polygon":
        pieces = np.split(rows, np.flatnonzero(np.isnan(rows[:, 0])) + 1)
        return [piece[:-1] for piece in pieces if len(piece) > 1]
    rows = rows[np.isfinite(rows).all(1)]
    if layer.kind == "robot":
        local = np.array(layer.style["outline"]) @ (1, 1j)
    else:
        local = rows[:, 2:3] * _CIRCLE.real + 1j * rows[:, 3:4] * _CIRCLE.imag
    world = rows[:, :1] + 1j * rows[:, 1:2] + local * np.exp(1j * rows[:, -1:])
    return list(np.stack([world.real, world.imag], axis=-1))


def draw_layer(ax: Any, layer: Layer, rows: Array) -> None:
    """Draw ``rows`` of ``layer`` on matplotlib axes."""
    style, colour = layer.style, COLORS[layer.role]
    pen = {
        "linewidth": style.get("width", 1) * _POINTS_PER_PIXEL,
        "linestyle": "--" if style.get("dashed") else "-",
        "label": layer.label or None,
        "zorder": 2,  # the same for all, so that layers stack in their order
    }
    if layer.kind == "line":
        ax.plot(*rows.T, color=colour, alpha=style["opacity"], **pen)
    elif layer.kind == "rule":
        x, y = rows[0]
        (ax.axhline if np.isnan(x) else ax.axvline)(y if np.isnan(x) else x, color=colour, **pen)
    elif layer.kind == "dots":
        ax.plot(
            *rows.T,
            **pen | {"linestyle": ""},
            marker=_MARKERS.get(style["marker"], "o"),
            markersize=style["size"] * _POINTS_PER_PIXEL,
            markerfacecolor="none" if style["marker"] == "ring" else colour,
            markeredgewidth=1.2 if style["marker"] in ("ring", "cross") else 0,
            color=colour,
            alpha=style["opacity"],
            rasterized=len(rows) > 500,
        )
    elif layer.kind == "text":
        for point, string in zip(rows, style["strings"], strict=True):
            above = {"xytext": (0, 6), "textcoords": "offset points", "ha": "center"}
            ax.annotate(string, point, color=colour, parse_math=False, **above)
    elif layer.kind == "field":
        _draw_field(ax, layer, rows)
    else:
        inside = to_rgba(colour, style["fill"])
        shapes = PolyCollection(_outlines(layer, rows), facecolors=inside, edgecolors=colour, **pen)
        ax.add_collection(shapes)
        ax.autoscale_view()


def _draw_field(ax: Any, layer: Layer, rows: Array) -> None:
    xmin, ymin, xmax, ymax = layer.style["bounds"]
    (low, high), levels = layer.style["limits"], layer.style["levels"]
    ramp = [to_rgba(COLORS[layer.role], opacity) for opacity in (0, 0.9)]
    image = ax.imshow(
        low + rows * (high - low),
        extent=(xmin, xmax, ymin, ymax),
        origin="lower",
        cmap=LinearSegmentedColormap.from_list(layer.role, ramp, levels or 256),
        clim=(low, high),
        interpolation="bilinear" if levels else "nearest",
        interpolation_stage="data",
        zorder=2,
    )
    if layer.label:
        ax.figure.colorbar(image, ax=ax, label=layer.label, shrink=0.7)
