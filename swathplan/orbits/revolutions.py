"""Orbit numbers, for the limits that hold per orbit."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from swathplan.orbits.frames import Floats
from swathplan.orbits.propagation import Orbit


def orbit_starts_s(orbit: Orbit) -> Floats:
    """The ascending nodes inside the horizon; for an equatorial orbit, every whole period."""
    if orbit.is_equatorial:
        return np.arange(orbit.period_s, orbit.horizon.duration_s, orbit.period_s)
    return orbit.ascending_nodes_s


def orbit_number(orbit: Orbit, time_s: ArrayLike) -> NDArray[np.intp]:
    """The orbit that holds each time, from 0."""
    return np.searchsorted(orbit_starts_s(orbit), time_s, side="right")
