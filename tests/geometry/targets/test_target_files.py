"""Files of targets and stations, mostly written by GDAL, pandas or openpyxl and not by us."""

import json
import math
from datetime import datetime

import geopandas as gpd
import openpyxl
import pandas as pd
import pytest
import shapely
from input_cases import (
    BOX,
    SAMPLES,
    WGS84,
    area_km2,
    collection,
    feature,
    scenario_of,
    targets_of,
    written,
    zipped,
)
from shapely import Point, box

from swathplan.errors import InputError, SwathplanWarning
from swathplan.orbits.contacts import Station
from swathplan.pipelines.scenario.resolve import resolve

AREAS = gpd.GeoDataFrame(
    {"name": ["Zürich", "東京"], "priority": [2.5, 1.0]},
    geometry=[box(14, 42, 14.02, 42.02) - box(14.005, 42.005, 14.01, 42.01), box(15, 43, 15.01, 43.01)],
    crs=4326,
)
DRIVERS = {
    "geojson": "GeoJSON",
    "geojsonl": "GeoJSONSeq",
    "gpkg": "GPKG",
    "shp": "ESRI Shapefile",
    "shp.zip": "ESRI Shapefile",
    "kml": "LIBKML",
    "kmz": "LIBKML",
    "gml": "GML",
    "gdb": "OpenFileGDB",
    "fgb": "FlatGeobuf",
}
TABLE = "name,lon,lat,priority\nZürich,8.54,47.37,2.5\nLima,-77.03,-12.05,1\n"


def assert_areas(targets):
    assert list(targets["id"]) == list(AREAS["name"])
    assert list(targets["priority"]) == list(AREAS["priority"])
    assert shapely.hausdorff_distance(targets.geometry.to_numpy(), AREAS.geometry.to_numpy()).max() < 1e-6


def assert_table(targets):
    assert list(targets["id"]) == ["Zürich", "Lima"]
    assert list(targets["priority"]) == [2.5, 1]
    assert shapely.get_coordinates(targets.geometry).ravel() == pytest.approx([8.54, 47.37, -77.03, -12.05])


@pytest.mark.parametrize("crs", [4326, 32633])
@pytest.mark.parametrize("suffix", [*DRIVERS, "parquet"])
def test_formats_as_gdal_writes_them(tmp_path, suffix, crs):
    path, frame = tmp_path / f"areas.{suffix}", AREAS.to_crs(crs)
    if suffix == "parquet":
        frame.to_parquet(path)
    else:
        frame.to_file(path, driver=DRIVERS[suffix], **({"SPATIAL_INDEX": "NO"} if suffix == "fgb" else {}))
    assert_areas(targets_of(path))


def test_data_frames():
    assert_areas(targets_of(AREAS.to_crs(3857)))
    assert_areas(targets_of(AREAS.set_index("name").rename_geometry("outline")))
    assert_areas(targets_of(AREAS.to_wkt()))
    assert_areas(targets_of(pd.DataFrame(AREAS)))


def test_topojson_esri_json_and_gpx(tmp_path):
    objects = {"areas": {"type": "GeometryCollection", "geometries": [{"type": "Polygon", "arcs": [[0]]}]}}
    esri = {"geometryType": "esriGeometryPolygon", "spatialReference": {"wkid": 4326}}
    esri |= {"features": [{"attributes": {"name": "a"}, "geometry": {"rings": [BOX[::-1]]}}]}
    for content in ({"type": "Topology", "arcs": [BOX], "objects": objects}, esri):
        assert targets_of(written(tmp_path, "a.json", content)).geometry[0].equals(box(10, 40, 11, 41))
    gpx = '<gpx xmlns="http://www.topografix.com/GPX/1/1"><wpt lat="40" lon="10"><name>a</name></wpt></gpx>'
    targets = targets_of(written(tmp_path, "a.gpx", gpx))
    assert (targets["id"][0], targets.geometry[0]) == ("a", Point(10, 40))


