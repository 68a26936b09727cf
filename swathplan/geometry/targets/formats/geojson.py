"""GeoJSON: a collection, a feature, a bare geometry, or a list or lines of these."""

import re
from collections.abc import Sequence
from typing import Any

import shapely

from swathplan.errors import InputError
from swathplan.geometry.targets.formats import gdal
from swathplan.geometry.targets.formats.outlines import line, polygon
from swathplan.geometry.targets.formats.tabular import records_layer
from swathplan.geometry.targets.layer import Layer, Options, choose_layers, shapes_one_by_one
from swathplan.reading.hints import quote

_CRS_CODE = re.compile(r"(EPSG|ESRI|IGNF|OGC)(?::|:[\d.]*:|/[\d.]+/|\.xml#)(\w{1,20})$", re.IGNORECASE)
_GEOMETRIES = ("point", "linestring", "polygon", "geometrycollection")


def json_layers(values: list[Any], stem: str, place: str, options: Options) -> list[Layer]:
    """Besides GeoJSON, JSON may be TopoJSON, Esri's own form, or plain records with coordinates."""
    items = [item for value in values for item in (value if isinstance(value, list) else [value])]
    if not items or not all(isinstance(item, dict) for item in items):
        raise InputError(
            f'{place}: this JSON is not GeoJSON, whose objects have a "type", such as "Polygon".'
        )
    first = items[0]
    if _kind(first) == "topology":
        return gdal.json_layers("TopoJSON", first, _crs(items, place), place, options)
    if "features" in first and ("geometryType" in first or "spatialReference" in first):
        return gdal.json_layers("ESRIJSON", first, _esri_crs(first), place, options)
    choose_layers([stem, str(first.get("name", stem))], options.layers or [stem], place)
    if not ({"features", "geometry", "coordinates", "geometries"} & first.keys()) or isinstance(
        first.get("geometry"), str
    ):
        return [records_layer(items, place, options)]
    features = [feature for item in items for feature in _features(item, place)]
    layer = Layer(place, _rows(features, place), crs=_crs(items, place))
    layer.shapes = lambda rows: shapes_one_by_one(
        layer, rows, lambda row: _shape(features[row].get("geometry"))
    )
    return [layer]


def _kind(item: dict[str, Any]) -> str:
    return str(item.get("type")).lower()


def _features(item: dict[str, Any], place: str) -> list[dict[str, Any]]:
    features = item.get("features", [item])
    if not isinstance(features, list) or not all(isinstance(feature, dict | None) for feature in features):
        raise InputError(f'{place}: "features" should be a list of objects. Export the file again.')
    return [_as_feature(feature or {}, place) for feature in features]


def _as_feature(item: dict[str, Any], place: str) -> dict[str, Any]:
    if "features" in item:
        raise InputError(f"{place}: it has a FeatureCollection inside another. Merge them into one.")
    return {**item, "geometry": item} if "coordinates" in item or "geometries" in item else item


def _rows(features: list[dict[str, Any]], place: str) -> list[dict[str, Any]]:
    rows = [feature.get("properties") or {} for feature in features]
    for number, (row, feature) in enumerate(zip(rows, features, strict=True), 1):
        if not isinstance(row, dict):
            raise InputError(f'{place}, feature {number}: "properties" should be an object.')
        if feature.get("id") is not None:
            # Exporters number the features; such a count says less than a name does.
            rivals = {"id", "name"} if str(feature["id"]).isdigit() else {"id"}
            if not any(key.lower() in rivals for key in row):
                row["id"] = feature["id"]
    return rows


def _shape(geometry: Any) -> shapely.Geometry | None:
    if not geometry:
        return None
    kind = _kind(geometry)
    if kind.removeprefix("multi") not in _GEOMETRIES:
        raise ValueError(f"{quote(geometry.get('type'))} is no type of geometry")
    if kind == "geometrycollection":
        return shapely.GeometryCollection([_shape(member) for member in geometry["geometries"]])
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


def _crs(items: list[dict[str, Any]], place: str) -> str | None:
    """The member of 2008's GeoJSON. Only a code is taken: a link or a path would be another file."""
    holders = [*items, *(item["geometry"] for item in items if isinstance(item.get("geometry"), dict))]
    codes = {_crs_code(holder["crs"], place) for holder in holders if holder.get("crs")}
    if len(codes) > 1:
        raise InputError(f"{place}: its features are in several CRSs. Export them in one.")
    return codes.pop() if codes else None


def _crs_code(member: Any, place: str) -> str:
    match member:
        case {"properties": {"name": str(name)}} | str(name):
            code = _CRS_CODE.search(name[-60:])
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


def _esri_crs(item: dict[str, Any]) -> str | None:
    match item.get("spatialReference"):
        case {"latestWkid": int(code)} | {"wkid": int(code)}:
            return f"{'ESRI' if code > 32_767 else 'EPSG'}:{code}"
        case {"wkt": str(wkt)}:
            return wkt
    return None
