"""Pieces of HTML that the site, the Jupyter widget and the papers share."""

import html
from collections.abc import Sequence

from robolib.problems._read import Spec


def marks(count: int) -> str:
    """``1 mark``, ``2 marks``."""
    return f"{count} mark{'' if count == 1 else 's'}"


def formula(latex: str) -> str:
    """LaTeX in a line of text, for MathJax to find."""
    return rf'<span class="rp-math">\({html.escape(latex, quote=False)}\)</span>'


def scheme(points: Sequence[tuple[str, int]]) -> str:
    """A part's marking points, as a table."""
    rows = "".join(f"<tr><td>{what}</td><td>{count}</td></tr>" for what, count in points)
    return f'<table class="rp-scheme"><tr><th>Marking scheme</th><th>Marks</th></tr>{rows}</table>'


def grid(spec: Spec) -> tuple[int, int] | None:
    """The rows and columns of a part's boxes, or None if it has one box for the whole answer."""
    if not spec["grid"] or not spec["shape"]:
        return None
    return spec["shape"][0], (spec["shape"] + [1])[1]


def caption(label: str, spec: Spec) -> str:
    """What stands in front of the boxes."""
    return formula(label + ("=" if spec["form"] == "array" else r"\,{:}")) if label else ""


def how_to_type(specs: Sequence[Spec], index: int) -> str:
    """A line under the boxes. It tells nothing of the answer's shape or length."""
    spec, lines = specs[index], []
    if spec["form"] == "shape":
        lines.append("Type rows and columns, like <code>7 x 5</code>.")
    elif spec["form"] != "array":
        width = (spec["shape"] + [0])[1]
        items = [", ".join(str(i * width + j + 1) for j in range(width)) for i in (0, 1)]
        like = f", like <code>({items[0]}), ({items[1]})</code>" if width else ""
        order = "in any order" if spec["form"] == "set" else "in order"
        lines.append(f"List them {order}, with commas between{like}.")
    elif spec["shape"] and not spec["grid"]:
        lines.append("Type a matrix by rows, like <code>[[1, 2], [3, 4]]</code>.")
    elif len(spec["shape"]) == 2:
        lines.append("An empty box counts as 0.")
    told = {name for earlier in specs[:index] for name in earlier.get("symbols", ())}
    new = [
        f"<code>{name}</code> for {formula(latex)}"
        for name, latex in spec["symbols"].items()
        if name not in told and name != latex.replace("{", "").replace("}", "")
    ]
    return " ".join([*lines, f"Type {', '.join(new)}."] if new else lines)
