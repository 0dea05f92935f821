"""How late a submission is, as far as the download or the worksheet really says."""

import math
from dataclasses import dataclass
from datetime import datetime, timedelta


@dataclass(frozen=True)
class LateRule:
    """``percent`` of the full points go for each day begun after ``due``, or once without it."""

    due: datetime | None = None
    percent: float | None = None

    def __str__(self) -> str:
        """The options that give this rule; empty if it takes nothing off."""
        due = f" --due '{self.due}'" if self.due else ""
        return f"--late-penalty {self.percent:g}{due}" if self.percent else ""

    def is_late(self, flagged: bool | None, time: datetime | None) -> bool:
        return bool(self.due and time and time > self.due) if flagged is None else flagged

    def days(self, flagged: bool | None, time: datetime | None) -> int:
        """The days to charge. ``flagged`` is the system's own verdict, if it gives one.

        ``ValueError`` says why a person has to decide.
        """
        if self.due is None:
            if flagged is None:
                raise ValueError("nothing says whether it is late, and --due was not given")
            return int(flagged)
        if time is None:
            if flagged is False:
                return 0
            raise ValueError(
                "it is late, but nothing says by how much"
                if flagged
                else "nothing says when it was handed in"
            )
        days = max(0, math.ceil((time - self.due) / timedelta(days=1)))
        if flagged is not None and flagged != bool(days):
            # An extension, perhaps, or --due in another time zone.
            verdict = "late" if flagged else "on time"
            raise ValueError(f"it came at {time:%Y-%m-%d %H:%M}, but the sheet has it as {verdict}")
        return days
