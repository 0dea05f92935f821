"""``robolib grade``, from the command line to the files that it writes."""

import copy
import importlib.util
import json
import signal
import subprocess
import sys
import time

import psutil
import pytest

from tests.course import quiz
from tests.course.quiz import HERE, Q1, Q2, Q3, RIGHT, SETUP, grade, grades, ipynb, robolib, write


def test_hw1_as_a_class_would_hand_it_in(tmp_path):
    robolib("release", "hw1", "--out", tmp_path, "--seed", 5)
    solved = json.loads((tmp_path / "solution/hw1.ipynb").read_bytes())
    blank = json.loads((tmp_path / "student/hw1.ipynb").read_bytes())

    def code(source):
        return {"cell_type": "code", "source": source}

    untidy = copy.deepcopy(solved)
    untidy["metadata"] = {}
    untidy["cells"] = [
        {"cell_type": cell["cell_type"], "source": cell["source"]}
        for cell in untidy["cells"]
        if not "".join(cell["source"]).startswith("check(")
        for _ in range(2 if "def grow" in "".join(cell["source"]) else 1)
    ] + [code("θ = 0.3  # “heading”\nF = arc = ramp = θ\ndt = 0.1")]
    looping = {**solved, "cells": [*solved["cells"], code("%pip install numpy")]}
    looping = json.dumps(looping).replace("F = midpoint", "F = = midpoint")
    untidy = json.dumps(untidy, ensure_ascii=False, indent=1).replace("\n", "\r\n")
    files = {
        "studenta_LATE_12_345_hw1.ipynb": json.dumps(solved).encode(),
        "studentb_13_346_hw1 (2).ipynb": untidy.encode("utf-16"),
        "studentc_14_347_hw1-1.ipynb": looping.encode(),
        "studentd_15_348_hw1.ipynb": json.dumps(blank).encode(),
        "studente_16_349_hw1.pdf": b"%PDF-1.7",
    }
    sheet = "Student,ID,Section,Homework 1 (9)\nA,12,S,{}\nC,14,S,{}\nE,16,S,\n"
    write(tmp_path, {"class.zip": quiz.zipped(files), "sheet.csv": sheet.format("", "").encode()})
    out = tmp_path / "out"
    options = ("--out", out, "--gradebook", tmp_path / "sheet.csv")
    said = robolib("grade", "hw1", tmp_path / "class.zip", *options)

    rows = list(grades(out).values())
    assert list(rows[0])[:6] == ["student", "status", "score", "max_score", "q1", "q2"]
    assert [(row["status"], row["score"], row["q3"], row["late"]) for row in rows] == [
        ("graded", "100", "15", "yes"),
        ("graded", "100", "15", ""),
        ("graded", "85", "0", ""),
        ("graded", "0", "0", ""),
        ("review", "", "", ""),
    ]
    assert "is a PDF" in rows[4]["notes"]
    assert "4 graded, 1 for review, 1 late" in said
    assert (out / "gradebook.csv").read_text() == sheet.format(100, 85)
    assert (out / "report.html").read_text("utf-8").count("<img") == 8
    assert "SyntaxError" in (out / "feedback/studentc.html").read_text("utf-8")
    for path in (out / "feedback/studentd.html", out / "report.html"):
        assert not any(s in path.read_text("utf-8") for s in ("rot_ccw", "t.same", "ramp_series"))


def test_students_words_stay_text(tmp_path):
    shouting = ipynb(*RIGHT, "print('<b>=1+1')\nraise ValueError('<b>\\ud800')")
    files = {"=1+1.ipynb": shouting, "<b>.pdf": b"%PDF", "@b;=2.pdf": b"", "x\x1b[2J.pdf": b""}
    said = grade(write(tmp_path / "class", files), tmp_path / "out")
    rows = grades(tmp_path / "out")
    assert rows["'=1+1"]["score"] == "10"
    assert not any(cell[:1] in tuple("=+-@") for row in rows.values() for cell in row.values())
    assert ";=" not in (tmp_path / "out/grades.csv").read_text()
    pages = [path.read_text("utf-8") for path in (tmp_path / "out").rglob("*.html")]
    assert len(pages) == 6
    assert not any("<b>" in page for page in pages)
    assert any("&lt;b&gt;=1+1" in page for page in pages)
    assert "\x1b" not in said


