"""Walker and Sun-synchronous constellations, as element sets that SGP4 propagates like any other."""

import math
from dataclasses import replace
from datetime import datetime
from functools import lru_cache

from sgp4.api import Satrec

from swathplan.errors import InputError
from swathplan.orbits import frames
from swathplan.orbits.elements import HIGHEST_KM, LOWEST_KM, ElementSet
from swathplan.orbits.horizon import Horizon

_SUN_RATE_RAD_MIN = math.tau / (365.24219 * 1440)


def walker(
    name: str,
    epoch: datetime,
    satellites: int,
    planes: int,
    phasing: int,
    altitude_km: float,
    inclination_deg: float | None = None,
    ltan_h: float | None = None,
) -> list[ElementSet]:
    """A Walker delta pattern of circular, drag-free orbits, named `name-PLANE-SLOT` from 1.

    The altitude is above the equatorial radius. With `ltan_h` in place of an inclination the orbits are
    Sun-synchronous, and the first plane's ascending node has that mean local time.
    """
    if satellites % planes:
        raise InputError(f"{satellites} satellites cannot be shared evenly among {planes} planes.")
    first = _first_satellite(epoch, altitude_km, inclination_deg, ltan_h)
    # One division of whole numbers each, so that patterns give a satellite that they share the same bits.
    return [
        replace(
            first,
            name=f"{name}-{plane + 1}-{slot + 1}",
            ascending_node_deg=(first.ascending_node_deg + 360 * plane / planes) % 360,
            mean_anomaly_deg=360 * ((slot * planes + phasing * plane) % satellites) / satellites,
        )
        for plane in range(planes)
        for slot in range(satellites // planes)
    ]


@lru_cache(maxsize=1024)
def repeating_altitude_km(
    epoch: datetime, days: int, orbits: int, inclination_deg: float | None = None, ltan_h: float | None = None
) -> float:
    """Where SGP4 flies `orbits` from node to node while the Earth turns `days` times under the orbit."""
    period_s = math.tau / frames.EARTH_RATE_RAD_S * days / orbits
    axis_km = (frames.EARTH_MU_KM3_S2 * (period_s / math.tau) ** 2) ** (1 / 3)
    for _ in range(12):  # Each round gains a digit or two.
        if axis_km < frames.EQUATORIAL_RADIUS_KM:
            break
        record = _first_satellite(
            epoch, axis_km - frames.EQUATORIAL_RADIUS_KM, inclination_deg, ltan_h
        ).satrec()
        along_rad_min, node_rad_min = _mean_rates(record, days * 1440.0)
        orbits_a_day = along_rad_min / (60 * frames.EARTH_RATE_RAD_S - node_rad_min)
        axis_km *= (orbits_a_day * days / orbits) ** (2 / 3)
    altitude_km = axis_km - frames.EQUATORIAL_RADIUS_KM
    if not LOWEST_KM <= altitude_km <= HIGHEST_KM:
        side, mend = (
            (f"below {LOWEST_KM}", "fewer") if altitude_km < LOWEST_KM else (f"above {HIGHEST_KM:,}", "more")
        )
        raise InputError(
            f"{orbits:,} orbits in {days:,} d would need an altitude {side} km. Give {mend} orbits: "
            "a low satellite flies 14 to 16 a day."
        )
    return altitude_km


@lru_cache(maxsize=4096)
def trimmed_to_repeat(elements: ElementSet, days: int, orbits: int) -> ElementSet:
    """The Moon and the Sun pull each high orbit differently, so each gets its own period to close on."""
    if elements.satrec().method != "d" or not 1 <= elements.inclination_deg <= 179:
        return elements  # SGP4 leaves them out of a low orbit, and an equatorial one has no steady node.
    for _ in range(6):
        record = elements.satrec()
        period_min = math.tau / _mean_rates(record, days * 1440.0)[0]
        first_min, first_rad = _node_near(record, period_min * (-elements.mean_anomaly_deg / 360 % 1))
        _, last_rad = _node_near(record, first_min + orbits * period_min)
        eastward = math.remainder(last_rad - first_rad, math.tau) / (math.tau * days)
        elements = replace(elements, mean_motion_rev_day=elements.mean_motion_rev_day * (1 - eastward))
    return elements


def _node_near(record: Satrec, minutes: float) -> tuple[float, float]:
    """The nearest ascending node's time, and its longitude in radians but for a constant."""
    rate_rad_min = record.mdot + record.argpdot
    for _ in range(5):
        _, position_km, velocity_km_s = record.sgp4_tsince(minutes)
        minutes -= math.atan2(position_km[2], 60 * velocity_km_s[2] / rate_rad_min) / rate_rad_min
    return minutes, math.atan2(position_km[1], position_km[0]) - 60 * frames.EARTH_RATE_RAD_S * minutes


def _mean_rates(record: Satrec, span_min: float) -> tuple[float, float]:
    """Of the argument of latitude and of the node, in rad/min. The Moon and the Sun add to a high orbit's."""
    angles = []
    for minutes in (0.0, span_min):
        record.sgp4_tsince(minutes)
        angles.append((record.mm + record.om, record.Om))
    along, node = (
        rate + math.remainder(last - first - rate * span_min, math.tau) / span_min
        for rate, first, last in zip((record.mdot + record.argpdot, record.nodedot), *angles, strict=True)
    )
    return along, node


@lru_cache(maxsize=1024)
def _first_satellite(
    epoch: datetime, altitude_km: float, inclination_deg: float | None, ltan_h: float | None
) -> ElementSet:
    axis_km = frames.EQUATORIAL_RADIUS_KM + altitude_km
    mean_motion_rev_day = math.sqrt(frames.EARTH_MU_KM3_S2 / axis_km**3) * frames.DAY_S / math.tau
    first = ElementSet("", None, epoch, mean_motion_rev_day, 0.0, 0.0, 0.0, 0.0, 0.0, generated=True)
    if ltan_h is not None:
        return replace(
            first,
            inclination_deg=_sun_synchronous_inclination_deg(first, altitude_km),
            ascending_node_deg=_node_at_local_time_deg(epoch, ltan_h),
        )
    if inclination_deg is None:
        raise InputError("a Walker pattern needs `inclination_deg` or `ltan`.")
    return replace(first, inclination_deg=inclination_deg)


def _sun_synchronous_inclination_deg(elements: ElementSet, altitude_km: float) -> float:
    """The inclination at which SGP4's own node keeps pace with the mean Sun."""
    cosine = -0.1
    for _ in range(8):  # The node's rate is all but proportional to the cosine.
        tilted = replace(elements, inclination_deg=math.degrees(math.acos(cosine)))
        cosine *= _SUN_RATE_RAD_MIN / tilted.satrec().nodedot
        if not -1 <= cosine < 0:
            raise InputError(f"no orbit at {altitude_km:g} km is Sun-synchronous. Stay below 5,900 km.")
    return math.degrees(math.acos(cosine))


def _node_at_local_time_deg(epoch: datetime, ltan_h: float) -> float:
    greenwich_deg = math.degrees(frames.earth_angle_rad(Horizon(epoch, epoch), 0.0))
    return (greenwich_deg + 15 * ltan_h - 360 * frames.julian_date(epoch)[1]) % 360
