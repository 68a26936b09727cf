"""Repair, the antimeridian, the poles, projections and buffers."""

import geopandas as gpd
import numpy as np
import pyproj
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from input_cases import WGS84, area_km2, shape_of, targets_of
from shapely import LineString, MultiPolygon, Point, Polygon, box
from shapely.affinity import translate

from swathplan.errors import InputError, SwathplanWarning

guesses_allowed = pytest.mark.filterwarnings("ignore::swathplan.errors.SwathplanWarning")
no_warning = pytest.mark.filterwarnings("error::swathplan.errors.SwathplanWarning")
pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
ACROSS = MultiPolygon([box(170, -20, 180, -10), box(-180, -20, -170, -10)])


def circle(latitude, first=-180, last=180, step=30):
    return [(lon, latitude) for lon in range(first, last + 1, step)]


@pytest.mark.parametrize(
    ("drawn", "meant"),
    [
        (box(170, -20, 190, -10), ACROSS),
        (box(-190, -20, -170, -10), ACROSS),
        (box(280, 10, 290, 20), box(-80, 10, -70, 20)),
        (box(-180, -10, 180, 10), box(-180, -10, 180, 10)),
        (box(0, 50, 360, 60), box(-180, 50, 180, 60)),
        (box(-180, -90, 180, 90), box(-180, -90, 180, 90)),
        (box(-180, -90, 180.00000000000006, -60), box(-180, -90, 180, -60)),
        (Polygon([*circle(60), (180, 50), (-180, 50)]), box(-180, 50, 180, 60)),
        (Polygon([*circle(-70), (180, -90), (-180, -90)]), box(-180, -90, 180, -70)),
        (Polygon(circle(80)), box(-180, 80, 180, 90)),
        (Polygon(circle(-75, 5, 335)), box(-180, -90, 180, -75)),
        (Polygon(circle(80, -120, 120, 120)), box(-180, 80, 180, 90)),
        (Polygon(circle(70), [circle(80, -170, 160)]), box(-180, 70, 180, 80)),
        (
            Polygon(box(170, -20, 190, -10).exterior, [box(-175, -16, -174, -15).exterior]),
            ACROSS - box(-175, -16, -174, -15),
        ),
    ],
    ids=range(14),
)
@no_warning
def test_plain_cases_need_no_warning(drawn, meant):
    assert shape_of(drawn).equals(meant)
    assert shape_of(drawn.reverse()).equals(meant)


@pytest.mark.parametrize(
    ("drawn", "meant", "reading"),
    [
        (box(170, -20, -170, -10), ACROSS, "short way"),
        (box(350, 40, 10, 50), box(-10, 40, 10, 50), "short way"),
        (box(170, 80, -170, 90), MultiPolygon([box(170, 80, 180, 90), box(-180, 80, -170, 90)]), "short way"),
        (box(-100, -10, 100, 10), box(-100, -10, 100, 10), "wide on purpose"),
        (box(-170, -60, 170, 60), box(-170, -60, 170, 60), "wide on purpose"),
        (box(-179.9, -23, 179.9, 23), box(-179.9, -23, 179.9, 23), "wide on purpose"),
        (
            Polygon([*circle(60, -170, 170, 20), (170, 50), (-170, 50)]),
            box(-170, 50, 170, 60),
            "wide on purpose",
        ),
        (Polygon([(-100, 0), (100, 0), (0, 40)]), Polygon([(-100, 0), (100, 0), (0, 40)]), "wide on purpose"),
    ],
    ids=range(8),
)
def test_a_guess_is_told(drawn, meant, reading):
    for ring in (drawn, drawn.reverse()):
        with pytest.warns(SwathplanWarning, match=reading):
            assert shape_of(ring).equals(meant)


@guesses_allowed
@given(lon=st.floats(-180, 180), seed=st.integers(0, 10_000), west=st.sampled_from([-180, 0]))
def test_an_outline_keeps_its_area_wherever_its_longitudes_wrap(lon, seed, west):
    rng = np.random.default_rng(seed)
    angle = np.linspace(0, 2 * np.pi, 12, endpoint=False)
    ring = np.column_stack([np.cos(angle), np.sin(angle)]) * rng.uniform(5, 40, (12, 1))
    wrapped = np.column_stack([(ring[:, 0] + lon - west) % 360 + west, ring[:, 1]])
    assert shape_of(Polygon(wrapped)).area == pytest.approx(Polygon(ring).area)


