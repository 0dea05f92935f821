"""Small simulated logs, to try the commands on and to show the formats."""

from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from robolib._arguments import Array
from robolib.logs.replay import dead_reckon
from robolib.logs.simulated import LANDMARKS, Recorded, record
from robolib.models import cast_rays
from robolib.poses import compose

_ROOM = [(-2.5, -1.8), (3, -1.8), (3, -1.2), (6.5, -1.2), (6.5, 3.6), (5, 5.4), (-2.5, 5.4)]
_TABLE = [(1, 1), (2.6, 1), (2.6, 2.2), (1, 1.8)]
WALLS = np.concatenate([np.stack([o, np.roll(o, 1, axis=0)], axis=1) for o in (_ROOM, _TABLE)])
_MOUNT = (0.15, 0.0, 0.0)
_EPOCH = 1000.0  # a log's clock rarely starts at zero


def write_example(folder: str | PathLike[str]) -> None:
    """Write two minutes of one simulated drive, as CSV files and as the CARMEN log ``laser.log``.

    The odometry is miscalibrated and early, and some sightings are false. Raises ``ValueError``
    rather than replace a file that holds something else.
    """
    drive = record(120.0, 0.3, seed=0)
    files = {Path(folder, name): text for name, text in csv_files(drive).items()}
    files[Path(folder, "laser.log")] = carmen_log(drive)
    for path, text in files.items():
        if path.exists() and path.read_bytes() != text.encode():
            raise ValueError(f"{path} exists and would be overwritten; choose another folder")
    Path(folder).mkdir(parents=True, exist_ok=True)
    for path, text in files.items():
        path.write_bytes(text.encode())


def csv_files(drive: Recorded) -> dict[str, str]:
    """The text of each file of a landmark log."""
    log, stamps = drive.log, drive.log.odometry[:, 0]
    rates = np.vstack([log.controls(stamps, 0.0), (0, 0)])
    tables: dict[str, tuple[str, Any]] = {
        "odometry.csv": ("t [s],v [m/s],omega [rad/s]", [stamps + _EPOCH, *rates.T]),
        "measurements.csv": (
            "t [s],id,range [m],bearing [rad]",
            [log.times + _EPOCH, drive.ids + 1, *log.z.T],
        ),
        "landmarks.csv": ("id,x [m],y [m]", [np.arange(len(LANDMARKS)) + 1, *LANDMARKS.T]),
        "truth.csv": ("t [s],x [m],y [m],theta [rad]", (drive.truth + (_EPOCH, 0, 0, 0)).T),
    }
    return {
        name: "".join([header + "\n", *(_line(row, ",") for row in zip(*columns, strict=True))])
        for name, (header, columns) in tables.items()
    }


def carmen_log(drive: Recorded, beams: int = 181, no_return: float = 81.83) -> str:
    """The same drive seen by a laser, five times a second, with the true poses."""
    times, truth = drive.truth[::4, 0], drive.truth[::4, 1:]
    stamps = drive.log.odometry[:, 0]
    odometry = dead_reckon(np.zeros(3), drive.log.controls(stamps, 0.0), stamps)[::4]
    lasers = compose(truth, _MOUNT)
    directions = lasers[:, 2:] + np.linspace(-np.pi / 2, np.pi / 2, beams)
    ranges: Array = cast_rays(lasers[:, None, :2], directions, WALLS)
    ranges += np.random.default_rng(0).normal(0, 0.02, ranges.shape)
    ranges[ranges > 7] = no_return
    lines = ["# A simulated drive, in CARMEN's format\n"]
    for t, pose, reckoned, scan in zip(times + _EPOCH, truth, odometry, ranges, strict=True):
        stamp = f"{t:.3f} simulator {t - _EPOCH:.3f}\n"
        readings = " ".join(f"{reading:.2f}" for reading in scan)
        poses = _line([*compose(reckoned, _MOUNT), *reckoned], " ")[:-1]
        lines += [f"TRUEPOS {_line([*pose, *reckoned], ' ')[:-1]} {stamp}"]
        lines += [f"FLASER {beams} {readings} {poses} {stamp}"]
    return "".join(lines)


def _line(values: list | tuple, separator: str) -> str:
    cells = (str(v) if isinstance(v, np.integer) else f"{v:z.4f}" for v in values)
    return separator.join(cells) + "\n"
