"""Evaluate a tree in floats. Typed answers, right answers and follow-through are all such trees.

A tree is a list that JSON can hold: ``["+", ["symbol", "x"], ["number", 1]]``. Every value has one
extra, last axis, along which many cases are computed at once: the sample points of a formula, or
students who round differently.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from robolib._arguments import Array

Tree = list[Any]
_STEP = 1e-6  # of a central difference


def wrapped(angle: Any) -> Any:
    """The angle in [-pi, pi], by a rule that lets NaN through."""
    return angle - 2 * np.pi * np.round(angle / (2 * np.pi))


FUNCTIONS: dict[str, Callable[..., Any]] = {
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "sec": lambda x: 1 / np.cos(x),
    "csc": lambda x: 1 / np.sin(x),
    "cot": lambda x: 1 / np.tan(x),
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
    "sinh": np.sinh,
    "cosh": np.cosh,
    "tanh": np.tanh,
    "sinc": lambda x: np.sinc(x / np.pi),
    "exp": np.exp,
    "log": np.log,
    "log2": np.log2,
    "log10": np.log10,
    "sqrt": np.sqrt,
    "abs": np.abs,
    "sign": np.sign,
    "floor": np.floor,
    "ceil": np.ceil,
    "wrap": wrapped,
    "atan2": np.arctan2,
    "hypot": np.hypot,
    "min": np.minimum,
    "max": np.maximum,
}
TWO_ARGUMENTS = ("atan2", "hypot", "min", "max")


def _product(a: Array, b: Array) -> Array:
    left, right = "ij"[3 - a.ndim :], "jk"[: b.ndim - 1]
    return np.einsum(f"{left}...,{right}...->{(left + right).replace('j', '')}...", a, b)


def _stacked(entries: list[Array]) -> Array:
    whole = np.empty((len(entries), *max(entries, key=np.size).shape))
    for index, entry in enumerate(entries):
        whole[index] = entry
    return whole


def _inverse(a: Array) -> Array:
    try:
        return np.moveaxis(np.linalg.inv(np.moveaxis(a, -1, 0)), 0, -1)
    except np.linalg.LinAlgError:
        return a * np.nan


_OPERATIONS: dict[str, Callable[..., Any]] = {
    **FUNCTIONS,
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": np.power,
    "negative": np.negative,
    "degrees": np.radians,
    "@": _product,
    "inverse": _inverse,
    "sum": lambda a: a.sum(0),
    "cumsum": lambda a: a.cumsum(0),
}


@dataclass(frozen=True)
class Scope:
    """What the names in a tree stand for: each is an array of cases, or another tree."""

    symbols: Mapping[str, Any] = field(default_factory=dict)
    parts: Mapping[int, Any] = field(default_factory=dict)
    rounding: Callable[[Array], Array] | None = None  # applied to the result of each operation


def evaluate(tree: Tree, scope: Scope) -> Array:
    """The value of ``tree``, of shape (..., cases). What is undefined comes out as NaN."""
    with np.errstate(all="ignore"):
        return _value(tree, scope)


def _value(tree: Any, scope: Scope) -> Array:
    if isinstance(tree, np.ndarray):
        return tree
    if operation := _OPERATIONS.get(tree[0]):
        result = operation(*[_value(argument, scope) for argument in tree[1:]])
        return scope.rounding(result) if scope.rounding else result
    match tree:
        case ["number", number, *_]:
            return np.asarray(number, float)[..., None]
        case ["symbol", name]:
            return _value(scope.symbols.get(name, ["number", np.nan]), scope)
        case ["part", index]:
            return _value(scope.parts[index], scope)
        case ["array", *entries]:
            return _stacked([_value(entry, scope) for entry in entries])
        case ["take", inner, indices]:
            whole = _value(inner, scope)
            return whole.reshape(-1, whole.shape[-1])[np.asarray(indices)]
        case ["at", inner, values]:
            bound = {name: _value(value, scope) for name, value in values.items()}
            return _value(inner, replace(scope, symbols={**scope.symbols, **bound}))
        case ["slope", inner, name]:
            here = _value(["symbol", name], scope)
            above, below = (
                _value(inner, Scope({**scope.symbols, name: here + step}, scope.parts))
                for step in (_STEP, -_STEP)
            )
            return (above - below) / (2 * _STEP)
    raise ValueError(f"there is no operation {tree[0]!r}")