@guesses_allowed
@given(seed=st.integers(0, 10_000), pole=st.sampled_from([-1, 1]))
def test_a_wavy_ring_round_a_pole_has_its_geodesic_area(seed, pole):
    rng = np.random.default_rng(seed)
    lon = np.arange(0, 360, 0.5)
    lat = pole * (70 + 10 * np.sin(np.radians(lon * rng.integers(1, 5))))
    lon = (lon + rng.uniform(0, 360)) % 360 - 180
    true_km2 = abs(WGS84.polygon_area_perimeter(lon, lat)[0]) / 1e6
    assert area_km2(shape_of(Polygon(np.column_stack([lon, lat])))) == pytest.approx(true_km2, rel=1e-4)


def test_a_bow_tie_keeps_both_lobes():
    with pytest.warns(SwathplanWarning, match="row 1: it crosses itself"):
        assert shape_of(Polygon([(0, 0), (2, 2), (2, 0), (0, 2)])).area == pytest.approx(2)


@guesses_allowed
def test_a_hole_outside_its_shell_is_checked_too():
    assert shape_of(Polygon(box(0, 0, 1, 1).exterior, [box(200, 0, 201, 1).exterior])).equals(box(0, 0, 1, 1))
    with pytest.raises(InputError, match="beyond 90"):
        targets_of(Polygon(box(0, 0, 1, 1).exterior, [box(0, 95, 1, 96).exterior]))


def test_overlapping_parts_count_once():
    assert shape_of(MultiPolygon([box(0, 0, 2, 1), box(1, 0, 3, 1)])).equals(box(0, 0, 3, 1))


@pytest.mark.parametrize(
    ("crs", "drawn"),
    [
        (32633, box(200e3, 4000e3, 800e3, 5000e3)),
        (32660, box(600e3, 6000e3, 900e3, 6200e3)),  # across the antimeridian
        (3031, box(-1500e3, -1000e3, 2000e3, 1200e3)),  # round the pole
        (3413, box(-900e3, -900e3, 900e3, 900e3) - Point(0, 0).buffer(300e3)),
        (3413, box(0, 0, 900e3, 900e3)),  # a corner on the pole
        (3031, box(-500e3, -800e3, 500e3, 0)),  # an edge through the pole
        (3857, box(-20037508.342789244, -8e6, 20037508.342789244, 8e6)),
        (3857, Polygon([(-8e6, -9e6), (8e6, 9e6), (8e6, -9e6)])),
        (2263, box(9e5, 1e5, 11e5, 3e5)),  # in feet
        (4807, box(0, 50, 2, 52)),  # in grads, from Paris
    ],
)
def test_edges_stay_straight_in_their_own_crs(crs, drawn):
    shape = shape_of(drawn, crs)
    west, south, east, north = drawn.bounds
    margin = 0 if east > 2e7 else (east - west) / 10
    x, y = (
        np.random.default_rng(0)
        .uniform([west - margin, south - margin], [east + margin, north + margin], (5000, 2))
        .T
    )
    lon, lat = pyproj.Transformer.from_crs(crs, 4326, always_xy=True).transform(x, y)
    assert (shapely.contains_xy(shape, lon, lat) == shapely.contains_xy(drawn, x, y)).all()


@pytest.mark.parametrize("crs", [6931, 6932, 3035])
def test_an_equal_area_plane_gives_its_own_area(crs):
    drawn = box(4e6, 3e6, 4.5e6, 3.2e6) if crs == 3035 else box(-1e6, -2e6, 3e5, 1e6)
    assert area_km2(shape_of(drawn, crs)) == pytest.approx(drawn.area / 1e6, rel=2e-5)


