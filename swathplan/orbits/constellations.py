"""Walker and Sun-synchronous constellations, as element sets that SGP4 propagates like any other."""

import math
from dataclasses import replace
from datetime import datetime

from swathplan.errors import InputError
from swathplan.orbits import frames
from swathplan.orbits.elements import ElementSet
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
    axis_km = frames.EQUATORIAL_RADIUS_KM + altitude_km
    mean_motion_rev_day = math.sqrt(frames.EARTH_MU_KM3_S2 / axis_km**3) * frames.DAY_S / math.tau
    first = ElementSet(name, None, epoch, mean_motion_rev_day, 0.0, 0.0, 0.0, 0.0, 0.0, generated=True)
    if ltan_h is not None:
        first = replace(
            first,
            inclination_deg=_sun_synchronous_inclination_deg(first, altitude_km),
            ascending_node_deg=_node_at_local_time_deg(epoch, ltan_h),
        )
    elif inclination_deg is not None:
        first = replace(first, inclination_deg=inclination_deg)
    else:
        raise InputError("a Walker pattern needs `inclination_deg` or `ltan`.")
    per_plane = satellites // planes
    return [
        replace(
            first,
            name=f"{name}-{plane + 1}-{slot + 1}",
            ascending_node_deg=(first.ascending_node_deg + 360 * plane / planes) % 360,
            mean_anomaly_deg=360 * (slot / per_plane + phasing * plane / satellites) % 360,
        )
        for plane in range(planes)
        for slot in range(per_plane)
    ]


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
