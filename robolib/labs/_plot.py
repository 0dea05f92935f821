"""A scene as a matplotlib figure."""

from collections.abc import Sequence
from typing import Any

import matplotlib.pyplot as plt

from robolib._arguments import Array
from robolib._layer_plot import draw_layer
from robolib.display import figure
from robolib.labs._panels import Plot


def plot_scene(panels: Sequence[Plot], times: Array | None, frame: int) -> Any:
    """The figure, closed in pyplot, so that a notebook shows it once: as the cell's value."""
    rows: list[list[int]] = []
    for i, panel in enumerate(panels):
        if rows and len(rows[-1]) == 1 and not panel.wide and not panels[i - 1].wide:
            rows[-1].append(i)
        else:
            rows.append([i])
    heights = [3.8 if any(panels[i].equal for i in row) else 2.7 for row in rows]
    fig, unused = figure(height=sum(heights))
    unused.remove()
    axes = fig.subplot_mosaic([[row[0], row[-1]] for row in rows], height_ratios=heights)
    for i, panel in enumerate(panels):
        ax = axes[i]
        for layer in panel.layers:
            draw_layer(ax, layer, layer.visible(times, frame))
        xlim, ylim = panel._limits()
        ax.set(xscale="log" if panel.logx else "linear", yscale="log" if panel.logy else "linear")
        ax.set(title=panel.title, xlabel=panel.xlabel, ylabel=panel.ylabel, xlim=xlim, ylim=ylim)
        ax.set_aspect("equal" if panel.equal else "auto")
        if any(layer.label and layer.kind != "field" for layer in panel.layers):
            ax.legend(fontsize=8)
    plt.close(fig)
    return fig
