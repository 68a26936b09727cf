"""Tables whose rows have coordinates or geometry: CSV, Excel, and plain records."""

import re
from collections.abc import Mapping, Sequence
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
import shapely

from swathplan.errors import InputError
from swathplan.geometry.targets.formats.cells import WKT_START, cell_shapes, embedded_crs
from swathplan.geometry.targets.formats.headers import is_header, is_sure_header, place_columns
from swathplan.geometry.targets.layer import Layer, Options, choose_layers, is_blank
from swathplan.geometry.targets.repair import Shapes
from swathplan.reading.archives import Archive
from swathplan.reading.hints import quote
from swathplan.reading.numbers import decimal_mark, parse_degrees, parse_number
from swathplan.reading.tables import Table, read_delimited

_HEADER_MEND = (
    'Add a header with `lon` and `lat`, or `wkt`; or name yours, as in columns = { lon = "E", lat = "N" }.'
)


def text_layer(text: str, place: str, options: Options) -> Layer:
    """Delimited text, or a file of nothing but WKT."""
    if WKT_START.match(text.lstrip()):
        shapes = re.split(r"(?<=\))[ \t]*\n\s*(?=[A-Za-z])", text.strip())
        return records_layer([{"wkt": shape} for shape in shapes], place, Options())
    table = read_delimited(text, place, partial(is_sure_header, options), partial(is_header, options))
    if table is None:
        first_line = text.lstrip()[:200].partition("\n")[0]
        raise InputError(f"{place}: {_lacks(options)}; it begins {quote(first_line)}. {_HEADER_MEND}")
    return _table_layer(table, place, "line", options)


def workbook_layers(archive: Archive, options: Options) -> list[Layer]:
    from swathplan.reading.workbooks import read_workbook  # openpyxl is slow to import

    tables = read_workbook(archive, partial(is_sure_header, options), partial(is_header, options))
    if not tables:
        raise InputError(f"{archive.place}: in every sheet, {_lacks(options)}. {_HEADER_MEND}")
    chosen = choose_layers(list(tables), options.layers, archive.place)
    return [_table_layer(tables[name], f"{archive.place}, sheet {name!r}", "row", options) for name in chosen]


def records_layer(records: Sequence[Mapping[str, Any]], place: str, options: Options) -> Layer:
    return _with_shapes(Layer(place, records, unit="row"), options)


def _table_layer(table: Table, place: str, unit: str, options: Options) -> Layer:
    layer = Layer(place, table.rows, unit=unit, row_numbers=table.row_numbers, columns=table.header)
    return _with_shapes(layer, options)


def _lacks(options: Options) -> str:
    named = [quote(name) for name in (options.lon, options.lat, options.wkt) if name]
    return f"no header names {' and '.join(named) or 'the coordinates'}"


def _with_shapes(layer: Layer, options: Options) -> Layer:
    if not is_header(options, layer.columns):
        raise InputError(f"{layer.place}: it has no geometry, and {_lacks(options)}. {_HEADER_MEND}")
    columns = layer.place_columns = place_columns(layer, options)
    if len(columns) == 1:
        layer.crs = embedded_crs(layer, columns[0])
        layer.shapes = partial(cell_shapes, layer, columns[0])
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
