"""Exam problems in endless variants, with a checker and worked solutions.

``draw("car/ekf-design", seed=3)`` gives one variant. To write a problem, see
:mod:`robolib.problems.authoring`.
"""

from robolib.problems._catalogue import draw, names, variants
from robolib.problems._check import Verdict
from robolib.problems._problem import Part, Problem

__all__ = ["Part", "Problem", "Verdict", "draw", "names", "variants"]
