"""What a scenario says about a source of clouds, and the part of it that a plan needs."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np

from swathplan.ranges import Floats

KM_PER_DEG = 111.195
_MARGIN_DEG = 5.0  # A strip runs on past its target.


@dataclass(frozen=True)
class Options:
    """The keys of a `[clouds]` block that say how to read its file."""

    variable: str | None = None
    unit: str | None = None
    band: int | None = None
    select: Mapping[str, Any] = field(default_factory=dict)
    crs: str | None = None
    time: datetime | None = None
    step_h: float | None = None
    hold_h: float | None = None
    climatology: bool | None = None
    reach_km: float | None = None


class Extent(NamedTuple):
    """A span of time and a box. A box across the antimeridian has its east above 180°."""

    start_s: float  # since 1970
    duration_s: float
    west: float = -180.0
    south: float = -90.0
    east: float = 180.0
    north: float = 90.0


def surroundings(start: datetime, duration_s: float, bounds: Floats) -> Extent:
    """The narrowest box around rows of (west, south, east, north), with a margin."""
    if not len(bounds):
        return Extent(start.timestamp(), duration_s)
    south = max(float(bounds[:, 1].min()) - _MARGIN_DEG, -90.0)
    north = min(float(bounds[:, 3].max()) + _MARGIN_DEG, 90.0)
    bounds = bounds[np.argsort(bounds[:, 0])]
    reached = np.maximum.accumulate(bounds[:, 2])
    following = np.append(bounds[1:, 0], bounds[0, 0] + 360)
    gap = np.argmax(following - reached)
    margin = _MARGIN_DEG / np.cos(np.radians(max(-south, north)))
    width = 360 - (following[gap] - reached[gap]) + 2 * margin
    west = float((following[gap] - margin + 180) % 360 - 180) if width < 360 else -180.0
    return Extent(start.timestamp(), duration_s, west, south, west + min(float(width), 360.0), north)


def time_text(epoch_s: float) -> str:
    moment = np.datetime64(round(epoch_s), "s")
    return f"{moment.astype('M8[m]') if round(epoch_s) % 60 == 0 else moment}Z"


def place_text(lon_deg: float, lat_deg: float) -> str:
    return f"{latitude_text(lat_deg)} {longitude_text(lon_deg)}"


def latitude_text(lat_deg: float) -> str:
    return f"{round(abs(lat_deg), 3):g}°{'S' if lat_deg < 0 else 'N'}"


def longitude_text(lon_deg: float) -> str:
    lon_deg = (lon_deg + 180) % 360 - 180
    return f"{round(abs(lon_deg), 3):g}°{'W' if lon_deg < 0 else 'E'}"
