"""Seeded classes that invite confusion, in each system's form: no mark may reach a wrong row."""

import random
from collections import Counter
from dataclasses import replace
from datetime import timedelta
from unittest.mock import patch

import pytest

from robolib.course._grading import _grade
from tests.course import classes
from tests.course.classes import NINE, Student, as_csv, earning, filled, no_running, sheet
from tests.course.quiz import grade, write, zipped

FIRST = [
    "Ada",
    "Ada",
    "Bo",
    "Zoë",
    "Jean-Luc",
    "李",
    "Team",
    "Kim",
    "Lee",
    "Late",
    "Анна",
    "Ann Marie",
]
LAST = [
    "Quill",
    "Quill",
    "O'Neil",
    "Red",
    "Kim",
    "Lee",
    "van der Berg",
    "Müller",
    "伟",
    "Ash - Low",
]
LOGINS = ["quill", "a_quill", "a_a_quill", "1_quill", "12", "s_12", "lab", "attempt", "a.b", "LATE"]
GROUPS = [
    "Team Red",
    "team_3",
    "Team 3",
    "team_3_4",
    "12",
    "Ada Quill",
    "R&D",
    "Team 1-2",
    "Team 12",
]
FILES = ["quiz.ipynb", "2_quiz.ipynb", "11_12_final.ipynb", "2026_10_05.ipynb", "quiz - copy.ipynb"]
FILES += ["Ada Quill_11_assignsubmission_file_quiz.ipynb", "x_LATE_12_13_y.ipynb"]


def make_class(system, rng):
    """The students, the download, and the points that each student's own work earns."""
    size = rng.randint(1, 9)
    ids = rng.sample(range(1, 16), size)  # so that they clash with groups' ids and names
    students = [
        Student(rng.choice(FIRST), rng.choice(LAST), login, id)
        for login, id in zip(rng.sample(LOGINS, size), ids, strict=True)
    ]
    if system in ("Canvas", "Moodle") and rng.random() < 0.4:
        students = [replace(s, group=rng.choice(GROUPS)) for s in students]
    teams = {}
    for student in students:
        teams.setdefault(student.group or student, []).append(student)
    points, numbers = iter(rng.sample(range(1, 100), 60)), iter(rng.sample(range(900, 990), 60))
    title, joint = rng.choice(["Lab 1", "Lab_1", "a"]), rng.choice(["/", "_", "_/"])
    receipts, files, earned = rng.random() < 0.7, {}, {}
    for group_id, members in zip(rng.sample(range(1, 16), size), teams.values(), strict=False):
        if files and rng.random() < 0.2:
            continue
        who, time = members[0], NINE
        for _ in range(rng.randint(1, 3) if system.startswith("B") else 1):
            time += timedelta(hours=rng.choice([1, 3, 14, 700]))
            file, score = rng.choice(FILES), next(points) / 10
            if system == "Canvas":
                name = classes.canvas(who, next(numbers), file, rng.random() < 0.3)
            elif system == "Moodle":
                owner = (who.group, group_id) if who.group else (who.name, who.id)
                name = classes.moodle(*owner, file, joint)
            elif system == "Blackboard":
                name, receipt = classes.blackboard(who, time, title, file)
                files |= receipt if receipts else {}
            elif system == "Brightspace":
                name = classes.brightspace(who, time, file, "/" if "/" in joint else " - ")
                files["index.html"] = b"<html>"
            else:
                by_hand = [
                    who.name,
                    who.login,
                    f"lab_{rng.choice(ids)}_2026010{len(files)}_{who.last}",
                ]
                by_hand += [f"{who.first}_2026_10_05", f"lab_{rng.choice(ids)}_{next(numbers)}_x"]
                name = f"{rng.choice(by_hand)}.ipynb"
                if name in files:
                    break
            files[name] = earning(score)
            earned |= dict.fromkeys(members, f"{score:g}")
    return students, files, earned


@pytest.mark.parametrize("system", ["Canvas", "Moodle", "Blackboard", "Brightspace", "by hand"])
@pytest.mark.parametrize("seeds", [range(25), pytest.param(range(25, 600), marks=pytest.mark.slow)])
def test_no_mark_reaches_the_wrong_row(system, seeds, tmp_path):
    count = Counter()
    for seed in seeds:
        rng = random.Random(f"{system} {seed}")
        students, files, earned = make_class(system, rng)
        rng.shuffle(students)
        form = rng.choice(["Canvas", "Moodle", "Blackboard"]) if system == "by hand" else system
        saved = rng.choice(",;\t"), rng.choice(["utf-8", "utf-8-sig", "utf-16"])
        wrapper = rng.choice(["", "week 1/"])
        download = zipped({wrapper + name: data for name, data in files.items()})
        folder = write(
            tmp_path / str(seed),
            {"a.zip": download, "a.csv": as_csv(sheet(form, students), *saved)},
        )
        with no_running(), patch.object(_grade, "write_reports", return_value=[]):
            options = ("--gradebook", folder / "a.csv", "--no-sandbox")
            said = grade(folder / "a.zip", folder / "out", *options)
        cells = [cell.replace(",", ".") for cell in filled(folder / "out", "Quiz|Grade$", *saved)]
        for student, cell in zip(students, cells, strict=True):
            assert cell in ("", earned.get(student)), (seed, student, sorted(files))
            if student in earned and not cell:
                assert "has no row" in said or "Review" in said, (seed, student, sorted(files))
            # Canvas does not say who else is in a group, so those wait for the grader.
            if student in earned and not (system == "Canvas" and student.group):
                count[bool(cell)] += 1
    print(system, count)
    least = {"Moodle": 1, "Canvas": 0.9, "Blackboard": 0.8, "Brightspace": 0.8, "by hand": 0.25}
    assert count[True] >= least[system] * count.total()  # leaving every row empty is no answer
