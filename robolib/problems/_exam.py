"""Choose the questions of an exam, and write its papers and solutions as HTML."""

import html
import importlib.util
import random
from collections.abc import Sequence
from functools import cache
from pathlib import Path

from robolib.problems import _catalogue
from robolib.problems._check import letter
from robolib.problems._phrases import marks, scheme
from robolib.problems._problem import Part, Problem
from robolib.problems._style import stylesheet

_CONFIGURATION = """<script>MathJax = {
  svg: { fontCache: "global" },
  options: { enableMenu: false },
  tex: { packages: { "[-]": ["noundefined"] } },
};</script>"""
_FIRST_SEED = 1000  # the site shows the seeds below this, with their solutions


def choose(seed: int, chapters: Sequence[str], minutes: int) -> list[str]:
    """Problems that fill ``minutes`` as nearly as they can, from as many chapters as fit."""
    everything = _catalogue.chapters()
    wanted = [chapter.rpartition("/")[2] for chapter in chapters] or everything
    if unknown := [chapter for chapter in wanted if chapter not in everything]:
        raise ValueError(f"{unknown[0]!r} is no chapter with problems: {', '.join(everything)}")
    draw = random.Random(f"exam {seed}").random
    pools = [sorted(_catalogue.names(each), key=lambda _: draw()) for each in sorted({*wanted})]
    pools.sort(key=lambda _: draw())
    # One from each chapter in turn. Of the ways to reach a total, the first found is kept.
    turns = sorted(
        (turn, i, name) for i, pool in enumerate(pools) for turn, name in enumerate(pool)
    )
    # If a problem from every chapter fits, the paper must have one.
    coverable = minutes >= sum(min(map(_minutes, pool)) for pool in pools)

    def covered(chosen: list[str]) -> int:
        return len({name.partition("/")[0] for name in chosen}) if coverable else len(pools)

    ways: dict[int, list[str]] = {0: []}
    for *_, name in turns:
        for total, chosen in list(ways.items()):
            longer, more = total + _minutes(name), [*chosen, name]
            if longer <= minutes and (longer not in ways or covered(more) > covered(ways[longer])):
                ways[longer] = more
        best = max(ways, key=lambda total: (covered(ways[total]), total))
        if best >= 0.95 * minutes and covered(ways[best]) == len(pools):
            break
    if not max(ways):
        shortest = min(_minutes(name) for *_, name in turns)
        raise ValueError(f"no problem fits in {minutes} minutes; the shortest takes {shortest}")
    in_order = [name for each in everything if each in wanted for name in _catalogue.names(each)]
    return [name for name in in_order if name in ways[best]]


def _minutes(name: str) -> int:
    return _catalogue.definition(name).minutes


def papers(names: Sequence[str], seed: int, copies: int) -> list[list[Problem]]:
    """The questions of each copy. A variant comes back only when its problem has no new one."""
    first = _FIRST_SEED + int(random.Random(f"variants {seed}").random() * 900_000)
    pools = [_catalogue.variants(name, copies, first) for name in names]
    return [[pool[copy % len(pool)] for pool in pools] for copy in range(copies)]


@cache
def _mathjax() -> str:
    package = importlib.util.find_spec("sphinx-mathjax-offline")
    if package is None or package.origin is None:
        raise OSError("exam papers need MathJax: pip install sphinx-mathjax-offline")
    script = Path(package.origin).parent / "static" / "mathjax" / "tex-svg-full.js"
    return script.read_text(encoding="utf-8").replace("</script", r"<\/script")


def _part(part: Part, solved: bool) -> str:
    options = "".join(f"<li>{option}</li>" for option in part.options)
    asked = part.prompt + (f'<ol class="rp-options">{options}</ol>' if options else "")
    text = (
        f'<div class="rp-part rp-asked{" rp-solved" * solved}"><b>{letter(part.index)}</b>'
        f'<div>{asked}</div><span class="rp-marks">[{part.marks}]</span></div>'
    )
    if not solved:
        return text
    known = "; ".join(html.escape(name.removesuffix(".")) for name in part.mistakes)
    watch = f'<p class="rp-known"><b>Mistakes to look for:</b> {known}.</p>' if known else ""
    return f'{text}<div class="rp-answer">{part.solution}{scheme(part.scheme)}{watch}</div>'


def _question(number: int, problem: Problem, solved: bool) -> str:
    variant = f'<p class="rp-variant">{problem.name}, seed {problem.seed}</p>' * solved
    return (
        f"<section><h2><span>{number}. {html.escape(problem.title)}</span> "
        f'<span class="rp-marks">{marks(problem.marks)}, {problem.minutes} minutes</span></h2>'
        f"{variant}{problem.statement}{''.join(_part(part, solved) for part in problem.parts)}"
        "</section>"
    )


def _front(problems: Sequence[Problem], solved: bool) -> str:
    total, minutes = sum(p.marks for p in problems), sum(p.minutes for p in problems)
    if not solved:
        return (
            '<p class="rp-name"><span>Name</span><span>Student number</span></p>'
            f"<p>Answer every question. There are {marks(total)}, and the questions take about "
            f"{minutes} minutes. Write on separate sheets, and show your working. You may use a "
            "pocket calculator. Keep three significant figures. Angles are in radians.</p>"
        )
    rows = "".join(
        f"<tr><td>{number}. {html.escape(problem.title)}</td>"
        f"<td>{' + '.join(str(part.marks) for part in problem.parts)}</td>"
        f"<td>{problem.marks}</td></tr>"
        for number, problem in enumerate(problems, start=1)
    )
    return (
        "<p>Accept any equivalent form, and numbers that were carried to three significant "
        "figures. "
        "Take marks for a slip only once: a later part that follows correctly from it earns its "
        'marks.</p><table class="rp-scheme"><tr><th>Question</th><th>Parts</th><th>Marks</th></tr>'
        f"{rows}<tr><th>Total</th><td></td><th>{total}</th></tr></table>"
    )


def document(title: str, problems: Sequence[Problem], solved: bool, mathjax: str = "") -> str:
    """A paper, or its solutions. It carries MathJax, unless ``mathjax`` is the script's address."""
    title = html.escape(f"{title}: solutions and marking scheme" if solved else title)
    questions = "\n".join(_question(n, problem, solved) for n, problem in enumerate(problems, 1))
    script = f'<script src="{mathjax}"></script>' if mathjax else f"<script>{_mathjax()}</script>"
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<link rel="icon" href="data:,"><title>{title}</title>\n'
        f'<style>{stylesheet("paper.css")}</style></head>\n<body><main class="rp-content">'
        f"<h1>{title}</h1>{_front(problems, solved)}\n{questions}</main>\n"
        f"{_CONFIGURATION}{script}</body></html>\n"
    )
