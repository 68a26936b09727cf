"""Ranges of starts by the local solar day at their aim points, as looks of one day share their clouds."""

import numpy as np
import pandas as pd

from swathplan.pipelines.build.clouds import solar_offset_days
from swathplan.pipelines.build.schedule.ranges import StartRanges
from swathplan.pipelines.scenario.mission import Mission
from swathplan.ranges import Floats, Indices, expand

_DAY_S, _HOUR_S = 86_400, 3_600
_PIECE_S = _HOUR_S / 4  # Only a high orbit has longer windows, and the clouds change within those.


def local_day(mission: Mission, requests: pd.DataFrame, ranges: StartRanges) -> Indices:
    return np.floor(_days(mission, requests, ranges)).astype(np.int64)


def by_day(mission: Mission, requests: pd.DataFrame, ranges: StartRanges) -> StartRanges:
    """Under clouds, cut ranges at each quarter of an hour of local time if they are long, and at midnight."""
    if mission.clouds is None:
        return ranges
    from_s = _days(mission, requests, ranges) * _DAY_S
    length_s = (ranges.last_step - ranges.first_step) * mission.step_s
    piece_s = np.where(length_s > _PIECE_S, _PIECE_S, _DAY_S)
    row, cut = expand(from_s // piece_s + 1, (from_s + length_s * (ranges.group == 0)) // piece_s + 1)
    steps = np.ceil((cut * piece_s[row] - from_s[row]) / mission.step_s).astype(np.int64)
    return ranges.cut_before(row, ranges.first_step[row] + steps)[0] if len(row) else ranges


def _days(mission: Mission, requests: pd.DataFrame, ranges: StartRanges) -> Floats:
    """The local time of the middle of each range's first image."""
    middle_s = ranges.first_step * mission.step_s + ranges.duration_s / 2
    return mission.horizon.days(middle_s) + solar_offset_days(requests["lon_deg"].to_numpy()[ranges.request])
