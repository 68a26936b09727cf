"""Which columns of a table are read as the place, and which as a target's terms."""

import json
import math
import struct

import openpyxl
import pandas as pd
import pytest
import shapely
from input_cases import WALKER, area_km2, scenario_of, targets_of, written
from shapely import Point, box

from swathplan.errors import InputError, SwathplanWarning
from swathplan.pipelines.scenario.resolve import resolve

pytestmark = pytest.mark.filterwarnings("error::swathplan.errors.SwathplanWarning")
FIELD = box(10, 45, 11, 46)
CAMERA = WALKER | {"off_nadir_deg": [0, 30]}
RADAR = {
    "walker": WALKER["walker"],
    "swath_km": 50,
    "incidence_deg": [20, 50],
    "modes": [{"name": "spotlight", "duration_s": 5}],
}


def table(folder, suffix="csv", **columns):
    path = folder / f"a.{suffix}"
    if suffix == "csv":
        pd.DataFrame(columns).to_csv(path, index=False)
    else:
        book = openpyxl.Workbook()
        for row in (columns, *zip(*columns.values(), strict=True)):
            book.active.append(list(row))
        book.save(path)
    return path


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
@pytest.mark.parametrize("strays", ["X", "y", "xY"])
@pytest.mark.parametrize(
    ("lon", "lat"),
    [
        ("longtitude", "latitude"),
        ("lon", "Lattitude"),
        ("decimalLongitude", "decimalLatitude"),
        ("POINT_X", "POINT_Y"),
        ("easting", "northing"),
        ("x_deg", "y_deg"),
    ],
)
def test_a_stray_column_is_no_coordinate(tmp_path, suffix, strays, lon, lat):
    path = table(tmp_path, suffix, **{name: [1] for name in strays}, **{lat: [46], lon: [11]})
    mission = resolve(scenario_of(targets=path, stations=path))
    assert list(mission.targets.geometry) == [Point(11, 46)]
    assert [(station.lon_deg, station.lat_deg) for station in mission.stations] == [(11, 46)]


@pytest.mark.parametrize("header", ["X,latitude,east", "lon,y,north", "x,northing,E", "X,y,latitude"])
def test_a_bare_name_is_not_paired_with_another(tmp_path, header):
    path = written(tmp_path, "a.csv", f"{header}\n1,2,3\n")
    with pytest.raises(InputError, match=r"not named as a pair.*columns = "):
        targets_of(path)
    lon, lat, _ = header.split(",")
    assert list(targets_of(path, columns={"lon": lon, "lat": lat}).geometry) == [Point(1, 2)]


def test_one_named_coordinate_gets_no_stray_partner(tmp_path):
    path = written(tmp_path, "a.csv", "X,Breite,Länge\n1,46,11\n")
    with pytest.raises(InputError, match="not named as a pair"):
        targets_of(path, columns={"lat": "Breite"})


@pytest.mark.parametrize("header", ["X,x,y", "x,X,Y", "lat,X,Y", "site_lon,x,y", "n,X,y", "n,x_deg,lat"])
def test_a_doubtful_pair_is_named(tmp_path, header):
    _, lon, lat = header.split(",")
    with pytest.warns(SwathplanWarning, match=f"'{lon}' and '{lat}' were taken"):
        assert list(targets_of(written(tmp_path, "a.csv", f"{header}\n1,11,46\n")).geometry) == [
            Point(11, 46)
        ]


