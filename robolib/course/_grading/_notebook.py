"""Read a submitted notebook, and tell whether it is this assignment."""

import base64
import json
import re
from dataclasses import dataclass, field
from typing import Any

from robolib._text import decode
from robolib._trials.notebook import FORMAT
from robolib.course._assignments._code import bound_names
from robolib.course._assignments._master import Master
from robolib.course._grading._limits import MB

_STAMP = re.compile(r"""\bChecks\(\s*["']([\w-]+)["'],\s*format\s*=\s*(\d{1,9})""")
_MOST_CODE = 1_000_000  # characters
_MOST_OUTPUT = 5_000  # characters of one cell
_MOST_PICTURES = 4 * MB  # of one notebook


@dataclass(frozen=True)
class Cell:
    """A cell as it was saved: its text outputs, and its pictures as ``data:`` addresses."""

    is_code: bool
    source: str
    output: str = ""
    pictures: tuple[str, ...] = ()


@dataclass(frozen=True)
class Notebook:
    cells: tuple[Cell, ...] = ()
    asks: Any = field(default=None, compare=False)  # the fingerprint in its metadata, unchecked

    @property
    def code(self) -> list[str]:
        return [cell.source for cell in self.cells if cell.is_code]

    def section(self, question: str) -> list[Cell]:
        """The cells from a question's heading to the next question's; none if it has no heading."""
        cells, inside = [], False
        for cell in self.cells:
            heading = r"(?m)^#+ *(?:Question (\d+):|Before you hand in)"
            numbers = [] if cell.is_code else re.findall(heading, cell.source)
            if question[1:] in numbers or (inside and not numbers):
                cells.append(cell)
            inside = numbers[-1] == question[1:] if numbers else inside
        return cells


def read_notebook(data: bytes, master: Master) -> Notebook:
    """``ValueError`` ends a sentence on why there is nothing to mark."""
    if data.startswith(b"%PDF"):
        raise ValueError("is a PDF, not a notebook")
    try:
        text = _text(data).strip().rstrip("\0")
    except ValueError as error:
        raise ValueError(f"is not a notebook: {error}") from None
    if not text.startswith("{"):
        raise ValueError("is not a notebook" if text else "is empty")
    try:
        saved = json.loads(text, strict=False)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"is truncated or damaged: {error}") from None
    try:
        cells = _cells(saved["cells"])
    except (KeyError, TypeError):
        raise ValueError("is not a notebook in Jupyter's format 4") from None
    stamp = _dict(_dict(saved.get("metadata")).get("robolib"))
    notebook = Notebook(cells, stamp.get("asks"))
    if not "".join(notebook.code).strip():
        raise ValueError("holds no code")
    if sum(map(len, notebook.code)) > _MOST_CODE:
        raise ValueError(f"holds more than {_MOST_CODE:,} characters of code")
    _identify(notebook.code, stamp, master)
    return notebook


def _text(data: bytes) -> str:
    text, codec = decode(data)
    if not codec.startswith("utf"):
        # One stray byte in UTF-8 must not garble every θ in the code.
        lenient = data.decode(errors="replace")
        if len(re.findall(r"[^\0-\x7f\ufffd]", lenient)) > lenient.count("\ufffd"):
            return lenient
    return text


def _dict(value: Any) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}


def _joined(value: Any) -> str:
    """Jupyter saves text whole or as a list of lines. Anything else counts as no text."""
    lines = value if isinstance(value, list) else [value]
    return "".join(line for line in lines if isinstance(line, str))


def _cells(saved: Any) -> tuple[Cell, ...]:
    cells, room = [], _MOST_PICTURES
    for cell in saved:
        is_code = cell["cell_type"] == "code"
        source = "".join(cell["source"]) if is_code else _joined(cell.get("source"))
        outputs = cell.get("outputs") if isinstance(cell.get("outputs"), list) else []
        outputs = outputs + [{"data": data} for data in _dict(cell.get("attachments")).values()]
        texts, pictures = [], []
        for output in map(_dict, outputs):
            picture = _picture(_dict(output.get("data")))
            if not picture:
                texts.append(_shown_text(output))
            elif len(picture) > room:
                texts.append("[A picture is too large to show here. Open the notebook.]")
            else:
                pictures.append(picture)
                room -= len(picture)
        shown = "\n".join(filter(None, texts))
        shown = shown[:_MOST_OUTPUT] + " […]" * (len(shown) > _MOST_OUTPUT)
        cells.append(Cell(is_code, re.sub(r"\r+\n?", "\n", source), shown, tuple(pictures)))
    return tuple(cells)


def _picture(data: dict[str, Any]) -> str:
    """An output's picture, if it has one. In an ``img``, SVG runs no script and loads nothing."""
    for kind in ("image/png", "image/jpeg", "image/gif"):
        encoded = "".join(_joined(data.get(kind)).split())
        if re.fullmatch(r"[A-Za-z0-9+/=]+", encoded):
            return f"data:{kind};base64,{encoded}"
    drawing = _joined(data.get("image/svg+xml")).encode(errors="replace")
    return f"data:image/svg+xml;base64,{base64.b64encode(drawing).decode()}" if drawing else ""


def _shown_text(output: dict[str, Any]) -> str:
    if "ename" in output:
        return f"{_joined(output['ename'])}: {_joined(output.get('evalue'))}"
    return _joined(output.get("text") or _dict(output.get("data")).get("text/plain")).rstrip()


def _identify(code: list[str], stamp: dict[str, Any], master: Master) -> None:
    if found := _STAMP.search("\n".join(code)):
        stamp = {"assignment": found[1], "format": int(found[2])}
    if not stamp:
        names = set().union(*map(bound_names, code))
        if 2 * sum(bool(names & q.variables) for q in master.questions) < len(master.questions):
            raise ValueError(f"does not look like {master.name}: it has few of its answers' names")
    elif stamp.get("assignment") != master.name:
        raise ValueError(f"is another assignment, {str(stamp.get('assignment'))[:40]}")
    elif stamp.get("format") not in range(1, FORMAT + 1):
        raise ValueError("has a newer format: update robolib")
