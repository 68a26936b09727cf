"""A layer's shapes as valid points and polygons in longitude and latitude on WGS84."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import pyproj
import shapely

from swathplan.errors import InputError, warn
from swathplan.geometry.targets import closed_lines, map_edges, wrapping
from swathplan.geometry.targets.buffering import short_way_round, surroundings
from swathplan.geometry.targets.coordinates import (
    WGS84,
    check_coordinates,
    choose_crs,
    is_in_degrees,
    lon_lat_mapper,
)
from swathplan.geometry.targets.labels import are_labels
from swathplan.geometry.targets.layer import Layer, Placed, joined, shape_array
from swathplan.geometry.targets.projecting import lines_from_plane, polygons_from_plane
from swathplan.geometry.targets.repair import Shapes, extents, made_valid, merged_by_owner
from swathplan.reading import limits

_REPAIRED = "crosses itself or is otherwise invalid, and was repaired"
_NO_SHAPE = "has no geometry, and is left out"
_NO_AREA = "has an outline with no area, and is left out. To image along it, give the block a `buffer_km`"
_FILLED = "is a closed line, and was read as the area inside it"
_LABEL = "has a point that only labels an area, and the point is left out"
_FURTHER_POINT = "has a point away from its area, and the point is a target of its own"
_COPY = "has longitudes beyond ±360°, and was moved by whole turns of the globe"
_OFF_THE_MAP = "goes past the edge of its CRS's map, and what lies beyond is left out"
_TO_SAY_OTHERWISE = "For a wide edge add a vertex midway; for a short one go on past 180, as in 170 to 190."
_MENDS = {
    **dict.fromkeys((wrapping.JUMP, wrapping.WIDE, wrapping.POLAR), _TO_SAY_OTHERWISE),
    _FILLED: "To image only along it, set `fill_closed_lines = false` and a `buffer_km`.",
    _LABEL: "To image such points, set `keep_labels = true`.",
    _OFF_THE_MAP: "If it should not, check `crs`.",
}


def place_shapes(
    layer: Layer,
    rows: Sequence[int],
    crs: str | None = None,
    swap_lon_lat: bool = False,
    buffer_km: float | None = None,
    points_only: bool = False,
    fill_closed_lines: bool = True,
    keep_labels: bool = False,
) -> Placed:
    """The shapes of the given rows. Whatever is repaired, guessed or left out is warned of."""
    shapes = layer.shapes(rows)
    limits.VERTICES.check(shapely.get_num_coordinates(shapes).sum(), layer.place)
    parts = _simple_parts(Placed(shapes, np.asarray(rows, dtype=np.intp)), layer)
    if swap_lon_lat:
        parts = Placed(shapely.transform(parts.shapes, lambda xy: xy[:, ::-1]), parts.rows)
    if points_only and (has_size := shapely.get_dimensions(parts.shapes) > 0).any():
        where = layer.locate(parts.rows[np.argmax(has_size)])
        raise InputError(f"{where}: a point is needed here, not a line or a polygon.")
    source = choose_crs(parts.shapes, layer, crs)
    placer = _Placer(layer, source or WGS84)
    placer.notes[_NO_SHAPE] = set(rows) - set(parts.rows.tolist())
    try:
        if fill_closed_lines:
            parts = placer.with_closed_lines_filled(parts, is_buffered=bool(buffer_km))
        parts = placer.on_the_map(parts)
        check_coordinates(parts.shapes, lambda index: layer.locate(parts.rows[index]), source, layer)
        placed = placer.place(parts, buffer_km, keep_labels)
    except shapely.errors.GEOSException as error:
        raise InputError(f"{layer.place}: an outline is beyond repair ({error}). Mend it in a GIS.") from None
    _report(placer.notes, layer)
    order = np.argsort(placed.rows, kind="stable")
    return Placed(placed.shapes[order], placed.rows[order])


class _Placer:
    """Takes simple parts from one CRS to the globe, and notes by row what the user should be told."""

    def __init__(self, layer: Layer, crs: pyproj.CRS) -> None:
        self.notes: dict[str, set[int]] = defaultdict(set)
        self._layer = layer
        self._crs = crs
        self._in_degrees = is_in_degrees(crs)
        self._to_lon_lat = lon_lat_mapper(crs, layer.place)

    def with_closed_lines_filled(self, parts: Placed, is_buffered: bool) -> Placed:
        is_closed = closed_lines.are_closed(parts)
        if is_closed.any() and len((rings := _rings(parts)).rows):
            is_border = is_closed.copy()
            is_border[is_closed] = closed_lines.are_borders(parts.where(is_closed), rings)
            parts, is_closed = parts.where(~is_border), is_closed[~is_border]
        if not is_closed.any():
            return parts
        self.notes[_FILLED] = set(parts.rows[is_closed].tolist())
        # A spur that is walked out and back encloses nothing, but has ground beside it.
        stays = ~is_closed
        stays[is_closed] = is_buffered & ~shapely.is_simple(parts.shapes[is_closed])
        return joined(parts.where(stays), closed_lines.filled(parts.where(is_closed), self._in_degrees))

    def on_the_map(self, parts: Placed) -> Placed:
        """Shapes on other copies of the world are brought back, and those past a map's edge are cut there."""
        if self._in_degrees:
            copies = map_edges.world_copies(parts.shapes)
            self.notes[_COPY] = set(parts.rows[copies != 0].tolist())
            return Placed(map_edges.moved_west(parts.shapes, copies), parts.rows) if copies.any() else parts
        outline = map_edges.map_outline(self._crs)
        if outline is None or not (is_off := map_edges.off_the_map(parts.shapes, outline)).any():
            return parts
        off = self._repaired(parts.where(is_off))
        self.notes[_OFF_THE_MAP] = set(off.rows.tolist())
        pieces, source = shapely.get_parts(shapely.intersection(off.shapes, outline), return_index=True)
        keeps_rank = shapely.get_dimensions(pieces) == shapely.get_dimensions(off.shapes[source])
        cut = Placed(pieces, off.rows[source]).where(keeps_rank & ~shapely.is_empty(pieces))
        if is_off.all() and not len(cut.rows):
            raise InputError(
                f"{self._layer.place}: all of it lies past the edge of its CRS's map. Check `crs`."
            )
        return joined(parts.where(~is_off), cut)

    def place(self, parts: Placed, buffer_km: float | None, keep_labels: bool) -> Placed:
        ranks = shapely.get_dimensions(parts.shapes)
        points, lines, polygons = (parts.where(ranks == rank) for rank in range(3))
        if len(lines.rows) and not buffer_km:
            raise InputError(
                f"{self._layer.locate(lines.rows[0])}: a line has no area to cover. Give the block a "
                "`buffer_km`, end the line where it begins, or leave the lines out with `where`."
            )
        points = Placed(shapely.transform(self._moved(points.shapes), _within_180), points.rows)
        areas = self._merged(
            self._cut_to_the_globe(polygons) if self._in_degrees else self._projected(polygons)
        )
        flat = polygons.where(~np.isin(polygons.rows, areas.rows))
        self.notes[_REPAIRED] -= set(flat.rows.tolist())
        self.notes[_FILLED] -= set(flat.rows.tolist())
        is_label = are_labels(points, areas, self._layer) & (not keep_labels)
        self.notes[_LABEL] = set(points.rows[is_label].tolist())
        points = points.where(~is_label)
        if not buffer_km:
            self.notes[_NO_AREA] = set(flat.rows.tolist())
            if self._layer.text_rows is not None and not keep_labels:
                self.notes[_FURTHER_POINT] = set(np.intersect1d(points.rows, areas.rows).tolist())
            return joined(areas, points)
        # An outline that doubles back on itself, as a wall in KML does, counts as a line.
        lines = self._lines(joined(lines, _rings(flat)))
        areas = _simple_parts(areas, self._layer)
        seeds = joined(points, lines, _rings(areas))
        if not len(seeds.rows):
            return areas
        patches, seed_of = surroundings(seeds.shapes, buffer_km, self._layer.place)
        return self._merged(joined(areas, Placed(patches, seeds.rows[seed_of])))

    def _lines(self, lines: Placed) -> Placed:
        if self._in_degrees or not len(lines.rows):
            shapes = self._moved(lines.shapes)
        else:
            shapes = lines_from_plane(lines.shapes, self._to_lon_lat, self._layer.place)
        return Placed(shape_array([short_way_round(shape) for shape in shapes]), lines.rows)

    def _projected(self, polygons: Placed) -> Placed:
        polygons = _simple_parts(self._repaired(polygons), self._layer)
        if not len(polygons.rows):
            return polygons
        return Placed(
            polygons_from_plane(polygons.shapes, self._to_lon_lat, self._layer.place), polygons.rows
        )

    def _cut_to_the_globe(self, polygons: Placed) -> Placed:
        """Moving a vertex onto the antimeridian can spoil a sound outline, which is not the user's fault."""
        shapes = self._moved(polygons.shapes)
        west, _, east, _ = extents(shapes)
        wraps = (east - west > 180) | (west < -180) | (east > 180)
        self.notes[_REPAIRED].update(polygons.rows[~wraps & ~shapely.is_valid(polygons.shapes)].tolist())
        for index in np.flatnonzero(wraps):
            shapes[index] = self._cut(shapes[index], polygons.shapes[index], int(polygons.rows[index]))
        return Placed(made_valid(shapes, self._layer.place), polygons.rows)

    def _cut(self, polygon: shapely.Polygon, as_written: shapely.Polygon, row: int) -> shapely.Geometry:
        place = self._layer.locate(row)
        outlines, guesses = _unwrapped_outlines(polygon, place)
        for guess in guesses:
            self.notes[guess].add(row)
        if not (
            shapely.is_valid(outlines).all()
            or shapely.is_valid(_unwrapped_outlines(as_written, place)[0]).all()
        ):
            self.notes[_REPAIRED].add(row)
        return wrapping.on_globe(outlines[0], outlines[1:], place)

    def _repaired(self, polygons: Placed) -> Placed:
        self.notes[_REPAIRED].update(polygons.rows[~shapely.is_valid(polygons.shapes)].tolist())
        return Placed(made_valid(polygons.shapes, self._layer.place), polygons.rows)

    def _merged(self, polygons: Placed) -> Placed:
        merged = merged_by_owner(polygons.shapes, polygons.rows, len(self._layer.rows))
        return Placed(merged, np.arange(len(merged))).where(shapely.is_geometry(merged))

    def _moved(self, shapes: Shapes) -> Shapes:
        return shapely.transform(shapes, lambda xy: self._to_lon_lat(xy, np.zeros(len(xy), dtype=np.intp)))


