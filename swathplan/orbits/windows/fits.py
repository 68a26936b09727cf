"""Polynomials for the line of sight over a window, with their measured error.

The fit is to the whole vector from satellite to site, which is as smooth as the orbit. Its direction and
angles swing quickly overhead, and would need a far higher degree.
"""

import math
from typing import NamedTuple

import numpy as np

from swathplan.compiling import compiled, kernel
from swathplan.orbits import frames
from swathplan.orbits.frames import EARTH_RATE_RAD_S
from swathplan.orbits.horizon import Horizon
from swathplan.orbits.windows import sight
from swathplan.orbits.windows.sight import Ephemeris, Sites
from swathplan.orbits.windows.spans import Spans

TERMS = 5
_NODES = np.cos(np.pi * (np.arange(TERMS) + 0.5) / TERMS)
_FROM_NODES = np.linalg.inv(np.vander(_NODES, increasing=True))
_PROBES = np.cos(np.pi * np.arange(TERMS + 1) / TERMS)  # Between Chebyshev nodes the error peaks here.
_SAFETY = 1.5
_TRACK_ERROR_KM = 1e-3  # of the interpolated orbit against SGP4


class Fits(NamedTuple):
    """Coefficients by span, component and power of u, which runs from -1 to 1 over the span."""

    coefficients: np.ndarray
    error_deg: np.ndarray  # on the direction; in the satellite's frame, on roll plus pitch


def fit_sight(
    ephemerides: list[Ephemeris], sites: Sites, spans: Spans, horizon: Horizon, inertial: bool
) -> Fits:
    """Fit in the inertial frame, or else in the satellite's own.

    No polynomial follows a jump. A span across a handover gets the chord between its ends, each on its
    own ephemeris, so it must be a single acquisition: slews start and end at those two instants only.
    """
    if len(ephemerides) == 1:
        return _fit_on(ephemerides[0], sites, spans, horizon, inertial)
    first, last = np.searchsorted([each.end_s for each in ephemerides[:-1]], spans[1:3], side="right")
    coefficients = np.zeros((len(first), 3, TERMS), np.float32)
    error_deg = np.zeros(len(first))
    for number, ephemeris in enumerate(ephemerides):
        rows = np.flatnonzero((first == number) & (last == number))
        coefficients[rows], error_deg[rows] = _fit_on(ephemeris, sites, spans.take(rows), horizon, inertial)
        for u, serving, time_s in ((-1, first, spans.start_s), (1, last, spans.end_s)):
            rows = np.flatnonzero((serving == number) & (first != last))
            instants = spans.take(rows)._replace(start_s=time_s[rows], end_s=time_s[rows])
            end = _fit_on(ephemeris, sites, instants, horizon, inertial)
            coefficients[rows, :, :2] += end.coefficients[:, :, :1] * np.array([1, u]) / 2
            error_deg[rows] = np.maximum(error_deg[rows], end.error_deg)
    return Fits(coefficients, error_deg)


def _fit_on(ephemeris: Ephemeris, sites: Sites, spans: Spans, horizon: Horizon, inertial: bool) -> Fits:
    earth_angle_rad = frames.earth_angle_rad(horizon, (spans.start_s + spans.end_s) / 2)
    coefficients = np.empty((len(spans.site), 3, TERMS), np.float32)
    return Fits(coefficients, _fit(ephemeris, sites, spans, earth_angle_rad, inertial, coefficients))


@compiled
def _fit(
    ephemeris: Ephemeris, sites: Sites, spans: Spans, angle_rad: np.ndarray, inertial: bool, out: np.ndarray
) -> np.ndarray:
    error_deg = np.empty(len(spans.site))
    nodes = np.empty((TERMS, 3))
    for i in range(len(spans.site)):
        place = sight.row(sites.position_km, spans.site[i])
        span = spans.start_s[i], spans.end_s[i], angle_rad[i]
        for node in range(TERMS):
            nodes[node, 0], nodes[node, 1], nodes[node, 2] = _line(
                ephemeris, place, span, _NODES[node], inertial
            )
        _interpolate(nodes, out, i)
        miss_km, nearest_km = 0.0, math.inf
        for u in _PROBES:
            line = _line(ephemeris, place, span, u, inertial)
            miss = sight.minus(line, (_value(out, i, 0, u), _value(out, i, 1, u), _value(out, i, 2, u)))
            miss_km = max(miss_km, math.sqrt(sight.dot(miss, miss)))
            # Roll and pitch each move by at most the miss over the downward part.
            nearest_km = min(nearest_km, math.sqrt(sight.dot(line, line)) if inertial else line[2] / 2)
        error_deg[i] = math.degrees(_SAFETY * (miss_km + _TRACK_ERROR_KM) / nearest_km)
    return error_deg


@kernel
def _line(
    ephemeris: Ephemeris, place: sight.Vector, span: tuple[float, float, float], u: float, inertial: bool
) -> sight.Vector:
    start_s, end_s, middle_angle_rad = span
    offset_s = u * (end_s - start_s) / 2
    position, velocity = sight.state(ephemeris, (start_s + end_s) / 2 + offset_s)
    x, y, z = sight.minus(place, position)
    if not inertial:
        return sight.in_satellite_frame((x, y, z), position, velocity)
    angle_rad = middle_angle_rad + EARTH_RATE_RAD_S * offset_s
    cos, sin = math.cos(angle_rad), math.sin(angle_rad)
    return cos * x - sin * y, sin * x + cos * y, z


@kernel
def _interpolate(nodes: np.ndarray, out: np.ndarray, i: int) -> None:
    for axis in range(3):
        for power in range(TERMS):
            total = 0.0
            for node in range(TERMS):
                total += _FROM_NODES[power, node] * nodes[node, axis]
            out[i, axis, power] = total


@kernel
def _value(coefficients: np.ndarray, i: int, axis: int, u: float) -> float:
    total = 0.0
    for power in range(TERMS - 1, -1, -1):
        total = total * u + coefficients[i, axis, power]
    return total
