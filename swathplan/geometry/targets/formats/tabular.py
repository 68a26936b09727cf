"""Tables whose rows have coordinates or WKT: CSV, Excel, and plain records."""

import re
from collections.abc import Mapping, Sequence
from functools import partial
from itertools import accumulate, islice
from typing import Any

import numpy as np
import shapely

from swathplan.errors import InputError
from swathplan.geometry.targets.layer import Layer, Options, choose_layers, is_blank, shapes_one_by_one
from swathplan.geometry.targets.repair import Shapes
from swathplan.reading import limits
from swathplan.reading.archives import Archive
from swathplan.reading.hints import quote
from swathplan.reading.numbers import decimal_mark, parse_degrees, parse_number
from swathplan.reading.tables import Table, fold, read_delimited

_UNITS = ("", "_deg", "_degrees", "_dd", "_wgs84", "_m")
_HEADERS = {  # best first
    "wkt": ("wkt", "wkt_geom", "geometry", "geom", "the_geom"),
    "lon": (
        *(name + unit for name in ("lon", "longitude", "lng", "long", "x", "easting") for unit in _UNITS),
        *("point_x", "x_coord", "xcoord", "decimallongitude"),
    ),
    "lat": (
        *(name + unit for name in ("lat", "latitude", "y", "northing") for unit in _UNITS),
        *("point_y", "y_coord", "ycoord", "decimallatitude"),
    ),
}
_WKT_START = re.compile(
    r"(?:SRID=(\d{1,6}); *)?"
    r"(?=(?:(?:MULTI)?(?:POINT|LINESTRING|POLYGON)|GEOMETRYCOLLECTION) *+[ZM]*+ *+(?:\(|EMPTY))",
    re.IGNORECASE,
)
_HEADER_MEND = (
    'Add a header with `lon` and `lat`, or `wkt`; or name yours, as in columns = { lon = "E", lat = "N" }.'
)


def text_layer(text: str, place: str, options: Options) -> Layer:
    """Delimited text, or a file of nothing but WKT."""
    if _WKT_START.match(text.lstrip()):
        shapes = re.split(r"(?<=\))[ \t]*\n\s*(?=[A-Za-z])", text.strip())
        return records_layer([{"wkt": shape} for shape in shapes], place, Options())
    table = read_delimited(text, place, partial(_is_header, options))
    if table is None:
        first_line = text.lstrip()[:200].partition("\n")[0]
        raise InputError(f"{place}: {_lacks(options)}; it begins {quote(first_line)}. {_HEADER_MEND}")
    return _table_layer(table, place, "line", options)


def workbook_layers(archive: Archive, options: Options) -> list[Layer]:
    from swathplan.reading.workbooks import read_workbook  # openpyxl is slow to import

    tables = read_workbook(archive, partial(_is_header, options))
    if not tables:
        raise InputError(f"{archive.place}: in every sheet, {_lacks(options)}. {_HEADER_MEND}")
    chosen = choose_layers(list(tables), options.layers, archive.place)
    return [_table_layer(tables[name], f"{archive.place}, sheet {name!r}", "row", options) for name in chosen]


def records_layer(records: Sequence[Mapping[str, Any]], place: str, options: Options) -> Layer:
    return _with_shapes(Layer(place, records, unit="row"), options)


def _table_layer(table: Table, place: str, unit: str, options: Options) -> Layer:
    layer = Layer(place, table.rows, unit=unit, row_numbers=table.row_numbers, columns=table.header)
    return _with_shapes(layer, options)


def _is_header(options: Options, cells: list[str]) -> bool:
    return bool(_place_headers(cells, options))


def _place_headers(cells: Sequence[str], options: Options) -> list[str]:
    """The name of the WKT column, or those of the two coordinates, or nothing."""
    present = set(map(fold, cells))
    wkt, lon, lat = (
        next((name for name in ([own] if own else _HEADERS[key]) if fold(name) in present), None)
        for key, own in (("wkt", options.wkt), ("lon", options.lon), ("lat", options.lat))
    )
    if wkt and not (options.lon or options.lat):
        return [wkt]
    return [lon, lat] if lon and lat and not options.wkt else []


