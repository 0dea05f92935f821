"""Generated code computes with real numbers. These rewrite sympy's expressions to suit that."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any

import sympy as sp


class _sign(sp.Function):
    def fdiff(self, argindex: int = 1) -> Any:
        return sp.S.Zero


class _abs(sp.Function):
    def fdiff(self, argindex: int = 1) -> Any:
        return _sign(self.args[0])


def jacobian(entries: Sequence[Any], symbols: Sequence[Any]) -> Any:
    """The matrix of derivatives. Unlike sympy, it takes every part of an entry to be real."""
    # Abs and sign get stand-ins, since sympy differentiates them as functions of a complex number.
    rows = [
        entry.replace(sp.Abs, _abs).replace(sp.sign, _sign) for entry in map(for_numbers, entries)
    ]
    matrix = sp.Matrix(len(rows), len(symbols), lambda i, j: rows[i].diff(symbols[j]))
    return matrix.replace(_abs, sp.Abs).replace(_sign, sp.sign)


def for_numbers(expression: Any) -> Any:
    """The same function of real numbers, in terms that the generator can write."""
    if expression.has(sp.re, sp.im, sp.conjugate, sp.Derivative):
        expression = expression.replace(sp.im, lambda a: sp.S.Zero)
        expression = expression.replace(sp.re, lambda a: a).replace(sp.conjugate, lambda a: a)
        expression = expression.replace(lambda e: isinstance(e, sp.Derivative), _derivative)
    for function, equal in _EQUAL.items():
        if expression.has(function):
            expression = expression.replace(function, equal)
    return expression


def _derivative(derivative: Any) -> Any:
    if isinstance(derivative.expr, sp.sign):
        return sp.S.Zero
    return derivative.doit(deep=False)


_EQUAL: dict[Any, Any] = {
    # The slope of a step is zero on both sides, and we take it to be zero at the step too.
    sp.DiracDelta: lambda *_: sp.S.Zero,
    sp.sec: lambda a: 1 / sp.cos(a),
    sp.csc: lambda a: 1 / sp.sin(a),
    sp.cot: lambda a: sp.cos(a) / sp.sin(a),
}


def without_overflow(expression: Any) -> Any:
    """Write exp(a) / (1 + exp(a)), which is NaN for a large a, as 1 / (exp(-a) + 1).

    The derivative of every smooth switch has this form.
    """
    if not expression.has(sp.exp):
        return expression
    for rewrite in (_factor_into_exponent, _divided_through):
        expression = expression.replace(lambda e: e.is_Mul, rewrite)
    return expression


def _factor_into_exponent(product: Any) -> Any:
    """sympy turns exp(a + 800.0) into 2.7e347 exp(a), and that number is too large for a float."""
    factor, exponential = product.args[0], next(_exponentials(product), None)
    if exponential is None or not factor.is_Float or 1e-30 < abs(factor) < 1e30:
        return product
    shift = sp.Integer(sp.log(abs(factor)))
    others = (each for each in product.args if each != exponential)
    return sp.Mul(*others, sp.exp(-shift).evalf(), sp.exp(exponential.exp + shift))


def _divided_through(product: Any) -> Any:
    for top, bottom in itertools.product(_exponentials(product), product.args):
        base, power = bottom.as_base_exp()
        if not (base.is_Add and power.is_Integer):
            continue
        for term, times in itertools.product(base.args, range(1, 1 - power)):
            for large in _exponentials(term):
                if (rest := sp.expand(top.exp - times * large.exp)).is_number:
                    inverse = sp.exp(-large.exp)
                    divided = sp.Add(*(sp.powsimp(each * inverse) for each in base.args))
                    others = (each for each in product.args if each not in (top, bottom))
                    return sp.Mul(*others, sp.exp(rest), base ** (power + times), divided**-times)
    return product


def _exponentials(product: Any) -> Iterator[Any]:
    return (factor for factor in sp.Mul.make_args(product) if isinstance(factor, sp.exp))


def fails_in_part(expression: Any) -> bool:
    """Whether a part of ``expression`` may have no value as a float where the whole has one."""
    for node in expression.atoms(sp.Function, sp.Pow, sp.Min, sp.Max):
        if any(map(_may_overflow, node.args)):
            return True
        if isinstance(node, sp.Piecewise):
            if any(not (p.exp.is_Integer and p.exp > 0) for p in node.atoms(sp.Pow)):
                return True
            if node.has(sp.log, sp.asin, sp.acos):
                return True
    return False


def _may_overflow(expression: Any) -> bool:
    bounded = all(power.exp.is_nonpositive for power in expression.atoms(sp.exp))
    return not bounded or expression.has(sp.sinh, sp.cosh)
