"""What ``robolib release`` proves of any master, and what it makes of one."""

import nbformat
import pytest

from robolib.course._assignments._code import enclosed
from robolib.course._assignments._copies import notebook, page
from robolib.course._assignments._fingerprint import fingerprint
from robolib.course._assignments._leaks import leaks
from robolib.course._assignments._solution import Solution
from robolib.course._grading._marking import mark
from robolib.course._grading._process import Conditions
from tests.course.quiz import LAB, MASTER, RIGHT, changed, default_sandbox, robolib, scores

RETURN = "    return gain * f(f(x))  # SOLUTION"
CHOICE = 'choice = "c"  # SOLUTION'


def refusal(tmp_path, master, *edits):
    changed(tmp_path, master, *edits)
    out = tmp_path / "out"
    said = robolib("release", master.name, "--masters", tmp_path, "--out", out, status=1)
    assert not out.exists()
    return said


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (CHOICE, f'{CHOICE}\nreason = "ccw"  # Solution', "'reason = \"ccw\"  # Solution'"),
        (CHOICE, f"{CHOICE}\n# begin solution\nk = 1\n# end solution", "in capitals"),
        ("gain = 2.0", "gain = 2.0  #solution", "in capitals"),
        (RETURN, "    y = f(x)  # SOLUTION\n    return gain * f(y)", "'return gain * f(y)' of q2"),
        (RETURN, "    return gain * f(f(x))\nunused = 1  # SOLUTION", "blank copy earns points"),
        (
            "## Question 1: A bearing",
            "## Question 1: A bearing\n\n"
            "`return np.arctan2(landmark[1] - robot[1], landmark[0] - robot[0])`",
            "also in a cell that students get",
        ),
        (CHOICE, f"{CHOICE}\ngain = 3.0", "sets gain again, which changes the answer to q2"),
        (CHOICE, f"{CHOICE}\nbearing = 0.3", "sets bearing again"),
        ("gain = 2.0", "gain = 2.0\nopen('pyproject.toml').close()", "fails in the grader"),
    ],
    ids=lambda value: value[-25:],
)
def test_a_master_that_leaks_or_marks_wrongly_is_refused(tmp_path, old, new, cause):
    assert cause in refusal(tmp_path, MASTER, old, new)


@pytest.mark.parametrize("rest", ["return y", "return gain * f(y)  # GIVEN"])
def test_a_return_may_be_given_on_purpose(tmp_path, rest):
    master = changed(tmp_path, MASTER, RETURN, f"    y = f(x)  # SOLUTION\n    {rest}")
    assert list(leaks(master)) == []


def test_each_question_has_its_own_key_in_a_master_that_is_already_out(tmp_path):
    solution = Solution(changed(tmp_path, MASTER, CHOICE, f"{CHOICE}\ngain = 3.0"), 0)
    solution.verify()
    for cells in (RIGHT, (*RIGHT, "gain = 3.0")):
        assert scores(mark(list(cells), solution, Conditions(default_sandbox()))) == [2, 3, 5]


def test_two_choices_of_one_name_are_refused_since_no_check_can_tell_them_apart(tmp_path):
    third = MASTER.text[MASTER.text.index("## Question 3") :]
    fourth = third.replace("Question 3", "Question 4").replace('"c"', '"a"')
    with pytest.raises(ValueError, match="sets choice again"):
        Solution(changed(tmp_path, MASTER, third, f"{third}\n{fourth}"), 0).verify()


def test_written_questions_and_magics(tmp_path):
    said = robolib("release", "lab1", "--masters", LAB.path.parent, "--out", tmp_path)
    assert "3 questions, 10 points" in said
    student, solved = (
        nbformat.read(tmp_path / f / "lab1.ipynb", 4) for f in ("student", "solution")
    )
    student, solved = ("\n".join(c.source for c in copy.cells) for copy in (student, solved))
    for public in ("%matplotlib inline", "A worn tyre (3 points)", "Write your answer here"):
        assert public in student and public in page(LAB)
    for secret in (
        "curves towards it",
        "| q2 | The robot curves towards that side | 1 |",
        "plt.plot",
    ):
        assert secret in solved and secret not in student + page(LAB)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("- 1: The robot", "- The robot", "does not begin with"),
        ('["written"]', '["solution"]', "needs a written or plot cell"),
        ("[plot]", "[answer]", "not both"),
        ("# BEGIN SOLUTION", "", "no solution marked"),
        ("that side\n\n+++", "that side", "runs into the next question"),
    ],
)
def test_a_faulty_written_question_is_refused(tmp_path, old, new, cause):
    with pytest.raises(ValueError, match=cause):
        changed(tmp_path, LAB, old, new)


def test_the_fingerprint_follows_what_is_asked_and_nothing_else(tmp_path):
    def differing(*edits):
        ours, theirs = fingerprint(MASTER), fingerprint(changed(tmp_path, MASTER, *edits))
        return [name for name in ours if ours[name] != theirs[name]]

    mended = ("987654.0", "5.0", "@hidden(3,", "@hidden(4,", "at whom?", "where?", "Sine", "Sin")
    mended += ("gain * f(f(x))", "f(f(x)) * gain", '"c"  #', '"d"  #', "only markers", "you")
    assert differing(*mended, "small master", "little master") == []
    assert differing("A choice", "A choice\n\nPick the largest.") == ["q3"]
    assert differing("twice(f, x)", "twice(x, f)") == ["q2"]
    assert differing("gain = 2.0", "gain = 3.0") == ["the given code"]
    assert notebook(Solution(MASTER, 0)).metadata.robolib.asks == fingerprint(MASTER)


def test_a_simulation_leaves_the_students_names_alone():
    given = "from math import log\ndt = 0.5\ndef mine(x): return log(x) * dt"
    first = 'log = []\ndt = dt / 2\nimport math as sp\npath = [mine(1), dt, """a\nb"""]\nlen(path)'
    second = "kept.extend(path)"
    variables = {"kept": []}
    exec(given, variables)
    before = dict(variables)
    exec(enclosed(first, [given], [second]), variables)
    assert variables["_simulation"]() == 3  # the cell's value
    exec(enclosed(second, [given], []), variables)
    assert variables["kept"] == [0, 0.25, "a\nb"]
    assert {name: variables[name] for name in before} == before
    assert variables.keys() - before.keys() == {"_simulation", "path"}  # which the second needs
