"""Where each learning system's gradebook keeps its students and their grades."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import datetime

from robolib.course._grading._systems import read_time
from robolib.course._grading._tables import read_number

Rows = list[list[str]]
_CANVAS = re.compile(r"(?P<title>.*)\((?P<id>\d+)\)")
_BLACKBOARD = re.compile(
    r"(?i)(?P<title>.*)\[[^:\]]+: (?P<max>[\d.,]+)(?: Score)?\] *\|(?P<id>\d+)"
)
_BRIGHTSPACE = re.compile(
    r"(?i)(?P<title>.*) Points Grade(?: <Numeric MaxPoints:(?P<max>[\d.,]+).*>)?"
)
_PARTICIPANT = re.compile(r"([^\d,;\t|]+)(\d+)")


@dataclass(eq=False)
class Row:
    """One student. ``cells`` is the row of the table itself."""

    cells: list[str]
    id: str
    name: str
    logins: list[str]  # whatever else names this student alone: login, address, student number
    alias: str = ""  # the name in a download that hides names
    groups: list[str] = field(default_factory=list)
    late: bool | None = None
    time: datetime | None = None  # of handing in


@dataclass(frozen=True)
class Column:
    """A column that takes grades. ``maximum`` is as the sheet writes it, or empty."""

    index: int
    heading: str
    title: str
    id: str
    maximum: str


@dataclass
class Sheet:
    system: str
    students: list[Row]
    columns: list[Column]
    names: list[int]  # the columns with students' names
    own: Column | None = None  # where the sheet is that of one assignment
    comments: int | None = None


def _under(rows: Rows, top: int) -> tuple[list[str], Rows]:
    """The headings, and the rows under them, each made as long as those."""
    body = [row for row in rows[top + 1 :] if any(map(str.strip, row))]
    for row in body:
        row += [""] * (len(rows[top]) - len(row))
    return [" ".join(cell.split()) for cell in rows[top]], body


def _headed(rows: Rows, fits: Callable[[str], object]) -> tuple[list[str], Rows]:
    tops = [i for i, row in enumerate(rows[:20]) if any(fits(cell.strip()) for cell in row)]
    return _under(rows, tops[0]) if tops else ([], [])


def _where(head: list[str], *headings: str) -> list[int]:
    lower = [cell.lower() for cell in head]
    return [lower.index(heading) for heading in headings if heading in lower]


def _cells(row: list[str], columns: list[int]) -> list[str]:
    return [row[i].strip() for i in columns]


def _columns(head: list[str], pattern: re.Pattern[str]) -> list[Column]:
    found = {i: m.groupdict("") for i, cell in enumerate(head) if (m := pattern.fullmatch(cell))}
    return [
        Column(i, head[i], m["title"].strip(), m.get("id", ""), m.get("max", ""))
        for i, m in found.items()
    ]


def _by_login(system: str, rows: Rows, pattern: re.Pattern[str], mark: str) -> Sheet | None:
    """Blackboard's and Brightspace's sheets. The second puts a ``mark`` in front of each login."""
    head, body = _headed(rows, pattern.fullmatch)
    logins = _where(head, "username", "orgdefinedid", "student id", "email")
    if not logins:
        return None
    names, students = _where(head, "first name", "last name"), []
    for row in body:
        own = [cell.removeprefix(mark) for cell in _cells(row, logins)]
        name = " ".join(_cells(row, names)).strip()
        if id := next(filter(None, [*own, name]), ""):  # a namesake counts, with a login or not
            students.append(Row(row, id, name or id, own))
    return Sheet(system, students, _columns(head, pattern), names)


def _canvas(rows: Rows) -> Sheet | None:
    head, body = _headed(rows, lambda cell: cell.lower() == "id")
    columns = _columns(head, _CANVAS)
    names = _where(head, "student") or _where(head, "firstname", "lastname")
    if not (columns or names):
        return None  # Moodle's identifier is headed "ID" in some languages
    (ids,), names = _where(head, "id"), names or [0]
    logins = _where(head, "sis user id", "sis login id", "integration id")
    students = [
        Row(
            row,
            row[ids].strip().removesuffix(".0"),
            " ".join(_cells(row, names)),
            _cells(row, logins),
        )
        for row in body
        if row[ids].strip()
    ]
    for at, column in enumerate(columns):
        possible = [
            row[column.index].strip()
            for row in body
            if not row[ids].strip()
            and (read_number(row[column.index]) or "points possible" in str(row).lower())
        ]
        columns[at] = replace(column, maximum="".join(possible[:1]))
    return Sheet("Canvas", students, columns, names)


def _moodle(rows: Rows) -> Sheet | None:
    """The headings are translated, so columns are known by what they hold, where that is safe."""
    wide = [i for i, row in enumerate(rows) if sum(bool(cell.strip()) for cell in row) > 2]
    if len(wide) < 2 or not _PARTICIPANT.fullmatch(rows[wide[1]][0].strip()):
        return None
    head, body = _under(rows, wide[0])
    if "Scale" in head:
        raise ValueError("the assignment is graded on a scale; set it to points in Moodle")
    body = [row for row in body if _PARTICIPANT.fullmatch(row[0].strip())]
    columns, own = _moodle_columns(head, body)
    english = bool(_where(head, "grade"))
    # In other languages a login or a group may be in any column between the name and the grade.
    between = list(range(2, own.index if own else len(head)))
    groups = _where(head, "group") if english else between
    logins = _where(head, "email address", "id number", "username") if english else between
    students = []
    for row in body:
        word, id = _PARTICIPANT.findall(row[0].strip())[0]
        student = Row(row, id, row[1].strip(), _cells(row, logins), word, _cells(row, groups))
        if english:
            student.time = read_time(
                "".join(_cells(row, _where(head, "last modified (submission)")))
            )
            status = "".join(_cells(row, _where(head, "status")))
            student.late = bool(re.search(r"\blate\b", status)) if status else None
        students.append(student)
    # The comments on a submission, or its online text, never come last.
    last = [len(head) - 1] if re.search(r"(?i)[ck]omm?ent", head[-1]) and not english else []
    comments = _where(head, "feedback comments") or last
    return Sheet("Moodle", students, columns, [1], own, comments[0] if comments else None)


def _moodle_columns(head: list[str], body: Rows) -> tuple[list[Column], Column | None]:
    held = [{row[i].strip() for row in body} for i in range(len(head))]
    # The maximum is one number all the way down, and the grades stand just before it.
    maxima = [
        i for i, c in enumerate(held) if len(set(map(read_number, c))) == 1 and read_number(min(c))
    ]
    named = " or ".join(sorted({c for i in _where(head, "maximum grade") for c in held[i]} - {""}))
    columns = [
        Column(i, cell, cell, "", named or (min(held[i + 1]) if i + 1 in maxima else ""))
        for i, cell in enumerate(head)
    ]
    grades = _where(head, "grade") or [
        i - 1 for i in maxima if all(read_number(c) is not None for c in held[i - 1] - {"", "-"})
    ]
    return columns, columns[grades[-1]] if grades else None


SHEETS: tuple[Callable[[Rows], Sheet | None], ...] = (
    lambda rows: _by_login("Blackboard", rows, _BLACKBOARD, ""),
    lambda rows: _by_login("Brightspace", rows, _BRIGHTSPACE, "#"),
    _canvas,
    _moodle,
)
