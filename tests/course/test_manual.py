"""The commands of docs/instructors.md, as they stand there and in their order."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import zipfile
from dataclasses import replace

import pytest

from robolib.course._assignments._master import CHECKOUT
from tests.course.classes import ADA, BEN, CY, as_csv, canvas, filled, sheet
from tests.course.quiz import LAB, grades, robolib, write, zipped

MANUAL = (CHECKOUT / "docs/instructors.md").read_text("utf-8")
WEEK = MANUAL[: MANUAL.index("## How a notebook is marked")]
DEE = replace(CY, first="Dee", login="dash", id=14)


def follow(folder, run, points):
    """Play the grader, who runs each command, and the students and Canvas in between."""
    students, out = [ADA, BEN, CY, DEE], folder / "marks"

    def export(**held):
        rows = sheet("Canvas", students, {s: held.get(s.first) for s in students}, "Homework 1")
        rows[1][-1] = points
        write(folder, {"gradebook.csv": as_csv(rows)})

    commands = re.findall(r"(?m)^(?:export|robolib) [^#\n]+", WEEK)
    seed, release, first, second, late, again = (shlex.split(command) for command in commands)
    environment = dict([seed[1].split("=")])
    run(release[1:], environment)
    solved, blank = (
        (folder / f"release/{f}/hw1.ipynb").read_bytes() for f in ("solution", "student")
    )
    files = {canvas(ADA, 901): solved, canvas(BEN, 902): blank, canvas(CY, 903, "a.pdf"): b"%PDF"}
    write(folder, {"submissions.zip": zipped(files)})
    export()
    run(first[1:], environment)
    assert grades(out)["ashcy"]["status"] == "review"

    (example,) = re.findall(r"```text\n(student,part.*?)```", WEEK, re.DOTALL)
    write(out, {"marking.csv": example.encode()})
    run(second[1:], environment)
    assert filled(out, "Homework") == [str(points), "2", "7", ""]
    assert len(zipfile.ZipFile(out / "feedback.zip").namelist()) == 2

    write(folder, {"submissions.zip": zipped(files | {canvas(DEE, 904, late=True): solved})})
    export(Ada=points, Ben=3, Cy=7)
    run(late[1:], environment)
    assert filled(out, "Homework") == [str(points), "3", "7", f"{0.9 * points:g}"]
    run(again[1:], environment)
    assert filled(out, "Homework")[1] == "2"


def test_the_week_on_a_small_master(tmp_path, monkeypatch):
    text = LAB.text[: LAB.text.index("## Question 2")].replace("hidden(3", "hidden(8")
    write(tmp_path, {"masters/hw1.md": text.encode()})
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("ROBOLIB_MASTERS", "masters")

    def run(arguments, environment):
        for name, value in environment.items():
            monkeypatch.setenv(name, value)
        robolib(*arguments)

    follow(tmp_path, run, 10)


@pytest.mark.slow
def test_the_week_from_a_plain_install_in_a_checkout(tmp_path):
    """With no network: robolib is built and installed, and its dependencies are the tests' own."""
    checkout, site = tmp_path / "checkout", tmp_path / "site"
    shutil.copytree(
        CHECKOUT, checkout, ignore=shutil.ignore_patterns(".*", "_build", "__pycache__")
    )
    (install,) = re.findall(r"(?m)^pip [^#\n]+", WEEK)
    offline = ["-q", "--no-deps", "--no-build-isolation", "--no-index", "--target", site]
    subprocess.run(
        [sys.executable, "-m", *shlex.split(install), *offline], cwd=checkout, check=True
    )
    shutil.rmtree(checkout / "robolib")  # so that only the installed one can run

    def run(arguments, environment):
        environment = {**os.environ, "PYTHONPATH": str(site), **environment}
        command = [sys.executable, site / "bin/robolib", *arguments]
        done = subprocess.run(
            command, cwd=checkout, env=environment, stdin=subprocess.DEVNULL, capture_output=True
        )
        assert done.returncode == 0, done.stderr
        assert str(checkout / "assignments").encode() in done.stdout

    follow(checkout, run, 100)
    (block,) = re.findall(r"```sh\n(mkdir -p try.*?)```", MANUAL, re.DOTALL)
    path = f"{os.path.dirname(sys.executable)}{os.pathsep}{os.environ['PATH']}"
    environment = {**os.environ, "PYTHONPATH": str(site), "PATH": path}
    said = subprocess.check_output(["bash", "-ec", block], cwd=checkout, env=environment, text=True)
    assert json.loads(said[said.index("{") :])["score"] == 100
