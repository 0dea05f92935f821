"""Fill in a Canvas gradebook or a Moodle grading worksheet, and change nothing else in it."""

import csv
import io
import re
from dataclasses import dataclass
from pathlib import Path

from robolib._text import as_text, decode
from robolib.course._assignments._master import Master
from robolib.course._grading._classroom import Results
from robolib.course._grading._reports import number
from robolib.course._grading._submissions import Submission

_ASSIGNMENT = re.compile(r"(.*)\((\d+)\)")
_PARTICIPANT = re.compile(r"[^\d,;\t|]+(\d+)")


@dataclass
class Gradebook:
    """A sheet, and where in it the students and their grades are."""

    rows: list[list[str]]
    system: str
    students: dict[str, list[str]]  # each student's row, by the id that the download uses
    names: list[int]  # the columns that may hold a name, a login or an address
    column: int
    title: str
    maximum: str  # as the sheet writes it; empty if it has none
    separator: str = ","
    newline: str = "\r\n"
    codec: str = "utf-8"

    def fill(self, results: Results, points: float) -> tuple[bytes, list[str]]:
        """The sheet with every ``graded`` score in it, and what the grader should know."""
        maximum = _value(self.maximum) or points
        comma = "," in self.maximum or (self.separator == ";" and "." not in self.maximum)
        remarks, filled = [], set()
        if not self.maximum:
            remarks.append(f"the sheet gives no maximum, so scores are out of {points:g}")
        elif maximum != points:
            remarks.append(f"scores are scaled from {points:g} to the sheet's {maximum:g} points")
        for submission, marks in results:
            row, score = self._row(submission), marks.score()
            if row is None:
                remarks.append(f"{submission.student} is not in the sheet")
            elif marks.review or score is None:
                remarks.append(f"{submission.student} is left as it was, for review")
            elif id(row) in filled:
                remarks.append(f"{submission.student} has a second submission, which is left out")
            elif (old := row[self.column].strip()).upper() == "EX":
                remarks.append(f"{submission.student} stays excused")
            else:
                new = number(round(score * maximum / points, 2))
                if old not in ("", "-") and _value(old) != float(new):
                    remarks.append(f"{submission.student} had {old}, and now has {new}")
                row[self.column] = new.replace(".", ",") if comma else new
                filled.add(id(row))
        for row in self.students.values():
            row[self.names[0]] = as_text(row[self.names[0]])
        text = io.StringIO()
        csv.writer(text, delimiter=self.separator, lineterminator=self.newline).writerows(self.rows)
        summary = f"filled in {len(filled)} of {len(self.students)} rows under {self.title!r}"
        return text.getvalue().encode(self.codec), [summary, *remarks]

    def _row(self, submission: Submission) -> list[str] | None:
        if submission.system == self.system and submission.id in self.students:
            return self.students[submission.id]
        if submission.system:
            return None
        # A file that was named by hand: take the one row that holds that name or login.
        rows = [
            row
            for row in self.students.values()
            if submission.student.casefold() in (row[i].strip().casefold() for i in self.names)
        ]
        return rows[0] if len(rows) == 1 else None


def read_gradebook(path: Path, master: Master, column: str | None) -> Gradebook:
    """Read either system's sheet. ``column`` is the heading of the grades, if it was given."""
    try:
        data = path.read_bytes()
        if data.startswith(b"PK\3\4"):
            raise ValueError("it is a workbook or an archive: save it as CSV")
        text, codec = decode(data)
        for separator in ",;\t|":
            rows = list(csv.reader(io.StringIO(text.rstrip("\0"), newline=""), delimiter=separator))
            if sheet := _canvas(rows, master, column) or _moodle(rows, column):
                if sheet.maximum and _value(sheet.maximum) is None:
                    raise ValueError(f"the maximum grade {sheet.maximum!r} is not a number")
                ending = re.search(r"\r\n|\r|\n", text)
                sheet.newline = ending[0] if ending else sheet.newline
                sheet.separator, sheet.codec = separator, codec
                return sheet
        raise ValueError(
            "it is neither a Canvas gradebook, with an ID column, nor a Moodle grading worksheet, "
            "with the participants in its first column"
        )
    except (ValueError, csv.Error) as error:
        raise ValueError(f"--gradebook {path}: {error}") from error


def _value(cell: str) -> float | None:
    found = re.fullmatch(r"\d+([.,]\d*)?", cell.strip())
    return float(found[0].replace(",", ".")) if found else None


