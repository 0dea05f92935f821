"""Single calls, batches and sympy give one answer, for whatever the generator accepts."""

import pickle
import random
import subprocess
import sys

import numpy as np
import pytest
import sympy as sp

from robolib.symbolic import ARRAYS, Function, generate, sensor_model, smooth

pytestmark = pytest.mark.filterwarnings("error")
x, y = sp.symbols("x y", real=True)


def ways(expressions, points, symbols=(x, y)):
    """The values (points, expressions): checked and plain, each alone and in a batch."""
    inputs = {"p": list(symbols)}
    code = generate(
        "sample",
        "none",
        checked=Function(inputs, expressions, "Checked."),
        plain=Function(inputs, expressions, "Plain.", plain=True),
    )
    points = np.array(points, float)
    return [
        [code.checked(p) for p in points],
        code.checked(points),
        [code.plain(p) for p in points.tolist()],
        np.column_stack([e + np.zeros(len(points)) for e in code.plain(points.T, ARRAYS)]),
    ]


def exactly(expression, point):
    """The value by sympy, from the leaves up, so that a branch that is not taken stays out."""
    if isinstance(expression, sp.Piecewise):
        return next(exactly(e, point) for e, when in expression.args if exactly(when, point))
    if isinstance(expression, sp.And | sp.Or) or not expression.args:
        return expression.xreplace(point)
    return expression.func(*(exactly(argument, point) for argument in expression.args))


def at(point):
    return {symbol: sp.Float(value, 60) for symbol, value in zip((x, y), point, strict=True)}


class Draw:
    """Random expressions that are real everywhere, though their parts need not be."""

    def __init__(self, seed):
        self.pick = random.Random(seed).choice

    def leaf(self):
        shift = self.pick([0, sp.Rational(1, 3), -0.7, 1])
        return self.pick([x, y, x * y, x - y, -2 * x]) + shift

    def condition(self, depth):
        if not depth:
            side = self.pick([self.leaf(), abs(self.leaf())])
            return self.pick([sp.Lt, sp.Le, sp.Gt, sp.Ge, sp.Lt, sp.Ne])(side, self.pick([0.3, 1]))
        a, b = self.condition(depth - 1), self.condition(0)
        switch = sp.Piecewise((self.leaf(), b), (self.leaf(), True))
        return self.pick([a, ~(a & b), ~(a | b), a & ~b, a ^ b, sp.Implies(a, b), switch > 0.2])

    def expression(self, depth):
        if not depth:
            return self.leaf()
        a, b, c = self.expression(depth - 1), self.expression(depth - 1), self.leaf()
        return self.pick(
            [
                lambda: a + b,
                lambda: a * b,
                lambda: a / (1 + b**2),
                lambda: self.pick([sp.sin, sp.cos, sp.atan, sp.tanh, sp.Abs, sp.sign])(a) + b,
                lambda: sp.atan2(c, 1 + a**2),
                lambda: self.pick([sp.Min, sp.Max])(c, sp.sin(self.leaf())) * a,
                lambda: a / (1 + sp.exp(self.pick([-1000, 2]) * c)),
                lambda: sp.Piecewise((a, self.condition(1)), (b, True)),
                lambda: sp.Piecewise((self.pick([sp.log, sp.sqrt])(c) * b, c > 0), (a, True)),
                lambda: sp.Piecewise((c ** sp.Rational(3, 2), c > 0), (a, True)),
            ]
        )()


@pytest.mark.parametrize(
    "seed", [*range(12), *(pytest.param(s, marks=pytest.mark.slow) for s in range(12, 150))]
)
def test_random_expressions_and_their_derivatives(seed):
    f, points = Draw(seed).expression(2), np.random.default_rng(seed).uniform(-2, 2, (5, 2))
    h = sp.Float(10, 60) ** -20
    expected = []
    for point in map(at, points):
        value = exactly(f, point)
        slopes = [(exactly(f, point | {s: point[s] + h}) - value) / h for s in (x, y)]
        expected.append([float(value), *map(float, slopes)])
    sensor = sensor_model([x, y], f)
    derived = np.column_stack([sensor.measure(points), sensor.jacobians(points)[0][:, 0]])
    for result in (*ways([f, f.diff(x), f.diff(y)], points), derived):
        np.testing.assert_allclose(result, expected, rtol=1e-9, atol=1e-9, err_msg=str(f))


