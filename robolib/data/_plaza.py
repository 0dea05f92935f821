"""The Plaza logs: a mower among four ranging radios (Djugash and others, Carnegie Mellon)."""

from dataclasses import dataclass

import numpy as np

from robolib._arguments import Array
from robolib._assets import asset
from robolib.angles import wrap


@dataclass(frozen=True)
class Plaza:
    """One run. Times are seconds on the log's clock, and every table is in time order.

    ``start`` (4,) is the time and pose at which odometry begins. A row of ``odometry`` is (time,
    distance, turn) since the row before; of ``ranges``, (time, beacon, range). ``beacons`` gives
    each beacon's (x, y). ``truth`` has rows (time, x, y, heading), the first at the start and
    then one for each row of odometry.
    """

    start: Array
    odometry: Array
    ranges: Array
    beacons: dict[int, Array]
    truth: Array


def load_plaza(number: int) -> Plaza:
    """Plaza 1 or 2. The first call downloads them."""
    from scipy.io import loadmat

    if number not in (1, 2):
        raise ValueError(f"number must be 1 or 2, not {number!r}")
    tables = loadmat(asset(f"Plaza{number}_.mat"))
    ranges = tables["TD"][:, [0, 2, 3]]
    truth = tables["GT"].copy()
    # The true heading of Plaza 2 is recorded half a turn away from the direction of travel.
    truth[:, 3] = wrap(truth[:, 3] + (np.pi if number == 2 else 0))
    return Plaza(
        start=tables["DRp"][0],
        odometry=tables["DR"],
        ranges=ranges[np.argsort(ranges[:, 0], kind="stable")],  # Plaza 1 steps back in time twice
        beacons={int(row[0]): row[1:] for row in tables["TL"]},
        truth=truth,
    )
