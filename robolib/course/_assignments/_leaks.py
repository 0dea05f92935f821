"""Look through what students get for anything that gives an answer away."""

import ast
import re
from collections.abc import Iterator

from robolib.course._assignments._code import plain_python
from robolib.course._assignments._copies import blank, page, student_cells
from robolib.course._assignments._master import Master

_NEAR_MARKER = re.compile(
    r"(?im)^.*(#+\s*(begin|end)[ _-]*solution\b.*|#\s*solution(\s+no\s+prompt)?\W*)$"
)
_MARKED = re.compile(r"(?s:# BEGIN SOLUTION.*?# END SOLUTION)|.*# ?SOLUTION")
_TELLING = 40  # characters. Shorter lines, such as `return pose`, may turn up anywhere


def leaks(master: Master) -> Iterator[str]:
    """A sentence on each leak, with its cure."""
    cells = student_cells(master)
    for kind, source in cells:
        if kind != "text" and (line := _NEAR_MARKER.search(source)):
            yield (
                f"students would get the line {line[0].strip()!r}. Only `# SOLUTION`, "
                "`# BEGIN SOLUTION` and `# END SOLUTION`, in capitals, remove a solution"
            )
    for cell in master.cells:
        if cell.role in ("answer", "plot"):
            for line_text in _unmarked_returns(blank(master, cell.source)):
                yield (
                    f"students would get the line {line_text!r} of {cell.question}. "
                    "End it with `# SOLUTION`, or with `# GIVEN` if they are meant to"
                )
    checks = [cell.source for cell in master.cells if cell.role == "public"]
    published = "\n".join([*(source for _, source in cells), *checks, page(master)])
    for cell in master.cells:
        secret = [cell.source] if cell.role in ("solution", "written", "rubric") else []
        secret += _MARKED.findall(cell.source) if cell.role in ("answer", "plot") else []
        for line_text in "\n".join(secret).splitlines():
            code = line_text.split("#")[0].strip()
            if len(code) > _TELLING and code in published:
                yield f"the line {code!r} of the solution is also in a cell that students get"


def _unmarked_returns(source: str) -> Iterator[str]:
    """Lines that compute the result of a function which students are to complete."""
    lines = source.split("\n")
    for function in ast.walk(ast.parse(plain_python(source))):
        if not isinstance(function, ast.FunctionDef) or not _has_gap(function):
            continue
        for node in ast.walk(function):
            if isinstance(node, ast.Return) and not _has_gap(node):
                computes = ast.Call | ast.BinOp | ast.UnaryOp | ast.Compare | ast.Subscript
                given = "# GIVEN" in "".join(lines[node.lineno - 1 : node.end_lineno])
                if not given and any(isinstance(part, computes) for part in ast.walk(node)):
                    yield lines[node.lineno - 1].strip()


def _has_gap(node: ast.AST) -> bool:
    """Whether ``...`` stands for a statement or a value here, and not for an array's axes."""
    values = (getattr(part, "value", None) for part in ast.walk(node))
    return any(isinstance(value, ast.Constant) and value.value is ... for value in values)