def test_a_second_run_marks_only_what_has_changed(tmp_path):
    folder, out = write(tmp_path, {"a.ipynb": ipynb(), "b.ipynb": ipynb()}), tmp_path / "out"
    grade(folder, out)
    write(folder, {"b.ipynb": ipynb(SETUP, Q1, Q3)})
    assert "Kept 1 from an earlier run" in grade(folder, out)
    assert {name: row["score"] for name, row in grades(out).items()} == {"a": "10", "b": "7"}
    assert "Kept" not in grade(folder, out, "--seed", 1)


def test_a_notebook_is_graded_again_once_its_module_is_installed(tmp_path, monkeypatch):
    folder = write(tmp_path / "class", {"a.ipynb": ipynb(f"import mine\n{SETUP}", Q1, Q2, Q3)})
    assert "needs a missing module" in grade(folder, tmp_path / "out")
    write(tmp_path, {"extra/mine.py": b"", "extra/mine-1.dist-info/RECORD": b""})
    monkeypatch.syspath_prepend(tmp_path / "extra")
    assert "1 graded, 0 for review" in grade(folder, tmp_path / "out")
    assert grades(tmp_path / "out")["a"]["score"] == "10"


def test_an_answer_in_a_markdown_cell_gets_a_note(tmp_path):
    notebook = json.loads(ipynb())
    notebook["cells"][2]["cell_type"] = "markdown"
    grade(write(tmp_path / "class", {"a.ipynb": json.dumps(notebook).encode()}), tmp_path / "out")
    row = grades(tmp_path / "out")["a"]
    assert (row["score"], row["notes"][:47]) == (
        "7",
        "the answer to q2 seems to be in a Markdown or r",
    )


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_run_resumes_and_leaves_no_process(tmp_path, how):
    if how == signal.SIGKILL and not quiz.default_sandbox().wrapper:
        pytest.skip("only bubblewrap ends a notebook whose grader was killed")
    files = {"a.ipynb": ipynb(), "b.ipynb": ipynb(*RIGHT, "import time; time.sleep(1e6)")}
    folder, out = write(tmp_path / "class", files), tmp_path / "out"
    options = ["--jobs", "1", "--cell-seconds", "250"]
    command = ["grade", "quiz", folder, "--out", out, "--masters", HERE, *options]
    # A shell's background jobs inherit a SIGINT that is ignored.
    code = (
        "import signal as s; s.signal(2, s.default_int_handler); import robolib.cli as c; c.main()"
    )
    with subprocess.Popen([sys.executable, "-c", code, *command], stderr=subprocess.PIPE) as run:
        children = []
        while not children:
            assert run.poll() is None
            time.sleep(0.1)
            if list(out.glob(".marks/*.json")):
                children = psutil.Process(run.pid).children(recursive=True)
        run.send_signal(how)
        said = run.communicate()[1]
    assert how == signal.SIGKILL or b"same command again" in said
    _, alive = psutil.wait_procs(children, timeout=60 * (how == signal.SIGINT) or 10)
    assert [child for child in alive if child.status() != "zombie"] == []
    assert len(list(out.glob(".marks/*.json"))) == 1

    write(folder, {"b.ipynb": ipynb()})
    assert "Kept 1 from an earlier run" in grade(folder, out, *options)
    assert [row["score"] for row in grades(out).values()] == ["10", "10"]


def test_bad_arguments_are_named_before_anything_is_written(tmp_path, monkeypatch):
    folder, out = write(tmp_path / "class", {"a.ipynb": ipynb()}), tmp_path / "out"
    assert "it has" in robolib("grade", "hw99", folder, "--out", out, status=1)
    assert "--out" in grade(folder, folder, status=1)
    assert "--gradebook" in grade(folder, out, "--gradebook", folder / "a.ipynb", status=1)
    assert not out.exists()
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    assert "[grade]" in grade(folder, out, status=1)
