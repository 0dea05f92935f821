"""Submissions to quiz.md, whose questions are worth 2, 3 and 5 points."""

import csv
import functools
import io
import json
import zipfile
from pathlib import Path

from click.testing import CliRunner

from robolib.cli import main
from robolib.course._assignments._master import read_master
from robolib.course._assignments._solution import Solution
from robolib.course._grading._limits import Limits
from robolib.course._grading._marking import mark
from robolib.course._grading._process import Conditions
from robolib.course._grading._sandbox import bubblewrap

HERE = Path(__file__).parent
MASTER = read_master(HERE / "quiz.md")
LAB = read_master(HERE / "lab1.md")
SETUP = "import numpy as np\ngain = 2.0"
Q1 = "def bearing(p, q):\n    return np.arctan2(q[1] - p[1], q[0] - p[0])"
Q2 = "def twice(f, x):\n    return gain * f(f(x))"
Q3 = "choice = 'c'"
RIGHT = (SETUP, Q1, Q2, Q3)


def ipynb(*cells, stamp="quiz"):
    metadata = {"robolib": {"assignment": stamp, "format": 1}} if stamp else {}
    cells = [{"cell_type": "code", "source": c.splitlines(True)} for c in cells or RIGHT]
    text = json.dumps({"cells": cells, "metadata": metadata}, indent=1, ensure_ascii=False)
    return text.encode()


def changed(folder, master, *edits):
    """The master, written to ``folder`` with each text of ``edits`` replaced by the next."""
    text = master.text
    for old, new in zip(edits[::2], edits[1::2], strict=True):
        assert old in text, old
        text = text.replace(old, new)
    folder.mkdir(exist_ok=True)
    (folder / master.path.name).write_text(text, "utf-8")
    return read_master(folder / master.path.name)


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return buffer.getvalue()


def write(folder, files):
    for name, data in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data)
    return folder


@functools.cache
def default_sandbox():
    return bubblewrap([HERE])[0]


def marked(*cells, sandbox=None, **limits):
    conditions = Conditions(sandbox or default_sandbox(), Limits(**limits))
    return mark(list(cells), Solution(MASTER, 0), conditions)


def scores(marks):
    return [marks.score(question) for question in ("q1", "q2", "q3")]


def robolib(*arguments, status=0):
    result = CliRunner().invoke(main, [str(a) for a in arguments], catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result.output


def grade(submissions, out, *options, status=0):
    return robolib(
        "grade", "quiz", submissions, "--out", out, "--masters", HERE, *options, status=status
    )


def grades(out):
    with (out / "grades.csv").open(encoding="utf-8", newline="") as file:
        return {row["student"]: row for row in csv.DictReader(file)}
