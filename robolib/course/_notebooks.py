"""The chapters as ordinary notebooks.

Jupyter does not render MyST, so the little of it that the chapters use becomes plain Markdown.
"""

import posixpath
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import jupytext
import nbformat
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from robolib import _paths, problems

_ADMONITION = re.compile(
    r"^(:{3,})\{admonition\} (.+)\n((?::\w+:.*\n)*)((?s:.*?))\n\1$", re.MULTILINE
)
_EVAL = re.compile(r"\{eval\}`([^`]+)`")
_PROBLEMS = re.compile(r"(?m)^```\{problems\}\n```$")
_FOLDED = {"hide-input", "hide-cell"}


def export(folder: Path) -> tuple[list[Path], list[Path]]:
    """Write the chapters and assignments under ``folder``. Returns what was written, and kept."""
    texts = {f"{name}.ipynb": nbformat.writes(notebook(name)) for name in _paths.chapters()}
    for path in sorted((_paths.BOOK / "assignments").glob("*.ipynb")):
        texts[f"assignments/{path.name}"] = path.read_text(encoding="utf-8")
    written, kept = [], []
    for name, text in texts.items():
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with path.open("x", encoding="utf-8", newline="\n") as file:
                file.write(text)
            written.append(path)
        except FileExistsError:
            kept.append(path)
    return written, kept


def notebook(chapter: str) -> Any:
    """One chapter, not yet run."""
    source = jupytext.read(_paths.chapter(chapter))
    figures = [figure["name"] for figure in map(_figure, source.cells) if figure]
    cells: list[Any] = []
    for cell in source.cells:
        if cell.cell_type == "markdown":
            before, *after = _PROBLEMS.split(_plain(cell.source, chapter, figures))
            cells += _prose_cells(before)
            for text in after:
                cells += [*_problem_cells(chapter), *_prose_cells(text)]
            continue
        cells.append(_code_cell(cell.source, bool(_FOLDED & set(cell.metadata.get("tags", ())))))
        if figure := _figure(cell):
            caption = f"**Figure {figures.index(figure['name']) + 1}.** {figure['caption']}"
            cells += _prose_cells(_plain(caption, chapter, figures))
    for number, cell in enumerate(cells):
        cell.id = f"cell-{number}"
    return new_notebook(cells=cells, metadata={"kernelspec": source.metadata.kernelspec})


def _figure(cell: Any) -> Any:
    return cell.metadata.get("mystnb", {}).get("figure")


def _code_cell(source: str, folded: bool) -> Any:
    return new_code_cell(source, metadata={"jupyter": {"source_hidden": True}} if folded else {})


def _problem_cells(chapter: str) -> Iterator[Any]:
    """In place of the site's directive, a cell for each of the chapter's problems."""
    for number, name in enumerate(problems.names(chapter)):
        if number == 0:
            yield new_markdown_cell(
                "Run a cell, solve its problem on paper, and type your answers to check them."
            )
        yield new_code_cell(f'from robolib import problems\n\nproblems.draw("{name}", seed=0)')


def _prose_cells(text: str) -> Iterator[Any]:
    """Markdown cells, except that a block which quotes computed values becomes code."""
    waiting: list[str] = []
    for block in re.findall(r"(?s)<details>.*?</details>|\S.*?(?=\n\n|\Z)", text):
        if not _EVAL.search(block):
            waiting.append(block)
            continue
        if waiting:
            yield new_markdown_cell("\n\n".join(waiting))
        waiting = []
        parts = _EVAL.split(block)
        pieces = [f"str({part})" if i % 2 else repr(part) for i, part in enumerate(parts)]
        source = "# Run this cell for a paragraph that quotes the results above.\n"
        source += "from IPython.display import Markdown\n\n"
        yield _code_cell(source + "Markdown(\n    " + "\n    + ".join(pieces) + "\n)", folded=True)
    if waiting:
        yield new_markdown_cell("\n\n".join(waiting))


def _plain(text: str, chapter: str, figures: list[str]) -> str:
    def link(target: str, words: str | None) -> str:
        here = posixpath.dirname(chapter)
        page = posixpath.normpath(posixpath.join(here, target.removeprefix("/book"))).lstrip("/")
        words = words or _title(page)
        if page in _paths.chapters() or (_paths.BOOK / f"{page}.ipynb").is_file():
            return f"[{words}]({posixpath.relpath(page, here or '.')}.ipynb)"
        return words

    def figure(name: str) -> str:
        return f"Figure {figures.index(name) + 1}" if name in figures else "the figure there"

    text = re.sub(r"\{\.tagline\}\n((?:.+\n?)+)", lambda m: f"*{m[1].strip()}*\n", text)
    text = re.sub(r"(?m)^\([\w-]+\)=\n", "", text)
    text = re.sub(r"\[([^\]]+)\]\(([\w./-]+)\.md(?:#[\w-]+)?\)", lambda m: link(m[2], m[1]), text)
    text = re.sub(r"\{doc\}`(?:([^`<]+?)\s*<)?([^`>]+)>?`", lambda m: link(m[2], m[1]), text)
    text = re.sub(r"\[([^\]]+)\]\(#[\w-]+\)|\{ref\}`([^`<]+?)\s*<[^`]+`", r"\1\2", text)
    text = re.sub(r"\{numref\}`([^`]+)`", lambda m: figure(m[1]), text)
    return _ADMONITION.sub(_box, text)


def _title(page: str) -> str:
    found = re.search(r"(?m)^# (.+)", (_paths.BOOK / f"{page}.md").read_text(encoding="utf-8"))
    return found[1] if found else page


def _box(match: re.Match[str]) -> str:
    title, options, body = match[2], match[3], match[4].strip()
    if "dropdown" in options:
        return f"<details><summary><b>{title}</b></summary>\n\n{body}\n\n</details>"
    return "\n".join(f"> {line}".rstrip() for line in [f"**{title}**", "", *body.splitlines()])
