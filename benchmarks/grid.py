"""Cell decomposition on grids of many rooms, beside scipy's Dijkstra on the same pixels."""

from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from benchmarks._harness import Row, compare, report
from robolib.planning import grid_decomposition


def rooms(size: int, side: int) -> NDArray[np.bool_]:
    """A square grid of square rooms, with a door of one pixel at a random place in each wall."""
    rng, grid = np.random.default_rng(0), np.zeros((size, size), bool)
    for view in grid, grid.T:
        for wall in range(side, size, side):
            view[wall] = True
            view[wall, np.arange(0, size, side) + rng.integers(1, side, size // side)] = False
    return grid


def _dijkstra(grid: NDArray[np.bool_]) -> object:
    """Distances from the first pixel, by steps between free pixels that share a side."""
    chain = sparse.eye_array(len(grid), k=1)
    free = sparse.diags_array(1.0 - grid.ravel())
    return sparse.csgraph.dijkstra(free @ sparse.kronsum(chain, chain) @ free, False, 0)


def rows() -> list[Row]:
    """From corner to corner of 512 by 512 pixels, with and without shortening."""
    found = []
    for side, shorten in (8, False), (8, True), (64, False):
        grid = rooms(512, side)
        ours = partial(grid_decomposition, grid, (1.5, 1.5), (510.5, 510.5), shorten=shorten)
        work = f"512² grid, rooms of {side}² pixels" + ", shortened" * shorten
        found.append(compare(work, "scipy's Dijkstra", ours, partial(_dijkstra, grid), 0.15))
    return found


if __name__ == "__main__":
    report(rows())
