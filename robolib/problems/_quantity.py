"""Values that remember how they were computed from earlier answers."""

import random
from collections.abc import Iterator, Mapping
from functools import cached_property, lru_cache, reduce
from typing import Any

import numpy as np
import sympy as sp

from robolib._arguments import Array
from robolib.problems._evaluate import FUNCTIONS, Scope, Tree, evaluate
from robolib.problems._tokens import typed_name

_STUDENTS = 64
_DEVIATIONS = 3.5
_draw = random.Random(0).random
_ERRORS = np.array([[_draw() - 0.5 for _ in range(_STUDENTS)] for _ in range(251)])
_SYMPY = {"Add": "+", "Mul": "*", "Pow": "^", "ceiling": "ceil"}
_NUMPY = {
    "add": "+",
    "subtract": "-",
    "multiply": "*",
    "divide": "/",
    "power": "^",
    "matmul": "@",
    "arcsin": "asin",
    "arccos": "acos",
    "arctan": "atan",
    "arctan2": "atan2",
    "absolute": "abs",
    "minimum": "min",
    "maximum": "max",
    "negative": "negative",
}


def _round_like_students(values: Array) -> Array:
    """Give each student an error of up to half a unit in the third figure. Case 0 stays exact."""
    exact = np.nan_to_num(np.abs(values[..., 0]), posinf=0)
    unit = 10 ** (np.floor(np.log10(exact + 1e-300) + 1e-9) - 2)
    digits = exact / unit
    unit = np.where(np.abs(digits - np.round(digits)) < 1e-6, 0, unit)  # nothing to round
    errors = unit[..., None] * _ERRORS[np.round(digits * 997).astype(int) % len(_ERRORS)]
    errors[..., 0] = 0
    return values + errors


def _operator(name: str, swapped: bool = False) -> Any:
    return lambda a, b: apply(name, b, a) if swapped else apply(name, a, b)


class Quantity:
    """A number, vector or matrix, used like a numpy array. ``value`` is the plain array.

    It has ``+ - * / ** @``, indexing, ``.T``, and numpy's functions such as ``np.cos``. What is
    computed from a part's answer can be computed again from the student's own.
    """

    _op_priority = 100.0  # so that sympy leaves `symbol * quantity` to this class

    def __init__(self, tree: Tree, parts: Mapping[int, Any] | None = None) -> None:
        self.tree, self.parts = tree, dict(parts or {})

    @cached_property
    def value(self) -> Any:
        """The right value: a float, or an array."""
        value = evaluate(self.tree, Scope({}, self.parts))[..., 0]
        return value if value.shape else float(value)

    @cached_property
    def students(self) -> Array:
        """The results (..., cases) of students who keep three figures in every step."""
        return evaluate(self.tree, Scope({}, self.parts, _round_like_students))

    @property
    def slack(self) -> Array:
        """How far honest rounding can move each entry."""
        errors = self.students - self.students[..., :1]
        return _DEVIATIONS * np.sqrt(np.mean(errors**2, axis=-1))

    @property
    def shape(self) -> tuple[int, ...]:
        return np.shape(self.value)

    def _taken(self, rearrange: Any) -> "Quantity":
        indices = rearrange(np.arange(np.size(self.value)).reshape(self.shape))
        return Quantity(["take", self.tree, indices.tolist()], self.parts)

    def __getitem__(self, key: Any) -> "Quantity":
        return self._taken(lambda indices: indices[key])

    def __iter__(self) -> Iterator["Quantity"]:
        return (self[i] for i in range(len(self)))

    def __len__(self) -> int:
        return len(self.value)

    @property
    def T(self) -> "Quantity":
        return self._taken(np.transpose)

    def reshape(self, *shape: Any) -> "Quantity":
        return self._taken(lambda indices: indices.reshape(*shape))

    def sum(self) -> "Quantity":
        """The sum along the first axis."""
        return apply("sum", self)

    def cumsum(self) -> "Quantity":
        """The running sum along the first axis."""
        return apply("cumsum", self)

    def inv(self) -> "Quantity":
        """The inverse of a square matrix."""
        return apply("inverse", self)

    def wrap(self) -> "Quantity":
        """The angle, brought into [-pi, pi]."""
        return apply("wrap", self)

    def diff(self, symbol: sp.Symbol) -> "Quantity":
        """The derivative of a formula."""
        return Quantity(["slope", self.tree, typed_name(symbol.name)], self.parts)

    def jacobian(self, symbols: Any) -> "Quantity":
        """The Jacobian of a formula, with a row for each of its entries."""
        columns = quantity([self.diff(symbol) for symbol in symbols])
        return columns.reshape(len(columns), -1).T

    __add__, __radd__ = _operator("+"), _operator("+", swapped=True)
    __sub__, __rsub__ = _operator("-"), _operator("-", swapped=True)
    __mul__, __rmul__ = _operator("*"), _operator("*", swapped=True)
    __truediv__, __rtruediv__ = _operator("/"), _operator("/", swapped=True)
    __pow__, __rpow__ = _operator("^"), _operator("^", swapped=True)
    __matmul__, __rmatmul__ = _operator("@"), _operator("@", swapped=True)

    def __neg__(self) -> "Quantity":
        return apply("negative", self)

    def __abs__(self) -> "Quantity":
        return apply("abs", self)

    def __array_ufunc__(self, function: Any, method: str, *inputs: Any, **options: Any) -> Any:
        name = _NUMPY.get(function.__name__, function.__name__)
        if method != "__call__" or options or name not in (*FUNCTIONS, *_NUMPY.values()):
            raise TypeError(f"np.{function.__name__} cannot follow a quantity: use its .value")
        return apply(name, *inputs)

    def __array__(self, *_: Any, **__: Any) -> Array:
        raise TypeError("use the quantity's .value, or quantity([...]) to keep follow-through")


