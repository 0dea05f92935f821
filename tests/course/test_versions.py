"""A notebook of one master, graded against another. Nothing here runs a notebook."""

import re

import nbformat
import pytest

from robolib._trials.notebook import pack, unpack
from robolib.course._assignments._copies import notebook
from robolib.course._assignments._solution import Solution
from robolib.course._grading._notebook import read_notebook
from robolib.course._grading._version import other_version
from tests.course.quiz import LAB, MASTER, changed, grade, grades, write

CHANGES = {
    "reworded": (("A choice", "A choice\n\nPick the largest."), "q3"),
    "another constant": (("gain = 2.0", "gain = 3.0"), "q2"),
    "another convention": (("landmark[1] - robot[1]", "robot[1] - landmark[1]"), "q1"),
}


def handed_in(master, *, stamped=True, edit=lambda data: None):
    """The solved copy; without the fingerprint, as the first release wrote it."""
    copy = notebook(Solution(master, 7), solved=True)
    old = re.search('data="(.*)"', copy.cells[1].source)[1]
    data = unpack(old)
    if not stamped:
        del data["asks"], copy.metadata.robolib["asks"]
    edit(data)
    copy.cells[1].source = copy.cells[1].source.replace(old, pack(data))
    return nbformat.writes(copy).encode()


def doubt(data, master):
    return other_version(read_notebook(data, master), Solution(master, 0))


@pytest.mark.parametrize("stamped", [True, False])
@pytest.mark.parametrize(("edits", "question"), CHANGES.values(), ids=CHANGES)
def test_another_master_is_named(tmp_path, edits, question, stamped):
    private = changed(tmp_path, MASTER, *edits)
    assert question in doubt(handed_in(MASTER, stamped=stamped), private)
    if stamped or question != "q3":  # an added paragraph could be the student's own
        assert question in doubt(handed_in(private, stamped=stamped), MASTER)


@pytest.mark.parametrize("stamped", [True, False])
def test_mended_checks_and_hints_raise_no_alarm(tmp_path, stamped):
    edits = ("987654.0", "5.0", "at whom?", "where?", "gain * f(f(x))", "f(f(x)) * gain")
    edits += ("np.sin, t.rng.normal(size=3)", "np.tan, 1.0", "@hidden(3,", "@hidden(4,")
    assert doubt(handed_in(MASTER, stamped=stamped), changed(tmp_path, MASTER, *edits)) == ""


def test_a_students_own_words_in_a_question_raise_no_alarm():
    data = handed_in(LAB, stamped=False).replace(b"worn down?", b"worn down? I think it turns.")
    assert doubt(data, LAB) == ""


def test_packed_checks_from_a_notebook_are_never_run(tmp_path):
    def plant(data):
        data["shared"] = data["questions"]["q1"]["source"] = f"open({str(tmp_path / 'x')!r}, 'w')"
        data["questions"]["q2"] = None

    assert doubt(handed_in(MASTER, edit=plant), MASTER) == ""
    assert not (tmp_path / "x").exists()


def test_a_mended_typo_is_accepted_by_naming_the_old_version(tmp_path):
    folder = write(tmp_path / "class", {"a.ipynb": handed_in(MASTER)})
    mended = changed(tmp_path / "masters", MASTER, "A bearing", "One bearing")
    grade(folder, tmp_path / "out", "--masters", mended.path.parent)
    row = grades(tmp_path / "out")["a"]
    assert (row["status"], row["score"]) == ("review", "10")
    version = re.search(r"another version of quiz \((\w+)\).* in q1$", row["notes"])[1]
    accepting = changed(tmp_path, mended, "kernelspec:", f"also_accept: [{version}]\nkernelspec:")
    assert doubt(handed_in(MASTER), accepting) == ""
