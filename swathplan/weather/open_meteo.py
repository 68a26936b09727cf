"""Open-Meteo's JSON, for one place or a list of them."""

import json
from datetime import datetime
from typing import Any

import numpy as np

from swathplan.errors import InputError
from swathplan.reading import limits
from swathplan.reading.hints import listing, quote, suggest
from swathplan.reading.numbers import parse_number
from swathplan.reading.times import parse_time
from swathplan.weather.points import Readings
from swathplan.weather.request import Options
from swathplan.weather.units import names_total_cover, unit_named

_SECTIONS = ("hourly", "minutely_15", "daily")
_ASK = "Ask Open-Meteo for hourly=cloud_cover, and save its whole reply."


def read_open_meteo(text: str, options: Options, place: str) -> Readings:
    limits.JSON_CONTAINERS.check(text.count("[") + text.count("{"), place)
    limits.CELLS.check(text.count(","), place)
    try:
        reply = json.loads(text)
    except RecursionError:
        raise limits.NESTING.refusal(place) from None
    except ValueError as error:
        raise InputError(f"{place}: it is not valid JSON ({error}). Download it again.") from None
    sites = reply if isinstance(reply, list) and reply else [reply]
    parts = [
        _site(site, options.variable, f"{place}, place {number}" if len(sites) > 1 else place)
        for number, site in enumerate(sites, 1)
    ]
    lon, lat, when, cover = (np.concatenate([part[column] for part in parts]) for column in range(4))
    return parts[0]._replace(lon_deg=lon, lat_deg=lat, when=when, cover=cover)


def local_epoch_s(stamp: Any, offset_s: float) -> float:
    """Open-Meteo writes local times with no offset, or else seconds since 1970."""
    if not isinstance(stamp, str) or (stamp.isdigit() and len(stamp) > 8):
        return parse_number(stamp)
    epoch_s = parse_time(stamp).timestamp()
    return epoch_s if offset_s and datetime.fromisoformat(stamp).tzinfo else epoch_s - offset_s


def _site(site: Any, variable: str | None, place: str) -> Readings:
    if isinstance(site, dict) and site.get("error"):
        raise InputError(f"{place}: it is an error from Open-Meteo: {quote(site.get('reason'))}. {_ASK}")
    if not isinstance(site, dict) or not {"latitude", "longitude"} <= set(site):
        raise InputError(f"{place}: it has no `latitude` and `longitude`, so it is no point forecast. {_ASK}")
    section, name = _series(site, variable, place)
    stamps, values = site[section].get("time"), site[section][name]
    if not (isinstance(stamps, list) and isinstance(values, list) and len(stamps) == len(values)):
        raise InputError(f"{place}: `{section}.{name}` does not have one value for each `time`. {_ASK}")
    if "utc_offset_seconds" not in site and site.get("timezone", "GMT") not in ("GMT", "UTC"):
        raise InputError(f"{place}: its times are local, and `utc_offset_seconds` is missing. {_ASK}")
    try:
        lon, lat = parse_number(site["longitude"]), parse_number(site["latitude"])
        offset_s = parse_number(site.get("utc_offset_seconds", 0))
        when = np.array([local_epoch_s(stamp, offset_s) for stamp in stamps])
        cover = np.array([np.nan if value is None else parse_number(value) for value in values])
    except ValueError as error:
        raise InputError(f"{place}, `{section}.{name}`: {error}.") from None
    if abs(lat) > 90 or abs(lon) > 360 or not (np.abs(when) < 1e11).all():
        raise InputError(f"{place}: its place or one of its times is out of range. {_ASK}")
    units = site.get(f"{section}_units")
    label = str(units.get(name, "%")) if isinstance(units, dict) else "%"
    is_percent = unit_named(label) == "percent"
    when = when + (43_200 if section == "daily" else 0)  # A day's mean stands at its noon.
    unit = "percent" if is_percent else label
    return Readings(
        np.full(len(when), lon), np.full(len(when), lat), when, cover, unit, unit_is_sure=is_percent
    )


def _series(site: dict[str, Any], variable: str | None, place: str) -> tuple[str, str]:
    sections = {key: site[key] for key in _SECTIONS if isinstance(site.get(key), dict)}
    for section, series in sections.items():
        names = [name for name in series if (name == variable if variable else names_total_cover(name))]
        names = [name for name in names if name in ("cloud_cover", "cloudcover")] or names
        if len(names) > 1:
            raise InputError(f"{place}: it has several cloud covers: {listing(names)}. Set `variable`.")
        if names:
            return section, names[0]
    if variable:
        hint = suggest(variable, [name for series in sections.values() for name in series])
        raise InputError(f"{place}: it has no variable {quote(variable)}. {hint}")
    raise InputError(f"{place}: it has no total cloud cover. {_ASK}")
