"""Where a GRIB message's values lie."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pyproj
from numpy.typing import NDArray

from swathplan.errors import InputError
from swathplan.ranges import Floats
from swathplan.reading.hints import quote
from swathplan.weather.cover import projection

_PROJECTED = ("lambert", "polar_stereographic", "mercator", "lambert_azimuthal_equal_area")
_REGRID = "Regrid it to longitude and latitude, as `cdo remapbil` does."


@dataclass(frozen=True)
class Keys:
    """The keys of an open message."""

    eccodes: Any
    handle: Any

    def __getitem__(self, key: str) -> Any:
        return self.eccodes.codes_get(self.handle, key)

    def get(self, key: str, default: Any) -> Any:
        return self[key] if self.eccodes.codes_is_defined(self.handle, key) else default

    def array(self, key: str) -> NDArray:
        return self.eccodes.codes_get_array(self.handle, key)


class Layout(NamedTuple):
    x: Floats
    y: Floats
    arrange: Callable[[NDArray], NDArray]  # from a message's values to rows and columns
    crs: str | None = None


def layout_of(keys: Keys, place: str) -> Layout:
    kind = keys["gridType"]
    if kind == "reduced_gg" and keys["global"]:
        return _reduced(keys)
    if kind not in ("regular_ll", "regular_gg", "rotated_ll", *_PROJECTED):
        raise InputError(f"{place}: a grid of the type {quote(kind)} cannot be read. {_REGRID}")
    width, height = keys["Ni"], keys["Nj"]
    if width * height != keys["numberOfDataPoints"]:
        raise InputError(f"{place}: the grid's size does not match its values. Download the file again.")
    by_column, zigzag = keys.get("jPointsAreConsecutive", 0), keys.get("alternativeRowScanning", 0)

    def arrange(values: NDArray) -> NDArray:
        lines = values.reshape((width, height) if by_column else (height, width))
        if zigzag:
            lines[1::2] = lines[1::2, ::-1].copy()
        return lines.T if by_column else lines

    if kind in _PROJECTED:
        return _projected(keys, arrange, place)
    west, east, top, bottom = (
        keys[f"{axis}Of{end}GridPointInDegrees"]
        for axis in ("longitude", "latitude")
        for end in ("First", "Last")
    )
    way = -1 if keys["iScansNegatively"] else 1
    x = np.linspace(west, west + way * ((way * (east - west)) % 360 or 360), width)
    y = np.linspace(top, bottom, height)
    _require_step(keys, "i", x, place)
    if kind == "regular_gg":
        return Layout(x, np.sort(keys.array("distinctLatitudes"))[:: 1 if bottom > top else -1], arrange)
    _require_step(keys, "j", y, place)
    if height > 1 and (bottom > top) != bool(keys["jScansPositively"]):
        raise InputError(
            f"{place}: the grid is corrupt: its rows run against its corners. Download it again."
        )
    return Layout(x, y, arrange, _rotated(keys, place) if kind == "rotated_ll" else None)


def _require_step(keys: Keys, axis: str, centres: Floats, place: str) -> None:
    """A grid states both its corners and its step. Where they differ, either may be the wrong one."""
    key = f"{axis}DirectionIncrement"
    if len(centres) < 2 or keys.eccodes.codes_is_missing(keys.handle, key):
        return
    stated, implied = keys[f"{key}InDegrees"], abs(centres[1] - centres[0])
    if abs(stated - implied) > 0.0011:  # GRIB 1 counts in thousandths.
        raise InputError(
            f"{place}: the grid is corrupt: its {'longitude' if axis == 'i' else 'latitude'} step is "
            f"{stated:g}°, but {len(centres)} points from {centres[0]:g}° to {centres[-1]:g}° are "
            f"{implied:g}° apart. Download it again or, if the corners are right, mend it with "
            f"`grib_set -s {key}InDegrees={implied:g} OLD NEW`."
        )


def _rotated(keys: Keys, place: str) -> str:
    if keys.get("angleOfRotationInDegrees", 0):
        raise InputError(f"{place}: its grid is turned about its own pole. {_REGRID}")
    mapping = {
        "grid_mapping_name": "rotated_latitude_longitude",
        "grid_north_pole_latitude": -keys["latitudeOfSouthernPoleInDegrees"],
        "grid_north_pole_longitude": keys["longitudeOfSouthernPoleInDegrees"] - 180,
    }
    return pyproj.CRS.from_cf(mapping).to_wkt()


def _projected(keys: Keys, arrange: Callable[[NDArray], NDArray], place: str) -> Layout:
    """The axes follow from ecCodes' own places, which must then lie on them."""
    crs = pyproj.CRS(keys["projString"]).to_wkt()
    x, y = projection(crs).transform(arrange(keys.array("longitudes")), arrange(keys.array("latitudes")))
    if not max(np.abs(x - x[0]).max(), np.abs(y - y[:, :1]).max()) < 0.1 * abs(x[0, 1] - x[0, 0]):
        raise InputError(f"{place}: its points do not lie on the projection that it states. {_REGRID}")
    return Layout(x[0].copy(), y[:, 0].copy(), arrange, crs)


def _reduced(keys: Keys) -> Layout:
    """Rows near the poles have fewer points, so each is filled out to the longest."""
    counts = keys.array("pl")
    x = np.arange(counts.max()) * 360 / counts.max()

    def arrange(values: NDArray) -> NDArray:
        rows = np.split(values, np.cumsum(counts)[:-1])
        return np.array([np.interp(x, np.arange(len(row)) * 360 / len(row), row, period=360) for row in rows])

    return Layout(x, np.sort(keys.array("distinctLatitudes"))[::-1], arrange)
