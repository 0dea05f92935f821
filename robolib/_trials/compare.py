"""Compare a result with the reference, and say how it differs without saying what is right."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np


def _numbers(value: Any) -> np.ndarray | None:
    """The value as an array of floats, if it is one."""
    try:
        array = np.asarray(value)
    except ValueError:  # ragged, such as (mean, covariance)
        return None
    return array.astype(float) if array.dtype.kind in "biuf" else None


def _is_vector(array: np.ndarray) -> bool:
    return array.squeeze().ndim <= 1


def flattened(value: Any) -> Any:
    """The value with each row or column in it turned into a plain vector."""
    array = _numbers(value)
    if array is not None and _is_vector(array):
        return np.ravel(value) if array.ndim > 1 else value
    if isinstance(value, dict):
        return {key: flattened(part) for key, part in value.items()}
    return type(value)(map(flattened, value)) if isinstance(value, list | tuple) else value


def _size(shape: tuple[int, ...]) -> str:
    return f"shape {shape}" if shape else "a single number"


@dataclass(frozen=True)
class Comparison:
    """Tolerances, and the entries along the last axis that are equal modulo a full turn."""

    rtol: float = 1e-6
    atol: float = 1e-9
    angles: bool | Sequence[int] = False
    stacked: bool = False  # the first axis runs over the points at which a formula was evaluated

    def difference(self, got: Any, want: Any) -> str | None:
        """The end of a sentence about ``got``, or None if it is right."""
        if isinstance(want, dict):
            if not isinstance(got, dict) or got.keys() != want.keys():
                return "is not a dict with the keys asked for"
            return self._first({f"its {key}": (got[key], want[key]) for key in want})
        expected, actual = _numbers(want), _numbers(got)
        parts = isinstance(want, tuple) and any(isinstance(w, np.ndarray) for w in want)
        ragged = actual is None and isinstance(got, list | tuple)
        if isinstance(want, list | tuple) and (expected is None or parts or ragged):
            if not isinstance(got, list | tuple | np.ndarray) or len(got) != len(want):
                return "does not have the number of parts asked for"
            pairs = enumerate(zip(got, want, strict=True), start=1)
            return self._first({f"part {k} of {len(want)}": pair for k, pair in pairs})
        if expected is None:
            if isinstance(want, str) and isinstance(got, str):
                got, want = got.strip().casefold(), want.strip().casefold()
                if (
                    len(want) == 1 and want.isalpha()
                ):  # a choice, which may be written "(d)" or "d."
                    got = re.sub(r"[\s()\[\].]", "", got)
            return None if type(got) is type(want) and got == want else "is not right"
        if actual is None:
            return "is not a number or an array of numbers"
        with np.errstate(all="ignore"):
            return self._arrays(actual, expected)

    def _first(self, parts: dict[str, tuple[Any, Any]]) -> str | None:
        for name, (got, want) in parts.items():
            if found := self.difference(got, want):
                return f"{found} (in {name})"
        return None

    def _arrays(self, got: np.ndarray, want: np.ndarray) -> str | None:
        skip = int(self.stacked)
        if got.size == want.size == 0:
            return None
        if got.size == want.size and _is_vector(got) and _is_vector(want):
            got = got.reshape(want.shape)
        if got.shape != want.shape:
            return f"has the wrong size: {_size(want.shape[skip:])} is expected"
        wrong = self._wrong(got, want)
        if not wrong.any():
            return None
        entries = np.argwhere(wrong.any(axis=0) if self.stacked else wrong)
        where = ""
        if len(entries) <= 4 and len(entries) < np.prod(want.shape[skip:]):
            where = " at " + ", ".join(str(entry.tolist()) for entry in entries)
        if not np.isfinite(got[wrong]).all():
            return f"is NaN or infinite{where}"
        square = want.ndim - skip == 2 and want.shape[-1] == want.shape[-2]
        if square and not self._wrong(got.swapaxes(-1, -2), want).any():
            return "is transposed"
        if not self._wrong(-got, want)[wrong].any():
            return f"has the wrong sign{where}"
        halves = (got - want)[wrong] / np.pi
        whole = np.round(halves)
        if np.allclose(halves, whole, rtol=0, atol=1e-6) and whole.all():
            if (whole % 2 == 1).all():
                return f"is off by π{where}"
            if (whole % 2 == 0).all():
                return f"is off by whole turns{where}: wrap the angle"
        if np.allclose(got[wrong], want[wrong], rtol=1e-4, atol=0):
            return f"is close, but not accurate enough{where}"
        return f"is not right{where}"

    def _wrong(self, got: np.ndarray, want: np.ndarray) -> np.ndarray:
        error = np.array(got - want)
        if self.angles:
            index = ... if self.angles is True else (..., list(self.angles))
            error[index] = np.angle(np.exp(1j * error[index]))
        close = np.isfinite(want) & (abs(error) <= self.atol + self.rtol * abs(want))
        return np.asarray(~(close | (got == want) | (np.isnan(got) & np.isnan(want))))
