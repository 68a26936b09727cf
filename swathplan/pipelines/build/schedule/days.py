"""Ranges of starts, cut so that each has one local solar day, and clouds that change steadily."""

from dataclasses import replace

import numpy as np
import pandas as pd

from swathplan.pipelines.build.clouds import clear_chance, solar_offset_days
from swathplan.pipelines.build.schedule.ranges import StartRanges
from swathplan.pipelines.scenario.mission import Mission
from swathplan.planning.rewards.model import Days, Rewards
from swathplan.ranges import Floats, Indices, expand

_DAY_S, _HOUR_S = 86_400, 3_600
_BEYOND_ANY_HORIZON = 1000  # days
_PIECE_S = _HOUR_S / 4  # Only a high orbit has longer windows, and the clouds change within those.


def local_day(mission: Mission, requests: pd.DataFrame, ranges: StartRanges) -> Indices:
    return np.floor(_days(mission, requests, ranges)).astype(np.int64)


def by_clouds(mission: Mission, requests: pd.DataFrame, spacecraft: int, ranges: StartRanges) -> StartRanges:
    """One satellite's ranges, cut for the clouds if there are any. Those of stereo sets stay whole."""
    if mission.clouds is None:
        return ranges
    ranges = _by_day(mission, requests, ranges)
    if mission.sees_through[spacecraft]:
        return ranges
    return _by_cloud_limit(mission, requests, spacecraft, _by_time_stamp(mission, ranges))


def telling_times_s(mission: Mission, ranges: StartRanges) -> Floats:
    """Rows of instants by range, of which one is its clearest: its ends, and any time stamps between."""
    first_s, last_s = np.array([ranges.first_step, ranges.last_step]) * mission.step_s + ranges.duration_s / 2
    stamps_s = _stamps_s(mission)
    low, high = np.searchsorted(stamps_s, [first_s, last_s], "right")
    inner_s = stamps_s[np.minimum(low + np.arange(np.max(high - low, initial=0))[:, None], len(stamps_s) - 1)]
    return np.vstack([first_s, last_s, inner_s.clip(first_s, last_s)])


def apart_at_midnight(mission: Mission, elements: Rewards, last_s: Floats) -> Rewards:
    """A window that may fall on either of a place's days gets a day of its own, which can only earn more.

    `last_s` is each window's last instant.
    """
    assert elements.days is not None
    shows, (option_day, element_day) = elements.shows, elements.days
    late = replace(elements, days=Days(mission.horizon.days(last_s), element_day))
    entry = np.flatnonzero(elements.day_of(shows) != late.day_of(shows))
    astride = np.unique(np.searchsorted(shows.indptr, entry, "right") - 1)
    option_day = option_day.copy()
    option_day[astride] = _BEYOND_ANY_HORIZON + 2 * np.arange(len(astride))
    return replace(elements, days=Days(option_day, element_day))


def _stamps_s(mission: Mission) -> Floats:
    assert mission.clouds is not None
    lines = [field.timeline for field in mission.clouds.fields]
    return np.unique(np.concatenate([[line.first_s, *line.time_s, line.last_s] for line in lines]))


def _by_time_stamp(mission: Mission, ranges: StartRanges) -> StartRanges:
    """The cover is linear between a source's time stamps, so a piece is clearest at one of its ends."""
    stamps_s = _stamps_s(mission)
    from_s = ranges.first_step * mission.step_s + ranges.duration_s / 2
    length_s = (ranges.last_step - ranges.first_step) * mission.step_s * (ranges.group == 0)
    row, stamp = expand(*np.searchsorted(stamps_s, [from_s, from_s + length_s], "right"))
    steps = np.ceil((stamps_s[stamp] - from_s[row]) / mission.step_s).astype(np.int64)
    return ranges.cut_before(row, ranges.first_step[row] + steps)[0] if len(row) else ranges


def _by_cloud_limit(
    mission: Mission, requests: pd.DataFrame, spacecraft: int, ranges: StartRanges
) -> StartRanges:
    """Cut where the cover over a point passes its `max_cloud_pct`, beyond which an image earns nothing."""
    target, aims_deg = mission.periods.target[ranges.period], requests[["lon_deg", "lat_deg"]].to_numpy()

    def is_allowed(row: Indices, step: Indices) -> np.ndarray:
        middle_s, own = step * mission.step_s + ranges.duration_s[row] / 2, np.full(len(row), spacecraft)
        return clear_chance(mission, target[row], aims_deg[ranges.request[row]], own, middle_s) > 0

    is_limited = np.isfinite(mission.targets["max_cloud_pct"].to_numpy()) & (mission.target_km2 == 0)
    row = np.flatnonzero(is_limited[target] & (ranges.group == 0))
    row = row[is_allowed(row, ranges.first_step[row]) != is_allowed(row, ranges.last_step[row])]
    low, high = ranges.first_step[row], ranges.last_step[row]
    at_first = is_allowed(row, low)
    while (high - low > 1).any():
        middle = (low + high) // 2
        is_before = is_allowed(row, middle) == at_first
        low, high = np.where(is_before, middle, low), np.where(is_before, high, middle)
    return ranges.cut_before(row, high)[0] if len(row) else ranges


def _by_day(mission: Mission, requests: pd.DataFrame, ranges: StartRanges) -> StartRanges:
    """Cut ranges at each quarter of an hour of local time if they are long, and at midnight."""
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
