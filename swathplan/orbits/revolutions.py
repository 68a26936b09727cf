"""Orbit numbers, for the limits that hold per orbit."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from swathplan.orbits.frames import Floats
from swathplan.orbits.propagation import Orbit

_FLAT_SINE = 1e-3  # An orbit nearer the equator than this has no usable nodes.


def orbit_starts_s(orbit: Orbit) -> Floats:
    """The ascending nodes inside the horizon; for an equatorial orbit, every whole period."""
    time_s, position_km, _ = orbit.survey
    if abs(math.sin(math.radians(orbit.elements.inclination_deg))) < _FLAT_SINE:
        return np.arange(orbit.period_s, time_s[-1], orbit.period_s)
    north_km = position_km[:, 2]
    k = np.flatnonzero((north_km[:-1] < 0) & (north_km[1:] >= 0))
    return time_s[k] + np.diff(time_s)[k] * north_km[k] / (north_km[k] - north_km[k + 1])


def orbit_number(orbit: Orbit, time_s: ArrayLike) -> NDArray[np.intp]:
    """The orbit that holds each time, from 0."""
    return np.searchsorted(orbit_starts_s(orbit), time_s, side="right")
