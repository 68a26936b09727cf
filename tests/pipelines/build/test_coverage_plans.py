import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from pyproj import Geod
from small_missions import NORTH, SVALBARD, greedy, satellites, scenario, table

import swathplan
from swathplan.geometry import swaths
from swathplan.pipelines.build.access import access_windows, swath_layer
from swathplan.pipelines.build.coverage import build
from swathplan.pipelines.build.coverage.segments import sensor_of, step_count
from swathplan.pipelines.scenario.resolve import resolve

pytestmark = pytest.mark.filterwarnings("ignore::swathplan.SwathplanWarning")

GEOD = Geod(ellps="WGS84")


def geodesic_km2(geometry):
    parts = shapely.get_parts(shapely.orient_polygons(geometry.segmentize(0.02)))
    return sum(GEOD.geometry_area_perimeter(part)[0] for part in parts if part.area) / 1e6


def model_of(stated):
    mission = resolve(stated)
    return build.build_model(mission, build.find_opportunities(mission))


@pytest.mark.parametrize("country", ["Fiji", "Russia", "Antarctica", "Sudan"])
def test_shards_and_the_unreachable_rest_add_up_to_the_geodesic_area(reference, country):
    file = reference / "targets/ne_110m_admin_0_countries.geojson"
    targets = {"file": file, "where": {"NAME": [country]}}
    model = model_of(scenario({"count": 1, "swath_km": 900}, targets, shards="exact", time_step_s=30))
    target = model.mission.targets.geometry[0]
    rest = target - shapely.union_all(model.opportunities.access.footprints)
    as_published = gpd.read_file(file).set_index("NAME").geometry[country].buffer(0)
    assert model.instance.shard_reward.sum() > 0
    assert model.instance.shard_reward.sum() + geodesic_km2(rest) == pytest.approx(
        geodesic_km2(as_published), rel=5e-4
    )


@pytest.mark.parametrize("name", ["italy", "edges"])
def test_reference_scenarios_plan_and_pass_check(reference, name):
    stated = swathplan.load_scenario(reference / f"scenarios/{name}.toml")
    plan = swathplan.plan(stated, iterations=30)
    assert swathplan.check(stated, plan) == []
    covered = shapely.union_all(plan.acquisitions.geometry) & shapely.union_all(plan.targets.geometry)
    assert plan.objective == pytest.approx(geodesic_km2(covered), rel=1e-5)
    assert greedy(stated).objective < plan.objective <= plan.bound


@pytest.mark.parametrize(
    "place", [shapely.box(178, -20, 180, -15), shapely.box(-180, 81, 180, 90), shapely.Point(-180, 60), NORTH]
)
def test_the_quick_screening_misses_no_segment(place):
    block = {"count": 1, "swath_km": 400, "roll_deg": [-35, 0, 35]}
    model = model_of(scenario(block, table(place=place), time_step_s=20))
    (craft,) = model.mission.fleet
    steps, expected = np.arange(step_count(model.mission)), set()
    for roll in block["roll_deg"]:
        swept = swaths.sweep(
            craft.orbit, sensor_of(craft), swaths.sample_times_s(steps, 20), np.full(len(steps), roll)
        )
        expected |= {(step, roll) for step in steps[shapely.intersects(swaths.footprints(swept), place)]}
    assert expected
    assert set(zip(model.segments.step, model.segments.roll_deg, strict=True)) == expected


