"""A master's solution, and the points that other answers would earn beside it."""

import functools
from types import SimpleNamespace
from unittest.mock import Mock

import matplotlib.pyplot as plt
import numpy as np

from robolib._trials.answers import Namespace
from robolib.course._assignments._master import find_master, read_master
from robolib.course._assignments._solution import Solution
from tests.numerics import finite_difference


class Assignment:
    """The solution's variables are attributes."""

    def __init__(self, name):
        self._name = name

    @functools.cached_property
    def _solution(self):
        return Solution(read_master(find_master(self._name)), 0)

    def __getattr__(self, name):
        if name.startswith("_") or name == "pytestmark":  # pytest probes what a module holds
            raise AttributeError(name)
        return self._solution.answers.variables[name]

    def at(self, name, **point):
        """The solution's formula as numbers."""
        return self._solution.answers.formula(name, [point])[0]

    def slopes(self, name, by, **point):
        """The Jacobian of that formula by the symbols named in ``by``, by finite differences."""

        def moved(values):
            return np.ravel(self.at(name, **point | dict(zip(by, values, strict=True))))

        return finite_difference(moved, [point[symbol] for symbol in by]).squeeze()

    def simulate(self):
        """The variables that each demo cell leaves, run on the solution."""
        variables = {**self._solution.answers.variables, "check": Mock()}
        for cell in self._solution.master.cells:
            if cell.role == "demo":
                exec(cell.source, variables)
                plt.close("all")
                yield SimpleNamespace(**variables)

    def shares(self, number, /, **answers):
        """The shares of a question's points that these answers earn, as a set over three seeds."""
        solution = self._solution
        question = solution.master.questions[number - 1]
        assert answers.keys() <= question.variables
        others = Namespace({**solution.answers.variables, **answers})
        shares = set()
        for solution.seed in (1, 2, 3):
            passed = [c for c in question.hidden if solution.judge(question, c, others).passed]
            shares.add(sum(check.points for check in passed) / question.points)
        return shares


def random_cov(rng, n):
    root = rng.normal(size=(n, n))
    return root @ root.T / n + 0.1 * np.eye(n)
