"""How often a fleet can see a place, roughly and with no propagation."""

import math

import numpy as np

from swathplan.geometry.scenes import MEAN_RADIUS_KM, field_width_km
from swathplan.pipelines.scenario.mission import Mission, Spacecraft

_ANY_ANGLE_DEG = 45.0  # for a band that is not stated as angles from nadir


def typical_revisit_s(mission: Mission) -> float:
    """The mean time between two looks at a place near the equator, were all orbits polar."""
    return 1 / sum(_looks_per_s(craft) for craft in mission.fleet)


def _looks_per_s(craft: Spacecraft) -> float:
    block, radius_km = craft.block, np.array(craft.orbit.radius_range_km[1])

    def span_km(angle_deg: float) -> float:
        """From this angle on the left to the same on the right."""
        return float(field_width_km(2 * angle_deg, radius_km, np.array(0.0), np.array(0.0)))

    regard_km = block.swath_km or span_km((block.fov_deg or 0.0) / 2)
    if block.roll_deg:
        regard_km *= len(block.roll_deg)
    elif block.can_roll or not craft.sweeps:
        low_deg, high_deg = block.off_nadir_deg or (0.0, _ANY_ANGLE_DEG)
        band_km = (span_km(high_deg) - span_km(low_deg)) / (1 if block.look == "both" else 2)
        regard_km = max(regard_km, band_km)
    passes = 1 if block.min_sun_elevation_deg is not None or block.passes != "both" else 2
    return passes * max(regard_km, 1e-3) / (math.tau * MEAN_RADIUS_KM) / craft.orbit.period_s