@pytest.mark.parametrize(("shards", "slack"), [("exact", 1e-6), ("lattice", 2e-3)])
def test_rewards_follow_priorities_fractions_points_dates_and_sensors(shards, slack):
    inner = shapely.box(10, 58, 20, 64)
    targets = [
        {"data": table(north=NORTH), "priority": 2},
        {"data": table(inner=inner), "reward": "fraction", "priority": 1e6, "sensor": "radar"},
        {"data": table(morning=inner), "start": "2025-03-10T09:00:03", "end": "2025-03-10T10:25:33"},
        {"data": table(**{f"p{lon}": shapely.Point(lon, 60) for lon in range(30)}), "priority": 5e4},
    ]
    fleet = [satellites(sensor="radar", name="r", memory_gbit=9), satellites(3, name="o", memory_gbit=6)]
    plan = greedy(scenario(targets=targets, satellites=fleet, shards=shards))
    fraction, strips = plan.targets.set_index("id")["coverage_fraction"], plan.acquisitions
    everything = shapely.union_all(strips.geometry)
    radar = shapely.union_all(strips.geometry[strips["satellite"].str.startswith("r")])
    assert fraction["inner"] == pytest.approx(geodesic_km2(radar & inner) / geodesic_km2(inner), abs=1e-5)
    assert 0 < fraction["morning"] < geodesic_km2(everything & inner) / geodesic_km2(inner)
    expected = (
        2 * geodesic_km2(everything & NORTH)
        + 1e6 * fraction["inner"]
        + fraction["morning"] * geodesic_km2(inner)
        + 5e4 * sum(everything.intersects(shapely.Point(lon, 60)) for lon in range(30))
    )
    assert plan.objective == pytest.approx(expected, rel=1e-5)
    assert plan.summary["model_objective"] == pytest.approx(expected, rel=slack)
    assert ("lattice_error" in plan.summary) == (shards == "lattice")


def test_nothing_in_view_gives_an_empty_plan_that_says_why(tmp_path):
    stated = scenario(targets=table(pole=shapely.box(0, 88, 10, 89)), stations=[SVALBARD])
    with pytest.warns(swathplan.SwathplanWarning, match="empty.*never in view"):
        plan = swathplan.plan(stated)
    plan.write(tmp_path)
    assert (plan.objective, plan.bound, plan.gap, len(plan.acquisitions)) == (0, 0, 0, 0)
    assert swathplan.check(stated, tmp_path) == []


def test_a_short_strip_is_padded_to_its_least_length():
    plan = greedy(scenario({"min_strip_s": 60, "swath_km": 2500}, table(dot=shapely.Point(10, 60))))
    assert list(plan.acquisitions["duration_s"]) == [60]


def test_one_strip_bridges_two_islands_under_a_quota():
    islands = shapely.box(-180, 50, 180, 51) | shapely.box(-180, 60, 180, 61)
    plan = swathplan.plan(
        scenario({"count": 1}, table(islands=islands), end="2025-03-10T00:20", max_acquisitions=1)
    )
    assert plan.coverage_fraction == pytest.approx(plan.summary["reachable_fraction"])


def test_data_may_be_sent_after_the_horizon_if_deliver_by_allows():
    keys = {"stations": [SVALBARD], "end": "2025-03-10T12:00"}
    late = greedy(scenario({"downlink_mbps": 5}, deliver_by="2025-03-11", **keys))
    assert late.objective > greedy(scenario({"downlink_mbps": 5}, deliver_by=keys["end"], **keys)).objective
    assert (late.acquisitions["end"] <= late.acquisitions["delivered"]).all()
    assert late.acquisitions["delivered"].max() <= pd.Timestamp("2025-03-11", tz="UTC")
    assert late.downlinks["volume_gbit"].sum() == pytest.approx(late.acquisitions["volume_gbit"].sum())


def test_a_strip_may_run_for_orbits_over_both_poles():
    stated = scenario(
        {"count": 1, "swath_km": 2300}, table(all=shapely.box(-180, -90, 180, 90)), end="2025-03-10T04:00"
    )
    plan = greedy(stated)
    assert plan.acquisitions["duration_s"].max() > 3000
    assert plan.objective == pytest.approx(plan.summary["model_objective"], rel=1e-5)
    assert shapely.union_all(plan.acquisitions.geometry).covers(shapely.MultiPoint([(0, 90), (0, -90)]))


def test_swaths_and_windows_agree():
    mission = resolve(scenario(stations=[SVALBARD]))
    layer, windows = swath_layer(mission), access_windows(mission)
    assert set(layer["direction"]) == {"ascending", "descending"}
    assert set(windows["kind"]) == {"target", "station"}
    columns = ["satellite", "start", "end"]
    assert sorted(layer[columns].to_numpy().tolist()) == sorted(
        windows.query("id == 'north'")[columns].to_numpy().tolist()
    )


def test_the_same_seed_and_iterations_give_the_same_plan():
    stated = scenario({"count": 6, "memory_gbit": 12, "downlink_mbps": 20}, stations=[SVALBARD])
    first, second = (swathplan.plan(stated, iterations=20, seed=3) for _ in range(2))
    assert first.acquisitions.equals(second.acquisitions)
    assert first.downlinks.equals(second.downlinks)
