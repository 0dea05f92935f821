"""Approximate cell decomposition: refine only along the channel that looks best.

Nothing is checked here: :func:`robolib.planning.cell_decomposition` does that, and makes the tree.
"""

from robolib.planning._plan import Status
from robolib.planning._quadtree import Quadtree


def refine(tree: Quadtree, max_rounds: int) -> Status:
    """Search for a channel and split its mixed cells, until a channel is free or none is left."""
    for _ in range(max_rounds):
        channel = tree.search()
        if not channel:
            return "undecided" if tree.abandoned else "unreachable"

        mixed = [cell for cell in channel if cell.label == "mixed"]
        if not mixed:
            return "reached"

        for cell in mixed:
            if cell.finest:
                tree.abandon(cell)
            else:
                tree.split(cell)
    return "undecided"
