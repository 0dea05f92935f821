"""A problem in Jupyter. Stock ipywidgets are used, because only they can reach its MathJax."""

import html
from typing import Any

import ipywidgets as widgets

from robolib.problems import _phrases
from robolib.problems._check import check, letter, preview
from robolib.problems._read import Typed
from robolib.problems._style import stylesheet


def _content(text: str) -> Any:
    return f'<div class="rp-content" style="line-height:1.5">{text}</div>' if text else ""


def _fold(title: str, text: str) -> str:
    return f'<details><summary style="display:list-item">{title}</summary>{text}</details>'


class _Form:
    """One part: its boxes, its preview and its verdict. ``forms`` are all the problem's parts."""

    def __init__(self, part: Any, forms: list["_Form"]) -> None:
        self.part, self.forms = part, forms
        self.shown, self.verdict = widgets.HTMLMath(), widgets.HTML().add_class("rp-verdict")
        prompt = f"<b>{letter(part.index)}</b> [{_phrases.marks(part.marks)}]{part.prompt}"
        if part.kind == "choice":
            keys = [chr(ord("A") + i) for i in range(len(part.options))]
            prompt += f'<ol class="rp-options"><li>{"</li><li>".join(part.options)}</li></ol>'
            self.boxes = [[widgets.RadioButtons(options=keys, value=None)]]
            entry, how = self.boxes[0][0], ""
        else:
            rows, columns = _phrases.grid(part.spec) or (1, 1)
            width = {"width": f"{min(44 // columns, 12 if rows * columns > 1 else 30)}em"}
            self.boxes = [[widgets.Text(layout=width) for _ in range(columns)] for _ in range(rows)]
            caption = widgets.HTMLMath(_phrases.caption(part.label, part.spec))
            grid = widgets.VBox([widgets.HBox(row) for row in self.boxes])
            unit = widgets.Label(part.spec["unit"])
            entry = widgets.HBox([caption, grid, unit], layout={"align_items": "center"})
            how = _phrases.how_to_type(part.specs, part.index)
        for box in (box for row in self.boxes for box in row):
            box.observe(self.changed, "value")
        button = widgets.Button(description="Check")
        button.on_click(self.check)
        folds = _fold("Hint", part.hint)
        folds += _fold("Show the solution", part.solution + _phrases.scheme(part.scheme))
        above, note, below = (widgets.HTMLMath(_content(text)) for text in (prompt, how, folds))
        self.view = widgets.VBox([above, entry, note, self.shown, button, self.verdict, below])

    @property
    def typed(self) -> Typed:
        texts = [[box.value or "" for box in row] for row in self.boxes]
        return (
            texts if self.part.kind != "choice" and _phrases.grid(self.part.spec) else texts[0][0]
        )

    def changed(self, _change: Any) -> None:
        self.verdict.value = ""
        if self.part.kind != "choice":
            seen = preview(self.part.spec, self.typed)
            self.shown.value = _phrases.formula(seen.latex) if seen.latex else ""

    def check(self, _button: Any) -> None:
        answers = {index: form.typed for index, form in enumerate(self.forms)}
        verdict = check(self.part.specs, self.part.index, answers)
        self.verdict.value = (
            f"<b>{'✓' if verdict.correct else '✗'}</b> {html.escape(verdict.message)}"
        )


def widget(problem: Any) -> Any:
    """The whole problem as one ipywidget."""
    root = widgets.VBox(layout={"max_width": "56em"}).add_class("robolib-problem")
    another = widgets.Button(description="Another one")

    def show(_button: Any = None) -> None:
        nonlocal problem
        if _button is not None:
            problem = problem.another()
        forms: list[_Form] = []
        forms += [_Form(part, forms) for part in problem.parts]
        head = (
            f"<style>{stylesheet()}</style><h3>{html.escape(problem.title)}</h3><p>"
            f"{_phrases.marks(problem.marks)}, about {problem.minutes} minutes. "
            f"This is seed {problem.seed}.</p>{problem.statement}"
        )
        root.children = [widgets.HTMLMath(_content(head)), *(form.view for form in forms), another]

    another.on_click(show)
    show()
    return root
