"""One pass of a Kalman filter over a landmark log, with a watch kept on whether it is lost."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from robolib._arguments import Array
from robolib.logs._beliefs import Localizer, Mapper
from robolib.logs._progress import progress
from robolib.logs.replay import Recording, Settings, replay

# Lost means that so many of the last so many sightings failed the gate.
_ALARMS = ((8, 9), (20, 30))
_CONVINCED = 5  # sightings in a row that must pass before the filter counts as tracking again


@dataclass(frozen=True)
class Pass:
    """By stop: ``states``, pose ``covs`` and ``tracking``. By sighting: the rest.

    The NIS and the innovation are NaN where a sighting put a landmark on the map.
    """

    stops: Array
    states: Array
    covs: Array
    tracking: np.ndarray
    innovations: Array
    nis: Array
    accepted: np.ndarray
    alarms: int


def follow(
    belief: Localizer | Mapper,
    log: Recording,
    ids: Sequence[Hashable],
    stops: Array,
    settings: Settings,
    gate: float,
    task: str,
    plausible: np.ndarray,
) -> Pass:
    """Run ``belief`` through ``stops``.

    ``plausible`` marks the sightings that a more cautious pass has accepted.
    """
    states, covs = np.empty((len(stops), len(belief.robot))), np.empty((len(stops), 3, 3))
    tracking = np.ones(len(stops), bool)
    nis, accepted = np.full(len(ids), np.nan), np.ones(len(ids), bool)
    innovations = np.full(log.z.shape, np.nan)
    recent: list[int] = []  # the sightings judged since the last alarm
    lost, alarms, patience = False, 0, 0
    for k, updates in enumerate(
        progress(replay(belief, log, stops, settings, gate), task, len(stops))
    ):
        for i, update in updates.items():
            if update is not None:
                innovations[i], nis[i], accepted[i] = update.innovation, update.nis, update.accepted
                recent.append(i)
        if updates and len(recent) > 1 and all(plausible[i] > accepted[i] for i in recent[-2:]):
            # Wheels slip more often than a Gaussian allows. Two sound sightings in a row that
            # fail the gate put the blame on the pose, before the gate locks out all the rest.
            belief.cov[:3, :3] *= 4
        if updates and lost and len(recent) >= _CONVINCED and accepted[recent[-_CONVINCED:]].all():
            lost, patience = False, 0
        if updates and len(recent) >= patience and (failed := _alarm(recent, accepted, ids)):
            tracking[np.searchsorted(stops, log.times[failed[0]]) : k] = False
            belief.recover(stops[k], min(updates), settings)
            # Searches that do not help come ever more rarely, so a wrong map stays cheap.
            lost, alarms, patience, recent = True, alarms + 1, 2 * patience + 4, []
        states[k], covs[k], tracking[k] = belief.robot, belief.robot_cov[:3, :3], not lost
    return Pass(stops, states, covs, tracking, innovations, nis, accepted, alarms)


def _alarm(recent: list[int], accepted: np.ndarray, ids: Sequence[Hashable]) -> list[int]:
    """The gated sightings that show the filter to be lost, if they do."""
    for failures, among in _ALARMS:
        failed = [i for i in recent[-among:] if not accepted[i]]
        # One landmark that keeps failing has more likely been moved, or surveyed wrongly.
        if len(failed) >= failures and len({ids[i] for i in failed}) > 1:
            return failed
    return []
