"""The WGS84 ellipsoid, and the turn between SGP4's inertial frame (TEME) and the Earth-fixed one.

Vectors have their three components on the last axis. Polar motion, some 15 m, is left out.
"""

from datetime import UTC, datetime, timedelta
from functools import lru_cache, reduce

import numpy as np
from numpy.typing import ArrayLike, NDArray
from skyfield.api import load
from skyfield.sgp4lib import theta_GMST1982
from skyfield.timelib import Time, Timescale

from swathplan.orbits.horizon import Horizon

Floats = NDArray[np.float64]

EQUATORIAL_RADIUS_KM = 6378.137
POLAR_RADIUS_KM = EQUATORIAL_RADIUS_KM * (1 - 1 / 298.257223563)
ECCENTRICITY_SQUARED = 1 - (POLAR_RADIUS_KM / EQUATORIAL_RADIUS_KM) ** 2
EARTH_RATE_RAD_S = 7.292115855e-5
EARTH_MU_KM3_S2 = 398600.4418
DAY_S = 86400.0

_HOUR_S = 3600.0
_UNIX_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_UNIX_EPOCH_JD = 2440587.5
_AXES_KM = np.array([EQUATORIAL_RADIUS_KM, EQUATORIAL_RADIUS_KM, POLAR_RADIUS_KM])


def dot(first: Floats, second: Floats) -> Floats:
    """By components, which is three times as fast as `einsum`."""
    return reduce(np.add, (first[..., axis] * second[..., axis] for axis in range(first.shape[-1])))


def norm(vectors: Floats) -> Floats:
    return np.sqrt(dot(vectors, vectors))


def unit(vectors: Floats) -> Floats:
    return vectors / norm(vectors)[..., None]


def vertical(lon_deg: ArrayLike, lat_deg: ArrayLike) -> Floats:
    """The ellipsoid's outward normal."""
    lon, lat = np.broadcast_arrays(np.radians(lon_deg), np.radians(lat_deg))
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)


def surface_point_km(lon_deg: ArrayLike, lat_deg: ArrayLike) -> Floats:
    """The Earth-fixed position of a place on the ellipsoid."""
    return onto_surface_km(vertical(lon_deg, lat_deg) * _AXES_KM**2)


def vertical_at(surface_km: Floats) -> Floats:
    """The outward normal at points on the ellipsoid."""
    return unit(surface_km / _AXES_KM**2)


def onto_surface_km(vectors: Floats) -> Floats:
    """Where the line from the Earth's centre along each vector meets the ellipsoid."""
    return vectors / norm(vectors / _AXES_KM)[..., None]


def height_km(position_km: Floats) -> Floats:
    """Above the ellipsoid, along the radius: within a few millionths of the geodetic height."""
    return norm(position_km) - norm(onto_surface_km(position_km))


def lon_lat_deg(vectors: Floats) -> tuple[Floats, Floats]:
    """Longitude and geodetic latitude of `onto_surface_km(vectors)`."""
    x, y, z = np.moveaxis(vectors, -1, 0)
    lat = np.arctan2(z, (1 - ECCENTRICITY_SQUARED) * np.hypot(x, y))
    return np.degrees(np.arctan2(y, x)), np.degrees(lat)


def ray_hit_km(origin_km: Floats, direction: Floats) -> Floats:
    """Where each ray first meets the ellipsoid; NaN where it passes by."""
    origin, along = origin_km / _AXES_KM, direction / _AXES_KM
    a, b, c = dot(along, along), dot(origin, along), dot(origin, origin) - 1
    with np.errstate(invalid="ignore"):
        range_km = np.where(b < 0, (-b - np.sqrt(b * b - a * c)) / a, np.nan)
    return origin_km + range_km[..., None] * direction


def limb_point_km(origin_km: Floats, side: Floats) -> Floats:
    """Where a ray from the origin grazes the ellipsoid, in the plane of the Earth's centre and `side`."""
    origin, aside = origin_km / _AXES_KM, side / _AXES_KM
    inverse = 1 / dot(origin, origin)[..., None]
    square = unit(aside - origin * dot(aside, origin)[..., None] * inverse)
    return (origin * inverse + square * np.sqrt(1 - inverse)) * _AXES_KM


def to_inertial(horizon: Horizon, time_s: ArrayLike, vectors: Floats) -> Floats:
    """Turn Earth-fixed positions or directions into TEME."""
    return turn(vectors, earth_angle_rad(horizon, time_s))


def turn(vectors: Floats, angle_rad: Floats) -> Floats:
    """Turn vectors eastward about the Earth's axis."""
    x, y, z = np.moveaxis(vectors, -1, 0)
    cos, sin = np.cos(angle_rad), np.sin(angle_rad)
    return np.stack(np.broadcast_arrays(cos * x - sin * y, sin * x + cos * y, z), axis=-1)


def earth_angle_rad(horizon: Horizon, time_s: ArrayLike) -> Floats:
    """The angle from TEME's x axis to Greenwich."""
    seconds = np.asarray(time_s, dtype=float)
    hour_s, angle_rad = _hourly_angles(horizon)
    hour = np.clip((seconds - hour_s[0]) // _HOUR_S, 0, len(hour_s) - 1).astype(np.intp)
    return angle_rad[hour] + EARTH_RATE_RAD_S * (seconds - hour_s[hour])


def julian_date(moment: datetime) -> tuple[float, float]:
    """The UTC Julian date as midnight and the day's fraction, which keeps its precision."""
    since = moment - _UNIX_EPOCH
    return _UNIX_EPOCH_JD + since.days, (since - timedelta(days=since.days)).total_seconds() / DAY_S


def whole_hours(horizon: Horizon, every: int = 1) -> tuple[Floats, Time]:
    """Whole hours of UTC that span the horizon with a margin, as seconds and as Skyfield times."""
    midnight = horizon.start.replace(hour=0, minute=0, second=0, microsecond=0)
    first_s = horizon.seconds(midnight)
    hours = np.arange(-6, (horizon.duration_s - first_s) // _HOUR_S + 7 + every, every).astype(int)
    moments = _timescale().utc(midnight.year, midnight.month, midnight.day + hours // 24, hours % 24)
    return first_s + hours * _HOUR_S, moments


@lru_cache(maxsize=8)
def _hourly_angles(horizon: Horizon) -> tuple[Floats, Floats]:
    # A leap second falls on a whole hour, so the Earth turns evenly from each of these.
    hour_s, moments = whole_hours(horizon)
    return hour_s, theta_GMST1982(moments.whole, moments.ut1_fraction)[0]


@lru_cache(maxsize=1)
def _timescale() -> Timescale:
    return load.timescale(builtin=True)
