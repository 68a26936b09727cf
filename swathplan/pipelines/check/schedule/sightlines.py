"""The geometry between a satellite and its aim points, straight from SGP4."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from swathplan.orbits import frames
from swathplan.orbits.frames import Floats, dot, norm
from swathplan.pipelines.check.schedule.images import of_modes
from swathplan.pipelines.scenario.mission import Spacecraft


class Sightlines(NamedTuple):
    """Earth-fixed vectors, and the angles between them."""

    satellite_km: Floats
    velocity_km_s: Floats
    line_km: Floats
    roll_deg: Floats
    pitch_deg: Floats
    off_nadir_deg: Floats
    incidence_deg: Floats


def sightlines(
    craft: Spacecraft, time_s: Floats, aim_km: Floats, as_of_s: Floats | None = None
) -> Sightlines:
    _, satellite_km, velocity_km_s = craft.orbit.track(time_s, as_of_s)
    line_km = aim_km - satellite_km
    down = frames.unit(-satellite_km)
    right = frames.unit(np.cross(down, velocity_km_s))
    ahead = np.cross(right, down)
    return Sightlines(
        satellite_km,
        velocity_km_s,
        line_km,
        roll_deg=np.degrees(np.arctan2(dot(line_km, right), dot(line_km, down))),
        pitch_deg=np.degrees(np.arctan2(dot(line_km, ahead), dot(line_km, down))),
        off_nadir_deg=angle_deg(line_km, down),
        incidence_deg=angle_deg(-line_km, frames.vertical_at(aim_km)),
    )


def seen_at(craft: Spacecraft, images: pd.DataFrame, instant: str) -> Sightlines:
    """The sightlines at "start_s", "middle_s" or "end_s"."""
    return sightlines(craft, images[instant].to_numpy(), aims_km(images))


def aims_km(images: pd.DataFrame) -> Floats:
    lon_deg, lat_deg, elevation_km = images[["lon_deg", "lat_deg", "elevation_km"]].to_numpy(float).T
    return frames.surface_point_km(lon_deg, lat_deg) + elevation_km[:, None] * frames.vertical(
        lon_deg, lat_deg
    )


def angle_deg(first: Floats, second: Floats) -> Floats:
    return np.degrees(np.arctan2(norm(np.cross(first, second)), dot(first, second)))


def incidence_bands_deg(craft: Spacecraft, images: pd.DataFrame) -> Floats:
    """The least and greatest incidence for each image. At 90° the aim point sets behind the limb."""
    own = of_modes(craft, images, "incidence_deg") if craft.block.modes else [None] * len(images)
    return np.array([band or craft.block.incidence_deg or (0.0, 90.0) for band in own])
