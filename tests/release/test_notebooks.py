"""The notebooks that the release wrote for its users still run, and are still graded."""

import ast
import csv
import importlib
import types

import nbformat
import pytest

CHAPTERS = [
    *("motion/unicycle", "motion/dead-reckoning", "control/go-to-goal", "control/depth"),
    *(f"estimation/{name}" for name in ("kalman", "car", "aircraft", "lines", "sonar")),
    *(f"estimation/{name}" for name in ("particles", "slam", "consistency", "logs")),
    *("planning/cells", "planning/potential", "planning/bugs", "reference/generator", "index"),
]
ASSIGNMENTS = ["hw1", "hw2", "hw3", "hw4", "hw5", "hw6", "exam"]
# Writes each assignment as a student of the release would hand it in: solved, and untouched.
HAND_IN = """
import pathlib, sys, nbformat
from robolib.course._assignments._copies import notebook
from robolib.course._assignments._master import find_master, read_master
from robolib.course._assignments._release import SITE_SEED
from robolib.course._assignments._solution import Solution

name, folder = sys.argv[1], pathlib.Path(sys.argv[2])
solved = notebook(Solution(read_master(find_master(name)), SITE_SEED), solved=True)
nbformat.write(solved, folder / "solved.ipynb")
(folder / "blank.ipynb").write_bytes(pathlib.Path(f"book/assignments/{name}.ipynb").read_bytes())
"""
together = pytest.mark.xdist_group("release")


def imported(module, name):
    try:
        return getattr(importlib.import_module(module), name)
    except AttributeError:
        return importlib.import_module(f"{module}.{name}")


def reach(node, known):
    """What a dotted name stands for, if it begins with a module or a class of robolib."""
    if isinstance(node, ast.Name):
        return known.get(node.id)
    owner = reach(node.value, known) if isinstance(node, ast.Attribute) else None
    return getattr(owner, node.attr) if isinstance(owner, types.ModuleType | type) else None


def resolve(path):
    """Look up every name that a notebook takes from robolib, and count them."""
    known, count = {}, 0
    for cell in nbformat.read(path, 4).cells:
        if cell.cell_type != "code":
            continue
        nodes = list(ast.walk(ast.parse(cell.source)))
        for node in nodes:
            if isinstance(node, ast.ImportFrom) and node.module.startswith("robolib"):
                known |= {n.asname or n.name: imported(node.module, n.name) for n in node.names}
            elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
                known.pop(node.id, None)
        count += sum(reach(node, known) is not None for node in nodes)
    return count


@together
def test_every_name_that_the_exported_notebooks_reach_is_there(exported):
    paths = {
        p.relative_to(exported).with_suffix("").as_posix(): p for p in exported.rglob("*.ipynb")
    }
    assert set(paths) == {*CHAPTERS, *(f"assignments/{name}" for name in ASSIGNMENTS)}
    assert all(resolve(path) for path in paths.values())


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=together if name == "hw1" else pytest.mark.slow)
        for name in ASSIGNMENTS
    ],
)
@pytest.mark.parametrize("master", ["today's", "released"])
def test_a_student_notebook_is_graded(name, master, released, then, now, tmp_path):
    (download := tmp_path / "download").mkdir()
    then("-c", HAND_IN, name, download)
    masters = [] if master == "today's" else ["--masters", released / "assignments"]
    now("-m", "robolib", "grade", name, download, *masters, "--out", tmp_path / "marks")
    with (tmp_path / "marks/grades.csv").open(encoding="utf-8-sig") as file:
        rows = {row["student"]: row for row in csv.DictReader(file)}
    assert [float(rows[each]["score"]) for each in ("solved", "blank")] == [100, 0]
    assert rows["solved"]["status"] == "graded"


@pytest.mark.slow
@pytest.mark.parametrize("name", CHAPTERS)
def test_an_exported_chapter_runs_whole(name, exported, now, tmp_path):
    nbval = ["-m", "pytest", "-qx", "-p", "no:cacheprovider", "--nbval-lax", "--nbval-current-env"]
    (tmp_path / "chapter.ipynb").write_bytes((exported / f"{name}.ipynb").read_bytes())
    assert " passed" in now(*nbval, "chapter.ipynb", cwd=tmp_path)
