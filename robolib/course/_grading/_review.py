"""review.html: the written answers and the doubtful notebooks, with boxes for the marker."""

import base64
import hashlib
from dataclasses import replace

import jinja2

from robolib.course._assignments._master import PROMPT, Master, Question
from robolib.course._grading._entries import FILE, HEADINGS, highest
from robolib.course._grading._notebook import Cell, Notebook
from robolib.course._grading._results import Result


def review_page(pages: jinja2.Environment, master: Master, results: list[Result]) -> str:
    assert pages.loader
    script = pages.loader.get_source(pages, "review.js")[0]
    answers = {
        question.name: [_answer(result.upload.notebook, master, question) for result in results]
        for question in master.written
    }
    return pages.get_template("review.html").render(
        master=master,
        results=results,
        answers=answers,
        # Where an answer is not found under its heading, the marker needs the whole notebook.
        astray=[not all(found[i] for found in answers.values()) for i in range(len(results))],
        highest=highest(master),
        file=FILE,
        headings=",".join(HEADINGS),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _answer(notebook: Notebook, master: Master, question: Question) -> list[Cell]:
    """The cells under the question's heading, without the words that every student was given."""
    given = [cell.source for cell in master.cells if cell.role in ("text", "given")]
    lines = {line.strip() for source in given for line in source.splitlines()} - {""}
    lines |= {
        PROMPT,
        f"## Question {question.name[1:]}: {question.title} ({question.points:g} points)",
    }
    cells = []
    for cell in notebook.section(question.name):
        own = [line for line in cell.source.split("\n") if line.strip() not in lines]
        source = "\n".join(own).strip()
        if source or cell.pictures:
            cells.append(cell if cell.is_code else replace(cell, source=source))
    return cells
