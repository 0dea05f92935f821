"""The extended Kalman filter for one model and one sensor, multiplied out on symbols."""

from __future__ import annotations

from typing import Any

import sympy as sp
from numpy.typing import ArrayLike

from robolib.symbolic._formulas import Function
from robolib.symbolic._functions import wrap
from robolib.symbolic._generate import Generated, generate
from robolib.symbolic._library import as_model, as_sensor
from robolib.symbolic._models import PAGE, SymbolicModel, SymbolicSensor

_ROUND_OFF = 1e-14  # of a variance in S; a smaller pivot has no correct digits


class CompiledFilter:
    """What :func:`compile_filter` returns. ``code`` is the generated module."""

    def __init__(self, code: Generated) -> None:
        self.code = code

    def __call__(
        self,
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
    ) -> Any:
        """Filter a whole log, and return a ``Track``: see ``estimation.compiled.run``."""
        # Not at the top: the generator must work while the stored code that this needs is missing.
        from robolib.estimation.compiled import run

        log = controls, dt, zs, feature
        return run(self.code, mean, cov, *log, noise_cov, control_cov, process_cov, gate)

    def __repr__(self) -> str:
        sizes = ", ".join(f"{name} {size}" for name, size in self.code.SIZES.items())
        return f"<compiled EKF: {sizes}>"


def compile_filter(
    model: Any, sensor: Any, *, name: str = "ekf", chapter: str = PAGE
) -> CompiledFilter:
    """The EKF for ``model`` and ``sensor`` as straight-line code, which filters whole logs.

    They come from :func:`motion_model` and :func:`sensor_model`, or from ``robolib.models``.
    ``name`` and ``chapter`` matter only for storing the result's ``code``, as in :func:`generate`.
    """
    model = as_model(model)
    sensor = as_sensor(sensor, model)
    code = generate(name, chapter, predict=_predict(model), update=_update(sensor, model.angles))
    sizes = (
        f'{{"state": {len(model.state)}, "control": {len(model.control)}, '
        f'"measurement": {len(sensor.measurement)}, "feature": {len(sensor.feature)}}}'
    )
    facts = f"\n\nSIZES = {sizes}\nANGLES: tuple[int, ...] = {model.angles}\n"
    return CompiledFilter(Generated(name, chapter, code.source + facts))


def _predict(model: SymbolicModel) -> Function:
    n, steps = len(model.state), _Steps()
    P, M, Q = _symmetric("P", n), _symmetric("M", len(model.control)), _symmetric("Q", n)
    f, F, G = steps.name(f=sp.Matrix(model.next_state), F=model.F, G=model.G)
    FP, GM = steps.name(FP=F * P, GM=G * M)
    return Function(
        {"state": model.state, "cov": _upper(P), "control": model.control, "dt": model.dt}
        | {"control_cov": _upper(M), "process_cov": _upper(Q)},
        {"mean": _wrapped(f, model.angles), "new_cov": _upper(FP * F.T + GM * G.T + Q)},
        "The EKF's prediction. A covariance is given by its upper triangle, row by row.",
        plain=True,
        steps=steps,
    )


def _update(sensor: SymbolicSensor, angles: tuple[int, ...]) -> Function:
    x, m, steps = sp.Matrix(sensor.state), len(sensor.measurement), _Steps()
    P, R = _symmetric("P", len(x)), _symmetric("R", m)
    z = sp.Matrix([sp.Dummy(f"z_{i}") for i in range(m)])
    innovation = sp.Matrix(_wrapped(z - sp.Matrix(sensor.measurement), sensor.angles))
    nu, H = steps.name(nu=innovation, H=sensor.H)
    (PH,) = steps.name(PH=P * H.T)
    (S,) = steps.name(S=_mirrored(H * PH + R))

    # K = P H' S^-1, by Gauss's elimination: S = L D L', where L has ones on its diagonal.
    L, D, rest = sp.eye(m), [], S
    for i in range(m):
        D.append(rest[0, 0])
        (L[i + 1 :, i],) = steps.name(**{f"L{i}": rest[1:, 0] / D[i]})
        (rest,) = steps.name(**{f"S{i}": _mirrored(rest[1:, 1:] - L[i + 1 :, i] * rest[0, 1:])})
    Y = PH.T.row_join(nu)  # becomes L^-1 (H P, nu)
    for i in range(1, m):
        (Y[i, :],) = steps.name(**{f"Y{i}": Y[i, :] - L[i, :i] * Y[:i, :]})
    K = sp.zeros(len(x), m)
    for i in reversed(range(m)):
        (K[:, i],) = steps.name(**{f"K{i}": Y[i, :-1].T / D[i] - K * L[:, i]})

    # Joseph's form, A (I - K H)' + K R K' with A = (I - K H) P, is A - (A H' - K R) K'.
    (A,) = steps.name(A=P - K * PH.T)
    (B,) = steps.name(B=A * H.T - K * R)
    pivots = [D[0], *(D[i] - _ROUND_OFF * S[i, i] for i in range(1, m))]
    return Function(
        {"state": x, "cov": _upper(P), "z": z, "feature": sensor.feature, "noise_cov": _upper(R)},
        {
            "mean": _wrapped(x + K * nu, angles),
            "new_cov": _upper(A - B * K.T),
            "nis": sum(Y[i, -1] ** 2 / D[i] for i in range(m)),
            "pivots": pivots,
            "details": [*nu, *_upper(S), *K],
        },
        "The EKF's update. The pivots are positive unless S is singular. The details are the "
        "innovation, S and the gain.",
        plain=True,
        steps=steps,
    )


class _Steps(list[dict[Any, Any]]):
    """The intermediate results of a function. Naming them keeps every expression short."""

    def name(self, **matrices: Any) -> list[Any]:
        """Each matrix with a new symbol for every entry that needs computing. 0 and 1 stay."""
        symbols: dict[Any, Any] = {}
        named = [sp.Matrix(matrix) for matrix in matrices.values()]
        for letter, matrix in zip(matrices, named, strict=True):
            for (i, j), value in sorted(matrix.todok().items()):
                if not (value.is_Atom or (-value).is_Atom):
                    index = i + j if 1 in matrix.shape else f"{i}{j}"
                    matrix[i, j] = symbols.setdefault(value, sp.Dummy(f"{letter}_{index}"))
        self.append({symbol: value for value, symbol in symbols.items()})
        return named


def _symmetric(letter: str, n: int) -> Any:
    return _mirrored(sp.Matrix(n, n, lambda i, j: sp.Dummy(f"{letter}_{i}{j}")))


def _mirrored(A: Any) -> Any:
    return sp.Matrix(*A.shape, lambda i, j: A[min(i, j), max(i, j)])


def _upper(A: Any) -> list[Any]:
    return [A[i, j] for i in range(A.rows) for j in range(i, A.cols)]


def _wrapped(vector: Any, angles: tuple[int, ...]) -> list[Any]:
    return [wrap(entry) if i in angles else entry for i, entry in enumerate(vector)]
