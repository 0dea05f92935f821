"""The maze and the tank, as several chapters' labs draw them."""

from robolib._layer import Layer
from robolib.labs import Map, Slider, draw
from robolib.worlds import maze, tank

CLEARANCE = Slider("clearance", "Height above floor", 0.1, 2.0, 0.5, step=0.05, unit="m")


def maze_walls() -> Layer:
    """The maze, to draw."""
    return draw.lines(maze.WALLS, "obstacle", "walls", width=3)


def tank_from_above(layers: list[Layer]) -> Map:
    """The tank, with ``layers`` in it."""
    walls = draw.polygons([tank.outline(tank.WALLS)], "obstacle", "walls", fill=0, width=3)
    return Map("The tank from above", [walls, *layers], xlim=(-5, 5), ylim=(-3.2, 3.2), wide=True)
