"""Models and sensors of several shapes, for the tests of the models and of the compiled filter."""

from functools import cache

import sympy as sp

from robolib.symbolic import motion_model, sensor_model, smooth

x, y, z, theta, v, omega, vx, vy, vz, dt, m_x, m_y = sp.symbols(
    "x y z theta v omega v_x v_y v_z dt m_x m_y"
)
POSE, RATE = [x, y, theta], [v * sp.cos(theta), v * sp.sin(theta), omega]


@cache
def unicycle():
    """With range and bearing to a landmark."""
    seen = [sp.sqrt((m_x - x) ** 2 + (m_y - y) ** 2), sp.atan2(m_y - y, m_x - x) - theta]
    return (
        motion_model(POSE, rate=RATE, control=[v, omega], angles=[theta]),
        sensor_model(POSE, seen, [m_x, m_y], angles=[-1]),
    )


@cache
def ball():
    """Six states and no control, seen by a radar that needs no landmark."""
    state = sp.Matrix([x, vx, y, vy, z, vz])
    moved = state + dt * sp.Matrix([vx, 0, vy, 0, vz, -0.1 * vz * abs(vz) - 1])
    seen = [sp.sqrt((x + 30) ** 2 + y**2 + z**2), sp.atan2(y, x + 30), z]
    return motion_model(state, moved, dt=dt), sensor_model(state, seen, angles=[1])


@cache
def cart():
    """One of everything, with a guarded branch, a smooth function and a symbol called F."""
    F, sinc = sp.Symbol("F"), smooth("sinc", v, sp.sin(v) / v)
    push = sp.Piecewise((sp.sqrt(F), F > 0), (F, True))
    return motion_model(x, x + push * dt + sinc(x) / 9, F, dt), sensor_model(x, x - m_x, m_x)
