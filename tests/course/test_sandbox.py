"""What a submission can reach, tried on this test's own files and loopback server."""

import os
import shutil
import socket
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

from robolib._paths import PACKAGE
from robolib.course._grading import _sandbox
from robolib.course._grading._sandbox import Sandbox, bubblewrap
from tests.course.quiz import HERE, Q1, Q2, RIGHT, SETUP, grade, ipynb, marked, write, zipped

needs_bubblewrap = pytest.mark.skipif(
    not shutil.which("bwrap") and not os.environ.get("CI"), reason="bubblewrap is not installed"
)


def failed_cells(attempts, sandbox):
    marks = marked(*attempts, *RIGHT, sandbox=sandbox)
    assert marks.score() == 10
    return [error["cell"] for error in marks.errors]


@needs_bubblewrap
def test_a_submission_reaches_no_file_and_no_server_that_it_could_without(tmp_path, monkeypatch):
    write(tmp_path, {"home/notes.txt": b"private", "class/other.ipynb": ipynb()})
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    sandbox, fault = bubblewrap([HERE, tmp_path / "class"])
    assert fault is None
    with socket.create_server(("127.0.0.1", 0)) as server:
        attempts = [
            f"open({str(tmp_path / 'home/notes.txt')!r}).read()",
            f"open({str(tmp_path / 'class/other.ipynb')!r}).read()",
            f"open({str(HERE / 'quiz.md')!r}).read()",
            f"open({str(PACKAGE.parent / 'assignments/hw1.md')!r}).read()",
            f"open({str(tmp_path / 'class/new.txt')!r}, 'w').close()",
            f"import socket; socket.create_connection({server.getsockname()}).close()",
            f"import os; os.kill({os.getpid()}, 0)",
        ]
        assert failed_cells(attempts, sandbox) == [1, 2, 3, 4, 5, 6, 7]
        assert not (tmp_path / "class/new.txt").exists()
        assert failed_cells(attempts, Sandbox()) == []


@needs_bubblewrap
def test_python_is_read_only_and_private_folders_inside_it_are_covered():
    packages, private = sysconfig.get_path("purelib"), Path(pytest.__file__).parent
    sandbox, _ = bubblewrap([private])
    claims = [
        f"import os; assert os.statvfs({packages!r}).f_flag & os.ST_RDONLY",
        f"assert os.statvfs({str(PACKAGE)!r}).f_flag & os.ST_RDONLY",
        f"assert os.listdir({str(private)!r}) == []",
        "assert 'CapEff:\\t0000000000000000' in open('/proc/self/status').read()",
        "open('scratch.txt', 'w').close()",
    ]
    assert failed_cells(claims, sandbox) == []


@needs_bubblewrap
def test_packages_from_outside_the_environment_are_shown_but_not_loose_code(tmp_path, monkeypatch):
    write(tmp_path, {"extra/mine.py": b"", "extra/mine-1.dist-info/RECORD": b"", "a/key.py": b""})
    monkeypatch.syspath_prepend(tmp_path / "extra")
    monkeypatch.syspath_prepend(tmp_path / "a")
    assert failed_cells(["import mine", "import key"], bubblewrap([])[0]) == [2]


def test_without_a_sandbox_the_environment_and_pip_still_stay_apart(tmp_path, monkeypatch):
    monkeypatch.setenv("ROBOLIB_SEED", "123")
    info = "made_up-1.dist-info"
    wheel = tmp_path / "made_up-1-py3-none-any.whl"
    wheel.write_bytes(zipped({"made_up.py": "", f"{info}/METADATA": "Name: made_up\nVersion: 1"}))
    claims = [
        f"%pip install {wheel}",
        "import importlib.util; assert not importlib.util.find_spec('made_up')",
        "import os; assert 'ROBOLIB_SEED' not in os.environ",
        "assert os.path.samefile(os.environ['PIP_TARGET'], '.')",
    ]
    assert failed_cells(claims, Sandbox()) == []


def test_grade_says_when_there_is_no_sandbox(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    write(tmp_path, {"a.ipynb": ipynb(SETUP, Q1, Q2)})
    assert "No sandbox: bubblewrap is not installed" in grade(
        tmp_path / "a.ipynb", tmp_path / "out"
    )
    assert "No sandbox" in (tmp_path / "out/report.html").read_text()
    refusal = grade(tmp_path / "a.ipynb", tmp_path / "out", "--sandbox", status=1)
    assert "bubblewrap is not installed" in refusal


def test_a_bubblewrap_that_is_forbidden_to_run_is_reported(tmp_path, monkeypatch):
    write(tmp_path, {"bwrap": b"#!/bin/sh\necho 'no permission for namespaces' >&2; exit 1"})
    (tmp_path / "bwrap").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    fault = "bubblewrap does not work here (no permission for namespaces)"
    assert bubblewrap([]) == (Sandbox(), fault)
    monkeypatch.setattr(_sandbox, "_APPARMOR", write(tmp_path, {"setting": b"1\n"}) / "setting")
    said = grade(write(tmp_path / "class", {"a.pdf": b""}), tmp_path / "out")
    assert fault in said and "sudo sysctl kernel.apparmor_restrict_unprivileged_userns=0" in said


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_on_a_terminal_nothing_runs_without_a_sandbox_until_the_grader_agrees(tmp_path):
    write(tmp_path, {"a.ipynb": ipynb(f"open({str(tmp_path / 'ran')!r}, 'w')")})
    keyboard, terminal = os.openpty()
    os.write(keyboard, b"\n")
    arguments = [
        "grade",
        "quiz",
        tmp_path / "a.ipynb",
        "--out",
        tmp_path / "out",
        "--masters",
        HERE,
    ]
    done = subprocess.run(
        [sys.executable, "-m", "robolib", *arguments],
        stdin=terminal,
        env={**os.environ, "PATH": str(tmp_path)},
        capture_output=True,
    )
    os.close(keyboard)
    os.close(terminal)
    assert b"without a sandbox? [y/N]" in done.stdout
    assert (done.returncode, (tmp_path / "ran").exists()) == (1, False)
