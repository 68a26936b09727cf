"""CCSDS Orbit Mean-elements Messages, as CelesTrak and Space-Track serve them, and like records."""

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from datetime import datetime, timedelta
from functools import lru_cache, partial
from typing import Any, TypeVar

from swathplan.errors import InputError
from swathplan.orbits.elements import ElementSet
from swathplan.orbits.formats.embedded import embedded_entries, tle_text
from swathplan.orbits.formats.entry import SGP4_TYPES, Entry, catalogue_number, checked, tidy_name
from swathplan.reading.hints import quote
from swathplan.reading.markup import parse_json, parse_xml
from swathplan.reading.numbers import parse_number
from swathplan.reading.tables import Table, fold
from swathplan.reading.times import parse_time

_NUMBER_KEYS = {
    "mean_motion_rev_day": "MEAN_MOTION",
    "eccentricity": "ECCENTRICITY",
    "inclination_deg": "INCLINATION",
    "ascending_node_deg": "RA_OF_ASC_NODE",
    "perigee_argument_deg": "ARG_OF_PERICENTER",
    "mean_anomaly_deg": "MEAN_ANOMALY",
    "bstar": "BSTAR",
}
# Elements fitted in another frame or theory would propagate without complaint, to the wrong place.
_CONVENTIONS = {
    "CENTER_NAME": ("EARTH",),
    "REF_FRAME": ("TEME", "TEME OF DATE", "TEMEOFDATE"),
    "TIME_SYSTEM": ("UTC",),
    "MEAN_ELEMENT_THEORY": ("SGP4", "SGP/SGP4", "SGP", "SDP4", "SGP4/SDP4", "TLE"),
    "EPHEMERIS_TYPE": (*SGP4_TYPES, "0.0", "SGP4", "SGP"),
}
_NAME_KEYS = ("OBJECT_NAME", "NAME", "SATNAME", "SAT_NAME", "SATELLITE_NAME", "SATELLITE", "HEADER")
_TLE_KEYS = ("TLE", "TLES", "TLE_LINES", "LINES", "SATELLITES", "DATA", "RESULTS")
_LINE_KEY = re.compile(r"(?:TLE_?LINE|TLE|LINE)_?([012])")
_UNIT = re.compile(r"\[[^\[\]]*\]$")
_Value = TypeVar("_Value")


def json_entries(text: str, place: str) -> Iterator[Entry]:
    records = [record for value in parse_json(text, place) for record in _json_records(value)]
    for number, record in enumerate(records, 1):
        yield from _entries(record, f"{place}, record {number}")


def xml_entries(text: str, place: str) -> Iterator[Entry]:
    root = parse_xml(text, place)
    for number, message in enumerate(root.findall(".//segment") or root.findall(".//item"), 1):
        yield from _entries({field.tag: field.text for field in message.iter()}, f"{place}, record {number}")


def kvn_entries(text: str, place: str) -> Iterator[Entry]:
    """A key that comes again begins the next message."""
    record: dict[str, str] = {}
    first_line = 1
    for number, line in enumerate(text.split("\n"), 1):
        written_key, equals, value = line.partition("=")
        key = written_key.strip().upper()
        if not equals or key.startswith(("COMMENT", "#")):
            continue
        if key in record or (record and key == "CCSDS_OMM_VERS"):
            yield from _entries(record, f"{place}, line {first_line}")
            record = {}
        if not record:
            first_line = number
        record[key] = _UNIT.sub("", value.strip()) if key in _NUMBER_KEYS.values() else value
    if record:
        yield from _entries(record, f"{place}, line {first_line}")


def is_csv_header(cells: list[str]) -> bool:
    keys = set(map(_key, cells))
    return {"EPOCH", "MEAN_MOTION"} <= keys or {"1", "2"} <= set(map(_line_number, keys))


def csv_entries(table: Table, place: str) -> Iterator[Entry]:
    last_key = _key(table.header[-1])
    for number, row in zip(table.row_numbers, table.rows, strict=True):
        # A row that was cut may end in half a number, so its last cell does not count.
        is_cut = last_key and len(row) < len(table.header)
        yield from _entries(
            dict(list(row.items())[:-1]) if is_cut and len(row) > 1 else row, f"{place}, line {number}"
        )


def _json_records(value: Any) -> list[dict[str, Any]]:
    """A list of records, one record, an object that wraps the list, or TLEs under their names."""
    if isinstance(value, list):
        if tle_text([value]):
            return [{"TLE": value}]
        return [each if isinstance(each, dict) else {"TLE": each} for each in value]
    if not isinstance(value, dict) or "EPOCH" in map(_key, value):
        return [value if isinstance(value, dict) else {}]
    if _is_one_record(value):
        return [value]
    by_name = [
        {"NAME": key, **inner} if isinstance(inner, dict) else {"NAME": key, "TLE": inner}
        for key, inner in value.items()
    ]
    if with_tles := [record for record in by_name if tle_text(record.values())]:
        return with_tles
    return _json_records(next((inner for inner in value.values() if isinstance(inner, list)), []))