def _unwrapped_outlines(polygon: shapely.Polygon, place: str) -> tuple[list[shapely.Polygon], set[str]]:
    """The shell and the holes with continuous longitudes, and the guesses that this took."""
    readings = [wrapping.read_ring(shapely.get_coordinates(ring)) for ring in shapely.get_rings(polygon)]
    rings = [reading.lon_lat for reading in readings]
    if max(np.ptp(ring[:, 0]) for ring in rings) > 3 * 360:
        raise InputError(f"{place}: an outline winds round the globe again and again. Mend it.")
    pole_deg = next((wrapping.nearer_pole_deg(ring) for ring in rings if wrapping.turns(ring)), 90.0)
    guesses = {reading.guess for reading in readings if reading.guess}
    return [wrapping.outline(ring, pole_deg) for ring in rings], guesses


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


def _rings(polygons: Placed) -> Placed:
    rings, source = shapely.get_rings(polygons.shapes, return_index=True)
    return Placed(rings, polygons.rows[source])


def _within_180(lon_lat: wrapping.Coordinates) -> wrapping.Coordinates:
    lon = lon_lat[:, 0]
    return np.column_stack(
        [np.where(np.abs(lon) > 180, np.round((lon + 180) % 360 - 180, 10), lon), lon_lat[:, 1]]
    )


def _report(notes: dict[str, set[int]], layer: Layer) -> None:
    for note, rows in notes.items():
        if rows:
            first = min(rows)
            name = next((value for key, value in layer.rows[first].items() if key.lower() == "name"), None)
            subject = f"{str(name)[:60]!r}" if name else "it"
            others = f" The same goes for {len(rows) - 1:,} more." if len(rows) > 1 else ""
            mend = f" {_MENDS[note]}" if note in _MENDS else ""
            warn(f"{layer.locate(first)}: {subject} {note}.{others}{mend}")
