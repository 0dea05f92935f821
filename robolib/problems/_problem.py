"""A drawn problem and its parts."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from robolib.problems._check import Verdict, check
from robolib.problems._evaluate import Scope, evaluate
from robolib.problems._read import Spec


@dataclass(frozen=True)
class Part:
    """One thing that a problem asks for. ``prompt``, ``hint`` and ``solution`` are HTML."""

    index: int
    label: str  # the LaTeX in front of the box
    answer: str  # text that a student could type
    marks: int
    prompt: str = field(repr=False)
    hint: str = field(repr=False)
    solution: str = field(repr=False)
    scheme: tuple[tuple[str, int], ...] = field(repr=False)  # marking points, and their marks
    options: tuple[str, ...] = field(repr=False)  # of a choice
    mistakes: Mapping[str, str] = field(repr=False)  # each known one's name, and how it is typed
    specs: Sequence[Spec] = field(repr=False)  # the checker's data, for all of the problem's parts

    @property
    def spec(self) -> Spec:
        """The checker's data for this part."""
        return self.specs[self.index]

    @property
    def kind(self) -> str:
        """``"formula"``, ``"number"`` or ``"choice"``."""
        return self.spec["kind"]

    def check(self, text: str, earlier: Sequence[str] = ()) -> Verdict:
        """Judge ``text``. ``earlier`` holds the same student's answers to the parts before."""
        if not isinstance(text, str):
            text = str(text.tolist() if isinstance(text, np.ndarray) else text)
        return check(
            self.specs, self.index, {**dict(enumerate(map(str, earlier))), self.index: text}
        )

    def value(self, **symbols: float) -> Any:
        """The right answer: an array, for a formula at ``symbols``; or the right option's text."""
        if self.kind == "choice":
            return self.spec["options"][self.spec["answer"]]
        values = {name: np.array([value], float) for name, value in symbols.items()}
        return evaluate(self.spec["answer"], Scope(self.spec["where"] | values))[..., 0]


@dataclass(frozen=True)
class Problem:
    """One variant of a problem. In Jupyter it displays with its boxes."""

    name: str
    seed: int
    title: str
    minutes: int
    statement: str = field(repr=False)  # HTML
    parts: tuple[Part, ...] = field(repr=False)
    givens: Mapping[str, Any] = field(repr=False, compare=False)  # what the statement tells
    another: Callable[[], "Problem"] = field(repr=False, compare=False)

    @property
    def marks(self) -> int:
        """The marks of all the parts together."""
        return sum(part.marks for part in self.parts)

    @property
    def question(self) -> str:
        """All that is asked, as HTML. Two variants are distinct if this differs."""
        return self.statement + "".join(part.prompt for part in self.parts)

    def _repr_mimebundle_(self, **options: Any) -> Any:
        from robolib.problems._widget import widget

        return widget(self)._repr_mimebundle_(**options) | {"text/plain": repr(self)}

    def part(self, label: str) -> Part:
        """The first part that has this label."""
        for part in self.parts:
            if part.label == label:
                return part
        raise ValueError(f"no part is labelled {label!r}: {[part.label for part in self.parts]}")
