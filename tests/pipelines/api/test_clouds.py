"""What plans do under clouds, and what they say of the targets that they miss."""

import numpy as np
import pandas as pd
import pytest
import shapely
import xarray as xr
from cloudy_missions import field
from mixed_missions import BLOCKS, frame, patch
from schedule_missions import START, WALKER, at, beside_track, orbit_of

import swathplan
from swathplan.pipelines.build.problems import build_model
from swathplan.pipelines.build.schedule.views import ViewFinder
from swathplan.pipelines.scenario.resolve import resolve

ORBIT = orbit_of()
POLE = frame(shapely.Point(10, 82))  # in view on several orbits of each day
SWATH, CAMERA, RADAR = (
    {"name": name, "walker": WALKER} | BLOCKS[name] for name in ("nadir swath", "camera", "radar")
)
FLEETS = {"swath": [SWATH], "camera": [CAMERA], "mixed": [SWATH, CAMERA]}


def place(time_s, right_km=0):
    return tuple(map(float, beside_track(ORBIT, time_s, right_km)))


def scenario(satellites, targets, cover, hours=0.25, **keys):
    clouds = {"data": cover if isinstance(cover, xr.DataArray) else field(lambda *_: cover)}
    targets = [{"reward": "fraction", **target} for target in targets]
    keys = {"start": START, "end": at(3600 * hours), "time_step_s": 15} | keys
    return swathplan.Scenario(satellites=satellites, targets=targets, clouds=clouds, **keys)


def planned(*arguments, **keys):
    stated = scenario(*arguments, **keys)
    plan = swathplan.plan(stated, iterations=10)
    assert swathplan.check(stated, plan) == []
    return plan


def point(time_s, right_km=0, **terms):
    return {"data": frame(shapely.Point(place(time_s, right_km))), "id": f"at {time_s}", **terms}


def in_time(time_s, percent):
    """The same cover everywhere."""
    times = pd.Timestamp(START).tz_localize(None) + pd.to_timedelta(time_s, "s")
    coords = {"time": times, "lat": [-90, 0, 90], "lon": [-180, -90, 0, 90]}
    cover = np.array(percent, float)[:, None, None] + np.zeros((3, 4))
    return xr.DataArray(cover, coords, name="tcc", attrs={"units": "%"})


@pytest.mark.parametrize("fleet", FLEETS)
@pytest.mark.parametrize(("percent", "looks", "value"), [(60, 2, 1 - 0.6**2), (0, 1, 1)])
def test_a_second_day_is_taken_only_where_it_adds(fleet, percent, looks, value):
    plan = planned(FLEETS[fleet], [{"data": POLE}], percent, hours=46)
    assert (len(plan.acquisitions), plan.summary["binding_limit"]) == (looks, None)
    assert (plan.objective, plan.bound) == pytest.approx((value, value), rel=1e-3)


@pytest.mark.parametrize("fleet", FLEETS)
def test_a_limit_that_forbids_a_second_look_binds(fleet):
    plan = planned(FLEETS[fleet], [{"data": POLE}], 60, hours=46, max_acquisitions=1)
    assert plan.objective == pytest.approx(0.4)
    assert plan.targets["reason"].isna().all()
    assert plan.summary["binding_limit"] == "max_acquisitions"


@pytest.mark.parametrize("optical", [SWATH, CAMERA])
def test_the_radar_goes_where_the_camera_cannot_see(optical):
    targets = [point(300, 120, priority=2), point(600, 120)]
    cover = field(lambda hours, lat, lon: 90 * (lat > place(450)[1]))
    plan = planned([optical, RADAR | {"max_imaging_s_per_orbit": 15}], targets, cover)
    taken = plan.acquisitions
    assert [name[:5] == "radar" for name in taken["satellite"]] == [False, True]
    assert taken["clear_probability"].tolist() == [1, 1]
    assert plan.objective == pytest.approx(3)


def test_radars_alone_earn_everything_under_any_clouds():
    targets = [point(300, 150, max_cloud_pct=5), {"data": frame(patch(*place(600, 200), 15))}]
    plan = planned([RADAR], targets, 100)
    assert (plan.objective, plan.summary["expected_clear_fraction"]) == pytest.approx((2, 1))


@pytest.mark.parametrize("fleet", FLEETS)
def test_total_overcast_gives_an_empty_plan_that_says_why(fleet, tmp_path):
    targets = [point(300), point(400, max_cloud_pct=50), {"data": frame(patch(*place(600), 15))}]
    plan = planned(FLEETS[fleet], targets, 100)
    assert (len(plan.acquisitions), plan.objective, plan.bound) == (0, 0, 0)
    overcast = "overcast at every look"
    assert plan.targets["reason"].tolist() == [overcast, "lost to max_cloud_pct", overcast]
    assert plan.summary["binding_limit"] is None
    plan.write(tmp_path)
    assert swathplan.load_plan(tmp_path).summary["simulation"]["reward_p95"] == 0


