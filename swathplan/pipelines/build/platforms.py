"""A mission's satellites and stations as the solvers of both problems take them."""

from typing import Any

import numpy as np

from swathplan.errors import InputError
from swathplan.orbits import sun
from swathplan.orbits.contacts import find_contacts
from swathplan.orbits.frames import Floats
from swathplan.pipelines.scenario.mission import Mission, Spacecraft
from swathplan.planning.resources.model import Battery, Contact, Ground, Platform, Setup
from swathplan.runtime.progress import tracked

SWATH_PAUSE = Setup(base_s=1e-3)  # between two strips in a mixed fleet. On the grid it becomes a step.

_SHORTEST_CONTACT_S = 1e-3
_STAND_IN_GBIT_S = 1.0
_LIMITS_ON_VOLUME = ("memory_gbit", "downlink_gbit_s", "memory_per_orbit_gbit")


def stand_in_gbit_s(mission: Mission) -> Floats:
    """By satellite, a data rate for the solvers where the scenario has stations but states none; else 0.

    An image of no stated volume still needs an antenna to reach the ground, and solvers book antennas only
    for data. No limit applies to this data, and the results leave it out.
    """
    unstated = np.array([not spacecraft.block.records_data for spacecraft in mission.fleet])
    return unstated * (_STAND_IN_GBIT_S if mission.stations else 0.0)


def empties_each_swath(mission: Mission, spacecraft: Spacecraft) -> bool:
    """Whether it has a recorder that can fill, and no station to send to."""
    return spacecraft.block.memory_gbit is not None and spacecraft.block.records_data and not mission.stations


def platform(mission: Mission, spacecraft: Spacecraft, **more: Any) -> Platform:
    """The limits that every kind of satellite has, and any that `more` adds."""
    block, sunlit_s = spacecraft.block, np.empty((0, 2))
    if block.battery:
        sunlit_s = sun.sunlit_intervals(spacecraft.orbit)
        _refuse_flat_battery(mission, spacecraft, block.battery, sunlit_s)
    limits = {
        "name": spacecraft.name,
        "period_s": spacecraft.orbit.period_s,
        "memory_gbit": block.memory_gbit,
        "downlink_gbit_s": None if block.downlink_mbps is None else block.downlink_mbps / 1000,
        "max_imaging_s_per_orbit": block.max_imaging_s_per_orbit,
        "slew": block.slew,
        "battery": block.battery,
        "sunlit_s": tuple(map(tuple, sunlit_s.tolist())),
    }
    lifted = {} if block.records_data else dict.fromkeys(_LIMITS_ON_VOLUME)
    return Platform(**{**limits, **more, **lifted})


def ground(mission: Mission) -> Ground | None:
    """The stations and every contact in which a satellite is available."""
    if not mission.stations:
        return None
    contacts = []
    for index, spacecraft in enumerate(tracked(mission.fleet, "Finding contacts")):
        found = find_contacts(mission.sending_orbit(spacecraft), mission.stations)
        spans = list(zip(*(column.tolist() for column in found), strict=True))
        for off_s, on_s in mission.unavailable_s(spacecraft).tolist():
            before = [(station, start_s, min(end_s, off_s)) for station, start_s, end_s in spans]
            after = [(station, max(start_s, on_s), end_s) for station, start_s, end_s in spans]
            spans = [span for span in before + after if span[2] > span[1]]
        contacts += [
            Contact(satellite=index, station=station, start_s=round(start_s, 6), end_s=round(end_s, 6))
            for station, start_s, end_s in sorted(spans, key=lambda span: span[1])
            if end_s - start_s >= _SHORTEST_CONTACT_S
        ]
    return Ground(
        station_antennas=tuple(station.antennas for station in mission.stations),
        contacts=tuple(contacts),
        deliver_by_s=mission.deliver_by_s,
    )


def _refuse_flat_battery(
    mission: Mission, spacecraft: Spacecraft, battery: Battery, sunlit_s: Floats
) -> None:
    """No plan exists, not even the empty one, if the idle load alone drains the battery."""
    horizon = spacecraft.orbit.horizon
    edges_s = np.concatenate([[0.0], sunlit_s.ravel(), [horizon.duration_s]])
    level_wh = battery.initial_wh
    for span, span_s in enumerate(np.diff(edges_s)):
        power_w = battery.charge_w * (span % 2) - battery.idle_w
        level_wh = min(battery.capacity_wh, level_wh + power_w * span_s / 3600)
        if level_wh < 0:
            empty = horizon.moment(edges_s[span + 1] - 3600 * level_wh / power_w)
            raise InputError(
                f"{mission.scenario.origin}: the battery of {spacecraft.name} is empty by "
                f"{empty:%Y-%m-%d %H:%M} UTC with no imaging at all. "
                "Raise its `charge_w`, `initial_wh` or `capacity_wh`, or lower `idle_w`."
            )