@guesses_allowed
@pytest.mark.parametrize(("name", "crs"), [("Fiji", 3460), ("Russia", 3576), ("Antarctica", 3031)])
def test_countries_survive_a_projection(reference, name, crs):
    path = reference / "targets" / "ne_110m_admin_0_countries.geojson"
    (ours,) = targets_of(path, where={"NAME": name}).geometry
    (theirs,) = gpd.read_file(path, where=f"NAME = '{name}'").geometry
    assert area_km2(ours) == pytest.approx(area_km2(theirs), rel=1e-6)
    projected = gpd.GeoSeries([shapely.segmentize(theirs, 0.1)], crs=4326).to_crs(crs)
    assert area_km2(shape_of(projected, None)) == pytest.approx(area_km2(theirs), rel=1e-4)


@pytest.mark.parametrize("centre", [(12, 42), (180, -17), (0, 90), (77, -89.8)])
def test_a_buffered_point_is_a_true_circle(centre):
    assert area_km2(shape_of(Point(centre), buffer_km=50)) == pytest.approx(np.pi * 50**2, rel=1e-3)


@pytest.mark.parametrize(
    ("line", "length_km"),
    [
        (LineString([(10, 0), (10, 70)]), WGS84.inv(10, 0, 10, 70)[2] / 1e3),
        (LineString([(175, 0), (-175, 0)]), WGS84.inv(0, 0, 10, 0)[2] / 1e3),
    ],
)
def test_a_buffered_line_has_its_true_width(line, length_km):
    assert area_km2(shape_of(line, buffer_km=10)) == pytest.approx(20 * length_km + np.pi * 100, rel=1e-3)


def test_a_buffered_polygon_grows_by_its_perimeter():
    square = box(0, 0, 1, 1)
    grown_km2 = area_km2(square) + 5 * WGS84.geometry_length(square) / 1e3 + np.pi * 25
    assert area_km2(shape_of(square, buffer_km=5)) == pytest.approx(grown_km2, rel=1e-4)


@pytest.mark.parametrize(
    ("drawn", "keys", "message"),
    [
        (LineString([(0, 0), (1, 1)]), {"crs": 4326}, "buffer_km"),
        (Point(35.7, 139.7), {}, "latitude 139.7 .* swapped"),
        (Point(500e3, 4e6), {}, "not in degrees, and the file names no CRS"),
        (Point(400, 100), {}, "not on the globe"),
        (Polygon([(10, 45), (1500, 45), (11, 46)]), {}, "not in degrees"),
        (Point(500e3, 50), {}, "not in degrees"),
        (Point(np.inf, 10), {}, "not a finite number"),
        (Point(1e9, 1e9), {"crs": 32633}, "nowhere in"),
        (Point(1, 1), {"crs": "UTM 33"}, "no known CRS"),
    ],
)
def test_refusals(drawn, keys, message):
    with pytest.raises(InputError, match=message):
        targets_of(drawn, **keys)


def test_points():
    assert shape_of(Point(35.7, 139.7), swap_lon_lat=True) == Point(139.7, 35.7)
    assert shape_of(Point(286.1, 40.7, 12)) == Point(-73.9, 40.7)


@pytest.mark.parametrize("copies", [-7, -2, 1, 2, 30])
@pytest.mark.parametrize(
    ("drawn", "meant"),
    [
        (Point(10.5, 45), Point(10.5, 45)),
        (box(10, 45, 11, 46), box(10, 45, 11, 46)),
        (box(170, -20, 190, -10), ACROSS),
    ],
    ids=["point", "box", "across"],
)
def test_any_copy_of_the_world(drawn, meant, copies):
    with pytest.warns(SwathplanWarning, match="whole turns"):
        assert shape_of(translate(drawn, 360 * copies)).equals(meant)


@pytest.mark.parametrize("west_deg", [-180, -181])
@no_warning
def test_a_sound_outline_beside_the_antimeridian_is_not_called_invalid(west_deg):
    corner = [(-180, 63), (-180, 63.00000000000001), (-179.99999999999994, 63)]
    drawn = Polygon([(-179, 61), (west_deg, 61), (-180, 62), *corner, (-179, 62.8)])
    assert shape_of(drawn).area == pytest.approx(drawn.area)


