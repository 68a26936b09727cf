"""Why a target is out of reach, and the tests of a target's requirements that both problems share."""

from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from swathplan.pipelines.scenario.mission import Mission

Causes = NDArray[np.int8]


class Cause(IntEnum):
    """What keeps an image from counting for a target. Of several that hold for a segment, the highest."""

    NONE = 0
    SWATH_END = 1
    MAX_STRIP = 2
    QUALITY = 3
    DURATION = 4
    UNAVAILABLE = 5
    DATES = 6
    DARK = 7
    MODE = 8
    SENSOR = 9
    OUT_OF_VIEW = 10


# As targets.geojson has them in `reason`. Stored plans hold these texts.
REASONS = {
    Cause.NONE: "",
    Cause.SWATH_END: "only in view across the end of a swath, where the recorder empties",
    Cause.MAX_STRIP: "lost to max_strip_s",
    Cause.QUALITY: "lost to min_quality",
    Cause.DURATION: "never in view for its whole duration",
    Cause.UNAVAILABLE: "satellite unavailable",
    Cause.DATES: "outside its dates",
    Cause.DARK: "dark",
    Cause.MODE: "no satellite has its sensor and mode",
    Cause.SENSOR: "no satellite has its sensor",
    Cause.OUT_OF_VIEW: "never in view",
}


def unmet_requirement(
    mission: Mission,
    target: np.ndarray,
    spacecraft: np.ndarray,
    start_s: np.ndarray,
    end_s: np.ndarray,
    slack_s: float,
) -> Causes:
    """For images paired with targets: whether the sensor or the dates keep each from counting."""
    targets = mission.targets
    early = start_s < targets["start_s"].to_numpy()[target] - slack_s
    late = end_s > targets["end_s"].to_numpy()[target] + slack_s
    wanted = targets["sensor"].array[target].to_numpy()
    other_sensor = (wanted != "") & (wanted != mission.sensors[spacecraft])
    return np.maximum(Cause.DATES * (early | late), Cause.SENSOR * other_sensor).astype(np.int8)
