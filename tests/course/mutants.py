"""Small mechanical changes to the solution of one question."""

import ast
import re
from dataclasses import dataclass

OPERATORS = {
    ast.Add: [ast.Sub],
    ast.Sub: [ast.Add],
    ast.Mult: [ast.Div],
    ast.Div: [ast.Mult],
    ast.Pow: [ast.Mult],
    ast.MatMult: [ast.Mult],
    ast.BitAnd: [ast.BitOr],
    ast.BitOr: [ast.BitAnd],
    ast.And: [ast.Or],
    ast.Or: [ast.And],
    ast.Lt: [ast.LtE, ast.Gt],
    ast.LtE: [ast.Lt, ast.GtE],
    ast.Gt: [ast.GtE, ast.Lt],
    ast.GtE: [ast.Gt, ast.LtE],
    ast.Eq: [ast.NotEq],
    ast.NotEq: [ast.Eq],
    ast.Is: [ast.IsNot],
    ast.IsNot: [ast.Is],
    ast.In: [ast.NotIn],
    ast.NotIn: [ast.In],
}
PAIRS = {"sin": "cos", "min": "max", "minimum": "maximum", "argmin": "argmax", "any": "all"}
OPPOSITES = PAIRS | {other: one for one, other in PAIRS.items()}
FORGETTABLE = {"wrap", "abs", "sqrt", "clip", "sorted", "round", "floor", "nan_to_num"}


@dataclass
class Mutant:
    """``code`` turns the solution's variables into the mutant's."""

    change: str
    code: str


def but(node, **fields):
    return type(node)(**dict(ast.iter_fields(node)) | fields)


def replacements(node, words):
    """What a slip could put in place of this node."""
    if isinstance(node, ast.BinOp | ast.BoolOp | ast.AugAssign):
        yield from (but(node, op=op()) for op in OPERATORS.get(type(node.op), []))
    if isinstance(node, ast.stmt) and not isinstance(node, ast.FunctionDef):
        yield ast.Pass()
    match node:
        case ast.BinOp(op=ast.Add() | ast.Sub()):
            yield node.left
        case ast.BinOp(op=ast.BitAnd() | ast.BitOr()):
            yield from (node.left, node.right)
        case ast.BoolOp():
            yield from node.values
        case ast.Compare(ops=ops):
            for k, old in enumerate(ops):
                for new in OPERATORS[type(old)]:
                    yield but(node, ops=[*ops[:k], new(), *ops[k + 1 :]])
        case ast.UnaryOp():
            yield node.operand
        case ast.If() | ast.IfExp():
            yield from (but(node, test=ast.Constant(always)) for always in (True, False))
        case ast.While():
            yield ast.If(node.test, node.body, [])
        case ast.Constant(value=bool(value)):
            yield ast.Constant(not value)
        case ast.Constant(value=int(value)):
            yield ast.Constant(value + 1)
            if value == 1:
                yield ast.Constant(0)
        case ast.Constant(value=float() | complex() as value):
            yield ast.Constant(2 * value or 1.0)
        case ast.Constant(value=str(value)):
            yield ast.Constant(words[words.index(value) - 1])
        case ast.Attribute(attr="T"):
            yield node.value
        case ast.Attribute(attr=name) if name in OPPOSITES:
            yield but(node, attr=OPPOSITES[name])
        case ast.Name(id=name) if name in OPPOSITES and isinstance(node.ctx, ast.Load):
            yield but(node, id=OPPOSITES[name])
        case ast.Call(func=ast.Name(id=name) | ast.Attribute(attr=name), args=[first, *_]):
            if name in FORGETTABLE:
                yield first


def places(parent):
    """Each node below this one, with a function that puts another in its place."""
    for field, value in ast.iter_fields(parent):
        for k, node in enumerate(value if isinstance(value, list) else [value]):
            docstring = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
            if not isinstance(node, ast.AST) or docstring:
                continue
            if isinstance(value, list):
                yield node, parent, lambda new, k=k, value=value: value.__setitem__(k, new)
            else:
                yield node, parent, lambda new, field=field: setattr(parent, field, new)
            yield from places(node)


def names(statement, context):
    found = (n for n in ast.walk(statement) if isinstance(n, ast.Name))
    return {node.id for node in found if isinstance(node.ctx, context)}


def affected(statements, changed):
    """The statements that must run again, because they depend on the changed one."""
    stale = set()
    for statement in statements:
        function = isinstance(statement, ast.FunctionDef)
        hit = statement is changed or stale & names(statement, ast.Load)
        if hit:
            stale |= {statement.name} if function else names(statement, ast.Store)
        if hit and not isinstance(statement, ast.Expr):
            yield statement


def mutants(source):
    """Every mutant of the code of an answer cell."""
    tree = ast.parse(source)
    constants = (node.value for node, *_ in places(tree) if isinstance(node, ast.Constant))
    words = sorted({value for value in constants if isinstance(value, str)})
    seen = {ast.unparse(tree)}
    for statement in tree.body:
        again = ast.Module(list(affected(tree.body, statement)), [])
        for node, parent, put in list(places(statement)):
            shown = node if isinstance(node, ast.Compare | ast.stmt) else parent
            for new in replacements(node, words):
                before = first_line(shown)
                put(new)
                if (text := ast.unparse(ast.fix_missing_locations(tree))) not in seen:
                    seen.add(text)
                    change = f"{before} -> {first_line(new if shown is node else shown)}"
                    yield Mutant(change, ast.unparse(again))
                put(node)


def first_line(node):
    return ast.unparse(ast.fix_missing_locations(node)).strip().partition("\n")[0]


def asked(source):
    """The variables, and the functions, that a student has to fill in."""
    variables = re.findall(r"(?m)^(\w+) = .*# SOLUTION$", source)
    return variables, re.findall(r"(?m)^def (\w+).*\n(?: .*\n)*? +# BEGIN SOLUTION", source)
