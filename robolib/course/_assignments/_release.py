"""Write the files of a release."""

from pathlib import Path

import nbformat

from robolib.course._assignments._bundle import gradescope_zip
from robolib.course._assignments._copies import notebook, stale_site_files
from robolib.course._assignments._master import CHECKOUT
from robolib.course._assignments._solution import Solution

SITE = CHECKOUT / "book" / "assignments"
SITE_SEED = 0


def check_destination(out: Path | None) -> None:
    """Refuse a folder for a release, or with None the site, before any work is done."""
    if out is None and not SITE.is_dir():
        raise ValueError("--site needs a checkout of the book; use --out")
    if out is not None and out.resolve().is_relative_to(SITE.parent):
        raise ValueError(f"--out {out} is inside the book, which would publish the solution")


def release(solution: Solution, out: Path) -> list[Path]:
    """Write the student copy, the solution and the Gradescope zip, and return their paths."""
    written = []
    for folder, solved in (("student", False), ("solution", True)):
        path = out / folder / f"{solution.master.name}.ipynb"
        text = nbformat.writes(notebook(solution, solved=solved)) + "\n"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, "utf-8", newline="\n")
        written.append(path)
    (out / "gradescope.zip").write_bytes(gradescope_zip(solution))
    return [*written, out / "gradescope.zip"]


def update_site(solution: Solution) -> list[Path]:
    """Bring the book's copy and page up to date, and return the paths that changed."""
    stale = stale_site_files(solution, SITE)
    for path, text in stale.items():
        path.write_text(text, "utf-8", newline="\n")
    return list(stale)