def apply(operation: str, *arguments: Any) -> Quantity:
    """An operation of the evaluator on anything that :func:`quantity` takes."""
    values = [*map(quantity, arguments)]
    parts = {index: part for value in values for index, part in value.parts.items()}
    return Quantity([operation, *(value.tree for value in values)], parts)


def quantity(value: Any) -> Quantity:
    """A quantity from numbers, sympy, or nested lists of those and of quantities.

    A sympy matrix of one column becomes a vector, and a string becomes a symbol.
    """
    if isinstance(value, Quantity):
        return value
    if isinstance(value, sp.MatrixBase):
        return quantity([*value] if value.cols == 1 else value.tolist())
    if isinstance(value, list | tuple):
        return apply("array", *value)
    if isinstance(value, str | sp.Basic):
        return Quantity(_tree(sp.Symbol(value) if isinstance(value, str) else value))
    return Quantity(["number", np.asarray(value, float).tolist()])


@lru_cache(maxsize=8192, typed=True)
def _tree(expression: Any) -> Tree:
    if expression.is_Symbol:
        return ["symbol", typed_name(expression.name)]
    if expression.is_Atom:
        return ["number", float(expression) if expression.is_extended_real else np.nan]
    if hasattr(expression, "closed_form"):
        return _tree(expression.doit())
    kind = type(expression).__name__
    name, arguments = _SYMPY.get(kind, kind.lower()), [*map(_tree, expression.args)]
    if name not in (*FUNCTIONS, "+", "*", "^"):
        raise ValueError(f"an answer cannot hold {kind}, which a student could not type")
    return reduce(lambda a, b: [name, a, b], arguments) if arguments[1:] else [name, *arguments]


def bindings(values: Mapping[Any, Any]) -> dict[sp.Symbol, Any]:
    """One value for each symbol, where a key may also be a tuple of symbols."""
    single: dict[sp.Symbol, Any] = {}
    for key, value in values.items():
        single |= {key: value} if isinstance(key, sp.Symbol) else dict(zip(key, value, strict=True))
    return single


def at(formula: Any, values: Mapping[Any, Any]) -> Quantity:
    """A formula with values put in: ``at(f, {(x, y, theta): pose, dt: 0.5})``.

    The formula is sympy, or an earlier part's answer. The values may be earlier answers too.
    """
    single = bindings(values)
    whole = apply("at", formula, *single.values())
    _, inner, *trees = whole.tree
    names = [typed_name(symbol.name) for symbol in single]
    bound = dict(zip(names, trees, strict=True))
    if not isinstance(formula, Quantity):  # a student's own formula may need any of them
        bound = {name: tree for name, tree in bound.items() if f"'{name}'" in str(inner)}
    return Quantity(["at", inner, bound], whole.parts)
