"""Each export, read back by a reader that is not ours."""

import csv
import html
import json
import sqlite3
from contextlib import closing
from datetime import datetime

import czml3
import fastkml
import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow.parquet
import pyogrio
import pytest
import shapely
from geopandas.testing import assert_geodataframe_equal
from report_plans import KINDS, SATELLITES, STATION, TARGETS, TITLE, plan_of, planned
from typer.testing import CliRunner

from swathplan import InputError, load_plan
from swathplan.pipelines.cli.commands import app
from swathplan.pipelines.outputs.exports.catalogue import export_files, parse_formats
from swathplan.pipelines.outputs.exports.kml import kml_text
from swathplan.pipelines.outputs.exports.layer_files import layer_writer
from swathplan.pipelines.outputs.files import USUAL_FILES

ONE_METRE_DEG = 1e-5


@pytest.fixture(scope="module", params=KINDS)
def written(request, tmp_path_factory):
    plan, folder = plan_of(request.param), tmp_path_factory.mktemp("a!b.zip")
    plan.write(folder, formats="all")
    return plan, folder


def assert_same_shapes(found, expected):
    assert len(found) == len(expected)
    assert (shapely.hausdorff_distance(np.asarray(found), np.asarray(expected)) < ONE_METRE_DEG).all()


def test_every_promised_file_is_written(written):
    _, folder = written
    assert {*USUAL_FILES, *export_files("all")} <= {path.name for path in folder.iterdir()}


def test_a_loaded_plan_is_the_plan_that_was_written(written):
    plan, folder = written
    loaded = load_plan(folder)
    assert loaded == plan
    assert loaded.tables.keys() == plan.tables.keys()
    for name, table in plan.tables.items():
        if isinstance(table, gpd.GeoDataFrame):
            assert_geodataframe_equal(loaded.tables[name], table, normalize=True)
        else:
            pd.testing.assert_frame_equal(loaded.tables[name], table, check_exact=True)
    assert loaded.report() == (folder / "report.html").read_bytes().decode()


def test_a_coverage_plan_with_no_candidate_comes_back_equal(tmp_path):
    targets = gpd.GeoDataFrame(geometry=[shapely.box(10, 45, 11, 46)], crs=4326)
    plan = planned(targets, {"swath_km": 100, "min_sun_elevation_deg": 80})
    plan.write(tmp_path)
    assert plan.tables["segments"].empty
    assert load_plan(tmp_path) == plan


def test_different_plans_are_not_equal(written):
    _, folder = written
    edited = load_plan(folder)
    edited.targets.loc[0, "priority"] += 1
    assert edited != load_plan(folder)


def test_a_folder_that_lacks_a_column_is_refused_by_name(tmp_path):
    plan_of("empty").write(tmp_path)
    path = tmp_path / "targets.geojson"
    path.write_bytes(path.read_bytes().replace(b'"area_km2"', b'"area"'))
    with pytest.raises(InputError, match=r"targets\.geojson: it has no `area_km2`"):
        load_plan(tmp_path)


def test_the_geopackage_holds_every_table(written, tmp_path):
    plan, folder = written
    path = tmp_path / "plan.gpkg"
    path.write_bytes((folder / "plan.gpkg").read_bytes())
    with closing(sqlite3.connect(path)) as database:
        assert {name for (name,) in database.execute("select table_name from gpkg_contents")} == set(
            plan.tables
        )
        for name, table in plan.tables.items():
            assert database.execute(f"select count(*) from {name}").fetchone() == (len(table),)
        assert [name for (name,) in database.execute("select id from targets")][:8] == TARGETS
    found = pyogrio.read_dataframe(path, layer="plan")
    assert found.crs.to_epsg() == 4326
    assert_same_shapes(found.geometry, plan.acquisitions.geometry)
    assert [json.loads(ids) for ids in found["targets"]] == plan.acquisitions["targets"].tolist()
    assert found["start"].tolist() == plan.acquisitions["start"].dt.floor("ms").tolist()


def test_geoparquet_keeps_types_and_lists(written):
    plan, folder = written
    found = pyarrow.parquet.read_table(folder / "plan.parquet")
    assert json.loads(found.schema.metadata[b"geo"])["primary_column"] == "geometry"
    assert shapely.from_wkb(found["geometry"].to_pylist()).tolist() == plan.acquisitions.geometry.tolist()
    for column in ("satellite", "start", "targets", "volume_gbit"):
        assert found[column].to_pylist() == plan.acquisitions[column].tolist()
    assert pyarrow.parquet.read_table(folder / "downlinks.parquet").num_rows == len(plan.downlinks)


