"""The three things that a check can ask of a notebook: a value, a call and a formula."""

import dis
import re
import traceback
from collections.abc import Callable
from typing import Any, Protocol

import numpy as np

from robolib._trials.values import Evaluated, Failure, Unanswered, decode, encode


class Answers(Protocol):
    """A notebook that has been run, in this process or in another."""

    def value(self, name: str) -> Any:
        """The variable, as plain data."""

    def call(self, name: str, args: tuple[Any, ...]) -> Any:
        """What the function returns for copies of the arguments, as plain data."""

    def formula(self, name: str, points: list[dict[str, float]]) -> Any:
        """The sympy expression or matrix at each point, as an array with a row per point."""


class Crash(Failure):
    """The student's code raised an exception."""

    def __init__(self, name: str, kind: str, detail: str) -> None:
        super().__init__(f"`{name}` raised {kind}.", detail.removeprefix(f"{kind}: "))
        self.kind = kind


class Namespace:
    """The answers among a notebook's variables, in this process."""

    def __init__(self, variables: dict[str, Any]) -> None:
        self.variables = variables

    def value(self, name: str) -> Any:
        return self._use(name, lambda answer: answer)

    def call(self, name: str, args: tuple[Any, ...]) -> Any:
        lent: list[Callable[..., Any]] = []
        copies = decode(encode(args, lent), lent.__getitem__)
        return self._use(name, lambda function: function(*copies))

    def formula(self, name: str, points: list[dict[str, float]]) -> Any:
        return self._use(name, lambda answer: _evaluate(name, answer, points))

    def _use(self, name: str, action: Callable[[Any], Any]) -> Any:
        if name not in self.variables:
            raise Unanswered(f"`{name}` is not defined. Does the cell that defines it run?")
        answer = self.variables[name]
        if answer is Ellipsis or answer is None:
            raise Unanswered(f"`{name}` is not answered yet.")
        try:
            with np.errstate(all="ignore"):
                result = action(answer)
            if result is None and _is_stub(answer):
                raise Unanswered(f"`{name}` is not answered yet.")
            return decode(encode(result))
        except Failure:
            raise
        except (Exception, SystemExit) as error:
            kind = next(c for c in type(error).__mro__ if c.__module__ == "builtins").__name__
            raise Crash(name, kind, describe(error)) from error


def _is_stub(function: Any) -> bool:
    """Whether a function has no ``return`` of a value: every return follows the constant None."""
    if not hasattr(function, "__code__"):
        return False
    steps = list(dis.get_instructions(function))
    return all(
        before.opname == "LOAD_CONST" and before.argval is None
        for before, step in zip(steps, steps[1:], strict=False)
        if step.opname == "RETURN_VALUE"
    )


def describe(error: BaseException) -> str:
    """An exception and the line of the notebook that raised it."""
    if isinstance(error, SyntaxError) and error.text:
        return f"{type(error).__name__}: {error.msg}, at: {error.text.strip()[:200]}"
    text = f"{type(error).__name__}: {error}"[:300]
    ours = [
        frame.line
        for frame in traceback.extract_tb(error.__traceback__)
        if frame.line and (frame.filename.startswith("<") or "ipykernel_" in frame.filename)
    ]
    return f"{text}, at: {ours[-1][:200]}" if ours else text


def _evaluate(name: str, answer: Any, points: list[dict[str, float]]) -> np.ndarray:
    """Evaluate with 40 digits, so that no way of writing a formula loses to round-off."""
    import sympy

    if callable(answer) and not isinstance(answer, sympy.Basic | sympy.MatrixBase):
        raise Failure(f"`{name}` must be a sympy expression or matrix, not a function.")
    if isinstance(answer, sympy.MatrixExpr):
        answer = answer.doit().as_explicit()
    table = np.array(answer.tolist() if hasattr(answer, "tolist") else answer, dtype=object)
    if any(entry is Ellipsis for entry in table.flat):
        raise Unanswered(f"`{name}` is not answered yet.")
    if any(isinstance(entry, str) for entry in table.flat):
        raise Failure(f"`{name}` must be a sympy expression, not text.")
    entries = [sympy.sympify(entry, strict=True).doit() for entry in table.flat]
    # Symbols are matched by name, so it does not matter which assumptions they were made with.
    symbols = set().union(*(entry.free_symbols for entry in entries))
    known = {_plain(name): name for name in points[0]} | {name: name for name in points[0]}
    names = {symbol: known.get(str(symbol)) or known.get(_plain(symbol), "") for symbol in symbols}
    if strangers := sorted({str(symbol) for symbol in symbols if not names[symbol]}):
        raise Failure(
            f"`{name}` contains a symbol that does not belong in it.",
            f"It should not depend on {', '.join(strangers)}.",
        )
    rows = []
    for point in points:
        numbers = {symbol: sympy.Float(point[names[symbol]], 40) for symbol in symbols}
        rows.append([complex(sympy.N(entry.xreplace(numbers), 20)) for entry in entries])
    values = np.array(rows)
    real = np.where(abs(values.imag) <= 1e-12 * (1 + abs(values.real)), values.real, np.nan)
    # A vector is the same answer as a row, a column or a list.
    real = real.reshape(len(points), *(n for n in table.shape if n != 1))
    return Evaluated.of(real, set(names.values()))


def _plain(symbol: Any) -> str:
    """A symbol's name without the backslashes and braces that only serve to typeset it."""
    return re.sub(r"[\\{}]", "", str(symbol))
