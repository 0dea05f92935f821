"""Mark a whole class in parallel, keeping each result as soon as it is known."""

import hashlib
import json
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import asdict
from pathlib import Path

from tqdm import tqdm

import robolib
from robolib.course._assignments._solution import Solution
from robolib.course._grading._choice import mark_submission
from robolib.course._grading._files import write_whole
from robolib.course._grading._marking import Marks, mark
from robolib.course._grading._process import Abandoned, Conditions
from robolib.course._grading._submissions import Submission, Upload

_STORE_FORMAT = 2


def mark_class(
    submissions: list[Submission],
    solution: Solution,
    conditions: Conditions,
    store: Path,
    jobs: int,
) -> tuple[list[tuple[Upload, Marks]], int]:
    """Each submission's file and marks, and how many of those ``store`` already held."""
    setting = (robolib.__version__, solution.master.text, solution.seed, asdict(conditions.limits))
    kept, ran = set(), set()

    def mark_one(submission: Submission) -> tuple[Upload, Marks]:
        def run(cells: list[str]) -> Marks:
            key = [setting, bool(conditions.sandbox.wrapper), submission.student, cells]
            path = store / f"{hashlib.sha256(json.dumps(key).encode()).hexdigest()[:32]}.json"
            if marks := _stored(path):
                kept.add(submission.student)
                return marks
            ran.add(submission.student)
            marks = mark(cells, solution, conditions)
            write_whole(path, json.dumps({**asdict(marks), "format": _STORE_FORMAT}))
            return marks

        return mark_submission(submission.uploads, solution, run)

    bar = tqdm(total=len(submissions), unit=" notebooks", desc="Grading")
    # Threads suffice, because nearly all the work is in the submissions' own processes.
    with bar, ThreadPoolExecutor(jobs) as pool:
        try:
            futures = [pool.submit(mark_one, submission) for submission in submissions]
            for future in as_completed(futures):
                future.result()
                bar.update()
        except BaseException as error:
            conditions.cancel.set()
            pool.shutdown(cancel_futures=True)
            if isinstance(error, Abandoned):
                raise OSError(str(error)) from error
            raise
    return [future.result() for future in futures], len(kept - ran)


def _stored(path: Path) -> Marks | None:
    """The marks of an earlier run, unless running again could give others."""
    try:
        fields = json.loads(path.read_bytes())
        stored_format = fields.pop("format", 1)
        marks = Marks(**fields)
    except (OSError, ValueError, TypeError, AttributeError):
        return None
    if marks.review and any(error["kind"] == "ModuleNotFoundError" for error in marks.errors):
        return None  # the module may have been installed since
    if stored_format == 1 and marks.worked and not marks.perfect:
        return None  # that grader took points from some notebooks that run well in Jupyter
    return marks
