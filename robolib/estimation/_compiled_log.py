"""The arguments of a compiled filter's run: checked once, and laid out for generated code."""

import math
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from robolib._arguments import Array, all_finite, covariance, finite, non_negative, real, vectors
from robolib.angles import wrap_entries


class Log(NamedTuple):
    """Axes come in the order steps, entries, batch. What a batch shares has no axes for it."""

    batch: tuple[int, ...]
    mean: Array  # (n, ...)
    cov: Array  # (n (n + 1) / 2, ...)
    seen: Array  # (steps, ...): whether there is a reading
    series: list[Array]  # u, dt, M, Q, z, feature and R, each (steps or 1, entries, ...)


@cache
def triangle(n: int) -> Array:
    """Where each entry of a symmetric matrix (n, n) is in the list of its upper triangle."""
    index, upper = np.zeros((n, n), int), _upper(n)
    index[upper] = index[upper[::-1]] = range(len(upper[0]))
    return index


_upper = cache(np.triu_indices)


def check_log(
    code: Any,
    mean: Any,
    cov: Any,
    controls: Any,
    dt: Any,
    zs: Any,
    feature: Any,
    noise_cov: Any,
    control_cov: Any,
    process_cov: Any,
) -> Log:
    """The arguments of :func:`compiled.run` as a ``Log``, or an error that names the wrong one."""
    n, k, m, d = code.SIZES.values()
    if not k and control_cov is not None:
        raise ValueError("control_cov is given, but there is no control: use process_cov")
    mean, cov = vectors("mean", mean, n), real("cov", cov)
    controls = _optional("controls", controls, k, "this model has no control")
    feature = _optional("feature", feature, d, "this sensor looks at no feature")
    if isinstance(zs, list | tuple) and any(z is None for z in zs):
        raise ValueError("zs holds None: write a row of NaN for a step with no reading")
    zs = real("zs", zs)
    if not zs.ndim:
        raise ValueError(f"zs must have shape (steps, ..., {m}), not ()")
    batch = mean.shape[:-1] or zs.shape[1:-1] or controls.shape[1:-1] or cov.shape[:-2]
    axes = _Axes(len(zs), batch)

    z = axes.vectors("zs", zs, m, timed=True)
    seen = _seen(z)
    u = axes.vectors("controls", finite("controls", controls), k, timed=True)
    feature = axes.vectors("feature", feature, d)
    if not all_finite(feature):
        absent = ~np.isfinite(feature).all(axis=1)
        if (absent.T & seen.T).any():
            raise ValueError("feature must be finite wherever there is a reading")
    seconds = axes.leading("dt", np.asarray(non_negative("dt", dt)), ())[:, None]
    M = axes.covariances("control_cov", control_cov, k)
    Q = axes.covariances("process_cov", process_cov, n)
    R = axes.covariances("noise_cov", real("noise_cov", noise_cov), m)

    mean = np.moveaxis(wrap_entries(mean.copy(), code.ANGLES), -1, 0)
    cov = np.moveaxis(_packed(covariance("cov", cov, n, batch)), -1, 0)
    return Log(batch, mean, cov, seen, [u, seconds, M, Q, z, feature, R])


def _optional(name: str, value: Any, size: int, reason: str) -> Array:
    if size:
        return real(name, value)
    if value is not None and any(each is not None for each in np.ravel(value)):
        raise ValueError(f"{reason}, so {name} must be None")
    return np.empty(0)


def _seen(z: Array) -> Array:
    missing = np.isnan(z)
    seen = np.asarray(~missing.all(axis=1))
    if (partly := seen & missing.any(axis=1)).any():
        raise ValueError(
            f"the reading in zs at step {np.nonzero(partly)[0][0]} is partly NaN: "
            "make all of it NaN to leave it out"
        )
    if np.isinf(z).any():
        raise ValueError("zs must not hold infinity: a row of NaN is a step with no reading")
    return seen


def _packed(cov: Array) -> Array:
    rows, columns = _upper(cov.shape[-1])
    return 0.5 * (cov + cov.mT)[..., rows, columns]


class _Axes(NamedTuple):
    """Tells an argument's axis of steps from its axes of the batch."""

    steps: int
    batch: tuple[int, ...]

    def vectors(self, name: str, array: Array, size: int, timed: bool = False) -> Array:
        if not size:
            return np.empty((1, 0))
        array = self.leading(name, array, (size,), timed)
        return np.ascontiguousarray(np.moveaxis(array, -1, 1)) if array.ndim > 2 else array

    def covariances(self, name: str, value: Any, size: int) -> Array:
        if value is None:
            return np.zeros((1, size * (size + 1) // 2))
        array = self.leading(name, real(name, value), (size, size))
        packed = _packed(covariance(name, array, size, array.shape[:-2]))
        return np.moveaxis(packed, -1, 1) if packed.ndim > 2 else packed

    def leading(
        self, name: str, array: Array, shape: tuple[int, ...], timed: bool = False
    ) -> Array:
        """``array`` as (steps or 1, *shape), or as (steps or 1, *batch, *shape).

        If it is ``timed``, it must have a row for each step.
        """
        steps, batch, given = self.steps, self.batch, array.shape
        split = max(array.ndim - len(shape), 0)
        if timed and given == (0,):
            array = array.reshape(0, *shape)
        elif math.prod(shape) == 1 and (given[split:] != shape or (timed and not split)):
            array = array.reshape(given + shape)  # a single entry needs no axis of its own
        split = max(array.ndim - len(shape), 0)
        lead, rest = array.shape[:split], array.shape[split:]
        if rest == shape:
            if not timed and lead == batch == (steps,) and (array != array[:1]).any():
                raise ValueError(
                    f"{name} could be one for each step or one for each filter, since there are "
                    f"{steps} of both: give it the shape {(steps, 1, *shape)} or "
                    f"{(1, steps, *shape)}"
                )
            if lead in ((steps,), (steps, *batch)):
                return array
            if lead == (steps,) + (1,) * len(batch):
                return array.reshape(steps, *shape)
            if not timed and lead in ((), batch, (1, *batch)):
                return array.reshape(1, *(batch if lead else ()), *shape)
        leads = [(steps,), (steps, *batch)] if timed else [(), (steps,), batch, (steps, *batch)]
        allowed = " or ".join(dict.fromkeys(str(each + shape) for each in leads))
        raise ValueError(f"{name} must have shape {allowed} for {steps} steps, not {given}")
