"""From sympy expressions to numeric source. This is the only sympy in the library."""

from robolib._numeric import ARRAYS
from robolib.symbolic._derivation import derivation
from robolib.symbolic._functions import smooth, wrap
from robolib.symbolic._generate import Function, Generated, generate
from robolib.symbolic._latex import latex
from robolib.symbolic._typeset import is_zero, typeset

__all__ = [
    "ARRAYS",
    "Function",
    "Generated",
    "derivation",
    "generate",
    "is_zero",
    "latex",
    "smooth",
    "typeset",
    "wrap",
]
