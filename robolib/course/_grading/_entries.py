"""marking.csv: the points, comments and overrides that a person enters. It is only ever read."""

import contextlib
import csv
import io
import json
import math
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from robolib.course._assignments._master import Master
from robolib.course._grading._matching import row_named
from robolib.course._grading._memory import Memory
from robolib.course._grading._sheets import Row, Sheet
from robolib.course._grading._submissions import Submission
from robolib.course._grading._tables import Table, one_cell, read_number, readings

FILE = "marking.csv"
HEADINGS = ("student", "part", "value", "comment", "version")


@dataclass(frozen=True)
class Entry:
    """One row. ``value`` is as it was typed, and is read as a ``number`` or as ``rows``."""

    value: str = ""
    comment: str = ""
    number: float | None = None
    rows: list[Row] = field(default_factory=list)


Entries = dict[str, dict[str, Entry]]  # by student and part


def highest(master: Master) -> dict[str, float]:
    """Each part that takes a number, and the largest that it takes."""
    points = {question.name: question.points for question in master.all_questions}
    return {**points, "accept": master.points, "total": master.points, "late": math.inf}


def start_file(path: Path, master: Master, submissions: list[Submission]) -> None:
    """Write the file with an empty row for each written answer, unless it exists."""
    text = io.StringIO()
    table = csv.writer(text)
    table.writerow(HEADINGS)
    for question in master.written:
        table.writerows(
            [one_cell(s.student), question.name, "", "", s.version] for s in submissions
        )
    with contextlib.suppress(FileExistsError), path.open("xb") as file:
        file.write(text.getvalue().encode("utf-8-sig", "replace"))  # the mark is for Excel


def read_entries(
    path: Path, master: Master, submissions: list[Submission], sheet: Sheet | None, memory: Memory
) -> Entries:
    """All rows that say anything. One that is bad or stale raises, with its line and the cause."""
    entries: Entries = {submission.student: {} for submission in submissions}
    if not path.exists():
        return entries
    known: dict[str, list[Submission]] = {}
    for submission in submissions:
        known.setdefault(_name(submission.student), []).append(submission)
    first: dict[tuple[str, str], int] = {}
    faults, versions = [], {}
    try:
        rows = list(_rows(path))
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    for line, row, fault in rows:
        try:
            if fault:
                raise ValueError(fault)
            who, part = _student(row["student"], row["version"], known), row["part"].lower()
            entry = _entry(part, row["value"], row["comment"], master, sheet)
            if (earlier := first.setdefault((who.student, part), line)) != line:
                raise ValueError(f"line {earlier} is about the same student and part")
            if entry.value and part != "owner":
                key = json.dumps([who.student, part, entry.number])
                versions[key] = row["version"].lower() or memory.versions.get(key, who.version)
                if versions[key] != who.version:
                    raise ValueError(
                        f"{who.student} has handed in other work since. Delete this row, or "
                        f"set its version to {who.version} if it still holds"
                    )
            entries[who.student][part] = entry
        except ValueError as error:
            faults.append(f"{path}, line {line}: {error}")
    if faults:
        printable = ("".join(c if c.isprintable() else " " for c in fault) for fault in faults)
        raise ValueError("\n".join(printable))
    memory.versions = versions
    return entries


def changed_maxima(entries: Entries, master: Master, memory: Memory) -> list[str]:
    """Each part with points that were entered when its maximum was another. The new is noted."""
    now = {part: most for part, most in highest(master).items() if part not in ("late", "accept")}
    before, memory.maxima = memory.maxima, now
    return [
        f"{part} was out of {before[part]:g}, and is now out of {most:g}"
        for part, most in now.items()
        if before.get(part, most) != most
        and any(own.get(part, Entry()).value for own in entries.values())
    ]


def _rows(path: Path) -> Iterator[tuple[int, dict[str, str], str]]:
    """The line, the cells by heading, and any fault in the form of each row that says anything."""
    for table in readings(path):
        heads = [[cell.strip().lower() for cell in row] for row in table.rows]
        for top, head in enumerate(heads):
            if set(HEADINGS[:3]) <= set(head):
                return _under(table, top, head)
    raise ValueError(f"it has no row with the headings {', '.join(HEADINGS)}")


def _under(table: Table, top: int, head: list[str]) -> Iterator[tuple[int, dict[str, str], str]]:
    if twice := [heading for heading in HEADINGS if head.count(heading) > 1]:
        raise ValueError(f"line {table.lines[top]}: two columns are headed {twice[0]}")
    for line, cells in zip(table.lines[top + 1 :], table.rows[top + 1 :], strict=True):
        named = {h: _unmarked(cell.strip()) for h, cell in zip(head, cells, strict=False) if h}
        row = dict.fromkeys(HEADINGS, "") | named
        version = row["version"].lower()
        fault = ""
        if table.separator == "," and row["value"].isdigit() and row["comment"].isdigit():
            fault = f"write {row['value']},{row['comment']} with a decimal point"
        elif any(map(str.strip, cells[len(head) :])) or not re.fullmatch(
            "(v[0-9a-f]{8})?", version
        ):
            fault = f"it has too many cells: put text that holds {table.separator!r} in quotes"
        elif re.search(
            rf"[\r\n][^\r\n]*{re.escape(table.separator)}(q\d+|total)\W", row["comment"]
        ):
            fault = "its comment runs into the next row: close its quotes"
        if fault or row["value"] or row["comment"]:
            yield line, row, fault


def _unmarked(cell: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from reading a formula."""
    return re.sub(r"^'(?=\s*[=+\-@])", "", cell)


def _name(student: str) -> str:
    return " ".join(unicodedata.normalize("NFC", _unmarked(one_cell(student))).casefold().split())


def _skeleton(student: str) -> str:
    return re.sub(r"[^a-z0-9]", "", _name(student)).lstrip("0")


def _student(name: str, version: str, known: dict[str, list[Submission]]) -> Submission:
    found = known.get(_name(name), [])
    found = [submission for submission in found if submission.student == name] or found
    if not found:  # a spreadsheet may have dropped leading zeros, or spoilt the accents
        everyone = [submission for some in known.values() for submission in some]
        same_work = [submission for submission in everyone if submission.version == version.lower()]
        found = [each for each in same_work if _skeleton(each.student) == _skeleton(name)]
    if len(found) != 1:
        raise ValueError(
            f"no one submission is called {name!r}. Use the name in grades.csv, "
            "and grade the whole download each time"
        )
    return found[0]


def _entry(part: str, value: str, comment: str, master: Master, sheet: Sheet | None) -> Entry:
    if part == "owner":
        names = (
            re.split(r"\s+\+\s+", value) if sheet and value.lower() not in ("", "nobody") else []
        )
        rows = [row_named(sheet, name, or_id=True) for name in names if sheet]
        return Entry(value, comment, rows=list(dict.fromkeys(rows)))
    limits = highest(master)
    if part not in limits:
        raise ValueError(f"the part {part!r} is none of {', '.join(limits)}, owner")
    number = read_number(value)
    if value and (number is None or number > limits[part] + 1e-9):
        allowed = "of days" if part == "late" else f"from 0 to {limits[part]:g}"
        raise ValueError(f"the value of {part} must be a number {allowed}, not {value!r}")
    return Entry(value, comment, number)
