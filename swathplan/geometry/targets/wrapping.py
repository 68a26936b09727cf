"""Outlines that meet the antimeridian or circle a pole, cut into shapes within ±180°.

An edge that spans over 180° of longitude is either wide on purpose or a jump across the antimeridian.
Nothing in a file says which, so `read_ring` decides from the ring's shape, and says when it had to guess.
"""

import math
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from swathplan.geometry.targets.repair import made_valid

Coordinates = NDArray[np.float64]

_SAME_DEG = 1e-6
_LONGEST_JUMP_DEG = 90.0
_TALL_BOX_DEG = 90.0
_POLAR_DEG = 30.0
_SEAM_DEG = 10.0

JUMP = "has edges that span over 180° of longitude, read as going the short way round"
WIDE = "has edges that span over 180° of longitude, read as wide on purpose"
POLAR = "goes right round the globe, and was read as the cap about the nearer pole"


class Reading(NamedTuple):
    """A ring with continuous longitudes. Round a pole, its last vertex is 360° from its first."""

    lon_lat: Coordinates
    guess: str = ""


def read_ring(ring: Coordinates) -> Reading:
    """What the author most likely meant by a closed ring."""
    ring = ring[np.append(True, np.diff(ring, axis=0).any(axis=1))]
    if len(ring) < 4:
        return Reading(ring)
    span = np.abs(np.diff(ring[:, 0]))
    at_pole = np.abs(ring[:, 1]) > 90 - _SAME_DEG
    on_pole = at_pole[:-1] & at_pole[1:]
    box_side = _joins_two_meridians(ring)
    doubtful = (span > 180 + _SAME_DEG) & ~on_pole & ~(box_side & (span > 360 - _SAME_DEG))
    if not doubtful.any():
        return Reading(ring)
    short = unwrapped(ring, doubtful, slack=on_pole)
    is_sound_as_written = _is_sound(ring)
    gap_deg = float(np.abs(360 - span[doubtful]).max())
    if turns(short):
        is_polar = np.abs(ring[:, 1]).min() >= _POLAR_DEG or (gap_deg <= _SEAM_DEG and len(ring) > 5)
        if is_sound_as_written and (box_side[doubtful].all() or not is_polar):
            return Reading(ring, WIDE)
        return Reading(short, POLAR if is_sound_as_written else "")
    if gap_deg < _SAME_DEG or (not is_sound_as_written and _is_sound(short)):
        return Reading(short)
    # A box reads soundly both ways. Take the one that is nearer to a square.
    height_deg = np.ptp(ring[:, 1])
    is_tall = height_deg >= min(_TALL_BOX_DEG, math.sqrt(gap_deg * abs(360 - gap_deg)))
    if gap_deg >= _LONGEST_JUMP_DEG or (box_side[doubtful].all() and is_tall):
        return Reading(ring, WIDE)
    return Reading(short, JUMP)


def unwrapped(
    line: Coordinates, jumps: NDArray[np.bool_] | bool = True, slack: NDArray[np.bool_] | None = None
) -> Coordinates:
    """The line with its `jumps` taken the short way. A `slack` edge lies on a pole, and closes a ring."""
    laps = np.round(np.diff(line[:, 0]) / 360) * jumps
    if slack is not None and slack.any():
        laps[np.argmax(np.abs(np.diff(line[:, 0])) * slack + slack)] -= laps.sum()
    return np.column_stack([line[:, 0] - 360 * np.append(0, np.cumsum(laps)), line[:, 1]])


def turns(ring: Coordinates) -> int:
    """How often an unwrapped ring goes eastwards round the globe."""
    return round((ring[-1, 0] - ring[0, 0]) / 360)


def nearer_pole_deg(ring: Coordinates) -> float:
    """The pole on the smaller side of an unwrapped ring that circles the globe."""
    sine = np.sin(np.radians(ring[:, 1]))
    return math.copysign(90.0, np.trapezoid(sine, ring[:, 0]) * turns(ring))


def outline(ring: Coordinates, pole_deg: float) -> shapely.Polygon:
    """The plane polygon of an unwrapped ring, closed over the given pole if it circles the globe."""
    if turns(ring):
        # From the vertex nearest the pole, the way to the pole crosses no edge.
        top = int(np.argmax(ring[:-1, 1] * pole_deg))
        ring = np.vstack([ring[top:-1], ring[: top + 1] + np.array([360 * turns(ring), 0])])
        ring = np.vstack([ring, [ring[-1, 0], pole_deg], [ring[0, 0], pole_deg]])
    return shapely.Polygon(ring if len(ring) >= 4 else None)


def on_globe(shell: shapely.Polygon, holes: list[shapely.Polygon], place: str) -> shapely.Geometry:
    """The shell less its holes, within ±180°. Each may lie on any lap of the globe."""
    region, *gaps = (_folded(shape, place) for shape in made_valid(np.array([shell, *holes]), place))
    return shapely.difference(region, shapely.union_all(gaps)) if gaps else region


def _folded(shape: shapely.Geometry, place: str) -> shapely.Geometry:
    if shape.is_empty:
        return shape
    west, _, east, _ = shape.bounds
    laps = range(math.floor((west + 180) / 360), math.ceil((east + 180) / 360))
    pieces = []
    for lap in laps:
        inside = shapely.intersection(shape, shapely.box(360 * lap - 180, -90, 360 * lap + 180, 90))
        pieces += [_moved_west(part, lap) for part in shapely.get_parts(inside) if part.area > 0]
    return shapely.union_all(made_valid(np.array(pieces, dtype=object), place))


def _moved_west(shape: shapely.Geometry, laps: int) -> shapely.Geometry:
    # Rounding undoes the error of adding 360 and taking it away, so that a cap's two ends meet.
    return shapely.transform(shape, lambda lon_lat: np.round(lon_lat - [360 * laps, 0], 10))


def _joins_two_meridians(ring: Coordinates) -> NDArray[np.bool_]:
    """For each edge, whether it is the top or bottom of a box: both its neighbours run north-south."""
    east, north = np.diff(ring, axis=0).T
    rise = np.where(np.abs(east) < _SAME_DEG, np.sign(north), 0)
    return np.roll(rise, 1) * np.roll(rise, -1) < 0


def _is_sound(ring: Coordinates) -> bool:
    return bool(shapely.Polygon(ring).is_valid)
