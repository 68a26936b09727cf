"""Where a sensor's line of pixels meets the ground, and the rolls that it may use."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from swathplan.errors import InputError
from swathplan.orbits import frames
from swathplan.orbits.frames import Floats, dot, norm
from swathplan.orbits.propagation import Track

SAME_ROLL_SHARE = 0.01  # of the swath: a smaller turn within a band does not start a new strip

_BAND_SLACK_DEG = 1e-6
_ROLL_GRAIN_DEG = 1e-3
_MOST_ROLLS, _MOST_OUTER_ROLLS = 1000, 50
_ECCENTRIC_HEIGHTS = 1.2  # the greatest over the least


@dataclass(frozen=True)
class Sensor:
    """A swath of constant ground width or constant angle, and where it may point."""

    swath_km: float | None = None
    fov_deg: float | None = None
    off_nadir_deg: tuple[float, float] | None = None
    look: str = "both"
    roll_deg: tuple[float, ...] | None = None


class Edges(NamedTuple):
    """The two ends of the line of pixels on the ground, and their angles from nadir, right positive."""

    left_km: Floats
    right_km: Floats
    left_deg: Floats
    right_deg: Floats


class _CrossTrack:
    """The plane through the satellite and the Earth's centre, square to the ground track.

    A ground point in it is known by its arc: its angle from nadir as seen from the Earth's centre.
    """

    def __init__(self, track: Track) -> None:
        self.position_km = track.position_km
        self.up, self.right = frames.unit(track.position_km), track.right

    def arc_rad(self, off_nadir_deg: ArrayLike) -> Floats:
        """The arc that a ray meets. A ray that passes the Earth by gets the limb on its side."""
        angle = np.radians(off_nadir_deg)[..., None]
        hit_km = frames.ray_hit_km(self.position_km, np.sin(angle) * self.right - np.cos(angle) * self.up)
        if np.isnan(hit_km).any():
            limb_km = frames.limb_point_km(self.position_km, np.copysign(1.0, angle) * self.right)
            hit_km = np.where(np.isnan(hit_km), limb_km, hit_km)
        return np.arctan2(dot(hit_km, self.right), dot(hit_km, self.up))

    def within_limbs_rad(self, arc_rad: Floats) -> Floats:
        nearest_limb_rad = 0.9 * np.arccos(frames.EQUATORIAL_RADIUS_KM / norm(self.position_km))
        if (np.abs(arc_rad) < nearest_limb_rad).all():
            return arc_rad
        return np.clip(arc_rad, self.arc_rad(-90.0), self.arc_rad(90.0))

    def ground_km(self, arc_rad: Floats) -> Floats:
        arc = arc_rad[..., None]
        return frames.onto_surface_km(np.cos(arc) * self.up + np.sin(arc) * self.right)

    def off_nadir_deg(self, ground_km: Floats) -> Floats:
        sight_km = ground_km - self.position_km
        return np.degrees(np.arctan2(dot(sight_km, self.right), -dot(sight_km, self.up)))

    def aside_rad(self, arc_rad: Floats, distance_km: float) -> Floats:
        """The arc that lies a ground distance to the right of another."""
        middle_rad = arc_rad + distance_km / 2 / frames.EQUATORIAL_RADIUS_KM
        return arc_rad + distance_km / norm(self.ground_km(middle_rad))


def edges(track: Track, sensor: Sensor, roll_deg: ArrayLike) -> Edges:
    """The swath's edges at each state of a track. The Earth's limb cuts off what lies beyond it."""
    plane, roll = _CrossTrack(track), np.asarray(roll_deg, dtype=float)
    if sensor.fov_deg is not None:
        arcs_rad = [plane.arc_rad(roll + side * sensor.fov_deg / 2) for side in (-1, 1)]
    else:
        centre_rad, half_km = plane.arc_rad(roll), (sensor.swath_km or 0.0) / 2
        arcs_rad = [plane.within_limbs_rad(plane.aside_rad(centre_rad, side * half_km)) for side in (-1, 1)]
    left_km, right_km = (plane.ground_km(arc_rad) for arc_rad in arcs_rad)
    return Edges(left_km, right_km, plane.off_nadir_deg(left_km), plane.off_nadir_deg(right_km))


def in_band(sensor: Sensor, swath: Edges) -> NDArray[np.bool_]:
    """Whether the swath meets the ground with both edges in the sensor's off-nadir band."""
    low_deg, high_deg = sensor.off_nadir_deg or (0.0, 90.0)
    angle_deg = np.abs([swath.left_deg, swath.right_deg])
    inside = (angle_deg >= low_deg - _BAND_SLACK_DEG) & (angle_deg <= high_deg + _BAND_SLACK_DEG)
    return inside.all(axis=0) & (swath.right_deg > swath.left_deg)