def _key(title: str) -> str:
    """The same for "Homework 01", "HW 1" and "hw1"."""
    words = re.findall(r"[^\W\d_]+|\d+", title.casefold().replace("homework", "hw"))
    return " ".join(word.lstrip("0") for word in words) + " "


def _body(rows: list[list[str]], top: int) -> list[list[str]]:
    """The rows under the headings, each made as long as those."""
    body = [row for row in rows[top + 1 :] if any(map(str.strip, row))]
    for row in body:
        row += [""] * (len(rows[top]) - len(row))
    return body


def _by_id(pairs: list[tuple[str, list[str]]]) -> dict[str, list[str]]:
    students: dict[str, list[str]] = {}
    for key, row in pairs:
        if students.setdefault(key, row) is not row:
            raise ValueError(f"the student with id {key} has two rows")
    return students


def _canvas(rows: list[list[str]], master: Master, wanted: str | None) -> Gradebook | None:
    tops = [i for i, row in enumerate(rows) if "id" in (cell.strip().lower() for cell in row)]
    if not tops:
        return None
    head = [cell.strip() for cell in rows[tops[0]]]
    ids = [cell.lower() for cell in head].index("id")
    titles = {i: found for i, cell in enumerate(head) if (found := _ASSIGNMENT.fullmatch(cell))}
    if not titles and "student" not in map(str.lower, head):
        return None  # Moodle's identifier is headed "ID" in some languages
    if wanted is not None:
        fitting = [i for i, t in titles.items() if wanted.strip() in (t[0], t[1].strip(), t[2])]
    else:
        fitting = [i for i, t in titles.items() if f" {_key(master.name)}" in f" {_key(t[1])}"]
        if len(titles) == 1 and not fitting:
            # The only assignment will do, unless it is numbered as another one.
            own = set(re.findall(r"[1-9]\d*", master.name))
            fitting = [i for i, t in titles.items() if set(re.findall(r"[1-9]\d*", t[1])) <= own]
    if len(fitting) != 1:
        choices = ", ".join(repr(title[0]) for title in titles.values()) or "none"
        raise ValueError(f"name the column for {master.name} with --column; it has {choices}")
    column, body = fitting[0], _body(rows, tops[0])
    students = _by_id(
        [(row[ids].strip().removesuffix(".0"), row) for row in body if row[ids].strip()]
    )
    possible = [
        row[column].strip()
        for row in body
        if not row[ids].strip() and (_value(row[column]) or "points possible" in str(row).lower())
    ]
    names = [i for i, cell in enumerate(head) if i < min(titles) or cell.lower() == "student"]
    return Gradebook(rows, "Canvas", students, names, column, head[column], "".join(possible[:1]))


def _moodle(rows: list[list[str]], wanted: str | None) -> Gradebook | None:
    """The headings are translated, so columns are known by what they hold."""
    wide = [i for i, row in enumerate(rows) if sum(bool(cell.strip()) for cell in row) > 2]
    if len(wide) < 2 or not _PARTICIPANT.fullmatch(rows[wide[1]][0].strip()):
        return None
    head, body = [cell.strip() for cell in rows[wide[0]]], _body(rows, wide[0])
    students = _by_id([(m[1], r) for r in body if (m := _PARTICIPANT.fullmatch(r[0].strip()))])
    columns = [{row[i].strip() for row in students.values()} for i in range(len(head))]
    # The maximum is one number all the way down, and the grades stand just before it.
    maxima = [i for i, c in enumerate(columns) if len(set(map(_value, c))) == 1 and _value(min(c))]
    if wanted is None and "Grade" not in head:
        fitting = [
            i - 1 for i in maxima if all(_value(c) is not None for c in columns[i - 1] - {"", "-"})
        ][-1:]
    else:
        fitting = [i for i, cell in enumerate(head) if cell == (wanted or "Grade").strip()]
    if len(fitting) != 1:
        raise ValueError(f"name the grades' column with --column; it has {', '.join(head)}")
    column = fitting[0]
    if "Scale" in head:
        raise ValueError("the assignment is graded on a scale; set it to points in Moodle")
    maximum = min(columns[column + 1]) if column + 1 in maxima else ""
    if not maximum and "Maximum Grade" in head:
        maximum = " or ".join(sorted(columns[head.index("Maximum Grade")] - {""}))
    names = list(range(1, max(column, 2)))
    return Gradebook(rows, "Moodle", students, names, column, head[column], maximum)
