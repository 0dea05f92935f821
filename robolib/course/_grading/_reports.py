"""Write grades.csv, each student's feedback and the class report."""

import base64
import csv
import io
import re
import statistics
from collections import Counter
from pathlib import Path
from typing import Any

import jinja2
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from robolib._text import as_text
from robolib.course._assignments._master import Master, Question
from robolib.course._grading._classroom import Results, write_whole


def number(value: float | None) -> str:
    return "" if value is None else f"{value:.10g}"


def write_reports(master: Master, results: Results, remarks: list[str], out: Path) -> None:
    """``remarks`` are about the run as a whole, for the class report."""
    write_whole(out / "grades.csv", _table(master, results))
    pages = jinja2.Environment(
        loader=jinja2.PackageLoader("robolib.course._grading"),
        autoescape=True,
        trim_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    pages.filters["number"] = number
    files = _file_names([submission.student for submission, _ in results])
    for (submission, marks), file in zip(results, files, strict=True):
        page = pages.get_template("feedback.html").render(
            master=master, who=submission, marks=marks
        )
        write_whole(out / "feedback" / file, page)
    graded = [(submission, marks) for submission, marks in results if not marks.review]
    scores = [marks.score() or 0 for _, marks in graded]
    report = pages.get_template("report.html").render(
        master=master,
        rows=[(*result, file) for result, file in zip(results, files, strict=True)],
        remarks=remarks,
        total=_distribution(scores, master.points),
        questions=[_question(question, graded) for question in master.questions],
    )
    write_whole(out / "report.html", report)


def _table(master: Master, results: Results) -> str:
    names = [question.name for question in master.questions]
    text = io.StringIO()
    table = csv.writer(text)
    table.writerow(
        ["student", "status", "score", "max_score", *names, "late", "id", "file", "notes"]
    )
    for who, marks in results:
        scores = map(number, [marks.score(), master.points, *map(marks.score, names)])
        notes = ". ".join(marks.review + who.notes + marks.notes)
        rest = ["yes" if who.late else "", who.id, who.file, notes]
        table.writerow([_one_cell(who.student), marks.status, *scores, *map(_one_cell, rest)])
    return text.getvalue()


def _one_cell(text: str) -> str:
    # A spreadsheet set to semicolons would start a new cell, perhaps a formula, at each of these.
    return as_text(re.sub(r"[;\t\r\n]+(?=\s*[=+\-@])|[\x00-\x1f]", " ", text))


def _file_names(students: list[str]) -> list[str]:
    """Safe on any system, and different even where case is ignored."""
    taken: Counter[str] = Counter()
    names = []
    for student in students:
        stem = re.sub(r"[^\w-]+", "_", student).strip("_-")[:50] or "student"
        taken[stem.casefold()] += 1
        count = taken[stem.casefold()]
        names.append(f"{stem}.html" if count == 1 else f"{stem}.{count}.html")
    return names


def _question(question: Question, graded: Results) -> dict[str, Any]:
    rows = [marks.hidden[question.name] for _, marks in graded]
    passed = [sum(row[i]["passed"] for row in rows) for i in range(len(question.hidden))]
    failures = Counter(m for row in rows for m in {v["message"] for v in row if not v["passed"]})
    return {
        "question": question,
        "checks": list(zip(question.hidden, passed, strict=True)),
        "failures": sorted(failures.items(), key=lambda item: (-item[1], item[0]))[:2],
        **_distribution([marks.score(question.name) or 0 for _, marks in graded], question.points),
    }


def _distribution(scores: list[float], points: float) -> dict[str, Any]:
    figure = Figure(figsize=(3.2, 1.5))
    axes = figure.add_axes((0.16, 0.28, 0.81, 0.66))
    width = max(1, round(points / 20)) if points >= 5 else points / 10
    counts = Counter(round(score / width) * width for score in scores)
    axes.bar(list(counts), list(counts.values()), width=0.85 * width, color="#0072b2")
    axes.set(xlim=(-width, points + width), xlabel="points", ylabel="students")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
    axes.spines[["top", "right"]].set_visible(False)
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=180)
    return {
        "plot": base64.b64encode(picture.getvalue()).decode(),
        "count": len(scores),
        "mean": round(statistics.mean(scores), 1) if scores else None,
        "median": statistics.median(scores) if scores else None,
    }
