"""A plan's metrics, worked out again from its tables by other means."""

from importlib.resources import files

import numpy as np
import pandas as pd
import pytest
import shapely
from study_cases import ARCTIC, KIRUNA, QUICK, SVALBARD, write_base

import swathplan
from swathplan.geometry.areas import area_km2
from swathplan.pipelines.build.access import access_windows
from swathplan.pipelines.scenario.resolve import resolve
from swathplan.pipelines.studies.metrics.counts import counts_of
from swathplan.pipelines.studies.metrics.measuring import plan_metrics

HOUR = pd.Timedelta(hours=1)


def planned(folder, kind="coverage", **changes):
    scenario = swathplan.load_scenario(write_base(folder, kind, **changes))
    mission, plan = resolve(scenario), swathplan.plan(scenario, **QUICK)
    return mission, plan, plan_metrics(mission, plan)


@pytest.fixture(scope="module")
def crowded(tmp_path_factory):
    """So many satellites that two are often over one antenna."""
    walker = {"satellites": 12, "altitude_km": 600, "ltan": "10:30"}
    block = {
        "walker": walker,
        "swath_km": 500,
        "data_rate_mbps": 200,
        "memory_gbit": 90,
        "downlink_mbps": 100,
    }
    return planned(tmp_path_factory.mktemp("crowded"), satellites=[block], stations=[SVALBARD, KIRUNA])


def test_times_to_cover_match_the_growing_union(crowded):
    mission, plan, metrics = crowded
    ordered = plan.acquisitions.sort_values("end")
    unions = [shapely.union_all(ordered.geometry.iloc[: k + 1]) & ARCTIC for k in range(len(ordered))]
    share, hours = area_km2(unions) / area_km2([ARCTIC]), (ordered["end"] - mission.horizon.start) / HOUR
    assert share[-1] > 0.91
    for percent in (50, 90):  # The metric measures each step on a lattice.
        earliest, latest = (hours[share >= percent / 100 + slack].min() for slack in (-0.005, 0.005))
        assert earliest <= metrics[f"time_to_{percent}_h"] <= latest
    assert np.isnan(metrics["time_to_100_h"]) == (share[-1] < 1 - 1e-6)


def test_antenna_use_matches_a_timeline(crowded):
    mission, plan, metrics = crowded
    contacts = access_windows(mission).query("kind == 'station'")
    seconds = pd.date_range(mission.horizon.start, mission.horizon.end, freq="s")
    in_sight = {name: np.zeros(len(seconds), dtype=int) for name in contacts["id"]}
    for contact in contacts.itertuples():
        in_sight[contact.id] += (contact.start <= seconds) & (seconds < contact.end)
    assert in_sight["Svalbard"].max() > 1
    available_s = sum(np.count_nonzero(count) for count in in_sight.values())
    assert metrics["antenna_use"] == pytest.approx(
        plan.downlinks["volume_gbit"].sum() / 0.1 / available_s, rel=0.01
    )


def test_one_image_waits_for_the_next_contact(tmp_path):
    far = {"name": "Troll", "lon": 2.5, "lat": -72.0}
    changes = {"stations": [far], "max_acquisitions": 1, "deliver_by": "2026-06-02T06:00:00Z"}
    _, plan, metrics = planned(tmp_path, "agile", **changes)
    sending_h = 5 / 0.1 / 3600  # 10 s at 500 Mbit/s, sent at 100
    waited_h = (plan.downlinks["start"][0] - plan.acquisitions["end"][0]) / HOUR
    assert waited_h > 0.5
    assert metrics["mean_latency_h"] == metrics["worst_latency_h"] == pytest.approx(waited_h + sending_h)
    assert metrics["recorder_use"] == pytest.approx(5 / 30 / 2)
    assert (metrics["delivered_fraction"], metrics["binding_limit"]) == (1, "max_acquisitions")


def test_the_bound_on_the_share_spends_the_reward_on_the_cheapest_targets(tmp_path):
    _, plan, metrics = planned(tmp_path, "agile")
    rewards = np.sort(plan.targets["priority"][plan.targets["reachable_fraction"] > 0])
    most = np.count_nonzero(np.cumsum(rewards) <= plan.bound + 1e-9)
    assert plan.coverage_fraction <= most / 40 <= metrics["coverage_bound"] + 1e-9 < (most + 1) / 40


def test_figures_of_the_ground_are_blank_without_stations(tmp_path):
    with pytest.warns(swathplan.SwathplanWarning, match="no effect"):
        _, _, metrics = planned(tmp_path, stations=None)
    assert np.isnan([metrics[name] for name in ("mean_latency_h", "delivered_fraction", "antenna_use")]).all()
    assert metrics["sent_gbit"] == metrics["recorded_gbit"] > 0


def test_real_satellites_in_one_plane_count_as_one():
    elements = str(files("swathplan.sample_data") / "satellites.tle")
    block = {"elements": elements, "select": ["METOP-A", "FLOCK 3M-*", "AQUA"], "swath_km": 20}
    mission = resolve(
        swathplan.Scenario(start="2018-01-21", end="2018-01-22", satellites=block, targets=ARCTIC)
    )
    assert (len(mission.fleet), counts_of(mission)["plane_count"]) == (6, 3)  # The four Doves had one launch.
