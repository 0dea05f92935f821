"""The command that starts a submission's process, inside bubblewrap where that is possible."""

import contextlib
import functools
import json
import os
import shutil
import site
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import matplotlib
import matplotlib.font_manager  # makes the list of fonts, if there is none yet

from robolib._paths import PACKAGE
from robolib.course._grading._limits import MB, Limits

_SCRATCH = 64 * MB
_APPARMOR = Path("/proc/sys/kernel/apparmor_restrict_unprivileged_userns")
_SYSTEM = ("/usr", "/bin", "/lib", "/lib64", "/etc/ld.so.cache", "/etc/alternatives", "/nix/store")


@dataclass(frozen=True)
class Sandbox:
    """``wrapper`` is the bubblewrap command, if any; ``user`` the id to run as, if not our own."""

    wrapper: tuple[str, ...] = ()
    user: int | None = None

    def start(self, limits: Limits, scratch: str, errors: Any) -> "subprocess.Popen[bytes]":
        """Start a worker, in ``scratch`` unless bubblewrap gives it a folder of its own."""
        rlimits = {
            "RLIMIT_DATA": limits.memory * MB,
            "RLIMIT_FSIZE": _SCRATCH,
            "RLIMIT_CORE": 0,
            "RLIMIT_CPU": limits.total + 60,  # ends a loop that has outlived its grader
            **({"RLIMIT_NPROC": 256} if self.wrapper or self.user else {}),
        }
        settings = json.dumps({"limits": rlimits, "fonts": _font_lists()})
        code = "from robolib.course._grading._worker import main; main()"
        return self._python(code, settings, scratch, errors)

    def fault(self) -> str | None:
        """Why Python cannot run in this sandbox, or None if it can."""
        with tempfile.TemporaryDirectory() as scratch:
            try:
                process = self._python("import numpy, robolib", "", scratch, subprocess.PIPE)
            except OSError as error:
                return str(error)
            errors = process.communicate()[1].decode(errors="replace").strip()
        return errors.rpartition("\n")[2] or "no message" if process.returncode else None

    def _python(
        self, code: str, argument: str, scratch: str, errors: Any
    ) -> "subprocess.Popen[bytes]":
        home = "/tmp/home" if self.wrapper else scratch
        # Nothing is inherited, so that neither the seed nor the grader's tokens can be read.
        environment = {
            **{k: os.environ[k] for k in ("SYSTEMROOT", "LD_LIBRARY_PATH") if k in os.environ},
            **dict.fromkeys(("HOME", "USERPROFILE", "TMPDIR", "TEMP", "MPLCONFIGDIR"), home),
            **dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1"),
            "PIP_NO_INDEX": "1",
            "PIP_TARGET": home,
            "PATH": os.defpath,
            "MPLBACKEND": "agg",
            "PYTHONHASHSEED": "0",
            "PYTHONUTF8": "1",
        }
        identity: dict[str, Any] = {}
        if self.user is not None:
            os.chown(scratch, self.user, self.user)
            identity = {"user": self.user, "group": self.user, "extra_groups": []}
        path = [os.path.abspath(entry) for entry in sys.path if entry] + [str(PACKAGE.parent)]
        code = f"import sys; sys.path[:] = {path!r}; {code}"
        return subprocess.Popen(
            [*self.wrapper, sys.executable, "-c", code, argument],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=errors,
            cwd=scratch,
            env=environment,
            start_new_session=True,  # Ctrl-C must not look like a submission that died
            **identity,
        )


def bubblewrap(private: Iterable[Path]) -> tuple[Sandbox, str | None]:
    """A sandbox that shows Python and little else; or no sandbox, and the reason.

    ``private`` paths are covered up if they lie inside a folder that has to be shown.
    """
    program = shutil.which("bwrap")
    if program is None:
        return Sandbox(), "bubblewrap is not installed"
    mounts = _mounts(private)
    for size in (("--size", str(_SCRATCH)), ()):  # older versions have no --size
        sandbox = Sandbox(
            (
                *(program, "--unshare-all", "--cap-drop", "ALL", "--die-with-parent"),
                *("--proc", "/proc", "--dev", "/dev", *size, "--tmpfs", "/tmp"),
                *("--dir", "/tmp/home", "--chdir", "/tmp/home", *mounts),
                *("--remount-ro", "/dev", "--remount-ro", "/"),
            )
        )
        if (fault := sandbox.fault()) is None:
            return sandbox, None
    return Sandbox(), f"bubblewrap does not work here ({fault})"


def cure() -> str:
    """How to get a sandbox on this machine, when ``bubblewrap`` has given none."""
    if sys.platform != "linux":
        return "To get one, grade in a Linux virtual machine."
    if shutil.which("bwrap") is None:
        return "To get one, install it: sudo apt install bubblewrap."
    with contextlib.suppress(OSError):
        if _APPARMOR.read_text().strip() == "1":
            return (
                "AppArmor forbids it to make namespaces, as on Ubuntu 24.04. To allow that until "
                "the next boot, run: sudo sysctl kernel.apparmor_restrict_unprivileged_userns=0. "
                "docs/instructors.md has a lasting cure."
            )
    return (
        "It needs unprivileged user namespaces, which most containers and some systems forbid. "
        "Grade outside the container, or see 'The sandbox' in docs/instructors.md."
    )


@functools.cache
def _font_lists() -> list[str]:
    return [str(path) for path in Path(matplotlib.get_cachedir()).glob("fontlist-*.json")]


def _mounts(private: Iterable[Path]) -> list[str]:
    # Only parts of each prefix: an environment may have been made in the course's own folder.
    prefixes = {Path(sys.prefix), Path(sys.base_prefix)}
    link = Path(sys.executable)
    while link.is_symlink():
        link = Path(os.path.normpath(link.parent / link.readlink()))
        prefixes.add(link.parent.parent)
    shown = {p / part for p in prefixes for part in ("bin", "lib", "lib64", "pyvenv.cfg")}
    shown.update(map(Path, [*_SYSTEM, *site.getsitepackages(), *_font_lists()]), [PACKAGE])
    # Packages may also come from the user's site, PYTHONPATH or another environment.
    shown.update(
        Path(os.path.abspath(p)) for p in sys.path if p and any(Path(p).glob("*.dist-info"))
    )
    shown = {path for path in shown if path.exists()}

    secrets = {path.resolve() for path in (*private, Path.home())}
    if (PACKAGE.parent / "pyproject.toml").is_file():
        secrets.add(PACKAGE.parent)
    covered = {
        folder / secret.relative_to(folder.resolve())
        for folder in shown
        for secret in secrets
        if secret.exists() and folder.resolve() in secret.parents
    }
    arguments, read_only = [], []
    for path in sorted(shown | covered):  # a folder comes before what is in it
        if path in shown:
            arguments += ["--ro-bind", str(path), str(path)]
        elif path.is_dir():
            arguments += ["--tmpfs", str(path)]
            read_only += ["--remount-ro", str(path)]
        else:
            arguments += ["--ro-bind", os.devnull, str(path)]
    return arguments + read_only
