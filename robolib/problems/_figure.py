"""A problem's figures, as small SVG. The stylesheet colours them for light, dark and print."""

import html
import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from robolib._arguments import Array
from robolib._layer import Layer

_CIRCLE = np.exp(1j * np.linspace(0, math.tau, 48, endpoint=False))
_DASHES = ' stroke-dasharray="5 4"'
_MARKERS = {
    "dot": _CIRCLE[::4],
    "ring": _CIRCLE[::3],
    "square": 1.2 * _CIRCLE[6::12],
    "diamond": 1.2 * _CIRCLE[::12],
    "triangle": 1.2j * _CIRCLE[::16],
    "star": 1.2j * np.exp(1j * np.arange(10) * math.tau / 10) * np.tile([1, 0.42], 5),
    "cross": np.array([1 + 1j, 0, 1 - 1j, 0, -1 - 1j, 0, -1 + 1j, 0]) * 0.8,
}


def label(point: ArrayLike, text: str, role: str = "truth") -> Layer:
    """``text`` centred on ``point``. Write Greek as it is, and a subscript as ``p_x``."""
    style = {"strings": [text], "centred": True}
    return Layer("text", np.array([point], float), np.array([1]), role, style=style)


def angle(centre: ArrayLike, start: float, end: float, radius: float, text: str) -> list[Layer]:
    """A labelled arc about ``centre``, from the direction ``start`` to ``end``."""
    sweep = np.linspace(start, end, 17)
    rays = np.column_stack([np.cos(sweep), np.sin(sweep)])
    arc = Layer("line", centre + radius * rays, np.array([17]), "truth", style={"width": 1})
    return [arc, label(centre + 1.25 * radius * rays[8], text)]


class Figure:
    """Layers of :mod:`robolib.labs.draw`, seen within ``bounds`` = (xmin, ymin, xmax, ymax).

    ``alt`` says in words what the figure shows. ``grid`` is the spacing of numbered grid lines, or
    a pair of spacings; without it there are no axes. ``width`` is in pixels, and the scales are
    equal unless ``height`` is given too. A layer with a label is listed under the figure.
    """

    def __init__(
        self,
        alt: str,
        *layers: Layer | Sequence[Layer],
        bounds: Sequence[float],
        grid: float | tuple[float, float] | None = None,
        axes: tuple[str, str] = ("x [m]", "y [m]"),
        caption: str = "",
        width: int = 340,
        height: int | None = None,
    ) -> None:
        self.alt, self.caption, self.grid, self.axes = alt, caption, grid, axes
        self.layers = [
            one for each in layers for one in ([each] if isinstance(each, Layer) else each)
        ]
        self.low, self.high = np.array(bounds[:2], float), np.array(bounds[2:], float)
        span = self.high - self.low
        self.size = np.array([width, height or width * span[1] / span[0]])

    def _pixels(self, points: Array) -> Array:
        share = (points - self.low) / (self.high - self.low)
        return np.column_stack([share[:, 0], 1 - share[:, 1]]) * self.size

    def _outlines(self, layer: Layer) -> list[Array]:
        rows = layer.rows
        if layer.kind in ("line", "polygon"):
            pieces = np.split(rows, np.flatnonzero(np.isnan(rows).any(axis=1)))
            return [self._pixels(piece[np.isfinite(piece).all(axis=1)]) for piece in pieces]
        if layer.kind == "rule":
            return [self._pixels(np.where(np.isnan(rows), [self.low, self.high], rows))]
        if layer.kind == "dots":
            marker = _MARKERS[layer.style["marker"]] * layer.style["size"] / 2
            return [
                spot + np.column_stack([marker.real, -marker.imag]) for spot in self._pixels(rows)
            ]
        if layer.kind == "robot":
            local = np.array(layer.style["outline"]) @ (1, 1j)
        elif layer.kind == "ellipse":
            local = rows[:, 2:3] * _CIRCLE.real + 1j * rows[:, 3:4] * _CIRCLE.imag
        else:
            raise ValueError(f"a problem's figure cannot hold a layer of kind {layer.kind!r}")
        world = rows[:, :1] + 1j * rows[:, 1:2] + local * np.exp(1j * rows[:, -1:])
        return [self._pixels(np.column_stack([shape.real, shape.imag])) for shape in world]

    def _layer(self, layer: Layer) -> str:
        if layer.kind != "text":
            return _path(layer, self._outlines(layer))
        drop = 5 if layer.style.get("centred") else -8
        return "".join(
            _text(x, y + drop, string, "rp-label")
            for (x, y), string in zip(self._pixels(layer.rows), layer.style["strings"], strict=True)
        )

    def _axes(self) -> str:
        width, height = self.size
        lines, texts = [], []
        for axis, step in enumerate(np.broadcast_to(np.asarray(self.grid, float), 2)):
            low, high = self.low[axis], self.high[axis]
            every = math.ceil(24 * (high - low) / step / self.size[axis])
            for count in range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1):
                x, y = self._pixels(np.full((1, 2), count * step))[0]
                lines.append(f"M0 {y:.1f}H{width:.1f}" if axis else f"M{x:.1f} 0V{height:.1f}")
                if count % every == 0:
                    number = f"{count * step:g}".replace("-", "−")
                    x, y = (-14, y + 4) if axis else (x, height + 16)
                    texts.append(_text(x, y, number))
        texts.append(_text(width / 2, height + 33, self.axes[0]))
        texts.append(f'<g transform="rotate(-90)">{_text(-height / 2, -32, self.axes[1])}</g>')
        return f'<path class="rp-grid" d="{"".join(lines)}"/>{"".join(texts)}'

    def html(self) -> str:
        """The figure, with its legend and caption."""
        left, below = (46, 40) if self.grid else (8, 8)
        width, height = self.size + (left + 12, below + 10)
        drawn = (self._axes() if self.grid else "") + "".join(map(self._layer, self.layers))
        keys = [_key(layer) for layer in self.layers if layer.label]
        words = " ".join(filter(None, [html.escape(self.caption), *keys]))
        return (
            f'<figure class="rp-figure" style="width:{width:.0f}px"><svg role="img" '
            f'aria-label="{html.escape(self.alt)}" viewBox="{-left} -10 {width:.0f} {height:.0f}">'
            f"{drawn}</svg>{f'<figcaption>{words}</figcaption>' if words else ''}</figure>"
        )


