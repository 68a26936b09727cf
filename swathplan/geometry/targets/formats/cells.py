"""Geometry in the cells of a table: WKT, WKB or GeoJSON, each with or without its CRS."""

import json
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

import shapely

from swathplan.errors import InputError
from swathplan.geometry.targets.formats import gdal, geojson_shapes, wkb
from swathplan.geometry.targets.layer import Layer, is_blank, shapes_one_by_one
from swathplan.geometry.targets.repair import Shapes
from swathplan.reading import limits
from swathplan.reading.hints import quote

_CURVES = "CIRCULARSTRING|COMPOUNDCURVE|CURVEPOLYGON|MULTICURVE|MULTISURFACE"
WKT_START = re.compile(
    r"(?:SRID=(\d{1,6}); *)?"
    rf"(?=(?:(?:MULTI)?(?:POINT|LINESTRING|POLYGON)|GEOMETRYCOLLECTION|LINEARRING|{_CURVES})"
    r"\s*+[ZM]*+\s*+(?:\(|EMPTY))",
    re.IGNORECASE,
)
_CURVED = re.compile(_CURVES, re.IGNORECASE)
_ARCS = re.compile(r"CIRCULARSTRING[ZM\s]*+\([^()]*+", re.IGNORECASE)
_HEX_WKB = re.compile(r"(?:\\x|0x)?(0[01][0-9a-f]{16,}+)", re.IGNORECASE)
_GEOJSON = re.compile(r'\{.*?"(?:type|coordinates|geometry|features)"', re.DOTALL)
_EXCEL_CELL_LENGTH = 32_767


def is_geometry(cell: object) -> bool:
    """Whether a cell looks like geometry, sound or not."""
    if isinstance(cell, str):
        text = _tidy(cell)
        return bool(_GEOJSON.match(text) or WKT_START.match(text) or _HEX_WKB.fullmatch(text))
    return isinstance(cell, shapely.Geometry | bytes | dict)


def is_point(cell: object) -> bool:
    with suppress(ValueError, TypeError, LookupError, AttributeError, shapely.errors.ShapelyError):
        return isinstance(_shape_or_curve(cell), shapely.Point)
    return False


def embedded_crs(layer: Layer, column: str) -> str | None:
    """The CRS that the cells name, as PostGIS and Earth Engine write them."""
    codes = {_crs(row.get(column), layer.place) for row in layer.rows} - {None, "EPSG:0"}
    if len(codes) > 1:
        raise InputError(f"{layer.place}: its rows are in several CRSs. Export them in one.")
    return codes.pop() if codes else None


def cell_shapes(layer: Layer, column: str, rows: Sequence[int]) -> Shapes:
    cells = {row: layer.rows[row].get(column) for row in rows}
    limits.VERTICES.check(sum(map(_vertices, cells.values())), layer.place)
    shapes = shapes_one_by_one(layer, rows, lambda row: _shape_or_curve(cells[row]))
    curves = {row: shape for row, shape in zip(rows, shapes, strict=True) if isinstance(shape, _Curve)}
    if not curves:
        return shapes
    arc_points = sum(curve.arc_points for curve in curves.values())
    blobs = gdal.straightened([curve.text for curve in curves.values()], arc_points, layer.place)
    straight = dict(zip(curves, blobs, strict=True))
    shapes[[row in curves for row in rows]] = shapes_one_by_one(
        layer, list(curves), lambda row: _straight_shape(straight[row], layer.place)
    )
    return shapes


@dataclass
class _Curve:
    """WKT or hex WKB of a type that shapely cannot hold."""

    text: str
    arc_points: int


def _shape_or_curve(cell: Any) -> shapely.Geometry | _Curve | None:
    if is_blank(cell):
        return None
    if isinstance(cell, shapely.Geometry):
        return cell
    if isinstance(cell, bytes):
        return _from_wkb(cell)
    if isinstance(cell, dict):
        return _from_geojson(cell)
    text = _tidy(str(cell))
    if len(text) == _EXCEL_CELL_LENGTH and not text.endswith((")", "}")):
        raise ValueError("Excel has cut the cell at 32,767 characters")
    if start := WKT_START.match(text):
        return _from_wkt(text[start.end() :])
    if digits := _HEX_WKB.fullmatch(text):
        return _from_wkb(bytes.fromhex(digits[1][: len(digits[1]) // 2 * 2]))
    if text.startswith("{"):
        return _from_geojson(_json(text))
    raise ValueError(f"{quote(text)} is not WKT, such as POINT (12.5 41.9), nor hex WKB or GeoJSON")


def _from_wkt(text: str) -> shapely.Geometry | _Curve:
    _check_nesting(text)
    if not _CURVED.search(text):
        return shapely.from_wkt(text, on_invalid="fix") or shapely.from_wkt(text)
    if stray := re.search(r"[^A-Za-z0-9\s.,()+-]", text):
        raise ValueError(f"WKT cannot hold {quote(stray[0])}")
    return _Curve(" ".join(text.split()), sum(arc.count(",") for arc in _ARCS.findall(text)))


def _from_wkb(blob: bytes) -> shapely.Geometry | _Curve | None:
    try:
        return wkb.shape_from_wkb(blob)
    except wkb.CurvedError as curved:
        return _Curve(blob.hex(), curved.arc_points)


def _from_geojson(value: dict[str, Any]) -> shapely.Geometry | None:
    features = value.get("features", [value])
    shapes = [geojson_shapes.shape(feature.get("geometry", feature)) for feature in features]
    return shapes[0] if len(shapes) == 1 else shapely.GeometryCollection(shapes)


def _straight_shape(blob: bytes | None, place: str) -> shapely.Geometry | None:
    if blob is None:
        raise ValueError("its curves are malformed or cut short")
    return gdal.straight_shape(blob, place)


def _json(text: str) -> Any:
    _check_nesting(text)
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise ValueError(f"it is not valid JSON ({error.msg}, character {error.pos + 1})") from None


def _check_nesting(text: str) -> None:
    """The parsers work by recursion, and would overflow their stacks."""
    depths = accumulate(1 if bracket in "([{" else -1 for bracket in re.findall(r"[][(){}]", text))
    if max(depths, default=0) > limits.NESTING.most:
        raise ValueError(f"it is over the limit of {limits.NESTING.most} {limits.NESTING.unit}")


def _crs(cell: object, place: str) -> str | None:
    if isinstance(cell, str):
        text = _tidy(cell)
        if start := WKT_START.match(text):
            return start[1] and f"EPSG:{start[1]}"
        with suppress(ValueError):  # A broken cell is reported with its row, if that row is wanted.
            if digits := _HEX_WKB.match(text[:20]):
                cell = bytes.fromhex(digits[1][:18])
            elif text.startswith("{") and '"crs"' in text:
                cell = _json(text)
    if isinstance(cell, bytes):
        return f"EPSG:{wkb.srid(cell)}"
    return geojson_shapes.crs([cell], place) if isinstance(cell, dict) else None


def _vertices(cell: object) -> int:
    """An estimate, ahead of parsing. WKB takes no more memory as a shape than as a cell."""
    return cell.count(",") // (2 if cell.startswith("{") else 1) if isinstance(cell, str) else 0


def _tidy(text: str) -> str:
    return text.replace("\xa0", " ").strip()
