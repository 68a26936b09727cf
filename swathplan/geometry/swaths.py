"""The ground that a sensor sweeps in steps of the time grid."""

import math
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray

from swathplan.geometry.outlines import Geometries, polygons_on_globe
from swathplan.geometry.sensors import Edges, Sensor, edges
from swathplan.orbits import frames, sun
from swathplan.orbits.frames import Floats
from swathplan.orbits.propagation import Orbit, Track

_LONGEST_CHORD_S = 10.0  # A swath's edge then strays from its chords by 20 m or less.
_MOST_CHORDS = 12  # along one ring, which then can neither fold back on itself nor hold both poles


def sample_times_s(step: NDArray[np.integer], step_s: float) -> Floats:
    """For each step a row of times from its start to its end, near enough to join by chords."""
    return (step[:, None] + np.linspace(0.0, 1.0, math.ceil(step_s / _LONGEST_CHORD_S) + 1)) * step_s


def step_track(orbit: Orbit, time_s: Floats) -> Track:
    """The states at each step's row of times. A row keeps to one element set, or a jump would smear it."""
    return orbit.track(time_s, as_of_s=(time_s[..., :1] + time_s[..., -1:]) / 2)


def sweep(orbit: Orbit, sensor: Sensor, time_s: Floats, roll_deg: ArrayLike) -> Edges:
    """The edges of segments, given each one's row of times and its roll."""
    return edges(step_track(orbit, time_s), sensor, np.asarray(roll_deg)[..., None])


def footprints(swept: Edges) -> Geometries:
    """Each segment's polygon. A long one is the union of its parts."""
    parts = []
    for first in range(0, swept.left_km.shape[1] - 1, _MOST_CHORDS):
        right_km, left_km = (
            edge[:, first : first + _MOST_CHORDS + 1] for edge in (swept.right_km, swept.left_km)
        )
        parts.append(polygons_on_globe(np.concatenate([right_km, left_km[:, ::-1]], axis=1)))
    return parts[0] if len(parts) == 1 else shapely.union_all(parts, axis=0)


def least_sun_elevation_deg(orbit: Orbit, time_s: Floats, swept: Edges) -> Floats:
    """The lowest that the Sun stands over each segment, as its lines of pixels are taken."""
    middle_km = frames.onto_surface_km(swept.left_km + swept.right_km)
    ground_km = np.stack([swept.left_km, middle_km, swept.right_km])
    return sun.elevation_deg(orbit.horizon, time_s, ground_km).min(axis=(0, 2))


class Extremes(NamedTuple):
    """Over each segment's lines of pixels. `stretch` is a pixel's size over that at nadir."""

    leftmost_deg: Floats
    rightmost_deg: Floats
    least_incidence_deg: Floats
    most_incidence_deg: Floats
    stretch: Floats


def extremes(orbit: Orbit, time_s: Floats, swept: Edges) -> Extremes:
    position_km, ground_km = step_track(orbit, time_s).position_km, np.stack([swept.left_km, swept.right_km])
    slant_km = frames.norm(position_km - ground_km)
    cosine = (frames.dot(position_km - ground_km, frames.vertical_at(ground_km)) / slant_km).clip(1e-9, 1)
    incidence_deg, over_nadir = np.degrees(np.arccos(cosine)), swept.left_deg * swept.right_deg < 0
    return Extremes(
        swept.left_deg.min(axis=1),
        swept.right_deg.max(axis=1),
        (incidence_deg * ~over_nadir).min(axis=(0, 2)),
        incidence_deg.max(axis=(0, 2)),
        (slant_km / frames.height_km(position_km) / np.sqrt(cosine)).max(axis=(0, 2)),
    )


def joined(polygons: Geometries, group: NDArray[np.integer]) -> Geometries:
    """The union of each run of polygons that have the same group number."""
    if len(polygons) == 0:
        return polygons
    runs = np.split(polygons, np.flatnonzero(np.diff(group)) + 1)
    return np.array([run[0] if len(run) == 1 else shapely.union_all(run) for run in runs], dtype=object)
