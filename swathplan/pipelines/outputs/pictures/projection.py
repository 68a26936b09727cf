"""A map projection that frames a plan's targets, wherever on the globe they lie."""

import math
from functools import cache
from importlib.resources import files

import numpy as np
import shapely
from numpy.typing import NDArray
from pyproj import Proj

from swathplan.geometry.areas import edges_deg
from swathplan.geometry.outlines import Geometries, polygons_on_globe, repaired
from swathplan.orbits import frames
from swathplan.orbits.frames import Floats

_WIDEST_REGION_DEG = 50.0  # Targets further than this from their centre get a world map.
_SURROUNDINGS_KM = (
    15.0  # The view reaches this far from points, and as far from a small area as leaves it clear.
)
_GRID_STEPS_DEG = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20)
_GLOBE = shapely.box(-180, -90, 180, 90)
_MARGIN = 1.16
_ASPECT_RANGE = (0.95, 1.9)  # width over height


class MapFrame:
    """Lambert's azimuthal projection about the targets, or Equal Earth for the world. Both keep areas.

    Projected coordinates are in km, and `bounds_km` is the west, south, east and north of the view.
    """

    def __init__(self, targets: Geometries) -> None:
        points_deg = shapely.get_coordinates(shapely.segmentize(targets, 2.0))
        directions = frames.vertical(*points_deg.T)
        centre = (directions.min(axis=0) + directions.max(axis=0)) / 2
        self.is_world = bool(
            (directions @ centre).min() <= math.cos(math.radians(_WIDEST_REGION_DEG)) * np.linalg.norm(centre)
        )
        if self.is_world:
            seam_deg = _seam_deg(points_deg[:, 0])
            self._proj = Proj(proj="eqearth", lon_0=seam_deg - 180, ellps="WGS84", units="km")
            self._visible = _GLOBE
            if seam_deg != 180:
                self._visible -= shapely.box(seam_deg - 1e-6, -90, seam_deg + 1e-6, 90)
            self._piece_deg, self._lat_deg = 1.0, 0.0
            self.bounds_km = tuple(1.01 * shapely.bounds(self.globe))
            return
        lon_deg, lat_deg = (float(angle) for angle in frames.lon_lat_deg(centre))
        if abs(lat_deg) > 84:  # Round a pole, Greenwich goes at the top or the bottom as in an atlas.
            lon_deg, lat_deg = 0.0, math.copysign(90, lat_deg)
        self._proj = Proj(proj="laea", lon_0=lon_deg, lat_0=lat_deg, ellps="WGS84", units="km")
        points_km = self.points(points_deg)
        middle_km, half_km = (
            (points_km.min(axis=0) + points_km.max(axis=0)) / 2,
            np.ptp(points_km, axis=0) / 2,
        )
        least_km = np.clip(4 * half_km.max(), 1, _SURROUNDINGS_KM) if half_km.any() else _SURROUNDINGS_KM
        half_km = np.maximum(half_km * _MARGIN, least_km)
        half_km = np.maximum(half_km, [half_km[1] * _ASPECT_RANGE[0], half_km[0] / _ASPECT_RANGE[1]])
        self.bounds_km = (*(middle_km - half_km), *(middle_km + half_km))
        # Half as much again as the view, so that a map that can be panned has some surroundings.
        reach_km = 1.5 * np.linalg.norm(np.abs(middle_km) + half_km) + min(500, 20 * half_km.min())
        self._visible = _cap(lon_deg, lat_deg, min(reach_km / frames.POLAR_RADIUS_KM, math.radians(88)))
        self._piece_deg = float(np.clip(half_km.min() / 1000, 0.01, 1.0))
        self._lat_deg = lat_deg

    @property
    def globe(self) -> shapely.Geometry:
        """All that is drawn, projected."""
        return self.areas(np.array([self._visible]))[0]

    def points(self, lon_lat_deg: Floats) -> Floats:
        return np.column_stack(self._proj(lon_lat_deg[:, 0], lon_lat_deg[:, 1]))

    def shows(self, geometries: Geometries) -> NDArray[np.bool_]:
        """Whether each geometry, in longitude and latitude, meets the part of the globe that is drawn."""
        shapely.prepare(self._visible)
        return shapely.intersects(self._visible, geometries)

    def areas(self, geometries: Geometries) -> Geometries:
        """Geometries cut to what is drawn and projected, one for one."""
        clipped = self._clipped(shapely.orient_polygons(geometries))
        return shapely.transform(shapely.segmentize(clipped, self._piece_deg), self.points)

    def outlines(self, polygons: Geometries) -> list[Floats]:
        """The polygons' outlines as projected lines, less the cuts at the antimeridian and the poles."""
        start, end, _ = edges_deg(shapely.orient_polygons(polygons[self.shows(polygons)]))
        seam = ((np.abs(start) > [179.999, 89.99]) & (np.abs(end - start) < 1e-3)).any(axis=1)
        start, end = start[~seam], end[~seam]
        breaks = np.flatnonzero((start[1:] != end[:-1]).any(axis=1)) + 1
        last = np.append(breaks, len(start)) - 1
        if len(start) == 0:
            return []
        line = np.cumsum(np.bincount(breaks, minlength=len(start)))
        lines = shapely.linestrings(
            np.insert(start, last + 1, end[last], axis=0), indices=np.insert(line, last + 1, line[last])
        )
        return self.lines(lines)

    def lines(self, lines: Geometries) -> list[Floats]:
        coordinates, line = shapely.get_coordinates(shapely.get_parts(self.areas(lines)), return_index=True)
        return np.split(coordinates, np.flatnonzero(np.diff(line)) + 1) if len(line) else []

    def graticule(self) -> tuple[Geometries, Geometries]:
        """Meridians and parallels at a round spacing, in longitude and latitude."""
        span_deg = (self.bounds_km[3] - self.bounds_km[1]) / 111
        step, lon_step = (
            next((step for step in _GRID_STEPS_DEG if span_deg / (step * length) < 7), 30)
            for length in (1, math.cos(math.radians(self._lat_deg)))
        )
        west, south, east, north = self._visible.bounds
        meridians = [[(lon, south), (lon, north)] for lon in _multiples(lon_step, west, east)]
        parallels = [[(west, lat), (east, lat)] for lat in _multiples(step, max(south, -89), min(north, 89))]
        return tuple(shapely.linestrings(np.reshape(lines, (-1, 2, 2))) for lines in (meridians, parallels))

    def ticks(self) -> list[tuple[Floats, list[str]]]:
        """Places and labels: where meridians meet the view's foot, and parallels its left side."""
        west, south, east, north = self.bounds_km
        sides = shapely.linestrings([[(west, south), (east, south)], [(west, south), (west, north)]])
        ticks = []
        for axis, (lines, letters) in enumerate(zip(self.graticule(), ("EW", "NS"), strict=True)):
            crossings = shapely.intersection(self.areas(lines), sides[axis])
            places_km, line = shapely.get_coordinates(crossings, return_index=True)
            angles_deg = shapely.get_coordinates(lines)[::2, axis][line]
            labels = [f"{abs(deg):g}°{letters[int(deg < 0)] if deg % 180 else ''}" for deg in angles_deg]
            ticks.append((places_km, labels))
        return ticks

    def _clipped(self, geometries: Geometries) -> Geometries:
        if self._visible is _GLOBE:
            return geometries
        clipped = np.where(self.shows(geometries), geometries, shapely.Polygon())
        partly = self.shows(geometries) & ~shapely.covers(self._visible, geometries)
        clipped[partly] = shapely.intersection(clipped[partly], self._visible)
        return clipped


