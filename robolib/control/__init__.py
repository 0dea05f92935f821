"""Feedback controllers, over the laws that the chapters generate, and the loop that runs them.

A controller is frozen and serves one robot. Its only memory is the integral of its error, which
``command`` takes and returns: ``u, integral = controller.command(x, target, dt, integral)``.
Units are SI, and angles are radians. A gain may be any finite number, stable or not.
"""

from robolib.control._depth import DepthController, HeaveController
from robolib.control._go_to_goal import GoToGoal
from robolib.control._loop import Controller, Response, drive, regulate
from robolib.control._pi import PI

Run = Response  # its earlier name

__all__ = [
    "PI",
    "Controller",
    "DepthController",
    "GoToGoal",
    "HeaveController",
    "Response",
    "Run",
    "drive",
    "regulate",
]
