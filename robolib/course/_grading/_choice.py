"""Choose which of a student's files counts, and say when a person has to confirm the choice."""

import re
from collections.abc import Callable
from dataclasses import replace

from robolib.course._assignments._code import bound_names
from robolib.course._assignments._master import Master
from robolib.course._assignments._solution import Solution
from robolib.course._grading._marking import Marks
from robolib.course._grading._notebook import Notebook
from robolib.course._grading._submissions import Upload
from robolib.course._grading._version import other_version

_MOST_TRIED = 5
_SPOILT = re.compile(r"damaged|is empty|larger than|cannot be read|more than|newer format")


def mark_submission(
    uploads: list[Upload], solution: Solution, run: Callable[[list[str]], Marks]
) -> tuple[Upload, Marks]:
    """The newest notebook that answers anything, and its marks. ``run`` marks a list of cells."""
    master = solution.master
    distinct: dict[tuple[str, ...], Upload] = {}
    for upload in uploads:
        if not upload.problem:
            distinct.setdefault(tuple(upload.notebook.code), upload)
    if not distinct:
        nearest = max(uploads, key=lambda upload: (".ipynb" in upload.file, not upload.is_receipt))
        review = [f"{nearest.file} {nearest.problem}"]
        return nearest, Marks(review=review, notes=_passed_over(nearest, uploads))

    tried: list[tuple[Upload, Marks]] = []
    for upload in list(distinct.values())[:_MOST_TRIED]:
        worked = [(earlier, marks) for earlier, marks in tried if marks.worked]
        if worked and (worked[0][1].perfect or upload.label.time != worked[0][0].label.time):
            break  # nothing older can change the choice
        tried.append((upload, run(upload.notebook.code)))
    (chosen, marks), *rivals = [pair for pair in tried if pair[1].worked] or tried[:1]

    doubts = [other_version(chosen.notebook, solution)]
    for rival, theirs in rivals:
        if any((theirs.score(q.name) or 0) > (marks.score(q.name) or 0) for q in master.questions):
            doubts.append(f"{rival.file} does better on a question, and earns {theirs.score():g}")
    if len(tried) == _MOST_TRIED < len(distinct) and not marks.perfect:
        doubts.append(f"only {_MOST_TRIED} of its {len(distinct)} notebooks were marked")
    if uploads[0].label.time != chosen.label.time and not any(
        u.label.time == uploads[0].label.time and u.notebook.code == chosen.notebook.code
        for u in uploads
    ):
        doubts.append("the last attempt has no answers in code, so an earlier one was marked")
    doubts += [
        f"{upload.file} may be the final version, but {upload.problem}"
        for upload in uploads
        if _SPOILT.search(upload.problem) and upload.age >= chosen.age and not marks.perfect
        if upload.file.lower().endswith((".ipynb", ".zip"))
    ]
    notes = _passed_over(chosen, uploads) + marks.notes + _not_code(chosen.notebook, master, marks)
    return chosen, replace(marks, review=marks.review + [d for d in doubts if d], notes=notes)


def _passed_over(chosen: Upload, uploads: list[Upload]) -> list[str]:
    def why(upload: Upload) -> str:
        return upload.problem or ("older" if upload.age <= chosen.age else "no answers")

    rest = [f"{u.file} ({why(u)})" for u in uploads if u is not chosen and not u.is_receipt]
    listed = ", ".join(rest[:5]) + (f" and {len(rest) - 5} more" if rest[5:] else "")
    return [f"chose {chosen.file} over {listed}"] if rest else []


def _not_code(notebook: Notebook, master: Master, marks: Marks) -> list[str]:
    """Notes on answers that stand in a Markdown or raw cell."""
    given = {cell.source for cell in master.cells if cell.role == "text"}
    texts = [c.source for c in notebook.cells if not c.is_code and c.source.strip() not in given]
    names = set().union(*(bound_names(text[:100_000]) for text in texts))
    return [
        f"the answer to {question.name} seems to be in a Markdown or raw cell, which is not run"
        for question in master.questions
        if names & question.variables
        and not all(verdict["answered"] for verdict in marks.hidden.get(question.name, []))
    ]
