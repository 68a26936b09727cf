"""CCSDS Orbit Mean-elements Messages, as CelesTrak and Space-Track serve them."""

import re
from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache, partial
from typing import Any, TypeVar

from swathplan.errors import InputError
from swathplan.orbits.elements import ElementSet
from swathplan.orbits.formats.entry import Entry, catalogue_number, checked, tidy_name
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
    "EPHEMERIS_TYPE": ("0", "0.0", "1", "2", "3", "SGP4", "SGP"),
}
_UNIT = re.compile(r"\[[^\[\]]*\]$")
_Value = TypeVar("_Value")


def json_entries(text: str, place: str) -> Iterator[Entry]:
    records = [record for value in parse_json(text, place) for record in _json_records(value)]
    for number, record in enumerate(records, 1):
        yield _entry(record if isinstance(record, dict) else {}, f"{place}, record {number}")


def xml_entries(text: str, place: str) -> Iterator[Entry]:
    root = parse_xml(text, place)
    for number, message in enumerate(root.findall(".//segment"), 1):
        yield _entry({field.tag: field.text for field in message.iter()}, f"{place}, record {number}")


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
            yield _entry(record, f"{place}, line {first_line}")
            record = {}
        if not record:
            first_line = number
        record[key] = _UNIT.sub("", value.strip()) if key in _NUMBER_KEYS.values() else value
    if record:
        yield _entry(record, f"{place}, line {first_line}")


def is_csv_header(cells: list[str]) -> bool:
    return {"EPOCH", "MEAN_MOTION"} <= set(map(_key, cells))


def csv_entries(table: Table, place: str) -> Iterator[Entry]:
    last_key = _key(table.header[-1])
    for number, row in zip(table.row_numbers, table.rows, strict=True):
        # A row that was cut may end in half a number, so its last cell does not count.
        is_cut = last_key and len(row) < len(table.header)
        yield _entry(
            dict(list(row.items())[:-1]) if is_cut and len(row) > 1 else row, f"{place}, line {number}"
        )


def _json_records(value: Any) -> list[Any]:
    """A list of records, one record, or an object that wraps the list."""
    if isinstance(value, dict) and "EPOCH" not in map(_key, value):
        return next((inner for inner in value.values() if isinstance(inner, list)), [])
    return value if isinstance(value, list) else [value]


@lru_cache(maxsize=256)
def _key(name: str) -> str:
    return fold(name).upper()


def _entry(record: Mapping[str, Any], where: str) -> Entry:
    fields = {_key(key): value for key, value in record.items()}
    number = catalogue_number(_text(fields, "NORAD_CAT_ID"))
    name = _text(fields, "OBJECT_NAME") or (_text(fields, "OBJECT_ID") if number is None else str(number))
    return Entry(name, number, partial(_parse, fields, name or "unnamed", number, where))


def _parse(fields: Mapping[str, Any], name: str, number: int | None, where: str) -> ElementSet:
    for key, allowed in _CONVENTIONS.items():
        if _text(fields, key).upper() not in ("", *allowed):
            raise InputError(
                f"{where}: {key} is {quote(_text(fields, key))}, but SGP4 needs {allowed[0]}. "
                "Use elements that were made for SGP4."
            )
    if number is None and _text(fields, "NORAD_CAT_ID"):
        raise InputError(f"{where}: NORAD_CAT_ID {quote(fields['NORAD_CAT_ID'])} is no catalogue number.")
    epoch = _value(fields, "EPOCH", parse_time, where)
    numbers: dict[str, Any] = {
        field: _value(fields, key, _number, where) for field, key in _NUMBER_KEYS.items()
    }
    return checked(ElementSet(name, number, epoch, **numbers, source=where))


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
