"""All that a module of book/problems needs to write a problem. See docs/problems.md."""

from robolib.problems._definition import problem
from robolib.problems._figure import Figure, angle, label
from robolib.problems._quantity import Quantity, at, quantity
from robolib.problems._question import Question
from robolib.problems._steps import (
    ask_covariance,
    ask_update,
    jacobian_steps,
    substituted,
    substitution_steps,
)
from robolib.problems._text import point, table, tex

__all__ = [
    "Figure",
    "Quantity",
    "Question",
    "angle",
    "ask_covariance",
    "ask_update",
    "at",
    "jacobian_steps",
    "label",
    "point",
    "problem",
    "quantity",
    "substituted",
    "substitution_steps",
    "table",
    "tex",
]
