"""How long a slew takes."""

import math

from swathplan.compiling import kernel
from swathplan.planning.resources.model import Slew


def slew_terms(slew: Slew | None) -> tuple[float, float, float]:
    """The first three arguments of `slew_time_s`. With no slew model every slew takes no time."""
    if slew is None:
        return math.inf, math.inf, 0.0
    return slew.rate_deg_s, slew.acceleration_deg_s2 or math.inf, slew.settle_s


@kernel
def slew_time_s(rate_deg_s: float, acceleration_deg_s2: float, settle_s: float, angle_deg: float) -> float:
    """Accelerate, coast, brake, then settle. The rate and the acceleration may be infinite."""
    if angle_deg * acceleration_deg_s2 < rate_deg_s * rate_deg_s:  # It brakes before the full rate.
        return settle_s + 2.0 * math.sqrt(angle_deg / acceleration_deg_s2)
    if acceleration_deg_s2 == math.inf:
        return settle_s + angle_deg / rate_deg_s
    return settle_s + angle_deg / rate_deg_s + rate_deg_s / acceleration_deg_s2
