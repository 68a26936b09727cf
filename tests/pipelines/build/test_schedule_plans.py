"""Whole schedules. `plan` runs the checker, so each of these also shows that planner and checker agree."""

import geopandas as gpd
import numpy as np
import pytest
import shapely
from pyproj import Geod
from schedule_missions import (
    CAMERA,
    RADAR,
    SLEW,
    SLEW_TABLE,
    WALKER,
    at,
    beside_track,
    orbit_of,
    points,
    scattered,
    scenario_of,
)

from swathplan.errors import InputError
from swathplan.orbits import frames
from swathplan.pipelines.api.planner import plan
from swathplan.pipelines.build.schedule.build import build_model, find_opportunities
from swathplan.pipelines.build.schedule.families import SAR_SIZES, chen, he, sar
from swathplan.pipelines.scenario.model import Scenario
from swathplan.pipelines.scenario.resolve import resolve
from swathplan.planning.schedule.instance import ScheduleSolution

BATTERY = {"capacity_wh": 40, "idle_w": 5, "imaging_w": 400, "slew_w": 100, "charge_w": 20}
ENERGY = {"limit": 900, "per_imaging_s": 1, "per_acquisition": 2, "per_slew_deg": 1}
PROFILE = {"wide_s": 90, "spotlights": 5, "peak_orbits": 1, "peak_s": 250}
BOX = {"walker": WALKER, "fov_deg": 2, "max_roll_deg": 40, "max_pitch_deg": 30, "slew_table": SLEW_TABLE}


def planned(*scenario, **keys):
    return plan(scenario_of(*scenario, **keys), solver="greedy", iterations=1)


def model_of(*scenario, **keys):
    mission = resolve(scenario_of(*scenario, **keys))
    return build_model(mission, find_opportunities(mission))


@pytest.mark.parametrize(
    ("satellite", "limit"),
    [
        ({**CAMERA, "slew": SLEW, "battery": BATTERY}, "battery"),
        ({**CAMERA, "data_rate_mbps": 1000, "memory_gbit": 60}, "memory_gbit"),
        ({**BOX, "energy_per_orbit": ENERGY}, "energy_per_orbit"),
        ({**BOX, "data_rate_mbps": 1000, "memory_per_orbit_gbit": 100}, "memory_per_orbit_gbit"),
        ({**RADAR, "setup": {"base_s": 20, "side_s": 90, "look_s_per_deg": 1}}, "setup"),
        ({**RADAR, "profile": PROFILE}, "profile"),
    ],
)
def test_the_limit_that_binds_is_named(satellite, limit):
    result = planned(satellite, scattered(200, duration_s=6), time_step_s=2)
    assert result.summary["binding_limit"] == limit
    assert 0 < result.summary["objective"] == result.summary["model_objective"] <= result.summary["bound"]


def test_a_mixed_fleet_plans_together():
    fleet = [{**CAMERA, "slew": SLEW}, BOX, {**RADAR, "slew": SLEW}]
    result = planned(fleet, scattered(150, until_s=1500, across_km=500))
    assert result.acquisitions["satellite"].nunique() == 3


def test_each_target_out_of_reach_has_its_reason():
    lon, lat = beside_track(orbit_of(), [2900, 2900, 100, 2900, 2900, 3000], [0, 2000, 0, 50, 100, 0])
    targets = points(lon, lat, end=[None, None, None, at(60), None, None], duration_s=[5, 5, 5, 5, 400, 5])
    camera = {**CAMERA, "min_sun_elevation_deg": 10, "unavailable": [[at(2930), at(3200)]]}
    reasons = planned(camera, targets).targets["reason"].fillna("").tolist()
    assert reasons[:4] == ["", "never in view", "dark", "outside its dates"]
    assert reasons[4:] == ["never in view for its whole duration", "satellite unavailable"]


@pytest.mark.filterwarnings("ignore::swathplan.SwathplanWarning")
def test_a_fleet_gives_the_reason_of_the_satellite_that_gets_furthest():
    lon, lat = beside_track(orbit_of(), [2900, 2900, 2900], [2000, 0, 50])
    targets = points(lon, lat, sensor=["optical", "lidar", ""], mode=["", "", "scan"])
    fleet = [{**CAMERA, "sensor": "optical"}, RADAR]
    reasons = planned(fleet, {"data": targets, "columns": {"mode": "mode"}}).targets["reason"].tolist()
    assert reasons == ["never in view", "no satellite has its sensor", "no satellite has its sensor and mode"]


def test_quality_is_ten_abeam_and_one_at_the_ends_of_a_pass():
    model = model_of(
        CAMERA, points(*beside_track(orbit_of(), [600], [100]), duration_s=[10]), time_step_s=0.1
    )
    windows = model.instance.windows
    start_s = np.array(
        [windows.first_start_s[0], 595, windows.first_start_s[0] + (windows.starts[0] - 1) * 0.1]
    )
    taken = model.outcome(ScheduleSolution(np.zeros(3, int), start_s, 1, 1)).acquisitions
    assert taken["quality"].tolist() == pytest.approx([1, 10, 1], abs=0.1)
    assert taken["pitch_deg"][0] > 25 and taken["pitch_deg"][2] < -25
    assert (taken["roll_deg"] > 0).all()


def test_the_best_quality_can_be_had_on_any_grid():
    result = planned(
        CAMERA, scattered(20, across_km=200, min_quality=10, from_s=100, until_s=5900), time_step_s=3
    )
    assert len(result.acquisitions) >= 19
    assert (result.acquisitions["quality"] == 10).all()


