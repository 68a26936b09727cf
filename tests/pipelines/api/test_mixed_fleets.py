"""A fleet of swaths, cameras and radars through each command, in a study, and after an edit."""

import json
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
import tomli_w
from mixed_missions import frame, patch
from schedule_missions import CAMERA, RADAR, SLEW, START, WALKER, at, beside_track, orbit_of, points
from small_missions import greedy
from typer.testing import CliRunner

import swathplan
from swathplan.pipelines.api.matching import matching_solution
from swathplan.pipelines.build.problems import build_model
from swathplan.pipelines.cli.commands import app
from swathplan.pipelines.scenario.resolve import resolve
from swathplan.planning.schedule.instance import ScheduleSolution

MAPPER = {"name": "mapper", "walker": WALKER, "swath_km": 200, "sensor": "wide", "data_rate_mbps": 100}
FLEET = [
    CAMERA | {"name": "camera", "imaging": "agile", "sensor": "sharp", "slew": SLEW},
    MAPPER,
    RADAR | {"name": "radar", "sensor": "sar"},
]
NAMES = ["camera-1-1", "mapper-1-1", "radar-1-1"]


def place(time_s, right_km):
    return tuple(map(float, beside_track(orbit_of(), time_s, right_km)))


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    folder = tmp_path_factory.mktemp("mixed")
    frame(
        patch(*place(300, 0), 60),
        shapely.Point(place(500, 100)),
        shapely.Point(place(700, 400)),
        shapely.Point(place(900, 150)),
        id=["field", "tower", "ship", "port"],
        sensor=["wide", "sharp", "sar", None],
        stereo=[None, 2, None, None],
        repeat_h=[None, None, None, 0.35],
        priority=[4, 3, 2, 1],
    ).to_file(folder / "orders.geojson")
    lon, lat = place(1200, 0)
    keys = {"start": START, "end": at(1500), "time_step_s": 5, "satellites": FLEET}
    keys["targets"] = [{"file": "orders.geojson", "reward": "fraction"}]
    (folder / "scenario.toml").write_text(tomli_w.dumps(keys | {"stations": [{"lon": lon, "lat": lat}]}))
    return folder / "scenario.toml"


@pytest.fixture(scope="module")
def plan(path):
    return swathplan.plan(swathplan.load_scenario(path), iterations=10)


@pytest.fixture(autouse=True)
def no_pictures(monkeypatch):
    """They take most of the time to write."""

    class Picture:
        def savefig(self, path):
            path.touch()

    monkeypatch.setattr("swathplan.pipelines.outputs.pictures.plan_map.draw_map", lambda plan: Picture())
    monkeypatch.setattr("swathplan.pipelines.outputs.report.plan_page.report_html", lambda plan: "")


def run(*words):
    result = CliRunner().invoke(app, [str(word) for word in words], catch_exceptions=False)
    assert result.exit_code == 0, result.output


def test_each_satellite_takes_its_own_kind_of_order(path, plan, tmp_path):
    aims = plan.acquisitions.explode("targets").groupby("targets")["satellite"].agg(list)
    assert aims[["tower", "field", "ship"]].tolist() == [[NAMES[0]] * 2, [NAMES[1]], [NAMES[2]]]
    assert plan.summary["problem"] == "mixed"
    assert plan.objective == pytest.approx(10) == plan.bound
    plan.write(tmp_path)
    assert swathplan.load_plan(tmp_path) == plan
    run("check", path, tmp_path)


@pytest.mark.parametrize("terms", [{}, {"aimed": False}, {"half_life_h": 1e6}, {"repeat_h": 1}], ids=str)
def test_a_point_that_a_swath_and_a_camera_can_both_take_earns_once(terms):
    targets = [{"data": points(*beside_track(orbit_of(), [300], [0])), **terms}]
    plan = greedy(swathplan.Scenario(start=START, end=at(600), satellites=FLEET[:2], targets=targets))
    assert len(plan.acquisitions) == 1
    assert (plan.objective, plan.summary["model_objective"], plan.bound) == pytest.approx((1, 1, 1))


