"""After the checks have run: whose mark it is, marks by a person, lateness, regrades."""

import io
import json
import re
import zipfile
from dataclasses import replace
from datetime import timedelta

import nbformat
import pytest

from tests.course import classes
from tests.course.classes import ADA, BEN, CY, NINE, as_csv, canvas, earning, filled, moodle, sheet
from tests.course.quiz import HERE, grades, robolib, write, zipped

HEAD = "student,part,value,comment,version\n"
CLASS = [ADA, BEN, CY]


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def run(tmp_path, out):
    """Grade these files, with this gradebook and these rows in marking.csv."""

    def run(files, rows=None, *options, entries=None, name="quiz", status=0):
        write(tmp_path, {"class.zip": zipped(files), "sheet.csv": as_csv(rows or [])})
        if entries is not None:
            data = entries if isinstance(entries, bytes) else (HEAD + entries).encode()
            write(out, {"marking.csv": data})
        options += ("--gradebook", tmp_path / "sheet.csv") if rows else ()
        options += ("--out", out, "--masters", HERE, "--no-sandbox")
        with classes.no_running():
            return robolib("grade", name, tmp_path / "class.zip", *options, status=status)

    return run


def outcome(out):
    return {name: (row["status"], row["score"]) for name, row in grades(out).items()}


def returned(out):
    with zipfile.ZipFile(out / "feedback.zip") as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def test_a_moodle_groups_mark_goes_to_its_members_and_not_to_the_participant_of_its_number(
    run, out
):
    teams = [
        replace(s, group=g) for s, g in zip(CLASS, ["Team Red", "Blue", "Team Red"], strict=True)
    ]
    files = {"Team Red_12_assignsubmission_file/quiz.ipynb": earning(7)}
    run(files, sheet("Moodle", teams))
    assert filled(out) == ["7", "", "7"]
    assert list(returned(out)) == ["Team Red_12_assignsubmission_file/feedback.html"]
    translated = sheet("Moodle", teams)
    translated[0] = ["ID", "Name", "E-Mail", "Status", "Gruppe", "Bewertung", *"abcd", "Kommentar"]
    run(files, translated)
    assert filled(out, "Bewertung") == ["7", "", "7"]
    assert "has another name, 'Ben Reed'" in run(files, sheet("Moodle", CLASS))
    assert filled(out) == ["", "", ""]
    assert not (out / "feedback.zip").exists()


def test_a_canvas_group_waits_until_its_members_are_named(run, out):
    files = {"team_3_11_901_quiz.ipynb": earning(7), "team_4_12_902_2_quiz.ipynb": earning(5)}
    assert "2 with no row" in run(files, sheet("Canvas", CLASS))
    assert (list(grades(out)), filled(out)) == (["team_3", "team_4"], ["", "", ""])
    run(files, sheet("Canvas", CLASS), entries="team_3,owner,11 + Cy Ash\nteam_4,owner,b_reed\n")
    assert filled(out) == ["7", "5", "7"]
    assert list(returned(out)) == ["team_n3_11_901_quiz.ipynb", "team_n4_12_902_2_quiz.ipynb"]


@pytest.mark.parametrize(
    "names",
    [
        ["lab_1_20260101_quill", "lab_1_20260101_reed", "lab_1_20260102_ash"],
        ["lab_11_4711_quill", "lab_11_4712_reed"],
        ["ada_2026_10_05"],
        ["quill_12_1_final", "reed", "12"],
    ],
)
def test_names_made_by_hand_are_not_taken_for_canvas(run, out, names):
    students = [*CLASS, replace(CY, id=2026, login="c"), replace(CY, id=1, login="d")]
    said = run({f"{name}.ipynb": earning(7) for name in names}, sheet("Canvas", students))
    assert (set(grades(out)), set(filled(out))) == (set(names), {""})
    assert said.count("has no row") == len(names)


def test_two_submissions_for_one_row_wait_for_a_choice(run, out):
    files = {canvas(ADA, 901): earning(3), canvas(BEN, 902): earning(4), "aquill.ipynb": earning(9)}
    assert "the same row" in run(files, sheet("Canvas", CLASS))
    assert filled(out) == ["", "4", ""]
    run(files, sheet("Canvas", CLASS), entries="quillada,owner,nobody\n")
    assert filled(out) == ["9", "4", ""]


