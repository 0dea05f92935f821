"""What the site is made from, as digests of content. The times of files are never used."""

import hashlib
import importlib.metadata
import json
import sys
from pathlib import Path

from robolib import _paths


def digest(*parts: object) -> str:
    """A short name for any data that JSON can hold."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:24]


def file_digest(path: Path) -> str | None:
    """The digest of a file's bytes, or None if there is no such file."""
    return hashlib.sha256(path.read_bytes()).hexdigest() if path.is_file() else None


def files(folder: Path) -> dict[str, str | None]:
    """The digest of each file by its path within ``folder``, without Python's or editors' own."""
    found = {}
    for path in folder.rglob("*"):
        name = path.relative_to(folder)
        litter = any(part.startswith((".", "#", "__pycache__")) for part in name.parts)
        if path.is_file() and not litter and not path.name.endswith("~"):
            found[name.as_posix()] = file_digest(path)
    return found


def library() -> dict[str, str | None]:
    """The files of robolib, scripts and styles too, without the book that a wheel carries."""
    return {n: d for n, d in files(_paths.PACKAGE).items() if not n.startswith("_book/")}


def packages() -> list[str]:
    """The versions of Python and of every installed package."""
    installed = (package.metadata for package in importlib.metadata.distributions())
    return [sys.version, *sorted({f"{about['Name']} {about['Version']}" for about in installed})]


def derivation_cells() -> dict[str, list[str]]:
    """The source of the cells tagged ``derivation``, for each chapter that has any."""
    import jupytext

    found: dict[str, list[str]] = {}
    for name, path in _paths.chapters().items():
        try:
            cells = jupytext.read(path).cells
        except Exception as error:  # the parsers share no narrower class, and none names the file
            raise ValueError(f"{path} cannot be read as a notebook: {error}") from None
        for cell in cells:
            if cell.cell_type == "code" and "derivation" in cell.metadata.get("tags", ()):
                found.setdefault(name, []).append(cell.source)
    return found