def _text(x: float, y: float, text: str, kind: str = "rp-tick") -> str:
    lowered = r'<tspan dy="4" font-size="75%">\1</tspan><tspan dy="-4">&#8203;</tspan>'
    words = re.sub(r"_(\w+)", lowered, html.escape(text))
    return f'<text class="{kind}" x="{x:.0f}" y="{y:.0f}">{words}</text>'


def _path(layer: Layer, outlines: list[Array]) -> str:
    style: dict[str, Any] = layer.style
    closed = layer.kind not in ("line", "rule")
    steps = "".join(
        "M" + " ".join(f"{round(n, 1) + 0.0:g}" for n in outline.ravel().tolist()) + "Z" * closed
        for outline in outlines
        if len(outline)
    )
    solid = layer.kind == "dots" and style["marker"] != "ring"
    return (
        f'<path d="{steps}" style="color:var(--rp-{layer.role})" class="rp-shape" '
        f'fill-opacity="{style.get("fill", int(solid))}" stroke-width="{style.get("width", 1.3)}" '
        f'opacity="{style.get("opacity", 1)}"{_DASHES if style.get("dashed") else ""}/>'
    )


def _key(layer: Layer) -> str:
    if layer.kind == "dots":
        marker = 5 * _MARKERS[layer.style["marker"]]
        sample = np.column_stack([10 + marker.real, 7 - marker.imag])
    elif layer.kind in ("line", "rule"):
        sample = np.array([(1, 7), (19, 7)])
    else:
        sample = np.array([(3, 2), (17, 2), (17, 12), (3, 12)])
    return (
        f'<span class="rp-key"><svg aria-hidden="true" viewBox="0 0 20 14">{_path(layer, [sample])}'
        f"</svg>{html.escape(layer.label)}</span>"
    )
