"""The ways in which a satellite takes an image: its one camera, or each mode of its radar."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from swathplan.geometry.scenes import MEAN_RADIUS_KM, field_width_km
from swathplan.orbits.frames import EQUATORIAL_RADIUS_KM, POLAR_RADIUS_KM, Floats
from swathplan.orbits.windows.search import Reach
from swathplan.pipelines.scenario.mission import Spacecraft
from swathplan.pipelines.scenario.satellites import Mode

STRIP_S = 10.0  # of the shortest cut of an area that has no duration_s
ROUNDING = 1e-9  # in steps: what floating point adds to a time that lies on the grid


@dataclass(frozen=True)
class Imager:
    """A satellite's camera, or one mode of its radar.

    A camera's frame is a square of the swath's width, which a scan drags along at the ground speed.
    A radar's scene has its mode's size.
    """

    craft: Spacecraft
    mode: Mode | None = None

    @property
    def reach(self) -> Reach:
        block = self.craft.block
        return Reach(
            off_nadir_deg=block.off_nadir_deg or (0.0, 90.0),
            incidence_deg=(self.mode and self.mode.incidence_deg) or block.incidence_deg or (0.0, 90.0),
            max_roll_deg=block.max_roll_deg or 90.0,
            max_pitch_deg=block.max_pitch_deg or 90.0,
            look=block.look,
        )

    @property
    def width_km(self) -> float:
        """The scene's width; for a field of view, the least that it can be."""
        if fov_deg := self.craft.block.fov_deg:
            lowest_km = self.craft.orbit.radius_range_km[0] * MEAN_RADIUS_KM / EQUATORIAL_RADIUS_KM
            return float(field_width_km(fov_deg, np.array(lowest_km), np.array(0.0), np.array(0.0)))
        return float((self.mode and self.mode.swath_km) or self.craft.block.swath_km or 0.0)

    @property
    def widest_km(self) -> float:
        """The most that the scene's width can be."""
        if not (fov_deg := self.craft.block.fov_deg):
            return self.width_km
        lowest_km, highest_km = self.craft.orbit.radius_range_km
        radius_km = np.linspace(lowest_km / EQUATORIAL_RADIUS_KM, highest_km / POLAR_RADIUS_KM, 50)
        radius_km *= MEAN_RADIUS_KM
        limb_deg = math.degrees(math.asin(EQUATORIAL_RADIUS_KM / lowest_km))
        tilt_deg = min(self.reach.widest_deg(lowest_km), limb_deg)
        # The width peaks at the greatest roll, or where the field's outer edge meets the limb.
        at_limb_deg = np.degrees(np.arcsin(MEAN_RADIUS_KM / radius_km)) - fov_deg / 2
        roll_deg = np.clip(at_limb_deg, 0.0, tilt_deg)
        return 1.01 * float(field_width_km(fov_deg, radius_km, roll_deg, np.array(tilt_deg)).max())

    @property
    def length_km(self) -> float:
        """The length of a scene that is not scanned."""
        return (self.mode and self.mode.length_km) or self.width_km

    @property
    def ground_speed_km_s(self) -> float:
        return math.tau * MEAN_RADIUS_KM / self.craft.orbit.period_s

    def suits(self, requirements: pd.DataFrame) -> np.ndarray:
        """Which rows ask for this sensor and mode, or for none."""
        mode = self.mode.name if self.mode else ""
        sensor = self.craft.block.sensor
        return (requirements["sensor"].isin(["", sensor]) & requirements["mode"].isin(["", mode])).to_numpy()

    def holds(self, width_km: Floats, length_km: Floats) -> np.ndarray:
        """Whether a radar's scene holds strips of these sizes, whatever its heading."""
        return np.hypot(width_km, length_km) <= min(self.width_km, self.length_km)

    def duration_s(self, asked_s: Floats, length_km: Floats, cut_km: Floats, step_s: float) -> Floats:
        """The whole steps that meet the target's duration, the shortest strip, and the mode or the scan.

        A camera's frame is at least as wide as the `cut_km` of a strip that it takes.
        """
        scan_s = (length_km - np.maximum(self.width_km, cut_km)) / self.ground_speed_km_s
        needed_s = np.fmax(asked_s, self.mode.duration_s if self.mode else scan_s)
        needed_s = np.fmax(needed_s, self.craft.block.min_strip_s or 0.0)
        return np.maximum(np.ceil(needed_s / step_s - ROUNDING), 1) * step_s

    def volume_gbit(self, duration_s: Floats, step_s: float) -> Floats:
        """A mode's own volume grows in proportion when a target asks for more than the mode's duration."""
        if self.mode and self.mode.volume_gbit is not None:
            usual_s = math.ceil(self.mode.duration_s / step_s - ROUNDING) * step_s
            return self.mode.volume_gbit * duration_s / usual_s
        return duration_s * (self.craft.block.data_rate_mbps or 0.0) / 1000


def imagers(craft: Spacecraft) -> list[Imager]:
    """In the order of the satellite's modes. A swath satellite has none."""
    if craft.sweeps:
        return []
    return [Imager(craft, mode) for mode in craft.block.modes] or [Imager(craft)]