def test_the_quota_is_shared(path):
    plan = greedy(swathplan.load_scenario(path).model_copy(update={"max_acquisitions": 2}))
    assert plan.targets["reward"].round(6).tolist() == [4, 0, 2, 0]
    assert plan.summary["binding_limit"] == "max_acquisitions"


def test_access_holds_every_acquisition_and_swaths_hold_every_aim(path, plan, tmp_path):
    run("access", path, "-o", tmp_path / "access.csv")
    run("swaths", path, "-o", tmp_path / "swaths.geojson")
    windows, swaths = pd.read_csv(tmp_path / "access.csv"), gpd.read_file(tmp_path / "swaths.geojson")
    windows[["start", "end"]] = windows[["start", "end"]].apply(pd.to_datetime, format="ISO8601")
    assert set(windows["satellite"][windows["kind"] == "station"]) == set(NAMES)
    for image in plan.acquisitions.itertuples():
        own = windows[(windows["satellite"] == image.satellite) & (windows["id"] == image.targets[0])]
        assert ((own["start"] <= image.start) & (image.end <= own["end"])).any()
        assert swaths[swaths["satellite"] == image.satellite].contains(image.geometry.centroid).any()


def test_the_instance_that_build_writes_solves_to_the_plans_value(path, plan, tmp_path):
    run("build", path, "-o", tmp_path / "instance.json")
    run("solve", tmp_path / "instance.json", "-o", tmp_path / "solution.json", "--iterations", 10)
    assert json.loads((tmp_path / "instance.json").read_text())["version"] == 2
    assert json.loads((tmp_path / "solution.json").read_text())["objective"] == pytest.approx(plan.objective)


def test_a_published_method_refuses_stereo_by_name(path):
    with pytest.raises(swathplan.InputError, match="alns cannot honour stereo"):
        swathplan.plan(swathplan.load_scenario(path), solver="alns", iterations=1)


def test_a_study_of_limits_and_terms_gives_what_each_design_earns_alone(path):
    vary = {"max_acquisitions": [2, 9], "targets.0.max_off_nadir_deg": [25, 60]}
    results = swathplan.study(
        swathplan.load_scenario(path), vary=vary, solver="greedy", iterations=1, workers=1
    )
    assert results["objective"].tolist() == pytest.approx([5, 6, 8, 10])


@pytest.mark.parametrize(("dropped", "lost"), [("field", 4), ("tower", 3)])
def test_an_edited_plan_is_scored_again(path, plan, dropped, lost, tmp_path):
    kept = plan.acquisitions[[dropped not in names for names in plan.acquisitions["targets"]]]
    replace(plan, acquisitions=kept, downlinks=plan.downlinks[:0]).write(tmp_path)
    written = swathplan.load_plan(tmp_path)
    assert (written.objective, written.bound) == pytest.approx((10 - lost, 10))
    assert written.summary["model_objective"] == pytest.approx(10 - lost)
    assert "an edit" in written.targets.set_index("id")["reason"][dropped]
    assert swathplan.check(swathplan.load_scenario(path), tmp_path) == []


def test_an_edit_that_halves_a_stereo_set_is_refused(plan, tmp_path):
    kept = plan.acquisitions[plan.acquisitions["convergence_deg"].isna()]
    with pytest.raises(swathplan.PlanRejectedError, match="stereo"):
        replace(plan, acquisitions=kept).write(tmp_path)


def test_a_stereo_set_is_matched_whole_where_the_sets_on_offer_overlap():
    targets = [{"data": frame(shapely.Point(place(500, 200))), "stereo": 3, "min_convergence_deg": 5}]
    stated = swathplan.Scenario(start=START, end=at(900), satellites=FLEET[:1], targets=targets)
    model = build_model(resolve(stated))
    windows = model.instance.windows
    for group in np.unique(windows.group):
        window = np.flatnonzero(windows.group == group)
        start_s = (windows.first_start_s + windows.starts // 2)[window]
        taken = model.outcome(ScheduleSolution(window, start_s, 1, 1)).acquisitions
        nothing_sent = pd.DataFrame(columns=["spacecraft", "station", "start_s", "end_s", "volume_gbit"])
        found, _ = matching_solution(model, taken.assign(duration_s=1.0), nothing_sent)
        assert len(set(windows.group[found.window])) == found.objective == 1
