"""Tiles and strips hold every place of their polygon, anywhere on the globe. pyproj measures the ground."""

import numpy as np
import pytest
import shapely
from mixed_missions import GEOD

from swathplan.geometry.strips import SceneSize, cut_into_strips, rows_needed
from swathplan.geometry.tiles import patches, tile
from swathplan.orbits import frames

AREAS = {
    "equator": shapely.box(-1, -1, 2, 1),
    "wide": shapely.box(-20, -62, 5, -55),
    "ring": shapely.Point(100, 50).buffer(3) - shapely.Point(100, 50).buffer(2),
    "antimeridian": shapely.box(178, 60, 180, 62) | shapely.box(-180, 60, -177, 62),
    "near the pole": shapely.box(0, 86, 90, 89),
    "north cap": shapely.box(-180, 88.5, 180, 90),
    "south cap": shapely.box(-180, -90, 180, -87),
    "sliver": shapely.Polygon([(10, 10), (14, 14), (14, 14.01)]),
}


def places_in(area):
    """Along its outline, and at random within it."""
    inside = np.random.default_rng(0).uniform(area.bounds[:2], area.bounds[2:], (400, 2))
    outline = shapely.line_interpolate_point(area.boundary, np.linspace(0, 1, 150), normalized=True)
    return np.vstack([inside[shapely.contains_xy(area, *inside.T)], shapely.get_coordinates(outline)])


def margins_km(places, lon_deg, lat_deg, heading_deg, width_km, length_km):
    """By place and scene: how far the place lies inside."""
    azimuth_deg, _, distance_m = GEOD.inv(*np.broadcast_arrays(lon_deg, lat_deg, *places.T[..., None]))
    offset_km = distance_m / 1000 * np.exp(1j * np.radians(azimuth_deg - heading_deg))
    return np.minimum(length_km / 2 - np.abs(offset_km.real), width_km / 2 - np.abs(offset_km.imag))


def axes(lon_deg, lat_deg):
    east = np.column_stack([-np.sin(np.radians(lon_deg)), np.cos(np.radians(lon_deg)), 0 * lon_deg])
    return east, np.cross(frames.vertical(lon_deg, lat_deg), east)


@pytest.mark.parametrize("heading_deg", [-12, 90, 200])
@pytest.mark.parametrize("name", AREAS)
def test_tiles_cover_their_area_at_any_heading(name, heading_deg):
    parts, heading_rad = patches(np.array([AREAS[name]])), np.radians(heading_deg)
    east, north = axes(parts.lon_deg, parts.lat_deg)
    along = east * np.sin(heading_rad) + north * np.cos(heading_rad)
    patch, aim_km, is_whole = tile(parts, along, 60, 100)
    aims = frames.lon_lat_deg(aim_km)
    at_aim_deg = np.degrees(np.arctan2(*(np.sum(along[patch] * axis, axis=1) for axis in axes(*aims))))
    assert margins_km(places_in(AREAS[name]), *aims, at_aim_deg, 60, 100).max(axis=1).min() > -0.01
    assert is_whole.sum() <= len(parts.polygon)


def test_an_area_that_fits_one_tile_is_whole():
    parts = patches(np.array([shapely.box(10, 0, 10.4, 0.8)]))
    east, north = axes(parts.lon_deg, parts.lat_deg)
    assert tile(parts, north, 60, 100)[2].tolist() == [True]
    assert tile(parts, east, 60, 100)[2].tolist() == [False, False]


@pytest.mark.parametrize("more_rows", [0, 1.5])
@pytest.mark.parametrize("name", AREAS)
def test_strips_cover_their_area_with_any_number_of_rows(name, more_rows):
    scene = SceneSize(40, 150)
    strips = cut_into_strips(AREAS[name], scene, rows_needed(AREAS[name], scene) + more_rows)
    sizes = strips.width_km, strips.length_km
    assert (
        margins_km(places_in(AREAS[name]), strips.lon_deg, strips.lat_deg, 0, *sizes).max(axis=1).min()
        > -0.01
    )
    assert strips.width_km.max() <= scene.width_km
    assert strips.length_km.max() <= scene.length_km
