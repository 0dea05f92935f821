"""Open a log, whatever its format."""

import math
from os import PathLike
from pathlib import Path

from robolib._arguments import positive
from robolib.data._carmen import read_carmen
from robolib.data._landmark_logs import read_folder
from robolib.data._records import LandmarkLog, LaserLog


def read_log(
    path: str | PathLike[str],
    robot: int | None = None,
    field_of_view: float | None = None,
    max_range: float | None = None,
) -> LandmarkLog | LaserLog:
    """Read a folder of CSV files, an MRCLAM folder, or a CARMEN file (plain, gzip, bzip2 or xz).

    What was left out is in the result's ``skipped`` and ``warnings``. What cannot be read raises
    a ``ValueError`` that names the file, the line and the cause.

    :param robot: which of MRCLAM's robots.
    :param field_of_view: the angle that a laser's beams span, in radians, instead of the log's.
    :param max_range: laser readings of this many metres or more count as no return.
    """
    path = Path(path)
    if not path.exists():
        raise ValueError(f"there is no file or folder at path {path}")
    if path.is_dir():
        if field_of_view is not None or max_range is not None:
            raise ValueError("field_of_view and max_range describe a laser; this log has none")
        return read_folder(path, robot)
    if field_of_view is not None and positive("field_of_view", field_of_view) > math.tau:
        raise ValueError("field_of_view must not exceed a full turn")
    log = read_carmen(path, field_of_view, max_range and positive("max_range", max_range))
    if robot is not None:
        raise ValueError(f"--robot chooses among the robots of MRCLAM, but {path} is a CARMEN log")
    return log
