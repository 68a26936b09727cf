"""A layer's shapes as valid points and polygons in longitude and latitude on WGS84."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyproj
import shapely
from numpy.typing import NDArray

from swathplan.errors import InputError, warn
from swathplan.geometry.targets import wrapping
from swathplan.geometry.targets.buffering import short_way_round, surroundings
from swathplan.geometry.targets.coordinates import choose_crs, is_in_degrees, lon_lat_mapper
from swathplan.geometry.targets.layer import Layer
from swathplan.geometry.targets.projecting import ToLonLat, lines_from_plane, polygons_from_plane
from swathplan.geometry.targets.repair import Shapes, made_valid, merged_by_owner
from swathplan.reading import limits

_REPAIRED = "crosses itself or is otherwise invalid, and was repaired"
_NO_SHAPE = "has no geometry, and is left out"
_NO_AREA = "has an outline with no area, which is left out"
_TO_SAY_OTHERWISE = "For a wide edge add a vertex midway; for a short one go on past 180, as in 170 to 190."


class Placed(NamedTuple):
    """Shapes in the layer's order. A row gives one shape for all its polygons and one for each point."""

    shapes: Shapes
    rows: NDArray[np.intp]

    def where(self, keep: NDArray[np.bool_]) -> "Placed":
        return Placed(self.shapes[keep], self.rows[keep])


def place_shapes(
    layer: Layer,
    rows: Sequence[int],
    crs: str | None = None,
    swap_lon_lat: bool = False,
    buffer_km: float | None = None,
    points_only: bool = False,
) -> Placed:
    """The shapes of the given rows. Whatever is repaired, guessed or left out is warned of."""
    shapes = layer.shapes(rows)
    limits.VERTICES.check(shapely.get_num_coordinates(shapes).sum(), layer.place)
    parts = _simple_parts(Placed(shapes, np.asarray(rows, dtype=np.intp)), layer)
    if swap_lon_lat:
        parts = Placed(shapely.transform(parts.shapes, lambda xy: xy[:, ::-1]), parts.rows)
    source = choose_crs(parts.shapes, lambda index: layer.locate(parts.rows[index]), layer, crs)
    notes: dict[str, set[int]] = defaultdict(set)
    notes[_NO_SHAPE] = set(rows) - set(parts.rows.tolist())
    points, lines, polygons = (parts.where(shapely.get_dimensions(parts.shapes) == rank) for rank in range(3))
    if points_only and len(points.rows) < len(parts.rows):
        where = layer.locate(min([*lines.rows, *polygons.rows]))
        raise InputError(f"{where}: a point is needed here, not a line or a polygon.")
    if len(lines.rows) and not buffer_km:
        raise InputError(
            f"{layer.locate(lines.rows[0])}: a line has no area to cover. "
            "Give the block a `buffer_km`, or leave the lines out with `where`."
        )
    try:
        points, lines, areas = _in_degrees(points, lines, polygons, source, layer, notes)
        if buffer_km:
            points, areas = points.where(points.rows < 0), _grown(points, lines, areas, buffer_km, layer)
        merged = merged_by_owner(areas.shapes, areas.rows, len(layer.rows))
    except shapely.errors.GEOSException as error:
        raise InputError(f"{layer.place}: an outline is beyond repair ({error}). Mend it in a GIS.") from None
    area_rows = np.flatnonzero(shapely.is_geometry(merged))
    notes[_NO_AREA] = set(polygons.rows.tolist()) - set(area_rows.tolist())
    notes[_REPAIRED] -= notes[_NO_AREA]
    _report(notes, layer)
    placed = _joined(Placed(merged[area_rows], area_rows), points)
    order = np.argsort(placed.rows, kind="stable")
    return Placed(placed.shapes[order], placed.rows[order])


def _simple_parts(placed: Placed, layer: Layer) -> Placed:
    """Points, LineStrings and Polygons in two dimensions, out of any nest of collections."""
    for _ in range(limits.NESTING.most):
        if not (shapely.get_type_id(placed.shapes) >= shapely.GeometryType.MULTIPOINT).any():
            break
        parts, source = shapely.get_parts(placed.shapes, return_index=True)
        placed = Placed(parts, placed.rows[source])
    else:
        raise limits.NESTING.refusal(layer.place)
    placed = placed.where(shapely.is_geometry(placed.shapes) & ~shapely.is_empty(placed.shapes))
    xy, source = shapely.get_coordinates(placed.shapes, return_index=True)
    if not (is_sane := (np.abs(xy) < 1e12).all(axis=1)).all():
        where = layer.locate(placed.rows[source[np.argmin(is_sane)]])
        raise InputError(f"{where}: a coordinate is not a finite number of a likely size. Mend it.")
    return Placed(shapely.force_2d(placed.shapes), placed.rows)