@pytest.mark.parametrize(
    "content",
    [
        feature()["geometry"],
        feature(),
        [feature()],
        feature([BOX[:-1]]),
        feature([[[*position, 5] for position in BOX[:2]] + BOX[2:]]),
        feature([[BOX]], "MultiPolygon"),
        collection(feature(), crs={"type": "name", "properties": {"name": "urn:ogc:def:crs:OGC:1.3:CRS84"}}),
        {"type": "GeometryCollection", "geometries": [feature()["geometry"]]},
        json.dumps(feature()).encode("utf-16"),
        box(10, 40, 11, 41).wkt.replace(", ", ",\n"),
        f"WKT\nSRID=4326;{box(10, 40, 11, 41).wkt}\n",
    ],
    ids=range(11),
)
def test_forms_of_one_box(tmp_path, content):
    targets = targets_of(written(tmp_path, "area.txt", content))
    assert list(targets["id"]) == ["1"]
    assert targets.geometry[0].equals(box(10, 40, 11, 41))


@pytest.mark.parametrize(
    "name",
    [
        "urn:ogc:def:crs,crs:EPSG::32633,crs:EPSG::5773",
        "EPSG:32633+5773",
        "http://www.opengis.net/def/crs-compound?1=http://www.opengis.net/def/crs/EPSG/0/32633"
        "&2=http://www.opengis.net/def/crs/EPSG/0/5773",
    ],
)
@pytest.mark.filterwarnings("error")
def test_a_crs_with_heights(tmp_path, name):
    content = json.loads(AREAS.to_crs(32633).to_json(drop_id=True)) | {"crs": {"properties": {"name": name}}}
    assert_areas(targets_of(written(tmp_path, "a.geojson", content), crs="EPSG:32633+3855"))


def test_ids_and_multipoints(tmp_path):
    features = [
        feature(name="a"),
        feature(name="a"),
        feature(name="a-2"),
        feature(id=7.0, name="b"),
        feature(),
    ]
    features += [feature([[0, 0], [1, 1]], "MultiPoint", name="p"), {**feature(name="c"), "id": "own"}]
    targets = targets_of(written(tmp_path, "a.geojson", collection(*features)))
    assert list(targets["id"]) == ["a", "a-3", "a-2", "7", "5", "p", "p-2", "own"]


def test_what_is_left_out_is_told(tmp_path):
    path = written(
        tmp_path, "a.geojson", collection({**feature(), "geometry": None}, feature([BOX[:2]]), feature())
    )
    with pytest.warns(SwathplanWarning) as caught:
        assert list(targets_of(path)["id"]) == ["3"]
    assert "feature 1: it has no geometry" in str(caught[0].message)
    assert "feature 2: it has an outline with no area" in str(caught[1].message)


def test_where(tmp_path):
    features = feature(NAME="Italy", rank=1.0), feature(NAME="Peru", rank=2), feature("broken", NAME="Mu")
    path = written(tmp_path, "a.geojson", collection(*features))
    assert list(targets_of(path, where={"name": "ITALY"})["id"]) == ["Italy"]
    assert list(targets_of(path, where={"rank": [1, "2"], "NAME": ["Peru"]})["id"]) == ["Peru"]
    for where, message in (
        ({"NAME": "Itly"}, "mean 'Italy'"),
        ({"NAM": "x"}, "mean 'NAME'"),
        ({}, "feature 3"),
    ):
        with pytest.raises(InputError, match=message):
            targets_of(path, where=where)


def test_layers(tmp_path):
    path = tmp_path / "two.gpkg"
    AREAS.to_file(path, layer="areas")
    AREAS.iloc[:1].to_crs(3857).to_file(path, layer="first")
    with pytest.raises(InputError, match=r"(?s)2 layers.*'areas'.*'first'"):
        targets_of(path)
    assert_areas(targets_of(path, layer="AREAS"))
    assert list(targets_of(path, layer="*")["id"]) == ["Zürich", "東京", "Zürich-2"]


def test_a_shapefile_with_parts_missing(tmp_path):
    AREAS.to_crs(32633).to_file(tmp_path / "a.shp")
    parts = {f"In Here/A.{kind.upper()}": (tmp_path / f"a.{kind}").read_bytes() for kind in ("shp", "dbf")}
    path = written(tmp_path, "a.zip", zipped({**parts, "__MACOSX/._A.SHP": "x", "notes.csv": "a,b"}))
    with pytest.raises(InputError, match="names no CRS"):
        targets_of(path)
    assert_areas(targets_of(path, crs="EPSG:32633"))
    with pytest.raises(InputError, match="cut short"):
        targets_of(written(tmp_path, "a.shp", parts["In Here/A.SHP"][:-20]))


