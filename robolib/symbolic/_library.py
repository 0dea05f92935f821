"""The library's models and sensors as equations again, taken from the chapters that derive them."""

from collections.abc import Callable
from typing import Any

import sympy as sp

from robolib.symbolic._derivation import derivation
from robolib.symbolic._generate import Generated
from robolib.symbolic._models import SymbolicModel, SymbolicSensor

# For each class: the chapter, the generated function that it calls, and the constants it passes.
_Row = tuple[str, str, Callable[[Any], Any]]
_MODELS: dict[str, _Row] = {
    "Unicycle": ("motion/unicycle", "unicycle.arc_step", lambda _: ()),
    "EulerUnicycle": ("motion/unicycle", "unicycle.euler_step", lambda _: ()),
    "Car": ("estimation/car", "car.step", lambda car: [car.wheelbase]),
    "FixedWing": ("estimation/aircraft", "aircraft.step", lambda wing: [wing.gravity]),
    "RelativeMotion": ("estimation/slam", "relative.step", lambda _: ()),
}
_SENSORS: dict[str, _Row] = {
    "RangeBearing": ("estimation/kalman", "range_bearing.measure", lambda _: ()),
    "Range": ("estimation/car", "car.range_measure", lambda sensor: [sensor.offset]),
    "Bearing": ("estimation/aircraft", "aircraft.bearing", lambda _: ()),
    "RelativePosition": ("estimation/slam", "relative.measure", lambda _: ()),
    "LineSensor": ("estimation/lines", "lines.measure", lambda sensor: sensor.mount),
}


def as_model(model: Any) -> SymbolicModel:
    """``model`` with its equations."""
    if isinstance(model, SymbolicModel):
        return model
    (state, control, (dt,)), next_state = _equations(model, "model", "motion_model", _MODELS, 3)
    return SymbolicModel(state, next_state, control, dt, model.angles)


def as_sensor(sensor: Any, model: SymbolicModel) -> SymbolicSensor:
    """``sensor`` with its equations, for the whole state of ``model``."""
    size = len(model.state)
    if not isinstance(sensor, SymbolicSensor):
        (pose, feature), measurement = _equations(sensor, "sensor", "sensor_model", _SENSORS, 2)
        rest = (sp.Dummy(symbol.name) for symbol in model.state[len(pose) :])
        sensor = SymbolicSensor((*pose, *rest), measurement, feature, sensor.angles)
    sensor._require_order_of(model)
    if len(sensor.state) != size:
        raise ValueError(
            f"the sensor's state {sensor.state} must be the model's, {model.state}, in that order"
        )
    return sensor


def _equations(
    part: Any, role: str, maker: str, table: dict[str, _Row], variables: int
) -> tuple[list[tuple[Any, ...]], tuple[Any, ...]]:
    """The symbols of the first ``variables`` arguments, and the result with its constants set."""
    kind = type(part)
    if kind.__name__ not in table or not kind.__module__.startswith("robolib.models"):
        raise ValueError(
            f"the {role} must come from {maker}, or be one of the library's {', '.join(table)}. "
            f"Write the equations of this {kind.__name__} in sympy and pass them to {maker}, or "
            "use estimation.EKF, which needs no equations"
        )
    chapter, path, constants = table[kind.__name__]
    name, function = path.split(".")
    modules = (m for m in vars(derivation(chapter)).values() if isinstance(m, Generated))
    request = next(m for m in modules if m.name == name)._requests[function]
    groups = [(g,) if isinstance(g, sp.Symbol) else tuple(g) for g in request.arguments.values()]
    symbols = [symbol for group in groups[variables:] for symbol in group]
    values = dict(zip(symbols, map(sp.S, constants(part)), strict=True))
    return groups[:variables], tuple(sp.S(entry).xreplace(values) for entry in request.returns)
