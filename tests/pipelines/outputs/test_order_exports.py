"""Periods, stereo sets and the user's own columns reach every export, read back by other readers."""

import csv
import json
import sqlite3
from contextlib import closing

import czml3
import fastkml
import pandas as pd
import pyarrow.parquet
import pyogrio
import pytest
import shapely
from order_plans import MARKUP, OWN_COLUMNS, order_book, with_own_columns
from small_missions import greedy, satellites, scenario, table

from swathplan import load_plan

EXPECTED = {
    {"Customer": "user_Customer"}.get(name, name): [None if pd.isna(cell) else cell for cell in cells]
    for name, cells in OWN_COLUMNS.items()
}


@pytest.fixture(scope="module", params=["planned", "loaded"])
def folder(request, tmp_path_factory):
    place = tmp_path_factory.mktemp("exports")
    with_own_columns().write(place, formats="all")
    if request.param == "loaded":
        load_plan(place).write(place, formats="all")
    return place


def rows_of(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("make", [order_book, with_own_columns])
def test_a_mixed_plan_is_written_the_same_after_loading(make, tmp_path):
    assert make().summary["problem"] == "mixed"
    make().write(tmp_path / "first", formats="all")
    loaded = load_plan(tmp_path / "first")
    loaded.write(tmp_path / "second", formats="all")
    assert loaded == make()
    for path in (tmp_path / "first").glob("[!.]*"):
        again = tmp_path / "second" / path.name
        if path.suffix == ".parquet":
            tables = [
                pyarrow.parquet.read_table(each).drop_columns(
                    ["geometry"] * (f"{path.stem}.geojson" in make().table_texts())
                )
                for each in (path, again)
            ]
            assert tables[0].equals(tables[1]), path.name
        elif path.suffix not in (".gpkg", ".png"):  # These hold the time of writing, or a ring's direction.
            assert path.read_bytes() == again.read_bytes(), path.name


def test_the_geopackage_keeps_every_column_and_its_type(folder):
    plan = with_own_columns()
    with closing(sqlite3.connect(folder / "plan.gpkg")) as database:
        database.row_factory = sqlite3.Row
        targets, periods, taken = (
            database.execute(f"select * from {name}").fetchall() for name in ("targets", "periods", "plan")
        )
    assert {name: [row[name] for row in targets] for name in EXPECTED} == EXPECTED
    assert [row["coverage_fraction"] for row in periods] == plan.periods["coverage_fraction"].tolist()
    assert [row["stereo_set"] for row in taken if row["stereo_set"]] == [1, 1]
    assert pyogrio.read_dataframe(folder / "plan.gpkg", layer="targets").geometry.notna().all()


def test_parquet_keeps_every_column_and_its_type(folder):
    found = pyarrow.parquet.read_table(folder / "targets.parquet")
    assert found.select(list(EXPECTED)).to_pydict() == EXPECTED
    assert found["fid"].type == pyarrow.int64()
    assert pyarrow.parquet.read_table(folder / "periods.parquet")["period"].to_pylist() == [1, 2]


def test_kml_keeps_every_column_as_data_and_gives_periods_their_times(folder):
    (document,) = fastkml.KML.parse(folder / "plan.kml", validate=True).features
    layers = {each.name: each.features for each in document.features}
    port = layers["targets"][0]
    data = {each.name: each.value for each in port.extended_data.elements}
    for name, cells in EXPECTED.items():
        assert data[f"user_{name}" if name in ("name", "description") else name] == str(cells[0])
    assert (port.name, port.times, "<img" in port.description) == ("port", None, False)
    assert [each.name for each in layers["periods"]] == ["port, period 1", "port, period 2"]
    assert [each.times.end.dt for each in layers["periods"]] == with_own_columns().periods["end"].tolist()
    assert sum("stereo_set" in each.description for each in layers["acquisitions"]) == 2


def test_czml_keeps_every_column_and_shows_each_period_while_it_lasts(folder):
    packets = json.loads((folder / "plan.czml").read_bytes())
    czml3.Document(packets=[czml3.Packet(**packet) for packet in packets])
    by_id = {packet["id"]: packet for packet in packets}
    found = {name: [by_id[f"targets/{row}"]["properties"].get(name) for row in range(3)] for name in EXPECTED}
    assert found == EXPECTED
    assert not any("<img" in each.get("description", "") for each in packets)
    assert by_id["periods/0"]["availability"] == "2025-03-10T00:00:00Z/2025-03-10T12:00:00Z"


def test_csv_holds_no_formula_in_a_cell_or_a_heading(folder):
    rows = rows_of(folder / "target-results.csv")
    assert [row["customer"] for row in rows] == [MARKUP, "'=SUM(1)", "''; drop table targets; --"]
    assert [row["'=1+1"] for row in rows] == ["1.5", "", "-2.0"]
    assert [row["fid"] for row in rows] == ["7", "7", "8"]
    assert set(EXPECTED) <= {name.removeprefix("'") for name in rows[0]}
    stereo = [row for row in rows_of(folder / "timeline.csv") if row["stereo_set"]]
    assert [row["stereo_set"] for row in stereo] == ["1", "1"]
    assert 10 <= float(stereo[1]["convergence_deg"]) <= 45


def test_whole_numbers_with_gaps_come_back_as_they_were(tmp_path):
    targets = table(a=shapely.Point(10, 70), b=shapely.Point(20, 72))
    plan = greedy(scenario(targets=targets.assign(ticket=pd.array([2**53 + 1, None], dtype="Int64"))))
    plan.write(tmp_path)
    assert load_plan(tmp_path) == plan


def test_a_loaded_mixed_plan_of_strips_alone_keeps_the_types_of_its_empty_columns(tmp_path):
    fleet = [
        satellites(imaging="swath", swath_km=2000),
        satellites(imaging="agile", off_nadir_deg=[0, 30], min_sun_elevation_deg=80),
    ]
    greedy(scenario(targets=table(a=shapely.Point(10, 70)), satellites=fleet)).write(tmp_path)
    load_plan(tmp_path).write(tmp_path, formats="parquet")
    pitch = pyarrow.parquet.read_table(tmp_path / "plan.parquet")["pitch_deg"]
    assert (pitch.type, pitch.to_pylist()) == (pyarrow.float64(), [None])


def test_a_column_added_later_may_differ_only_in_case(tmp_path):
    with_own_columns().write(tmp_path)
    plan = load_plan(tmp_path)
    plan.targets["REWARD"] = ["gold", "silver", "bronze"]
    plan.write(tmp_path, formats="gpkg")
    found = pyogrio.read_dataframe(tmp_path / "plan.gpkg", layer="targets")
    assert found["user_REWARD"].tolist() == ["gold", "silver", "bronze"]
    assert found["reward"].tolist() == plan.targets["reward"].tolist()
