"""The estimate of what each limit costs, held to plans of scenarios in which the limit is really eased."""

import json
import re
from dataclasses import replace
from functools import cache
from itertools import chain, repeat
from unittest.mock import Mock

import pandas as pd
import pytest
from schedule_missions import CAMERA, RADAR, scattered, scenario_of
from small_missions import SVALBARD, greedy, satellites, scenario

import swathplan
from benchmarks.limited_scenarios import eased_scenarios, limited_scenario
from swathplan.pipelines.api import limit_gains
from swathplan.pipelines.api.planner import plan_mission
from swathplan.pipelines.api.solving import SolverSettings
from swathplan.pipelines.outputs.headline import cards
from swathplan.pipelines.outputs.wording import describe, holding_back
from swathplan.pipelines.scenario.resolve import resolve
from swathplan.planning.search.probing import Values
from swathplan.planning.search.stopping import Stop

pytestmark = pytest.mark.filterwarnings("ignore::swathplan.SwathplanWarning")

DAY = {"stations": [SVALBARD], "deliver_by": "2025-03-11"}
HALF_DAY = {"end": "2025-03-10T12:00"}
SLEW = {"rate_deg_s": 1, "acceleration_deg_s2": 0.3, "settle_s": 8}
FLAT_BATTERY = {"capacity_wh": 12, "idle_w": 5, "imaging_w": 900, "slew_w": 1200, "charge_w": 20}


def side_by_side(**keys):
    """Three satellites that reach a station together."""
    walkers = ({"satellites": 1, "altitude_km": 700, "ltan": f"22:{minute}"} for minute in (10, 30, 50))
    return [satellites(walker=walker, **keys) for walker in walkers]


def radar(**keys):
    return scenario_of(RADAR | keys, scattered(60, until_s=900), 30)


# Each has a limit that gains, beside others that gain less or nothing.
CASES = {
    "downlink_mbps": lambda: scenario({"downlink_mbps": 1, "slew": SLEW, "memory_gbit": 50}, **DAY),
    "memory_gbit": lambda: scenario({"memory_gbit": 3, "min_strip_s": 20}, max_acquisitions=4, **HALF_DAY),
    "battery": lambda: radar(battery=FLAT_BATTERY, slew={"rate_deg_s": 2, "settle_s": 2}, memory_gbit=60),
    "antennas": lambda: scenario(satellites=side_by_side(downlink_mbps=2, memory_gbit=50), **DAY),
    "setup": lambda: radar(setup={"base_s": 40, "side_s": 90}, memory_gbit=200),
}


def summary_of(stated, **settings):
    return plan_mission(resolve(stated), SolverSettings(**{"iterations": 20} | settings)).summary


@cache
def held_back():
    stated = scenario({"memory_gbit": 5}, **HALF_DAY)
    return stated, swathplan.plan(stated, iterations=10)


def says_nothing(plan):
    said = " ".join([*describe(plan.summary), *(card.remark for card in cards(plan))])
    has_none = plan.summary["binding_limit"] is None and plan.summary["limit_gains"] is None
    return has_none and not re.search("limit|holds|estimate", said)


@pytest.mark.parametrize("limit", CASES)
def test_a_gain_is_what_the_eased_scenario_earns(limit):
    stated = CASES[limit]()
    summary = summary_of(stated)
    eased = dict(eased_scenarios(stated, summary["problem"] == "coverage"))[limit]
    true = summary_of(eased, limit_gains=False)["objective"] / summary["objective"] - 1
    gains = summary["limit_gains"]
    assert gains[limit] == pytest.approx(true, rel=0.25)
    # Twice the antennas can carry no more than twice the rate does.
    assert summary["binding_limit"] == ("downlink_mbps" if limit == "antennas" else limit)
    assert list(gains.values()) == sorted(gains.values(), reverse=True)


def test_a_schedule_of_many_windows_is_estimated_on_some_of_them(monkeypatch):
    whole = summary_of(stated := CASES["setup"]())
    most = len(swathplan.build(stated).windows) * 2 // 3
    monkeypatch.setattr(limit_gains, "_MOST_WINDOWS", most)
    thin = summary_of(stated)
    assert (thin["digests"]["plan"], thin["binding_limit"]) == (whole["digests"]["plan"], "setup")
    assert whole["limit_gains"]["setup"] / 3 < thin["limit_gains"]["setup"] < whole["limit_gains"]["setup"]


def test_what_more_search_finds_is_no_gain_of_a_limit(monkeypatch):
    camera = CAMERA | {
        "slew": SLEW,
        "data_rate_mbps": 1,
        "memory_gbit": 1000,
        "max_imaging_s_per_orbit": 5000,
    }
    stated = scenario_of(camera, scattered(80, until_s=600, duration_s=5), 20, time_step_s=2)
    monkeypatch.setattr(limit_gains, "_allowance", lambda *_: Stop(iterations=50))
    poor = summary_of(stated, solver="greedy")
    assert summary_of(stated, limit_gains=False)["objective"] > 1.05 * poor["objective"]
    assert set(poor["limit_gains"]) == {"slew"}


def test_the_estimate_changes_no_plan_and_threads_change_no_estimate():
    stated = CASES["battery"]()
    one, two, off = (
        summary_of(stated, **keys) for keys in ({"threads": 1}, {"threads": 2}, {"limit_gains": False})
    )
    assert one["limit_gains"] == two["limit_gains"] != {}
    assert one["digests"]["plan"] == off["digests"]["plan"]
    assert (off["limit_gains"], off["binding_limit"], holding_back(off)) == (None, None, [])
    assert "limits" in one["seconds"] and "limits" not in off["seconds"]


