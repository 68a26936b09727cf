"""GeoJSON's geometry objects and its `crs` member, whether in a file of their own or in a table's cell."""

import re
from collections.abc import Sequence
from typing import Any

import shapely

from swathplan.errors import InputError
from swathplan.geometry.targets.formats.outlines import line, polygon
from swathplan.reading.hints import quote

# A compound CRS lists its horizontal part first, as in EPSG:32632+5773.
_CRS_CODE = re.compile(r"(EPSG|ESRI|IGNF|OGC)(?::|:[\d.]*:|/[\d.]+/|\.xml#)(\w{1,20})(?:$|[,+&])", re.I)
_GEOMETRIES = ("point", "linestring", "polygon", "geometrycollection")


def kind_of(item: dict[str, Any]) -> str:
    return str(item.get("type")).lower()


def shape(geometry: Any) -> shapely.Geometry | None:
    if not geometry:
        return None
    kind = kind_of(geometry)
    if kind.removeprefix("multi") not in _GEOMETRIES:
        raise ValueError(f"{quote(geometry.get('type'))} is no type of geometry")
    if kind == "geometrycollection":
        return shapely.GeometryCollection([shape(member) for member in geometry["geometries"]])
    coordinates = geometry["coordinates"]
    if kind.startswith("multi"):
        return shapely.GeometryCollection([_simple_shape(kind[5:], part) for part in coordinates or ()])
    return _simple_shape(kind, coordinates)


def _simple_shape(kind: str, coordinates: Any) -> shapely.Geometry | None:
    if coordinates is None or coordinates == []:
        return None
    if kind == "point":
        return shapely.points(_positions([coordinates])[0])
    return (
        line(_positions(coordinates)) if kind == "linestring" else polygon(list(map(_positions, coordinates)))
    )


def _positions(positions: Sequence[Any]) -> list[tuple[float, float]]:
    if not all(type(position) is list and 2 <= len(position) <= 4 for position in positions):
        raise ValueError("its coordinates are not [longitude, latitude] pairs, nested as its type needs")
    return [(float(position[0]), float(position[1])) for position in positions]


def crs(items: list[dict[str, Any]], place: str) -> str | None:
    """The member of 2008's GeoJSON. Only a code is taken: a link or a path would be another file."""
    holders = [*items, *(item["geometry"] for item in items if isinstance(item.get("geometry"), dict))]
    codes = {_crs_code(holder["crs"], place) for holder in holders if holder.get("crs")}
    if len(codes) > 1:
        raise InputError(f"{place}: its features are in several CRSs. Export them in one.")
    return codes.pop() if codes else None


def _crs_code(member: Any, place: str) -> str:
    match member:
        case {"properties": {"name": str(name)}} | str(name):
            code = _CRS_CODE.search(name[-200:])
        case {"properties": {"code": int(number)}}:
            code = _CRS_CODE.search(f"EPSG:{number}")
        case _:
            code = None
    if not code:
        raise InputError(
            f'{place}: its "crs" is not a code such as EPSG:4326, and links are not followed. '
            "Delete it, and give `crs` in the scenario."
        )
    return f"{code[1].upper()}:{code[2]}"
