"""Mean orbital elements, as SGP4 takes them."""

import math
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from sgp4.api import WGS72, Satrec
from sgp4.earth_gravity import wgs72

LOWEST_KM, HIGHEST_KM = 150, 50_000  # of a design on paper

_SGP4_EPOCH = datetime(1949, 12, 31, tzinfo=UTC)
_MINUTES_PER_DAY = 1440.0


@dataclass(frozen=True)
class ElementSet:
    """One satellite's orbit at one epoch."""

    name: str
    catalogue_number: int | None
    epoch: datetime
    mean_motion_rev_day: float
    eccentricity: float
    inclination_deg: float
    ascending_node_deg: float
    perigee_argument_deg: float
    mean_anomaly_deg: float
    bstar: float = 0.0
    source: str = ""  # for messages, such as "fleet.tle, line 5"
    generated: bool = False  # a design on paper, which does not age
    heading: str = ""  # the line above a TLE, where that is more than its name, or is no name at all

    @property
    def apsides_km(self) -> tuple[float, float]:
        """About the least and the greatest distance from the Earth's centre, with no propagation."""
        axis_km = (wgs72.mu * (86_400 / self.mean_motion_rev_day / math.tau) ** 2) ** (1 / 3)
        return axis_km * (1 - self.eccentricity), axis_km * (1 + self.eccentricity)

    def satrec(self) -> Satrec:
        record = Satrec()
        record.sgp4init(
            WGS72,
            "i",
            0,
            (self.epoch - _SGP4_EPOCH) / timedelta(days=1),
            self.bstar,
            0.0,  # SGP4 uses neither derivative of the mean motion.
            0.0,
            self.eccentricity,
            math.radians(self.perigee_argument_deg),
            math.radians(self.inclination_deg),
            math.radians(self.mean_anomaly_deg),
            self.mean_motion_rev_day * math.tau / _MINUTES_PER_DAY,
            math.radians(self.ascending_node_deg),
        )
        return record