@pytest.mark.parametrize("fleet", ["swath", "mixed"])
def test_overcast_ground_that_is_imaged_anyway_does_not_hide_a_limit(fleet):
    # One step sweeps a clear half and an overcast half, and the rest of the clear half is lost to the duty.
    lon, lat = place(307)
    cover = field(lambda hours, lat_deg, lon_deg: 100 * (lon_deg >= np.floor(lon)))
    area = {"data": frame(shapely.box(lon - 1.1, lat - 0.9, lon + 1, lat + 0.9)), "sensor": "wide"}
    satellites = [SWATH | {"sensor": "wide", "max_imaging_s_per_orbit": 15}, *FLEETS[fleet][1:]]
    plan = planned(satellites, [area], cover)
    assert set(plan.targets["reason"][0].split("; ")) == {
        "overcast at every look",
        "lost to max_imaging_s_per_orbit",
    }
    if fleet == "swath":  # A mixed fleet's instance has no strip that is longer than the duty allows.
        assert plan.summary["binding_limit"] == "max_imaging_s_per_orbit"


@pytest.mark.parametrize("percent", [[0, 49, 51, 100], [100, 51, 49, 0]])
@pytest.mark.parametrize("shift_s", [-20, 20])
def test_an_image_stays_on_the_clear_side_of_max_cloud_pct(percent, shift_s):
    cover = in_time([0, 290 + shift_s, 310 + shift_s, 900], percent)
    plan = planned([CAMERA], [point(300, max_cloud_pct=50)], cover, time_step_s=5)
    assert 0.5 <= plan.objective <= plan.bound


def test_a_clear_moment_within_a_window_is_found():
    # The rival pushes this image away from the middle of its window.
    targets = [point(300), point(300, 5, id="rival", start=at(240), end=at(315), duration_s=70)]
    cover = in_time([0, 300, 325, 345, 900], [80, 80, 0, 80, 80])
    plan = planned([CAMERA], targets, cover, time_step_s=1, prefer="sooner")
    assert plan.targets["reward"][0] > 0.8
    assert plan.objective <= plan.bound


def test_a_strip_that_passes_twice_has_the_chance_of_its_clearer_look():
    wide = SWATH | {"swath_km": 2000, "min_strip_s": 6600}
    targets = [{"data": frame(shapely.Point(0, 89.9))}]
    model = build_model(resolve(scenario([wide, CAMERA], targets, 60, hours=4)))
    assert model.strips.first.size
    assert model.instance.elements.shows.data == pytest.approx(0.4)


def test_clouds_need_not_reach_the_aim_points_beside_an_area(tmp_path):
    centre = shapely.Point(place(300))
    ring = centre.buffer(0.15).difference(centre.buffer(0.14))
    rim = shapely.get_coordinates(centre.buffer(0.145))[:-1]
    rows = [(*at_deg, time, 40) for at_deg in rim for time in (START, at(3600))]
    pd.DataFrame(rows, columns=["lon", "lat", "time", "cloud_cover"]).to_csv(
        tmp_path / "rim.csv", index=False
    )
    clouds = {"file": str(tmp_path / "rim.csv"), "reach_km": 10}
    targets = {"data": frame(ring), "reward": "fraction"}
    stated = swathplan.Scenario(start=START, end=at(900), satellites=[CAMERA], targets=targets, clouds=clouds)
    assert swathplan.plan(stated, iterations=10).objective == pytest.approx(0.6)


def test_the_threads_that_find_views_share_no_prepared_target(monkeypatch):
    # GEOS builds a prepared geometry's index at its first use, and crashes if two threads do so at once.
    area = patch(*place(300), 15)
    mission = resolve(scenario([CAMERA], [{"data": frame(area)}], 50))
    shapely.prepare(mission.targets.geometry.to_numpy())
    finder, query, asked = ViewFinder(mission, None, None), shapely.STRtree.query, []
    monkeypatch.setattr(
        shapely.STRtree,
        "query",
        lambda tree, shapes, **keys: asked.extend(shapes) or query(tree, shapes, **keys),
    )
    assert finder.meeting(np.array([area.envelope]))[1].tolist() == [0]
    assert shapely.is_prepared(asked).tolist() == [False]


def test_a_limit_on_cloud_that_crosses_a_small_area_leaves_it_its_clear_part():
    lon, lat = place(600)
    cover = field(lambda hours, lats, lons: np.clip(50 + 10 * (lons - lon), 0, 100))
    area = {"data": frame(shapely.box(lon - 0.03, lat, lon + 0.07, lat + 0.1)), "max_cloud_pct": 50}
    plan = planned([SWATH], [area], cover)
    assert plan.objective == pytest.approx(0.3 * 0.5015, rel=0.01)
    assert "sampled clouds" in plan.summary["bound_brief"]


def test_a_stereo_set_that_is_sure_to_be_clear_is_taken_once():
    plan = planned([CAMERA], [{"data": POLE, "stereo": 2}, point(600)], 0, hours=40, prefer="fewer")
    assert plan.acquisitions["stereo_set"].count() == 2


def test_the_checker_names_a_cloud_file_that_has_changed(tmp_path):
    path = tmp_path / "sky.nc"
    keys = scenario([SWATH], [point(600)], 0).to_dict() | {"clouds": str(path)}
    field(lambda *_: 20).to_netcdf(path)
    plan = swathplan.plan(swathplan.Scenario(**keys), iterations=10)
    field(lambda *_: 60).to_netcdf(path)
    assert swathplan.check(swathplan.Scenario(**keys), plan)[0].endswith(
        "sky.nc has changed since the plan was made"
    )
