"""A problem's function, with its title and time allowance."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass

from robolib.problems._problem import Problem
from robolib.problems._question import Question
from robolib.problems._specs import Redraw

_ATTEMPTS = 300


@dataclass(frozen=True)
class Definition:
    """What :func:`problem` makes of a function."""

    name: str
    title: str
    minutes: int
    write: Callable[[Question], None]

    def draw(self, seed: int) -> Problem:
        """The variant that belongs to ``seed``."""
        for attempt in range(_ATTEMPTS):
            question = Question(f"{self.name} {seed} {attempt}")
            try:
                self.write(question)
            except Redraw as rejection:
                reason = str(rejection)
                continue
            written = question.finished()
            return Problem(
                self.name, seed, self.title, self.minutes, *written, lambda: self.draw(seed + 1)
            )
        raise ValueError(f"{self.name} rejected {_ATTEMPTS} draws; the last because {reason}")

    def variants(self, count: int, first: int = 0) -> list[Problem]:
        """``count`` distinct variants from the seed ``first`` on, or as many as can be found."""
        found: dict[str, Problem] = {}
        for seed in itertools.islice(itertools.count(first), 10 * count):
            drawn = self.draw(seed)
            found.setdefault(drawn.question, drawn)
            if len(found) == count:
                break
        return list(found.values())


def problem(title: str, minutes: int) -> Callable[[Callable[[Question], None]], Definition]:
    """Make a problem of a function: ``ekf_design`` in car.py becomes ``car/ekf-design``."""

    def define(write: Callable[[Question], None]) -> Definition:
        name = f"{write.__module__.rpartition('.')[2]}/{write.__name__}".replace("_", "-")
        return Definition(name, title, minutes, write)

    return define