def attempts(system, student, *contents):
    files = {"index.html": b"<html>"} if system == "Brightspace" else {}
    for hours, data in zip((0, 1, 4), contents, strict=False):  # 900 AM, 1000 AM, 100 PM
        time = NINE + timedelta(hours=hours)
        if system == "Blackboard":
            name, receipt = classes.blackboard(student, time)
            files |= {name: data, **receipt}
        else:
            files[classes.brightspace(student, time)] = data
    return dict(reversed(files.items()))


@pytest.mark.parametrize("system", ["Blackboard", "Brightspace"])
def test_the_last_attempt_counts_and_sets_the_time(run, out, system):
    files = attempts(system, ADA, earning(3), earning(9), earning(6))
    files |= attempts(system, BEN, earning(8)) | attempts(system, CY, earning(8), b"%PDF")
    late = ("--due", "2026-10-05 09:00", "--late-penalty", 10)
    assert "the last attempt has no answers in code" in run(files, sheet(system, CLASS), *late)
    assert (len(grades(out)), filled(out)) == (3, ["5", "8", ""])


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ({"quiz.ipynb": earning(9), "quiz (1).ipynb": earning(None)}, ("graded", "9")),
        ({"quiz.ipynb": earning(9), "quiz-Copy1.ipynb": earning(None)}, ("graded", "9")),
        ({"quiz.ipynb": earning(4), "quiz-Copy1.ipynb": earning(9)}, ("graded", "9")),
        ({"quiz.ipynb": earning(9), "quiz-Copy1.ipynb": earning(4)}, ("review", "4")),
        ({"quiz.ipynb": earning(4), "quiz (1).ipynb": earning(9)[:50]}, ("review", "4")),
        ({"quiz.ipynb": earning(4), "hw2 (1).ipynb": earning(9, "hw2")}, ("graded", "4")),
        ({f"quiz ({n}).ipynb": earning(n) for n in range(1, 8)}, ("review", "7")),
    ],
)
def test_of_several_files_the_finished_one_counts_or_a_person_looks(run, out, files, expected):
    run({moodle(ADA.name, 11, name): data for name, data in files.items()})
    assert outcome(out) == {"Ada Quill": expected}


def test_a_rerun_keeps_an_appeal_but_replaces_its_own_marks(run, out):
    def rerun(ada, ben, held, *options):
        files = {canvas(ADA, 901): earning(ada), canvas(BEN, 902): earning(ben)}
        return run(files, sheet("Canvas", CLASS, dict(zip(CLASS, held, strict=True))), *options)

    rerun(6, 5, ["", "", ""])
    assert "quillada keeps 9, which is in the sheet; this run gives 6" in rerun(
        6, 5, ["9", "5.00", "2"]
    )
    assert (filled(out), list(returned(out))) == (["9", "5.00", "2"], [canvas(BEN, 902)])
    for _ in range(2):
        assert "reedben had 5, and now has 8" in rerun(7, 8, ["9", "5.00", "2"])
        assert filled(out) == ["9", "8", "2"]
    assert "reedben keeps 5" in rerun(7, 8, ["9", "5.00", "3"])  # set back by a person
    rerun(7, 8, ["9", "5.00", "3"], "--overwrite", "quillada")
    assert filled(out) == ["7", "5.00", "3"]


def test_a_column_is_never_guessed(run, out):
    rows = sheet("Canvas", CLASS, title="Wheels notebook")
    rows[0][4] = "Lab 1 safety quiz (6)"
    files, lab = {canvas(ADA, 901): earning(5, "lab1")}, {"name": "lab1"}
    assert "--column" in run(files, rows, status=1, **lab)
    assert "--column" in run(files, [row[:5] for row in rows], status=1, **lab)
    run(files, rows, "--column", "Wheels notebook", entries="quillada,total,9\n", **lab)
    run(files, rows, **lab)  # the folder remembers it
    assert (filled(out, "Wheels"), filled(out, "Lab")) == (["9", "", ""], ["4.00"] * 3)


