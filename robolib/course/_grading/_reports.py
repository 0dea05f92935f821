"""Write grades.csv, each student's feedback, the marking page and the class report."""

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

from robolib.course._assignments._master import Master, Question
from robolib.course._grading._files import write_whole
from robolib.course._grading._results import Result
from robolib.course._grading._returns import feedback_zip
from robolib.course._grading._review import review_page
from robolib.course._grading._tables import number, one_cell


def write_reports(
    master: Master, results: list[Result], remarks: list[str], out: Path
) -> list[str]:
    """``remarks`` are about the run as a whole. Those that arise here are returned."""
    write_whole(out / "grades.csv", _table(master, results))
    pages = jinja2.Environment(
        loader=jinja2.PackageLoader("robolib.course._grading"),
        autoescape=jinja2.select_autoescape(disabled_extensions=["txt"], default=True),
        trim_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    pages.filters["number"] = number
    pages.filters["replace_packed"] = lambda code: re.sub(r'(?<=data=")[\w+/=]{99,}', "…", code)
    write_whole(out / "review.html", review_page(pages, master, results))

    files, feedback = _file_names([result.student for result in results]), []
    for result, file in zip(results, files, strict=True):
        page, text = (
            pages.get_template(f"feedback.{kind}").render(master=master, result=result)
            for kind in ("html", "txt")
        )
        write_whole(out / "feedback" / file, page)
        feedback.append((result, page, text))
    archive, left_out = feedback_zip(feedback)
    added = [f"feedback.zip leaves out {', '.join(left_out)}."] if left_out else []
    if archive:
        write_whole(out / "feedback.zip", archive)
    else:
        (out / "feedback.zip").unlink(missing_ok=True)

    # The plots help with marking, so they do not wait for the written answers.
    sound = [result for result in results if not result.doubts]
    report = pages.get_template("report.html").render(
        master=master,
        rows=list(zip(results, files, strict=True)),
        remarks=remarks + added,
        total=_distribution([r.total or 0 for r in results if not r.review], master.points),
        questions=[_question(question, sound) for question in master.all_questions],
    )
    write_whole(out / "report.html", report)
    return added


def _table(master: Master, results: list[Result]) -> str:
    names = [question.name for question in master.all_questions]
    text = io.StringIO()
    table = csv.writer(text)
    table.writerow(
        ["student", "status", "score", "max_score", *names, "late", "id", "file", "notes"]
    )
    for result in results:
        scores = map(number, [result.total, master.points, *map(result.points.get, names)])
        notes = ". ".join(result.review + result.notes)
        rest = ["yes" if result.late else "", result.upload.label.id, result.upload.file, notes]
        table.writerow([one_cell(result.student), result.status, *scores, *map(one_cell, rest)])
    return text.getvalue()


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


def _question(question: Question, results: list[Result]) -> dict[str, Any]:
    rows = list(filter(None, (result.marks.hidden.get(question.name) for result in results)))
    passed = [sum(row[i]["passed"] for row in rows) for i in range(len(question.hidden))]
    failures = Counter(m for row in rows for m in {v["message"] for v in row if not v["passed"]})
    scores = [score for r in results if (score := r.points[question.name]) is not None]
    return {
        "question": question,
        "checks": [
            (check, count / max(len(rows), 1))
            for check, count in zip(question.hidden, passed, strict=True)
        ],
        "failures": sorted(failures.items(), key=lambda item: (-item[1], item[0]))[:2],
        **_distribution(scores, question.points),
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
