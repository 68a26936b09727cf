"""An xarray DataArray as a raster: which dimension is which, by the CF conventions and the usual names."""

import hashlib
import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
import pyproj
from numpy.typing import NDArray

from swathplan.errors import InputError
from swathplan.ranges import Floats
from swathplan.reading import limits
from swathplan.reading.hints import listing, quote, suggest
from swathplan.reading.times import parse_time
from swathplan.weather.grids import Raster
from swathplan.weather.libraries import library
from swathplan.weather.request import Options, time_text
from swathplan.weather.timeline import Steps, month_number

# By axis: the names and standard names of an angle, its units, and the names of a projected axis.
_X = (
    ("lon", "long", "longitude"),
    r"degrees?_?e(ast)?",
    ("x", "rlon", "projection_x_coordinate", "grid_longitude"),
)
_Y = ("lat", "latitude"), r"degrees?_?n(orth)?", ("y", "rlat", "projection_y_coordinate", "grid_latitude")
_MEMBERS = ("number", "member", "members", "realization", "ens", "ensemble", "ensemble_member", "expver")
_LEADS = ("step", "lead_time", "leadtime", "forecast_period", "prediction_timedelta")
_DEFAULT_FILL = 9.9e36  # what NetCDF leaves where nothing was written


def array_raster(array: Any, options: Options, place: str) -> Raster:
    array = _selected(array, options.select, place)
    (x, x_is_plain), (y, y_is_plain) = _axis(array, _X, place), _axis(array, _Y, place)
    plane = (y.dims[0], x.dims[0])
    if plane[0] == plane[1]:
        raise InputError(f"{place}: it is a list of places, not a grid. Give point forecasts as a CSV.")
    crs = None if x_is_plain and y_is_plain else options.crs or _crs(array, place)
    array = array.squeeze([dim for dim in array.dims if array.sizes[dim] == 1 and dim not in plane])
    members = [dim for dim in array.dims if str(dim).lower() in _MEMBERS]
    others = [dim for dim in array.dims if dim not in (*plane, *members)]
    steps, along = _steps(array, others, place)
    if extra := [dim for dim in others if dim != along]:
        dim = extra[0]
        raise InputError(
            f"{place}: it has several values of {quote(dim)}: {listing(array[dim].values)}. "
            f"Choose one, as in select = {{ {dim} = ... }}. The cover must be that of the whole sky."
        )

    def read(step: int, rows: slice, columns: slice) -> NDArray:
        part = array.variable.isel({plane[0]: rows, plane[1]: columns} | ({along: step} if along else {}))
        limits.CLOUD_VALUES.check(part.size, place)
        part = part.compute().astype(float)
        fills = [array.attrs[key] for key in ("_FillValue", "missing_value") if key in array.attrs]
        part = part.copy(data=np.where(np.isin(part, fills) | (part.data > _DEFAULT_FILL), np.nan, part.data))
        part = part * array.attrs.get("scale_factor", 1) + array.attrs.get("add_offset", 0)
        return (part.mean(members) if members else part).transpose(*plane).values

    unit = str(array.attrs.get("units", array.attrs.get("unit", "")))
    return Raster(_coordinates(x, crs), _coordinates(y, crs), steps, read, unit, crs)


def array_digest(array: Any) -> str:
    """The SHA-256 of what an array states."""
    digest = hashlib.sha256(repr((array.dims, array.shape, str(array.attrs.get("units")))).encode())
    for part in (array, *(array.coords[name] for name in sorted(array.coords, key=str))):
        values = part.values
        digest.update(str(values.tolist()).encode() if values.dtype.kind == "O" else values.tobytes())
    return digest.hexdigest()


def _selected(array: Any, select: Mapping[str, Any], place: str) -> Any:
    for dim, value in select.items():
        if dim not in array.dims:
            hint = suggest(dim, map(str, array.dims))
            raise InputError(f"{place}: `select` names {quote(dim)}, which is none of its dimensions. {hint}")
        labels = array[dim].values
        if labels.dtype.kind == "M" or " since " in str(array[dim].attrs.get("units")):
            labels = np.array([time_text(moment) for moment in _epoch_s(array[dim], place)])
            with suppress(ValueError):
                value = time_text(parse_time(value).timestamp())
        is_number = labels.dtype.kind in "iuf" and isinstance(value, int | float)
        found = np.isclose(labels, value, rtol=1e-7) if is_number else labels.astype(str) == str(value)
        if not found.any():
            raise InputError(f"{place}: {quote(dim)} has no {quote(value)}. It has {listing(labels)}.")
        array = array.isel({dim: int(np.argmax(found))})
    return array


