"""What every filter's update returns."""

import math
from typing import Any, NamedTuple, Self

import numpy as np

from robolib._arguments import Array, all_finite
from robolib._linalg import inverse, quadratic


class _Innovation(NamedTuple):
    innovation: Array
    cov: Array
    nis: Any


class Update(_Innovation):
    """What a measurement looked like to the filter: the tuple ``(innovation, cov, nis)``.

    ``innovation`` (..., m) is measured minus predicted, ``cov`` (..., m, m) is its predicted
    covariance S, and ``nis`` (...) is v' S^-1 v. Three more things are attributes:

    - ``accepted`` says whether the measurement passed the gate.
    - ``gain`` (..., n, m) is the Kalman gain K. A particle filter has none, and gives None.
    - ``log_likelihood`` (...) is the logarithm of the density that the filter predicted for it.

    All of them describe the measurement as it was offered, also if the gate then refused it.
    """

    accepted: Any = True
    gain: Any = None
    _sampled: tuple[float, Array] | None = None  # particles' log mean of exp(-d²/2), and each R

    def __new__(cls, innovation: Array, cov: Array, nis: Any, gain: Any = None) -> Self:
        update = tuple.__new__(cls, (innovation, cov, nis))
        update.gain = gain
        return update

    @property
    def log_likelihood(self) -> Any:
        """The logarithm of p(z), given all the earlier measurements."""
        if self._sampled is not None:
            exponent, R = self._sampled
            return exponent - 0.5 * np.linalg.slogdet(math.tau * R).logabsdet.sum()
        return -0.5 * (self.nis + np.linalg.slogdet(math.tau * self.cov).logabsdet)

    def __repr__(self) -> str:
        shown = {"innovation": self.innovation, "nis": self.nis, "accepted": self.accepted}
        return describe("Update", **shown)


def nis_of(innovation: Array, S_inv: Array) -> Any:
    """The NIS, v' S^-1 v."""
    nis = quadratic(innovation, S_inv)
    if not (all_finite(nis) if nis.ndim else math.isfinite(nis)):
        raise ValueError("the sensor's measure is not finite for this feature")
    return nis


def invert(S: Array, R: Array) -> Array:
    """The inverse of the innovation's covariance ``S``, of which the sensor's share is ``R``."""
    try:
        return inverse(S)
    except np.linalg.LinAlgError:
        if not all_finite(S):
            raise ValueError("the sensor's jacobians are not finite for this feature") from None
        if np.linalg.eigvalsh(R).min() <= 0:
            raise ValueError(
                "noise_cov is singular, and so is the prediction: two certainties cannot be fused"
            ) from None
        return np.linalg.pinv(S, hermitian=True)  # R is there, but lost in the round-off of S


def describe(title: str, **arrays: Any) -> str:
    """``<title: name [numbers], ...>``, short enough to read whatever the arrays' size."""
    style: dict[str, Any] = {"threshold": 12, "formatter": {"float_kind": "{:.4g}".format}}
    parts = (f"{name} {np.array2string(np.asarray(a), **style)}" for name, a in arrays.items())
    return " ".join(f"<{title}: {', '.join(parts)}>".split())
