"""The cloud fraction at any place and time, from the first source that has it."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pyproj
from numpy.typing import ArrayLike

from swathplan.errors import InputError
from swathplan.ranges import Floats
from swathplan.weather.request import place_text, time_text
from swathplan.weather.sampling import UNREACHED, Grid, Points, sample_grid, sample_points
from swathplan.weather.timeline import SLACK_S, Timeline

_CHUNK = 1 << 18


@dataclass(frozen=True, eq=False)
class Field:
    """One source, cut down to what a plan needs."""

    place: str  # its file, for messages
    data: Grid | Points
    timeline: Timeline
    cell_deg: float
    span: str  # the times that the whole file reaches, in words
    region: str  # and the places
    crs: str | None = None  # of a grid that is not in longitude and latitude

    def fill(self, lon_deg: Floats, lat_deg: Floats, time_s: Floats, out: Floats) -> None:
        if isinstance(self.data, Points):
            sample_points(self.data, self.timeline, lon_deg, lat_deg, time_s, out)
            return
        x, y = projection(self.crs).transform(lon_deg, lat_deg) if self.crs else (lon_deg, lat_deg)
        sample_grid(self.data, self.timeline, np.atleast_1d(x), np.atleast_1d(y), time_s, out)

    def reaches_time(self, time_s: float) -> bool:
        line = self.timeline
        step = max(int(np.searchsorted(line.time_s, time_s, "right")) - 1, 0)
        return bool(line.first_s - SLACK_S <= time_s <= line.last_s + SLACK_S and line.layer[step] >= 0)


@dataclass(frozen=True, eq=False)
class CloudCover:
    """A scenario's sources, in order. It can be pickled, and shared among threads."""

    fields: tuple[Field, ...]
    start_s: float  # of the horizon, since 1970

    @property
    def cell_deg(self) -> float:
        """The spacing of the finest source."""
        return min(field.cell_deg for field in self.fields)

    def fraction(self, lon_deg: ArrayLike, lat_deg: ArrayLike, time_s: ArrayLike) -> Floats:
        """From 0 to 1, at seconds from the horizon's start. Raises InputError where no source has a value."""
        given = np.broadcast_arrays(lon_deg, lat_deg, time_s)
        columns = [column.reshape(-1) for column in given]
        out = np.empty(len(columns[0]))
        for first in range(0, len(out), _CHUNK):
            part = slice(first, first + _CHUNK)
            lon, lat, time = (np.array(column[part], dtype=float) for column in columns)
            found = self._sample(lon, lat, time)
            if not (found >= 0).all():
                look = np.argmin(found >= 0)
                raise InputError(self._lack(lon[look], lat[look], time[look]))
            np.minimum(found, 1.0, out=out[part])
        return out.reshape(given[0].shape)

    def first_unreached(
        self, lon_deg: Floats, lat_deg: Floats, from_s: Floats, to_s: Floats
    ) -> tuple[int, str] | None:
        """A place that no source reaches at some time in its span, and why. A missing value is reached."""
        edges = {-np.inf, np.inf}
        for line in (field.timeline for field in self.fields):
            edges |= {line.first_s - 2 * SLACK_S, line.last_s + 2 * SLACK_S}
            edges |= set(line.time_s[line.layer < 0])
        lon_deg, lat_deg = np.array(lon_deg), np.array(lat_deg)
        # The ends come first, as they make the plainest message.
        for edge_s in (-np.inf, np.inf, *sorted(edges)[1:-1]):
            time_s = np.clip(edge_s, from_s, to_s)
            unreached = self._sample(lon_deg, lat_deg, time_s) == UNREACHED
            if unreached.any():
                look = int(np.argmax(unreached))
                return look, self._lack(lon_deg[look], lat_deg[look], time_s[look])
        return None

    def idle_fields(self, lon_deg: Floats, lat_deg: Floats, from_s: Floats, to_s: Floats) -> list[Field]:
        """The sources that give no value for any of these places, at the ends of its span or of theirs."""
        lines = [field.timeline for field in self.fields]
        edges = {edge + side for line in lines for edge in (line.first_s, line.last_s) for side in (-60, 60)}
        is_used = np.zeros(len(self.fields), bool)
        for edge_s in (-np.inf, np.inf, *edges):
            out, time_s = np.full(len(lon_deg), UNREACHED), np.clip(edge_s, from_s, to_s)
            for index, field in enumerate(self.fields):
                known = np.count_nonzero(out >= 0)
                field.fill(np.array(lon_deg), np.array(lat_deg), time_s, out)
                is_used[index] |= np.count_nonzero(out >= 0) > known
        return [field for field, used in zip(self.fields, is_used, strict=True) if not used]

    def _sample(self, lon_deg: Floats, lat_deg: Floats, time_s: Floats) -> Floats:
        out = np.full(len(time_s), UNREACHED)
        for field in self.fields:
            field.fill(lon_deg, lat_deg, time_s, out)
        return out

    def _lack(self, lon_deg: float, lat_deg: float, time_s: float) -> str:
        """A line for each source, on why it has no value for one look."""
        where = place_text(lon_deg, lat_deg)
        when = time_text(self.start_s + time_s) if np.isfinite(time_s) else "an unknown time"
        lines = []
        for field in self.fields:
            out = np.full(1, UNREACHED)
            field.fill(np.array([lon_deg]), np.array([lat_deg]), np.array([time_s]), out)
            if not field.reaches_time(time_s):
                cause = f"it does not reach {when}: it covers {field.span}"
                mend = "Change `start` and `end`, use a file for those dates"
                mend += "" if field.timeline.monthly else ", let its first and last steps hold with `hold_h`"
            elif out[0] == UNREACHED:
                cause = f"it does not reach {where}: {field.region}"
                mend = "Raise `reach_km`" if isinstance(field.data, Points) else "Use a wider grid"
            else:
                cause, mend = f"the cloud cover at {where} on {when} is missing", "Fill the gap"
            lines.append(f"{field.place}: {cause}.")
        return "\n".join(lines) + f" {mend}, or add a [[clouds]] block after it, such as a climatology."


@cache
def projection(crs: str) -> pyproj.Transformer:
    """From longitude and latitude on the grid's own globe, which is how weather models place a point."""
    target = pyproj.CRS(crs)
    globe = target.source_crs
    if globe and globe.is_geographic and globe.prime_meridian and globe.prime_meridian.longitude == 0:
        return pyproj.Transformer.from_crs(globe, target, always_xy=True)
    return pyproj.Transformer.from_crs(4326, target, always_xy=True)
