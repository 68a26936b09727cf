"""Whole studies in this process: their rows, their folder, and what a rerun costs."""

import csv
import shutil

import geopandas as gpd
import pandas as pd
import pytest
from browser import browser  # noqa: F401
from study_cases import ARCTIC, KIRUNA, QUICK, SVALBARD, figures, watching, write_base, write_study
from typer.testing import CliRunner

import swathplan
from swathplan.pipelines.cli.commands import app
from swathplan.pipelines.cli.demo import copy_demo, demo_files
from swathplan.pipelines.studies import batch
from swathplan.pipelines.studies.definition import load_study
from swathplan.pipelines.studies.outputs import files
from swathplan.pipelines.studies.outputs.picture import Picture
from swathplan.pipelines.studies.workers import evaluation, runner

MEMORY = "satellites.0.memory_gbit"
PLANES = "satellites.0.walker.planes"
ODD_NAME = "=<b>$x^$ 北"
PICTURE = Picture("", [], "", [], [], b"picture", {})


@pytest.fixture
def no_pictures(monkeypatch):
    """Drawing takes longer than these studies do."""
    monkeypatch.setattr(files, "write_results", lambda *_: None)


def run(path, output=None, **keys):
    return swathplan.study(path, output, workers=1, **keys)


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """The folder and the terminal's text of a study with some of everything."""
    folder = tmp_path_factory.mktemp("study")
    path = write_study(
        folder / "in",
        name=ODD_NAME,
        vary={PLANES: [1, 3], MEMORY: [10, 40]},
        variants=[{"name": "today"}, {"name": ODD_NAME, "add": {"stations": [KIRUNA]}, "cost": 0.5}],
        prices={
            "satellite": 10,
            "plane": 7,
            "station": 3,
            "gbit": 0.01,
            "per_satellite": {"memory_gbit": 0.1},
        },
        requirement={"acquisitions": 1},
    )
    done = CliRunner().invoke(app, ["study", str(path), "-o", str(folder / "out"), "--workers", "1"])
    assert done.exit_code == 0, done.output
    shutil.rmtree(folder / "in")
    return (folder / "out").rename(folder / "moved"), done.output


def test_each_design_has_a_row_and_an_impossible_one_says_why(finished):
    folder, text = finished
    table = pd.read_csv(folder / "results.csv")
    assert table[[PLANES, MEMORY]].to_numpy().tolist() == [[1, 10], [1, 40], [3, 10], [3, 40]] * 2
    assert (table["status"] == "ok").tolist() == (table[PLANES] == 1).tolist()
    assert "2 satellites do not divide evenly among 3 planes" in table["status"][2]
    assert table["variant"][4] == "'" + ODD_NAME  # A spreadsheet will not run it.
    assert "The cheapest with acquisitions at least 1 is design 1" in text
    assert "4 of 8 rows without a result" in text


def test_cost_adds_up_the_unit_prices(finished):
    table = pd.read_csv(finished[0] / "results.csv").query("status == 'ok'")
    expected = (
        20 + 7 + pd.Series([3, 3, 6.5, 6.5], table.index) + 0.2 * table[MEMORY] + table["sent_gbit"] / 100
    )
    assert table["cost"].tolist() == pytest.approx(expected.tolist())


def test_a_saved_scenario_gives_its_row_after_the_folder_is_moved(finished):
    folder, _ = finished
    with (folder / "results.csv").open(encoding="utf-8") as file:
        row = list(csv.DictReader(file))[5]
    plan = swathplan.plan(swathplan.load_scenario(folder / row["scenario_file"]), **QUICK)
    assert (float(row["objective"]), float(row["bound"])) == (plan.objective, plan.bound)
    assert plan.objective > 0


def test_the_page_shows_the_study_and_asks_for_nothing(finished, browser):  # noqa: F811
    browser.open(finished[0] / "report.html")
    assert browser.problems() == []
    assert browser.driver.find_element("tag name", "h1").text == ODD_NAME
    assert len(browser.driver.find_elements("css selector", "#value tbody tr")) == 4
    assert "do not divide evenly" in browser.driver.find_element("id", "failed").text
    assert (
        browser.driver.execute_script("return [...document.images].map(i => i.naturalWidth > 0)")
        == [True] * 4
    )


