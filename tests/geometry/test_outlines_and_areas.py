import numpy as np
import pytest
import shapely
from hypothesis import example, given
from hypothesis import strategies as st
from pyproj import Geod

from swathplan.geometry.areas import area_km2
from swathplan.geometry.lattice import lattice_shards, spacing_for_km
from swathplan.geometry.nearness import Nearness
from swathplan.geometry.outlines import polygons_on_globe
from swathplan.geometry.shards import exact_shards
from swathplan.orbits import frames

GEOD = Geod(ellps="WGS84")
WGS84_AREA_KM2 = 510_065_621.724


def geodesic_km2(polygon):
    return GEOD.geometry_area_perimeter(shapely.orient_polygons(polygon.segmentize(0.01)))[0] / 1e6


def ring_about(lon, lat, radius_km, turn_deg, corners=4):
    bearings = turn_deg + np.arange(corners) * 360 / corners
    return GEOD.fwd([lon] * corners, [lat] * corners, bearings, [radius_km * 1000] * corners)[:2]


def test_the_whole_globe_has_its_published_area():
    assert area_km2([shapely.box(-180, -90, 180, 90)])[0] == pytest.approx(WGS84_AREA_KM2, rel=1e-10)


def test_areas_allow_for_holes_parts_winding_and_long_edges():
    holed = shapely.Polygon([(0, 0), (0, 60), (70, 10)], [[(5, 10), (20, 15), (5, 30)]])
    both = shapely.MultiPolygon([holed, shapely.box(-100, -80, -20, -70)])
    mixed = shapely.GeometryCollection([both, shapely.Point(0, 0)])
    expected = [geodesic_km2(holed), geodesic_km2(both), geodesic_km2(both), 0, 0]
    found = area_km2([holed, both, mixed, shapely.Point(1, 1), shapely.Polygon()])
    assert found == pytest.approx(expected, rel=1e-6)


@given(st.floats(-180, 180), st.floats(-90, 90), st.floats(20, 2500), st.floats(0, 90), st.booleans())
@example(180, 0, 100, 0, False)
@example(-179.9, -16, 300, 30, True)
@example(0, 90, 500, 0, False)
@example(33, -89, 800, 10, True)
@example(180, 88, 223.387, 0, False)  # a corner all but on the pole
@example(0, 89, 157.96, 45, False)  # an edge all but over it
def test_a_ring_anywhere_keeps_its_area_and_its_centre(lon, lat, radius_km, turn_deg, backwards):
    lons, lats = ring_about(lon, lat, radius_km, turn_deg)
    corners_km = frames.surface_point_km(lons, lats)[:: -1 if backwards else 1]
    (polygon,) = polygons_on_globe(corners_km[None])
    assert polygon.is_valid
    assert shapely.box(-180, -90, 180, 90).covers(polygon)
    assert polygon.intersects(shapely.Point(lon, lat))
    assert area_km2([polygon])[0] == pytest.approx(
        abs(GEOD.polygon_area_perimeter(lons, lats)[0]) / 1e6, rel=1e-3
    )


@given(st.floats(-180, 180), st.floats(-90, 90), st.floats(0, 360), st.floats(0, 900))
def test_nearness_never_misses_a_target(lon, lat, bearing, distance_km):
    near = Nearness(np.array([shapely.Point(lon, lat), shapely.box(10, 10, 40, 40)]))
    place = frames.surface_point_km(*GEOD.fwd(lon, lat, bearing, distance_km * 1000)[:2])
    assert near.within(place[None], distance_km / frames.POLAR_RADIUS_KM).all()


def test_nearness_rules_out_what_is_far():
    near = Nearness(np.array([shapely.box(10, 10, 40, 40)]))
    assert list(near.within(frames.surface_point_km([25, 25], [25, 45]), 0.01)) == [True, False]


def random_overlay(seed, lon=0.0, lat=45.0):
    random = np.random.default_rng(seed)
    places = [GEOD.fwd(lon, lat, random.uniform(0, 360), random.uniform(0, 3e5))[:2] for _ in range(25)]
    rings = [ring_about(*place, random.uniform(40, 150), random.uniform(0, 90)) for place in places]
    disc, hole = polygons_on_globe(
        np.array([frames.surface_point_km(*ring_about(lon, lat, radius, 5, 7)) for radius in (300, 40)])
    )
    return disc - hole, polygons_on_globe(np.array([frames.surface_point_km(*ring) for ring in rings]))


@pytest.mark.parametrize(("lon", "lat"), [(0, 45), (179.5, -17), (60, -89.5), (0, 90)])
@pytest.mark.parametrize(("method", "slack"), [("exact", 1e-6), ("lattice", 5e-4)])
def test_any_choice_of_segments_is_worth_the_area_of_its_union(lon, lat, method, slack):
    target, footprints = random_overlay(1, lon, lat)
    shards = (
        exact_shards(target, footprints) if method == "exact" else lattice_shards(target, footprints, 1.0)
    )
    assert len(np.unique([shards.segment, shards.shard], axis=1).T) == len(shards.shard)
    for share in (0.1, 0.4, 1.0):
        chosen = np.random.default_rng(0).random(len(footprints)) < share
        worth_km2 = shards.area_km2[np.unique(shards.shard[chosen[shards.segment]])].sum()
        union_km2 = area_km2([shapely.union_all(footprints[chosen]) & target])[0]
        assert worth_km2 == pytest.approx(union_km2, abs=slack * area_km2([target])[0])


def test_a_lattice_shard_lies_in_the_very_segments_that_list_it():
    target, footprints = random_overlay(2)
    shards = lattice_shards(target, footprints, 3.0)
    segment, shard = shapely.STRtree(shapely.points(shards.shape)).query(footprints, predicate="contains")
    assert set(zip(segment, shard, strict=True)) == set(zip(shards.segment, shards.shard, strict=True))


@pytest.mark.parametrize("target", [shapely.box(5, 5, 5.001, 5.001), shapely.box(0, 5, 9, 5.0001)])
def test_a_small_or_thin_target_does_not_fall_between_the_samples(target):
    west, south, east, north = target.bounds
    western_half = shapely.box(west - 1, south - 1, (west + east) / 2, north + 1)
    shards = lattice_shards(target, np.array([western_half]), spacing_for_km(target, 10.0))
    assert shards.area_km2.sum() == pytest.approx(area_km2([target])[0] / 2, rel=0.01)
