"""From a download to one file per student. Nothing here runs a notebook."""

import codecs
from types import SimpleNamespace

import pytest

from robolib.course._assignments._solution import Solution
from robolib.course._grading import _files
from robolib.course._grading._choice import mark_submission
from robolib.course._grading._marking import Marks
from robolib.course._grading._notebook import read_notebook
from robolib.course._grading._submissions import find_submissions
from robolib.course._grading._systems import read_time, recognise
from tests.course.quiz import MASTER, RIGHT, ipynb, write, zipped

GOOD = ipynb()


def code_cells(data, master):
    return read_notebook(data, master).code


def chosen(submission):
    upload, marks = mark_submission(submission.uploads, Solution(MASTER, 0), lambda cells: Marks())
    facts = {"file": upload.file, "problem": upload.problem, "notes": marks.notes}
    return SimpleNamespace(student=submission.student, **facts, **vars(upload.label))


@pytest.fixture(params=["folder", "zip"])
def find(request, tmp_path):
    def find(files):
        if request.param == "zip":
            source = write(tmp_path, {"class.zip": zipped(files)}) / "class.zip"
        else:
            source = write(tmp_path / "class", files)
        return {s.student: chosen(s) for s in find_submissions(source, MASTER)[0]}

    return find


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
@pytest.mark.parametrize("codec", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
def test_a_notebook_reads_the_same_however_it_was_saved(codec, newline):
    cells = [*RIGHT, "θ = 1  # “heading”\nprint(θ)"]
    text = ipynb(*(cell.replace("\n", newline) for cell in cells)).decode()
    assert code_cells(text.replace("\n", newline).encode(codec), MASTER) == cells


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (GOOD[:200], "truncated"),
        (codecs.BOM_UTF16_LE + GOOD.decode().encode("utf-16-le")[:201], "damaged"),
        (b"", "empty"),
        (b"%PDF-1.7\n\xe2\xe3", "PDF"),
        (b"<html></html>", "not a notebook"),
        (b'{"cells": 3}', "not a notebook"),
        (b'{"cells": [{"cell_type": "code", "source": null}]}', "not a notebook"),
        (b'{"cells":' + b"[" * 100_000, "damaged"),
        (b'{"cells": []}', "no code"),
        (ipynb(stamp="hw2"), "another assignment, hw2"),
        (ipynb("check = Checks(\n  'hw2',\n  format=1)", *RIGHT, stamp=None), "another assignment"),
        (ipynb('check = Checks("quiz", format=3)', *RIGHT), "newer format"),
        (ipynb("print('my diary')", stamp=None), "does not look like quiz"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_marked_has_a_cause(data, cause):
    with pytest.raises(ValueError, match=cause):
        code_cells(data, MASTER)


def test_a_stray_byte_or_a_code_page_garbles_no_name():
    stray = ipynb("θ = 2 * θ  # #").replace(b"# #", b"# \xff")
    assert code_cells(stray, MASTER)[0].startswith("θ = 2 * θ")
    assert code_cells(ipynb("höhe = 1").decode().encode("cp1252"), MASTER) == ["höhe = 1"]


def test_a_notebook_with_no_stamp_is_known_by_its_answers():
    assert code_cells(ipynb(stamp=None), MASTER) == list(RIGHT)


def test_a_canvas_download(find):
    found = find(
        {
            "studenta_11_901_quiz.ipynb": GOOD,
            "studentb_LATE_12_1000_quiz-1.ipynb": GOOD,
            "studentb_12_999_quiz.ipynb": GOOD,
            "studentb_LATE_12_1001_notes.pdf": b"%PDF",
            "studentc_13_903_work.zip": zipped({"work/quiz.ipynb": GOOD, "work/plot.png": b"\0"}),
            "studentc_14_904_quiz (2).ipynb": GOOD,
            "studentd_15_link.html": b"<a>",
            "LATE_anon_x7Kq2_905_quiz.ipynb": GOOD,
        }
    )
    assert {name: (s.id, s.late, s.problem) for name, s in found.items()} == {
        "anon_x7Kq2": ("x7Kq2", True, ""),
        "studenta": ("11", False, ""),
        "studentb": ("12", True, ""),
        "studentc (13)": ("13", False, ""),
        "studentc (14)": ("14", False, ""),
        "studentd": ("15", False, "is not a notebook"),
    }
    assert found["studentb"].file == "studentb_LATE_12_1000_quiz-1.ipynb"
    assert "studentb_12_999_quiz.ipynb (older)" in found["studentb"].notes[0]


def test_a_moodle_download_in_each_of_its_layouts(find):
    found = find(
        {
            "Student Ä_21_assignsubmission_file_/quiz_1_2_final.ipynb": GOOD,
            "Student B_22_assignsubmission_file/quiz.ipynb": GOOD,
            "Student B_22_assignsubmission_onlinetext/onlinetext.html": b"<p>",
            "Student C_23_assignsubmission_file_quiz.ipynb": GOOD,
        }
    )
    assert [(name, s.system, s.id, s.problem) for name, s in found.items()] == [
        ("Student B", "Moodle", "22", ""),
        ("Student C", "Moodle", "23", ""),
        ("Student Ä", "Moodle", "21", ""),
    ]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("Lab 1_aquill_attempt_2026-10-05-09-00-00_lab1.ipynb", ("Blackboard", "aquill", "09:00")),
        ("4101-880 - Ada Quill - Oct 5, 2026 900 AM/a.ipynb", ("Brightspace", "4101", "09:00")),
        (
            "4101-880 - A B-C - 5 October 2026 1205 AM - a - b.ipynb",
            ("Brightspace", "4101", "00:05"),
        ),
        ("4101-880 - Ada Quill - 5 oct. 2026 21h00/a.ipynb", ("Brightspace", "4101", None)),
        ("Default group_assignsubmission_file/a.ipynb", ("Moodle", "", None)),
    ],
)
def test_what_a_name_says(name, expected):
    (label,) = recognise({tuple(name.split("/")): None}).values()
    assert (label.system, label.id, label.time and f"{label.time:%H:%M}") == expected


