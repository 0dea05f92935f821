from dataclasses import replace

import pytest

from robolib.course._grading._gradebook import read_gradebook
from robolib.course._grading._late import LateRule
from robolib.course._grading._marking import Marks
from robolib.course._grading._memory import Memory
from robolib.course._grading._results import Result, conclude
from robolib.course._grading._submissions import Submission, Upload
from robolib.course._grading._systems import Label
from tests.course.quiz import MASTER, zipped

CANVAS = """\
Student|ID|SIS User ID|SIS Login ID|Section|Homework 10 (70)|Homework 1 (71)|Current Score
    Points Possible|||||5.00|20.00|(read only)
Ä Student|11|007|a|S1|4.00|{}|80
B Student|12|008|b|S1||3.00|
C Student|13|009|c|S1||EX|
D Student|14|010|d|S1||{}|
"""
MOODLE = """\
ID|Vollständiger Name|Status|Bewertung|Bestwertung|Zuletzt geändert (Bewertung)|Kommentar
Teilnehmer/in11|Student Ä|Abgegeben|{}|10,00|-|- gut
Teilnehmer/in12|Student B|Abgegeben||10,00|-|
"""


def result(id, score, system="Canvas", review=(), student=None):
    """The work of the student whom both sheets have under this id."""
    student = student or f"student{dict(zip(('11', '12', '13'), 'abc', strict=True)).get(id, '')}"
    marks = Marks(
        hidden={q: [{"points": score * (q == "q1"), "passed": True}] for q in ("q1", "q2", "q3")},
        review=list(review),
    )
    return Result(Submission(student), Upload((), label=Label(system, student, id)), marks)


def read(tmp_path, data, column=None, name="hw1"):
    (tmp_path / "sheet.csv").write_bytes(data if isinstance(data, bytes) else data.encode())
    return read_gradebook(tmp_path / "sheet.csv", replace(MASTER, name=name), column, Memory())


def fill(book, results, *overwrite):
    conclude(results, MASTER, book.sheet, LateRule())
    remarks = book.fill(results, MASTER, Memory(), overwrite)
    return book.table.encode(), remarks


@pytest.mark.parametrize("codec", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(("separator", "newline"), [(",", "\n"), (";", "\r\n"), ("\t", "\r\n")])
def test_only_the_grades_change_in_a_canvas_gradebook(tmp_path, codec, separator, newline):
    def sheet(*cells):
        return CANVAS.format(*cells).replace("|", separator).replace("\n", newline).encode(codec)

    results = [result("11", 7.25), result("12", 5, review=["a dead kernel"]), result("13", 9)]
    results += [result("99", 1, student="z"), result("", 10, system="", student="D")]
    data, remarks = fill(read(tmp_path, sheet("", "1")), results, "all")
    assert data == sheet("14.5", "20")
    for part in (
        "scaled",
        "for review",
        "excused",
        "z has no row",
        "had 1, and now has 20",
    ):
        assert part in "\n".join(remarks)


@pytest.mark.parametrize("above", ["", "sep=;\n", "Quiz 1\n\n"])
def test_a_translated_moodle_worksheet_gets_its_own_decimal_mark(tmp_path, above):
    sheet = above + MOODLE.replace("|", ";")
    data, _ = fill(read(tmp_path, sheet.format("")), [result("11", 7.5, "Moodle")])
    assert data.decode() == sheet.format("7,5")


def test_an_english_moodle_worksheet_and_a_name_that_looks_like_a_formula(tmp_path):
    head = "Identifier,Full name,Grade,Maximum Grade,Last modified (grade)\n"
    sheet = read(tmp_path, head + "Participant 5,=1+1,,100.00,-\n")
    data, _ = fill(sheet, [result("5", 4, "Moodle", student="=1+1")])
    assert data.decode() == head + "Participant 5,'=1+1,40,100.00,-\n"


def test_an_id_from_the_other_system_is_not_matched(tmp_path):
    sheet = CANVAS.format("", "").replace("|", ",")
    assert fill(read(tmp_path, sheet), [result("11", 5, "Moodle")])[0].decode() == sheet


def test_a_doubtful_column_has_to_be_named(tmp_path):
    sheet = CANVAS.format("", "").replace("|", ",")
    with pytest.raises(ValueError, match=r"--column.*'Homework 10 \(70\)'"):
        read(tmp_path, sheet, name="hw2")
    with pytest.raises(ValueError, match="--column"):
        read(tmp_path, "Student,ID,Homework 2 (70)\nA,11,\n")
    for column in ("Homework 10", "Homework 10 (70)", "70"):
        assert read(tmp_path, sheet, column).column.heading == "Homework 10 (70)"


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (zipped({"sheet.xml": ""}), "save it as CSV"),
        ("name,score\nA,1\n", "neither"),
        ("Student,ID,hw1 (7)\nA,1,\nB,1,\n", "two rows"),
        ("Student,ID,hw1 (7)\nPoints Possible,,#N/A\nA,1,\n", "not a number"),
    ],
    ids=["xlsx", "other", "twice", "maximum"],
)
def test_other_files_are_refused(tmp_path, data, cause):
    with pytest.raises(ValueError, match=f"--gradebook.*{cause}"):
        read(tmp_path, data)