SWITCH = 1 / (1 + sp.exp(-1000 * y))
CASES = [
    (sp.Piecewise((1, ~((abs(x) < 1) & (abs(y) < 1))), (0, True)), (0.7, -0.4), 0),
    (sp.Piecewise((1, sp.Equivalent(x > 0, y > 0)), (0, True)), (-1, -1), 1),
    (sp.Piecewise((1, sp.Piecewise((x, y > 0), (-x, True)) > 0), (0, True)), (-2, -1), 1),
    (sp.Max(x, 0).diff(x), (2, 0), 1),
    (sp.Max(x, 0).diff(x), (0, 0), 0.5),
    (sp.Max(x, 0).diff(x, 2), (2, 0), 0),
    ((y * sp.sign(x)).diff(x), (2, 3), 0),
    (sp.sign(sp.log(x)).diff(x), (2, 3), 0),
    (sp.Piecewise((sp.log(x), x > 0), (0, True)), (-1, 0), 0),
    (sp.Piecewise((sp.sin(x) / x, sp.Ne(x, 0)), (1, True)), (0, 0), 1),
    (sp.Piecewise((sp.asin(x), abs(x) < 1), (7, True)), (3, 0), 7),
    (1 / sp.Piecewise((2, x > 0), (4, True)) ** 2, (1, 0), 0.25),
    (SWITCH, (0, -1), 0),
    (SWITCH.diff(y), (0, -1), 0),
    (SWITCH.diff(y), (0, -0.5), 0),
    (SWITCH.diff(y, 2), (0, 1), 0),
    (SWITCH.subs(y, y + 1).diff(y), (0, -2), 0),
    (SWITCH.subs(y, y - 0.875), (0, 2), 1),
    (SWITCH.subs(y, y - 0.875).diff(y), (0, -1), 0),
    (1 / sp.cosh(1000 * x), (1, 0), 0),
    (sp.tan(x + sp.pi / 2), (np.pi / 4, 0), -1),
    (sp.atan2(10**30, x), (1, 0), np.pi / 2),
]


@pytest.mark.parametrize(("expression", "point", "value"), CASES, ids=str)
def test_cases_that_once_differed(expression, point, value):
    for result in ways([expression], [point]):
        np.testing.assert_allclose(result, [[value]], atol=1e-15)


def test_symbols_that_are_not_declared_real_are_taken_to_be():
    a = sp.Symbol("a")
    for result in ways([(a * abs(a)).diff(a), sp.sign(a).diff(a)], [[-3]], [a]):
        np.testing.assert_allclose(result, [[6, 0]])


def test_a_branch_that_is_taken_and_has_no_value_raises_alone_and_in_a_batch():
    guarded = sp.Piecewise((sp.log(x), x > -5), (0, True))
    code = generate("sample", "none", f=Function({"x": x}, guarded, "Badly guarded."))
    for argument in (-1.0, [1.0, -1.0]):
        with pytest.raises(ValueError, match="no real value"):
            code.f(argument)


@pytest.mark.parametrize(
    "closed_form",
    [(1 - sp.exp(-abs(x))) / abs(x), sp.sin(abs(x)) / x, abs(x - 0.2) * sp.sin(x) / x],
)
def test_smooth_refuses_a_corner(closed_form):
    with pytest.raises(ValueError, match="Taylor series"):
        smooth("slip", x, closed_form)


def test_a_corner_outside_a_smooth_function_is_right():
    slip = smooth("slip", x, (1 - sp.exp(-x)) / x)
    for result in ways([slip(abs(x))], [(-0.4, 0)]):
        np.testing.assert_allclose(result, -np.expm1(-0.4) / 0.4)


def test_smooth_functions_of_one_name_stay_distinct():
    near = sp.Symbol("near", real=True)
    f, g = smooth("f", x, sp.sin(x) / x), smooth("f", near, (sp.exp(near) - 1) / near)
    h = smooth("f'", x, sp.sinh(x) / x)
    expected = [np.sin(2) / 2, np.expm1(2) / 2, np.sinh(2) / 2, np.cos(2) / 2 - np.sin(2) / 4]
    for result in ways([f(x), g(x), h(x), f(x).diff(x)], [(2, 0)]):
        np.testing.assert_allclose(result, [expected])


def test_every_symbol_gets_a_name_of_its_own():
    names = ["ℓ", "l", "vₓ", "vx", "x₁", "x1", "1", "∂", "", "lib", "None", "µ", "μ", "p", "x²"]
    symbols = [*map(sp.Symbol, names), sp.Symbol("l", real=True), sp.Dummy("l")]
    point = np.arange(len(symbols))
    for result in ways(symbols, [point], symbols):
        np.testing.assert_array_equal(result, [point])


def test_arguments_and_results_may_have_any_name():
    inputs, results = {"lambda": x, "lib": [y]}, {"lambda": x + y, "x y": x - y}
    assert generate("sample", "none", f=Function(inputs, results, "Two.")).f(3, [1]) == (4, 2)


def test_angles_count_from_either_end_and_must_exist():
    code = generate("sample", "none", f=Function({"x": x}, [x, x], "Twice.", angles=[-1]))
    np.testing.assert_allclose(code.f(7), [7, 7 - 2 * np.pi])
    for angles in ([2], [-3], [0.5], [True]):
        with pytest.raises(ValueError, match="angles must be indices"):
            generate("sample", "none", f=Function({"x": x}, [x, x], "Twice.", angles=angles))


@pytest.mark.parametrize(
    "expression", [sp.Function("sin")(x), sp.floor(x), sp.UnevaluatedExpr(x), sp.oo, sp.exp(800.0)]
)
def test_what_has_no_code_is_refused_at_once(expression):
    with pytest.raises(ValueError, match="cannot write"):
        generate("sample", "none", f=Function({"x": x}, expression, "Bad."))


def test_a_pickled_function_runs_in_another_process():
    code = generate("sample", "none", f=Function({"x": x}, SWITCH.subs(y, x) + x, "One."))
    script = "import pickle, sys; f, m = pickle.load(sys.stdin.buffer); print(f(-2), m.f(2))"
    data = pickle.dumps((code.f, code))
    result = subprocess.run([sys.executable, "-c", script], input=data, capture_output=True)
    assert result.stdout.split() == [b"-2.0", b"3.0"], result.stderr
