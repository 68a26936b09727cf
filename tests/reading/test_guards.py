"""Input past the limits, and input that points to other files or to a server. All of those are our own."""

import contextlib
import os
import socket
import sqlite3
import subprocess
import sys
import zipfile

import geopandas as gpd
import numpy as np
import pyarrow.parquet
import pytest
import shapely
from input_cases import WALKER, collection, elements_of, feature, scenario_of, targets_of, written, zipped

from swathplan.errors import InputError
from swathplan.pipelines.scenario.load import load_scenario
from swathplan.pipelines.scenario.resolve import resolve
from swathplan.reading import limits

AREA = gpd.GeoDataFrame({"name": ["own"]}, geometry=[shapely.box(0, 0, 1, 1)], crs=4326)
MARK = "<Placemark><name>{}</name><Point><coordinates>1,2</coordinates></Point></Placemark>"
UNDER_A_CAP = """
import resource, sys
from input_cases import targets_of
from swathplan.errors import InputError
resource.setrlimit(resource.RLIMIT_DATA, (1_500_000_000,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
for path in sys.argv[1:]:
    try:
        targets_of(path)
    except InputError as error:
        print(error)
"""


@pytest.fixture
def url(monkeypatch):
    """A loopback port that fails the test if anything connects to it."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setenv("GDAL_HTTP_TIMEOUT", "1")
    with socket.create_server(("127.0.0.1", 0)) as listener:
        yield f"http://127.0.0.1:{listener.getsockname()[1]}/a"
        listener.setblocking(False)
        with pytest.raises(BlockingIOError):
            listener.accept()


def virtual_layer(source):
    return (
        f'<OGRVRTDataSource><OGRVRTLayer name="private"><SrcDataSource>{source}</SrcDataSource>'
        "</OGRVRTLayer></OGRVRTDataSource>"
    )


@pytest.mark.parametrize("name", ["a.vrt", "a.geojson", "a.shp", "a.gpkg", "a.kml", "a.csv", "a.gml"])
@pytest.mark.parametrize("start", ["", "junk ", "fgb\x03fgb ", "\x00\x00\x27\x0a", "SQLite format 3\x00"])
def test_virtual_layers_are_refused_under_any_name(tmp_path, url, name, start):
    private = written(tmp_path, "private.geojson", feature(name="secret"))
    for source in (private, f"/vsicurl/{url}"):
        content = start + virtual_layer(source)
        for path in (written(tmp_path, name, content), written(tmp_path, "a.zip", zipped({name: content}))):
            with pytest.raises(InputError):
                targets_of(path)


def test_xml_entities_are_refused(tmp_path, url):
    private = written(tmp_path, "private.txt", "secret")
    for entity in (f'SYSTEM "{private.as_uri()}"', f'SYSTEM "{url}"', '"ha"'):
        doctype = f'<?xml version="1.0"?><!DOCTYPE x [<!ENTITY e {entity}>]>'
        text = f"{doctype}<kml>{MARK.format('&e;')}</kml>"
        for content in (
            text,
            text.encode("utf-16"),
            zipped({"doc.kml": text}),
            zipped({"xl/workbook.xml": text}),
        ):
            with pytest.raises(InputError, match="XML entities"):
                targets_of(written(tmp_path, "a", content))
        with pytest.raises(InputError, match="XML entities"):
            elements_of(f"{doctype}<omm><segment><OBJECT_NAME>&e;</OBJECT_NAME></segment></omm>")


@pytest.mark.filterwarnings("ignore")
def test_links_are_not_followed(tmp_path, url):
    link = {"type": "link", "properties": {"href": url, "type": "proj4"}}
    for crs in (link, {"type": "name", "properties": {"name": url}}, "+init=/private:1"):
        with pytest.raises(InputError, match="links are not followed"):
            targets_of(written(tmp_path, "a.geojson", collection(feature(), crs=crs)))
    kml = f'<!DOCTYPE kml SYSTEM "{url}"><kml><NetworkLink><Link><href>{url}</href></Link></NetworkLink>'
    assert len(targets_of(written(tmp_path, "a.kml", kml + MARK.format("own") + "</kml>"))) == 1
    shapes = {
        "type": "GeometryCollection",
        "geometries": [{"type": "Point", "coordinates": [1, 2], "crs": link}],
    }
    assert (
        len(
            targets_of(
                written(tmp_path, "a.json", {"type": "Topology", "arcs": [], "objects": {"a": shapes}})
            )
        )
        == 1
    )
    AREA.to_file(tmp_path / "a.gml")
    gml = (tmp_path / "a.gml").read_text().replace("a.xsd", url).replace("urn:ogc:def:crs:EPSG::4326", url)
    assert (
        len(targets_of(written(tmp_path, "a.gml", gml.replace("<ogr:name", f'<ogr:name href="{url}"')))) == 1
    )
    for name in (url, f"/vsicurl/{url}"):
        with pytest.raises(InputError, match="not a local file"):
            targets_of(name)


def test_a_crs_cannot_name_a_file(tmp_path):
    AREA.to_file(tmp_path / "a.shp")
    written(tmp_path, "a.prj", f"+proj=longlat +ellps=bessel +nadgrids={tmp_path}/private")
    with pytest.raises(InputError, match="refers to another file"):
        targets_of(tmp_path / "a.shp")


def test_a_geopackage_cannot_hold_a_virtual_table(tmp_path):
    AREA.to_file(tmp_path / "a.gpkg")
    with contextlib.closing(sqlite3.connect(tmp_path / "a.gpkg")) as database, database:
        database.execute("PRAGMA writable_schema = ON")
        sql = f"CREATE VIRTUAL TABLE v USING VirtualOGR('{tmp_path}/private.csv')"
        database.execute("INSERT INTO sqlite_master VALUES ('table', 'v', 'v', 0, ?)", [sql])
    with pytest.raises(InputError, match="virtual tables"):
        targets_of(tmp_path / "a.gpkg")


def test_names_in_an_archive_are_not_paths(tmp_path):
    escape = tmp_path / "escaped.kml"
    path = written(tmp_path, "a.zip", zipped({f"../../../..{escape}": f"<kml>{MARK.format('own')}</kml>"}))
    assert len(targets_of(path)) == 1
    assert not escape.exists()


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_refused(tmp_path):
    os.mkfifo(tmp_path / "a.csv")
    with pytest.raises(InputError, match="a pipe"):
        targets_of(tmp_path / "a.csv")


def oversized_files(folder):
    with (folder / "large.csv").open("wb") as file:
        file.truncate(limits.FILE_BYTES.most + 1)
    yield folder / "large.csv", "bytes is over"
    bomb = zipfile.ZipFile(folder / "bomb.kmz", "w", zipfile.ZIP_DEFLATED, compresslevel=1)
    with bomb, bomb.open("doc.kml", "w") as member:
        member.writelines([bytes(1_000_000)] * (limits.UNPACKED_BYTES.most // 1_000_000 + 1))
    yield folder / "bomb.kmz", "bytes unpacked"
    yield (
        written(
            folder, "nest.zip", zipped({"a.zip": zipped({"a.zip": zipped({"a.zip": zipped({"a": ""})})})})
        ),
        "inside one",
    )
    yield written(folder, "deep.json", "[" * 100_000), "nesting"
    yield written(folder, "deep.kml", "<kml>" + "<Folder>" * 100_000), "nesting"
    yield written(folder, "deep.wkt", "GEOMETRYCOLLECTION(" * 100_000), "nesting"
    deep_wkb = b"\x01\x07\0\0\0\x01\0\0\0" * 100_000
    table = pyarrow.table(
        {"g": [deep_wkb]}, metadata={"geo": '{"primary_column": "g", "columns": {"g": {}}}'}
    )
    pyarrow.parquet.write_table(table, folder / "deep.parquet")
    yield folder / "deep.parquet", "nesting"
    yield written(folder, "wide.json", "[" + "[]," * limits.JSON_CONTAINERS.most + "[]]"), "JSON lists"
    yield written(folder, "wide.kml", "<kml>" + "<a/>" * limits.XML_ELEMENTS.most), "XML elements"
    yield written(folder, "long.csv", "lon,lat\n" + "1,2\n" * limits.ROWS.most), "rows"
    yield (
        written(folder, "long.wkt", "LINESTRING(" + "1 2," * (limits.VERTICES.most + 1) + "1 2)"),
        "vertices",
    )
    shuffled = np.random.default_rng(0).uniform(0, 10, (20_000, 2)).tolist()
    yield written(folder, "shuffled.json", feature([shuffled])), "self-crossings"


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's resource limits")
def test_oversized_files_are_refused_under_a_cap_on_memory_and_time(tmp_path):
    paths, causes = zip(*oversized_files(tmp_path), strict=True)
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"}
    run = subprocess.run(
        [sys.executable, "-c", UNDER_A_CAP, *paths], env=environment, capture_output=True, text=True
    )
    assert run.returncode == 0, run.stderr
    for line, cause in zip(run.stdout.splitlines(), causes, strict=True):
        assert "over the limit" in line
        assert cause in line


@pytest.mark.parametrize(
    "text", ["a = " + "[" * 50_000, "a" + ".a" * 500_000 + " = 1", "a = {a" + ".a" * 500_000], ids=range(3)
)
def test_deep_toml(tmp_path, text):
    with pytest.raises(InputError, match="nesting"):
        load_scenario(written(tmp_path, "a.toml", text))


@pytest.mark.parametrize(
    ("satellites", "keys", "unit"),
    [
        (10**9, {}, "satellites"),
        (100, {"end": "2018-12-01"}, "satellites × days"),
        (100, {"end": "2018-02-01", "time_step_s": 0.01}, "time steps × satellites"),
    ],
)
def test_oversized_scenarios(satellites, keys, unit):
    block = {**WALKER, "walker": {**WALKER["walker"], "satellites": satellites}}
    with pytest.raises(InputError, match=f"{unit} is over the limit"):
        resolve(scenario_of(satellites=block, **keys))
