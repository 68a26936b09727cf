"""The Sun's direction, its elevation at the ground, and eclipses, from JPL's DE421."""

from contextlib import closing
from functools import lru_cache
from importlib.resources import files

import numpy as np
from numpy.typing import ArrayLike
from skyfield.errors import EphemerisRangeError
from skyfield.jpllib import SpiceKernel
from skyfield.sgp4lib import TEME

from swathplan.errors import InputError
from swathplan.orbits import frames
from swathplan.orbits.crossings import positive_intervals
from swathplan.orbits.frames import EQUATORIAL_RADIUS_KM, Floats, dot
from swathplan.orbits.horizon import Horizon
from swathplan.orbits.propagation import Orbit, Track


def direction(horizon: Horizon, time_s: ArrayLike) -> Floats:
    """Earth-fixed unit vectors from the Earth's centre to the apparent Sun."""
    seconds = np.asarray(time_s, dtype=float)
    knot_s, knots = _inertial_directions(horizon)
    inertial = np.stack([np.interp(seconds, knot_s, axis) for axis in knots], axis=-1)
    return frames.turn(frames.unit(inertial), -frames.earth_angle_rad(horizon, seconds))


def elevation_deg(horizon: Horizon, time_s: ArrayLike, surface_km: Floats) -> Floats:
    """The Sun's elevation at Earth-fixed points on the ellipsoid, with no refraction."""
    sine = dot(direction(horizon, time_s), frames.vertical_at(surface_km))
    return np.degrees(np.arcsin(np.clip(sine, -1.0, 1.0)))


def sunlit_intervals(orbit: Orbit) -> Floats:
    """Rows of (start_s, end_s) in which a spherical Earth does not hide the Sun's centre."""

    def clearance_km(track: Track) -> Floats:
        limb_km = np.sqrt(dot(track.position_km, track.position_km) - EQUATORIAL_RADIUS_KM**2)
        return dot(track.position_km, direction(orbit.horizon, track.time_s)) + limb_km

    survey = orbit.survey
    low_km = orbit.radius_range_km[0]
    limb_km = np.sqrt(low_km**2 - EQUATORIAL_RADIUS_KM**2)
    climb_km_s = np.abs(dot(frames.unit(survey.position_km), survey.velocity_km_s)).max()
    curvature = (
        orbit.top_acceleration_km_s2 * (1 + low_km / limb_km) + (climb_km_s * low_km) ** 2 / limb_km**3
    )
    lit = positive_intervals(
        lambda _, time_s: clearance_km(orbit.track(time_s)),
        survey.time_s,
        clearance_km(survey)[None],
        curvature,
    )
    return np.column_stack([lit.start_s, lit.end_s])


@lru_cache(maxsize=8)
def _inertial_directions(horizon: Horizon) -> tuple[Floats, Floats]:
    # The Sun moves a quarter of a degree in six hours, so a chord between these is exact enough.
    knot_s, moments = frames.whole_hours(horizon, every=6)
    with closing(SpiceKernel(str(files("skyfield_data") / "data" / "de421.bsp"))) as planets:
        try:
            seen = planets["earth"].at(moments).observe(planets["sun"]).apparent(deflectors=())
        except EphemerisRangeError:
            raise InputError(
                "the Sun's position is known from 1900 to 2052 only. Move `start` and `end` into those "
                "years, or do without `min_sun_elevation_deg` and `battery`."
            ) from None
        position_km = seen.frame_xyz(TEME).km
    return knot_s, position_km / np.linalg.norm(position_km, axis=0)
