"""Answers as plain data, which can cross from a student's process without running any code."""

import dataclasses
import numbers
from collections.abc import Callable, Collection, Iterator, Mapping
from typing import Any

import numpy as np

_DTYPES = {"b": np.bool_, "i": np.int64, "u": np.int64, "f": np.float64}


class Failure(Exception):
    """A check has failed. The message holds nothing that the student's code wrote."""

    def __init__(self, message: str, detail: str = "") -> None:
        super().__init__(message)
        # Text from the student's code. It could quote a check's inputs, so hidden checks drop it.
        self.detail = detail


class Unanswered(Failure):
    """The answer is missing, or is still the ``...`` of the student copy."""


class Evaluated(np.ndarray):
    """A formula's values, a row for each point, with the names of the symbols that it holds."""

    symbols: tuple[str, ...] = ()

    @classmethod
    def of(cls, values: np.ndarray, symbols: Collection[str]) -> "Evaluated":
        table = values.view(cls)
        table.symbols = tuple(sorted(map(str, symbols)))
        return table


def encode(value: Any, lent: list[Callable[..., Any]] | None = None) -> Any:
    """Turn a value into JSON data. Functions are added to ``lent`` and sent as their index."""
    if value is None or isinstance(value, bool | str):
        return value
    if value is Ellipsis:
        raise Unanswered("Not answered yet.")
    if isinstance(value, np.generic) and value.dtype.kind in _DTYPES:
        return value.item() if value.dtype.kind != "f" else float(value)
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, np.ndarray):
        if value.dtype.kind not in _DTYPES:
            return encode(value.tolist(), lent)
        flat: np.ndarray = np.asarray(value, _DTYPES[value.dtype.kind]).ravel()
        data = {"array": flat.tolist(), "shape": list(value.shape), "kind": value.dtype.kind}
        return data | {"symbols": list(value.symbols)} if isinstance(value, Evaluated) else data
    if isinstance(value, list | range | Iterator):
        return [encode(item, lent) for item in value]
    if isinstance(value, tuple | set | frozenset):
        return {"tuple" if isinstance(value, tuple) else "set": [encode(v, lent) for v in value]}
    if isinstance(value, Mapping):
        return {"dict": [[encode(k, lent), encode(v, lent)] for k, v in value.items()]}
    if isinstance(value, np.random.Generator):
        return {"rng": value.bit_generator.state}
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return encode({f.name: getattr(value, f.name) for f in dataclasses.fields(value)}, lent)
    if lent is not None and callable(value):
        lent.append(value)
        return {"function": len(lent) - 1}
    if hasattr(value, "tolist"):  # a sympy matrix
        return encode(value.tolist(), lent)
    if isinstance(value, Collection):  # a deque, or the values of a dict
        return [encode(item, lent) for item in value]
    try:
        return float(value)
    except (TypeError, ValueError):
        raise Failure(
            "The result must be made of real numbers, arrays, text, lists, tuples or dicts.",
            f"It holds a value of type {type(value).__name__}.",
        ) from None


def decode(data: Any, borrow: Callable[[int], Callable[..., Any]] | None = None) -> Any:
    """The value that :func:`encode` was given. ``borrow`` turns numbers back into functions."""
    if isinstance(data, list):
        return [decode(item, borrow) for item in data]
    if not isinstance(data, dict):
        return data
    if "array" in data:
        array: np.ndarray = np.array(data["array"], _DTYPES[data["kind"]]).reshape(data["shape"])
        return Evaluated.of(array, data["symbols"]) if "symbols" in data else array
    if "tuple" in data:
        return tuple(decode(data["tuple"], borrow))
    if "set" in data:
        return set(decode(data["set"], borrow))
    if "dict" in data:
        return dict(decode(data["dict"], borrow))
    if "rng" in data:
        # The generators that it spawns come from this seed, so they must differ as it does.
        rng = np.random.default_rng(data["rng"]["state"]["state"])
        rng.bit_generator.state = data["rng"]
        return rng
    if borrow is None:
        raise ValueError("data is not an encoded value")
    return borrow(data["function"])