@pytest.mark.parametrize("column", ["WKT", "the_geom", ".geo", ".GEO", "wkb_geometry"])
@pytest.mark.parametrize(
    "cell",
    [
        "MULTISURFACE (((10 45,11 45,11 46,10 46,10 45)))",
        "SRID=4326;CurvePolygonZM (CompoundCurveZM ((10 45 1 2,11 45 1 2,11 46 1 2,10 46 1 2,10 45 1 2)))",
        "GEOMETRYCOLLECTION (CURVEPOLYGON ((10 45,11 45,11 46,10 46,10 45)))",
        "POLYGON M ((10 45 1,11 45 1,11 46 1,10 46 1,10 45 1))",
        FIELD.wkb_hex,
        "\\x" + shapely.to_wkb(shapely.force_3d(FIELD), byte_order=0, flavor="iso").hex(),
        shapely.to_wkb(shapely.set_srid(FIELD, 4326), hex=True, include_srid=True),
        (struct.pack("<BII", 1, 12, 1) + FIELD.wkb).hex(),  # a MultiSurface
        shapely.to_geojson(FIELD),
        json.dumps({"type": "Feature", "geometry": FIELD.__geo_interface__}),
    ],
    ids=range(10),
)
def test_geometry_in_a_cell(tmp_path, column, cell):
    first, second = targets_of(table(tmp_path, **{column: ["POINT (1 2)", cell]})).geometry
    assert first == Point(1, 2)
    assert second.equals(FIELD)


def test_a_cell_brings_its_crs(tmp_path):
    square = box(4e6, 3e6, 4.01e6, 3.01e6)
    arc = struct.pack("<BII6d", 1, 8, 3, 4e6, 3e6, 4.02e6, 3e6, 4e6, 3e6)
    for cell, true_km2 in (
        (shapely.to_wkb(shapely.set_srid(square, 3035), hex=True, include_srid=True), 100),
        (json.dumps(square.__geo_interface__ | {"crs": {"properties": {"name": "EPSG:3035"}}}), 100),
        ("SRID=3035;CURVEPOLYGON (CIRCULARSTRING (4e6 3e6, 4.02e6 3e6, 4e6 3e6))", 100 * math.pi),
        ((struct.pack("<BIII", 1, 10 | 1 << 29, 3035, 1) + arc).hex(), 100 * math.pi),
    ):
        (shape,) = targets_of(table(tmp_path, geom=[cell])).geometry
        assert area_km2(shape) == pytest.approx(true_km2, rel=1e-3)


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("MULTISURFACE (((10 45,11", "curves are malformed"),
        ('CIRCULARSTRING (0 0,"<a>")', "WKT cannot hold"),
        ("CIRCULARSTRING (" + "0 0,1 1," * 50_000 + "0 0)", "vertices is over the limit"),
        (FIELD.wkb_hex[:-9], "cut short"),
        ('{"type": "Point"', "not valid JSON"),
        ('{"a":' * 5_000, "levels of nesting"),
        ("north field", "is not WKT"),
    ],
    ids=range(7),
)
def test_a_broken_cell(tmp_path, cell, cause):
    with pytest.raises(InputError, match=cause):
        targets_of(table(tmp_path, wkt=["POINT (1 2)", cell]))


def test_geometry_beside_coordinates(tmp_path):
    pair = {"lon": [1], "lat": [2]}
    assert targets_of(table(tmp_path, the_geom=[FIELD.wkb_hex], **pair)).geometry[0].equals(FIELD)
    assert targets_of(table(tmp_path, geojson=[shapely.to_geojson(Point(1, 2))], **pair)).geometry[0].x == 1
    for column, cell, told in (("geometry", "round", "holds no WKT"), ("wkb", FIELD.wkb_hex, 'wkt = "wkb"')):
        with pytest.warns(SwathplanWarning, match=told):
            assert targets_of(table(tmp_path, **{column: [cell]}, **pair)).geometry[0] == Point(1, 2)


@pytest.mark.parametrize("satellites", [WALKER, CAMERA, RADAR], ids=["swath", "agile", "radar"])
@pytest.mark.parametrize(
    ("column", "cell", "key", "absent"),
    [
        ("Mode", "IW", "mode", ""),
        ("min_quality", "80", "min_quality", 0),
        ("Start", "Rome", "start_s", -math.inf),
    ],
)
def test_a_column_that_only_shares_a_name_is_not_read(tmp_path, satellites, column, cell, key, absent):
    path = table(tmp_path, lon=[1], lat=[2], **{column: [cell]})
    with pytest.warns(SwathplanWarning, match=f"'{column}' is not read"):
        assert list(resolve(scenario_of(targets=path, satellites=satellites)).targets[key]) == [absent]