def test_kml_folders_and_loose_coordinates(tmp_path):
    mark = "<Placemark><name>{}</name><Point><coordinates> 10, 40 ,0 </coordinates></Point></Placemark>"
    folders = "".join(f"<Folder><name>{name}s</name>{mark.format(name)}</Folder>" for name in "éb")
    text = f'<?xml version="1.0" encoding="ISO-8859-1"?><kml><Document xsi:a="b">{folders}</Document></kml>'
    path = written(tmp_path, "a.kmz", zipped({"doc.kml": text.encode("latin-1"), "files/a.png": "x"}))
    assert list(targets_of(path)["id"]) == ["é", "b"]
    assert list(targets_of(path, layer="bs").geometry) == [Point(10, 40)]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("name", "layer"),
    [
        ("EMSR190_Grotti_aoi_utm33n_shp.zip", None),
        ("EMSR190_Grotti_vector_multilayer_utm33n.zip", "area_of_interest"),
        ("EMSR332_Pordenone_flood.kmz", None),
        ("MiltonHurricaneFlorida.kml", None),
        ("ne_10m_FJI.geojson", None),
    ],
)
def test_real_files_agree_with_gdal(reference, name, layer):
    ours = targets_of(reference / "targets" / name, layer=layer)
    path = reference / "targets" / name.replace("vector_multilayer_utm33n", "aoi_utm33n_shp")
    theirs = pd.concat([gpd.read_file(path, layer=one) for one in gpd.list_layers(path)["name"]])
    assert ours.is_valid.all()
    assert len(ours) == len(theirs)
    true_area = theirs.to_crs(4326).make_valid().union_all().area
    assert ours.union_all().area == pytest.approx(true_area, rel=1e-4)


def test_a_wall_has_no_area_until_it_is_buffered(reference):
    path = reference / "targets" / "rupture_v9.kml"
    with pytest.warns(SwathplanWarning, match="no area"), pytest.raises(InputError, match="buffer_km"):
        targets_of(path)
    length_km = WGS84.geometry_length(gpd.read_file(path).force_2d().geometry[0]) / 2e3
    (strip,) = targets_of(path, buffer_km=5).geometry
    assert area_km2(strip) == pytest.approx(10 * length_km + math.pi * 25, rel=1e-3)


@pytest.mark.parametrize(
    "content",
    [
        TABLE.replace(",", ";").replace(".", ","),
        "sep=|\n" + TABLE.replace(",", "|"),
        TABLE.replace(",", "\t").encode("utf-16"),
        "Sites, by lon and lat\n\n" + TABLE.replace("\n", ",,\r\n,,,\r\n"),
        TABLE.replace("name,lon,lat,priority", '"NAME" , Longitude (deg), LATITUDE ,Priority'),
        TABLE.replace("8.54,47.37", '"8,54","47,37"').replace("-", "−"),
        TABLE.replace("-77.03,-12.05", "77°01'48\"W,S 12 3"),
        TABLE.replace("-77.03", "282.97"),
        "```csv\n" + TABLE.replace("ü", "u\u0308") + "```\n",
        "lat,lon,name,priority\n47.37,8.54,Zürich,2.5\nlat,lon,name,priority\n-12.05,-77.03,Lima\n",
        [
            {"name": "Zürich", "x": 8.54, "y": 47.37, "priority": "2.5"},
            {"name": "Lima", "x": -77.03, "y": -12.05},
        ],
    ],
    ids=range(11),
)
@pytest.mark.filterwarnings("error")
def test_tables_as_people_save_them(tmp_path, content):
    assert_table(targets_of(written(tmp_path, "sites.csv", content)))


def test_a_row_of_totals_is_no_target(tmp_path):
    with pytest.warns(SwathplanWarning, match="line 4: .* totals"):
        assert_table(targets_of(written(tmp_path, "a.csv", TABLE + "Total,-68.49,35.32,3.5\n")))


