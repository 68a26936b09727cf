"""Plans that finish soon with few strips and no holes, on as much of the horizon as they need."""

from dataclasses import replace
from datetime import timedelta
from itertools import chain, repeat
from unittest.mock import Mock

import pandas as pd
import pytest
import schedule_missions
import shapely
from small_missions import SVALBARD, scenario, table

import swathplan
from swathplan.pipelines.api import attempts, planner, prefixes, solving
from swathplan.pipelines.build.coverage import model
from swathplan.pipelines.outputs.wording import search_notes
from swathplan.planning.search.incumbent import TIE

BOX = table(box=shapely.box(10, 60, 18, 64))
MONTH = {"end": "2025-04-09", "targets": BOX}
DOWNLINK = {"swath_km": 400, "memory_gbit": 500, "downlink_mbps": 100}


def planned(stated, **keys):
    return swathplan.plan(stated, iterations=60, **keys)


def finish(plan):
    return pd.to_datetime(plan.acquisitions["end"]).max()


@pytest.fixture
def whole_horizon(monkeypatch):
    return lambda: monkeypatch.setattr(planner, "may_end_early", lambda _: False)


def test_sooner_finishes_first_and_fewer_has_the_fewest():
    sooner, fewer = (
        planned(scenario({"swath_km": 400}, BOX, end="2025-03-18", prefer=each))
        for each in ("sooner", "fewer")
    )
    assert min(sooner.coverage_fraction, fewer.coverage_fraction) >= 1 - TIE
    assert finish(sooner) < finish(fewer)
    assert len(fewer.acquisitions) <= len(sooner.acquisitions) <= 6


@pytest.mark.parametrize(
    "keys", [{}, {"stations": [SVALBARD]}, {"stations": [SVALBARD], "deliver_by": "2025-04-10"}]
)
def test_a_prefix_gives_the_plan_of_the_whole_horizon(tmp_path, whole_horizon, keys):
    stated = scenario(DOWNLINK if keys else {"swath_km": 400}, **MONTH, **keys)
    short = planned(stated)
    short.write(tmp_path)
    assert swathplan.check(stated, tmp_path) == []
    assert swathplan.load_plan(tmp_path).summary["built_until"] < "2025-03-23"
    assert "later passes were not looked at" in search_notes(short.summary)[0]
    assert short.summary["end"].startswith(MONTH["end"])
    assert not keys or short.acquisitions["delivered"].notna().all()
    whole_horizon()
    whole = planned(stated)
    assert "built_until" not in whole.summary
    assert whole.objective * (1 - TIE) <= short.objective
    assert whole.objective <= short.bound * (1 + 1e-9)
    assert finish(short) <= finish(whole) + timedelta(days=0.3)


@pytest.mark.parametrize(
    "keys",
    [
        {"max_acquisitions": 1},
        {"prefer": "fewer"},
        {"targets": table(box=shapely.box(10, 60, 18, 64), pole=shapely.Point(0, 90))},
    ],
    ids=["quota", "fewer", "out of reach"],
)
def test_the_whole_horizon_is_built_where_a_prefix_does_not_do(keys):
    assert "built_until" not in planned(scenario({"swath_km": 400}, **MONTH | keys)).summary


def test_a_target_that_opens_late_is_waited_for():
    targets = table(box=shapely.box(10, 60, 18, 64), late=shapely.Point(20, 70))
    targets["start"] = ["2025-03-10", "2025-04-01"]
    plan = planned(scenario({"swath_km": 400}, **MONTH | {"targets": targets}))
    assert (plan.targets["coverage_fraction"] > 0.999).all()
    assert finish(plan) < pd.Timestamp("2025-04-04", tz="UTC")


def test_a_schedule_takes_the_first_passes_of_a_long_horizon():
    targets, camera = schedule_missions.scattered(12), schedule_missions.CAMERA
    plan = planned(schedule_missions.scenario_of(camera, targets, minutes=60 * 24 * 60))
    assert plan.objective == plan.bound == targets["priority"].sum()
    assert "built_until" in plan.summary
    assert finish(plan) < schedule_missions.at(86_400)


def test_a_longer_horizon_or_a_further_satellite_is_no_worse():
    def plan(count, end):
        blocks = [
            {
                "name": f"s{k}",
                "walker": {"satellites": 1, "altitude_km": 700, "ltan": f"{10 + k}:30"},
                "swath_km": 300,
            }
            for k in range(count)
        ]
        return planned(scenario(targets=BOX, satellites=blocks, end=end))

    first = plan(2, "2025-03-16")
    for other in (plan(2, "2025-06-10"), plan(3, "2025-03-16")):
        assert other.objective >= first.objective * (1 - TIE)
        assert finish(other) <= finish(first) + timedelta(hours=2)
        assert len(other.acquisitions) <= len(first.acquisitions) + 2


