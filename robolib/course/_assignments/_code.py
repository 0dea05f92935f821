"""What can be told about a code cell, or changed in it, without running it."""

import ast
import re
import symtable

_MAGIC = re.compile(r"(?m)^( *)(?:%time +(?=\S)|(%%?[a-z]|!).*)")


def plain_python(source: str) -> str:
    """A master's cell without the lines that only IPython reads, such as ``%matplotlib inline``."""
    try:
        ast.parse(source)
    except SyntaxError:
        return _MAGIC.sub(lambda line: line[1] + ("pass" if line[2] else ""), source)
    return source


def bound_names(source: str) -> set[str]:
    """The global variables that a cell sets or changes in place."""
    try:
        pending: list[ast.AST] = [ast.parse(plain_python(source))]
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        # More of IPython's syntax, perhaps. Too many names only cost time.
        return {a or b for a, b in re.findall(r"(?m)^def (\w+)|^(\w+) *=", source)}
    names = set()
    while pending:
        node = pending.pop()
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            names.add(node.name)
        elif isinstance(getattr(node, "ctx", None), ast.Store):
            names.update(n.id for n in ast.walk(node) if isinstance(n, ast.Name))
        elif not isinstance(node, ast.comprehension):
            pending.extend(ast.iter_child_nodes(node))
    return names


def enclosed(source: str, earlier: list[str], later: list[str]) -> str:
    """A simulation as a function, so that its variables cannot replace the student's.

    ``earlier`` and ``later`` are the code cells around it. A variable that it takes over from an
    earlier cell becomes an argument. One that a later cell reads, and no other sets, stays global.
    """
    if source.startswith("%%"):
        return source  # the magic decides what its cell means
    lines, tree = source.split("\n"), ast.parse(plain_python(source))
    if any(isinstance(node, ast.alias) and node.name == "*" for node in ast.walk(tree)):
        return source  # Python allows `import *` only outside a function
    own, before = _assigned(source), set().union(*map(_assigned, earlier))
    needed = set().union(*(_read(cell) - _assigned(cell) for cell in later))
    declared = {n for node in ast.walk(tree) if isinstance(node, ast.Global) for n in node.names}
    shared = own & ((needed - before) | declared)
    arguments = ", ".join(f"{name}={name}" for name in sorted((own & before) - shared))

    last = tree.body[-1] if tree.body else ast.Pass()
    if isinstance(last, ast.Expr) and not last.col_offset and not source.endswith(";"):
        lines[last.lineno - 1] = f"return {lines[last.lineno - 1]}"  # Jupyter shows this value
    inside_text = {
        number
        for node in ast.walk(tree)
        if isinstance(node, ast.Constant | ast.JoinedStr)
        and re.search("'''|\"\"\"", lines[node.lineno - 1])
        for number in range(node.lineno, node.end_lineno or 0)
    }
    body = [
        f"    {line}" if line and n not in inside_text else line for n, line in enumerate(lines)
    ]
    head = [f"def _simulation({arguments}):"]
    head += [f"    global {', '.join(sorted(shared))}"] if shared else []
    return "\n".join([*head, *body, "", "", "_simulation()"]) if tree.body else source


def _assigned(source: str) -> set[str]:
    table = symtable.symtable(plain_python(source), "<cell>", "exec")
    names = {s.get_name() for s in table.get_symbols() if s.is_assigned() or s.is_imported()}
    # From Python 3.12 on, the table also lists the variables of comprehensions.
    bound = bound_names(source)
    return {n for n in names if n in bound or table.lookup(n).is_imported()}


def _read(source: str) -> set[str]:
    """The global names that a cell uses, in its functions too."""
    names, pending = set(), [symtable.symtable(plain_python(source), "<cell>", "exec")]
    while pending:
        table = pending.pop()
        names |= {s.get_name() for s in table.get_symbols() if s.is_global() and s.is_referenced()}
        pending += table.get_children()
    return names
