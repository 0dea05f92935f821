"""The lab of the chapter on configuration space and cells."""

from typing import Any

import numpy as np

from robolib import planning
from robolib._arguments import Array
from robolib.labs import Choice, Map, Point, Readout, Scene, Slider, Toggle, draw, lab

# A wall with a door of 0.9 m below and one of 1.7 m above, and a rock on either side.
OBSTACLES = [
    [(3.7, 0.0), (4.3, 0.0), (4.3, 1.7), (3.7, 1.7)],
    [(3.7, 2.6), (4.3, 2.6), (4.3, 6.3), (3.7, 6.3)],
    [(0.0, 3.6), (1.3, 4.3), (0.0, 5.2)],
    [(6.9, 4.2), (8.0, 3.5), (8.0, 5.4)],
]
ROOM = (0.0, 0.0, 8.0, 8.0)
_SQUARE = np.array([(-1.0, -1.0), (0.0, -1.0), (0.0, 0.0), (-1.0, 0.0)])
_DRIVE = 30  # frames, after one for each round
_SHARED: dict[str, Any] = {"xlim": (0, 8), "ylim": (0, 8), "handles": ["start", "goal"]}


@lab(
    "A square robot, its C-space and its cells",
    [
        Slider("side", "Side of the robot", 0.2, 2.0, 0.4, step=0.05, unit="m"),
        Slider("depth", "Most splits of a cell", 2, 7, 6, step=1),
        Choice("adjacency", "Cells are adjacent at", ["sides", "sides and corners"], "sides"),
        Toggle("reflect", "Reflect the robot", True),
        Point("start", "Start", (2.2, 2.9), ROOM, "truth"),
        Point("goal", "Goal", (6.8, 2.1), ROOM),
    ],
    {
        "Small robot": {},
        "Large robot": {"side": 1.2},
        "Too coarse": {"side": 1.5, "depth": 4},
        "Too large": {"side": 1.9},
        "No reflection": {"reflect": False},
    },
)
def refinement(
    side: float,
    depth: int,
    adjacency: str,
    reflect: bool,
    start: tuple[float, float],
    goal: tuple[float, float],
) -> Scene:
    """One frame for each search of the cells, and then the drive along the path."""
    body = side * _SQUARE
    assumed = body if reflect else -body
    grown = planning.c_obstacles(OBSTACLES, assumed)
    workspace = [
        draw.polygons(OBSTACLES, "obstacle", "obstacle", fill=0.7),
        draw.polygons([body + start, body + goal], "guide", fill=0.1, dashed=True),
    ]
    outlines = draw.polygons(grown, "truth", "C-obstacle", fill=0.07, width=1.4)
    try:
        plan = planning.cell_decomposition(
            OBSTACLES, start, goal, ROOM, assumed,
            adjacency=1 if adjacency == "sides" else 2, max_depth=depth,
        )  # fmt: skip
    except ValueError as error:  # a handle was dragged somewhere that the robot cannot be
        return Scene(_panels(workspace, [outlines]), f"The {error}. Drag it clear.", failed=True)

    reached, last = plan.status == "reached", plan.rounds - 1
    times = np.arange(plan.rounds + _DRIVE * reached, dtype=float)
    rounds = np.minimum(times, last).astype(int)
    cspace, count = _cells(plan, rounds)
    cspace.append(outlines)
    story = f"{plan.status.capitalize()} after {plan.rounds} searches: {plan.reason}."
    collides = False
    if reached:
        route = plan.along(plan.length * (times - rounds) / _DRIVE)
        line = draw.path(plan.path, "estimate", "path", play=np.full(len(plan.path), last), width=3)
        robots = draw.polygons((route[:, None] + body)[:, None], "estimate", "robot", play="each")
        spot = draw.dots(route, "estimate", play="each", size=8)
        workspace += [line, robots, spot]
        cspace += [line, spot]
        crashes = _crashes(plan.along(np.linspace(0, plan.length, 100)), body)
        if collides := not reflect and len(crashes) > 0:
            workspace.append(
                draw.polygons(crashes[::2, None] + body, "mistake", "collision", fill=0.1)
            )
            story = "The cells say that this path is free, but the real robot collides along it."
    return Scene(
        _panels(workspace, cspace),
        story,
        readouts=[
            Readout("status", plan.status),
            Readout("search", rounds + 1),
            Readout("cells", count),
            Readout("finest grid", 4**depth, "cells"),
            Readout("path length", plan.length if reached else "none", "m" * reached),
        ],
        times=times,
        clock="frame",
        failed=collides or not reached,
    )


def _panels(workspace: list[Any], cspace: list[Any]) -> list[Map]:
    return [Map("Workspace", workspace, **_SHARED), Map("Configuration space", cspace, **_SHARED)]


def _cells(plan: planning.CellPlan, rounds: Array) -> tuple[list[Any], Array]:
    """The cells' layers, and the number of cells in each frame.

    A cell is drawn from the round of its birth onwards, so a mixed one, which may be split later,
    has no fill.
    """
    boxes, labels, born, channels = plan.history()
    squares = boxes[:, [0, 1, 2, 1, 2, 3, 0, 3]].reshape(-1, 4, 2)
    layers = []
    looks = [("mixed", "guide", 0.0), ("free", "goal", 0.15), ("occupied", "obstacle", 0.6)]
    for label, role, fill in looks:
        shapes, since = squares[labels == label], born[labels == label]
        layers.append(draw.polygons(shapes, role, label, play=since, fill=fill, width=0.6))
    for label, role in ("free", "estimate"), ("mixed", "measurement"):
        parts = [squares[channel[labels[channel] == label]] for channel in channels]
        frames = [parts[int(now)] for now in rounds]
        layers.append(draw.polygons(frames, role, f"{label}, in channel", play="each", fill=0.3))
    splits = np.searchsorted(born[1::4], rounds, side="right")
    return layers, 1 + 3 * splits


def _crashes(places: Array, body: Array) -> Array:
    """Those of the places at which the robot overlaps an obstacle or a wall of the room."""
    bad = ((places + body.min(axis=0) < ROOM[:2]) | (places + body.max(axis=0) > ROOM[2:])).any(1)
    for polygon in planning.c_obstacles(OBSTACLES, body):  # convex and anticlockwise
        sides, offsets = np.roll(polygon, -1, axis=0) - polygon, places[:, None] - polygon
        bad |= (sides[:, 0] * offsets[..., 1] > sides[:, 1] * offsets[..., 0]).all(axis=1)
    return places[bad]
