"""A submission's notebook, run as far as a given cell, whatever its cells do to the process."""

import builtins
from collections import Counter
from collections.abc import Callable
from typing import Any

from robolib._trials.answers import Crash
from robolib._trials.values import Failure, Unanswered, decode, encode
from robolib.course._grading._process import Abandoned, Conditions, Died, Process, Stopped
from robolib.course._grading._worker import KEPT_OUTPUT


class Session:
    """Gives checks a notebook's answers as they stand after ``position`` of its code cells.

    A cell that has to be stopped is left out, and the others are run again in a new process.
    """

    def __init__(self, cells: list[str], conditions: Conditions) -> None:
        self.position = 0
        self.errors: dict[int, dict[str, Any]] = {}  # by the cell's index
        self.deaths: list[str] = []
        self._cells = cells
        self._conditions = conditions
        self._process: Process | None = None
        self._used = 0.0
        self._done = 0
        self._seen = 0
        self._finished = 0
        self._left_out: set[int] = set()
        self._stops: Counter[str] = Counter()
        self._patience = 1

    def go_to(self, position: int, patience: int = 1) -> None:
        """Run up to ``position``. An answer that is stopped ``patience`` times is asked no more."""
        if position < self._done:
            self.close()
        self.position, self._patience = position, patience
        self._stops.clear()
        self._catch_up()

    def close(self) -> None:
        if self._process is not None:
            self._used = self._process.used
            self._process.close()
        self._process, self._done = None, 0

    def finished(self) -> list[str]:
        """The cells that have run to their end, with an empty one for each that was stopped."""
        return ["" if i in self._left_out else self._cells[i] for i in range(self._finished)]

    def value(self, name: str) -> Any:
        return self._ask("value", name)

    def call(self, name: str, args: tuple[Any, ...]) -> Any:
        return self._ask("call", name, args)

    def formula(self, name: str, points: list[dict[str, float]]) -> Any:
        return self._ask("formula", name, points)

    def _catch_up(self) -> Process:
        while True:
            if self._process is None:
                try:
                    self._process = Process(self._conditions, self._used)
                except OSError as error:
                    raise Abandoned(str(error)) from error
            if self._done == self.position:
                return self._process
            index, self._done = self._done, self._done + 1
            if index not in self._left_out:
                self._run(self._process, index)

    def _run(self, process: Process, index: int) -> None:
        # Only a cell's first run is quoted: by a later one, hidden inputs may have been seen.
        first, self._seen = index >= self._seen, max(self._seen, index + 1)
        try:
            deadline = process.used + self._conditions.limits.step
            reply = process.exchange({"cell": self._cells[index]}, deadline)
        except Stopped as stopped:
            self._left_out.add(index)
            self.errors[index] = {"kind": "stopped", "message": f"It {stopped}, and was left out."}
            self._lose_process(f"code cell {index + 1}", stopped)
            return
        self._finished = max(self._finished, index + 1)
        if first and "raised" in reply:
            self.errors[index] = {
                "kind": _exception_name(reply["raised"]),
                "message": _text(reply, "detail"),
                "printed": _text(reply, "printed"),
            }

    def _lose_process(self, culprit: str, stopped: Stopped) -> None:
        if isinstance(stopped, Died):
            self.deaths.append(f"{culprit} {stopped}")
        self.close()

    def _ask(self, ask: str, name: str, *args: Any) -> Any:
        if self._stops[name] >= self._patience:
            raise Failure(f"`{name}` had to be stopped in an earlier check.")
        lent: list[Callable[..., Any]] = []
        request = {"ask": ask, "args": encode([name, *args], lent)}
        process = self._catch_up()
        deadline = process.used + self._conditions.limits.step
        try:
            while "function" in (reply := process.exchange(request, deadline)):
                request = _call_back(lent, reply)
        except Stopped as stopped:
            self._stops[name] += 1
            self._lose_process(f"`{name}`", stopped)
            raise Failure(f"`{name}` {stopped}.") from None
        # The worker's own words go into the detail only, which hidden checks do not show.
        if "raised" in reply:
            raise Crash(name, _exception_name(reply["raised"]), _text(reply, "detail"))
        if "unanswered" in reply:
            raise Unanswered(f"`{name}` is not answered, or the cell that defines it failed.")
        if "result" not in reply:
            raise Failure(f"`{name}` is not of the kind asked for.", _text(reply, "detail"))
        return decode(reply["result"])


def _call_back(lent: list[Callable[..., Any]], call: dict[str, Any]) -> dict[str, Any]:
    try:
        args, kwargs = decode(call["args"])
        return {"result": encode(lent[call["function"]](*args, **kwargs))}
    except Exception:
        return {}


def _exception_name(name: Any) -> str:
    kind = getattr(builtins, str(name), None)
    return name if isinstance(kind, type) and issubclass(kind, BaseException) else "an exception"


def _text(reply: dict[str, Any], key: str) -> str:
    return str(reply.get(key, ""))[:KEPT_OUTPUT]
