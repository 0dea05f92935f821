"""Drive a model, and draw its noise."""

import numpy as np
from numpy.typing import ArrayLike

from robolib._arguments import Array, covariance, finite, generator
from robolib._linalg import root
from robolib.angles import _wrap_entries
from robolib.models._motion import MotionModel


def rollout(
    model: MotionModel,
    start: ArrayLike,
    controls: ArrayLike,
    dt: float,
    disturbances: ArrayLike | None = None,
) -> Array:
    """The states (steps + 1, ..., n) that ``controls`` (steps, ..., m) lead to, ``start`` first.

    ``disturbances`` (steps, ..., n) are added to the state, one after each step.
    """
    states, controls = [finite("start", start)], finite("controls", controls)
    if controls.ndim < 2:
        raise ValueError(f"controls must have shape (steps, ..., m), not {controls.shape}")
    pushes = None if disturbances is None else finite("disturbances", disturbances)
    if pushes is not None and (pushes.ndim < 2 or len(pushes) != len(controls)):
        raise ValueError(f"disturbances must have one row per control, not shape {pushes.shape}")
    for k, u in enumerate(controls):
        state = model.step(states[-1], u, dt)
        states.append(state if pushes is None else _wrap_entries(state + pushes[k], model.angles))
    states[0] = np.broadcast_to(states[0], states[-1].shape)
    return np.array(states)


def sample_noise(
    cov: ArrayLike, shape: int | tuple[int, ...], rng: np.random.Generator | int
) -> Array:
    """Zero-mean Gaussian vectors ``(*shape, n)`` with covariance ``cov`` (n, n).

    ``cov`` may be singular. A seed gives the same draws in the browser as on the desktop.
    """
    cov = np.atleast_2d(finite("cov", cov))
    size = cov.shape[-1]
    draws = generator("rng", rng).standard_normal((*np.atleast_1d(shape).astype(int), size))
    return draws @ root(covariance("cov", cov, size)).T
