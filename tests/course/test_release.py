"""Reading masters, and what ``robolib release`` writes."""

import json
import os
import subprocess
import sys
import sysconfig
import zipfile
from pathlib import Path

import pytest
import yaml
from wheel.wheelfile import WheelFile

from robolib.course._assignments._copies import stale_site_files
from robolib.course._assignments._master import CHECKOUT, read_master
from robolib.course._assignments._release import SITE
from robolib.course._assignments._solution import Solution
from robolib.course._grading import _gradescope
from robolib.course._grading._limits import Limits
from tests.course.quiz import HERE, MASTER, Q1, Q3, RIGHT, SETUP, ipynb, robolib, write


@pytest.fixture(scope="module")
def released(tmp_path_factory):
    out = tmp_path_factory.mktemp("release")
    robolib("release", "quiz", "--masters", HERE, "--out", out, "--seed", 31415926)
    return out


def autograde(released, root, files):
    """Lay the zip out as Gradescope does, and run it with the robolib that it carries."""
    zipfile.ZipFile(released / "gradescope.zip").extractall(root / "source")
    (root / "run_autograder").write_bytes((root / "source/run_autograder").read_bytes())
    write(root / "submission", files).mkdir(exist_ok=True)
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    subprocess.run(["bash", root / "run_autograder"], check=True, env={**os.environ, "PATH": path})
    return json.loads((root / "results/results.json").read_bytes())


def test_run_autograder_writes_valid_results(released, tmp_path):
    results = autograde(released, tmp_path, {"quiz (1).ipynb": ipynb(SETUP, Q1, "exit()", Q3)})
    for test in results["tests"]:
        assert {"name", "score", "max_score", "output", "visibility"} <= set(test)
        assert test["visibility"] == ("after_published" if test["max_score"] else "visible")
    marks = [(t["name"], t["score"], t["max_score"]) for t in results["tests"] if t["max_score"]]
    assert marks == [("q1", 2, 2), ("q2", 0, 3), ("q3", 5, 5)]
    assert results["score"] == 7


@pytest.mark.parametrize(("files", "cause"), [({"quiz.pdf": b"%PDF"}, "PDF"), ({}, "no file")])
def test_run_autograder_says_why_it_could_not_mark(released, tmp_path, files, cause):
    assert cause in autograde(released, tmp_path, files)["output"]


@pytest.mark.parametrize(
    ("setting", "value", "score", "cause"),
    [("LIMITS", Limits(total=5), 7, "more than 5 s in all"), ("_WALL_CLOCK", 0, 0, "out of time")],
)
def test_results_are_left_when_time_runs_out(tmp_path, monkeypatch, setting, value, score, cause):
    endless = ipynb(SETUP, Q1, Q3, *["while True: pass"] * 50)
    write(tmp_path, {"source/quiz.md": MASTER.text.encode(), "submission/a.ipynb": endless})
    monkeypatch.setattr(_gradescope, setting, value)
    _gradescope.run_autograder(tmp_path, "quiz.md", 0)
    results = json.loads((tmp_path / "results/results.json").read_bytes())
    assert (results["score"], results["extra_data"]["status"]) == (score, "review")
    assert cause in results["output"]


def test_in_a_container_without_bubblewrap_the_notebook_runs_as_nobody(released, tmp_path):
    python = Path(f"/usr/bin/python3.{sys.version_info.minor}")  # one that any user can reach
    if os.geteuid() != 0 or not python.exists():
        pytest.skip(f"needs to run as root, with {python}")
    zipfile.ZipFile(released / "gradescope.zip").extractall(tmp_path / "source")
    write(tmp_path, {"submission/a.ipynb": ipynb("import os; raise OSError(os.getuid())", *RIGHT)})
    libraries = os.pathsep.join([sysconfig.get_path("purelib"), str(CHECKOUT)])
    environment = {"PATH": str(tmp_path), "PYTHONPATH": libraries, "PYTHONUTF8": "1"}
    command = [python, tmp_path / "source/run_otter.py"]
    said = subprocess.run(command, env=environment, check=True, capture_output=True).stdout
    if b"No sandbox" in said:
        pytest.skip("other users cannot read this checkout")
    results = json.loads((tmp_path / "results/results.json").read_bytes())
    assert results["score"] == 10
    assert "OSError: 65534" in results["output"]
    assert (tmp_path / "source").stat().st_mode & 0o077 == 0


