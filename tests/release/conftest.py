"""The released version, unpacked from the repository's history, and what it wrote for its users."""

import io
import os
import subprocess
import sys
import tarfile
from pathlib import Path

import pytest

RELEASE = "a444322"
CHECKOUT = Path(__file__).resolve().parents[2]


def _python(tree, *arguments, cwd=None):
    environment = {**os.environ, "PYTHONPATH": str(tree)}
    command = [sys.executable, *map(str, arguments)]
    done = subprocess.run(command, cwd=cwd or tree, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, (done.stdout + done.stderr)[-4000:]
    return done.stdout


@pytest.fixture(scope="session")
def released(tmp_path_factory):
    """The release's files."""
    try:
        command = ["git", "-C", CHECKOUT, "archive", RELEASE]
        archive = subprocess.run(command, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        pytest.skip(f"this copy has no git history that reaches the release, {RELEASE}")
    tree = tmp_path_factory.mktemp("released")
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(tree, filter="data")
    return tree


@pytest.fixture(scope="session")
def then(released):
    """Run Python on the released library, and return what it prints."""
    assert str(released) in _python(released, "-c", "import robolib; print(robolib.__file__)")
    return lambda *arguments, **options: _python(released, *arguments, **options)


@pytest.fixture(scope="session")
def now():
    """Run Python on today's library, and return what it prints."""
    return lambda *arguments, **options: _python(CHECKOUT, *arguments, **options)


@pytest.fixture(scope="session")
def exported(then, tmp_path_factory):
    """The folder that the released `robolib notebooks` wrote."""
    folder = tmp_path_factory.mktemp("exported")
    then("-m", "robolib", "notebooks", folder)
    return folder
