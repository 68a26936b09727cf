"""How a block of cameras cuts an area: north-south scans of its own width, long ones and short ones."""

import math
from collections.abc import Iterator

import numpy as np
import shapely

from swathplan.geometry.scenes import MEAN_RADIUS_KM
from swathplan.geometry.strips import SceneSize, Strips, cut_into_strips, rows_needed, whole_strips
from swathplan.orbits.windows.nearby import ground_reach_rad
from swathplan.pipelines.build.schedule.imagers import ROUNDING, STRIP_S, Imager
from swathplan.ranges import Floats

WIDTH_RATIO = 1.25  # from one cut to the next, where the scene widens away from nadir
_MOST_WIDTHS = 6
_OF_A_PASS = 0.7  # of the time in view straight overhead, that the longest scan takes
_LONGEST_KM = 1500.0


class CameraCut:
    """For the satellites of one block."""

    def __init__(self, cameras: list[Imager], step_s: float) -> None:
        self._speed_km_s = min(camera.ground_speed_km_s for camera in cameras)
        least_km, most_km = min(each.width_km for each in cameras), max(each.widest_km for each in cameras)
        count = min(math.floor(math.log(most_km / least_km, WIDTH_RATIO)) + 1, _MOST_WIDTHS)
        self.widths_km = least_km * WIDTH_RATIO ** np.arange(count)
        longest_s = cameras[0].craft.block.max_strip_s
        self._allowed_s = math.floor(longest_s / step_s + ROUNDING) * step_s if longest_s else math.inf
        self._in_view_s = _OF_A_PASS * max(map(_overhead_s, cameras))

    def cell_km2(self, duration_s: Floats) -> Floats:
        """Of the smallest strip, for areas with these durations, which may be NaN."""
        return self.widths_km[0] * self._length_km(self.widths_km[0], np.nan_to_num(duration_s, nan=STRIP_S))

    def whole(self, polygons: np.ndarray, duration_s: Floats) -> tuple[Strips, np.ndarray]:
        """Each polygon as one strip, and whether a short scan holds it from anywhere in reach."""
        strips, width_km = whole_strips(polygons), self.widths_km[0]
        length_km = self._length_km(width_km, np.nan_to_num(duration_s, nan=STRIP_S))
        return strips, (strips.width_km <= width_km) & (strips.length_km <= length_km)

    def cuts(self, polygon: shapely.Geometry, duration_s: float) -> Iterator[tuple[float, Strips]]:
        """Each cut with its width. The longest scans come first, and then ever more and shorter rows."""
        for width_km in self.widths_km:
            longest_s = max(self._in_view_s, STRIP_S) if math.isnan(duration_s) else duration_s
            scene = SceneSize(width_km, float(self._length_km(width_km, longest_s)))
            if not math.isnan(duration_s):
                yield width_km, cut_into_strips(polygon, scene)
                continue
            rows = rows_needed(polygon, scene)
            fewest = math.ceil(rows)
            if 1 < rows < 0.9 * fewest:  # Even rows would be well short of the longest scan.
                yield width_km, cut_into_strips(polygon, scene, rows)
            most = math.ceil(
                rows_needed(polygon, scene._replace(length_km=float(self._length_km(width_km, STRIP_S))))
            )
            for count in np.unique(
                np.geomspace(fewest, most, math.ceil(math.log2(most / fewest)) + 1).round()
            ):
                yield width_km, cut_into_strips(polygon, scene, count)

    def _length_km(self, width_km: float, scan_s: Floats | float) -> Floats:
        return width_km + np.minimum(self._speed_km_s * np.minimum(scan_s, self._allowed_s), _LONGEST_KM)


def _overhead_s(camera: Imager) -> float:
    lowest_km, highest_km = camera.craft.orbit.radius_range_km
    tilt_deg = min(camera.reach.widest_deg(lowest_km), camera.reach.max_pitch_deg)
    reach_rad = float(ground_reach_rad(np.array(highest_km), tilt_deg))
    return 2 * reach_rad * MEAN_RADIUS_KM / camera.ground_speed_km_s
