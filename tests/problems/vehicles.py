"""The new vehicles once more, written in numpy from the words of their questions."""

import numpy as np

CONSTANTS = {"r": 0.4, "b": 0.7, "d": 1.9, "k": 0.6, "tau": 1.7, "dt": 0.3, "c": 5.5}
SYMBOLS = {  # the state after the pose, and the control, as they are typed
    "wheelchair": ("", "omega_R omega_L"),
    "tractor": ("psi", "v omega"),
    "ship": ("omega", "v delta"),
    "rover": ("v", "a omega"),
    "hovercraft": ("v_x v_y", "a omega"),
    "trolley": ("r", "u omega"),
    "cleaning robot": ("", "v omega"),
}


def slopes(function, point):
    """The Jacobian by central differences."""
    steps = 1e-6 * np.eye(len(point))
    return np.array([(function(point + s) - function(point - s)) / 2e-6 for s in steps]).T


def rate(name, state, u, c):
    nose, last = np.exp(1j * state[2]), state[-1]
    if name == "wheelchair":
        right, left = c["r"] * np.asarray(u)
        velocity, rest = nose * (right + left) / 2, [(right - left) / c["b"]]
    elif name == "tractor":
        velocity = u[0] * nose
        rest = [u[1], (velocity / np.exp(1j * last)).imag / c["d"]]
    elif name == "ship":
        velocity, rest = u[0] * nose, [last, c["k"] * u[0] * u[1] - last / c["tau"]]
    elif name == "rover":
        velocity, rest = last * nose, [u[1], u[0] + (-1j * c["k"] / nose).real]
    elif name == "hovercraft":
        velocity = complex(*state[3:])
        push = u[0] * nose - c["k"] * velocity
        rest = [u[1], push.real, push.imag]
    elif name == "trolley":
        velocity, rest = last * u[0] * nose, [u[1], 0]
    else:
        velocity, rest = u[0] * nose + 1j * c["k"] * complex(*state[:2]), [u[1] + c["k"]]
    return np.array([velocity.real, velocity.imag, *rest])


def step(name, state, u, c):
    return state + c["dt"] * rate(name, state, u, c)


def awkward(name):
    """A state and a control with no special values, and the value of every symbol there."""
    more, controls = (names.split() for names in SYMBOLS[name])
    state, u = np.array([1.2, -2.1, 0.7, 0.45, -0.8][: 3 + len(more)]), np.array([1.3, 0.2])
    named = dict(zip(["x", "y", "theta", *more, *controls], [*state, *u], strict=True))
    return state, u, CONSTANTS | named


def constants(given):
    return given | {"dt": given[r"\Delta t"], "tau": given.get(r"\tau")}
