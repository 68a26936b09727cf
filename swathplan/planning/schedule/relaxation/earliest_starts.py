"""The earliest start that any true plan could reach, proved without trying every pair of starts.

A line of sight turns at a bounded rate, so a wait of one second changes a slew's angle by at most
that much. Flattening the slew time to the same slope gives a test that never fails a true transition,
and that only gets harder by leaving later or arriving sooner. Bisection is then sound.
"""

import math

import numpy as np
from numpy.typing import NDArray

from swathplan.compiling import as_int64, kernel
from swathplan.planning.resources.slew import slew_time_s
from swathplan.planning.schedule.arrays import TABLE_SLEW, ScheduleArrays
from swathplan.planning.schedule.records import Row
from swathplan.planning.schedule.transitions import (
    NO_START,
    TOLERANCE_S,
    aim_at,
    angle_between_deg,
    earliest_start,
    setup_s,
    start_time_s,
)

SLACK_S = 3 * TOLERANCE_S

_MOST_EXACT_TRIES = 100
_ANY_RATE_DEG_S = 1e9


def turn_rates_deg_s(data: ScheduleArrays, window: NDArray[np.int64]) -> NDArray[np.float64]:
    """Upper bounds on how fast the slew angle to or from each of these windows changes."""
    windows = data.windows[window]
    sight = windows["sight"].astype(float)
    half_s = (windows["last_s"] + windows["duration_s"] - windows["first_s"]) / 2
    roll_and_pitch = _turn_per_u(sight[:, 1:]) + _turn_per_u(sight[:, ::2])
    is_table = data.satellites["slew"][windows["satellite"]] == TABLE_SLEW
    rate_deg_s = np.degrees(np.where(is_table, roll_and_pitch, _turn_per_u(sight))) / half_s
    return np.clip(np.nan_to_num(rate_deg_s, nan=_ANY_RATE_DEG_S), 1e-9, _ANY_RATE_DEG_S)


def _turn_per_u(terms: NDArray[np.float64]) -> NDArray[np.float64]:
    """The most speed of a polynomial vector over the least length, for u from -1 to 1."""
    size = np.linalg.norm(terms, axis=1)
    centre, slope = terms[:, :, 0], terms[:, :, 1]
    nearest_u = np.clip(-np.sum(centre * slope, axis=1) / np.maximum(size[:, 1] ** 2, 1e-300), -1, 1)
    shortest = np.linalg.norm(centre + nearest_u[:, None] * slope, axis=1) - size[:, 2:].sum(axis=1)
    with np.errstate(all="ignore"):
        return size @ np.arange(size.shape[1]) / np.maximum(shortest, 0.0)


@kernel
def soonest_start(satellite: Row, before: Row, start: int, after: Row, turn_deg_s: float) -> int:
    """No true transition from this start of `before`, or a later one, reaches `after` sooner.

    It is `after.starts` if none reaches it at all.
    """
    guess = earliest_start(satellite, before, start, after, as_int64(0)).start
    low, high = 0, as_int64(after.starts) if guess == NO_START else guess
    back = 1
    while low < high:  # The guess is nearly always right, so look just before it first.
        probe = max(high - back, (low + high) >> 1)
        if _might_fit(satellite, before, start, after, probe, turn_deg_s):
            high, back = probe, 2 * back
        else:
            low = probe + 1
    if low == guess:
        return low
    tries = 0
    for arrival in range(low, after.starts):
        for departure in range(start, before.starts):
            tries += 1
            if tries > _MOST_EXACT_TRIES or _might_fit(satellite, before, departure, after, arrival, 0.0):
                return arrival
            if not _might_fit(satellite, before, departure, after, arrival, turn_deg_s):
                break
    return after.starts


@kernel
def _might_fit(
    satellite: Row, before: Row, departure: int, after: Row, arrival: int, turn_deg_s: float
) -> bool:
    """Whether the transition could fit, were the angle free to drift at this rate for a second each."""
    end_s, start_s = start_time_s(before, departure) + before.duration_s, start_time_s(after, arrival)
    gap_s = start_s - end_s + SLACK_S
    if gap_s >= satellite.longest_s:
        return True
    if gap_s < max(satellite.shortest_s, setup_s(satellite, before, after)):
        return False
    leaving, arriving = aim_at(satellite, before, end_s), aim_at(satellite, after, start_s)
    angle_deg, s_per_deg = angle_between_deg(satellite, leaving, arriving), 1.0 / max(turn_deg_s, 1e-12)
    if satellite.slew == TABLE_SLEW:
        return _least_table_s(satellite, angle_deg, s_per_deg) <= gap_s
    angle_deg = max(0.0, angle_deg - satellite.error_deg)
    direct_s = slew_time_s(satellite.rate_deg_s, satellite.acceleration_deg_s2, satellite.settle_s, angle_deg)
    return min(direct_s, satellite.settle_s + angle_deg * s_per_deg) <= gap_s  # The slew time is concave.


@kernel
def _least_table_s(satellite: Row, angle_deg: float, s_per_deg: float) -> float:
    """The least of slew time plus drift time, over all angles. It lies where a slope changes."""
    table, least_s, low_deg, row = satellite.table, math.inf, 0.0, 0
    while low_deg < math.inf:
        for corner_deg in (low_deg, angle_deg - satellite.error_deg):
            reached_deg = min(max(corner_deg, low_deg), table[row, 0])
            drift_deg = max(0.0, abs(reached_deg - angle_deg) - satellite.error_deg - 1e-12)
            least_s = min(least_s, table[row, 1] + reached_deg * table[row, 2] + drift_deg * s_per_deg)
        low_deg, row = table[row, 0], row + 1
    return least_s
