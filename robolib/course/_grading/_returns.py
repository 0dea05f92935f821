"""feedback.zip, with its files named so that Canvas or Moodle gives each to its student."""

import io
import json
import re
import zipfile
from collections.abc import Callable

from robolib.course._grading._results import Result

File = tuple[str, bytes]


def _zipped(files: list[File]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files:
            archive.writestr(name, data)
    return buffer.getvalue()


def _for_moodle(name: str, page: bytes, text: str) -> File | None:
    return f"{name}/feedback.html", page


def _for_canvas(name: str, page: bytes, text: str) -> File | None:
    """Canvas shows it under the name of the student's own file, so it has to be of that kind."""
    if name.lower().endswith(".zip"):
        return name, _zipped([("feedback.html", page)])
    if not name.lower().endswith(".ipynb"):
        return None
    fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", text))])
    cell = {"cell_type": "markdown", "metadata": {}, "source": f"{fence}text\n{text}\n{fence}"}
    notebook = {"cells": [cell], "metadata": {}, "nbformat": 4, "nbformat_minor": 4}
    return name, json.dumps(notebook, indent=1).encode()


_FORMS: dict[str, Callable[[str, bytes, str], File | None]] = {
    "Canvas": _for_canvas,
    "Moodle": _for_moodle,
}


def feedback_zip(feedback: list[tuple[Result, str, str]]) -> tuple[bytes | None, list[str]]:
    """The zip of each final result's page or text, and the students that it cannot reach."""
    files, left_out = [], []
    for result, page, text in feedback:
        label = result.upload.label
        # Feedback must not contradict a grade that was kept, nor go to an owner who is in doubt.
        if not result.review:
            certain = label.reply and not (result.kept or result.unmatched)
            data = page.encode(errors="replace")
            if file := certain and _FORMS[label.system](label.reply, data, text):
                files.append(file)
            else:
                left_out.append(result.student)
    return (_zipped(files), left_out) if files else (None, [])
