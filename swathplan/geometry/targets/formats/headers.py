"""Which columns of a table hold the place: one of geometry, or a pair of coordinates."""

import re
from collections.abc import Sequence
from itertools import islice, product

from swathplan.errors import InputError, warn
from swathplan.geometry.targets.formats.cells import is_geometry, is_point
from swathplan.geometry.targets.layer import Layer, Options, is_blank
from swathplan.reading.hints import listing, quote
from swathplan.reading.numbers import parse_degrees
from swathplan.reading.tables import fold

_UNITS = ("_deg", "_degrees", "_dd", "_wgs84", "_m")
_SAMPLED_CELLS = 100


def _with_units(*names: str) -> tuple[str, ...]:
    return tuple(name + unit for name in names for unit in ("", *_UNITS))


# Names that go together, best first. A bare X or y is often something else, such as R's row counter.
_PAIRS = (
    (
        _with_units("lon", "longitude", "lng", "long", "decimallongitude", "longtitude", "longitud"),
        _with_units("lat", "latitude", "decimallatitude", "lattitude", "latitud"),
    ),
    (("x",), ("y",)),
    (tuple("x" + unit for unit in _UNITS), tuple("y" + unit for unit in _UNITS)),
    (_with_units("easting"), _with_units("northing")),
    (("point_x", "x_coord", "xcoord"), ("point_y", "y_coord", "ycoord")),
)
_LONS, _LATS = (tuple(name for pair in _PAIRS for name in pair[axis]) for axis in range(2))
_BARE = ("x", "y")
_HINTS_AT_A_COORDINATE = re.compile(r"(?:^|_)(?:lon|long|lng|lat)(?:_|$)|long?t?itud|latt?itud")
_GEOMETRY = ("wkt", "wkt_geom", "geometry", "geom", "the_geom")
_SPARE_GEOMETRY = (  # read only where there are no coordinates
    *(".geo", "geojson", "geo_json", "geo_shape", "st_asgeojson"),
    *("wkb", "ewkb", "wkb_geometry", "ewkt", "geometry_wkt", "geom_wkt", "st_astext"),
)


def is_header(
    options: Options, cells: Sequence[str], geometry: Sequence[str] = _GEOMETRY + _SPARE_GEOMETRY
) -> bool:
    """Whether a row names a place. Whether its coordinates go together is asked later."""
    if options.wkt and not (options.lon or options.lat):
        return bool(_present([options.wkt], cells))
    if not (options.lon or options.lat) and _present(geometry, cells):
        return True
    return not options.wkt and all(_coordinate_names(cells, options))


def is_sure_header(options: Options, cells: Sequence[str]) -> bool:
    """Whether it does so with no name of a format, such as GeoJSON, which a title may hold as well."""
    is_data = any("{" in cell or is_geometry(cell) for cell in cells)
    return not is_data and is_header(options, cells, _GEOMETRY)


def place_columns(layer: Layer, options: Options) -> list[str]:
    """The column of geometry, or those of the two coordinates, under a header that `is_header` accepts."""
    if options.wkt:
        return [layer.require(options.wkt, "columns")]
    lons, lats = _coordinate_names(layer.columns, options)
    if options.lon or options.lat:
        return _pair(layer, lons, lats, options)
    named = _present(_GEOMETRY + _SPARE_GEOMETRY, layer.columns)
    columns = (layer.require(name, "columns") for name in named)
    geometry = next((column for column in columns if any(map(is_geometry, _sample(layer, column)))), None)
    if not (lons and lats):
        return [geometry or layer.require(named[0], "columns")]
    if geometry and (fold(geometry) in _GEOMETRY or not _matched(lons, lats, layer.columns)):
        return [geometry]
    lon, lat = _pair(layer, lons, lats, options)
    taken = f"{layer.place}: points were read from {quote(lon)} and {quote(lat)}"
    if geometry and not all(map(is_point, _sample(layer, geometry))):
        warn(f'{taken}. For the shapes beside them, set columns = {{ wkt = "{geometry}" }}.')
    elif named and not geometry:
        warn(f"{taken}, as the column {quote(named[0])} holds no WKT, hex WKB or GeoJSON.")
    return [lon, lat]


