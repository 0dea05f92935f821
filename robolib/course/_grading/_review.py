"""review.html: the written answers and the doubtful notebooks, with boxes for the marker."""

import base64
import hashlib
from dataclasses import replace

import jinja2

from robolib.course._assignments._copies import HANDING_IN, student_cells
from robolib.course._assignments._master import Master, Question
from robolib.course._grading._entries import FILE, HEADINGS, highest
from robolib.course._grading._notebook import Cell, Notebook
from robolib.course._grading._results import Result


def review_page(pages: jinja2.Environment, master: Master, results: list[Result]) -> str:
    assert pages.loader
    script = pages.loader.get_source(pages, "review.js")[0]
    given = _given_lines(master)
    answers = {
        question.name: [_answers(result, question, given) for result in results]
        for question in master.written
    }
    return pages.get_template("review.html").render(
        master=master,
        results=results,
        answers=answers,
        elsewhere=[_elsewhere(result.upload.notebook, master, given) for result in results],
        # Where an answer is not found under its heading, the marker needs the whole notebook.
        astray=[not all(each[i][0][1] for each in answers.values()) for i in range(len(results))],
        highest=highest(master),
        file=FILE,
        headings=",".join(HEADINGS),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _given_lines(master: Master) -> set[str]:
    """The lines that every student's copy holds."""
    sources = [HANDING_IN, *(source for kind, source in student_cells(master) if kind != "demo")]
    return {line.strip() for source in sources for line in source.splitlines()} - {""}


def _answers(result: Result, question: Question, given: set[str]) -> list[tuple[str, list[Cell]]]:
    """The answer in the marked file, and then each different one in the student's other files."""
    found: list[tuple[str, list[Cell]]] = []
    for upload in [result.upload, *result.submission.uploads]:
        cells = _own(upload.notebook.section(question.name), given)
        if not found or (cells and all(cells != other for _, other in found)):
            found.append((upload.file, cells))
    return found


def _elsewhere(notebook: Notebook, master: Master, given: set[str]) -> list[Cell]:
    """The student's own text that stands under no written question."""
    placed = [cell for question in master.written for cell in notebook.section(question.name)]
    return _own([c for c in notebook.cells if not c.is_code and c not in placed], given)


def _own(cells: list[Cell], given: set[str]) -> list[Cell]:
    """The cells without the words that every student was given."""
    kept = []
    for cell in cells:
        lines = [line for line in cell.source.split("\n") if line.strip() not in given]
        source = "\n".join(lines).strip()
        if source or cell.pictures:
            kept.append(cell if cell.is_code else replace(cell, source=source))
    return kept
