"""What a problem's function is given: it draws numbers from this, and writes the question on it."""

import random
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypedDict, TypeVar, Unpack

import numpy as np
import sympy as sp

from robolib.problems import _specs
from robolib.problems._problem import Part
from robolib.problems._quantity import Quantity, quantity
from robolib.problems._read import Spec
from robolib.problems._specs import Redraw
from robolib.problems._text import blocks, markdown, point, tex, typeable

T = TypeVar("T")


class Marking(TypedDict, total=False):
    """What every kind of part takes. All but ``mistakes`` must be given."""

    marks: Mapping[str, int]  # each marking point, and its marks
    hint: Any
    working: Any
    mistakes: Mapping[str, Any]  # a plain sentence that names each one, and the answer it gives


class Question:
    """One variant, while it is being written. docs/problems.md describes the methods."""

    def __init__(self, seed: str) -> None:
        # Python promises the same sequence on every platform for this one method alone.
        self._random = random.Random(seed).random
        self._symbols = _specs.Symbols()
        self._specs: list[Spec] = []
        self._parts: list[Part] = []
        self._statement = self._waiting = ""
        self._givens: dict[str, Any] = {}

    def pick(self, options: Iterable[T]) -> T:
        """One of ``options``."""
        if isinstance(options, set | frozenset):
            raise TypeError("a set has no fixed order: pick from a list")
        listed = list(options)
        return listed[int(self._random() * len(listed))]

    def between(self, low: float, high: float, step: float = 1) -> Any:
        """One of ``low``, ``low + step``, ..., ``high``. Whole arguments give a whole number."""
        return round(low + step * self.pick(range(round((high - low) / step) + 1)), 10)

    def shuffled(self, options: Iterable[T]) -> list[T]:
        """The options in a random order."""
        return sorted(options, key=lambda _: self._random())

    def require(self, condition: Any, reason: str = "a requirement was not met") -> None:
        """Reject this draw unless ``condition`` holds. The function is then run again."""
        if not condition:
            raise Redraw(reason)

    def say(self, *content: Any) -> None:
        """Add text, equations or figures: to the statement, or later in front of the next part."""
        if self._parts:
            self._waiting += blocks(content)
        else:
            self._statement += blocks(content)

    def given(self, values: Mapping[str, Any]) -> None:
        """Show ``label = value`` for each item, and keep the values in ``problem.givens``."""
        self.say({label: _given(value) for label, value in values.items()})
        self._givens |= values

    def note(self, **facts: Any) -> None:
        """Keep in ``problem.givens`` what the words or the figure tell the student."""
        self._givens |= facts

    def symbols(
        self,
        *symbols: sp.Symbol,
        domains: Mapping[sp.Symbol, tuple[float, float]] | None = None,
        where: Mapping[sp.Symbol, Any] | None = None,
    ) -> None:
        """Let later formulas use ``symbols``, besides those that are in their answers.

        ``domains`` are the intervals in which formulas are compared: by default (0.3, 2) for a
        positive symbol and (-3, 3) for any other. ``where`` defines abbreviations.
        """
        self._symbols.declare(symbols, domains or {}, where or {})

    def formula(
        self,
        prompt: Any,
        label: str,
        answer: Any,
        *,
        follows: Quantity | None = None,
        angles: bool | Sequence[int] = False,
        grid: bool = True,
        **marking: Unpack[Marking],
    ) -> Quantity:
        """Ask for a sympy expression or matrix. ``follows`` computes it from earlier answers."""
        wrong = marking.get("mistakes", {})
        spec = _specs.formula(answer, wrong, self._symbols, follows, angles, grid=grid)
        return self._add(spec, prompt, label, answer, tex(answer), marking, follows)

    def number(
        self,
        prompt: Any,
        label: str,
        answer: Any,
        *,
        unit: str = "",
        angles: bool | Sequence[int] = False,
        exact: bool = False,
        tolerance: float = 0,
        grid: bool = True,
        **marking: Unpack[Marking],
    ) -> Quantity:
        """Ask for a number, vector or matrix, to three significant figures unless ``exact``.

        ``angles`` is True, or lists the entries, that may differ by whole turns. ``tolerance``
        is allowed on top of rounding, for a value that is read from a drawing.
        """
        found, wrong = quantity(answer), marking.get("mistakes", {})
        spec = _specs.number(found, wrong, tolerance, angles, exact=exact, unit=unit, grid=grid)
        shown = tex(found) + (rf"\ \text{{{unit}}}" if unit else "")
        return self._add(spec, prompt, label, found.value, shown, marking, found)

    def sequence(
        self,
        prompt: Any,
        label: str,
        answer: Any,
        *,
        exact: bool = False,
        **marking: Unpack[Marking],
    ) -> Quantity:
        """Ask for a list in order, without telling its length: of numbers, rows or names."""
        return self._list("sequence", prompt, label, answer, exact, marking)

    def unordered(
        self,
        prompt: Any,
        label: str,
        answer: Any,
        *,
        exact: bool = False,
        **marking: Unpack[Marking],
    ) -> None:
        """Ask for a list in any order, such as vertices or cells, without telling its length."""
        self._list("set", prompt, label, answer, exact, marking)

    def shape(
        self, prompt: Any, label: str, answer: tuple[int, int], **marking: Unpack[Marking]
    ) -> None:
        """Ask for the rows and columns of the matrix ``label``, which then never gets a grid."""
        wrong = marking.get("mistakes", {})
        spec = _specs.number(quantity(answer), wrong, form="shape", exact=True, grid=False)
        shown = rf"{answer[0]} \times {answer[1]}"
        self._add(spec, prompt, _shape_of(label), answer, shown, marking)

    def choice(
        self, prompt: Any, options: Sequence[str], answer: str, **marking: Unpack[Marking]
    ) -> None:
        """Ask for one of ``options``, which are shown in this order. ``answer`` is one of them."""
        spec = _specs.choice(options, answer, marking.get("mistakes", {}))
        self._add(spec, prompt, "", answer, "", marking)

    def _list(
        self, form: str, prompt: Any, label: str, answer: Any, exact: bool, marking: Marking
    ) -> Quantity:
        wrong, found = marking.get("mistakes", {}), None
        if not len(answer):
            raise Redraw("a list to be asked for is empty")
        if "'symbol'" in str(quantity(answer).tree) and not isinstance(answer, Quantity):
            spec = _specs.formula(answer, wrong, self._symbols, form=form, grid=False)
        else:
            found = quantity(answer)
            spec = _specs.number(found, wrong, form=form, exact=exact, grid=False)
            answer = found.value
        items = [point(item) if len(spec["shape"]) == 2 else _item(item) for item in answer]
        return self._add(spec, prompt, label, answer, "$, $".join(items), marking, found)

    def _add(
        self,
        spec: Spec,
        prompt: Any,
        label: str,
        answer: Any,
        shown: str,
        marking: Marking,
        source: Quantity | None = None,
    ) -> Quantity:
        missing = {"marks", "hint", "working"} - {name for name, given in marking.items() if given}
        if missing or (unknown := marking.keys() - Marking.__annotations__):
            raise TypeError(f"a part needs {missing}" if missing else f"a part takes no {unknown}")

        def typed(value: Any) -> str:
            if spec["kind"] == "choice":
                return chr(ord("A") + spec["options"].index(value))
            return typeable(quantity(value).value if spec["kind"] == "number" else value)

        if spec["kind"] == "choice":
            result = f"{typed(answer)}. {answer}"
        elif spec["form"] == "array" and label:
            result = f"$${label} = {shown}$$"
        else:
            result = f"${label}$: ${shown}$" if label else f"${shown}$"
        index, wrong = len(self._parts), marking.get("mistakes", {})
        self._specs.append(spec)
        part = Part(
            index=index,
            label=label,
            answer=typed(answer),
            marks=sum(marking["marks"].values()),
            prompt=self._waiting + blocks(prompt),
            hint=blocks(marking["hint"]),
            solution=f'{blocks(marking["working"])}<div class="rp-result">{markdown(result)}</div>',
            scheme=tuple((markdown(what, True), marks) for what, marks in marking["marks"].items()),
            options=tuple(markdown(option, True) for option in spec.get("options", ())),
            mistakes={known["name"]: typed(wrong[known["name"]]) for known in spec["mistakes"]},
            specs=self._specs,
        )
        self._parts.append(part)
        self._waiting = ""
        own = source.students if source is not None and spec["kind"] == "number" else spec["answer"]
        return Quantity(
            ["part", index], {**(source.parts if source is not None else {}), index: own}
        )

    def finished(self) -> tuple[str, tuple[Part, ...], dict[str, Any]]:
        """The statement, the parts and the givens. A problem's function does not call this."""
        if self._waiting or not self._parts:
            raise ValueError("a problem must end with a part")
        labels = {part.label for part in self._parts}
        for part in self._parts:
            if _shape_of(part.label) in labels:
                part.spec["grid"] = False
        return self._statement, tuple(self._parts), self._givens


def _shape_of(label: str) -> str:
    return rf"\text{{shape of }} {label}"


def _item(item: Any) -> str:
    return tex(sp.Symbol(item) if isinstance(item, str) else item)


def _given(value: Any) -> str:
    """A tuple is written in a line, and a diagonal matrix by its diagonal, as on an exam paper."""
    if isinstance(value, tuple):
        return point(value, 9)
    square = isinstance(value, np.ndarray) and value.ndim == 2 and len(value) == len(value.T) > 1
    if square and np.array_equal(value, np.diag(np.diag(value))):
        return r"\operatorname{diag}" + point(np.diag(value), 9)
    return tex(value, 9)
