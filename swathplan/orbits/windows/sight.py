"""The line of sight from a satellite to a site on the ground, at any time.

The satellite's frame has `down` towards the Earth's centre and `right` square to the Earth-fixed
velocity. Roll is atan(right / down) and pitch is atan(forward / down).
"""

import math
from typing import NamedTuple

import numpy as np

from swathplan.compiling import kernel
from swathplan.orbits import frames, sun
from swathplan.orbits.propagation import Orbit

SAMPLE_S = 20.0  # Cubic interpolation over this step is good to well under a metre.
OVERHANG_S = 1200.0  # A pass that the horizon cuts is followed this far beyond it.

Vector = tuple[float, float, float]


class Sites(NamedTuple):
    """Points on the WGS84 ellipsoid or above it, Earth-fixed."""

    position_km: np.ndarray
    up: np.ndarray


class Ephemeris(NamedTuple):
    """A satellite on one element set, and the Sun, Earth-fixed, every SAMPLE_S from `first_s`.

    The set serves from `start_s` to `end_s`. The samples run on past a handover, as if there were none.
    """

    position_km: np.ndarray
    velocity_km_s: np.ndarray
    sun: np.ndarray
    first_s: float
    start_s: float
    end_s: float


def sites_at(lon_deg: np.ndarray, lat_deg: np.ndarray, elevation_km: np.ndarray | float = 0.0) -> Sites:
    up = frames.vertical(lon_deg, lat_deg)
    return Sites(frames.surface_point_km(lon_deg, lat_deg) + np.asarray(elevation_km)[..., None] * up, up)


def sample_orbit(orbit: Orbit, with_sun: bool = True) -> list[Ephemeris]:
    """Sample an orbit over the horizon and its overhang: an ephemeris for each element set, in order."""
    last_s = orbit.horizon.duration_s + OVERHANG_S
    ephemerides = []
    for _, start_s, end_s in orbit.history.arcs(-OVERHANG_S, last_s):
        first_s = max(start_s - OVERHANG_S, -OVERHANG_S)
        count = math.ceil((min(end_s + OVERHANG_S, last_s) - first_s) / SAMPLE_S) + 1
        time_s, position_km, velocity_km_s = orbit.even_track(first_s, SAMPLE_S, count, start_s)
        sunward = sun.direction(orbit.horizon, time_s) if with_sun else np.full((count, 3), np.nan)
        ephemerides.append(Ephemeris(position_km, velocity_km_s, sunward, first_s, start_s, end_s))
    return ephemerides


@kernel
def state(ephemeris: Ephemeris, time_s: float) -> tuple[Vector, Vector]:
    """Position and velocity, each by the cubic through its four nearest samples."""
    k, x = _locate(ephemeris, time_s)
    inner, outer = x * (x - 1) / 6, (x + 1) * (x - 2) / 2
    weights = (-inner * (x - 2), outer * (x - 1), -outer * x, inner * (x + 1))
    return _blend(ephemeris.position_km, k - 1, weights), _blend(ephemeris.velocity_km_s, k - 1, weights)


@kernel
def sun_height(ephemeris: Ephemeris, up: Vector, time_s: float) -> float:
    """The sine of the Sun's elevation."""
    k, x = _locate(ephemeris, time_s)
    return (1 - x) * dot(up, row(ephemeris.sun, k)) + x * dot(up, row(ephemeris.sun, k + 1))


@kernel
def in_satellite_frame(line: Vector, position: Vector, velocity: Vector) -> Vector:
    """The forward, right and down parts of an Earth-fixed vector."""
    up = unit(position)
    right = unit(_cross(velocity, up))
    return dot(line, _cross(up, right)), dot(line, right), -dot(line, up)


@kernel
def _locate(ephemeris: Ephemeris, time_s: float) -> tuple[int, float]:
    place = (time_s - ephemeris.first_s) / SAMPLE_S
    k = min(max(int(place), 1), len(ephemeris.position_km) - 3)
    return k, place - k


@kernel
def row(vectors: np.ndarray, index: int) -> Vector:
    return vectors[index, 0], vectors[index, 1], vectors[index, 2]


@kernel
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@kernel
def minus(a: Vector, b: Vector) -> Vector:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@kernel
def unit(a: Vector) -> Vector:
    scale = 1 / math.sqrt(dot(a, a))
    return a[0] * scale, a[1] * scale, a[2] * scale


@kernel
def _cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@kernel
def _blend(samples: np.ndarray, first: int, weights: tuple[float, float, float, float]) -> Vector:
    x = y = z = 0.0
    for i in range(4):
        x += weights[i] * samples[first + i, 0]
        y += weights[i] * samples[first + i, 1]
        z += weights[i] * samples[first + i, 2]
    return x, y, z