@pytest.mark.parametrize("degrees", [35, 90])
def test_fitted_sightlines_keep_within_their_stated_error(degrees):
    model = model_of({**CAMERA, "off_nadir_deg": [0, degrees], "slew": SLEW}, scattered(60))
    windows, pointing, mission = model.instance.windows, model.instance.pointing, model.mission
    u = np.linspace(-1, 1, 101)
    time_s = windows.first_start_s[:, None] + (windows.starts - 1 + windows.duration_s)[:, None] * (u + 1) / 2
    aim_km = model.opportunities.sites.position_km[windows.request, None]
    true = frames.to_inertial(
        mission.horizon, time_s, aim_km - mission.fleet[0].orbit.track(time_s).position_km
    )
    fitted = np.einsum("wcp,up->wuc", pointing.coefficients, np.vander(u, 5, increasing=True))
    assert (
        np.degrees(frames.norm(frames.unit(true) - frames.unit(fitted)).max())
        <= pointing.error_deg / 2
        < 0.003
    )


@pytest.mark.parametrize("satellite", [{**CAMERA, "slew": SLEW}, BOX, RADAR], ids=["camera", "fov", "radar"])
def test_polygons_earn_their_real_footprints_under_the_bound(satellite):
    lon, lat = beside_track(orbit_of(), [500, 505, 900, 900], [300, 330, 300, 310])
    shapes = shapely.buffer(shapely.points(lon, lat), np.array([0.9, 0.5, 0.04, 0]), quad_segs=3)
    shapes[3] = shapely.Point(lon[3], lat[3])
    scenario = scenario_of(satellite, gpd.GeoDataFrame(geometry=shapes, crs=4326), max_acquisitions=4)
    result, mission = plan(scenario, solver="greedy", iterations=1), resolve(scenario)
    union = result.acquisitions.union_all()
    covered = [shapely.segmentize(shape.intersection(union), 0.01) for shape in shapes[:3]]
    km2 = (
        sum(
            abs(Geod(ellps="WGS84").geometry_area_perimeter(shapely.orient_polygons(part))[0])
            for part in covered
        )
        / 1e6
    )
    assert result.summary["objective"] == pytest.approx(km2, rel=1e-4, abs=1)

    # A field of view is counted at the widest that a window allows.
    counted, earned = result.summary["model_objective"], result.summary["objective"]
    assert counted == pytest.approx(earned, rel=0.04 if "fov_deg" in satellite else 2e-3)
    assert earned <= result.bound <= mission.full_reward.sum() * (1 + 1e-6)


@pytest.mark.parametrize("satellite", [CAMERA, RADAR], ids=["camera", "radar"])
def test_footprints_hold_at_the_antimeridian_and_the_poles(satellite):
    polar = {
        **satellite,
        "walker": {"satellites": 6, "planes": 6, "altitude_km": 700, "inclination_deg": 86.5},
    }
    targets = points([180, -179.99, 0, 45], [70, -75, 90, -89.99])
    taken = planned(polar, targets, minutes=200).acquisitions
    assert len(taken) == 4
    assert taken.is_valid.all()
    assert (taken.geom_type == "MultiPolygon").sum() == 2


def test_an_empty_schedule_is_a_plan():
    with pytest.warns(UserWarning, match="never in view"):
        result = planned(
            {**RADAR, "profile": PROFILE, "slew": SLEW}, points(*beside_track(orbit_of(), [9], [0])), 5
        )
    assert result.acquisitions.empty
    assert result.summary["bound"] == 0


@pytest.mark.parametrize(
    ("problem", "keys", "word"),
    [
        ("schedule", {"roll_deg": [0]}, "roll_deg"),
        ("coverage", {"image_while_sending": False}, "image_while_sending"),
        ("schedule", {"profile": PROFILE}, "modes"),
        ("schedule", {"slew": SLEW, "slew_table": SLEW_TABLE}, "slew_table"),
        ("schedule", {"slew_table": SLEW_TABLE[:2]}, "up_to_deg"),
        ("schedule", {"energy_per_orbit": ENERGY}, "per_slew_deg"),
        ("schedule", {"incidence_deg": [50, 20]}, "incidence_deg"),
    ],
)
def test_a_key_that_cannot_apply_is_refused_by_name(problem, keys, word):
    with pytest.raises(InputError, match=word):
        resolve(
            Scenario(
                start=at(0),
                end=at(600),
                problem=problem,
                satellites=[CAMERA | keys],
                targets=points([0], [0]),
            )
        )


def test_families_are_seeded_and_have_their_papers_shape():
    first, again, other = he(50), he(50), he(50, seed=1)
    assert np.array_equal(first.windows.first_start_s, again.windows.first_start_s)
    assert not np.array_equal(first.request_reward, other.request_reward)
    assert first.platforms[0].energy_per_orbit.limit == 1920
    assert [each.images_while_sending for each in chen(20, 3, "world").platforms] == [False] * 3
    radar = sar(2)
    assert len(radar.request_reward) == sum(SAR_SIZES[1]) == 1000
    assert (radar.windows.starts == 1).all()
    assert len(np.unique(radar.windows.request[radar.windows.spotlight])) == pytest.approx(249, abs=5)
    with pytest.raises(InputError, match="cases 1 to 5"):
        sar(6)
