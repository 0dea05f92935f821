"""One variant as HTML for the site. It reads whole without the script that brings it to life."""

import html
import json

from robolib.problems import _phrases
from robolib.problems._check import letter
from robolib.problems._problem import Part, Problem
from robolib.problems._read import place

_INPUT = 'type="text" autocomplete="off" autocapitalize="none" autocorrect="off" spellcheck="false"'


def _boxes(part: Part) -> str:
    name = f"Answer to {letter(part.index)}"
    if part.kind == "choice":
        options = "".join(
            f'<label><input type="radio" name="choice" value="{key}"> <span>{key}. {option}</span>'
            "</label>"
            for key, option in ((chr(ord("A") + i), text) for i, text in enumerate(part.options))
        )
        return f'<div class="rp-choice" role="radiogroup" aria-label="{name}">{options}</div>'
    if shape := _phrases.grid(part.spec):
        cells = "".join(
            f'<input {_INPUT} aria-label="{name}, {place(shape, (row, column))}">'
            for row in range(shape[0])
            for column in range(shape[1])
        )
        boxes = f'<div class="rp-matrix" style="--rp-columns:{shape[1]}">{cells}</div>'
    else:
        boxes = f'<input {_INPUT} aria-label="{name}">'
    short = part.kind == "number" and (shape or not part.spec["shape"])
    unit = f"<span>{html.escape(part.spec['unit'])}</span>" if part.spec["unit"] else ""
    how = _phrases.how_to_type(part.specs, part.index)
    return (
        f'<div class="rp-entry{" rp-short" if short else ""}">'
        f"{_phrases.caption(part.label, part.spec)}{boxes}{unit}</div>"
        + (f'<p class="rp-how">{how}</p>' if how else "")
        + '<div class="rp-preview"></div>'
    )


def _part(part: Part) -> str:
    return (
        f'<form class="rp-part" data-marks="{part.marks}"><div class="rp-part-head">'
        f'<b>{letter(part.index)}</b><span class="rp-marks">{_phrases.marks(part.marks)}</span>'
        f"</div>{part.prompt}{_boxes(part)}"
        '<div class="rp-judge"><button class="rp-check" disabled>Check</button>'
        '<p class="rp-verdict" role="status"></p></div>'
        f'<details class="rp-hint"><summary>Hint</summary><div>{part.hint}</div></details>'
        '<details class="rp-solution"><summary>Show the solution</summary>'
        f"<div>{part.solution}{_phrases.scheme(part.scheme)}</div></details></form>"
    )


def body(problem: Problem) -> str:
    """The statement, the parts and the checker's data: all that differs between variants."""
    specs = json.dumps(problem.parts[0].specs, separators=(",", ":")).replace("<", "\\u003c")
    parts = "".join(map(_part, problem.parts))
    return f'{problem.statement}{parts}<script type="application/json">{specs}</script>'


def anchor(name: str) -> str:
    """The id of a problem within its chapter's page."""
    return f"problem-{name.replace('/', '-')}"


def whole(problem: Problem, number: int, variants: int) -> str:
    """The problem's root element, showing this variant."""
    return (
        f'<div class="robolib-problem rp-content" id="{anchor(problem.name)}" data-state="static" '
        f'data-problem="{problem.name}" data-variants="{variants}" data-variant="0">'
        f'<h3 tabindex="-1">Problem {number}: {html.escape(problem.title)}</h3>'
        f'<p class="rp-about">{_phrases.marks(problem.marks)}, about {problem.minutes} minutes. '
        f'<span class="rp-which"></span></p><div class="rp-body">{body(problem)}</div>'
        '<div class="rp-foot"><button type="button" class="rp-another" disabled>Another one'
        '</button><p class="rp-score" role="status"></p></div></div>'
    )
