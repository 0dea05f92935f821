"""Turn what a caller passed into float arrays, or say which argument is wrong and why."""

import math
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]  # of floats, unless its docstring says otherwise

_FLOAT = np.dtype(float)
_CACHED = 10_000  # up to this size, a sum of squares beats testing every entry
_SMALL = 32  # up to this size, Python's own loop beats a call into numpy


def all_finite(array: Array) -> bool:
    """Whether ``array`` is free of NaN and infinity."""
    if array.size <= _SMALL:
        entries = (array if array.ndim == 1 else array.ravel()).tolist()
        if math.isfinite(sum(entries, 0.0)):
            return True
    elif array.size < _CACHED and array.dtype is _FLOAT and math.isfinite(np.vdot(array, array)):
        return True
    return bool(np.isfinite(array).all())


def real(name: str, value: Any) -> Array:
    """``value`` as a float array of any shape. NaN is allowed."""
    if type(value) is np.ndarray and value.dtype is _FLOAT:
        return value
    try:
        array = np.asarray(value)
        if value is None or array.dtype.kind in "cUS":
            raise TypeError
        return array.astype(float)
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be real numbers, not {value!r:.60}") from None


def finite(name: str, value: Any) -> Array:
    """``value`` as a float array of any shape, without NaN or infinity."""
    array = value if type(value) is np.ndarray and value.dtype is _FLOAT else real(name, value)
    if not all_finite(array):
        raise ValueError(f"{name} must be finite, but it holds NaN or infinity")
    return array


def number(name: str, value: Any) -> float:
    """``value`` as one finite float."""
    array = finite(name, value)
    if array.ndim:
        raise ValueError(f"{name} must be a single number, not an array of shape {array.shape}")
    return float(array)


def positive(name: str, value: Any) -> float:
    """``value`` as one finite float above zero."""
    result = number(name, value)
    if result <= 0:
        raise ValueError(f"{name} must be positive, not {result:g}")
    return result


def non_negative(name: str, value: Any) -> Any:
    """``value`` as a finite float, or an array of them, none below zero."""
    if type(value) is float and 0 <= value < math.inf:
        return value
    array = finite(name, value)
    if (array < 0).any():
        raise ValueError(f"{name} must not be negative, but it holds {array.min():g}")
    return array if array.ndim else float(array)


def vectors(name: str, value: Any, size: int) -> Array:
    """``value`` as finite vectors (..., size)."""
    array = finite(name, value)
    if array.ndim == 0 and size == 1:
        return array.reshape(1)
    if array.shape[-1:] != (size,):
        raise ValueError(f"{name} must have shape (..., {size}), not {array.shape}")
    return array


def shaped(name: str, value: Any, shape: tuple[int, ...], batch: tuple[int, ...] = ()) -> Array:
    """``value`` as a finite array of ``shape``, shared by a batch, or of ``batch + shape``.

    Where ``shape`` holds a single entry, its axes may be left out. Nothing else is broadcast.
    """
    array = finite(name, value)
    if array.shape == shape or array.shape == batch + shape:
        return array
    if math.prod(shape) == 1 and array.shape in ((), batch, (1,)):
        return array.reshape((batch if array.shape == batch else ()) + shape)
    allowed = f"{shape} or {batch + shape}" if batch else f"{shape}"
    raise ValueError(f"{name} must have shape {allowed}, not {array.shape}")


def covariance(name: str, value: Any, size: int, batch: tuple[int, ...] = ()) -> Array:
    """``value`` as symmetric positive semi-definite matrices, shaped as by :func:`shaped`."""
    array = value if type(value) is np.ndarray and value.dtype is _FLOAT else real(name, value)
    if size * size <= _SMALL and (array.shape == (size, size) or (size == 1 and not array.ndim)):
        # A filter is handed the same noise at every step; judge each matrix once.
        return _small_covariance(name, array.tobytes(), size)
    return _semi_definite(name, shaped(name, array, (size, size), batch))


@lru_cache(maxsize=256)
def _small_covariance(name: str, data: bytes, size: int) -> Array:
    return _semi_definite(name, finite(name, np.frombuffer(data).reshape(size, size)))


def _semi_definite(name: str, cov: Array) -> Array:
    variances = np.diagonal(cov, axis1=-2, axis2=-1)
    if (variances < 0).any():
        raise ValueError(f"{name} has a negative variance, {variances.min():g}")
    if np.count_nonzero(cov) == np.count_nonzero(variances):
        return cov
    # Judge correlations, so that one huge variance cannot hide a fault among small ones.
    deviations = np.sqrt(variances + 1e-15 * variances.max(-1, keepdims=True) + 1e-300)
    correlation = cov / deviations[..., :, None] / deviations[..., None, :]
    if np.abs(correlation - correlation.mT).max() > 1e-6:
        raise ValueError(f"{name} must be symmetric")
    if np.linalg.eigvalsh(correlation).min() < -1e-6:
        raise ValueError(f"{name} must be positive semi-definite: a correlation is too strong")
    return cov


def generator(name: str, value: Any) -> np.random.Generator:
    """``value``, a ``numpy.random.Generator`` or a seed, as a generator."""
    if isinstance(value, np.random.Generator):
        return value
    if isinstance(value, int | np.integer) and value >= 0:
        return np.random.default_rng(value)
    raise ValueError(f"{name} must be a numpy.random.Generator or a seed >= 0, not {value!r:.60}")