def test_a_total_waits_for_its_written_parts_and_the_file_is_never_rewritten(run, out):
    files = {moodle(s.name, s.id): earning(4, "lab1") for s in (ADA, BEN)}
    rows = sheet("Moodle", CLASS, extra={BEN: {"Feedback comments": "See me."}})
    assert "wait for your mark: 4" in run(files, rows, name="lab1")
    assert (filled(out), grades(out)["Ada Quill"]["notes"]) == ([""] * 3, "no mark yet for q2, q3")
    text = (out / "marking.csv").read_text("utf-8-sig").replace("q2,,", "q2,2.5,x < y & <b>")
    text = text.replace("Quill,q3,", "Quill,q3,0") + "Ada Quill,q1,5\n"
    run(files, rows, entries=text.encode(), name="lab1")
    assert outcome(out) == {"Ada Quill": ("graded", "7.5"), "Ben Reed": ("review", "6.5")}
    assert (filled(out), (out / "marking.csv").read_text()) == (["7.5", "", ""], text)
    (page,) = returned(out).values()
    for said in (filled(out, "Feedback")[0], page.decode()):
        assert "7.5 of 10 points" in said and "x &lt; y &amp; &lt;b&gt;" in said

    rows = sheet(
        "Moodle",
        CLASS,
        {ADA: "7.50"},
        extra={
            ADA: {"Feedback comments": filled(out, "Feedback")[0]},
            BEN: {"Feedback comments": "See me."},
        },
    )
    text = text.replace(",q3,0,", ",q3,1,").replace("Reed,q3,", "Reed,q3,2")
    run(files, rows, entries=text.encode(), name="lab1")
    assert filled(out) == ["8.5", "8.5", ""]
    assert [comment[:7] for comment in filled(out, "Feedback")] == ["8.5 of ", "See me.", ""]


def test_a_review_ends_with_an_acceptance_or_a_total(run, out):
    files = {"a/quiz.ipynb": earning(9), "a/quiz (1).ipynb": earning(4), "b.pdf": b"%PDF"}
    assert "you accepted 9 points, but the checks give 4" in run(files, entries="a,accept,9\n")
    run(files, entries="a,accept,4\nb,total,6,Marked on paper\n")
    assert outcome(out) == {"a": ("graded", "4"), "b": ("graded", "6")}
    assert "Marked on paper" in (out / "feedback/b.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("c,q1,1", "no one submission is called 'c'"),
        ("a,q9,1", "the part 'q9' is none of"),
        ("a,q2,3.5", "from 0 to 3, not '3.5'"),
        ("a,q2,-1", "from 0 to 3"),
        ("a,q2,1/2", "from 0 to 3"),
        ("a,q2,nan", "from 0 to 3"),
        ("a,q2,1,5", "write 1,5 with a decimal point"),
        ("a,q2,1,Good, but short", "too many cells"),
        ('a,q2,1,"Good\na,q3,2,', "runs into the next row"),
        ("A,Q1,2", "line 2 is about the same"),
        ("a,q2,1,,v00000000", "has handed in other work"),
        ("a,owner,nemo", "'nemo' is not in the sheet"),
    ],
)
def test_a_bad_row_stops_the_run_with_its_line(run, out, row, cause):
    entries = f'a,q1,1,"two\nlines"\n{row}\n'
    said = run({"a.ipynb": earning(5)}, sheet("Canvas", CLASS), entries=entries, status=1)
    assert "marking.csv, line 4: " in said and cause in said
    assert not (out / "grades.csv").exists()


def test_a_row_without_a_version_goes_stale_too(run):
    run({"a.ipynb": earning(5)}, entries="a,total,8\n")
    assert "line 2: a has handed in other work" in run({"a.ipynb": earning(6)}, status=1)


def test_the_file_as_a_spreadsheet_saves_it(run, out):
    text = (
        "sep=;\r\n\r\nValue ;Student;Part;Comment;Mine\r\n1,5; '=zoë ;Q1;Schön, gut;x\r\n;;;;\r\n"
    )
    for codec in ("cp1252", "utf-16"):
        run({"=Zoë.ipynb": earning(10)}, entries=text.encode(codec))
        assert outcome(out) == {"'=Zoë": ("graded", "9.5")}
        assert "Schön, gut" in (out / "feedback/Zoë.html").read_text("utf-8")


