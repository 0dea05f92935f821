"""Run a filter that ``symbolic.compile_filter`` wrote through a whole log. This needs no sympy.

The generated code takes each vector as a sequence of entries, and each covariance as its upper
triangle. An entry is a float for one filter, and an array for a batch.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import repeat
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from robolib._arguments import Array, all_finite, limit
from robolib._numeric import ARRAYS, quietly
from robolib.estimation._compiled_log import Log, check_log, triangle
from robolib.estimation._track import Track
from robolib.estimation._update import Update

__all__ = ["Updates", "run"]


def run(
    code: Any,
    mean: ArrayLike,
    cov: ArrayLike,
    controls: ArrayLike | None,
    dt: ArrayLike,
    zs: ArrayLike,
    feature: ArrayLike | None,
    noise_cov: ArrayLike,
    control_cov: ArrayLike | None = None,
    process_cov: ArrayLike | None = None,
    gate: float | None = None,
) -> Track:
    """At each step, predict with a row of ``controls`` and then update with a row of ``zs``.

    :param code: the generated module: a compiled filter's ``code``, or its stored copy.
    :param mean: the first estimate (..., n), with ``cov`` (..., n, n). Leading axes make a batch.
    :param controls: (steps, ..., k), or None for a model with no control.
    :param zs: (steps, ..., m). A row of NaN is a step with no reading.
    :param feature: (d,), or None for a sensor with no landmark.
    :param gate: a reading whose NIS exceeds it is refused.

    ``dt``, ``feature`` and the three noise covariances are each one value, or have leading axes
    for the steps, for the batch, or for both in that order. The track's results are ``Updates``.
    """
    log = check_log(code, mean, cov, controls, dt, zs, feature, noise_cov, control_cov, process_cov)
    threshold = limit("gate", gate)
    outcome = None if log.batch else _on_floats(code, log, threshold)
    # Floats give up at the first trouble. Arrays go on far enough to say what it is.
    history, updates = outcome or _on_arrays(code, log, threshold)
    n = code.SIZES["state"]
    means, covs = history[:, :n], history[:, n + triangle(n)]
    if (negative := history[:, n + triangle(n).diagonal()] < 0).any():
        # Round-off can leave a variance that should be zero just below it, and that is harmless.
        variances = covs[:, range(n), range(n)]
        if (broken := negative & (variances < -1e-9 * np.abs(variances).max(axis=0))).any():
            raise ValueError(
                f"round-off made a variance negative at step {np.nonzero(broken)[0][0] - 1}: "
                "start with a smaller cov, or use estimation.EKF"
            )
    results: Any = Updates(updates, code.SIZES, log.batch, threshold)
    return Track(np.moveaxis(means, 1, -1), np.moveaxis(covs, (1, 2), (-2, -1)), results)


def _on_floats(code: Any, log: Log, gate: float) -> tuple[Array, list[Any]] | None:
    """The entries of every mean and covariance (steps + 1, entries), and the raw updates."""
    predict, update = code.predict, code.update
    mean, cov = log.mean.tolist(), log.cov.tolist()
    history, updates = [*mean, *cov], []
    rows = (repeat(a[0].tolist()) if len(a) == 1 else a.tolist() for a in log.series)
    try:
        for seen, u, (dt,), M, Q, z, feature, R in zip(log.seen.tolist(), *rows, strict=False):
            mean, cov = predict(mean, cov, u, dt, M, Q)
            raw = None
            if seen:
                new_mean, new_cov, nis, pivots, details = update(mean, cov, z, feature, R)
                if not (nis < math.inf and min(pivots) > 0):
                    return None
                if nis <= gate:
                    mean, cov = new_mean, new_cov
                raw = nis, details
            history += mean
            history += cov
            updates.append(raw)
        packed = np.fromiter(history, float, len(history)).reshape(len(updates) + 1, -1)
    except (ArithmeticError, ValueError, TypeError):
        return None
    return (packed, updates) if all_finite(packed) else None


@quietly
def _on_arrays(code: Any, log: Log, gate: float) -> tuple[Array, list[Any]]:
    """The same for a batch, whose axes come last: (steps + 1, entries, ...)."""
    n, updates = len(log.mean), []
    history = np.empty((len(log.seen) + 1, n + len(log.cov), *log.batch))
    _store(history[0], (*log.mean, *log.cov))
    rows = (repeat(list(map(np.asarray, a[0]))) if len(a) == 1 else a for a in log.series)
    for k, (seen, u, (dt,), M, Q, z, feature, R) in enumerate(zip(log.seen, *rows, strict=False)):
        before, now = history[k], history[k + 1]
        mean, cov = code.predict(before[:n], before[n:], u, dt, M, Q, ARRAYS)
        predicted = entries = [*map(np.asarray, mean), *cov]
        raw = None
        if seen.any():
            mean, cov, nis, pivots, details = code.update(entries[:n], cov, z, feature, R, ARRAYS)
            sound = seen & (nis < math.inf)
            for pivot in pivots:
                sound = sound & (pivot > 0)
            if (failed := seen & ~sound).any():
                raise _error(k, failed, predicted, details[: len(z) + len(R)])
            entries, raw = [*mean, *cov], (nis, details)
            if not (accepted := sound & (nis <= gate)).all():
                entries = list(map(np.where, repeat(accepted), entries, predicted))
        _store(now, entries)
        if not all_finite(now):
            raise _error(k, np.True_, entries, ())
        updates.append(raw)
    return history, updates


def _store(block: Array, entries: Iterable[Any]) -> None:
    for i, entry in enumerate(entries):
        block[i] = entry


def _error(step: int, failed: Any, from_model: Sequence[Any], from_sensor: Any) -> ValueError:
    """Why the filters marked in ``failed`` could not finish this step."""
    for cause, entries in [
        ("the model's step or its Jacobians are not finite", from_model),
        ("the sensor's prediction or Jacobian is not finite for this feature", from_sensor),
    ]:
        if any((failed & ~np.isfinite(entry)).any() for entry in entries):
            return ValueError(f"{cause} at step {step}")
    return ValueError(
        f"S is singular at step {step}: noise_cov is singular, or too small beside the "
        "prediction's covariance. Two certainties cannot be fused"
    )


class Updates(Sequence[Update | None]):
    """For each step, the ``Update`` that the EKF would have returned, or None with no reading.

    Building one takes longer than the step did, so each is built when it is asked for. In a batch,
    a filter without a reading has NaN for its innovation and its NIS.
    """

    def __init__(
        self, raw: list[Any], sizes: dict[str, int], batch: tuple[int, ...], gate: float
    ) -> None:
        self._raw, self._sizes, self._batch, self._gate = raw, sizes, batch, gate

    @cached_property
    def nis(self) -> Array:
        """The NIS of every step (steps, ...), with NaN where there was no reading."""
        scores = np.empty((len(self), *self._batch))
        _store(scores, (np.nan if raw is None else raw[0] for raw in self._raw))
        return scores

    @property
    def accepted(self) -> Array:
        """Whether each step (steps, ...) had a reading that passed the gate."""
        return self.nis <= self._gate

    def __len__(self) -> int:
        return len(self._raw)

    def __getitem__(self, step: Any) -> Any:
        if isinstance(step, slice):
            return [self[k] for k in range(len(self))[step]]
        if self._raw[step] is None:
            return None
        n, m, nis = self._sizes["state"], self._sizes["measurement"], self.nis[step]
        details = np.stack([np.broadcast_to(e, self._batch) for e in self._raw[step][1]], axis=-1)
        gain = details[..., -n * m :].reshape(*self._batch, n, m)
        update = Update(details[..., :m], details[..., m + triangle(m)], nis, gain)
        update.accepted = nis <= self._gate
        return update

    def __repr__(self) -> str:
        return f"<Updates: {len(self)} steps, {self.accepted.sum()} readings accepted>"
