"""The checks of the assignments.

A student's notebook makes one :class:`Checks` and calls it after each answer. An instructor's
master describes each check as a function of a :class:`Trial`.
"""

from robolib._trials.notebook import Checks
from robolib._trials.trial import Trial

__all__ = ["Checks", "Trial"]
