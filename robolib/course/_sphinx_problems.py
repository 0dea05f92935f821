"""The Sphinx extension for the chapters' problems, the list of them, and the mock exams."""

import html
import posixpath
import re
import shutil
from pathlib import Path
from typing import Any

import yaml
from docutils import nodes
from docutils.parsers.rst import directives
from sphinx.util.docutils import SphinxDirective

from robolib import _paths, problems
from robolib.problems import embedding

_FOLDER = "_problems"
_SOURCES = _paths.BOOK / "problems"
_INTRODUCTION = r"""
Solve these on paper, and then type your answers to check them. Any equivalent form is right, such
as `2v dt sin^2(theta)` for $2 v \, \Delta t \sin^2\theta$. Keep three significant figures, and give
angles in radians. {doc}`The list of problems </book/practice/problems>` shows your progress.
"""


def _kept(env: Any) -> Path:
    """Where files wait for the end of the build. They outlast it, as the pages that are read do."""
    return Path(env.doctreedir, _FOLDER)


def _raw(text: str) -> nodes.Node:
    return nodes.raw("", text, format="html")


def _pages() -> dict[str, str]:
    """Each taught chapter's document, by the name that its problems begin with."""
    toc = yaml.safe_load((_paths.ROOT / "_toc.yml").read_text(encoding="utf-8"))
    files = [e["file"] for part in toc["parts"] if part.get("numbered") for e in part["chapters"]]
    return {posixpath.basename(file): file for file in files}


class _Directive(SphinxDirective):
    def depend_on(self, pattern: str) -> None:
        for path in _SOURCES.glob(pattern):
            self.env.note_dependency(str(path))

    def address(self, target: str) -> str:
        return posixpath.relpath(target, posixpath.dirname(self.env.docname))

    def link(self, name: str) -> str:
        about, page = embedding.summary(name), _pages()[name.partition("/")[0]]
        target = f"{self.address(page)}.html#{about['anchor']}"
        return f'<a href="{target}">{html.escape(about["title"])}</a>'


class _Problems(_Directive):
    """The problems of the chapter in which it stands."""

    def run(self) -> list[nodes.Node]:
        chapter = posixpath.basename(self.env.docname)
        if not (names := problems.names(chapter)):
            return self.parse_text_to_nodes("This chapter has no problems of its own.")
        module = _SOURCES / f"{chapter.replace('-', '_')}.py"
        imported = re.search(r"(?m)^\s*from \.(?!_)", module.read_text(encoding="utf-8"))
        self.depend_on("*.py" if imported else module.name)
        self.depend_on("_*.py")
        shutil.rmtree(_kept(self.env) / chapter, ignore_errors=True)
        shown = [
            embedding.write_problem(name, n, _kept(self.env)) for n, name in enumerate(names, 1)
        ]
        return [*self.parse_text_to_nodes(_INTRODUCTION), *map(_raw, shown)]


class _ProblemList(_Directive):
    """Every problem, with a place for the reader's progress."""

    def run(self) -> list[nodes.Node]:
        self.depend_on("*.py")
        groups = ""
        for number, (chapter, page) in enumerate(_pages().items(), start=1):
            source = _paths.ROOT / f"{page}.md"
            self.env.note_dependency(str(source))
            title = re.findall(r"(?m)^# (.+)", source.read_text(encoding="utf-8"))[0]
            rows = "".join(
                f"<tr><td>{self.link(name)}</td><td>{embedding.summary(name)['minutes']}</td>"
                f'<td data-progress="{name}"></td></tr>'
                for name in problems.names(chapter)
            )
            head = f'<tr><th colspan="3" scope="rowgroup">{number}. {html.escape(title)}</th></tr>'
            groups += f"<tbody>{head}{rows}</tbody>" if rows else ""
        return [
            _raw(
                '<div class="robolib-progress rp-content"><p class="rp-score" role="status"></p>'
                "<table><thead><tr><th>Problem</th><th>Minutes</th><th>Progress</th></tr></thead>"
                f'{groups}</table><button type="button" class="rp-forget" disabled>'
                "Forget my progress</button></div>"
            )
        ]


class _MockExam(_Directive):
    """A printable paper and its solutions. The argument is its number, which is also its seed."""

    required_arguments = 1
    option_spec = {"chapters": directives.unchanged, "minutes": directives.positive_int}

    def run(self) -> list[nodes.Node]:
        self.depend_on("*.py")
        number = int(self.arguments[0])
        paper = embedding.write_exam(
            f"Mock exam {number}",
            number,
            self.options.get("chapters", "").split(),
            self.options.get("minutes", 90),
            _kept(self.env),
            mathjax="../_static/mathjax/tex-svg-full.js",
        )
        questions = "".join(
            f"<li>{self.link(each.name)} ({each.marks} marks)</li>" for each in paper
        )
        paper_at, solutions_at = (
            self.address(f"{_FOLDER}/{kind}-{number}.html") for kind in ("paper", "solutions")
        )
        return [
            _raw(
                f'<p><a href="{paper_at}"><strong>Open paper {number}</strong></a>, and allow '
                f"{sum(each.minutes for each in paper)} minutes. Afterwards, mark it with "
                f'<a href="{solutions_at}">the solutions to paper {number}</a>. Its questions are '
                f"new variants of these problems:</p><ol>{questions}</ol>"
            )
        ]


def _add_scripts(app: Any, page: str, template: str, context: Any, doctree: Any) -> None:
    body = context.get("body", "")
    if 'class="robolib-problem' in body and 'class="robolib-lab' not in body:
        app.add_js_file("robolib-labs.js", loading_method="defer")  # it owns the worker
    if 'class="robolib-problem' in body or 'class="robolib-progress' in body:
        app.add_js_file("robolib-problems.js", priority=600, loading_method="defer")


def _write_static(app: Any) -> None:
    if app.builder.format == "html":
        static = Path(app.outdir, "_static")
        static.mkdir(parents=True, exist_ok=True)
        (static / "robolib-problems.js").write_text(embedding.script(), encoding="utf-8")
        (static / "robolib-problems.css").write_text(embedding.stylesheet(), encoding="utf-8")


def _copy_variants(app: Any, error: Exception | None) -> None:
    if not error and app.builder.format == "html" and _kept(app.env).is_dir():
        shutil.copytree(_kept(app.env), Path(app.outdir, _FOLDER), dirs_exist_ok=True)


def setup(app: Any) -> dict[str, Any]:
    """Add the directives ``problems``, ``problem-list`` and ``mock-exam``."""
    app.add_directive("problems", _Problems)
    app.add_directive("problem-list", _ProblemList)
    app.add_directive("mock-exam", _MockExam)
    app.add_css_file("robolib-problems.css", priority=900)
    app.connect("builder-inited", _write_static)
    app.connect("html-page-context", _add_scripts, priority=900)
    app.connect("build-finished", _copy_variants)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