def test_kml_has_names_shapes_and_time_spans(written):
    plan, folder = written
    (document,) = fastkml.KML.parse(folder / "plan.kml", validate=True).features
    layers = {each.name: each.features for each in document.features}
    assert document.name == TITLE
    assert [each.name for each in layers["targets"]][:8] == TARGETS
    for name, table in (("acquisitions", plan.acquisitions), ("downlinks", plan.downlinks)):
        spans = [(each.times.begin.dt, each.times.end.dt) for each in layers[name]]
        assert spans == list(zip(table["start"], table["end"], strict=True))
    for name, table in (("acquisitions", plan.acquisitions), ("targets", plan.targets)):
        assert_same_shapes([shapely.geometry.shape(each.geometry) for each in layers[name]], table.geometry)
    balloon = layers["targets"][0].description
    assert "<img" not in balloon
    assert TARGETS[0] in html.unescape(balloon)


def test_kml_stays_xml_with_a_control_character_in_a_name():
    layer = gpd.GeoDataFrame({"id": ["bell\x07"]}, geometry=[shapely.Point(1, 2)])
    (document,) = fastkml.KML.from_string(kml_text("", {"targets": layer}).encode()).features
    assert document.features[0].features[0].name == "bell\ufffd"


def test_czml_passes_the_schema_and_keeps_shapes_and_times(written):
    plan, folder = written
    packets = json.loads((folder / "plan.czml").read_bytes())
    czml3.Document(packets=[czml3.Packet(**packet) for packet in packets])
    assert len({packet["id"] for packet in packets}) == len(packets)
    assert packets[0]["name"] == TITLE
    assert not any("<img" in each.get("description", "") for each in packets)

    for layer, table in (("acquisitions", plan.acquisitions), ("targets", plan.targets)):
        parts = [[] for _ in range(len(table))]
        for packet in (each for each in packets if each.get("parent") == layer):
            parts[int(packet["id"].split("/")[1])].append(czml_shape(packet))
        assert_same_shapes([shapely.union_all(pieces) for pieces in parts], table.geometry)
    by_id = {packet["id"]: packet for packet in packets}
    assert [by_id[f"targets/{row}"]["name"] for row in range(8)] == TARGETS
    for row, start in enumerate(plan.acquisitions["start"]):
        assert datetime.fromisoformat(by_id[f"acquisitions/{row}"]["availability"].split("/")[0]) == start


def czml_shape(packet):
    if "point" in packet:
        return shapely.Point(packet["position"]["cartographicDegrees"][:2])
    polygon = packet["polygon"]
    rings = [
        polygon["positions"]["cartographicDegrees"],
        *polygon.get("holes", {}).get("cartographicDegrees", []),
    ]
    outer, *holes = (np.reshape(ring, (-1, 3))[:, :2] for ring in rings)
    return shapely.Polygon(outer, holes)


def test_the_timeline_lists_all_events_in_order_and_holds_no_formula(written):
    plan, folder = written
    with (folder / "timeline.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    starts = [datetime.fromisoformat(row["start"]) for row in rows]
    assert starts == sorted([*plan.acquisitions["start"], *plan.downlinks["start"]])
    assert {row["satellite"] for row in rows} <= {SATELLITES[0], "'" + SATELLITES[1]}
    sent = [row for row in rows if row["kind"] == "downlink"]
    assert [row["station"] for row in sent] == ["'" + STATION] * len(plan.downlinks)
    listed = [json.loads(row["targets"]) for row in rows if row["kind"] == "acquisition"]
    assert sorted(listed) == sorted(plan.acquisitions["targets"])


@pytest.mark.parametrize("ending", [".geojson", ".gpkg", ".parquet", ".kml"])
def test_one_layer_is_written_by_its_ending(ending, tmp_path):
    layer, path = plan_of("coverage").acquisitions, tmp_path / f"swaths{ending}"
    layer_writer(path)(layer, path)
    found = gpd.read_parquet(path) if ending == ".parquet" else gpd.read_file(path)
    assert_same_shapes(found.geometry, layer.geometry)


def test_formats_may_be_repeated_listed_and_aliased():
    assert parse_formats(["KML, GeoPackage", ".kml", "geojson"]) == ["gpkg", "kml"]
    assert parse_formats(None) == []
    with pytest.raises(InputError, match="Did you mean 'gpkg'"):
        parse_formats("gpgk")


def test_a_bad_format_is_refused_before_anything_is_made(tmp_path):
    result = CliRunner().invoke(app, ["demo", "-o", str(tmp_path / "out"), "--format", "kml,shp"])
    assert result.exit_code == 2
    assert "'shp'" in result.stderr
    assert not (tmp_path / "out").exists()


def test_an_export_never_replaces_a_file_of_the_users(tmp_path):
    (tmp_path / "plan.kml").write_text("mine")
    with pytest.raises(InputError, match="did not write"):
        plan_of("empty").write(tmp_path, formats=["kml"])
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
