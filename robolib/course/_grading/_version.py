"""Notice a notebook that was made from another version of the master."""

import base64
import json
import re
import zlib
from typing import Any

from robolib._trials.notebook import Record
from robolib.course._assignments._fingerprint import digest, fingerprint
from robolib.course._assignments._master import QUESTION, Master, Question
from robolib.course._assignments._solution import Solution
from robolib.course._grading._limits import MB
from robolib.course._grading._notebook import Notebook

OTHER_VERSION = "it was made from another version"
_DATA = re.compile(r"""\bChecks\([^()]*?data\s*=\s*["']([A-Za-z0-9+/=]+)["']""")


def other_version(notebook: Notebook, solution: Solution) -> str:
    """Why the master cannot be trusted to mark this notebook; empty if it can."""
    master, packed = solution.master, _packed(notebook)
    stamp = packed.get("asks", notebook.asks)
    if isinstance(stamp, dict):
        ours = fingerprint(master)
        changed = {name for name in ours | stamp if stamp.get(name) != ours.get(name)}
        identity: Any = stamp
    else:
        # The first release left no fingerprint, but its notebooks hold the questions themselves.
        changed = {q.name for q in master.all_questions if _reworded(notebook, master, q)}
        if isinstance(packed.get("questions"), dict):
            changed |= packed["questions"].keys() ^ {q.name for q in master.questions}
        identity = packed
    changed |= {q.name for q in master.questions if _other_results(packed, solution, q)}
    version = digest(json.dumps(identity, sort_keys=True))
    if not changed or version in master.also_accept:
        return ""
    listed = ", ".join(sorted(name[:20] for name in changed)[:12])
    return (
        f"{OTHER_VERSION} of {master.name} ({version}), which differs from the master in {listed}"
    )


def _packed(notebook: Notebook) -> dict[str, Any]:
    """The data in the first cell. A student may have changed it, so none of its code is run."""
    found = _DATA.search("\n".join(notebook.code))
    try:
        text = zlib.decompressobj().decompress(base64.b64decode(found[1] if found else ""), 16 * MB)
        packed = json.loads(text)
    except (ValueError, zlib.error, RecursionError):
        return {}
    return packed if isinstance(packed, dict) else {}


def _reworded(notebook: Notebook, master: Master, question: Question) -> bool:
    """Whether the notebook has this question's heading, but lacks a paragraph that asks it."""
    section = [cell.source for cell in notebook.section(question.name) if not cell.is_code]
    theirs = "".join("".join(section).split())
    own = [cell for cell in master.cells if cell.question == question.name]
    last = max(i for i, cell in enumerate(own) if cell.role in ("answer", "plot", "written"))
    asked = "\n\n".join(cell.source for cell in own[:last] if cell.role == "text")
    paragraphs = QUESTION.sub(r"\2\n\n", asked).split("\n\n")
    return bool(section) and any("".join(part.split()) not in theirs for part in paragraphs)


def _other_results(packed: dict[str, Any], solution: Solution, question: Question) -> bool:
    """Whether the notebook's public checks are the master's, but expect other results."""
    master = solution.master
    try:
        entry = packed["questions"][question.name]
        ours = (master.source("public", None), master.source("public", question.name))
        return (packed["shared"], entry["source"]) == ours and not all(
            check.run(solution.key(question), Record(record["results"]), record["seed"]).passed
            for check, record in zip(question.public, entry["records"], strict=True)
        )
    except (KeyError, TypeError, ValueError):
        return False