def _pair(layer: Layer, lons: list[str], lats: list[str], options: Options) -> list[str]:
    if (
        options.is_projected
        and not (options.lon or options.lat)
        and (planar := _planar_pair(layer, lons, lats))
    ):
        return planar
    matched = _matched(lons, lats, () if options.lon or options.lat else layer.columns)
    names = matched or [min(found, key=lambda name: name in _BARE) for found in (lons, lats)]
    lon, lat = (layer.require(name, "columns") for name in names)
    guessed = [column for column, named in ((lon, options.lon), (lat, options.lat)) if not named]
    is_bare = any(fold(column) in _BARE for column in guessed)
    has_rival = any(_may_be_coordinate(other) for other in layer.columns if other not in (lon, lat))
    mend = f'Name the two, as in columns = {{ lon = "{lon}", lat = "{lat}" }}.'
    if is_bare and not matched and (has_rival or (fold(lon), fold(lat)) != _BARE):
        raise InputError(
            f"{layer.place}: the columns {quote(lon)} and {quote(lat)} are not named as a pair, so one may "
            f"be no coordinate. It has {listing(layer.columns)}. {mend}"
        )
    if (is_bare and has_rival) or (len(guessed) == 2 and not matched):
        warn(f"{layer.place}: {quote(lon)} and {quote(lat)} were taken for the coordinates. {mend}")
    return [lon, lat]


def _planar_pair(layer: Layer, lons: list[str], lats: list[str]) -> list[str]:
    """A projected CRS is of the x and y that a table has beside its degrees."""
    angles = [name for name in lons if name in _PAIRS[0][0]]
    names = _matched([name for name in lons if name not in angles], lats, layer.columns)
    if angles and names and any(map(_is_longitude, _sample(layer, layer.require(angles[0], "columns")))):
        return [layer.require(name, "columns") for name in names]
    return []


def _is_longitude(cell: object) -> bool:
    try:
        return 0 < abs(parse_degrees(cell, "EW")) <= 360
    except ValueError:
        return False


def _matched(lons: list[str], lats: list[str], columns: Sequence[str]) -> tuple[str, str] | None:
    """The best two names that go together. Among the `columns`, a bare x and y must agree in case too."""
    spellings = [pair for pair in product("xX", "yY") if set(pair) <= set(columns)]
    for lon_names, lat_names in _PAIRS:
        for lon, lat in product(lons, lats):
            if fold(lon) not in lon_names or fold(lat) not in lat_names:
                continue
            if (lon, lat) != _BARE or not spellings:
                return lon, lat
            for x, y in spellings:
                if x.isupper() == y.isupper():
                    return x, y
    return None


def _may_be_coordinate(column: str) -> bool:
    return fold(column) in _LONS + _LATS or bool(_HINTS_AT_A_COORDINATE.search(fold(column)))


def _coordinate_names(cells: Sequence[str], options: Options) -> tuple[list[str], list[str]]:
    return (
        _present([options.lon] if options.lon else _LONS, cells),
        _present([options.lat] if options.lat else _LATS, cells),
    )


def _present(names: Sequence[str], cells: Sequence[str]) -> list[str]:
    """Earth Engine's `.geo` needs its dot, as a plain `geo` is a region's code in many statistics."""
    folded, lowered = set(map(fold, cells)), set(map(str.lower, cells))
    return [name for name in names if (name in lowered if name == ".geo" else fold(name) in folded)]


def _sample(layer: Layer, column: str) -> list[object]:
    cells = (row.get(column) for row in layer.rows)
    return list(islice((cell for cell in cells if not is_blank(cell)), _SAMPLED_CELLS))