def swath_angle_deg(track: Track, sensor: Sensor, roll_deg: ArrayLike) -> Floats:
    """The angle between the swath's edges, as the satellite sees them."""
    swath = edges(track, sensor, roll_deg)
    return swath.right_deg - swath.left_deg


def rolls_at_edges_deg(
    track: Track, sensor: Sensor, ground_km: Floats, margin: float
) -> tuple[Floats, Floats]:
    """The least and the greatest roll that show each point abeam, with a share of the swath to spare."""
    plane = _CrossTrack(track)
    arc_rad = np.arctan2(dot(ground_km, plane.right), dot(ground_km, plane.up))
    if sensor.fov_deg is not None:
        centre_deg, reach_deg = plane.off_nadir_deg(plane.ground_km(arc_rad)), sensor.fov_deg * (0.5 - margin)
        return centre_deg - reach_deg, centre_deg + reach_deg
    reach_km = (sensor.swath_km or 0.0) * (0.5 - margin)
    least_deg, most_deg = (
        plane.off_nadir_deg(plane.ground_km(plane.aside_rad(arc_rad, side * reach_km))) for side in (-1, 1)
    )
    return least_deg, most_deg


def rolls_deg(sensor: Sensor, track: Track) -> Floats:
    """The rolls that the sensor may use along a track: those listed, or a set that spans its band."""
    if sensor.roll_deg is not None:
        rolls = np.unique(sensor.roll_deg) + 0.0
        wrong_side = rolls * {"left": -1, "right": 1, "both": 0}[sensor.look] < 0
        if wrong_side.any():
            raise InputError(
                f'the roll {rolls[wrong_side][0]:g}° is on the wrong side for `look = "{sensor.look}"`. '
                "Roll is positive to the right of travel."
            )
        for roll in rolls:
            if not in_band(sensor, edges(track, sensor, roll)).any():
                raise InputError(
                    f"at the roll {roll:g}° the swath misses the Earth or has an edge outside "
                    "`off_nadir_deg`. Drop that roll from `roll_deg`, or widen the band."
                )
        return rolls
    if sensor.off_nadir_deg is None or sensor.off_nadir_deg[1] == 0:
        return np.zeros(1)
    rolls = _spanning_rolls_deg(sensor, track, *sensor.off_nadir_deg)
    if not any(in_band(sensor, edges(track, sensor, roll)).any() for roll in rolls):
        raise InputError(
            "the swath is too wide for both of its edges to stay within `off_nadir_deg`. "
            "Widen the band, or narrow the swath."
        )
    return rolls


def _spanning_rolls_deg(sensor: Sensor, track: Track, low_deg: float, high_deg: float) -> Floats:
    if low_deg == 0 and sensor.look == "both":
        right = _side_by_side_deg(sensor, track, None, high_deg)
        return np.concatenate([-right[:0:-1], right])
    right = _side_by_side_deg(sensor, track, low_deg, high_deg)
    return {"left": -right[::-1], "right": right, "both": np.concatenate([-right[::-1], right])}[sensor.look]


