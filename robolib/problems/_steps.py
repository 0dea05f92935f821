"""The blackboard steps that many problems share."""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp
from sympy.printing.latex import LatexPrinter

from robolib.problems._quantity import Quantity, at, bindings, quantity
from robolib.problems._question import Question
from robolib.problems._text import tex


def jacobian_steps(names: str | Sequence[str], jacobian: Any, variables: Any) -> list[Any]:
    """Working for a Jacobian, entry by entry. ``names`` is one for each row, or one like ``f``."""
    if isinstance(names, str):
        rows = range(1, jacobian.rows + 1)
        names = [f"{names}_{{{i}}}" for i in rows] if jacobian.rows > 1 else [names]
    steps: list[Any] = [
        {
            rf"\frac{{\partial {name}}}{{\partial {tex(variable)}}}": entry
            for variable, entry in zip(variables, row, strict=True)
            if entry != 0
        }
        for name, row in zip(names, jacobian.tolist(), strict=True)
    ]
    return [*steps, "The other derivatives are zero."] if 0 in [*jacobian] else steps


class _Arithmetic(LatexPrinter):
    def _as_ordered_terms(self, expr: Any, order: Any = None) -> list[Any]:
        terms = super()._as_ordered_terms(expr, order)
        return sorted(terms, key=lambda term: (term.could_extract_minus_sign(), not term.is_Symbol))


@lru_cache(maxsize=1024)
def _with_gaps(formula: Any, symbols: tuple[sp.Symbol, ...]) -> str:
    gaps = {symbol: sp.Symbol(f"<{i:03}>") for i, symbol in enumerate(symbols)}
    return _Arithmetic({"mul_symbol": "dot", "inv_trig_style": "full"}).doprint(
        formula.xreplace(gaps)
    )


def substituted(formula: Any, values: Mapping[Any, Any]) -> str:
    """LaTeX for a sympy formula with numbers written in place of its symbols."""
    single = bindings(values)
    numbers = [*single.values()]

    def fill(gap: re.Match[str]) -> str:
        text = tex(numbers[int(gap[1])])
        before, after = gap.string[: gap.start()], gap.string[gap.end() :]
        leads = before.rstrip().endswith(("(", "{", "&", "\\\\", ",")) or not before
        powered = after.startswith("^")
        needs = (text.startswith("-") and not leads) or (
            powered and not re.fullmatch(r"[\d.]+", text)
        )
        return rf"\left({text}\right)" if needs else text

    frozen = formula.as_immutable() if isinstance(formula, sp.MatrixBase) else sp.S(formula)
    text = re.sub(r"<(\d{3})>", fill, _with_gaps(frozen, tuple(single)))
    return text.replace(r"\operatorname{atan}_{2}", r"\mathrm{atan2}")


def substitution_steps(
    names: str | Sequence[str], formula: Any, values: Mapping[Any, Any]
) -> dict[str, Any]:
    """Working of the form name = formula = numbers = result, for each entry that has symbols.

    ``names`` is one name for each entry, or the name of the whole, which then gets subscripts.
    """
    matrix = formula if isinstance(formula, sp.MatrixBase) else sp.Matrix([formula])
    if isinstance(names, str):
        places = [f"{i + 1}{j + 1}" for i, j in np.ndindex(matrix.shape)]
        if 1 in matrix.shape:
            places = [str(i + 1) for i in range(len(matrix))]
        names = [f"{{{names}}}_{{{p}}}" for p in places] if len(matrix) > 1 else [names]
    results = np.ravel(at(matrix, values).value)
    return {
        name: (entry, result) if entry.is_Symbol else [entry, (substituted(entry, values), result)]
        for name, entry, result in zip(names, matrix, results, strict=True)
        if entry.free_symbols
    }


