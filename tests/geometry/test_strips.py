"""Scenes and strips against pyproj's geodesics."""

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Geod

from swathplan.geometry.areas import area_km2
from swathplan.geometry.scenes import northward, scenes
from swathplan.geometry.strips import SceneSize, cut_into_strips

GEOD = Geod(ellps="WGS84")
SHAPES = {
    "triangle": shapely.Polygon([(10, 40), (13, 41), (11, 44)]),
    "holed": shapely.box(-2, -1, 1, 1).difference(shapely.box(-1.5, -0.6, 0.5, 0.6)),
    "antimeridian": shapely.MultiPolygon(
        [shapely.box(179, -18, 180, -16), shapely.box(-180, -17, -179, -16)]
    ),
    "pole": shapely.box(-180, -90, 180, -88.5),
    "islands": shapely.MultiPolygon([shapely.box(-54, 3, -53.9, 3.1), shapely.box(2, 46, 2.5, 46.5)]),
}


def footprints(strips, width_km):
    along = northward(strips.lon_deg, strips.lat_deg)
    return scenes(strips.lon_deg, strips.lat_deg, along, np.full(len(along), width_km), strips.length_km)


@given(st.floats(-180, 180), st.floats(-90, 90))
def test_a_scene_has_its_size_anywhere(lon_deg, lat_deg):
    lon, lat = np.array([lon_deg]), np.array([lat_deg])
    (scene,) = scenes(lon, lat, northward(lon, lat), np.array([20.0]), np.array([80.0]))
    assert scene.is_valid
    assert area_km2([scene])[0] == pytest.approx(1600, rel=1e-3)
    for azimuth_deg, half_m in ((0, 40_000), (90, 10_000), (180, 40_000), (270, 10_000)):
        inside, outside = (GEOD.fwd(lon_deg, lat_deg, azimuth_deg, half_m + by_m)[:2] for by_m in (-50, 50))
        assert scene.intersects(shapely.Point(inside))
        assert not scene.intersects(shapely.Point(outside))


@pytest.mark.parametrize("name", SHAPES)
def test_strips_share_the_area_and_their_scenes_cover_it(name):
    shape, size = SHAPES[name], SceneSize(20, 90)
    strips, whole_km2 = cut_into_strips(shape, size), area_km2([shape])[0]
    assert strips.area_km2.sum() == pytest.approx(whole_km2, rel=1e-9)
    assert strips.width_km.max() <= size.width_km and strips.length_km.max() <= size.length_km
    assert area_km2([shape.difference(shapely.union_all(footprints(strips, 20.0)))])[0] < 1e-6 * whole_km2


@pytest.mark.parametrize(
    "shape",
    [
        shapely.box(12, 41, 12.2, 41.7),
        shapely.MultiPolygon([shapely.box(179.95, 0, 180, 0.1), shapely.box(-180, 0, -179.95, 0.1)]),
        shapely.box(-180, 89.95, 180, 90),
    ],
)
def test_a_polygon_that_fits_is_one_strip(shape):
    strips = cut_into_strips(shape, SceneSize(20, 90))
    assert len(strips.lon_deg) == 1
    assert footprints(strips, 20.0)[0].covers(shape)


def test_a_fraction_of_a_row_is_a_last_shorter_one():
    strips = cut_into_strips(shapely.box(12, 0, 12.1, 2.5), SceneSize(20, 120), rows=2.5)
    assert strips.length_km == pytest.approx([110.6, 110.6, 55.3], rel=0.005)
