"""A grade folder that the release wrote is resumed, and its table keeps its columns."""

import csv
from pathlib import Path

import pytest

from tests.course.quiz import Q1, RIGHT, SETUP, ipynb, write

pytestmark = pytest.mark.xdist_group("release")


def test_a_released_grade_folder_resumes(released, then, now, tmp_path):
    files = {
        "ada_11_901_quiz.ipynb": ipynb(),
        "ben_LATE_12_902_quiz.ipynb": ipynb(SETUP, Q1),
        "cy_13_903_quiz.ipynb": ipynb(*RIGHT[:3], "'c'", "choice = _"),
        "dee_14_904_quiz.pdf": b"%PDF",
    }
    out, masters = tmp_path / "marks", released / Path("tests/course")
    command = ("-m", "robolib", "grade", "quiz", write(tmp_path / "class", files), "--out", out)

    def table():
        with (out / "grades.csv").open(encoding="utf-8", newline="") as file:
            return list(csv.reader(file))

    then(*command, "--masters", masters)
    head, ada, ben, cy, dee = table()
    assert "Kept 1 from an earlier run" in now(*command, "--masters", masters)
    # The release lost Cy's `_`, so what it had marked down has run again.
    assert (cy[2], table()) == ("5", [head, ada, ben, [*cy[:2], "10", *cy[3:6], "5", *cy[7:]], dee])
