"""What a grade folder remembers between runs, to tell its own marks from a person's."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from robolib.course._grading._files import write_whole

_FILE = ".history.json"


@dataclass
class Memory:
    # By a column's heading and a row's id: what was put into that cell of the gradebook.
    cells: dict[str, dict[str, dict[str, Any]]] = field(default_factory=dict)
    # For each row of marking.csv that gives no version: the version when the row first appeared.
    versions: dict[str, str] = field(default_factory=dict)
    maxima: dict[str, float] = field(default_factory=dict)  # of each part, at the last run
    late_rule: str = ""  # as options, so that a rerun cannot drop it by oversight

    @classmethod
    def load(cls, out: Path) -> "Memory":
        try:
            saved = json.loads((out / _FILE).read_bytes())
            tables = dict(saved["cells"]), dict(saved["versions"]), dict(saved.get("maxima", {}))
            return cls(*tables, str(saved["late_rule"]))
        except (OSError, ValueError, TypeError, KeyError):
            return cls()  # which is safe: every grade in a gradebook then counts as a person's

    def save(self, out: Path) -> None:
        write_whole(out / _FILE, json.dumps({"format": 1, **asdict(self)}))

    def may_write(self, column: str, row: str, old: str, new: str, export: str) -> bool:
        """Whether ``new`` may replace ``old``, as it may if that is empty or an earlier run's.

        ``export`` identifies the file that holds ``old``. The answer is noted for later runs.
        """
        past = self.cells.setdefault(column, {}).get(row, {"ours": [], "last": "", "export": ""})
        # With the same mark as last time, an earlier one in a fresh export is a person's choice.
        ours = old in past["ours"] and (new != past["last"] or export == past["export"])
        known = {new, old} if ours else {new} if old else {new, *past["ours"]}
        self.cells[column][row] = {"ours": sorted(known), "last": new, "export": export}
        return ours or old in ("", new)
