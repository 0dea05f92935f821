"""Approximate cell decomposition, refined only along the channel that looks best."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from robolib import _arguments
from robolib._arguments import Array
from robolib.planning import _exact as exact
from robolib.planning._cspace import convex_robot, grow_all
from robolib.planning._exact import Point, Polygon, Units
from robolib.planning._outline import Outline
from robolib.planning._plan import Plan, Status
from robolib.planning._quadtree import Cell, Quadtree
from robolib.planning._spaces import GridSpace, Lattice, PolygonSpace
from robolib.planning._world import (
    Obstacles,
    admit,
    as_text,
    end_points,
    simple_polygons,
    vertex_array,
    vertex_arrays,
    whole_number,
)

_PATIENCE = 60  # rounds before asking the exact outline whether to go on


class Cells(NamedTuple):
    """What one search saw. Each field is (n, 4): rows of (xmin, ymin, xmax, ymax), in metres."""

    free: Array
    occupied: Array
    mixed: Array
    channel: Array


@dataclass(frozen=True, eq=False)
class CellPlan(Plan):
    """A :class:`Plan` that remembers how the cells were refined.

    Unless the goal was reached, the path holds the start alone.
    """

    _tree: Quadtree = field(repr=False)

    @property
    def rounds(self) -> int:
        """How many times the graph was searched."""
        return len(self._tree.channels)

    def cells(self, round: int = -1) -> Cells:
        """The cells and the channel of a round, counted from 0. By default, of the last."""
        if not -self.rounds <= round < self.rounds:
            raise ValueError(f"round must be below {self.rounds}, not {round}")
        now = round % self.rounds
        leaves = [
            cell
            for cell in self._tree.cells
            if cell.born <= now and not (cell.children and cell.children[0].born <= now)
        ]
        groups = [[cell for cell in leaves if cell.label == label] for label in Cells._fields[:3]]
        return Cells(*map(self._boxes, [*groups, self._tree.channels[now]]))

    def _boxes(self, cells: list[Cell]) -> Array:
        lattice = self._tree.space.lattice
        origin, step = lattice.units.metres([lattice.origin, lattice.step])
        corners = [(c.x, c.y, c.x + c.size, c.y + c.size) for c in cells]
        return (origin + step * np.array(corners, dtype=float).reshape(-1, 2, 2)).reshape(-1, 4)


def cell_decomposition(
    obstacles: Obstacles,
    start: ArrayLike,
    goal: ArrayLike,
    bounds: ArrayLike,
    robot: ArrayLike | None = None,
    *,
    adjacency: int = 1,
    max_depth: int = 10,
    max_rounds: int = 1000,
) -> CellPlan:
    """Plan for a point, or for a convex robot that translates, among polygons.

    Parameters
    ----------
    obstacles
        Simple polygons, each an (n, 2) list of vertices in metres, in either order. Those that
        touch or overlap act as one.
    start, goal
        (x, y) of the robot's reference point, in metres.
    bounds
        (xmin, ymin, xmax, ymax): the walls of the room. The whole robot stays within them.
    robot
        A convex polygon, (m, 2), with its reference point at the origin. By default a point.
    adjacency
        1: a channel passes from cell to cell through shared sides. 2: through free corners too.
    max_depth
        How many times a cell may be halved. A passage is sure to be resolved if it is wider than
        two diagonals of the finest cell.
    max_rounds
        How many searches may be made.

    Returns
    -------
    CellPlan
        ``"reached"``; ``"unreachable"`` whenever there is no path; ``"undecided"`` if there is
        one, but it is too narrow for ``max_depth`` or was not found within ``max_rounds``.
    """
    arrays, ends = vertex_arrays(obstacles), end_points(start, goal)
    corners = _arguments.shaped("bounds", bounds, (4,)).reshape(2, 2)
    if not (corners[0] < corners[1]).all():
        raise ValueError("bounds must be (xmin, ymin, xmax, ymax), with each min below its max")
    shape = np.zeros((1, 2)) if robot is None else vertex_array("robot", robot)
    size = 2 ** (whole_number("max_depth", max_depth, 0, 40) + 1)

    units = Units([*arrays, ends, corners, shape])
    polygons = simple_polygons(arrays, units)
    if robot is not None:
        polygons = grow_all(polygons, convex_robot(shape, units))
    room, body = exact.extent(units.exact(corners)), exact.extent(units.exact(shape))
    left, bottom, right, top = (wall - reach for wall, reach in zip(room, body, strict=True))
    if left >= right or bottom >= top:
        raise ValueError("robot has no room to move within bounds")

    outline = Outline(polygons + _frame((left, bottom), (right, top)))
    verb = "is" if robot is None else "puts part of the robot"
    points = []
    for name, given, (x, y) in zip(("start", "goal"), ends, units.exact(ends), strict=True):
        # The frame is there for admit to forgive round-off at the bounds, as at any obstacle.
        within = left <= x <= right and bottom <= y <= top
        fault = f"{name} {as_text(given)} {verb} "
        fault += "inside an obstacle" if within else "outside the bounds"
        x, y = admit(outline, (x, y), fault)
        if not (left <= x <= right and bottom <= y <= top):
            raise ValueError(fault)
        points.append((x, y))

    step = Fraction(right - left, size), Fraction(top - bottom, size)
    space = PolygonSpace(outline, Lattice(units, (left, bottom), step, size), *points)
    return _plan(space, ends, adjacency, whole_number("max_rounds", max_rounds, 1))


def grid_decomposition(
    occupied: ArrayLike,
    start: ArrayLike,
    goal: ArrayLike,
    *,
    resolution: float = 1.0,
    origin: ArrayLike = (0.0, 0.0),
    adjacency: int = 1,
    max_rounds: int = 1000,
) -> CellPlan:
    """Plan for a point on an occupancy grid, by the method of :func:`cell_decomposition`.

    Parameters
    ----------
    occupied
        (rows, columns) of booleans, or of 0 and 1. Columns run along x and rows along y. Pixels
        that touch at a corner block the way between them.
    start, goal
        (x, y) in metres. With the defaults, the middle of ``occupied[i, j]`` is (j + 0.5, i + 0.5).
    resolution
        The side of a pixel, in metres.
    origin
        The corner of pixel [0, 0] with the least x and y, in metres.
    adjacency, max_rounds
        As for :func:`cell_decomposition`.

    Returns
    -------
    CellPlan
        ``"reached"`` or ``"unreachable"``; ``"undecided"`` only when ``max_rounds`` runs out.
    """
    grid, ends = _arguments.finite("occupied", occupied), end_points(start, goal)
    if grid.ndim != 2 or not grid.size:
        raise ValueError(f"occupied must have shape (rows, columns), not {grid.shape}")
    if not np.isin(grid, (0, 1)).all():
        raise ValueError("occupied must hold only 0 and 1; compare probabilities with a threshold")
    pitch = np.full(2, _arguments.positive("resolution", resolution))
    layout = np.array([_arguments.shaped("origin", origin, (2,)), pitch])

    units = Units([ends, layout])
    corner, (side, _) = units.exact(layout)
    size = 2 << (max(grid.shape) - 1).bit_length()
    lattice = Lattice(units, corner, (Fraction(side, 2), Fraction(side, 2)), size)
    space = GridSpace(grid == 0, lattice, *units.exact(ends))
    for name, given, (x, y) in zip(("start", "goal"), ends, space.ends, strict=True):
        if not (0 <= x <= 2 * grid.shape[1] and 0 <= y <= 2 * grid.shape[0]):
            raise ValueError(f"{name} {as_text(given)} is outside the grid")
        if not space.touches_free((x, y)):
            raise ValueError(f"{name} {as_text(given)} is inside an obstacle")
    return _plan(space, ends, adjacency, whole_number("max_rounds", max_rounds, 1))


def _refine(tree: Quadtree, max_rounds: int) -> tuple[Status, str]:
    gave_up = False
    for rounds in range(1, max_rounds + 1):
        channel = tree.search()
        mixed = [cell for cell in channel if cell.label == "mixed"]
        if channel and not mixed:
            return "reached", "found a channel of free cells"
        if not channel and not gave_up:
            return "unreachable", "no channel of free and mixed cells is left"
        # To cells, a hairline wall looks like a hairline gap. The outline can tell.
        in_doubt = not channel or rounds in (_PATIENCE, max_rounds)
        if in_doubt and tree.space.separated():
            return "unreachable", "a closed boundary separates the start from the goal"
        if not channel:
            return "undecided", "every channel is too narrow for max_depth"

        for cell in mixed:
            if cell.finest:
                tree.shut(cell)
                gave_up = True
            else:
                tree.split(cell)
    return "undecided", "max_rounds ran out"


def _plan(
    space: PolygonSpace | GridSpace, ends: Array, adjacency: int, max_rounds: int
) -> CellPlan:
    tree = Quadtree(space, whole_number("adjacency", adjacency, 1, 2))
    if space.ends[0] == space.ends[1]:
        tree.search()
        return CellPlan("reached", ends, "the start is the goal", tree)
    status, reason = _refine(tree, max_rounds)
    tree.forget_links()
    path = ends[:1]
    if status == "reached":
        path = space.lattice.units.metres(map(space.lattice.place, tree.path(tree.channels[-1])))
        path[[0, -1]] = ends
    return CellPlan(status, path, reason, tree)


def _frame(low: Point, high: Point) -> list[Polygon]:
    """Four slabs that wall in a rectangle."""
    (left, bottom), (right, top) = low, high
    pad = right - left + top - bottom
    slabs = [
        (left - pad, bottom - pad, right + pad, bottom),
        (left - pad, top, right + pad, top + pad),
        (left - pad, bottom, left, top),
        (right, bottom, right + pad, top),
    ]
    return [[(x0, y0), (x1, y0), (x1, y1), (x0, y1)] for x0, y0, x1, y1 in slabs]
