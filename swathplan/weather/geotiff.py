"""GeoTIFF, through rasterio."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from swathplan.errors import InputError
from swathplan.reading import limits
from swathplan.reading.hints import listing, quote, suggest
from swathplan.reading.times import parse_time
from swathplan.weather.grids import Raster
from swathplan.weather.libraries import library
from swathplan.weather.request import Options
from swathplan.weather.timeline import Steps, month_number
from swathplan.weather.units import names_total_cover

_WHOLE_SKY = re.compile(r"EATM|entire atmosphere|total atmosphere", re.IGNORECASE)


@contextmanager
def open_geotiff(content: bytes, options: Options, place: str) -> Iterator[Raster]:
    """From memory and with one driver, so that the file can lead to no other."""
    rasterio = library("rasterio", place)
    with rasterio.Env(), rasterio.MemoryFile(content) as memory:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            file = memory.open(driver="GTiff")
        with file:
            yield _raster(file, options, place)


def _raster(file: Any, options: Options, place: str) -> Raster:
    affine = file.transform
    if affine.is_identity:
        raise InputError(
            f"{place}: it does not say where it lies. Export it as a GeoTIFF, with no side files."
        )
    if affine.b or affine.d:
        raise InputError(f"{place}: its rows are rotated. Warp it north up, as gdalwarp does.")
    if not file.crs and options.crs is None:
        raise InputError(f'{place}: it states no coordinate system. Set `crs`: "EPSG:4326" for degrees.')
    limits.CLOUD_VALUES.check(max(file.width, file.height), place)
    bands = _bands(file, options, place)

    def read(step: int, rows: slice, columns: slice) -> NDArray:
        band = bands[step]
        shape = len(range(file.height)[rows]), len(range(file.width)[columns])
        window = (rows.start, rows.stop), (columns.start, columns.stop)
        values = (
            file.read(band, window=window, out_shape=shape, masked=True).astype(np.float32).filled(np.nan)
        )
        return values * file.scales[band - 1] + file.offsets[band - 1]

    tags = {key.lower(): value for key, value in (file.tags() | file.tags(bands[0])).items()}
    unit = file.units[bands[0] - 1] or tags.get("units") or tags.get("grib_unit", "")
    x = affine.c + affine.a * (np.arange(file.width) + 0.5)
    y = affine.f + affine.e * (np.arange(file.height) + 0.5)
    return Raster(x, y, _steps(file, bands), read, unit, file.crs.to_wkt() if file.crs else None)


def _bands(file: Any, options: Options, place: str) -> list[int]:
    """Those that are steps of the total cover."""
    if options.band is not None:
        if options.band > file.count:
            raise InputError(f"{place}: it has no band {options.band}. Set `band` from 1 to {file.count}.")
        return [options.band]
    tags = {band: file.tags(band) for band in file.indexes}
    names = {band: tags[band].get("GRIB_ELEMENT") or file.descriptions[band - 1] or "" for band in tags}
    if options.variable is None:
        bands = [band for band in names if names_total_cover(names[band])]
    elif not (bands := [band for band in names if names[band] == options.variable]):
        hint = suggest(options.variable, filter(None, names.values()))
        raise InputError(f"{place}: no band is named {quote(options.variable)}. {hint} Or set `band`.")
    if not any("GRIB_ELEMENT" in own for own in tags.values()):
        return bands or list(names)
    # GDAL keeps a GRIB message's level, and marks a mean by its template.
    bands = [band for band in bands if _WHOLE_SKY.search(tags[band].get("GRIB_SHORT_NAME", ""))]
    if not bands:
        raise InputError(
            f"{place}: no band is the whole atmosphere's cloud cover. "
            f"It has {listing(sorted(set(names.values())))}. Set `band`."
        )
    return [band for band in bands if tags[band].get("GRIB_PDS_PDTN") == "0"] or bands


def _steps(file: Any, bands: list[int]) -> Steps:
    """TIFF's own date is when the file was written, so it does not count."""
    names = [file.descriptions[band - 1] or "" for band in bands]
    with suppress(KeyError, ValueError, IndexError):
        valid_s = [float(file.tags(band)["GRIB_VALID_TIME"].split()[0]) for band in bands]
        return Steps(len(bands), np.array(valid_s))
    with suppress(ValueError):
        return Steps(len(bands), np.array([parse_time(name).timestamp() for name in names]))
    with suppress(ValueError):
        if all(name.isalpha() for name in names):
            return Steps(len(bands), month=np.array([month_number(name) for name in names]))
    return Steps(len(bands))