@cache
def land() -> Geometries:
    """Natural Earth's countries, a polygon for each piece."""
    text = (files("swathplan.sample_data") / "land.geojson").read_bytes()
    return repaired(shapely.get_parts(shapely.get_parts(shapely.from_geojson(text))))


def _seam_deg(lon_deg: Floats) -> float:
    """Where to cut a world map: the antimeridian, unless the targets leave a far wider gap elsewhere."""
    lon_deg = np.unique(lon_deg)
    gaps_deg = np.diff(lon_deg, append=lon_deg[0] + 360)
    widest = gaps_deg.argmax()
    if gaps_deg[widest] < gaps_deg[-1] + 60:
        return 180.0
    return math.floor(lon_deg[widest] + gaps_deg[widest] / 2) + 0.5  # never on the graticule


def _cap(lon_deg: float, lat_deg: float, radius_rad: float) -> shapely.Geometry:
    up, east = frames.vertical(lon_deg, lat_deg), frames.vertical(lon_deg + 90, 0.0)
    bearing = np.linspace(0, math.tau, 48, endpoint=False)[:, None] + 0.01
    around = np.cos(bearing) * east + np.sin(bearing) * np.cross(up, east)
    ring = frames.onto_surface_km(math.cos(radius_rad) * up + math.sin(radius_rad) * around)
    cap = polygons_on_globe(ring[None])[0]
    return cap if cap.intersects(shapely.Point(lon_deg, lat_deg)) else _GLOBE - cap


def _multiples(step: float, low: float, high: float) -> Floats:
    return (np.arange(math.ceil(low / step), math.floor(high / step) + 1) * step).round(6).astype(float)
