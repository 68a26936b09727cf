"""Sequences whose transitions may be short of time: Chen et al.'s earliest and latest starts.

A visit starts as early as it can, but never after its latest start. Where that leaves its transition too
little time, the lack is its violation, and the visit's two starts are one. The visits live in a `Plan`.
"""

from typing import NamedTuple

from swathplan.compiling import as_int64, kernel
from swathplan.planning.schedule.arrays import ScheduleArrays
from swathplan.planning.schedule.records import Row, Rows
from swathplan.planning.schedule.sequences import arrival_at
from swathplan.planning.schedule.transitions import (
    NO_START,
    TOLERANCE_S,
    FeasibleStart,
    latest_start,
    start_time_s,
    transition,
)


class Arrival(NamedTuple):
    """A start, the transition to it, and the time that this transition lacks."""

    start: int
    slew_s: float
    angle_deg: float
    late_s: float


@kernel
def late_s(visits: Rows, position: int) -> float:
    """The violation at one visit."""
    free_s = visits[position - 1].end_s if position else 0.0
    lack_s = free_s + visits[position].slew_s - visits[position].start_s
    return lack_s if lack_s > 2 * TOLERANCE_S else 0.0


@kernel
def arrive(
    satellite: Row, before: Row, end_s: float, window: Row, earliest: FeasibleStart, latest: int
) -> Arrival:
    """The start of a window after one that ends at `end_s`, given the earliest that would fit."""
    if NO_START < earliest.start <= latest:
        return Arrival(earliest.start, earliest.slew_s, earliest.angle_deg, 0.0)
    start_s = start_time_s(window, latest)
    slew_s, angle_deg = transition(satellite, before, end_s, window, start_s)
    return Arrival(latest, slew_s, angle_deg, max(0.0, end_s + slew_s - start_s))


@kernel
def arrive_at(
    data: ScheduleArrays, memo: Rows, visits: Rows, position: int, window: int, latest: int
) -> Arrival:
    """The start of a window that follows the visits before `position`."""
    new = data.windows[window]
    satellite = data.satellites[new.satellite]
    link = arrival_at(data, memo, visits, position, window, as_int64(0))
    if position > 0:
        before = visits[position - 1]
        return arrive(satellite, data.windows[before.window], before.end_s, new, link, latest)
    if NO_START < link.start <= latest:
        return Arrival(link.start, link.slew_s, link.angle_deg, 0.0)
    return Arrival(latest, satellite.longest_s, 0.0, satellite.longest_s - start_time_s(new, latest))


@kernel
def push_starts(data: ScheduleArrays, memo: Rows, visits: Rows, first: int, last: int) -> int:
    """Renew the starts from `first` to `last`, and on while they change. Returns where it stopped."""
    for position in range(first, len(visits)):
        visit = visits[position]
        start, visit.slew_s, visit.angle_deg, _ = arrive_at(
            data, memo, visits, position, as_int64(visit.window), as_int64(visit.latest)
        )
        if start == visit.start and position >= last:
            return position
        window = data.windows[visit.window]
        visit.start, visit.start_s = start, start_time_s(window, start)
        visit.end_s = visit.start_s + window.duration_s
    return len(visits) - 1


@kernel
def pull_latest(satellite: Row, windows: Rows, visits: Rows, first: int, last: int) -> int:
    """Renew the latest starts from `last` back to `first` and while they change. Returns where it stopped."""
    for position in range(last, -1, -1):
        visit = visits[position]
        window = windows[visit.window]
        latest = as_int64(window.starts - 1)
        if position + 1 < len(visits):
            after = visits[position + 1]
            if window.last_s + window.duration_s + satellite.longest_s > after.latest_s:
                link = latest_start(satellite, window, windows[after.window], as_int64(after.latest))
                latest = max(link.start, visit.start)
        if latest == visit.latest and position < first:
            return position
        visit.latest, visit.latest_s = latest, start_time_s(window, latest)
    return 0
