"""``robolib grade``, from the download to the files for upload."""

import os
import sys
from pathlib import Path

import click

from robolib.course._assignments._master import Master
from robolib.course._assignments._solution import Solution
from robolib.course._grading._classroom import mark_class
from robolib.course._grading._entries import FILE, changed_maxima, read_entries, start_file
from robolib.course._grading._files import write_whole
from robolib.course._grading._gradebook import read_gradebook
from robolib.course._grading._late import LateRule
from robolib.course._grading._limits import Limits
from robolib.course._grading._memory import Memory
from robolib.course._grading._process import Conditions
from robolib.course._grading._reports import write_reports
from robolib.course._grading._results import Result, conclude
from robolib.course._grading._sandbox import Sandbox, bubblewrap, cure
from robolib.course._grading._submissions import find_submissions


def grade(
    master: Master,
    submissions: Path,
    out: Path,
    *,
    gradebook: Path | None,
    column: str | None,
    overwrite: tuple[str, ...],
    late: LateRule,
    seed: int,
    jobs: int | None,
    limits: Limits,
    sandbox: bool | None,
) -> None:
    """The arguments are the command's options. All are checked before any notebook runs."""
    filled = out / "gradebook.csv"
    if out.resolve() == submissions.resolve():
        raise ValueError("--out must be another folder than the submissions'")
    if gradebook and gradebook.resolve() in (filled.resolve(), (out / "grades.csv").resolve()):
        raise ValueError(f"--gradebook {gradebook} would be overwritten: move or rename it")
    if (column or overwrite) and not gradebook:
        raise ValueError(f"{'--column' if column else '--overwrite'} needs --gradebook")
    memory = Memory.load(out)
    no_due = late.percent and not late.due and "--due" in memory.late_rule
    if memory.late_rule and (late.percent is None or no_due):
        raise ValueError(
            f"the last run had {memory.late_rule}. Give that again, or --late-penalty 0 to lift it"
        )
    memory.late_rule = str(late)
    book = read_gradebook(gradebook, master, column, memory) if gradebook else None
    sheet = book.sheet if book else None
    own = [out, gradebook] if gradebook else [out]
    found, skipped = find_submissions(submissions, master, own)
    entries = read_entries(out / FILE, master, found, sheet, memory)
    if changed := changed_maxima(entries, master, memory):
        memory.save(out)
        raise ValueError(
            f"{'; '.join(changed)}. Bring the points in {out / FILE} up to date, and run this again"
        )
    if strangers := set(overwrite) - {"all", *entries}:
        raise ValueError(
            f"--overwrite takes a name from grades.csv or 'all', not {min(strangers)!r}"
        )

    (out / ".marks").mkdir(parents=True, exist_ok=True)
    confinement, remark = _confine(sandbox, [master.path.parent, submissions, *own])
    systems = {upload.label.system for who in found for upload in who.uploads} - {""}
    source = f"named by {systems.pop()}" if systems else "named by hand"
    _say(f"{master.path}: {len(found)} to grade, {source}. {remark}")
    solution = Solution(master, seed)
    solution.verify()
    conditions = Conditions(confinement, limits)
    marked, resumed = mark_class(found, solution, conditions, out / ".marks", jobs or _cores())
    results = [Result(s, *m, entries[s.student]) for s, m in zip(found, marked, strict=True)]
    conclude(results, master, sheet, late)

    remarks = [remark]
    if resumed:
        remarks.append(f"Kept {resumed} from an earlier run.")
    if skipped:
        more = f" and {len(skipped) - 10} more" if skipped[10:] else ""
        remarks.append(f"Skipped as junk or unsafe: {', '.join(skipped[:10])}{more}.")
    for result in results:
        remarks += [f"{result.student}: {n}." for n in result.marks.notes if n.startswith("chose ")]
    if book:
        remarks += [f"{filled.name}: {n}." for n in book.fill(results, master, memory, overwrite)]
        if any(result.kept for result in results):
            remarks.append("To replace a grade that was kept, add --overwrite STUDENT.")
        if book.sheet.system == "Moodle":
            remarks.append("Moodle ignores marks for students regraded since this sheet's export.")
        write_whole(filled, book.table.encode())
    elif filled.exists():
        remarks.append(f"{filled.name} is from an earlier run. Give --gradebook to fill it again.")
    memory.save(out)
    start_file(out / FILE, master, found)
    remarks += write_reports(master, results, remarks, out)
    _sum_up(results, remarks[1:], out)


def _confine(wanted: bool | None, private: list[Path]) -> tuple[Sandbox, str]:
    """The sandbox, if one is wanted and can be had, and a sentence on it."""
    sandbox, fault = (
        (Sandbox(), "--no-sandbox was given") if wanted is False else bubblewrap(private)
    )
    if not fault:
        return sandbox, "Submissions run inside bubblewrap, with no network and none of your files."
    advice = "" if wanted is False else f" {cure()}"
    if wanted:
        raise ValueError(f"--sandbox was given, but {fault}.{advice}")
    remark = (
        f"No sandbox: {fault}. Submissions run with your own rights, files and network.{advice}"
    )
    if wanted is None and sys.stdin.isatty():
        click.confirm(f"{remark}\nRun students' code without a sandbox?", abort=True)
    return sandbox, remark


def _sum_up(results: list[Result], remarks: list[str], out: Path) -> None:
    for line in remarks + [
        f"Review {r.student}: {'. '.join(r.doubts)}." for r in results if r.doubts
    ]:
        _say(line)
    if unmarked := sum(len(result.unmarked) for result in results):
        _say(f"Answers that wait for your mark: {unmarked}.")
    review, late = sum(bool(r.review) for r in results), sum(r.late for r in results)
    unmatched = sum(bool(result.unmatched) for result in results)
    _say(
        f"{len(results) - review} graded, {review} for review, {late} late"
        + (f", {unmatched} with no row in the gradebook." if unmatched else ".")
    )
    _say(f"Wrote {out / 'grades.csv'}, {out / 'report.html'} and {out / 'feedback'}.")
    if review or unmatched:
        _say(f"Next, open {out / 'review.html'} or edit {out / FILE}, and run this again.")


def _say(line: str) -> None:
    """Students' words must not steer the grader's terminal."""
    click.echo("".join(char if char.isprintable() else " " for char in line))


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
