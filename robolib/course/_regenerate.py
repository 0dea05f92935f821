"""Keep ``robolib/generated`` equal to what the chapters derive."""

import difflib
from collections.abc import Sequence
from pathlib import Path

from robolib import _paths
from robolib.symbolic import Generated, derivation

FOLDER = _paths.PACKAGE / "generated"
_INIT = '"""Written by the chapters, through ``robolib regenerate``. Do not edit."""\n'


def _derive(chapters: Sequence[str]) -> dict[str, str]:
    files = {"__init__.py": _INIT}
    for chapter in chapters:
        for module in vars(derivation(chapter)).values():
            if not isinstance(module, Generated):
                continue
            if module.chapter != chapter:
                raise ValueError(f"{chapter} generates {module.name} as chapter {module.chapter!r}")
            if files.setdefault(f"{module.name}.py", module.source) != module.source:
                raise ValueError(f"{chapter} generates {module.name}, but that name is taken")
    return files


def regenerate(chapters: Sequence[str] = (), check: bool = False, folder: Path = FOLDER) -> str:
    """Bring ``folder`` up to date, unless ``check``. Return the diff, empty if it already was.

    With no ``chapters`` all of them are run, and modules that none generates are removed.
    """
    wanted = _derive(chapters or list(_paths.chapters()))
    stored = {path.name: path.read_bytes().decode(errors="replace") for path in folder.glob("*.py")}
    diff = []
    for name in sorted(wanted if chapters else wanted | stored):
        old, new = stored.get(name), wanted.get(name)
        if old == new:
            continue
        before, after = (old or "").splitlines(True), (new or "").splitlines(True)
        changes = difflib.unified_diff(before, after, f"stored/{name}", f"derived/{name}")
        diff.append("".join(changes) or f"no chapter generates {name}\n")
        if check:
            continue
        if new is None:
            (folder / name).unlink()
        else:
            folder.mkdir(exist_ok=True)
            (folder / name).write_bytes(new.encode())
    return "".join(diff)