def _axis(array: Any, marks: tuple[Any, ...], place: str) -> tuple[Any, bool]:
    """The coordinate, and whether it is a plain longitude or latitude."""
    angles, units, projected = marks
    lines = [line for line in array.coords.values() if line.ndim == 1]
    for line in lines:
        if _names(line) & set(projected[1:]):
            return line, False
    for line in lines:
        if _names(line) & set(angles) or re.fullmatch(units, str(line.attrs.get("units")).lower()):
            return line, True
    for line in lines:
        if _names(line) & set(projected):
            return line, False
    raise InputError(
        f"{place}: it has no axis of {angles[-1]}, among the dimensions {listing(array.dims) or 'none'}. "
        "Give it one-dimensional `longitude` and `latitude`, or `x` and `y`. Regrid a curvilinear grid first."
    )


def _names(coordinate: Any) -> set[str]:
    return {str(coordinate.name).lower(), str(coordinate.attrs.get("standard_name")).lower()}


def _crs(array: Any, place: str) -> Any:
    for coordinate in array.coords.values():
        if {"grid_mapping_name", "crs_wkt", "spatial_ref"} & set(coordinate.attrs):
            with suppress(pyproj.exceptions.CRSError, KeyError):
                return pyproj.CRS.from_cf(coordinate.attrs)
    if "crs" in array.attrs:
        return array.attrs["crs"]
    raise InputError(
        f'{place}: its axes are x and y, in no known coordinate system. Set `crs`: "EPSG:4326" for degrees.'
    )


def _coordinates(line: Any, crs: Any) -> Floats:
    in_km = crs is not None and str(line.attrs.get("units")).lower() in ("km", "kilometre", "kilometer")
    metres = pyproj.CRS(crs).axis_info[0].unit_conversion_factor if in_km else 1.0
    return line.values.astype(float) * (1000 / metres if in_km else 1)


def _steps(array: Any, dims: list[Any], place: str) -> tuple[Steps, Any]:
    """The steps, and the dimension that they run along, if any."""
    usable = [line for line in array.coords.values() if line.ndim <= 1 and set(line.dims) <= set(dims)]
    times = [line for line in usable if _is_time(line)]
    # A forecast's `time` is when it was issued, if it also says when it is valid.
    times.sort(
        key=lambda line: (-line.ndim, line.name != "valid_time", "forecast_reference_time" in _names(line))
    )
    months = [line for line in usable if str(line.name).lower() in ("month", "months")]
    leads = [line for line in usable if _names(line) & set(_LEADS)]
    if months and not (times and times[0].ndim >= months[0].ndim):
        try:
            month = np.array([month_number(value) for value in np.atleast_1d(months[0].values)])
        except ValueError as error:
            raise InputError(f"{place}: {error}.") from None
        return Steps(len(month), month=month), next(iter(months[0].dims), None)
    if not times:
        along = next((dim for dim in dims if str(dim).lower() in ("time", "band", "month", *_LEADS)), None)
        return Steps(array.sizes[along] if along else 1), along
    time = times[0]
    epoch_s, along = _epoch_s(time, place), next(iter(time.dims), None)
    is_valid = time.name == "valid_time" or time.attrs.get("standard_name") == "time"
    if leads and not is_valid and not (along and leads[0].ndim):
        epoch_s, along = epoch_s + _lead_s(leads[0], place), along or next(iter(leads[0].dims), None)
    return Steps(len(epoch_s), epoch_s), along


def _is_time(line: Any) -> bool:
    is_dates = line.dtype.kind == "O" and line.size and hasattr(line.values.flat[0], "timetuple")
    return bool(line.dtype.kind == "M" or is_dates or " since " in str(line.attrs.get("units")))


def _epoch_s(line: Any, place: str) -> Floats:
    values, units = np.atleast_1d(line.values), str(line.attrs.get("units"))
    if values.dtype.kind == "M":
        return np.where(np.isnat(values), np.nan, values.astype("M8[ms]").astype(float) / 1000)
    if values.dtype.kind != "O":
        if not np.isfinite(values).all():
            return np.full(len(values), np.nan)
        calendar = "360_day" if units.startswith("months") else line.attrs.get("calendar", "standard")
        cftime = library("cftime", place)
        try:
            values = cftime.num2date(values, units, calendar)
        except (ValueError, OverflowError):
            raise InputError(
                f"{place}: its times, in {quote(units)}, cannot be read. "
                "Use CF's units, as in 'hours since 2026-08-21'."
            ) from None
    return np.array([_seconds(moment) for moment in values])


def _seconds(moment: Any) -> float:
    """By month and day, so that a model's calendar keeps its dates."""
    if getattr(moment, "tzinfo", None):
        return moment.timestamp()
    year, month, day, hour, minute, second = moment.timetuple()[:6]
    first = np.datetime64((year - 1970) * 12 + month - 1, "M").astype("M8[s]").astype(float)
    return first + (((day - 1) * 24 + hour) * 60 + minute) * 60 + second


def _lead_s(line: Any, place: str) -> Floats:
    values = np.atleast_1d(line.values)
    try:
        if values.dtype.kind != "m":
            values = pd.to_timedelta(values, unit=line.attrs["units"]).to_numpy()
    except (KeyError, ValueError):
        raise InputError(f"{place}: {quote(line.name)} has no unit of time. Give it `units`.") from None
    return values / np.timedelta64(1, "s")
