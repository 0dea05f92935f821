"""Downloads and gradebooks in the form that each learning system gives them."""

import csv
import io
import re
from dataclasses import dataclass
from datetime import datetime
from unittest.mock import patch

from robolib.course._grading import _classroom
from robolib.course._grading._marking import Marks
from tests.course.quiz import ipynb

NINE = datetime(2026, 10, 5, 9)


@dataclass(frozen=True)
class Student:
    first: str
    last: str
    login: str
    id: int
    group: str = ""

    @property
    def name(self):
        return f"{self.first} {self.last}"


ADA, BEN, CY = (
    Student("Ada", "Quill", "aquill", 11),
    Student("Ben", "Reed", "b_reed", 12),
    Student("Cy", "Ash", "cash", 13),
)


def earning(points, stamp="quiz"):
    """A notebook that earns so many points under ``no_running``; None for an untouched copy."""
    return ipynb(f"earns = {points}", stamp=stamp)


def no_running():
    """Take each notebook's points from its text, for tests of what is done with the marks."""

    def mark(cells, solution, conditions):
        points = re.search(r"earns = (\S+)", "\n".join(cells))[1]
        left, hidden = 0 if points == "None" else float(points), {}
        for question in solution.master.questions:
            share = min(left, question.points)
            left -= share
            hidden[question.name] = [
                {"title": "", "message": "", "answered": points != "None"}
                | {"points": share or check.points, "passed": bool(share) and i == 0}
                for i, check in enumerate(question.hidden)
            ]
        return Marks({name: [] for name in hidden}, hidden)

    return patch.object(_classroom, "mark", mark)


def canvas(student, number, file="quiz.ipynb", late=False):
    name = re.sub(r"_(\d+)_", r"\1", student.group or f"{student.last}, {student.first}").lower()
    return re.sub(r"\W", "", f"{name}{'_LATE' * late}_{student.id}") + f"_{number}_{file}"


def moodle(name, id, file="quiz.ipynb", joint="/"):
    name = re.sub(r"""[&<>"`|':\\/]""", "", name.replace("_", " "))
    return f"{name}_{id}_assignsubmission_file{joint}{file}"


def blackboard(student, time, title="Lab 1", file="quiz.ipynb"):
    """The file's name, and the receipt that comes with it."""
    stem = f"{title}_{student.login}_attempt_{time:%Y-%m-%d-%H-%M-%S}"
    receipt = f"Name: {student.name} ({student.login})\nAssignment: {title}\n"
    return f"{stem}_{file}", {f"{stem}.txt": receipt.encode()}


def brightspace(student, time, file="quiz.ipynb", joint="/"):
    clock = f"{time:%b} {time.day}, {time.year} {(time.hour - 1) % 12 + 1}{time:%M %p}"
    return f"{student.id}-880 - {student.name} - {clock}{joint}{file}"


def sheet(system, students, grades=None, title="Quiz", extra=None):
    """A gradebook's rows. ``grades`` and Moodle's ``extra`` cells are by student."""
    grade = {student: (grades or {}).get(student, "") for student in students}
    if system == "Canvas":
        return [
            ["Student", "ID", "SIS Login ID", "Section", "Essay (6)", f"{title} (7)"],
            ["    Points Possible", "", "", "", "5.00", "10.00"],
            *([f"{s.last}, {s.first}", s.id, s.login, "S1", "4.00", g] for s, g in grade.items()),
        ]
    if system == "Blackboard":
        head = ["Last Name", "First Name", "Username", "Total [Total Pts: up to 15 Score] |5"]
        return [
            [*head, f"{title} [Total Pts: 10 Score] |7"],
            *([s.last, s.first, s.login, "4.00", g or "Needs Grading"] for s, g in grade.items()),
        ]
    if system == "Brightspace":
        column = f"{title} Points Grade <Numeric MaxPoints:10 Weight:5>"
        return [
            ["Username", "Last Name", "First Name", column, "End-of-Line Indicator"],
            *([f"#{s.login}", s.last, s.first, g, "#"] for s, g in grade.items()),
        ]
    rows = []
    for s, g in grade.items():
        row = {"Identifier": f"Participant {s.id}", "Full name": s.name}
        row |= {"Email address": f"{s.login}@example.org", "Status": "Submitted for grading"}
        row |= {"Group": s.group} if any(other.group for other in students) else {}
        row |= {"Grade": g, "Maximum Grade": "10.00", "Grade can be changed": "Yes"}
        row |= {"Last modified (submission)": "-", "Last modified (grade)": "-"}
        rows.append(row | {"Feedback comments": ""} | (extra or {}).get(s, {}))
    return [list(rows[0]), *(list(row.values()) for row in rows)]


def as_csv(rows, separator=",", codec="utf-8"):
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(rows)
    return text.getvalue().encode(codec)


def filled(out, column="Quiz|Grade$", separator=",", codec="utf-8"):
    """One column of the filled gradebook, a cell for each student."""
    text = (out / "gradebook.csv").read_bytes().decode(codec)
    head, *rows = csv.reader(io.StringIO(text, newline=""), delimiter=separator)
    at = next(i for i, cell in enumerate(head) if re.match(column, cell))
    return [row[at].replace("Needs Grading", "") for row in rows if "Possible" not in row[0]]
