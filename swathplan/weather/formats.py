"""A source of clouds, whatever its format. The content tells which, not the name."""

from typing import Any

from swathplan.errors import InputError
from swathplan.reading import limits
from swathplan.reading.files import decode
from swathplan.weather.arrays import array_raster
from swathplan.weather.cover import Field
from swathplan.weather.geotiff import open_geotiff
from swathplan.weather.grib import open_grib
from swathplan.weather.grids import grid_field
from swathplan.weather.libraries import refusing_damage
from swathplan.weather.netcdf import open_netcdf
from swathplan.weather.open_meteo import read_open_meteo
from swathplan.weather.points import point_field
from swathplan.weather.request import Extent, Options
from swathplan.weather.tables import read_table

_OPENERS = {"NetCDF": open_netcdf, "GRIB": open_grib, "GeoTIFF": open_geotiff}
_PACKED = (b"PK\x03\x04", b"\x1f\x8b", b"BZh")
_KEYS_OF_SOME = {
    "band": ("GeoTIFF", "GRIB"),
    "select": ("NetCDF", "an array"),
    "crs": ("NetCDF", "GeoTIFF", "an array"),
    "reach_km": ("text",),
    "time": ("NetCDF", "GeoTIFF", "an array"),
}


def read_field(content: bytes, options: Options, extent: Extent, place: str) -> Field:
    kind = _kind(content, place)
    _refuse_idle_keys(kind, options, place)
    if kind == "text":
        limits.FILE_BYTES.check(len(content), place)
        text = decode(content, place)
        read = read_open_meteo if text.lstrip().startswith(("{", "[")) else read_table
        return point_field(read(text, options, place), options, extent, place)
    with refusing_damage(place, kind), _OPENERS[kind](content, options, place) as raster:
        return grid_field(raster, options, extent, place)


def array_field(array: Any, options: Options, extent: Extent, place: str) -> Field:
    _refuse_idle_keys("an array", options, place)
    limits.CLOUD_VALUES.check(array.size, place)
    if array.dtype.kind not in "biuf":
        raise InputError(f"{place}: the array holds {array.dtype}, not numbers. Give it the cloud cover.")
    return grid_field(array_raster(array, options, place), options, extent, place)


def _kind(content: bytes, place: str) -> str:
    if not content:
        raise InputError(f"{place}: the file is empty. Download or export it again.")
    if content.startswith(_PACKED):
        raise InputError(f"{place}: it is an archive or a workbook. Unpack it, or save it as CSV.")
    if content.startswith((b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")):
        return "NetCDF"
    if content.startswith((b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")):
        return "GeoTIFF"
    start = content.find(b"GRIB", 0, 1024)  # A bulletin's heading may come first.
    return "GRIB" if start >= 0 and content[start + 7 : start + 8] in (b"\1", b"\2") else "text"


def _refuse_idle_keys(kind: str, options: Options, place: str) -> None:
    for key, kinds in _KEYS_OF_SOME.items():
        if getattr(options, key) and kind not in kinds:
            what = "point forecasts" if kind == "text" else kind
            raise InputError(f"{place}: `{key}` does not apply to {what}. Leave it out.")
