"""A short stamp of what a master's questions ask. Checks, hints and solutions do not enter it."""

import hashlib
import re

from robolib.course._assignments._master import Master

# What students are not given: a block of the solution, or the rest of a marked line.
_SOLUTION = re.compile(
    r"(?s:# BEGIN SOLUTION.*?# END SOLUTION)|(?m:^.*# ?SOLUTION NO PROMPT.*$)"
    r"|(?m:^(?:([\w, ]+)=(?!=))?.*# ?SOLUTION.*$)"
)


def digest(text: str) -> str:
    """Nine characters. The first is a letter, so that no spreadsheet reads them as a number."""
    return "v" + hashlib.sha256(text.encode(errors="replace")).hexdigest()[:8]


def fingerprint(master: Master) -> dict[str, str]:
    """A digest of each question's text and given code, and one of the code outside them all.

    Prose outside the questions is left out, so that a due date or a greeting may be changed.
    """
    asked: dict[str, str] = {}
    for cell in master.cells:
        if cell.role in ("given", "answer", "plot") or (cell.role == "text" and cell.question):
            given = _SOLUTION.sub(lambda part: part[1] or "", cell.source)
            name = cell.question or "the given code"
            asked[name] = asked.get(name, "") + "".join(given.split())
    return {name: digest(text) for name, text in asked.items()}
