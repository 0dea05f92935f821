"""Turn a part's answer, its known mistakes and its follow-through into data for the checker."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import sympy as sp

from robolib.problems._check import ROUNDING, fault, sample_points
from robolib.problems._evaluate import Scope, evaluate
from robolib.problems._quantity import Quantity, quantity
from robolib.problems._read import Spec
from robolib.problems._text import tex
from robolib.problems._tokens import typed_name

_WIDEST_SLACK = 0.07  # of the largest entry, so that an answer which is 10% off always fails


class Redraw(Exception):
    """This draw is degenerate."""


class Symbols:
    """The symbols that a student may use, by the names that are typed."""

    def __init__(self) -> None:
        self.latex: dict[str, str] = {}
        self.domains: dict[str, list[float]] = {}
        self.where: dict[str, Any] = {}

    def declare(self, symbols: Any, domains: Mapping[Any, Any], where: Mapping[Any, Any]) -> None:
        for symbol in _symbols_in([symbols, [*domains], [*where], [*where.values()]]):
            name = typed_name(symbol.name)
            if not (name.isascii() and name.isidentifier()):
                raise ValueError(f"a student could not type the symbol {symbol.name}: rename it")
            if self.latex.setdefault(name, tex(symbol)) != tex(symbol):
                raise ValueError(f"{self.latex[name]} and {tex(symbol)} are both typed as {name}")
            self.domains.setdefault(name, [0.3, 2] if symbol.is_nonnegative else [-3, 3])
        self.domains |= {typed_name(s.name): [*map(float, span)] for s, span in domains.items()}
        self.where |= {typed_name(s.name): quantity(meaning).tree for s, meaning in where.items()}


def _symbols_in(value: Any) -> Iterable[sp.Symbol]:
    if isinstance(value, str):
        return [sp.Symbol(value)]
    if isinstance(value, list | tuple):
        return [symbol for entry in value for symbol in _symbols_in(entry)]
    return sorted(getattr(value, "free_symbols", ()), key=lambda symbol: symbol.name)


def _spec(kind: str, found: Quantity, source: Quantity | None, angles: Any, **rest: Any) -> Spec:
    mask = np.zeros(found.shape, bool)
    if not isinstance(angles, bool):
        mask[list(angles)] = True
    uses = sorted(source.parts) if source is not None else []
    return {
        "kind": kind,
        "form": "array",
        "shape": list(found.shape),
        "angles": angles if isinstance(angles, bool) else mask.tolist(),
        "uses": uses,
        "follows": source.tree if source is not None and uses else None,
        "symbols": {},
        "domains": {},
        "where": {},
        "slack": 0,
        "unit": "",
        "exact": False,
        **rest,
    }


def _add_mistakes(spec: Spec, mistakes: Iterable[dict[str, Any]]) -> None:
    """Keep those that this variant can tell from the right answer, and from each other."""
    scope = Scope(sample_points(spec))
    seen = [(evaluate(spec["answer"], scope), spec["slack"])]
    skip = spec["form"] in ("set", "sequence")  # a wrong list may have another length
    spec["mistakes"] = []
    for mistake in mistakes:
        value = evaluate(mistake["answer"], scope)
        if [*value.shape[skip:-1]] != spec["shape"][skip:]:
            raise ValueError(f"the mistake {mistake['name']!r} has not the shape of the answer")
        if np.isfinite(value).all() and all(fault(spec, value, *other, True) for other in seen):
            spec["mistakes"].append(mistake)
            seen.append((value, mistake["slack"]))


def formula(
    answer: Any,
    mistakes: Mapping[str, Any],
    symbols: Symbols,
    follows: Quantity | None = None,
    angles: Any = False,
    **rest: Any,
) -> Spec:
    """A part that is compared at sample points."""
    if isinstance(answer, Quantity):
        raise TypeError("a formula's answer is sympy: pass the quantity as `follows`")
    symbols.declare([answer, *mistakes.values()], {}, {})
    found = quantity(answer)
    spec = _spec("formula", found, follows, angles, answer=found.tree, **rest)
    spec |= {
        "symbols": {**symbols.latex},
        "domains": {**symbols.domains},
        "where": {**symbols.where},
    }
    value = evaluate(found.tree, Scope(sample_points(spec)))
    if not np.isfinite(value).all():
        raise ValueError(f"{answer} is not defined everywhere: give q.symbols(domains=...)")
    if follows is not None:
        own = evaluate(follows.tree, Scope(sample_points(spec), follows.parts))
        if own[..., 0].size == value[..., 0].size and follows.shape != found.shape:
            spec["follows"] = follows.reshape(found.shape).tree
            own = own.reshape(*found.shape, -1)
        if own.shape[:-1] != found.shape or fault(spec, value, own, 0, False):
            raise ValueError(f"`follows` does not give the answer {answer}")
    known = [(name, quantity(wrong)) for name, wrong in mistakes.items() if not _empty(wrong)]
    _add_mistakes(spec, ({"name": n, "answer": wrong.tree, "slack": 0} for n, wrong in known))
    return spec


def _empty(value: Any) -> bool:
    return isinstance(value, list | tuple | np.ndarray) and not len(value)


def number(
    found: Quantity,
    mistakes: Mapping[str, Any],
    tolerance: float = 0,
    angles: Any = False,
    **rest: Any,
) -> Spec:
    """A part that is compared within the rounding of a careful student."""

    def data(value: Quantity) -> dict[str, Any]:
        # The students' last rounding is in their slack already, and in ROUNDING again.
        slack = np.maximum(value.slack - ROUNDING / 2 * np.abs(value.value), 0) + tolerance
        if rest.get("exact") or rest.get("form") == "set":
            slack = 0 * slack
        return {"answer": ["number", _short(value.value, 12)], "slack": _short(slack, 2)}

    if not np.isfinite(found.value).all():
        raise Redraw("an answer is not finite; has every symbol been given a value?")
    spec = _spec("number", found, found, angles, **data(found), **rest)
    if (
        not np.max(spec["slack"])
        <= 1.1 * tolerance + _WIDEST_SLACK * np.abs(found.value).max() + 1e-9
    ):
        raise Redraw(f"rounding to three figures would spoil the answer {found.value}")
    known = [(name, quantity(wrong)) for name, wrong in mistakes.items() if not _empty(wrong)]
    _add_mistakes(spec, ({"name": name, **data(wrong)} for name, wrong in known))
    return spec


def _short(values: Any, digits: int) -> Any:
    """Nested lists, without the last digits, which differ between platforms."""
    flat = [
        float(f"{v:.{digits}g}") if not abs(v) < 1e-12 else 0 for v in np.ravel(values).tolist()
    ]
    return np.reshape(flat, np.shape(values)).tolist()


def choice(options: Sequence[str], answer: str, mistakes: Mapping[str, str]) -> Spec:
    """A part with one right option."""
    if len({*options}) != len(options) or not {answer, *mistakes.values()} <= {*options}:
        raise ValueError("the options must differ, and hold the answer and each known mistake")
    names = {options.index(wrong): name for name, wrong in reversed([*mistakes.items()])}
    return {
        "kind": "choice",
        "options": list(options),
        "answer": options.index(answer),
        "mistakes": [{"name": n, "answer": i} for i, n in names.items() if options[i] != answer],
    }