def test_a_rerun_writes_only_what_is_out_of_date(tmp_path, monkeypatch):
    drawn = []
    monkeypatch.setattr(files, "_draw", lambda name, *_: drawn.append(name) or PICTURE)
    path, output = write_study(tmp_path), tmp_path / "out"
    run(path, output)
    run(path, output)
    assert len(drawn) == 3
    (output / "front.png").unlink()
    run(path, output)
    assert (output / "front.png").exists()
    run(path, output, name="Another title")
    assert "Another title" in (output / "report.html").read_text(encoding="utf-8")


def test_only_what_is_new_is_planned(tmp_path, no_pictures, monkeypatch):
    path, output = write_study(tmp_path, vary={MEMORY: [10, 20]}), tmp_path / "out"
    first = run(path, output)
    assert first.attrs["planned"] == 2
    assert run(path, output, vary={MEMORY: [5, 10.0, 20]}).attrs["planned"] == 1
    assert run(path, output, seed=1).attrs["planned"] == 2
    with monkeypatch.context() as patch:
        patch.setattr(runner, "WorkerPool", None)  # Starting a worker would now fail.
        pd.testing.assert_frame_equal(swathplan.study(path, output, workers=2), first)
        assert swathplan.study(path, output, workers=2, prices={"plane": 1}).attrs["planned"] == 0

    targets = tmp_path / "band.geojson"
    targets.write_text(targets.read_text().replace("80.0", "79.0"))
    assert (run(path, output)["objective"] != first["objective"]).all()


def test_a_damaged_record_is_planned_again(tmp_path, no_pictures):
    path, output = write_study(tmp_path, vary={MEMORY: [10, 20, 30]}), tmp_path / "out"
    first = run(path, output)
    cut, edited, _ = (output / "store").iterdir()
    cut.write_bytes(cut.read_bytes()[:100])
    edited.write_text(edited.read_text().replace('"objective": ', '"objective": 1'))
    again = run(path, output)
    assert again.attrs["planned"] == 2
    pd.testing.assert_frame_equal(figures(again), figures(first))


def test_a_crash_costs_one_row_and_is_tried_again(tmp_path, no_pictures, monkeypatch):
    path, output = write_study(tmp_path, vary={MEMORY: [10, 20]}), tmp_path / "out"
    plan_mission = evaluation.plan_mission

    def short_of_memory(mission, *more):
        if mission.fleet[0].block.memory_gbit == 10:
            raise MemoryError("no room")
        return plan_mission(mission, *more)

    with monkeypatch.context() as patch:
        patch.setattr(evaluation, "plan_mission", short_of_memory)
        assert run(path, output)["status"].tolist() == ["failed: MemoryError: no room", "ok"]
    again = run(path, output)
    assert (again.attrs["planned"], set(again["status"])) == (1, {"ok"})


def test_ctrl_c_keeps_what_had_finished(tmp_path, monkeypatch):
    path, output, written = write_study(tmp_path, vary={MEMORY: [10, 20, 30]}), tmp_path / "out", []
    monkeypatch.setattr(files, "write_results", lambda _, results, __: written.append(results))

    def interrupt(description, _):
        if description.startswith("Planned 2"):
            raise KeyboardInterrupt

    with watching(interrupt), pytest.raises(KeyboardInterrupt):
        run(path, output)
    assert written[0]["status"].tolist() == ["ok", "ok", batch.NOT_RUN]
    assert run(path, output).attrs["planned"] == 1


def test_a_file_of_the_users_is_not_replaced(tmp_path):
    path = write_study(tmp_path)
    (tmp_path / "results.csv").write_text("mine")
    with pytest.raises(swathplan.InputError, match="will not replace it"):
        run(path, tmp_path)
    assert (tmp_path / "results.csv").read_text() == "mine"


