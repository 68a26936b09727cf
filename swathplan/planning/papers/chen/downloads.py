"""Download activities: in each contact, at most one stretch of time for which the satellite has an antenna.

An acquisition within a download interrupts it, unless the satellite can do both at once. Between
iterations each download shrinks to what it sends, and the time set free is offered to every contact.
"""

import math

import numpy as np
from numpy.typing import NDArray

from swathplan.compiling import kernel
from swathplan.planning.resources.recorder import SHORTEST_BURST_S, Links, Recorders, advance, contacts_of
from swathplan.planning.schedule.arrays import Model, ScheduleArrays
from swathplan.planning.schedule.ground import NO_LINKS
from swathplan.planning.schedule.records import Row, Rows, record
from swathplan.planning.schedule.sequences import Sequences, sequence, starting_from

# A contact is open from `opens_s` to `closes_s`. Its download is absent while `end_s` is not after
# `start_s`. Only the contacts from `first_rival` up to `end_rival` can overlap it.
_DOWNLOAD = np.dtype(
    record(f8="opens_s closes_s start_s end_s", i8="satellite station antennas antenna first_rival end_rival")
)
_SHORTEST_S = 10 * SHORTEST_BURST_S


def no_downloads(model: Model) -> Rows:
    """The contacts of the satellites that need them, by time."""
    ground = model.instance.ground
    contacts = contacts_of(ground) if ground else NO_LINKS
    satellites = model.data.satellites
    contacts = contacts.subset(
        (satellites["has_recorder"] & (satellites["downlink_gbit_s"] > 0))[contacts.satellite]
    )
    contacts = contacts.subset(np.argsort(contacts.start_s, kind="stable"))
    rows = np.zeros(len(contacts.start_s), _DOWNLOAD)
    rows["satellite"], rows["station"], rows["opens_s"], rows["closes_s"] = contacts
    rows["antennas"] = np.array(ground.station_antennas if ground else [])[contacts.station]
    rows["first_rival"] = np.searchsorted(np.maximum.accumulate(contacts.end_s), contacts.start_s)
    rows["end_rival"] = np.searchsorted(contacts.start_s, contacts.end_s)
    return rows


def links_of(downloads: Rows) -> Links:
    links = Links(*(downloads[name] for name in Links._fields))
    return links.subset(links.end_s > links.start_s).in_order()


@kernel
def grow(downloads: Rows, order: NDArray[np.int64]) -> None:
    """In this order, stretch each download as far as the others allow, or insert the longest that fits."""
    for index in order:
        own = downloads[index]
        if own.end_s > own.start_s:
            own.start_s, own.end_s = _free_time(downloads, index, own.antenna, own.start_s)
            continue
        best_s, best = _SHORTEST_S, (own.antenna, 0.0, 0.0)
        for antenna in range(min(own.antennas, own.end_rival - own.first_rival)):
            for rival in range(own.first_rival, own.end_rival):
                from_s = own.opens_s if rival == index else downloads[rival].end_s
                if own.opens_s <= from_s < own.closes_s - best_s:
                    start_s, end_s = _free_time(downloads, index, antenna, from_s)
                    if end_s - start_s > best_s:
                        best_s, best = end_s - start_s, (antenna, start_s, end_s)
        own.antenna, own.start_s, own.end_s = best


@kernel
def _free_time(downloads: Rows, index: int, antenna: int, time_s: float) -> tuple[float, float]:
    """The part of a contact around this time in which its satellite and this antenna are otherwise idle."""
    own = downloads[index]
    start_s, end_s = own.opens_s, own.closes_s
    for rival in range(own.first_rival, own.end_rival):
        other = downloads[rival]
        shares = other.satellite == own.satellite or (
            other.station == own.station and other.antenna == antenna
        )
        if shares and rival != index and other.end_s > other.start_s:
            if other.end_s <= time_s:
                start_s = max(start_s, other.end_s)
            else:
                end_s = min(end_s, other.start_s)
    return start_s, end_s


@kernel
def shrink(
    data: ScheduleArrays, recorders: Recorders, plan: Sequences, levels: Rows, downloads: Rows
) -> None:
    """End each download once it has nothing more to send, and remove one that never has."""
    for index in range(len(downloads)):
        own = downloads[index]
        satellite = data.satellites[own.satellite]
        visits = sequence(plan, satellite)
        own.end_s = min(own.end_s, _idle_from_s(recorders, satellite, visits, levels[satellite.index], own))


@kernel
def _idle_from_s(recorders: Recorders, satellite: Row, visits: Rows, levels: Rows, download: Row) -> float:
    last = starting_from(visits, download.end_s) - 1
    if last < 0:
        return -math.inf
    from_s = max(download.start_s, visits[last].end_s)
    left_gbit, _ = advance(
        recorders, satellite.index, levels[last].after_gbit, visits[last].end_s, from_s, 0.0
    )
    if left_gbit <= 0.0 and from_s == download.start_s:
        return -math.inf
    return from_s + left_gbit / satellite.downlink_gbit_s + _SHORTEST_S