def test_otter_itself_can_run_the_zip(released, tmp_path):
    command = ["run", "-a", released / "gradescope.zip", released / "solution/quiz.ipynb"]
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = {**os.environ, "PATH": path}
    subprocess.run(
        [sys.executable, "-m", "otter", *command], check=True, cwd=tmp_path, env=environment
    )
    tests = json.loads((tmp_path / "results.json").read_bytes())["tests"]
    assert [test["score"] for test in tests if "score" in test] == [2, 3, 5]


def test_the_zip_carries_a_wheel_that_can_release_and_grade_by_itself(released, tmp_path):
    archive = zipfile.ZipFile(released / "gradescope.zip")
    (name,) = (name for name in archive.namelist() if name.endswith(".whl"))
    assert {"setup.sh", "run_autograder"} <= set(archive.namelist())
    needs = yaml.safe_load(archive.read("environment.yml"))["dependencies"]
    assert f"python=3.{sys.version_info.minor}" in needs
    assert f"/autograder/source/{name}[grade]" in needs[-1]["pip"]
    with WheelFile(archive.extract(name, tmp_path)) as wheel:  # it verifies each file's hash
        wheel.extractall(tmp_path / "site")
    assert not list((tmp_path / "site").rglob("hw1*"))

    def installed(*arguments):
        return subprocess.run(
            [sys.executable, "-m", "robolib", *arguments],
            cwd=tmp_path,
            env={**os.environ, "PYTHONPATH": str(tmp_path / "site")},
            capture_output=True,
            text=True,
        )

    assert "--masters" in installed("release", "hw1", "--out", "again").stderr
    assert installed("release", "quiz", "--out", "again", "--masters", HERE).returncode == 0
    assert name in zipfile.ZipFile(tmp_path / "again/gradescope.zip").namelist()
    installed("grade", "quiz", "again/solution", "--out", "out", "--masters", HERE)
    assert "quiz,graded,10,10" in (tmp_path / "out/grades.csv").read_text()


def test_the_seed_draws_the_inputs_but_is_not_in_the_student_copy(released):
    student = (released / "student/quiz.ipynb").read_text()
    assert not any(secret in student for secret in ("31415926", "only markers", "arctan2"))
    assert "only markers" in (released / "solution/quiz.ipynb").read_text()
    question = MASTER.questions[0]
    first, again, other = (
        Solution(MASTER, s).record(question, question.public[0]) for s in (1, 1, 2)
    )
    assert first == again
    assert first["results"] != other["results"]


def test_drift_is_noticed(tmp_path):
    solution = Solution(MASTER, 0)
    for path, text in stale_site_files(solution, tmp_path).items():
        path.write_text(text, "utf-8")
    assert stale_site_files(solution, tmp_path) == {}
    assert list(stale_site_files(Solution(MASTER, 1), tmp_path)) == [tmp_path / "quiz.ipynb"]


def test_a_release_into_the_book_is_refused():
    assert "publish the solution" in robolib("release", "hw1", "--out", SITE / "x", status=1)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("[hidden]", "[hiden]", "takes one tag"),
        (":tags: [hidden]", "", "not tagged hidden"),
        (":tags: [answer]", "", "not tagged answer"),
        ("[hidden]", "[public]", "not tagged hidden"),
        ("# END SOLUTION", "", "BEGIN SOLUTION without END"),
        ('"c"  # SOLUTION', '"c"', "has no line"),
        ('choice = "c"  # SOLUTION', 'choice = (\n    "c"\n)  # SOLUTION', "not valid Python"),
        ("[hidden]", "[hidden", "quiz.md: "),
        ("Question 2", "Question 4", "out of order"),
        ("@hidden(3,", "@hidden(0,", "points above zero"),
        ('"c"  #', '"e"  #', "the solution fails the check 'One letter'"),
        ("gain = 2.0", "gain = 1 / 0", "ZeroDivisionError"),
        (
            "t.require(t.value",
            't.same_value("choice")\n    (t.value',
            "public check may use neither",
        ),
    ],
)
def test_a_faulty_master_is_refused(tmp_path, old, new, cause):
    (tmp_path / "quiz.md").write_text(MASTER.text.replace(old, new), "utf-8")
    said = robolib("release", "quiz", "--masters", tmp_path, "--out", tmp_path / "out", status=1)
    assert cause in said
    assert not (tmp_path / "out").exists()


def test_a_master_may_come_from_windows(tmp_path):
    (tmp_path / "quiz.md").write_bytes(MASTER.text.replace("\n", "\r\n").encode("utf-8-sig"))
    assert read_master(tmp_path / "quiz.md").cells == MASTER.cells
