"""Sensors run backwards: from a state and a measurement to the feature that was seen."""

from typing import Any

from numpy.typing import ArrayLike

from robolib._arguments import Array, shaped
from robolib.generated import slam
from robolib.models._lines import LineSensor
from robolib.models._sensors import RangeBearing, pose_of


def locate(sensor: Any, x: Array, z: ArrayLike) -> Array:
    """The feature (2,) for which ``sensor.measure(x, feature)`` is ``z`` (2,)."""
    if not (hasattr(sensor, "locate") or isinstance(sensor, RangeBearing | LineSensor)):
        raise ValueError(
            f"the sensor {type(sensor).__name__} cannot place a new landmark: give it a method "
            "locate(x, z), or call add_landmark first"
        )
    z = shaped("the measurement z", z, (2,))
    if hasattr(sensor, "locate"):
        return shaped("the feature that the sensor located", sensor.locate(x, z), (2,))
    if isinstance(sensor, LineSensor):
        if z[1] < 0:
            raise ValueError(f"the r in the measurement z must not be negative, but is {z[1]:g}")
        return slam.locate_line(pose_of(x), z, sensor.mount)
    if z[0] <= 0:
        raise ValueError(f"the range in the measurement z must be positive, not {z[0]:g}")
    return slam.locate_point(pose_of(x), z)


def feature_angles(sensor: Any) -> tuple[int, ...]:
    """The entries of this sensor's features that are angles."""
    return tuple(getattr(sensor, "feature_angles", (0,) if isinstance(sensor, LineSensor) else ()))