@pytest.mark.parametrize("text", ["-", "05/10/2026 9:00", "Montag, 5. Oktober 2026, 09:00"])
def test_a_time_that_could_be_misread_is_no_time(text):
    assert read_time(text) is None


def test_plain_files_and_folders_inside_a_wrapping_folder(find):
    names = ["quiz-1.ipynb", "quiz (2).ipynb", "a/quiz_2026_10_05.ipynb", "b/quiz_2026_10_05.ipynb"]
    names += ["c/quiz.ipynb", "c/quiz (1).ipynb"]
    found = find({f"week 1/{name}": GOOD for name in names})
    assert set(found) == {"quiz-1", "quiz (2)", "a", "b", "c"}
    assert found["c"].file == "week 1/c/quiz (1).ipynb"


def test_a_download_that_lies_in_a_folder(tmp_path):
    download = zipped({"a_1_5_quiz.ipynb": GOOD, "b_2_6_quiz.zip": zipped({"quiz.ipynb": GOOD})})
    found, _ = find_submissions(write(tmp_path, {"submissions.zip": download}), MASTER)
    assert [(s.student, chosen(s).problem) for s in found] == [("a", ""), ("b", "")]


def test_junk_is_skipped_and_nothing_is_unpacked(tmp_path):
    junk = ["__MACOSX/._a.ipynb", ".ipynb_checkpoints/a-checkpoint.ipynb", ".DS_Store"]
    junk += ["../outside.ipynb", "b/../../outside.ipynb", f"{tmp_path}/absolute.ipynb"]
    write(tmp_path, {"in/class.zip": zipped(dict.fromkeys(["a.ipynb", *junk], GOOD))})
    found, skipped = find_submissions(tmp_path / "in/class.zip", MASTER)
    assert ([s.student for s in found], skipped) == (["a"], junk)
    assert [path.name for path in tmp_path.rglob("*")] == ["in", "class.zip"]


def test_no_student_goes_missing_for_a_bad_archive(find, monkeypatch):
    monkeypatch.setattr(_files, "_LARGEST_FILE", 100_000)
    monkeypatch.setattr(_files, "_INNER", (10, 200_000))
    found = find(
        {
            "a.zip": zipped({"quiz.ipynb": GOOD})[:-30],
            "b.zip": zipped({"quiz.ipynb": b" " * 300_000}),
            "c.zip": zipped({"../quiz.ipynb": GOOD}),
            "d.zip": zipped({"deeper.zip": zipped({"quiz.ipynb": GOOD})}),
            "e.ipynb": GOOD + b" " * 100_000,
        }
    )
    causes = ["damaged zip", "unpacks to more", "no notebook", "inside a zip", "larger than"]
    assert [cause in s.problem for cause, s in zip(causes, found.values(), strict=True)] == [
        True
    ] * 5


def test_a_link_is_not_followed(tmp_path):
    write(tmp_path, {"solution.ipynb": GOOD, "class/a.ipynb": GOOD})
    (tmp_path / "class/b.ipynb").symlink_to(tmp_path / "solution.ipynb")
    found, _ = find_submissions(tmp_path / "class", MASTER)
    assert [chosen(s).problem for s in found] == ["", "is a link, not a file"]


@pytest.mark.parametrize(("data", "cause"), [(b"PK", "damaged"), (zipped({}), "no submissions")])
def test_a_useless_download_is_refused(tmp_path, data, cause):
    with pytest.raises(ValueError, match=cause):
        find_submissions(write(tmp_path, {"class.zip": data}) / "class.zip", MASTER)