def test_a_named_column_is_obeyed(tmp_path):
    block = {"file": table(tmp_path, lon=[1], lat=[2], Mode=["IW"]), "columns": {"mode": "Mode"}}
    with pytest.raises(InputError, match="does not apply to a coverage problem"):
        resolve(scenario_of(targets=block))
    with pytest.warns(SwathplanWarning, match="no satellite has the mode 'IW'"):
        assert list(resolve(scenario_of(targets=block, satellites=RADAR)).targets["mode"]) == ["IW"]


def test_one_fitting_value_shows_what_a_column_means(tmp_path):
    path = table(tmp_path, lon=[1, 2], lat=[2, 3], mode=["scan", "Spotlight"])
    with pytest.warns(SwathplanWarning, match="no satellite has the mode 'scan'"):
        assert list(resolve(scenario_of(targets=path, satellites=RADAR)).targets["mode"]) == [
            "scan",
            "spotlight",
        ]
    with pytest.raises(InputError, match="line 2, column 'start'"):
        targets_of(table(tmp_path, lon=[1, 2], lat=[2, 3], start=["soon", "2018-01-21"]))


def test_a_station_column_that_only_shares_a_name(tmp_path):
    path = table(tmp_path, lon=[1], lat=[2], Antennas=["dish"])
    with pytest.warns(SwathplanWarning, match="'Antennas' is not read"):
        assert resolve(scenario_of(stations=path)).stations[0].antennas == 1


@pytest.mark.parametrize("missing", [999, -999, -9999])
def test_a_mark_for_no_data_is_no_copy_of_the_world(tmp_path, missing):
    with pytest.raises(InputError, match=str(missing)):
        targets_of(table(tmp_path, lon=[10, missing], lat=[45, 46]))


@pytest.mark.parametrize(("lon", "lat"), [("longitud", "latitud"), ("decimalLongitude", "decimalLatitude")])
def test_a_projected_crs_chooses_the_metres_beside_the_degrees(tmp_path, lon, lat):
    path = table(tmp_path, x=[500_000], y=[0], **{lon: [15], lat: [0]})
    assert targets_of(path, crs="EPSG:32633").geometry[0].equals_exact(Point(15, 0), 1e-6)
    path = table(tmp_path, x=[1], y=[2], **{lon: [500_000], lat: [0]})
    assert targets_of(path, crs="EPSG:32633").geometry[0].equals_exact(Point(15, 0), 1e-6)


@pytest.mark.parametrize(
    "cell", ["{'type': 'Point', 'coordinates': [1, 2]}", '{"x": 1, "y": 2}', "{3F25-4F89}"]
)
def test_braces_that_are_not_geojson_leave_the_coordinates_to_serve(tmp_path, cell):
    with pytest.warns(SwathplanWarning, match="holds no WKT"):
        assert targets_of(table(tmp_path, geometry=[cell], lon=[10], lat=[45])).geometry[0] == Point(10, 45)


@pytest.mark.parametrize("title", ["GeoJSON", "WKB", "Exported from,GeoJSON"])
@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_a_title_that_names_a_format_is_no_header(tmp_path, title, kind):
    path = written(tmp_path, "a.csv", f"{title}\nname,lon,lat\nRome,12.5,41.9\n")
    if kind == "xlsx":
        book = openpyxl.Workbook()
        for line in path.read_text().splitlines():
            book.active.append(line.split(","))
        book.save(path := tmp_path / "a.xlsx")
    assert [point.coords[0] for point in targets_of(path).geometry] == [(12.5, 41.9)]


def test_a_line_of_a_geojson_cell_is_no_header(tmp_path):
    cell = json.dumps({"geometry": {"type": "Point", "coordinates": [12.5, 41.9]}}, indent=1).replace(
        '"', '""'
    )
    path = written(tmp_path, "a.csv", f'name,geojson\nRome,"{cell}"\n')
    assert targets_of(path)["id"].tolist() == ["Rome"]