def test_an_empty_plan_gains_a_share_of_the_targets_reward(tmp_path):
    stated = scenario({"memory_gbit": 0.6}, **HALF_DAY)
    greedy(stated).write(tmp_path)
    summary = json.loads((tmp_path / "summary.json").read_text(encoding="utf-8"), parse_constant=pytest.fail)
    doubled = swathplan.plan(scenario({"memory_gbit": 1.2}, **HALF_DAY), iterations=10)
    assert summary["objective"] == 0
    assert summary["limit_gains"] == {
        "memory_gbit": pytest.approx(doubled.summary["reward_fraction"], rel=0.05)
    }
    assert holding_back(summary)[1].endswith("% of the targets' reward.")


def test_two_limits_that_bind_together_gain_nothing_alone():
    stated = scenario({"memory_gbit": 1, "max_imaging_s_per_orbit": 10}, **HALF_DAY)
    plan = swathplan.plan(stated, iterations=10)
    assert (plan.summary["limit_gains"], plan.summary["binding_limit"]) == ({}, None)
    assert holding_back(plan.summary) == ["No gain was found from easing any one limit twofold."]
    assert holding_back(plan.summary | {"gap": 0.2})[0].endswith("but the gap is too wide to tell.")


def test_a_deadline_that_costs_targets_is_named_though_it_is_not_ranked():
    plan = swathplan.plan(scenario(stations=[SVALBARD], deliver_by="2025-03-10T00:10"), iterations=10)
    assert (plan.objective, plan.summary["limit_gains"]) == (0, {})
    assert "Targets are lost to the delivery deadline (deliver_by), which is not ranked." in repr(plan)
    ranked = plan.summary | {"limit_gains": {"slew": 0.1}, "binding_limit": "slew", "reachable_fraction": 1}
    assert holding_back(ranked, ["slew", "deliver_by"])[0].startswith(
        "The delivery deadline aside, what holds"
    )


def test_a_limit_for_which_twofold_is_too_little_is_still_named():
    plan = swathplan.plan(scenario(max_acquisitions=0, **HALF_DAY), iterations=10)
    assert "Targets are still lost to the quota of acquisitions (max_acquisitions)." in repr(plan)


def test_a_replan_gains_only_in_what_is_left_and_keeps_its_locks():
    stated = scenario({"memory_gbit": 3})
    old = swathplan.plan(stated, iterations=10)
    time = old.acquisitions["start"].sort_values().iloc[len(old.acquisitions) // 2] - pd.Timedelta(minutes=50)
    locked = replace(old, acquisitions=old.acquisitions.assign(locked=True))
    new = swathplan.replan(stated, locked, from_time=time, iterations=10)
    doubled = swathplan.replan(
        scenario({"memory_gbit": 6}), locked, from_time=time, iterations=10, change_cost=0
    )
    gain = new.summary["limit_gains"]["memory_gbit"]
    assert gain == pytest.approx(doubled.objective / new.objective - 1, rel=0.1)
    assert gain < 0.8 * old.summary["limit_gains"]["memory_gbit"]


def test_a_schedule_that_a_replan_keeps_has_its_gains_despite_locks():
    stated = limited_scenario(3)
    old = swathplan.plan(stated, iterations=10)
    locked = replace(old, acquisitions=old.acquisitions.assign(locked=old.acquisitions.index % 3 == 0))
    new = swathplan.replan(stated, locked, from_time=stated.start + pd.Timedelta(minutes=5), iterations=10)
    assert new.changes.empty
    key = old.summary["binding_limit"]
    assert new.summary["limit_gains"][key] == pytest.approx(old.summary["limit_gains"][key], rel=0.25)


def test_probes_that_lose_the_plan_do_not_say_that_nothing_gains(monkeypatch):
    stated, plan = held_back()
    monkeypatch.setattr(limit_gains, "compare", lambda *_: Values(plan.objective, {"memory_gbit": 0.0}))
    assert says_nothing(swathplan.plan(stated, iterations=10))


def test_ctrl_c_during_the_estimate_keeps_the_plan(monkeypatch):
    stated, whole = held_back()
    compare = limit_gains.compare

    def once_interrupted(*arguments):
        assert arguments[-1]._interrupted.wait(60)
        return compare(*arguments)

    monkeypatch.setattr(limit_gains, "compare", once_interrupted)
    monkeypatch.setattr(limit_gains, "report", Mock(side_effect=chain([KeyboardInterrupt], repeat(None))))
    plan = swathplan.plan(stated, iterations=10)
    assert plan.summary["interrupted"] and plan.objective == whole.objective
    assert "interrupted after the search" in plan.report()
    assert says_nothing(plan)


def test_a_run_with_no_time_to_try_each_limit_names_none(monkeypatch):
    monkeypatch.setattr(limit_gains, "_TIME_SHARE", 0.0)
    assert says_nothing(swathplan.plan(held_back()[0], time_limit_s=0))


def test_an_edit_or_a_solution_from_elsewhere_has_no_estimate(tmp_path):
    stated, plan = held_back()
    assert not says_nothing(plan)
    replace(plan, acquisitions=plan.acquisitions[1:]).write(tmp_path)
    assert says_nothing(swathplan.load_plan(tmp_path))
    assert says_nothing(swathplan.build(stated).plan([0]))
