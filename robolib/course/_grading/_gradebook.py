"""Fill in a learning system's gradebook, and change nothing else in it."""

import html
import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from robolib._text import as_text
from robolib.course._assignments._fingerprint import digest
from robolib.course._assignments._master import Master
from robolib.course._grading._memory import Memory
from robolib.course._grading._results import Result
from robolib.course._grading._sheets import SHEETS, Column, Row, Sheet
from robolib.course._grading._tables import Table, number, read_number, readings

_EMPTY = ("", "-", "needs grading", "needs marking")


@dataclass
class Gradebook:
    table: Table
    sheet: Sheet
    column: Column

    def fill(
        self, results: list[Result], master: Master, memory: Memory, overwrite: Collection[str] = ()
    ) -> list[str]:
        """Put each final score into its rows, and return what the grader should know.

        A grade that no earlier run gave stays, unless its student is in ``overwrite``.
        """
        maximum = read_number(self.column.maximum) or master.points
        remarks, filled, export = [], 0, digest(str(self.table.rows))
        if not self.column.maximum:
            remarks.append(f"the sheet gives no maximum, so scores are out of {master.points:g}")
        elif maximum != master.points:
            remarks.append(f"scores are scaled from {master.points:g} to the sheet's {maximum:g}")
        for result in results:
            if result.unmatched:
                remarks.append(f"{result.student} has no row: {result.unmatched}")
            for row in result.rows if not result.review else ():
                who = result.student + f" ({row.name})" * (len(result.rows) > 1)
                new = number(round((result.total or 0) * maximum / master.points, 2))
                old = self._grade(row)
                allowed = memory.may_write(self.column.heading, row.id, old, new, export)
                if old.upper() == "EX":
                    remarks.append(f"{who} stays excused")
                elif not (allowed or result.student in overwrite or "all" in overwrite):
                    remarks.append(
                        f"{who} keeps {old}, which is in the sheet; this run gives {new}"
                    )
                    result.kept = old
                else:
                    if old not in ("", new):
                        remarks.append(f"{who} had {old}, and now has {new}")
                    if old != new:
                        row.cells[self.column.index] = new.replace(".", self._decimal_mark)
                    if not self._comment(row, result.summary(master), memory, export):
                        remarks.append(f"{who} keeps the comment that is in the sheet")
                    filled += 1
        for row in self.sheet.students:
            for index in self.sheet.names:
                row.cells[index] = as_text(row.cells[index])
        if waiting := sum(len(result.rows) for result in results if result.review):
            remarks.append(f"{waiting} left as they were, for review")
        size = len(self.sheet.students)
        return [f"filled in {filled} of {size} rows under {self.column.heading!r}", *remarks]

    @property
    def _decimal_mark(self) -> str:
        maximum = self.column.maximum
        return (
            "," if "," in maximum or (self.table.separator == ";" and "." not in maximum) else "."
        )

    def _grade(self, row: Row) -> str:
        """The grade that the row holds, written as ours are."""
        cell = row.cells[self.column.index].strip()
        return "" if cell.lower() in _EMPTY else number(read_number(cell)) or cell

    def _comment(self, row: Row, lines: list[str], memory: Memory, export: str) -> bool:
        if self.sheet.comments is None:
            return True
        old, new = row.cells[self.sheet.comments], "<br>".join(map(html.escape, lines))

        def key(comment: str) -> str:
            """The same after Moodle has taken the tags out, or put others in."""
            words = re.findall(r"\w+", html.unescape(re.sub(r"<[^>]*>", " ", comment)))
            return digest("".join(words)) if words else ""

        allowed = memory.may_write("comments", row.id, key(old), key(new), export)
        row.cells[self.sheet.comments] = new if allowed else old
        return allowed


def read_gradebook(path: Path, master: Master, wanted: str | None, memory: Memory) -> Gradebook:
    """Read any system's sheet. ``wanted`` names the column of the grades, if it was given."""
    try:
        for table in readings(path):
            if sheet := next(filter(None, (read(table.rows) for read in SHEETS)), None):
                for id, count in Counter(row.id for row in sheet.students).items():
                    if count > 1:
                        raise ValueError(f"the student with id {id} has two rows")
                column = _column(sheet, master, wanted, memory)
                if column.maximum and read_number(column.maximum) is None:
                    raise ValueError(f"the maximum grade {column.maximum!r} is not a number")
                return Gradebook(table, sheet, column)
        raise ValueError(
            "it is neither a gradebook of Canvas, Blackboard or Brightspace, with their own "
            "headings, nor a Moodle grading worksheet, with the participants in its first column"
        )
    except ValueError as error:
        raise ValueError(f"--gradebook {path}: {error}") from error


def _key(title: str) -> list[str]:
    """The same for "Homework 01", "HW 1" and "hw1"."""
    words = re.findall(r"[^\W\d_]+|\d+", title.casefold().replace("homework", "hw"))
    return [word.lstrip("0") for word in words]


def _column(sheet: Sheet, master: Master, wanted: str | None, memory: Memory) -> Column:
    columns = sheet.columns
    if wanted is not None:
        fitting = [c for c in columns if wanted.strip() in {c.heading, c.title, c.id} - {""}]
    elif sheet.system == "Moodle":
        fitting = [sheet.own] if sheet.own else []
    else:
        used = [c for c in columns if c.heading in memory.cells]
        fitting = used or [
            c for c in columns if _key(c.title) in map(_key, (master.name, master.title))
        ]
        if len(columns) == 1 and not fitting:
            # The only assignment will do if it has no grades, and is not numbered as another one.
            numbers = {word for word in _key(columns[0].title) if word.isdigit()}
            cells = {row.cells[columns[0].index].strip().lower() for row in sheet.students}
            fitting = columns if numbers <= set(_key(master.name)) and cells <= set(_EMPTY) else []
    if len(fitting) != 1:
        choices = ", ".join(repr(column.heading) for column in columns) or "none"
        raise ValueError(f"name the column for {master.name} with --column; it has {choices}")
    return fitting[0]
