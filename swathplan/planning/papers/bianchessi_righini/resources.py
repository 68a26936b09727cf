"""The renewable resources of the paper's four relaxations, all in one form.

A resource is a running total. Taking a window first lifts the total to the window's floor, then adds
its use, and the result must be within its ceiling. So an orbit renews a profile by raising floor and
ceiling, and a downlink does the same for memory. Totals at different nodes stay comparable.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from swathplan.planning.papers.bianchessi_righini.link_time import LinkTime
from swathplan.planning.resources.recorder import UNLIMITED_GBIT_S, contacts_of
from swathplan.planning.schedule.arrays import Model
from swathplan.planning.schedule.records import Row, Rows
from swathplan.ranges import Floats, Indices

SLACK = 1e-5  # Added to ceilings: more than the rules allow for rounding.
NOWHERE = -1


class Resources(NamedTuple):
    """For one satellite; the first three are by window and resource.

    What would pass a ceiling may instead be charged to the resource `excess_to`, at `excess_rate`.
    """

    floor: Floats
    use: Floats
    ceiling: Floats
    size: Floats  # by resource: how much of it there is when it is fresh
    excess_to: Indices  # a later resource, or NOWHERE
    excess_rate: Floats


class _Resource(NamedTuple):
    floor: ArrayLike
    use: ArrayLike
    ceiling: ArrayLike
    size: float
    excess_rate: float = 0.0  # If positive, its excess is charged to the next resource without a rate.


def relaxed_resources(model: Model, satellite: Row, relaxation: int, trains: int) -> Resources:
    """Limits that every feasible plan keeps.

    1: memory alone. 2: the nominal profiles, with the time of the peak orbits free to use at any moment.
    3: every orbit as a peak orbit. 4: as 2, with spotlights counted as wide-field time.
    """
    windows = _own_windows(model, satellite)
    if relaxation == 1:
        return _stack(len(windows), list(_memory(model, satellite, windows)))
    found: list[_Resource] = []
    for orbit, inside_s in _trains(windows, satellite["period_s"], trains):
        limit_s = satellite["imaging_s"]
        if relaxation == 3 and not satellite["peak_orbits"]:
            limit_s = min(limit_s, _nominal_time_s(satellite, windows))
        if relaxation != 3:
            found += _profile(satellite, windows, orbit, inside_s, combined=relaxation == 4)
        found += _renewed(orbit, inside_s, limit_s)
    return _stack(len(windows), found)


def nominal_resources(model: Model, satellite: Row, trains: int) -> Resources:
    """Memory and the nominal profiles, for almost feasible plans."""
    windows = _own_windows(model, satellite)
    found = list(_memory(model, satellite, windows))
    spot = windows["spotlight"]
    for orbit, inside_s in _trains(windows, satellite["period_s"], trains):
        found += _renewed(orbit, inside_s * ~spot, satellite["wide_s"])
        found += _renewed(orbit, spot, satellite["spotlights"])
        if satellite["imaging_s"] < _nominal_time_s(satellite, windows):
            found += _renewed(orbit, inside_s, satellite["imaging_s"])
    return _stack(len(windows), found)


def _own_windows(model: Model, satellite: Row) -> Rows:
    return model.data.windows[satellite["first_window"] : satellite["end_window"]]


def _trains(windows: Rows, period_s: float, trains: int) -> Iterator[tuple[Floats, Floats]]:
    """For each train of orbits, the orbit in which each window starts, and its seconds in that orbit."""
    for train in range(trains if period_s < math.inf else 0):
        orbit, since_s = np.divmod(windows["first_s"] + period_s * (1 - train / trains), period_s)
        yield orbit, np.minimum(windows["duration_s"], period_s - since_s)


def _renewed(epoch: Floats, use: ArrayLike, limit: float, excess_rate: float = 0.0) -> Iterator[_Resource]:
    """A limit that starts afresh with each epoch, if it can bind. Epochs rise with time."""
    if len(epoch) and np.bincount(np.unique(epoch, return_inverse=True)[1], use).max() > limit:
        floor = (epoch - epoch[0]) * (limit + 1)
        yield _Resource(floor, use, floor + limit, limit, excess_rate)


def _nominal_time_s(satellite: Row, windows: Rows) -> float:
    longest_s = windows["duration_s"][windows["spotlight"]].max(initial=0)
    return satellite["wide_s"] + ((satellite["spotlights"] + 1) * longest_s if longest_s else 0)


def _profile(
    satellite: Row, windows: Rows, orbit: Floats, inside_s: Floats, combined: bool
) -> list[_Resource]:
    """What passes a nominal limit is charged to the peak orbits, a spotlight at the shortest one's time."""
    spot, wide_s, spotlights = windows["spotlight"], satellite["wide_s"], satellite["spotlights"]
    spot_s = windows["duration_s"][spot].min(initial=windows["duration_s"].max(initial=0))
    may_exceed = float(satellite["peak_orbits"] > 0)
    if combined and wide_s < math.inf and spotlights < math.inf:
        worth_s = wide_s / spotlights if wide_s and spotlights else spot_s
        use, limit = np.where(spot, worth_s, inside_s), wide_s + worth_s * spotlights
        found = list(_renewed(orbit, use, limit, may_exceed * min(1, spot_s / worth_s) if len(spot) else 0))
    else:
        found = [
            *_renewed(orbit, inside_s * ~spot, wide_s, may_exceed),
            *_renewed(orbit, spot, spotlights, may_exceed * spot_s),
        ]
    if found and may_exceed:
        extra_s = _peak_time_s(satellite, windows)
        found.append(_Resource(0.0, 0.0, extra_s, extra_s))
    return found


