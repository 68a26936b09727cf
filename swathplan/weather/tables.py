"""Point forecasts as a CSV: a row for each place and time, or Open-Meteo's own two tables."""

import re
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from swathplan.errors import InputError
from swathplan.ranges import Floats
from swathplan.reading.hints import listing, quote, suggest
from swathplan.reading.numbers import decimal_mark, parse_degrees, parse_number
from swathplan.reading.tables import Table, fold, read_delimited
from swathplan.reading.times import parse_time, shows_day_first
from swathplan.weather.open_meteo import local_epoch_s
from swathplan.weather.points import Readings
from swathplan.weather.request import Options
from swathplan.weather.timeline import month_number
from swathplan.weather.units import names_total_cover, unit_named

_LON = ("lon", "longitude", "long", "lng", "lon_deg", "longitude_deg")
_LAT = ("lat", "latitude", "lat_deg", "latitude_deg")
_TIME = ("valid_time", "time", "time_utc", "datetime", "date_time", "timestamp", "date")
_BLANKS = ("", "nan", "null", "na", "n/a", "#n/a", "none", "-")
_COLUMNS = "A table of clouds has the columns lon, lat, time (or month) and cloud_cover."


def read_table(text: str, options: Options, place: str) -> Readings:
    sites = None
    if "utc_offset_seconds" in text.lstrip().partition("\n")[0]:
        sites, text = _open_meteo_tables(text, place)
    table = read_delimited(
        text, place, lambda header: len(header) > 1 and bool(_column(header, (*_TIME, "month")))
    )
    if table is None:
        raise InputError(f"{place}: it is not NetCDF, GRIB, GeoTIFF, JSON or a table with times. {_COLUMNS}")
    name = _cover_column(table.header, options.variable, place)
    mark = decimal_mark(row.get(name) for row in table.rows)

    def cover(cell: str) -> float:
        return np.nan if cell.lower() in _BLANKS else parse_number(cell.removesuffix("%").strip(), mark)

    values, time = _parsed(table, name, cover, place), _column(table.header, _TIME)
    unit = "%" if any(row.get(name, "").endswith("%") for row in table.rows) else _unit_in(name)
    if sites is None or time is None:
        lon, lat = _places(table, place)
        return Readings(lon, lat, _times(table, time, place), values, unit, monthly=time is None)
    site = np.zeros(len(values), dtype=int)
    if "location_id" in table.header:
        site = _parsed(table, "location_id", lambda cell: _site_number(sites, cell), place).astype(int)
    lon, lat = _places(sites, place)
    offset_s = _parsed(sites, "utc_offset_seconds", parse_number, place)[site]
    local = _parsed(table, time, lambda cell: 0.0 if cell.isdigit() else 1.0, place)
    when = _parsed(table, time, lambda cell: local_epoch_s(cell, 0), place) - local * offset_s
    return Readings(lon[site], lat[site], when, values, "percent", unit_is_sure=unit == "%")


def _open_meteo_tables(text: str, place: str) -> tuple[Table | None, str]:
    """Its places, and the first series of clouds, on the lines that it has in the file."""
    first, *rest = re.split(r"(?<=\n)(?=[,; ]*\n)", text)
    sites = read_delimited(first, place, lambda header: "utc_offset_seconds" in header)
    found = [at for at, part in enumerate(rest) if "cloud" in part and part.count("\n") > 3] or [
        len(rest) - 1
    ]
    if not rest or sites is None or not sites.rows:
        return None, text
    return sites, "\n" * "".join([first, *rest[: found[0]]]).count("\n") + rest[found[0]]


def _site_number(sites: Table, cell: str) -> int:
    for number, row in enumerate(sites.rows):
        if row.get("location_id") == cell:
            return number
    raise ValueError(f"no place has the number {quote(cell)}. Download the file again")


def _column(header: list[str], names: tuple[str, ...]) -> str | None:
    return next((column for name in names for column in header if fold(column) == name), None)


def _cover_column(header: list[str], variable: str | None, place: str) -> str:
    if variable is not None:
        found = [name for name in header if fold(variable) in (fold(name), fold(name.partition("(")[0]))]
        if not found:
            raise InputError(f"{place}: it has no column {quote(variable)}. {suggest(variable, header)}")
    else:
        found = [name for name in header if names_total_cover(name.partition("(")[0])]
    if len(found) != 1:
        cause = "several columns may be" if found else "no column is named as"
        raise InputError(
            f"{place}: {cause} the cloud cover. Set `variable`. There are: {listing(found or header)}."
        )
    return found[0]


def _unit_in(name: str) -> str:
    """As in `cloud_cover (%)` or `cloud_pct`. `cloud_fraction` names the quantity as often as its unit."""
    if bracketed := re.search(r"[(\[](.*)[)\]]", name):
        return bracketed[1]
    last = "%" if "%" in name else fold(name).rpartition("_")[2]
    return last if unit_named(last) in ("percent", "oktas") else ""


def _places(table: Table, place: str) -> tuple[Floats, Floats]:
    lon, lat = _column(table.header, _LON), _column(table.header, _LAT)
    if lon is None or lat is None:
        raise InputError(f"{place}: it has no column of {'latitude' if lon else 'longitude'}. {_COLUMNS}")

    def angle(cell: str, hemispheres: str, most: float) -> float:
        if abs(degrees := parse_degrees(cell, hemispheres)) > most:
            raise ValueError(f"{degrees:g} is beyond ±{most}°. Check that the columns are not swapped")
        return degrees

    return (
        _parsed(table, lon, lambda cell: angle(cell, "EW", 360), place),
        _parsed(table, lat, lambda cell: angle(cell, "NS", 90), place),
    )


def _times(table: Table, name: str | None, place: str) -> Floats:
    if name is None:
        return _parsed(table, str(_column(table.header, ("month",))), month_number, place)
    day = _column(table.header, ("date",))
    if day not in (None, name):
        for row in table.rows:
            if re.match(r"\d\d?:", row.get(name, "")):  # The date has a column of its own.
                row[name] = f"{row.get(str(day), '')} {row[name]}"
    orders = {shows_day_first(row.get(name, "")) for row in table.rows} - {None}
    day_first = orders.pop() if len(orders) == 1 else None
    return _parsed(table, name, lambda cell: parse_time(cell, day_first).timestamp(), place)


def _parsed(table: Table, name: str, parse: Callable[[str], Any], place: str) -> Floats:
    parse = cache(parse)  # Places and times repeat.
    values = np.empty(len(table.rows))
    for index, row in enumerate(table.rows):
        try:
            values[index] = parse(row.get(name, ""))
        except ValueError as error:
            raise InputError(f"{place}, line {table.row_numbers[index]}, {quote(name)}: {error}.") from None
    return values