@pytest.mark.parametrize(
    ("area", "crs"),
    [
        (box(10, 45, 11, 46), 4326),
        (box(10, 45, 13, 48) - box(11, 46, 12, 47), 4326),
        (MultiPolygon([box(10, 45, 11, 46), box(12, 45, 13, 46)]), 4326),
        (box(170, -20, 190, -10), 4326),
        (box(500e3, 5000e3, 510e3, 5010e3) - box(502e3, 5002e3, 504e3, 5004e3), 32632),
    ],
    ids=["box", "hole", "two", "across", "projected"],
)
@pytest.mark.parametrize("buffer_km", [None, 0.5])
def test_a_closed_line_is_the_area_inside_it(area, crs, buffer_km):
    with pytest.warns(SwathplanWarning, match="closed line.*fill_closed_lines"):
        found = shape_of(area.boundary, crs, buffer_km=buffer_km)
    assert area_km2(found) == pytest.approx(area_km2(shape_of(area, crs, buffer_km=buffer_km)))


@no_warning
def test_a_closed_line_may_stay_a_line():
    ring = box(10, 45, 11, 46).exterior
    ribbon = shape_of(ring, buffer_km=0.1, fill_closed_lines=False)
    assert area_km2(ribbon) == pytest.approx(0.2 * WGS84.geometry_length(ring) / 1e3, rel=1e-3)
    there_and_back = LineString([(10, 0), (11, 0), (12, 0), (10, 0)])
    assert area_km2(shape_of(there_and_back, buffer_km=1)) == pytest.approx(2 * 222.64 + np.pi, rel=1e-3)


@guesses_allowed
def test_a_closed_line_keeps_its_spur():
    lollipop = LineString([(8, 45), (10, 45), (11, 45), (11, 46), (10, 45), (8, 45)])
    assert shape_of(lollipop, buffer_km=1).contains(shapely.MultiPoint([(8.5, 45), (10.7, 45.3)]))


@pytest.mark.parametrize("name", ["sinu", "moll", "eqearth", "natearth", "sinu +lon_0=150"])
@pytest.mark.parametrize("side", [-1, 1])
def test_a_tile_is_cut_at_the_edge_of_the_map(name, side):
    crs = f"+proj={name} +R=6371007.181"
    project = pyproj.Proj(crs)
    edge_deg = (150 if "lon_0" in name else 0) + side * 179.999
    x, y = project(edge_deg, -35)
    tile = box(x - 1e6, y - 6e5, x + 1e6, y + 6e5)
    with pytest.warns(SwathplanWarning, match="past the edge"):
        shape = shape_of(tile, crs)
    lon, lat = np.random.default_rng(0).uniform([edge_deg - 30, -45], [edge_deg + 30, -25], (5000, 2)).T
    lon = (lon + 180) % 360 - 180
    assert (shapely.contains_xy(shape, lon, lat) == shapely.contains_xy(tile, *project(lon, lat))).all()


@pytest.mark.parametrize("name", ["sinu", "moll", "eqearth", "natearth"])
def test_a_box_round_a_whole_map_is_the_globe(name):
    with pytest.warns(SwathplanWarning, match="past the edge"):
        shape = shape_of(box(-21e6, -11e6, 21e6, 11e6), f"+proj={name} +ellps=WGS84")
    assert area_km2(shape) == pytest.approx(510_065_622, rel=1e-5)


def test_a_point_off_the_map_is_left_out():
    points = gpd.GeoSeries([Point(19e6, 6e6), Point(0, 0)], crs="+proj=sinu +R=6371007.181")
    with pytest.warns(SwathplanWarning, match="row 1: it goes past the edge"):
        assert list(targets_of(points).geometry) == [Point(0, 0)]


@no_warning
def test_a_cylinder_has_no_edge():
    drawn = gpd.GeoSeries([box(-10, -20, 10, -10)], crs=4326).to_crs(3857).translate(20037508.342789244)
    assert shape_of(drawn, None).symmetric_difference(ACROSS).area < 1e-6


def test_a_lone_point_off_the_map_points_to_the_crs():
    with pytest.raises(InputError, match=r"past the edge of its CRS's map\. Check `crs`\.$"):
        shape_of(shapely.Point(19e6, 8e6), crs="ESRI:54008")