def _peak_time_s(satellite: Row, windows: Rows) -> float:
    """The most imaging that the peak orbits together can hold."""
    orbit, start_s, duration_s = windows["orbit"], windows["first_s"], windows["duration_s"]
    first_s, last_s = np.full(satellite["orbits"], math.inf), np.full(satellite["orbits"], -math.inf)
    np.minimum.at(first_s, orbit, start_s)
    np.maximum.at(last_s, orbit, start_s + duration_s)
    periods, rest_s = np.divmod(last_s - first_s, satellite["period_s"])
    limit_s = min(satellite["imaging_s"], satellite["period_s"])
    most_s = np.minimum(periods * limit_s + np.minimum(rest_s, limit_s), np.bincount(orbit, duration_s))
    return float(np.sort(most_s)[::-1][: satellite["peak_orbits"]].sum())


def _memory(model: Model, satellite: Row, windows: Rows) -> Iterator[_Resource]:
    """The recorder drains through every contact, as if no other satellite wanted the antenna."""
    volume_gbit = windows["volume_gbit"]
    for label, limit in (("leg", satellite["leg_gbit"]), ("orbit", satellite["orbit_gbit"])):
        yield from _renewed(np.cumsum(np.diff(windows[label], prepend=-1) != 0), volume_gbit, limit)
    if model.instance.ground is None or not satellite["has_recorder"]:
        return
    link = LinkTime.of(contacts_of(model.instance.ground), satellite["index"])
    start_s, end_s = windows["first_s"], windows["first_s"] + windows["duration_s"]
    all_gbit, rate_gbit_s = volume_gbit.sum(), satellite["downlink_gbit_s"]
    if rate_gbit_s < UNLIMITED_GBIT_S:
        before, by_end, ever = (rate_gbit_s * link.until_s(time_s) for time_s in (start_s, end_s, math.inf))
    else:  # Each link can take everything.
        before = all_gbit * np.searchsorted(link.end_s, start_s, side="right")
        by_end, ever = all_gbit * np.searchsorted(link.start_s, end_s), all_gbit * len(link.start_s)
    memory_gbit = min(satellite["recorder_gbit"], all_gbit)
    ceiling = np.minimum(by_end + memory_gbit, ever if satellite["deliver_by_s"] < math.inf else math.inf)
    yield _Resource(
        before, volume_gbit, np.where(end_s > satellite["deliver_by_s"], -1, ceiling), memory_gbit
    )


def _stack(windows: int, found: list[_Resource]) -> Resources:
    floor, use, ceiling = np.zeros((3, windows, len(found)))
    for index, resource in enumerate(found):
        floor[:, index], use[:, index], ceiling[:, index] = resource[:3]
    rate = np.array([resource.excess_rate for resource in found], float)
    excess_to = [
        index + np.argmin(rate[index:] > 0) if rate[index] else NOWHERE for index in range(len(found))
    ]
    size = np.array([resource.size for resource in found], float)
    return Resources(floor, use, ceiling + SLACK, size + SLACK, np.array(excess_to, np.int64), rate)
