"""What the site's build needs of the problems: their HTML, their files and their script."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from robolib.problems import _catalogue, _exam, _page, _style
from robolib.problems._page import anchor
from robolib.problems._problem import Problem

__all__: list[str] = []
VARIANTS = 20


def write_problem(name: str, number: int, folder: Path) -> str:
    """Write a file for each variant under ``folder``, and return the HTML that shows the first."""
    drawn = _catalogue.variants(name, VARIANTS)
    (folder / name).mkdir(parents=True, exist_ok=True)
    for index, problem in enumerate(drawn):
        # A script, because a page that is opened from disk may not fetch anything else.
        script = f"document.currentScript.variant = {json.dumps(_page.body(problem))};\n"
        (folder / name / f"{index}.js").write_text(script, encoding="utf-8")
    return _page.whole(drawn[0], number, len(drawn))


def summary(name: str) -> dict[str, Any]:
    """A problem's title, minutes and id in its page, found without drawing it."""
    found = _catalogue.definition(name)
    return {"title": found.title, "minutes": found.minutes, "anchor": anchor(name)}


def write_exam(
    title: str, seed: int, chapters: Sequence[str], minutes: int, folder: Path, mathjax: str
) -> list[Problem]:
    """Write ``paper-<seed>.html`` and its solutions, from those chapters that have problems."""
    ready = [chapter for chapter in chapters if _catalogue.names(chapter)]
    (paper,) = _exam.papers(_exam.choose(seed, ready, minutes), seed, copies=1)
    folder.mkdir(parents=True, exist_ok=True)
    for kind in "paper", "solutions":
        text = _exam.document(title, paper, kind == "solutions", mathjax)
        (folder / f"{kind}-{seed}.html").write_text(text, encoding="utf-8")
    return paper


def script() -> str:
    """The script of a page that has problems, or the list of them."""
    parts = [
        (_style.WEB / name).read_text("utf-8") for name in ("progress.js", "math.js", "site.js")
    ]
    return '(() => {\n"use strict";\n' + "\n".join(parts) + "})();\n"


def stylesheet() -> str:
    """The styles of such a page."""
    return _style.stylesheet("site.css")
