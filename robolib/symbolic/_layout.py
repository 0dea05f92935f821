"""Break generated statements into lines that fit the page."""

import textwrap

WIDTH = 100


def wrapped(text: str, indent: int) -> list[str]:
    """``text``, broken at its spaces."""
    margin = " " * indent
    return textwrap.wrap(
        text,
        WIDTH,
        initial_indent=margin,
        subsequent_indent=margin,
        break_long_words=False,
        break_on_hyphens=False,
    )


def enclosed(opening: str, rows: list[str], closing: str, indent: int = 4) -> list[str]:
    """Comma-separated ``rows`` in brackets: on one line if there is one row and it fits."""
    margin = " " * indent
    if len(rows) == 1 and len(line := f"{margin}{opening}{rows[0]}{closing}") <= WIDTH:
        return [line]
    body = [line for row in rows for line in wrapped(f"{row},", indent + 4)]
    return [margin + opening, *body, margin + closing]


def statement(opening: str, value: str) -> list[str]:
    """An assignment or a return, with its value in brackets if that takes several lines."""
    line = f"    {opening}{value}"
    return [line] if len(line) <= WIDTH else [f"    {opening}(", *wrapped(value, 8), "    )"]


def unpacking(targets: list[str], call: str, rows: list[str]) -> list[str]:
    """``targets = call(rows)``, or ``targets = call`` if there are no rows."""
    left = ", ".join(targets) + ("," if len(targets) == 1 else "")
    head = [f"    {left}"] if len(left) < 70 else ["    (", *wrapped(left, 8), "    )"]
    if not rows:
        return [*head[:-1], f"{head[-1]} = {call}"]
    return [*head[:-1], *enclosed(f"{head[-1][4:]} = {call}(", [", ".join(rows)], ")")]


def docstring(paragraphs: list[str]) -> list[str]:
    """A function's docstring, with the first paragraph as its summary."""
    escaped = [p.replace("\\", "\\\\").replace('"""', "'''") for p in paragraphs]
    lines = wrapped(f'"""{escaped[0]}', 4) + [""]
    return [*lines, *(line for p in escaped[1:] for line in wrapped(p, 4)), '    """']
