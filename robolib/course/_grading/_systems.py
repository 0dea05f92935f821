"""How each learning system names the files of a download, and which system made a download."""

import contextlib
import math
import os
import re
import statistics
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import datetime

Parts = tuple[str, ...]
Download = Mapping[
    Parts, str | None
]  # each file's path, and its first line unless it is a notebook


@dataclass(frozen=True)
class Label:
    """What a system says of a file through its name. A file that was named by hand has none."""

    system: str = ""
    name: str = ""
    id: str = ""
    other_ids: tuple[str, ...] = ()  # where the name can be read in more than one way
    late: bool | None = None  # None where the system does not say
    time: datetime | None = None  # of the attempt, on the system's clock
    order: int = 0  # larger is newer
    reply: str = ""  # the name under which the system takes feedback back


Labels = dict[Parts, Label]

_MOODLE = re.compile(r"(?P<name>(?:[^_]*_)??[^_]*)(?:_(?P<id>\d+))?_assignsubmission_[a-z0-9]*_?")
_BLACKBOARD = re.compile(r"(.+_.+)_attempt_(\d{4}(?:-\d\d){5})(?:_.+|\.txt)")
_BRIGHTSPACE = re.compile(
    r"(\d+)-\d+ - (.+?) ?- ([^-]*\d{4}[^-]*?|\d{4}-\d\d-\d\d[^-]*?)(?: - .*)?"
)
_ANONYMOUS = re.compile(r"(LATE_)?(anon_([^_]+))_(?:(\d+)_)?.*")
_CANVAS_NUMBERS = re.compile(
    r"(?=(_LATE|_late|(?<!_LATE)(?<!_late))_(\d+)_(?:(\d+)_.|(?:text|link)\.html$))"
)
_DATE = re.compile(r"20\d\d(0[1-9]|1[0-2])[0-3]\d|20\d\d_(0?[1-9]|1[0-2])_[0-3]?\d(?!\d).*")
_DAYS = ("%b %d %Y", "%B %d %Y", "%d %b %Y", "%d %B %Y", "%Y-%m-%d")


def read_time(text: str) -> datetime | None:
    """A time as Moodle or Brightspace writes it in English. None if it is in any other form."""
    found = re.fullmatch(
        r"(?:[a-z]+day )?(.+?) (\d\d?):?(\d\d)(?::\d\d)? ?([ap]m)?",
        " ".join(text.lower().replace(",", " ").split()),
    )
    for form in _DAYS if found else ():
        assert found
        hour = int(found[2]) % 12 + 12 * (found[4] == "pm") if found[4] else int(found[2])
        with contextlib.suppress(ValueError):
            return datetime.strptime(found[1], form).replace(hour=hour, minute=int(found[3]))
    return None


def _find(download: Download, match: Callable[[str], re.Match | None]) -> dict[Parts, re.Match]:
    """The outermost part of each path that fits: what lies below it was named by the student."""
    found = {path: next(filter(None, map(match, path)), None) for path in download}
    return {path: part for path, part in found.items() if part}


def _moodle(download: Download) -> Labels:
    """``Name_12_assignsubmission_file``. Only the worksheet tells a group from a participant."""
    return {
        path: Label("Moodle", m["name"] or m["id"] or "", m["id"] or "", reply=m[0] * bool(m["id"]))
        for path, m in _find(download, _MOODLE.match).items()
    }


def _blackboard(download: Download) -> Labels:
    """``Title_username_attempt_TIME_file``, where both the title and the name may hold ``_``."""
    found = _find(download, _BLACKBOARD.fullmatch)
    title = os.path.commonprefix([m[1] for m in found.values()]).rpartition("_")[0]
    receipts = {
        m[1]: said[1]
        for path, m in found.items()
        if m[0].endswith(f"{m[2]}.txt")
        and (said := re.search(r"\(([^()]+)\)\s*$", download[path] or ""))
        and m[1].endswith(f"_{said[1]}")
    }
    labels = {}
    for path, m in found.items():
        pieces, shared = m[1].split("_"), title.count("_") + 1
        readings = ["_".join(pieces[start:]) for start in range(shared if title else 1, 0, -1)]
        login, *others = [receipts[m[1]]] if m[1] in receipts else readings
        with contextlib.suppress(ValueError):  # not a date after all
            time = datetime.strptime(m[2], "%Y-%m-%d-%H-%M-%S")
            labels[path] = Label("Blackboard", login, login, tuple(others), time=time)
    return labels


def _brightspace(download: Download) -> Labels:
    """``4101-880 - Name - Oct 5, 2026 900 AM``, as a folder or in front of a file's name."""
    return {
        path: Label("Brightspace", m[2], m[1], time=read_time(m[3]))
        for path, m in _find(download, _BRIGHTSPACE.fullmatch).items()
    }


def _canvas_readings(part: str) -> list[Label]:
    """Each way to read ``name[_LATE]_user_file_original``: a name may end in a number too."""
    if m := _ANONYMOUS.fullmatch(part):
        return [Label("Canvas", m[2], m[3], late=bool(m[1]), order=int(m[4] or 0), reply=part)]
    readings = []
    for m in _CANVAS_NUMBERS.finditer(part):
        name, rest = part[: m.start()], part[m.start() :]
        if not _DATE.fullmatch(part[m.start(2) :]) and m[2][0] != "0" and len(m[3] or "") < 19:
            # On upload, Canvas takes the first two numbers between underscores for the ids.
            reply = "_".join(f"n{p}" if p.isdigit() else p for p in name.split("_")) + rest
            order = int(m[3] or 0)
            readings.append(Label("Canvas", name or m[2], m[2], (), bool(m[1]), None, order, reply))
    return readings


def _canvas(download: Download) -> Labels:
    """Names made by hand can have this shape, so the download as a whole has to bear it out."""
    readings, names = {}, {}
    for path in download:
        for part in path:
            is_file = part is path[-1] or part.lower().endswith(".zip")
            if is_file and (found := _canvas_readings(part)):
                readings[path], names[path] = found, part
                break
    # Canvas counts its files up, so the files of one assignment have ids of about one size.
    sure = [found[0].order for found in readings.values() if len(found) == 1 and found[0].order]

    def oddness(label: Label) -> float:
        if sure:
            return abs(math.log((label.order + 1) / statistics.median(sure)))
        return 0 if _DATE.fullmatch(str(label.order)) else -label.order

    labels = {path: min(found, key=oddness) for path, found in readings.items()}
    files = {names[path]: label for path, label in labels.items()}
    numbers = [label.order for label in files.values() if label.order]
    users = {label.id for label in files.values()}
    notebooks = [path for path in download if download[path] is None]
    labelled = sum(path in labels for path in notebooks)
    borne_out = (
        len(set(numbers)) == len(numbers)
        and not (numbers and all(_DATE.fullmatch(str(number)) for number in numbers))
        and len(users) == len({(label.id, label.name) for label in files.values()})
        and (2 * labelled > len(notebooks) or not notebooks)
        # lab_1_4711_quill and lab_1_4712_reed are two students, not two files of user 1.
        and not (len(users) == 1 < labelled and len(min(users)) < 3)
    )
    return labels if borne_out else {}


# A student's own file name may look like another system's. In a tie the stricter pattern wins.
SYSTEMS: tuple[Callable[[Download], Labels], ...] = (_blackboard, _brightspace, _moodle, _canvas)


def recognise(download: Download) -> Labels:
    """The labels of the one system that accounts for most files. Other files were added by hand."""
    return max((system(download) for system in SYSTEMS), key=len)
