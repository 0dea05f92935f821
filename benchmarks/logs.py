"""The log commands against the clock, and against themselves on a log ten times as long.

Run with ``python -m benchmarks.logs``. Each figure is one whole command in a new process, from
start-up to the plot. With ``ROBOLIB_TEST_DATA`` set, the Intel log is timed too.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks._harness import Row, report
from robolib.logs._example import carmen_log, csv_files
from robolib.logs.simulated import record

SHORT, LONG = 200.0, 2000.0  # seconds of driving
INTEL = 2691.0


def _command(*arguments: object) -> tuple[float, float]:
    """The CPU seconds and the peak resident memory that one command takes."""
    command = [sys.executable, "-m", "robolib", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"{' '.join(command)} failed")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss


def _simulated(folder: Path, duration: float) -> dict[str, tuple[float, float]]:
    drive, laser, out = record(duration, 0.3, seed=0), folder / "laser.log", folder / "out"
    folder.mkdir()
    for name, text in {**csv_files(drive), laser.name: carmen_log(drive)}.items():
        (folder / name).write_text(text)
    return {
        "localize, landmarks": _command("localize", folder, "--out", out),
        "slam": _command("slam", folder, "--out", out),
        "map": _command("map", laser, "--out", out),
        "localize, laser": _command("localize", laser, "--map", out / "map.yaml", "--out", out),
    }


def rows() -> list[Row]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        short, long = _simulated(folder / "short", SHORT), _simulated(folder / "long", LONG)
        found = []
        for work, (time, memory) in long.items():
            tenfold, growth = 10 * short[work][0], memory / short[work][1]
            title = f"{work}: {LONG:.0f} s of log, in {growth:.1f}× the memory"
            found.append(Row(title, f"ten logs of {SHORT:.0f} s", time, tenfold, tenfold / time, 1))
        if (intel := Path(os.environ.get("ROBOLIB_TEST_DATA", name), "intel")).is_dir():
            _command("map", intel / "intel-corrected.log.gz", "--out", folder)
            options = "--map", folder / "map.yaml", "--out", folder
            time, _ = _command("localize", intel / "intel.clf.bz2", *options)
            found.append(Row("localize, Intel lab", "real time", time, INTEL, INTEL / time, 100))
    return found


if __name__ == "__main__":
    report(rows())