def _is_one_record(value: dict[str, Any]) -> bool:
    """Whether it holds a TLE under keys that are no satellites' names."""
    keys = [_key(key) for key in value]
    lines = [count for inner in value.values() if (count := len(tle_text([inner]).splitlines()))]
    is_named = len(lines) == 1 and any(key in _NAME_KEYS for key in keys)
    return bool(lines) and (is_named or 1 in lines or any(key in _TLE_KEYS for key in keys))


def _line_number(key: str) -> str:
    """Which line of a TLE a key names, if any."""
    return found[1] if (found := _LINE_KEY.fullmatch(key)) else ""


@lru_cache(maxsize=256)
def _key(name: str) -> str:
    return fold(name).upper()


def _entries(record: Mapping[str, Any], where: str) -> Iterator[Entry]:
    """A record's own elements, or else the TLEs that it holds."""
    fields = {_key(key): value for key, value in record.items()}
    is_whole = all(fields.get(key) not in (None, "") for key in ("EPOCH", *_NUMBER_KEYS.values()))
    if not is_whole and (text := tle_text(fields.values()) or tle_text(_nested(fields).values())):
        yield from embedded_entries(text, _name_beside_tle(fields), where)
        return
    number = catalogue_number(_text(fields, "NORAD_CAT_ID"))
    name = _text(fields, "OBJECT_NAME") or (_text(fields, "OBJECT_ID") if number is None else str(number))
    yield Entry(name, number, partial(_parse, fields, name or "unnamed", number, where))


def _nested(fields: Mapping[str, Any]) -> dict[str, Any]:
    return {
        _key(key): each for inner in fields.values() if isinstance(inner, dict) for key, each in inner.items()
    }


def _name_beside_tle(fields: Mapping[str, Any]) -> str:
    fields = {**_nested(fields), **fields}
    keys = [*_NAME_KEYS[:1], *(key for key in fields if _line_number(key) == "0"), *_NAME_KEYS[1:]]
    names = (_text(fields, key) for key in keys if isinstance(fields.get(key), str))
    return next(filter(None, names), "").removeprefix("0 ")


def _parse(fields: Mapping[str, Any], name: str, number: int | None, where: str) -> ElementSet:
    for key, allowed in _CONVENTIONS.items():
        if _text(fields, key).upper() not in ("", *allowed):
            raise InputError(
                f"{where}: {key} is {quote(_text(fields, key))}, but SGP4 needs {allowed[0]}. "
                "Use elements that were made for SGP4."
            )
    if number is None and _text(fields, "NORAD_CAT_ID"):
        raise InputError(f"{where}: NORAD_CAT_ID {quote(fields['NORAD_CAT_ID'])} is no catalogue number.")
    epoch = _epoch(fields, where)
    numbers: dict[str, Any] = {
        field: _value(fields, key, _number, where) for field, key in _NUMBER_KEYS.items()
    }
    return checked(ElementSet(name, number, epoch, **numbers, source=where))


def _epoch(fields: Mapping[str, Any], where: str) -> datetime:
    """A second is 7 km of track, so its fraction is taken from wherever the record keeps it."""
    epoch = _value(fields, "EPOCH", parse_time, where)
    if _text(fields, "EPOCH_MICROSECONDS"):  # Space-Track's `tle` classes
        microseconds = _value(fields, "EPOCH_MICROSECONDS", parse_number, where)
        disagrees = epoch.microsecond and microseconds and abs(epoch.microsecond - microseconds) > 1000
        if disagrees or not 0 <= microseconds < 1e6:
            raise InputError(
                f"{where}: EPOCH_MICROSECONDS is {microseconds:.0f}, which cannot be the fraction of EPOCH "
                f"{quote(fields['EPOCH'])}. Put the whole time in EPOCH, and remove EPOCH_MICROSECONDS."
            )
        return epoch.replace(microsecond=epoch.microsecond or int(microseconds))
    if not epoch.microsecond:
        for entry in embedded_entries(tle_text(fields.values()), "", where):
            with suppress(InputError):
                if abs((exact := entry.parse().epoch) - epoch) < timedelta(seconds=1):
                    return exact
    return epoch


def _value(fields: Mapping[str, Any], key: str, parse: Callable[[Any], _Value], where: str) -> _Value:
    if not _text(fields, key):
        raise InputError(
            f"{where}: {key} is missing, so the record is cut short or is no OMM. Copy it again."
        )
    try:
        return parse(fields[key])
    except ValueError as error:
        raise InputError(f"{where}, {key}: {error}.") from None


def _number(value: Any) -> float:
    """No element reaches a thousand, so a comma can only be a decimal mark."""
    return parse_number(value.replace(",", ".") if isinstance(value, str) else value)


def _text(fields: Mapping[str, Any], key: str) -> str:
    value = fields.get(key)
    return "" if value is None else tidy_name(str(value))