@pytest.mark.parametrize("spacing_km", [20, 40])
def test_holes_between_the_samples_are_closed(spacing_km, monkeypatch):
    stated = scenario({"swath_km": 150}, BOX, end="2025-03-22", lattice_km=spacing_km)
    assert planned(stated).coverage_fraction >= 1 - TIE
    monkeypatch.setattr(model, "find_holes", lambda *_: None)
    assert planned(stated).coverage_fraction < 1 - 2 * TIE


def test_no_acquisition_is_idle():
    plan = planned(scenario({"swath_km": 300}, BOX, end="2025-03-14"))
    strips = plan.acquisitions.geometry.intersection(BOX.geometry[0])
    assert all(strip.difference(strips.drop(row).union_all()).area > 0 for row, strip in strips.items())


@pytest.mark.parametrize("keys", [{"shards": "exact"}, {"lattice_km": 5}])
def test_a_gap_ends_a_search_that_has_no_other_end(keys):
    plan = swathplan.plan(scenario({"memory_gbit": 5}, **keys), time_limit_s=1e6, gap=0.05)
    assert plan.gap <= plan.summary["gap_goal"] == 0.05
    assert search_notes(plan.summary) == []


def test_a_gap_that_is_not_reached_is_said():
    plan = swathplan.plan(scenario({"memory_gbit": 5}), solver="greedy", iterations=1, gap=1e-4)
    assert search_notes(plan.summary) == [
        "The search ended before it reached the gap of 0.01% that was asked for."
    ]


@pytest.mark.parametrize("gap", [-0.1, 1, 5, float("nan"), "1%"])
def test_a_gap_is_a_fraction(gap):
    with pytest.raises(swathplan.InputError, match=r"such as 0\.01 for 1%"):
        swathplan.plan(scenario(), gap=gap)


def press_ctrl_c_once(monkeypatch):
    presses = [KeyboardInterrupt]
    monkeypatch.setattr(solving, "_report", Mock(side_effect=chain(presses, repeat(None))))


def test_ctrl_c_on_a_prefix_is_said_and_blames_no_preference(monkeypatch, tmp_path):
    press_ctrl_c_once(monkeypatch)
    plan = swathplan.plan(scenario({"swath_km": 400}, **MONTH, max_acquisitions=1), time_limit_s=30)
    assert plan.summary["interrupted"] and plan.summary["built_until"]
    assert plan.coverage_fraction < 0.99
    assert "prefer" not in plan.targets["reason"][0]
    plan.write(tmp_path)
    assert "Ctrl-C came during the search up to" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_ctrl_c_on_a_prefix_whose_plan_drains_the_battery_later_still_gives_a_plan(monkeypatch):
    press_ctrl_c_once(monkeypatch)
    battery = {"capacity_wh": 725, "idle_w": 1, "imaging_w": 500}
    stated = scenario({"swath_km": 400, "battery": battery}, **MONTH)
    plan = swathplan.plan(stated, time_limit_s=30)
    assert plan.summary["interrupted"]
    assert swathplan.check(stated, plan) == []


def test_ground_beyond_a_prefix_s_reach_is_not_lost_to_prefer():
    targets = table(big=shapely.box(0, 50, 20, 64), cape=shapely.box(10, 83.4, 11, 83.7))
    plan = planned(scenario({"swath_km": 400}, targets, end="2025-04-09", shards="exact"))
    assert plan.targets["reason"][1].startswith(f"out of reach up to {plan.summary['built_until']} in ")


def test_a_prefix_s_plan_is_kept_where_the_whole_search_does_worse(monkeypatch, tmp_path):
    def hobbled(mission, settings, clock):
        return attempts.attempt_on_whole(mission, replace(settings, solver="greedy"), clock)

    monkeypatch.setattr(prefixes, "attempt_on_whole", hobbled)
    stated = scenario({"swath_km": 400}, **MONTH, max_acquisitions=1)
    kept = planned(stated)
    kept.write(tmp_path)
    assert swathplan.check(stated, tmp_path) == []
    assert "built_until" not in kept.summary
    assert kept.objective <= kept.bound
    monkeypatch.setattr(prefixes, "_beats", lambda *_: False)
    assert planned(stated).objective < kept.objective


def test_a_small_quota_is_spent_as_well_on_a_long_horizon(whole_horizon):
    whole_horizon()
    block = {"swath_km": 200, "off_nadir_deg": [0, 30], "slew": {"rate_deg_s": 1}}
    short, long = (
        planned(scenario(block, BOX, end=end, max_acquisitions=2, time_step_s=4))
        for end in ("2025-03-14", "2025-04-24")
    )
    assert long.summary["segments"] > 8000
    assert long.objective >= 0.97 * short.objective


def test_a_wide_gap_that_was_asked_for_is_owned_up_to():
    assert "stopped at the gap" in search_notes({"gap_goal": 0.5, "gap": 0.24, "reward_fraction": 0.76})[0]
    assert search_notes({"gap_goal": 0.05, "gap": 0.04, "reward_fraction": 0.5}) == []