def test_a_lost_orbit_and_a_flat_battery_each_get_a_row(tmp_path):
    variants = [
        {"name": "too high", "set": {"satellites.0.walker.altitude_km": 9000}},
        {"name": "flat", "set": {"satellites.0.battery": {"capacity_wh": 1, "idle_w": 100}}},
        {"name": "no file", "set": {"targets.0.file": "gone.geojson"}},
        {"name": "today"},
    ]
    status = run(write_study(tmp_path, variants=variants))["status"]
    for words, found in zip(("Sun-synchronous", "is empty by", "no such file", "ok"), status, strict=True):
        assert words in found


@pytest.mark.parametrize(
    ("keys", "flags", "words"),
    [
        ({"vary": {PLANES: [3]}}, [], "no design could be planned"),
        ({"solver": "gredy"}, [], "Did you mean 'greedy'"),
        ({}, ["--workers", "0"], "whole number from 1"),
        ({}, ["--workers", "2", "--scheduler", "tcp://127.0.0.1:1"], "not both"),
    ],
)
def test_bad_input_ends_with_status_2(tmp_path, keys, flags, words):
    done = CliRunner().invoke(
        app, ["study", str(write_study(tmp_path, **keys)), "-o", str(tmp_path / "o"), *flags]
    )
    assert (done.exit_code, words in done.output) == (2, True), done.output


def test_the_command_counts_the_rows_with_a_warning(tmp_path, no_pictures):
    path = write_study(tmp_path, vary={MEMORY: [0]})
    done = CliRunner().invoke(app, ["study", str(path), "-o", str(tmp_path / "o")])
    assert (done.exit_code, "results.csv, in 1 row." in done.output) == (0, True), done.output


def test_start_dates_show_the_spread(tmp_path):
    results = run(write_study(tmp_path, starts=["2026-06-01T06:00", "2026-06-01T18:00"]))
    assert results["design"].tolist() == [1, 1]
    assert results["start"].tolist() == ["2026-06-01T06:00:00Z", "2026-06-01T18:00:00Z"]
    assert results["objective_min"][0] == results["objective"].min() < results["objective_max"][0]


@pytest.mark.parametrize("form", ["frame", "shapefile", "folder"])
def test_targets_of_any_form_are_saved_with_the_designs(tmp_path, no_pictures, form):
    frame = gpd.GeoDataFrame({"name": ["band"], "priority": [3]}, geometry=[ARCTIC], crs=4326)
    (tmp_path / "shapes").mkdir()
    frame.to_file(tmp_path / "shapes" / "band.shp")
    targets = {"frame": frame, "shapefile": "shapes/band.shp", "folder": "shapes"}[form]
    keys = {**swathplan.load_scenario(write_base(tmp_path)).to_dict(), "targets": targets}
    scenario = swathplan.Scenario.from_dict(keys, tmp_path)
    results = run(scenario, tmp_path / "out", vary={"stations": [[SVALBARD]]}, **QUICK)
    shutil.rmtree(tmp_path / "shapes")
    saved = swathplan.load_scenario(tmp_path / "out" / results["scenario_file"][0])
    assert swathplan.plan(saved, **QUICK).objective == results["objective"][0] > 0


def test_every_design_of_the_demo_can_exist(tmp_path):
    copy_demo(demo_files("study"), tmp_path)
    designs = batch.Batch(load_study(tmp_path / "study.toml", {}), tmp_path)
    assert len(designs.keys) > 10
    assert all(map(designs.has_scenario, designs.keys))


def test_a_failed_plot_costs_only_itself_and_is_tried_again(tmp_path, monkeypatch):
    path, output = write_study(tmp_path), tmp_path / "out"
    monkeypatch.setattr(files, "_draw", lambda *_: PICTURE)
    run(path, output, name="An older study")
    with monkeypatch.context() as patch:
        patch.setattr(files, "_draw", lambda name, *_: 1 / 0 if name == "effects.png" else PICTURE)
        with pytest.warns(swathplan.SwathplanWarning, match=r"effects\.png is left out.*ZeroDivisionError"):
            run(path, output)
    assert [name for name in files.NAMES if not (output / name).exists()] == ["effects.png"]
    assert "effects.png could not be drawn" in (output / "report.html").read_text(encoding="utf-8")
    run(path, output)
    assert (output / "effects.png").exists()
