"""The master's solution, run in the instructor's process: the source of every right answer."""

import contextlib
import hashlib
import io
import threading
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

from robolib._trials.answers import Answers, Namespace
from robolib._trials.compare import Comparison
from robolib._trials.trial import Check, FaultyMaster, Outcome, Probe
from robolib._trials.values import encode
from robolib.course._assignments._master import Master, Mistake, Question


class Solution:
    """Judges answers to a master's questions, on inputs drawn from ``seed``."""

    def __init__(self, master: Master, seed: int) -> None:
        self.master = master
        self.seed = seed
        self.answers = Namespace({"__name__": "__main__"})
        self._before: dict[str | None, dict[str, Any]] = {}
        self._mistaken: dict[tuple[str, Mistake], Namespace] = {}
        self._lock = threading.Lock()
        with contextlib.redirect_stdout(io.StringIO()):
            for cell in master.cells:
                if cell.role in ("given", "answer"):
                    self._before.setdefault(cell.question, dict(self.answers.variables))
                    self._execute(cell.source, self.answers.variables)

    def judge(self, question: Question, check: Check, answers: Answers) -> Outcome:
        """Run one check on a notebook's answers."""
        return check.run(answers, _Key(self, question, check), self._seed(question, check))

    def verify(self) -> None:
        """Refuse a master whose own solution would lose points with this seed."""
        for question in self.master.questions:
            for check in question.public + question.hidden:
                self._expect_pass(_Key(self, question, check))

    def record(self, question: Question, check: Check) -> dict[str, Any]:
        """What a student copy needs to run a public check without the solution."""
        key = _RecordingKey(self, question, check)
        self._expect_pass(key)
        return {"seed": self._seed(question, check), "results": key.results}

    def mistaken(self, question: Question, mistake: Mistake) -> Namespace:
        """The answers of a student who has made this mistake, up to this question."""
        with self._lock:
            if (question.name, mistake) not in self._mistaken:
                variables = dict(self._before[question.name])
                for cell in self.master.cells:
                    if cell.question == question.name and cell.role in ("given", "answer"):
                        self._execute(cell.source, variables)
                self._execute(mistake.source, variables)
                self._mistaken[question.name, mistake] = Namespace(variables)
            return self._mistaken[question.name, mistake]

    def _seed(self, question: Question, check: Check) -> int:
        # Hashed, so that the seeds in a student copy say nothing of the hidden checks' seeds.
        label = (self.seed, self.master.name, question.name, check.title, bool(check.points))
        return int.from_bytes(hashlib.sha256(repr(label).encode()).digest()[:6])

    def _expect_pass(self, key: "_Key") -> None:
        try:
            outcome = key.check.run(self.answers, key, self._seed(key.question, key.check))
        except FaultyMaster as error:
            outcome = Outcome(False, str(error))
        if not outcome.passed:
            raise ValueError(
                f"{self.master.path}: with seed {self.seed} the solution fails the check "
                f"{key.check.title!r} of {key.question.name}: {outcome.message}"
            )

    def _execute(self, source: str, variables: dict[str, Any]) -> None:
        try:
            exec(compile(source, f"<{self.master.name}>", "exec"), variables)
        except Exception as error:
            start = source.partition("\n")[0]
            raise ValueError(f"{self.master.path}: the cell {start!r} raised {error!r}") from error


@dataclass
class _Key:
    owner: Solution
    question: Question
    check: Check

    def look_up(self, probe: Probe, how: Comparison) -> tuple[Any, Iterable[tuple[str, Any]]]:
        try:
            return probe(self.owner.answers), self._mistakes(probe)
        except Exception as error:
            raise FaultyMaster(f"{error} {getattr(error, 'detail', '')}".strip()) from error

    def solution(self) -> dict[str, Any]:
        if not self.check.points:
            raise FaultyMaster("a public check may use neither t.solution nor t.same_value")
        return self.owner.answers.variables

    def _mistakes(self, probe: Probe) -> Iterator[tuple[str, Any]]:
        for mistake in self.question.mistakes:
            try:
                answers = self.owner.mistaken(self.question, mistake)
            except ValueError as error:
                raise FaultyMaster(str(error)) from error
            # A mistake that crashes on these inputs leaves no result to be recognised by.
            with contextlib.suppress(Exception):
                yield mistake.hint, probe(answers)


@dataclass
class _RecordingKey(_Key):
    results: list[dict[str, Any]] = field(default_factory=list)

    def look_up(self, probe: Probe, how: Comparison) -> tuple[Any, Iterable[tuple[str, Any]]]:
        right, mistakes = super().look_up(probe, how)
        wrong = [[hint, encode(v)] for hint, v in mistakes if how.difference(v, right)]
        self.results.append({"right": encode(right), "mistakes": wrong})
        return right, []