def test_canvas_says_only_whether_work_is_late(run, out):
    files = {canvas(s, 900 + s.id, late=s != CY): earning(8) for s in CLASS}
    run(files, sheet("Canvas", CLASS))
    assert filled(out) == ["8", "8", "8"]
    run(files, sheet("Canvas", CLASS), "--late-penalty", 25, entries="reedben,late,0\n")
    assert filled(out) == ["5.5", "8", "8"]
    daily = ("--late-penalty", 25, "--due", "2026-10-05 09:00")
    said = run(files, sheet("Canvas", CLASS), *daily, entries="reedben,late,4\n")
    assert "it is late, but nothing says by how much" in said
    assert filled(out) == ["", "0", "8"]
    for forgetful in ((), daily[:2]):
        assert "last run had --late-penalty 25 --due" in run(files, None, *forgetful, status=1)
    feedback = nbformat.reads(returned(out)[canvas(BEN, 912, late=True)].decode(), 4)
    nbformat.validate(feedback)
    assert "the late penalty, 4 × 25% of 10, took 8 points" in feedback.cells[0].source


def test_moodles_times_come_from_its_worksheet_and_never_from_a_files_date(run, out):
    def handed_in(time, status=""):
        return {"Last modified (submission)": time, "Status": f"Submitted for grading{status}"}

    extra = {
        ADA: handed_in("Tuesday, 6 October 2026, 12:30 PM", " - 1 day 3 hours late"),
        BEN: handed_in("Monday, 5 October 2026, 12:30 AM"),
        CY: handed_in("Tuesday, 6 October 2026, 9:00 AM"),  # with an extension
    }
    files = {moodle(s.name, s.id): earning(8) for s in CLASS}
    daily = ("--late-penalty", 10, "--due", "2026-10-05 09:00")
    assert "the sheet has it as on time" in run(files, sheet("Moodle", CLASS, extra=extra), *daily)
    assert filled(out) == ["6", "8", ""]
    assert run(files, None, *daily).count("nothing says when it was handed in") == 3


def test_canvas_gets_back_a_file_of_the_kind_that_it_gave(run, out):
    files = {
        canvas(ADA, 901, "a.zip"): zipped({"quiz.ipynb": earning(8)}),
        canvas(BEN, 902): earning(1),
    }
    said = run(files | {canvas(CY, 903, "a.pdf"): b"%PDF"}, entries="ashcy,total,3\n")
    assert "feedback.zip leaves out ashcy" in said
    back = returned(out)
    assert back.keys() == files.keys()
    assert b"8 of 10" in zipfile.ZipFile(io.BytesIO(back[canvas(ADA, 901, "a.zip")])).read(
        "feedback.html"
    )
    assert "1 of 10" in json.loads(back[canvas(BEN, 902)])["cells"][0]["source"]


def test_a_spreadsheet_may_spoil_a_name_whose_version_is_there(run, out):
    files = {"00123.ipynb": earning(7), "José.ipynb": earning(5)}
    run(files, entries="")
    page = (out / "review.html").read_text(encoding="utf-8")
    version = dict(re.findall(r'data-student="(.+?)" data-part="total" data-version="(.+?)"', page))
    rows = f"123,total,1,,{version['00123']}\nJosé,total,2,,{version['José']}\n"
    run(files, entries=(HEAD + rows).encode("mac_roman"))
    assert outcome(out) == {"00123": ("graded", "1"), "José": ("graded", "2")}
    assert "no one submission" in run(files, entries="123,total,1,,\n", status=1)


def test_a_group_that_is_late_only_in_part_goes_to_review(run, out):
    team = [replace(student, group="Red") for student in CLASS]
    rows = sheet("Moodle", team)
    rows[2][rows[0].index("Status")] = "Submitted for grading - 2 days late"
    run({"Red_12_assignsubmission_file/quiz.ipynb": earning(7)}, rows, "--late-penalty", "10")
    assert outcome(out) == {"Red": ("review", "7")}
    assert "some members" in grades(out)["Red"]["notes"]


def test_points_entered_for_another_maximum_stop_the_next_run(run, out):
    files = {"ada.ipynb": earning(7)}
    run(files, entries="ada,q1,1,,\n")
    history = json.loads((out / ".history.json").read_text())
    history["maxima"]["q1"] = 99
    (out / ".history.json").write_text(json.dumps(history))
    assert "q1 was out of 99" in run(files, status=1)
    run(files)
