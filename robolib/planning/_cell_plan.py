"""What a cell decomposition returns: a plan, and the cells of each of its rounds."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from robolib._arguments import Array
from robolib.planning._plan import Plan
from robolib.planning._quadtree import Cell, Quadtree


class Cells(NamedTuple):
    """What one search saw. Each field is (n, 4): rows of (xmin, ymin, xmax, ymax), in metres."""

    free: Array
    occupied: Array
    mixed: Array
    channel: Array


class History(NamedTuple):
    """Every cell that any search saw, in the order in which they were made."""

    boxes: Array  # (n, 4), as in Cells
    labels: NDArray[np.str_]  # (n,): "free", "occupied" or "mixed"
    born: NDArray[np.int_]  # (n,): the first round that had the cell
    channels: list[NDArray[np.int_]]  # for each round, the indices of its channel's cells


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

    def history(self) -> History:
        """All rounds at once: ``boxes``, ``labels`` and the round in which each cell was ``born``,
        and ``channels``, which holds an array of indices into these for each round.
        """
        cells = [cell for cell in self._tree.cells if cell.born < self.rounds]
        index = {cell: i for i, cell in enumerate(cells)}
        return History(
            self._boxes(cells),
            np.array([cell.label for cell in cells]),
            np.array([cell.born for cell in cells]),
            [np.array([index[cell] for cell in channel], int) for channel in self._tree.channels],
        )

    def _boxes(self, cells: list[Cell]) -> Array:
        lattice = self._tree.space.lattice
        origin, step = lattice.units.metres([lattice.origin, lattice.step])
        corners = [(c.x, c.y, c.x + c.size, c.y + c.size) for c in cells]
        return (origin + step * np.array(corners, dtype=float).reshape(-1, 2, 2)).reshape(-1, 4)
