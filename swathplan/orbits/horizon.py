"""The planning horizon. Inside swathplan a time is the seconds since its start."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from swathplan.ranges import Floats


@dataclass(frozen=True)
class Horizon:
    """A span between two times in UTC."""

    start: datetime
    end: datetime

    @property
    def duration_s(self) -> float:
        return self.seconds(self.end)

    def seconds(self, moment: datetime) -> float:
        return (moment - self.start).total_seconds()

    def days(self, time_s: Floats) -> Floats:
        """Since the midnight, in UTC, before the start."""
        midnight = self.start.replace(hour=0, minute=0, second=0, microsecond=0)
        return (time_s - self.seconds(midnight)) / 86_400

    def moment(self, time_s: float) -> datetime:
        return self.start + timedelta(seconds=float(time_s))

    def text(self, time_s: float) -> str:
        """ISO 8601 with `Z`, to the microsecond where that is needed."""
        return self.moment(time_s).isoformat().replace("+00:00", "Z")
