"""GeoJSON: a collection, a feature, a bare geometry, or a list or lines of these."""

from typing import Any

from swathplan.errors import InputError
from swathplan.geometry.targets.formats import gdal
from swathplan.geometry.targets.formats.geojson_shapes import crs, kind_of, shape
from swathplan.geometry.targets.formats.tabular import records_layer
from swathplan.geometry.targets.layer import Layer, Options, choose_layers, shapes_one_by_one


def json_layers(values: list[Any], stem: str, place: str, options: Options) -> list[Layer]:
    """Besides GeoJSON, JSON may be TopoJSON, Esri's own form, or plain records with coordinates."""
    items = [item for value in values for item in (value if isinstance(value, list) else [value])]
    if not items or not all(isinstance(item, dict) for item in items):
        raise InputError(
            f'{place}: this JSON is not GeoJSON, whose objects have a "type", such as "Polygon".'
        )
    first = items[0]
    if kind_of(first) == "topology":
        return gdal.json_layers("TopoJSON", first, crs(items, place), place, options)
    if "features" in first and ("geometryType" in first or "spatialReference" in first):
        return gdal.json_layers("ESRIJSON", first, _esri_crs(first), place, options)
    choose_layers([stem, str(first.get("name", stem))], options.layers or [stem], place)
    if not ({"features", "geometry", "coordinates", "geometries"} & first.keys()) or isinstance(
        first.get("geometry"), str
    ):
        return [records_layer(items, place, options)]
    features = [feature for item in items for feature in _features(item, place)]
    layer = Layer(place, _rows(features, place), crs=crs(items, place))
    layer.shapes = lambda rows: shapes_one_by_one(
        layer, rows, lambda row: shape(features[row].get("geometry"))
    )
    return [layer]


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


def _esri_crs(item: dict[str, Any]) -> str | None:
    match item.get("spatialReference"):
        case {"latestWkid": int(code)} | {"wkid": int(code)}:
            return f"{'ESRI' if code > 32_767 else 'EPSG'}:{code}"
        case {"wkt": str(wkt)}:
            return wkt
    return None
