"""The lab's old ``_run_all``, which exported copies of the consistency chapter call."""

import numpy as np

from robolib._arguments import Array
from robolib.labs.consistency import run_trials
from robolib.worlds.circle import Trials


def run_all(trials: Trials, M: Array, R: Array) -> list[Array]:
    """The means (steps, 3, n), covariances (steps, 6, n), NEES and NIS (steps, n)."""
    track, nees, nis = run_trials(trials, M, R)
    rows, columns = np.triu_indices(3)
    return [track.means[1:].mT, track.covs[1:, :, rows, columns].mT, nees, nis]