def ask_covariance(q: Question, F: Any, P: Any, Q: Any) -> Quantity:
    """Ask for the predicted covariance, for 3 marks. The arguments are matrices (n, n)."""
    F, P = quantity(F), quantity(P)
    carried = F @ P @ F.T
    return q.number(
        "Compute the predicted covariance.",
        "P^-",
        carried + Q,
        marks={r"The formula $F P F^\top + Q$": 1, r"The product $F P F^\top$": 1, "The sum": 1},
        hint=r"Multiply $F P$ first. The result is symmetric, so you need only half of it.",
        working=[
            r"The prediction is $P^- = F P F^\top + Q$. Multiply from the left, and then add $Q$.",
            {"F P": F @ P, r"F P F^\top": carried},
        ],
        mistakes={
            "the process noise Q is left out.": carried,
            "the transpose is on the wrong side, as in Fᵀ P F.": F.T @ P @ F + Q,
        },
    )


def ask_update(
    q: Question,
    mean: Any,
    P: Any,
    H: Any,
    R: Any,
    innovation: Any,
    *,
    angles: Sequence[int] = (),
    covariance: bool = True,
) -> tuple[Quantity, Quantity]:
    """Ask for S, K, the new mean and, with ``covariance``, the new P: 2 marks each.

    ``mean`` (n,) and ``P`` (n, n) are the predicted ones, ``H`` is (m, n) and ``R`` is (m, m), or a
    number if m is 1. ``angles`` lists the state's angles. Returns the new mean and covariance.
    """
    mean, P = quantity(mean), quantity(P)
    H = quantity(H).reshape(-1, len(mean))
    single = len(H) == 1
    shape = () if single else (len(H), len(H))
    R, innovation = quantity(R).reshape(shape), quantity(innovation).reshape(shape[:1])
    row = H[0] if single else H
    cross = P @ row.T
    S = q.number(
        "Compute the covariance of the innovation.",
        "S",
        row @ cross + R,
        marks={r"The product $P^- H^\top$": 1, r"$S = H P^- H^\top + R$": 1},
        hint=r"Work out $P^- H^\top$ first and keep it, because the gain needs it too.",
        working=[
            r"The product $P^- H^\top$ serves twice, so we write it down first.",
            {r"P^- H^\top": cross},
            {"S": (r"H \, (P^- H^\top) + R", f"{tex(row @ cross)} + {tex(R)}")},
        ],
        mistakes={"the measurement noise R is left out.": row @ cross},
    )
    K = q.number(
        "Compute the Kalman gain.",
        "K",
        cross / S if single else cross @ S.inv(),
        marks={r"The formula $K = P^- H^\top S^{-1}$": 1, "Its value": 1},
        hint=r"$K = P^- H^\top S^{-1}$, and you already have both factors.",
        working=[
            "$S$ is a number, so its inverse is a division." if single else {"S^{-1}": S.inv()},
            {
                "K": (
                    r"P^- H^\top S^{-1}",
                    rf"\frac{{1}}{{{tex(S)}}} {tex(cross)}"
                    if single
                    else tex(cross) + tex(S.inv()),
                )
            },
        ],
        mistakes={"S is not inverted.": cross * S if single else cross @ S},
    )
    step = K * innovation if single else K @ innovation
    updated = q.number(
        "Compute the updated estimate.",
        r"\hat{\mathbf x}^+",
        mean + step,
        angles=angles,
        marks={r"The correction $K \nu$": 1, "Adding it to the predicted state": 1},
        hint="The gain turns the innovation into a correction of the predicted state.",
        working={
            r"\hat{\mathbf x}^+": (r"\hat{\mathbf x}^- + K \nu", f"{tex(mean)} + {tex(step)}")
        },
        mistakes={"the correction is subtracted.": mean - step, "no correction is made.": mean},
    )
    gained = K[:, None] * cross[None] if single else K @ cross.T
    if not covariance:
        return updated, P - gained
    return updated, q.number(
        "Compute the updated covariance.",
        "P^+",
        P - gained,
        marks={r"The formula $(I - K H) P^-$, or one equal to it": 1, "Its value": 1},
        hint=r"$(I - K H) P^- = P^- - K \, (P^- H^\top)^\top$, and you already have both factors.",
        working=[
            r"$P^+ = P^- - K H P^-$, where $H P^-$ is the transpose of $P^- H^\top$ from above.",
            {"K H P^-": gained},
            "Subtract this from $P^-$. As a check, no variance may grow or become negative.",
        ],
        mistakes={"K H P⁻ is added, but a measurement never adds uncertainty.": P + gained},
    )