def test_code_pages(tmp_path):
    mixed = "name,lon,lat\nGödöllő,19,47\n".encode() + "Zürich,8,47".encode("cp1252")
    with pytest.warns(SwathplanWarning, match="line 3"):
        assert list(targets_of(written(tmp_path, "a.csv", mixed))["id"]) == ["Gödöllő", "Zürich"]
    with pytest.warns(SwathplanWarning, match="line 2: .* Windows-1252"):
        assert_table(targets_of(written(tmp_path, "a.csv", TABLE.encode("cp1252"))))
    path = written(tmp_path, "a.csv", "name,lon,lat\nМосква,37.6,55.8".encode("cp1251"))
    assert list(targets_of(path, encoding="cp1251")["id"]) == ["Москва"]


def test_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("Sites")
    for row in (
        ["My sites"],
        [],
        ["Name", "Lon", "Lat", "Priority", "Start"],
        ["Zürich", "8,54", 47.37, 2.5],
    ):
        sheet.append([None, *row])
    sheet.append([None, "Lima", -77.03, -12.05, None, datetime(2018, 1, 21, 1)])
    book.save(tmp_path / "a.xlsx")
    targets = targets_of(tmp_path / "a.xlsx")
    assert_table(targets)
    assert list(targets["start_s"]) == [-math.inf, 3600]
    sheet["E5"] = "=1+1"
    book.save(tmp_path / "a.xlsx")
    with pytest.warns(SwathplanWarning, match="formulas"):
        targets_of(tmp_path / "a.xlsx")


def test_columns_and_defaults(tmp_path):
    text = "code;E;N;w;from;mode\nNA;1,5;2;1.200;21/01/2018 01:00;bus\n007;1;2;;01/02/2018;bus\n"
    columns = {"id": "code", "lon": "E", "lat": "N", "priority": "w", "start": "from", "mode": ""}
    targets = targets_of(written(tmp_path, "a.csv", text), columns=columns, priority=3, duration_s=9)
    assert targets.loc[:, :"min_quality"].to_numpy().tolist() == [
        ["NA", 1200, "area", 9, 3600, math.inf, "", "", 0],
        ["007", 3, "area", 9, 11 * 86400, math.inf, "", "", 0],
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("1,2\n3,4\n", "no header names the coordinates"),
        ("lon,lat\n1,5,2,5\n", "line 2: the row has more cells"),
        ('lon,lat,name\n1,2,"open\n3,4,b\n', "line 2: a quoted cell is not closed"),
        ("lon,lat\n1,\n", "line 2, column 'lat': it is empty"),
        ("lon,lat\n40N,10E\n", "swapped"),
        ("lon,lat,lat\n1,2,3\n", "could each be 'lat'"),
        ('lon,lat,priority\n1,2,"1,234"\n', "may mean 1234 or 1.234"),
        ("lon,lat,priority\n\n1,2,high\n", "line 3, column 'priority': 'high' is not a number"),
        ("lon,lat,priority\n1,2,-1\n", "out of range"),
        ("lon,lat,start\n1,2,01/02/2018\n", "day or the month first"),
        ("lon,lat,start,end\n1,2,2018-01-22,2018-01-21\n", "not after its start"),
        ("wkt\nPOLYGON ((0 0, 1\n", "line 2: the geometry cannot be read"),
        ("lon,lat\n", "no features"),
        ("<html><body>Sign in</body></html>", "web page"),
        (b"\xd0\xcf\x11\xe0\x00", "old or a locked Excel"),
    ],
)
def test_refusals(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        targets_of(written(tmp_path, "sites.csv", content))


def test_stations(tmp_path):
    path = written(tmp_path, "a.csv", "Name,lon,lat,antennas,min_elevation_deg\nA,1,2,3,0\nA,190,4,,\n")
    blocks = [{"file": path, "antennas": 2}, {"lon": 350, "lat": 5}]
    assert resolve(scenario_of(stations=blocks)).stations == (
        Station("A", 1, 2, 0, 3),
        Station("A-2", -170, 4, 5, 2),
        Station("station-3", -10, 5, 5, 1),
    )
    with pytest.raises(InputError, match="a point is needed"):
        resolve(scenario_of(stations=AREAS))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["land.geojson", "countries.geojson", "cities.csv", "stations.csv"])
def test_samples_need_no_repair(name):
    assert targets_of(SAMPLES / name).is_valid.all()
