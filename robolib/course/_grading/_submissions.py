"""Work out whose each file of a download is."""

import hashlib
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path

from robolib.course._assignments._fingerprint import digest
from robolib.course._assignments._master import Master
from robolib.course._grading._files import list_files
from robolib.course._grading._notebook import Notebook, read_notebook
from robolib.course._grading._systems import Label, Parts, recognise

_COPY = re.compile(r"(?:-|\(|-Copy)(\d{1,3})\)?\.ipynb$")


@dataclass(frozen=True)
class Upload:
    """One file: its ``notebook``, or the ``problem`` that leaves nothing to mark."""

    parts: Parts
    notebook: Notebook = Notebook()
    problem: str = ""
    label: Label = Label()
    modified: float = 0
    checksum: str = ""
    first_line: str = ""

    @property
    def file(self) -> str:
        return "/".join(self.parts)

    @property
    def is_receipt(self) -> bool:
        """Whether Blackboard wrote this file, and not the student."""
        return self.label.system == "Blackboard" and bool(re.search(r"-\d\d\.txt$", self.file))

    @property
    def age(self) -> tuple[datetime, int, float, int]:
        """Larger is newer."""
        copy = _COPY.search(self.parts[-1])
        attempt = self.label.time or datetime.min
        return attempt, self.label.order, self.modified, int(copy[1]) if copy else 0


@dataclass(frozen=True)
class Submission:
    """All the files of one student or group, the newest first."""

    student: str
    uploads: list[Upload] = field(default_factory=list)

    @property
    def version(self) -> str:
        """It changes when the student hands in other work."""
        # A receipt quotes the current grade, and so changes by itself.
        return digest(str(sorted({u.checksum for u in self.uploads if not u.is_receipt})))


def read_uploads(
    source: Path, master: Master, leave_out: Iterable[Path] = ()
) -> tuple[list[Upload], list[str]]:
    """Every file, the newest first; and the junk that was skipped."""
    skipped: list[str] = []
    uploads = []
    for listed in list_files(source, leave_out, skipped):
        parts = tuple(unicodedata.normalize("NFC", part) for part in listed.parts)
        data, notebook, problem = b"", Notebook(), ""
        try:
            data = listed.read()
            notebook = read_notebook(data, master)
        except ValueError as error:
            problem = str(error)
        line = data[:500].decode(errors="replace").partition("\n")[0]
        checksum = hashlib.sha256(data).hexdigest()
        uploads.append(Upload(parts, notebook, problem, Label(), listed.modified, checksum, line))
    return _newest_first(uploads), skipped


def find_submissions(
    source: Path, master: Master, leave_out: Iterable[Path] = ()
) -> tuple[list[Submission], list[str]]:
    """A submission for each student, each with a name of its own; and the junk that was skipped."""
    uploads, skipped = read_uploads(source, master, leave_out)
    if not uploads:
        raise ValueError(f"{source} holds no submissions")
    labels = recognise({u.parts: u.first_line if u.problem else None for u in uploads})
    depth = _wrapping([upload.parts for upload in uploads])
    students = defaultdict(list)
    for upload in uploads:
        top = upload.parts[depth]
        if label := labels.get(upload.parts):
            students[label.name, label.id].append(replace(upload, label=label))
        elif labels and upload.parts[-1] == "index.html" and len(upload.parts) == depth + 1:
            skipped.append(upload.file)  # Brightspace's table of contents
        else:
            is_file = len(upload.parts) == depth + 1 or top.lower().endswith(".zip")
            students[Path(top).stem if is_file else top, ""].append(upload)
    namesakes = Counter(name for name, _ in students)
    return [
        Submission(f"{name} ({id})" if id and namesakes[name] > 1 else name, _newest_first(own))
        for (name, id), own in sorted(students.items(), key=lambda item: str(item[0]).casefold())
    ], skipped


def _newest_first(uploads: list[Upload]) -> list[Upload]:
    return sorted(uploads, key=lambda upload: (upload.age, upload.file), reverse=True)


def _wrapping(paths: list[Parts]) -> int:
    """How many leading folders all files share, which are therefore no student's."""
    depth = 0
    while len(paths) > 1 and all(
        len(path) > depth + 1 and path[depth] == paths[0][depth] for path in paths
    ):
        depth += 1
    return depth
