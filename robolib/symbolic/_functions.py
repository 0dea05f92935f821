"""Sympy functions that the generator knows how to write."""

import math
from functools import cache
from typing import Any

import sympy as sp

_SERIES_ORDER = 24
_NEGLIGIBLE = 1e-18


class wrap(sp.Function):
    """An angle brought into [-pi, pi]. Whole turns are constants, so its derivative is 1."""

    nargs = 1

    def fdiff(self, argindex: int = 1) -> Any:
        return sp.S.One


class Smooth(sp.Function):
    """The base of every function that :func:`smooth` returns."""

    nargs = 1
    variable: Any
    closed_form: Any
    polynomial: Any
    radius: float
    label: str

    @classmethod
    def eval(cls, argument: Any) -> Any:
        return cls.polynomial.subs(cls.variable, 0) if argument.is_zero else None

    def fdiff(self, argindex: int = 1) -> Any:
        slope = self.closed_form.diff(self.variable)
        name = f"{type(self).__name__}_prime"
        return _smooth(name, f"{self.label}'", self.variable, slope, self.radius)(self.args[0])

    def doit(self, **hints: Any) -> Any:
        return self.closed_form.subs(self.variable, self.args[0].doit(**hints))

    def _eval_evalf(self, prec: int) -> Any:
        return self.doit()._eval_evalf(prec) if self.args[0].is_number else None

    def __reduce_ex__(self, protocol: Any) -> Any:
        # pickle finds a class by its name in a module, and this one is in none.
        recipe = type(self).__name__, self.label, self.variable, self.closed_form, self.radius
        return _call_smooth, (recipe, self.args[0])

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        call = rf"{self.label}\left({printer._print(self.args[0])}\right)"
        return f"{call}^{{{exp}}}" if exp else call


def smooth(name: str, variable: Any, closed_form: Any, radius: float = 0.5) -> Any:
    """A sympy function for ``closed_form``, which has a removable singularity at ``variable = 0``.

    Generated code uses the Taylor polynomial within ``radius`` of zero, to as many terms as double
    precision can see, and the closed form outside. Derivatives are smooth functions too.
    ``f.polynomial`` is that polynomial, and ``expression.doit()`` puts the closed form back.
    """
    if closed_form.free_symbols != {variable}:
        raise ValueError(f"closed_form must depend on {variable} and on nothing else")
    radius = float(radius)
    if not 0 < radius < math.inf:
        raise ValueError(f"radius must be positive, not {radius:g}")
    return _smooth(name, rf"\operatorname{{{name}}}", variable, closed_form, radius)


def _call_smooth(recipe: tuple[Any, ...], argument: Any) -> Any:
    return _smooth(*recipe)(argument)


@cache
def _smooth(name: str, label: str, variable: Any, closed_form: Any, radius: float) -> Any:
    try:
        series = sp.series(closed_form, variable, 0, _SERIES_ORDER).removeO()
    except (sp.PoleError, NotImplementedError):
        raise ValueError(f"closed_form has no Taylor series at {variable} = 0") from None
    if not series.is_polynomial(variable):
        raise ValueError(f"the singularity of closed_form at {variable} = 0 is not removable")
    terms = [t for t in sp.Add.make_args(series) if abs(t.subs(variable, radius)) > _NEGLIGIBLE]
    polynomial = sp.Add(*terms)
    if sp.degree(polynomial, variable) >= _SERIES_ORDER - 2:
        raise ValueError(f"the series of {name} converges too slowly: choose a smaller radius")
    if not _agree(polynomial, closed_form, variable, radius):
        raise ValueError(
            f"{name} is not equal to its Taylor series within {radius:g} of zero. If it has a "
            "corner, keep that outside: for f(|a|), make f smooth, and call it on Abs(a). "
            "Otherwise choose a smaller radius"
        )
    members = {"variable": variable, "closed_form": closed_form, "polynomial": polynomial}
    return type(name, (Smooth,), {**members, "radius": radius, "label": label})


def _agree(polynomial: Any, closed_form: Any, variable: Any, radius: float) -> bool:
    # sympy expands on the right of zero only, and does not see a corner further out.
    points = [{variable: sp.Float(radius * share, 50)} for share in (-1, -0.37, 0.37, 1)]
    exact = [closed_form.xreplace(point).evalf(30) for point in points]
    if not all(value.is_finite for value in exact):
        return False
    gaps = [abs(polynomial.xreplace(p) - value) for p, value in zip(points, exact, strict=True)]
    return bool(max(gaps) <= 1e-10 * max(map(abs, exact)))
