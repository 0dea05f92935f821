"""Read a submitted notebook, and tell whether it is this assignment."""

import json
import re
from typing import Any

from robolib._text import decode
from robolib._trials.notebook import FORMAT
from robolib.course._assignments._code import bound_names
from robolib.course._assignments._master import Master

_STAMP = re.compile(r"""\bChecks\(\s*["']([\w-]+)["'],\s*format\s*=\s*(\d{1,9})""")
_MOST_CODE = 1_000_000  # characters


def code_cells(data: bytes, master: Master) -> list[str]:
    """The source of each code cell. ``ValueError`` ends a sentence on why there is none to mark."""
    if data.startswith(b"%PDF"):
        raise ValueError("is a PDF, not a notebook")
    try:
        text = _text(data).strip().rstrip("\0")
    except ValueError as error:
        raise ValueError(f"is not a notebook: {error}") from None
    if not text.startswith("{"):
        raise ValueError("is not a notebook" if text else "is empty")
    try:
        notebook = json.loads(text, strict=False)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"is truncated or damaged: {error}") from None
    try:
        sources = ["".join(c["source"]) for c in notebook["cells"] if c["cell_type"] == "code"]
    except (KeyError, TypeError):
        raise ValueError("is not a notebook in Jupyter's format 4") from None
    cells = [re.sub(r"\r+\n?", "\n", source) for source in sources]
    if not "".join(cells).strip():
        raise ValueError("holds no code")
    if sum(map(len, cells)) > _MOST_CODE:
        raise ValueError(f"holds more than {_MOST_CODE:,} characters of code")
    _identify(cells, notebook.get("metadata"), master)
    return cells


def _text(data: bytes) -> str:
    text, codec = decode(data)
    if not codec.startswith("utf"):
        # One stray byte in UTF-8 must not garble every θ in the code.
        lenient = data.decode(errors="replace")
        if len(re.findall(r"[^\0-\x7f\ufffd]", lenient)) > lenient.count("\ufffd"):
            return lenient
    return text


def _identify(cells: list[str], metadata: Any, master: Master) -> None:
    stamp = metadata.get("robolib") if isinstance(metadata, dict) else None
    if found := _STAMP.search("\n".join(cells)):
        stamp = {"assignment": found[1], "format": int(found[2])}
    if not isinstance(stamp, dict):
        names = set().union(*map(bound_names, cells))
        if 2 * sum(bool(names & q.variables) for q in master.questions) < len(master.questions):
            raise ValueError(f"does not look like {master.name}: it has few of its answers' names")
    elif stamp.get("assignment") != master.name:
        raise ValueError(f"is another assignment, {str(stamp.get('assignment'))[:40]}")
    elif stamp.get("format") not in range(1, FORMAT + 1):
        raise ValueError("has a newer format: update robolib")
