"""Put together the checks' marks, a person's entries and the late penalty."""

from collections import defaultdict
from dataclasses import dataclass, field

from robolib.course._assignments._master import Master
from robolib.course._grading._entries import Entry
from robolib.course._grading._late import LateRule
from robolib.course._grading._marking import Marks
from robolib.course._grading._matching import Unmatched, rows_of
from robolib.course._grading._sheets import Row, Sheet
from robolib.course._grading._submissions import Submission, Upload
from robolib.course._grading._tables import number
from robolib.course._grading._version import OTHER_VERSION


@dataclass
class Result:
    """All that is known of one submission. Its ``total`` is final only if ``review`` is empty."""

    submission: Submission
    upload: Upload
    marks: Marks
    entries: dict[str, Entry] = field(default_factory=dict)
    rows: list[Row] = field(default_factory=list)  # in the gradebook
    unmatched: str = ""  # why it has none
    kept: str = ""  # another grade, which the gradebook held and still holds
    points: dict[str, float | None] = field(default_factory=dict)
    total: float | None = None
    late: bool = False
    doubts: list[str] = field(default_factory=list)
    unmarked: list[str] = field(default_factory=list)
    adjustments: list[str] = field(default_factory=list)

    @property
    def student(self) -> str:
        return self.submission.student

    @property
    def review(self) -> list[str]:
        """The reasons why a person has to look."""
        waiting = [f"no mark yet for {', '.join(self.unmarked)}"] if self.unmarked else []
        return self.doubts + waiting

    @property
    def status(self) -> str:
        return "review" if self.review else "graded"

    @property
    def notes(self) -> list[str]:
        """For the grader alone, since they may name other students."""
        notes = self.marks.notes + self.adjustments
        notes += [f"it counts for {' + '.join(r.name for r in self.rows)}"] * (len(self.rows) > 1)
        notes += [f"it has no row in the gradebook: {self.unmatched}"] * bool(self.unmatched)
        return notes + [f"the gradebook keeps {self.kept}"] * bool(self.kept)

    def entry(self, part: str) -> Entry:
        return self.entries.get(part, Entry())

    def summary(self, master: Master) -> list[str]:
        """The marks and the marker's comments, as a few lines for the student."""
        lines = [f"{number(self.total)} of {master.points:g} points."]
        for question in master.all_questions:
            if (points := self.points.get(question.name)) is not None:
                line = f"{question.name}: {points:g} of {question.points:g}."
                lines.append(f"{line} {self.entry(question.name).comment}".strip())
        return lines + [f"Note: {note}." for note in self.adjustments] + self.comments

    @property
    def comments(self) -> list[str]:
        """The marker's comments on the whole, and on questions that have no points to show."""
        return [
            entry.comment
            for part, entry in self.entries.items()
            if entry.comment and part != "owner" and self.points.get(part) is None
        ]


def conclude(results: list[Result], master: Master, sheet: Sheet | None, rule: LateRule) -> None:
    """Fill in each result's rows, points and total, and what still needs a person."""
    claims = defaultdict(list)
    for result in results:
        if result.entry("owner").value:
            result.rows = result.entry("owner").rows
        elif sheet:
            try:
                result.rows = rows_of(sheet, result.student, result.upload.label)
            except Unmatched as reason:
                result.unmatched = str(reason)
        for row in result.rows:
            claims[row].append(result)
        _add_up(result, master)
        _charge_lateness(result, master, rule)
    for rivals in claims.values():
        for result in rivals if rivals[1:] else ():
            doubt = "another submission belongs to the same row of the gradebook"
            result.doubts += [doubt] * (doubt not in result.doubts)


def _add_up(result: Result, master: Master) -> None:
    for question in master.all_questions:
        checked, entered = result.marks.score(question.name), result.entry(question.name).number
        result.points[question.name] = checked if entered is None else entered
        if entered is not None and not question.rubric:
            result.adjustments.append(f"the marker set {question.name} to {entered:g}")
    if (total := result.entry("total").number) is not None:
        result.total = total
        result.adjustments.append(f"the marker set the total to {total:g}")
        return
    known = [points for points in result.points.values() if points is not None]
    result.total = round(sum(known), 6) if known else None
    # An acceptance names the score, so that it lapses if a later run gives another.
    accepted, score = result.entry("accept").number, result.marks.score() or 0
    if accepted != score:
        result.doubts += result.marks.review
        if accepted is not None and result.doubts:
            result.doubts.append(f"you accepted {accepted:g} points, but the checks give {score:g}")
    else:  # the score may be the same by chance, while the questions are not
        result.doubts += [d for d in result.marks.review if d.startswith(OTHER_VERSION)]
    if known or not result.doubts:
        result.unmarked = [name for name, points in result.points.items() if points is None]


def _charge_lateness(result: Result, master: Master, rule: LateRule) -> None:
    label = result.upload.label
    flagged, time = label.late, label.time
    if label.system == "Moodle" and result.rows:  # only its worksheet says
        flagged, time = result.rows[0].late, result.rows[0].time
    result.late = rule.is_late(flagged, time)
    if not rule.percent or result.entry("total").value or result.total is None:
        return
    try:
        days = result.entry("late").number
        if days is None and label.system == "Moodle" and len({r.late for r in result.rows}) > 1:
            raise ValueError("the worksheet has some members of the group as late, and some not")
        days = rule.days(flagged, time) if days is None else days
    except ValueError as reason:
        result.doubts.append(f"its days late are needed: {reason}")
        return
    if days:
        penalty = round(min(result.total, days * rule.percent / 100 * master.points), 6)
        result.total, result.late = round(result.total - penalty, 6), True
        how = f"{days:g} × {rule.percent:g}% of {master.points:g}"
        result.adjustments.append(f"the late penalty, {how}, took {penalty:g} points")
