"""When a satellite is above a station's elevation mask."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from swathplan.orbits import frames
from swathplan.orbits.crossings import Intervals, positive_intervals
from swathplan.orbits.frames import Floats, dot, norm
from swathplan.orbits.propagation import Orbit


@dataclass(frozen=True)
class Station:
    """A ground station on the ellipsoid."""

    name: str
    lon_deg: float
    lat_deg: float
    min_elevation_deg: float = 5.0
    antennas: int = 1


def find_contacts(orbit: Orbit, stations: Sequence[Station]) -> Intervals:
    """Every contact, with its station's index as `row`. Those that the horizon cuts are included."""
    lon_deg = np.array([station.lon_deg for station in stations])
    lat_deg = np.array([station.lat_deg for station in stations])
    mask_sine = np.sin(np.radians([station.min_elevation_deg for station in stations]))
    site_km, up = frames.surface_point_km(lon_deg, lat_deg), frames.vertical(lon_deg, lat_deg)

    def above_mask_km(row: NDArray[np.intp], position_km: Floats) -> Floats:
        sight_km = position_km - site_km[row]
        return dot(sight_km, up[row]) - mask_sine[row] * norm(sight_km)

    nearest_km = 0.9 * (orbit.radius_range_km[0] - frames.EQUATORIAL_RADIUS_KM)
    range_curvature = orbit.top_acceleration_km_s2 + orbit.top_speed_km_s**2 / nearest_km
    return positive_intervals(
        lambda row, time_s: above_mask_km(row, orbit.track(time_s).position_km),
        orbit.survey.time_s,
        above_mask_km(np.arange(len(stations))[:, None], orbit.survey.position_km),
        orbit.top_acceleration_km_s2 + np.abs(mask_sine).max(initial=0.0) * range_curvature,
    )