def _side_by_side_deg(sensor: Sensor, track: Track, low_deg: float | None, high_deg: float) -> Floats:
    """The fewest rolls whose swaths leave no gap from one edge of the band, or from nadir, to the other."""
    if sensor.fov_deg is not None:
        first_deg = 0.0 if low_deg is None else low_deg + sensor.fov_deg / 2
        last_deg = high_deg - sensor.fov_deg / 2
        gaps = _gaps((last_deg - first_deg) / sensor.fov_deg)
        return np.linspace(first_deg, last_deg, gaps + 1).round(9)

    # Flying backwards swaps the sides, so one side of this track stands for both sides of the real one.
    there_and_back = Track(*(np.concatenate([column, column]) for column in track))
    there_and_back.velocity_km_s[len(track.time_s) :] *= -1
    plane, width_km = _CrossTrack(there_and_back), sensor.swath_km or 0.0

    def roll_with_edge_at(edge_deg: float, inward_km: float) -> Floats:
        return plane.off_nadir_deg(plane.ground_km(plane.aside_rad(plane.arc_rad(edge_deg), inward_km)))

    first_deg = 0.0 if low_deg is None else roll_with_edge_at(low_deg, width_km / 2).max() + _ROLL_GRAIN_DEG
    outermost_deg = roll_with_edge_at(high_deg, -width_km / 2) - _ROLL_GRAIN_DEG
    last_deg = outermost_deg.min()
    if last_deg <= first_deg:
        only_deg = np.array([0.0 if low_deg is None else round((first_deg + last_deg) / 2, 3)])
        return _at_every_height_deg(sensor, there_and_back, only_deg, outermost_deg)
    # Neighbouring swaths lie furthest apart where the satellite is highest, so space them evenly there.
    first_rad, last_rad = plane.arc_rad(first_deg), plane.arc_rad(last_deg)
    highest = np.argmax(last_rad - first_rad)
    gaps = _gaps((last_rad - first_rad)[highest] * frames.EQUATORIAL_RADIUS_KM / width_km)
    plane = _CrossTrack(Track(*(column[highest] for column in there_and_back)))
    arcs_rad = np.linspace(first_rad[highest], last_rad[highest], gaps + 1)
    rolls = np.unique(plane.off_nadir_deg(plane.ground_km(arcs_rad)).round(3)) + 0.0
    return _at_every_height_deg(sensor, there_and_back, rolls, outermost_deg)


def _at_every_height_deg(sensor: Sensor, track: Track, rolls: Floats, outermost_deg: Floats) -> Floats:
    """Adapts rolls that serve all along a track to an eccentric one, given each state's outermost roll.

    More are added out to where a part of the orbit can reach. Those that crowd at the apogee's limb are
    thinned, since lower down a turn between two of them would be too small to start a new strip.
    """
    height_km = norm(track.position_km) - frames.EQUATORIAL_RADIUS_KM
    if height_km.max() < _ECCENTRIC_HEIGHTS * height_km.min():
        return rolls
    furthest = outermost_deg.argmax()
    end_deg = outermost_deg[furthest]
    if end_deg > rolls[-1]:
        width_deg = max(swath_angle_deg(track, sensor, end_deg)[furthest], _ROLL_GRAIN_DEG)
        gaps = min(math.ceil((end_deg - rolls[-1]) / width_deg), _MOST_OUTER_ROLLS)
        rolls = np.append(rolls, np.linspace(rolls[-1], end_deg, gaps + 1)[1:].round(3))
    swath = edges(track, sensor, rolls[:, None])
    widest_deg = ((swath.right_deg - swath.left_deg) * in_band(sensor, swath)).max(axis=1)
    kept = [0]
    for index in range(1, len(rolls)):
        if rolls[index] - rolls[kept[-1]] > 1.25 * SAME_ROLL_SHARE * widest_deg[[kept[-1], index]].max():
            kept.append(index)
    return rolls[kept]


def _gaps(swath_widths: float) -> int:
    if swath_widths > _MOST_ROLLS:
        raise InputError(
            f"it would take over {_MOST_ROLLS:,} rolls to span `off_nadir_deg` with so narrow a swath. "
            "List the rolls in `roll_deg`."
        )
    return math.ceil(swath_widths - 1e-9) if swath_widths > 3 * SAME_ROLL_SHARE else 0
