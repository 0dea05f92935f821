"""What the user asks the generator for, and the checks on it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import sympy as sp

from robolib.symbolic._functions import Smooth, wrap
from robolib.symbolic._real import fails_in_part, for_numbers, without_overflow


@dataclass(frozen=True)
class Function:
    """One function to generate.

    :param arguments: each argument's name, with its symbol, or its list or column of symbols.
    :param returns: an expression, a list or column (a vector), a matrix, or a dict that names
        several of these. In a dict every ``Matrix`` stays a matrix, even with a single column.
    :param doc: the docstring.
    :param angles: the entries of a returned vector to wrap into [-pi, pi].
    :param plain: skip all checks and packing, for speed. Vectors then come and go as tuples, and
        a last argument ``lib`` chooses between floats and arrays.
    :param steps: intermediate results, each a dict from new symbols to their values. Later steps
        and ``returns`` may use those symbols, which keeps a long computation's expressions small.
    """

    arguments: Mapping[str, Any]
    returns: Any
    doc: str
    angles: Sequence[int] = ()
    plain: bool = False
    steps: Sequence[Mapping[Any, Any]] = ()


@dataclass(frozen=True)
class Output:
    """One returned number, vector or matrix."""

    shape: tuple[int, ...]
    entries: list[Any]


class Formulas:
    """The expressions of ``function``, checked and ready to print."""

    def __init__(self, name: str, function: Function) -> None:
        self.name, self.function = name, function
        self.outputs = _outputs(function)
        self.steps = [{s: _ready(value) for s, value in step.items()} for step in function.steps]
        self.entries = [entry for output in self.outputs for entry in output.entries]
        known: set[Any] = set()
        for argument, value in function.arguments.items():
            for symbol in _each(value):
                if not isinstance(symbol, sp.Symbol) or symbol in known:
                    raise ValueError(
                        f"{name}: argument {argument} must hold symbols, each used once"
                    )
                known.add(symbol)
        for step in self.steps:
            require_supplied(name, list(step.values()), known)
            if not all(isinstance(s, sp.Symbol) and s not in known for s in step):
                raise ValueError(f"{name}: each step must give values to new symbols")
            known |= set(step)
        require_supplied(name, self.entries, known)

        everything = [*(value for step in self.steps for value in step.values()), *self.entries]
        self.smooth = _smooth_in(everything)
        everything += [f.closed_form for f in self.smooth]
        self.quiet = any(map(fails_in_part, everything))


def require_supplied(name: str, entries: Sequence[Any], known: set[Any], advice: str = "") -> None:
    """Raise if ``entries`` depend on a symbol that is not ``known``."""
    if missing := set().union(*(entry.free_symbols for entry in entries)) - known:
        if twins := {s.name for s in missing} & {s.name for s in known if not s.is_Dummy}:
            advice = f". There are two symbols called {min(twins)}, with different assumptions"
        listed = ", ".join(sorted(map(str, missing)))
        raise ValueError(f"{name} depends on {listed}, which no argument supplies{advice}")


def angle_indices(angles: Any, size: int) -> tuple[int, ...]:
    """``angles`` as indices from 0 into a vector of ``size``. Negative ones count from its end."""
    indices = _each(angles)
    for i in indices:
        if isinstance(i, bool) or not isinstance(i, Integral) or not -size <= int(i) < size:
            raise ValueError(f"angles must be indices into a vector of {size} entries, not {i!r}")
    return tuple(sorted({int(i) % size for i in indices}))


def _each(value: Any) -> list[Any]:
    return list(value) if isinstance(value, Iterable | sp.MatrixBase) else [value]


def _ready(value: Any) -> Any:
    return without_overflow(for_numbers(sp.S(value)))


def _outputs(function: Function) -> list[Output]:
    several = isinstance(function.returns, Mapping)
    outputs = []
    for value in function.returns.values() if several else [function.returns]:
        if isinstance(value, sp.MatrixBase) and (several or value.cols > 1):
            outputs.append(Output(value.shape, list(map(_ready, value))))
        elif isinstance(value, sp.MatrixBase | list | tuple):
            entries = list(map(_ready, value))
            outputs.append(Output((len(entries),), entries))
        else:
            outputs.append(Output((), [_ready(value)]))
    vectors = [output.entries for output in outputs if len(output.shape) == 1]
    angle_indices(function.angles, max(map(len, vectors), default=0))
    for entries in vectors:
        within = [i for i in _each(function.angles) if -len(entries) <= i < len(entries)]
        for i in angle_indices(within, len(entries)):
            entries[i] = wrap(entries[i])
    return outputs


def _smooth_in(expressions: Sequence[Any]) -> set[Any]:
    found = {type(call) for expression in expressions for call in expression.atoms(Smooth)}
    return found | _smooth_in([f.closed_form for f in found]) if found else found
