"""A user's own equations as a motion model or a sensor, for every filter in the library."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from robolib._arguments import Array, all_finite, non_negative, shaped
from robolib._numeric import quietly, unpack
from robolib.angles import difference
from robolib.symbolic._formulas import Function, angle_indices, require_supplied
from robolib.symbolic._generate import generate
from robolib.symbolic._real import jacobian

PAGE = "reference/generator"


class SymbolicModel:
    """What :func:`motion_model` returns. ``F`` and ``G`` are the Jacobians, in sympy."""

    def __init__(self, state: Any, next_state: Any, control: Any, dt: Any, angles: Any) -> None:
        self.state, self.next_state, self.control, self.dt = state, next_state, control, dt
        self.angles: tuple[int, ...] = angles
        self.F, self.G = jacobian(next_state, state), jacobian(next_state, control)
        inputs = {"state": state, "control": control, "dt": dt}
        self.code = generate(
            "model",
            PAGE,
            step=Function(inputs, next_state, "The next state.", angles),
            jacobians=Function(inputs, {"F": self.F, "G": self.G}, "The Jacobians of the step."),
        )

    def step(self, x: ArrayLike, u: ArrayLike | None, dt: ArrayLike) -> Array:
        """The state (..., n) after holding the control ``u`` (..., m), or None, for ``dt``."""
        return _evaluate("model", self.code.step, self._arguments(x, u, dt))

    def jacobians(self, x: ArrayLike, u: ArrayLike | None, dt: ArrayLike) -> tuple[Array, Array]:
        """With respect to the state (..., n, n) and to the control (..., n, m)."""
        return _evaluate("model", self.code.jacobians, self._arguments(x, u, dt))

    def _arguments(self, x: Any, u: Any, dt: Any) -> list[tuple[str, Any, int]]:
        if not self.control and u is not None and np.size(u):
            raise ValueError("this model has no control, so the control u must be None")
        if self.control and u is None:
            raise ValueError(
                f"the control u cannot be None: this model's control is {self.control}"
            )
        dt = non_negative("dt", dt)
        return [("state", x, len(self.state)), ("control", u, len(self.control)), ("dt", dt, 0)]

    def __repr__(self) -> str:
        return (
            f"<motion model: state {self.state}, control {self.control or None}, "
            f"angles {[self.state[i] for i in self.angles]}>"
        )


class SymbolicSensor:
    """What :func:`sensor_model` returns. ``H`` and ``H_feature`` are the Jacobians, in sympy."""

    def __init__(self, state: Any, measurement: Any, feature: Any, angles: Any) -> None:
        self.state, self.measurement, self.feature = state, measurement, feature
        self.angles: tuple[int, ...] = angles
        self.H, self.H_feature = jacobian(measurement, state), jacobian(measurement, feature)
        inputs, both = {"state": state, "feature": feature}, {"H": self.H, "H_m": self.H_feature}
        self.code = generate(
            "sensor",
            PAGE,
            measure=Function(inputs, measurement, "The measurement without noise.", angles),
            jacobians=Function(inputs, both, "The Jacobians of the measurement."),
        )

    def measure(self, x: ArrayLike, feature: ArrayLike | None = None) -> Array:
        """The noise-free measurement (..., m) from the state ``x`` (..., n)."""
        return _evaluate("sensor", self.code.measure, self._arguments(x, feature))

    def jacobians(self, x: ArrayLike, feature: ArrayLike | None = None) -> tuple[Array, Array]:
        """With respect to the state (..., m, n) and to the feature (..., m, d)."""
        return _evaluate("sensor", self.code.jacobians, self._arguments(x, feature))

    def locate(self, x: ArrayLike, z: ArrayLike) -> Array:
        """The feature (d,) that gives the measurement ``z`` (d,) from the state ``x`` (n,).

        Newton's method looks for it from several starts. Those that arrive must agree.
        """
        size = len(self.feature)
        if not size:
            raise ValueError("this sensor looks at no feature, so give None in place of a landmark")
        if size != len(self.measurement):
            raise ValueError(
                f"a measurement of {len(self.measurement)} entries cannot place a landmark of "
                f"{size}: call add_landmark first"
            )
        x = shaped("the state x", x, (len(self.state),))
        z = shaped("the measurement z", z, (size,))
        # The starts lie in all directions, on a spiral that misses every round number.
        # One spiral is about the origin, and one about the state's first entries, its position.
        spiral = [2.0**k * np.cos(2.4 * k + 1 + 1.6 * np.arange(size)) for k in range(8)]
        starts = [*spiral, *(np.resize(x, size) + offset / 2 for offset in spiral)]
        found = [f for start in starts if (f := self._newton(x, z, start)) is not None]
        if not found or not np.allclose(found, found[0], rtol=1e-9, atol=1e-6):
            raise ValueError(
                f"the measurement z fits {'several landmarks' if found else 'no landmark'}: "
                "call add_landmark first"
            )
        return found[0]

    def _misfit(self, x: Array, z: Array, feature: Array) -> float:
        miss = difference(z, self.measure(x, feature), self.angles)
        return float(miss @ miss)

    def _require_order_of(self, model: Any) -> None:
        state = model.state if isinstance(model, SymbolicModel) else self.state
        if any(s in state and state.index(s) != i for i, s in enumerate(self.state)):
            raise ValueError(
                f"the sensor's state {self.state} must be the model's, {state}, in that order"
            )

    def _newton(self, x: Array, z: Array, feature: Array) -> Array | None:
        for _ in range(50):
            try:
                miss = difference(z, self.measure(x, feature), self.angles)
                step = np.linalg.solve(self.jacobians(x, feature)[1], miss)
                while self._misfit(x, z, feature + step) > miss @ miss and step @ step > 1e-18:
                    step = step / 2  # a whole step may overshoot
            except ValueError:  # a singular matrix, or a point where the sensor is undefined
                return None
            feature = feature + step
            if math.hypot(*step) < 1e-9 + 1e-13 * math.hypot(*feature):
                return feature if np.allclose(z + miss, z, atol=1e-6) else None
        return None

    def _arguments(self, x: Any, feature: Any) -> list[tuple[str, Any, int]]:
        if not self.feature and feature is not None and np.size(feature):
            raise ValueError(
                "this sensor looks at no feature, so feature must be None; noise_cov comes after it"
            )
        return [("state", x, len(self.state)), ("feature", feature, len(self.feature))]

    def __repr__(self) -> str:
        return (
            f"<sensor model: state {self.state}, feature {self.feature or None}, "
            f"measures {self.measurement}, angles {list(self.angles)}>"
        )


@quietly
def _evaluate(part: str, function: Any, arguments: list[tuple[str, Any, int]]) -> Any:
    """Call generated code, and give one named error wherever the equations have no value."""
    try:
        result = function(*(value for _, value, _ in arguments))
        if all(map(all_finite, result if isinstance(result, tuple) else [result])):
            return result
    except (ArithmeticError, ValueError, TypeError):
        pass
    unpack(*(each for each in arguments if each[2] or each[0] == "dt"))  # names a bad argument
    raise ValueError(
        f"the {part}'s {function.__name__} has no finite value for these arguments: look for a "
        "division by zero, or a root or a logarithm outside its domain, and guard it by a Piecewise"
    )


def motion_model(
    state: Any,
    next_state: Any = None,
    control: Any = (),
    dt: Any = None,
    angles: Any = (),
    *,
    rate: Any = None,
    method: str = "euler",
) -> SymbolicModel:
    """A motion model from sympy equations. Its Jacobians are derived.

    :param state: the state's symbols. This and the other vectors are lists, or sympy matrices.
    :param next_state: the state after one step, in terms of the state, the control and ``dt``.
    :param control: the control's symbols. With none, filters are given None for the control.
    :param dt: the symbol for the length of a step, if the equations have one.
    :param angles: the entries of the state that are angles, by index or by symbol.
    :param rate: in place of ``next_state``, the state's derivative with respect to time.
    :param method: how a step integrates ``rate``: ``"euler"``, or ``"rk4"`` for Runge-Kutta.
    """
    if (next_state is None) == (rate is None):
        raise ValueError("give either next_state or rate")
    if method not in _METHODS or (rate is None and method != "euler"):
        raise ValueError(f"method must be 'euler' or 'rk4', and needs a rate; it is {method!r}")
    if dt is not None and not isinstance(dt, sp.Symbol):
        raise ValueError(f"dt must be the symbol for the length of a step, not {dt!r}")
    dt = sp.Dummy("dt") if dt is None else dt
    state, control, _ = _symbols(state=state, control=control, dt=dt)
    name = "next_state" if rate is None else "rate"
    equations = _expressions(name, next_state if rate is None else rate)
    if len(equations) != len(state):
        raise ValueError(f"{name} has {len(equations)} entries, but state has {len(state)}")
    advice = ". List it in state or control, pass it as dt, or replace it by a number with subs"
    require_supplied(name, equations, {*state, *control, dt}, advice)
    if rate is not None:
        equations = tuple(_METHODS[method](sp.Matrix(state), sp.Matrix(equations), dt))
    return SymbolicModel(state, equations, control, dt, _angles(angles, state))


def sensor_model(
    state: Any, measurement: Any, feature: Any = (), angles: Any = ()
) -> SymbolicSensor:
    """A sensor from sympy equations. Its Jacobians are derived.

    :param state: all of the state's symbols, in the motion model's order.
    :param measurement: what the sensor reads without noise, in terms of the state and the feature.
    :param feature: the symbols of the landmark. With none, filters are given None for it.
    :param angles: the indices of the entries of the measurement that are angles.
    """
    state, feature = _symbols(state=state, feature=feature)
    measurement = _expressions("measurement", measurement)
    if not measurement:
        raise ValueError("measurement must have at least one entry")
    advice = ". List it in state or feature, or replace it by a number with subs"
    require_supplied("measurement", measurement, {*state, *feature}, advice)
    return SymbolicSensor(state, measurement, feature, _angles(angles, measurement))


def _euler(x: Any, rate: Any, dt: Any) -> Any:
    return x + rate * dt


def _runge_kutta(x: Any, rate: Any, dt: Any) -> Any:
    k = [rate]
    for time in (dt / 2, dt / 2, dt):
        k.append(rate.xreplace(dict(zip(x, x + time * k[-1], strict=True))))
    return x + dt / 6 * (k[0] + 2 * k[1] + 2 * k[2] + k[3])


_METHODS: dict[str, Callable[[Any, Any, Any], Any]] = {"euler": _euler, "rk4": _runge_kutta}


def _listed(name: str, value: Any) -> list[Any]:
    if isinstance(value, set | frozenset | dict):
        raise ValueError(f"{name} must be a list, which has an order, not a {type(value).__name__}")
    if isinstance(value, sp.MatrixBase):
        if min(value.shape) > 1:
            raise ValueError(f"{name} must be one row or one column, not of shape {value.shape}")
        return list(value)
    if isinstance(value, Iterable) and not isinstance(value, str):
        return list(value)
    return [] if value is None else [value]


def _expressions(name: str, value: Any) -> tuple[Any, ...]:
    entries = _listed(name, value)
    for entry in entries:
        if not isinstance(entry, sp.Expr | int | float | np.number) or hasattr(entry, "rows"):
            raise ValueError(f"{name} must hold sympy expressions, not {entry!r:.60}")
    return tuple(map(sp.S, entries))


def _symbols(**groups: Any) -> list[tuple[Any, ...]]:
    listed = {name: tuple(_listed(name, value)) for name, value in groups.items()}
    seen = set()
    for name, symbols in listed.items():
        for symbol in symbols:
            if not isinstance(symbol, sp.Symbol):
                raise ValueError(f"{name} must hold sympy symbols, not {symbol!r:.60}")
            if symbol in seen:
                raise ValueError(f"{name} lists the symbol {symbol}, which is already in use")
            seen.add(symbol)
    if not listed["state"]:
        raise ValueError("state must have at least one symbol")
    return list(listed.values())


def _angles(angles: Any, entries: Sequence[Any]) -> tuple[int, ...]:
    indices = [
        entries.index(a) if isinstance(a, sp.Symbol) and a in entries else a
        for a in _listed("angles", angles)
    ]
    return angle_indices(indices, len(entries))
