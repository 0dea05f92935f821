"""What the Gradescope zip runs, on Gradescope and under ``otter run``."""

import functools
import json
import os
from pathlib import Path
from typing import Any

from robolib._trials.answers import Namespace
from robolib.course._assignments._master import Master, read_master
from robolib.course._assignments._solution import Solution

_NOBODY = 65534


@functools.cache
def _solution(master: Path, seed: int) -> Solution:
    return Solution(read_master(master), seed)


def otter_check(master: str, seed: int, question: int, check: int, env: dict[str, Any]) -> None:
    """One hidden check as an otter test. Otter runs it inside the student's own kernel."""
    solution = _solution(Path("..", "source", master).resolve(), seed)
    asked = solution.master.questions[question]
    outcome = solution.judge(asked, asked.hidden[check], Namespace(env))
    if not outcome.passed:
        raise AssertionError(outcome.message)


def run_autograder(root: Path, master: str, seed: int) -> None:
    """Mark ``root/submission`` as ``robolib grade`` would, into ``root/results/results.json``."""
    from robolib.course._grading._marking import Marks, mark
    from robolib.course._grading._process import Conditions
    from robolib.course._grading._sandbox import Sandbox, bubblewrap
    from robolib.course._grading._submissions import choose, find_submissions

    solution = _solution(root / "source" / master, seed)
    (root / "results").mkdir(exist_ok=True)
    sandbox, fault = bubblewrap([root])
    if fault and os.geteuid() == 0 and Sandbox(user=_NOBODY).fault() is None:
        # A container seldom allows bubblewrap, but it does allow a user who owns nothing.
        for folder in ("source", "results"):
            (root / folder).chmod(0o700)
        sandbox = Sandbox(user=_NOBODY)
        print(f"The notebook runs as the user nobody: {fault}.")
    elif fault:
        print(f"No sandbox: {fault}. The notebook can read the master.")
    try:
        submission = choose(find_submissions(root / "submission", solution.master)[0])
        problem = submission.problem and f"{submission.file} {submission.problem}"
    except ValueError:
        problem = "no file was handed in"
    if problem:
        marks = Marks(review=[problem])
    else:
        marks = mark(submission.cells, solution, Conditions(sandbox))
        marks.notes[:0] = submission.notes
    text = json.dumps(_results(solution.master, marks), indent=2)
    (root / "results" / "results.json").write_text(text, "utf-8")


def _results(master: Master, marks: Any) -> dict[str, Any]:
    def listing(verdicts: list[dict[str, Any]]) -> str:
        lines = (f"{'✓' if v['passed'] else '✗'} {v['title']}. {v['message']}" for v in verdicts)
        return "\n".join(map(str.strip, lines)) or "Not marked."

    tests = []
    for question in master.questions:
        public = marks.public.get(question.name, [])
        tests += [
            {
                "name": f"{question.name}: public checks",
                "score": 0,
                "max_score": 0,
                "status": "passed" if public and all(v["passed"] for v in public) else "failed",
                "output": listing(public),
                "visibility": "visible",
            },
            {
                "name": question.name,
                "score": marks.score(question.name) or 0,
                "max_score": question.points,
                "output": listing(marks.hidden.get(question.name, [])),
                "visibility": "after_published",
            },
        ]
    lines = [f"Needs review: {reason}." for reason in marks.review]
    lines += [f"Note: {note}." for note in marks.notes]
    lines += [f"Code cell {error['cell']}: {error['message']}" for error in marks.errors[:20]]
    return {
        "score": marks.score() or 0,
        "output": "\n".join(lines),
        "output_format": "text",
        "test_output_format": "text",
        "stdout_visibility": "hidden",
        "extra_data": {"status": marks.status},
        "tests": tests,
    }
