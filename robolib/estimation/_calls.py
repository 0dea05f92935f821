"""The filters' calls of a user's model or sensor, with the arguments and the answers checked."""

from typing import Any

import numpy as np

from robolib._arguments import Array, all_finite, covariance, non_negative, real
from robolib.models import MotionModel, Sensor


def angles_of(part: Any) -> tuple[int, ...]:
    """The angular entries of a model's state or a sensor's measurement. It need not list any."""
    return tuple(getattr(part, "angles", ()))


def same_state(model: Any, sensor: Any) -> None:
    """Raise if both come from sympy equations, and list the state's symbols in different orders."""
    if hasattr(sensor, "_require_order_of"):
        sensor._require_order_of(model)


def control(u: Any, dt: Any, batch: tuple[int, ...]) -> tuple[Any, Any]:
    """The arguments of a prediction: each is shared by a ``batch`` of states, or given for each."""
    dt = non_negative("dt", dt)
    if type(dt) is not float and dt.shape != batch:
        raise ValueError(f"dt must be one number{_or_each(batch)}, not shape {dt.shape}")
    if u is not None:
        u = real("the control u", u)
        if u.shape[:-1] not in ((), batch):
            raise ValueError(f"the control u must be one vector{_or_each(batch)}, not {u.shape}")
    return u, dt


def _or_each(batch: tuple[int, ...]) -> str:
    return f", or one for each of {batch} states" if batch else ""


def noise(
    control_cov: Any, controls: int, process_cov: Any, n: int, batch: tuple[int, ...] = ()
) -> tuple[Array | None, Array | None]:
    """M and Q, or None for one that is not given."""
    if control_cov is not None and not controls:
        raise ValueError("control_cov is given, but there is no control: use process_cov")
    return (
        None if control_cov is None else covariance("control_cov", control_cov, controls, batch),
        None if process_cov is None else covariance("process_cov", process_cov, n, batch),
    )


def step(model: MotionModel, x: Array, u: Any, dt: Any) -> Array:
    """The states that follow ``x``."""
    moved = np.asarray(model.step(x, u, dt), float)
    if moved.shape != x.shape:
        raise _wrong(model, "step", f"a state of shape {x.shape}", f"shape {moved.shape}")
    if not all_finite(moved):
        raise _wrong(model, "step", "a finite state for this u and dt", "NaN or infinity")
    return moved


def linearize_motion(
    model: MotionModel, x: Array, u: Any, dt: Any, control_cov: Any, process_cov: Any
) -> tuple[Any, ...]:
    """The next state, and then F, G, M and Q, as :func:`kalman.predict` takes them."""
    batch, n = x.shape[:-1], x.shape[-1]
    u, dt = control(u, dt, batch)
    try:
        pair = model.jacobians(x, u, dt)
    except IndexError:
        if u is None or u.ndim:
            raise
        u = u[None]  # the caller gave one number, where this model reads u[0]
        pair = model.jacobians(x, u, dt)
    if not isinstance(pair, (tuple, list)) or len(pair) != 2:
        raise _wrong(model, "jacobians", "the pair (F, G)", f"{pair!r:.60}")
    F, G, controls = _matrix(model, "F", pair[0], batch, n, n), None, 0
    if control_cov is not None and u is not None:
        G = np.asarray(pair[1], float)
        controls = G.shape[-1] if G.ndim > 1 else np.atleast_1d(u).shape[-1]
        G = _matrix(model, "G", G, batch, n, controls)
    return step(model, x, u, dt), F, G, *noise(control_cov, controls, process_cov, n, batch)


def measure(sensor: Sensor, x: Array, feature: Any) -> Array:
    """What ``sensor`` would read, (..., m)."""
    expected = np.asarray(sensor.measure(x, feature), float)
    if expected.ndim < x.ndim:
        wanted = f"a vector for each state, shape {(*x.shape[:-1], 'm')}".replace("'", "")
        raise _wrong(sensor, "measure", wanted, f"shape {expected.shape}")
    return expected


def linearize_sensor(sensor: Sensor, x: Array, feature: Any) -> tuple[Array, Array, Any]:
    """The expected measurement, its Jacobian H, and the unchecked one for the feature."""
    pair = sensor.jacobians(x, feature)
    if not isinstance(pair, (tuple, list)) or not pair:
        wanted = "the pair (H, H_feature), whose second part may be None"
        raise _wrong(sensor, "jacobians", wanted, "H alone")
    expected = measure(sensor, x, feature)
    H = _matrix(sensor, "H", pair[0], expected.shape[:-1], expected.shape[-1], x.shape[-1])
    return expected, H, pair[-1]


def feature_jacobian(sensor: Sensor, H_m: Any, H: Array) -> Array:
    """The sensor's Jacobian (..., m, 2) with respect to a landmark, to go beside ``H``."""
    return _matrix(sensor, "H_feature", H_m, H.shape[:-2], H.shape[-2], 2)


def finite_jacobians(result: Array) -> Array:
    """``result``, which was computed from the model's Jacobians, unless they spoiled it."""
    if not all_finite(result):
        raise ValueError("the model's jacobians are not finite for this u and dt")
    return result


def _matrix(
    part: Any, name: str, value: Any, batch: tuple[int, ...], rows: int, columns: int
) -> Array:
    matrix = np.asarray(value, float)
    if matrix.shape != (*batch, rows, columns) and not _shared(matrix, batch, (rows, columns)):
        wanted = f"a pair in which {name} has shape {(*batch, rows, columns)}"
        raise _wrong(part, "jacobians", wanted, f"shape {matrix.shape}")
    return matrix


def _shared(matrix: Array, batch: tuple[int, ...], shape: tuple[int, int]) -> bool:
    """Whether ``matrix`` has the right ``shape``, and serves several members of the batch."""
    leading = zip(matrix.shape[-3::-1], batch[::-1], strict=False)
    fits = matrix.ndim <= len(batch) + 2 and all(size in (1, wanted) for size, wanted in leading)
    return fits and matrix.shape[-2:] == shape


def _wrong(part: Any, method: str, wanted: str, got: str) -> ValueError:
    kind = "sensor" if hasattr(part, "measure") else "model"
    return ValueError(f"the {kind}'s {method} must return {wanted}, but gave {got}")