def _lacks(options: Options) -> str:
    named = [quote(name) for name in (options.lon, options.lat, options.wkt) if name]
    return f"no header names {' and '.join(named) or 'the coordinates'}"


def _with_shapes(layer: Layer, options: Options) -> Layer:
    columns = [layer.require(name, "columns") for name in _place_headers(layer.columns, options)]
    if not columns:
        raise InputError(f"{layer.place}: it has no geometry, and {_lacks(options)}. {_HEADER_MEND}")
    if len(columns) == 1:
        layer.crs = _embedded_crs(layer, columns[0])
        layer.shapes = partial(_wkt_shapes, layer, columns[0])
    else:
        layer.decimal_mark = decimal_mark(
            row.get(name) for row in islice(layer.rows, 1_000) for name in columns
        )
        layer.shapes = partial(_points, layer, columns[0], columns[1])
    return layer


def _points(layer: Layer, lon: str, lat: str, rows: Sequence[int]) -> Shapes:
    xy = np.full((len(rows), 2), np.nan)
    for index, row in enumerate(rows):
        cells = layer.rows[row].get(lon), layer.rows[row].get(lat)
        if not all(map(is_blank, cells)):
            for axis, (column, hemispheres) in enumerate(((lon, "EW"), (lat, "NS"))):
                try:
                    xy[index, axis] = _coordinate(cells[axis], hemispheres, layer.decimal_mark)
                except ValueError as error:
                    raise InputError(f"{layer.locate(row)}, column {quote(column)}: {error}.") from None
    points = shapely.points(np.nan_to_num(xy))
    points[np.isnan(xy[:, 0])] = None
    return points


def _coordinate(cell: Any, hemispheres: str, mark: str | None) -> float:
    if is_blank(cell):
        raise ValueError("it is empty, though the other coordinate is not")
    try:
        return parse_degrees(cell, hemispheres)
    except ValueError as complaint:
        try:
            return parse_number(cell, mark)  # metres, with their thousands marked
        except ValueError:
            raise complaint from None


def _embedded_crs(layer: Layer, column: str) -> str | None:
    """PostGIS begins each cell with its SRID."""
    starts = (_WKT_START.match(cell) for row in layer.rows if isinstance(cell := row.get(column), str))
    codes = {start[1] for start in starts if start and start[1]} - {"0"}
    if len(codes) > 1:
        raise InputError(f"{layer.place}: its rows are in several CRSs. Export them in one.")
    return f"EPSG:{codes.pop()}" if codes else None


def _wkt_shapes(layer: Layer, column: str, rows: Sequence[int]) -> Shapes:
    cells = {row: layer.rows[row].get(column) for row in rows}
    limits.VERTICES.check(
        sum(cell.count(",") for cell in cells.values() if isinstance(cell, str)), layer.place
    )
    return shapes_one_by_one(layer, rows, lambda row: _wkt_shape(cells[row]))


def _wkt_shape(cell: Any) -> shapely.Geometry | None:
    if is_blank(cell):
        return None
    if isinstance(cell, shapely.Geometry):
        return cell
    text = str(cell).replace("\xa0", " ").strip()
    start = _WKT_START.match(text)
    if not start:
        raise ValueError(f"{quote(text)} is not WKT, such as POINT (12.5 41.9)")
    # GEOS parses by recursion, and would overflow its stack.
    depths = accumulate(1 if bracket == "(" else -1 for bracket in re.findall(r"[()]", text))
    if max(depths, default=0) > limits.NESTING.most:
        raise ValueError(f"it is over the limit of {limits.NESTING.most} {limits.NESTING.unit}")
    if len(text) == 32_767 and not text.endswith(")"):
        raise ValueError("Excel has cut the WKT at 32,767 characters")
    return shapely.from_wkt(text[start.end() :], on_invalid="fix") or shapely.from_wkt(text[start.end() :])
