"""Labs: pure, seeded functions from controls to a scene, which Jupyter and the site both draw.

Each public module of this package, other than ``draw`` and ``embedding``, holds
the labs of one chapter.
"""

from robolib.labs import draw
from robolib.labs._controls import Choice, Point, Slider, Toggle
from robolib.labs._lab import Lab, all_labs, lab
from robolib.labs._panels import Map, Plot
from robolib.labs._scene import Readout, Scene

__all__ = [
    "Choice",
    "Lab",
    "Map",
    "Plot",
    "Point",
    "Readout",
    "Scene",
    "Slider",
    "Toggle",
    "all_labs",
    "draw",
    "lab",
]
