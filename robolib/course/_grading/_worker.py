"""The process that runs a submission. It holds no solution, no hidden check and no score.

It answers one line of JSON with one line of JSON. The notebook can tamper with everything here,
so the grader trusts none of the answers.
"""

import contextlib
import importlib
import io
import json
import os
import random
import sys
import types
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from IPython.core.displayhook import DisplayHook
from IPython.core.interactiveshell import InteractiveShell
from traitlets.config import Config

from robolib._trials.answers import Crash, Namespace, describe
from robolib._trials.values import Failure, Unanswered, decode, encode
from robolib.checks import Checks

KEPT_OUTPUT = 1000  # characters per cell


class _Output(io.TextIOBase):
    """Keeps the start of what is printed and drops the rest."""

    text = ""

    def write(self, text: str) -> int:
        if len(self.text) < KEPT_OUTPUT:
            self.text += text[: KEPT_OUTPUT - len(self.text)]
        return len(text)


def _nothing(*args: Any, **kwargs: Any) -> None:
    return None


class _Results(DisplayHook):
    """Keeps a cell's last value in ``_`` and ``Out``, as Jupyter does, but does not typeset it."""

    write_output_prompt = _nothing

    def compute_format_data(self, result: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        return {}, {}


class _Idle(types.ModuleType):
    """A module whose functions all do nothing."""

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        return _nothing


def _stand_in_for_colab() -> None:
    """A notebook that mounts its author's Drive must not lose the rest of that cell."""
    try:
        parent = importlib.import_module("google")
    except ImportError:
        parent = sys.modules["google"] = types.ModuleType("google")
    vars(parent)["colab"] = colab = sys.modules["google.colab"] = _Idle("google.colab")
    for name in ("auth", "drive", "files", "output", "userdata"):
        vars(colab)[name] = sys.modules[f"google.colab.{name}"] = _Idle(name)


class _Shell(InteractiveShell):
    """IPython, without shell commands, windows or tracebacks."""

    system = showtraceback = showsyntaxerror = enable_gui = _nothing

    def getoutput(self, *args: Any, **kwargs: Any) -> list[str]:
        return []

    def _tee(self, channel: str) -> Any:
        # IPython would keep a copy of everything that is printed.
        return contextlib.nullcontext()

    def ask_exit(self) -> None:
        raise SystemExit("exit() was called")


class _Worker:
    def __init__(self) -> None:
        # Keep the pipes to ourselves: input() then finds no text, and output goes nowhere.
        self._requests, self._replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
        for descriptor in (0, 1, 2):
            os.dup2(os.open(os.devnull, os.O_RDWR), descriptor)
        config = Config()
        config.HistoryManager.enabled = False
        self._shell = _Shell.instance(config=config, displayhook_class=_Results)
        for magic in ("pip", "conda", "mamba", "micromamba", "uv", "matplotlib"):
            self._shell.register_magic_function(_nothing, "line", magic)
        # The notebook's own check cells, and the simulations behind `check.answered`, do nothing.
        for method in ("__init__", "__call__", "answered"):
            setattr(Checks, method, _nothing)
        self._shell.user_ns["check"] = Checks.__new__(Checks)
        self._answers = Namespace(self._shell.user_ns)

    def serve(self) -> None:
        request = self._exchange({})
        while True:
            output = _Output()
            with contextlib.redirect_stdout(output), contextlib.redirect_stderr(output):
                reply = self._run(request["cell"]) if "cell" in request else self._ask(request)
            request = self._exchange({**reply, "printed": output.text})

    def _exchange(self, message: dict[str, Any]) -> dict[str, Any]:
        self._replies.write(json.dumps(message).encode() + b"\n")
        self._replies.flush()
        line = self._requests.readline()
        if not line:
            os._exit(0)
        return json.loads(line)

    def _run(self, source: str) -> dict[str, Any]:
        importlib.invalidate_caches()  # the last cell may have written a module
        result = self._shell.run_cell(source, store_history=True)
        error = result.error_before_exec or result.error_in_exec
        if error is None:
            return {}
        kind = "MemoryError" if isinstance(error, MemoryError) else type(error).__name__
        return {"raised": kind, "detail": describe(error)}

    def _ask(self, request: dict[str, Any]) -> dict[str, Any]:
        try:
            args = decode(request["args"], self._borrow)
            return {"result": encode(getattr(self._answers, request["ask"])(*args))}
        except Crash as crash:
            return {"raised": crash.kind, "detail": crash.detail}
        except Failure as failure:
            kind = "unanswered" if isinstance(failure, Unanswered) else "unusable"
            return {kind: True, "detail": f"{failure} {failure.detail}".strip()}

    def _borrow(self, number: int) -> Callable[..., Any]:
        def function(*args: Any, **kwargs: Any) -> Any:
            reply = self._exchange({"function": number, "args": encode([args, kwargs])})
            if "result" not in reply:
                raise ValueError("the function that was handed in cannot take these arguments")
            return decode(reply["result"])

        return function


def main() -> None:
    settings = json.loads(sys.argv[1])
    if sys.platform != "win32":
        import resource

        for name, value in settings["limits"].items():
            with contextlib.suppress(ValueError, OSError):  # already lower, or not on this system
                resource.setrlimit(getattr(resource, name), (value, value))
    # Without its list of fonts, matplotlib would spend seconds on making one.
    with contextlib.suppress(OSError):
        for path in map(Path, settings["fonts"]):
            Path(path.name).write_bytes(path.read_bytes())
    random.seed(0)
    np.random.seed(0)  # noqa: NPY002 - a notebook that uses the global state scores the same each time
    _stand_in_for_colab()
    sys.path.insert(0, "")  # as in Jupyter, so that a file from %%writefile can be imported
    sys.dont_write_bytecode = True
    _Worker().serve()