def _in_degrees(
    points: Placed, lines: Placed, polygons: Placed, crs: pyproj.CRS, layer: Layer, notes: dict[str, set[int]]
) -> tuple[Placed, Placed, Placed]:
    to_lon_lat = lon_lat_mapper(crs, layer.place)
    points = Placed(shapely.transform(_moved(points.shapes, to_lon_lat), _within_180), points.rows)
    if is_in_degrees(crs):
        lines = Placed(_moved(lines.shapes, to_lon_lat), lines.rows)
        polygons = _cut_to_the_globe(Placed(_moved(polygons.shapes, to_lon_lat), polygons.rows), layer, notes)
    else:
        if len(lines.rows):
            lines = Placed(lines_from_plane(lines.shapes, to_lon_lat, layer.place), lines.rows)
        notes[_REPAIRED].update(polygons.rows[~shapely.is_valid(polygons.shapes)].tolist())
        polygons = _simple_parts(Placed(made_valid(polygons.shapes, layer.place), polygons.rows), layer)
        if len(polygons.rows):
            polygons = Placed(polygons_from_plane(polygons.shapes, to_lon_lat, layer.place), polygons.rows)
    for index in np.flatnonzero(shapely.length(lines.shapes) > 180):
        lines.shapes[index] = short_way_round(lines.shapes[index])
    return points, lines, polygons


def _cut_to_the_globe(polygons: Placed, layer: Layer, notes: dict[str, set[int]]) -> Placed:
    shapes = polygons.shapes.copy()
    west, _, east, _ = shapely.bounds(shapes).T
    is_plain = (east - west <= 180) & (west >= -180) & (east <= 180)
    for index in np.flatnonzero(~is_plain):
        row = int(polygons.rows[index])
        readings = [
            wrapping.read_ring(shapely.get_coordinates(ring)) for ring in shapely.get_rings(shapes[index])
        ]
        rings = [reading.lon_lat for reading in readings]
        if max(np.ptp(ring[:, 0]) for ring in rings) > 3 * 360:
            raise InputError(
                f"{layer.locate(row)}: an outline winds round the globe again and again. Mend it."
            )
        pole_deg = next((wrapping.nearer_pole_deg(ring) for ring in rings if wrapping.turns(ring)), 90.0)
        shell, *holes = outlines = [wrapping.outline(ring, pole_deg) for ring in rings]
        for guess in {reading.guess for reading in readings} - {""}:
            notes[guess].add(row)
        if not shapely.is_valid(outlines).all():
            notes[_REPAIRED].add(row)
        shapes[index] = wrapping.on_globe(shell, holes, layer.locate(row))
    notes[_REPAIRED].update(polygons.rows[~shapely.is_valid(shapes)].tolist())
    return Placed(made_valid(shapes, layer.place), polygons.rows)


def _grown(points: Placed, lines: Placed, areas: Placed, buffer_km: float, layer: Layer) -> Placed:
    polygons = _simple_parts(areas, layer)
    rings, source = shapely.get_rings(polygons.shapes, return_index=True)
    seeds = _joined(points, lines, Placed(rings, polygons.rows[source]))
    if not len(seeds.rows):
        return areas
    patches, seed_of = surroundings(seeds.shapes, buffer_km, layer.place)
    return _joined(polygons, Placed(patches, seeds.rows[seed_of]))


def _moved(shapes: Shapes, to_lon_lat: ToLonLat) -> Shapes:
    return shapely.transform(shapes, lambda xy: to_lon_lat(xy, np.zeros(len(xy), dtype=np.intp)))


def _within_180(lon_lat: wrapping.Coordinates) -> wrapping.Coordinates:
    lon = lon_lat[:, 0]
    return np.column_stack(
        [np.where(np.abs(lon) > 180, np.round((lon + 180) % 360 - 180, 10), lon), lon_lat[:, 1]]
    )


def _joined(*groups: Placed) -> Placed:
    return Placed(*(np.concatenate(arrays) for arrays in zip(*groups, strict=True)))


def _report(notes: dict[str, set[int]], layer: Layer) -> None:
    for note, rows in notes.items():
        if rows:
            first = min(rows)
            name = next((value for key, value in layer.rows[first].items() if key.lower() == "name"), None)
            subject = f"{str(name)[:60]!r}" if name else "it"
            others = f" The same goes for {len(rows) - 1:,} more." if len(rows) > 1 else ""
            mend = f" {_TO_SAY_OTHERWISE}" if note in (wrapping.JUMP, wrapping.WIDE, wrapping.POLAR) else ""
            warn(f"{layer.locate(first)}: {subject} {note}.{others}{mend}")
