"""For each rule, a plan that breaks only that rule and that the checker rejects."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
import shapely
from small_missions import NORTH, SVALBARD, greedy, scenario, table

import swathplan
from swathplan.pipelines.build.access import access_windows
from swathplan.pipelines.check import verdict
from swathplan.pipelines.scenario.resolve import resolve
from swathplan.planning.coverage import solvers
from swathplan.planning.coverage.instance import CoverageSolution

BATTERY = {"capacity_wh": 100, "idle_w": 10, "imaging_w": 100, "slew_w": 10, "charge_w": 60}
SLEW = {"rate_deg_s": 5, "acceleration_deg_s2": 2, "settle_s": 1}
STEERED = {"off_nadir_deg": [10, 40], "slew": SLEW, "battery": BATTERY, "sensor": "radar"}
SENDING = {"memory_gbit": 40, "downlink_mbps": 50}
MINUTE = pd.Timedelta(minutes=1)


@cache
def steered():
    return greedy(scenario(STEERED))


@cache
def sending():
    return greedy(scenario(SENDING, stations=[SVALBARD]))


def broken(stated, acquisitions, downlinks):
    return {
        violation.rule for violation in verdict.check(resolve(stated), acquisitions, downlinks).violations
    }


def changed(frame, row=0, **values):
    frame = frame.copy()
    for column, value in values.items():
        frame.at[row, column] = value
    return frame


def test_the_plans_pass_as_they_are():
    assert swathplan.check(scenario(STEERED), steered()) == []
    assert swathplan.check(scenario(SENDING, stations=[SVALBARD]), sending()) == []


@pytest.mark.parametrize(
    ("rule", "stricter"),
    [
        ("memory_gbit", {"memory_gbit": 5}),
        ("min_sun_elevation_deg", {"min_sun_elevation_deg": 5}),
        ("off_nadir_deg", {"off_nadir_deg": [10, 38]}),
        ("off_nadir_deg", {"off_nadir_deg": [12, 40]}),
        ("look", {"look": "left"}),
        ("roll_deg", {"roll_deg": [25]}),
        ("passes", {"passes": "ascending"}),
        ("min_strip_s", {"min_strip_s": 60}),
        ("max_strip_s", {"max_strip_s": 30}),
        ("max_imaging_s_per_orbit", {"max_imaging_s_per_orbit": 50}),
        ("slew", {"slew": {**SLEW, "rate_deg_s": 0.001}, "battery": None}),
        ("slew", {"slew": {**SLEW, "settle_s": 7000}, "battery": None}),
        ("battery", {"battery": {**BATTERY, "imaging_w": 9000}}),
        ("battery", {"battery": {**BATTERY, "slew_w": 90000}}),
        ("data_rate_mbps", {"data_rate_mbps": 101}),
        ("footprint", {"swath_km": 199}),
        ("unavailable", {"unavailable": [["2025-03-10T06:00", "2025-03-10T14:00"]]}),
    ],
)
def test_a_stricter_satellite_rejects_the_plan(rule, stricter):
    assert broken(scenario({**STEERED, **stricter}), steered().acquisitions, steered().downlinks) == {rule}


@pytest.mark.parametrize(
    ("rule", "stricter"),
    [
        ("max_acquisitions", {"max_acquisitions": 3}),
        ("horizon", {"end": "2025-03-10T12:00"}),
        ("targets", {"targets": {"data": table(north=NORTH), "end": "2025-03-10T12:00"}}),
        ("targets", {"targets": table(south=shapely.box(0, -60, 1, -59))}),
    ],
)
def test_a_stricter_scenario_rejects_the_plan(rule, stricter):
    assert broken(scenario(STEERED, **stricter), steered().acquisitions, steered().downlinks) == {rule}


@pytest.mark.filterwarnings("ignore::swathplan.SwathplanWarning")
def test_another_sensor_earns_nothing():
    stated = scenario(STEERED, targets={"data": table(north=NORTH), "sensor": "optical"})
    assert broken(stated, steered().acquisitions, steered().downlinks) == {"targets"}


def test_edits_to_an_acquisition_are_found():
    strips = steered().acquisitions.iloc[:1]
    first, nudge = strips.iloc[0], pd.Timedelta(milliseconds=20)
    other_way = "ascending" if first["direction"] == "descending" else "descending"
    edits = {
        "satellites": changed(strips, satellite="nobody"),
        "direction": changed(strips, direction=other_way),
        "duration_s": changed(strips, duration_s=1.0),
        "time_step_s": changed(strips, start=first["start"] + nudge, end=first["end"] + nudge),
        "footprint": changed(strips, geometry=first.geometry.buffer(0.05)),
        "overlap": pd.concat([strips, strips]),
    }
    for rule, edited in edits.items():
        assert broken(scenario(STEERED), edited, steered().downlinks) == {rule}


def test_a_long_strip_cannot_pass_as_two_short_ones():
    plan = greedy(scenario({"memory_gbit": 3}))
    segments = plan.layers["segments"].query("selected").assign(targets=lambda rows: [["north"]] * len(rows))
    assert len(segments) > len(plan.acquisitions)
    assert broken(scenario({"max_strip_s": 10}), segments, plan.downlinks) == {"acquisitions"}


@pytest.mark.parametrize(
    ("rule", "block", "keys"),
    [
        ("memory_gbit", {"memory_gbit": 10}, {}),
        ("min_elevation_deg", {}, {"stations": [{**SVALBARD, "min_elevation_deg": 25}]}),
        ("deliver_by", {}, {"deliver_by": "2025-03-10T12:00"}),
    ],
)
def test_a_stricter_ground_rejects_the_plan(rule, block, keys):
    stated = scenario({**SENDING, **block}, **{"stations": [SVALBARD], **keys})
    assert broken(stated, sending().acquisitions, sending().downlinks) == {rule}


def test_edits_to_downlinks_are_found():
    strips, sent = sending().acquisitions, sending().downlinks
    roomy = scenario({"downlink_mbps": 50}, stations=[SVALBARD])
    assert broken(scenario(SENDING, stations=[SVALBARD]), strips, sent.iloc[:0]) == {"memory_gbit"}
    assert broken(scenario({"downlink_mbps": 40}, stations=[SVALBARD]), strips, sent) == {"downlink_mbps"}
    assert broken(roomy, strips, changed(sent, station="Nowhere")) == {"stations"}
    assert broken(roomy, strips.iloc[:0], sent) == {"volume_gbit"}


def test_an_antenna_serves_one_satellite_and_a_satellite_one_antenna():
    twins = [
        {"walker": {"satellites": 1, "altitude_km": 700, "ltan": "22:30"}, "swath_km": 9, "name": n}
        for n in "ab"
    ]
    sites = [SVALBARD, {**SVALBARD, "name": "Twin", "antennas": 2}]
    stated = scenario(satellites=twins, stations=sites)
    mission = resolve(stated)
    contact = access_windows(mission).query("kind == 'station'").iloc[-1]
    a, b = (craft.name for craft in mission.fleet)

    def rules(*pairs):
        rows = [(name, site, contact["start"], contact["start"] + MINUTE / 2, 0.0) for name, site in pairs]
        return broken(
            stated, steered().acquisitions.iloc[:0], pd.DataFrame(rows, columns=sending().downlinks.columns)
        )

    assert rules((a, "Twin"), (b, "Twin")) == set()
    assert rules((a, "Svalbard"), (b, "Svalbard")) == {"antennas"}
    assert rules((a, "Svalbard"), (a, "Twin")) == {"antennas"}


@pytest.mark.parametrize("key", ["coverage_fraction", "acquisitions", "gap"])
def test_a_false_claim_is_found(key):
    plan = replace(steered(), summary={**steered().summary, key: steered().summary[key] + 1})
    assert [line.split(":")[0] for line in swathplan.check(scenario(STEERED), plan)] == [key]


def test_a_false_objective_or_a_bound_below_it_is_found():
    half = steered().objective / 2
    plan = replace(steered(), summary={**steered().summary, "objective": half, "bound": half, "gap": 0})
    assert [line.split(":")[0] for line in swathplan.check(scenario(STEERED), plan)] == ["objective", "bound"]


def test_a_plan_that_breaks_a_rule_is_never_returned(monkeypatch):
    def take_all(instance, stop, seed):
        return CoverageSolution(np.arange(len(instance.segment_cost)), 1.0, 1.0)

    monkeypatch.setitem(solvers.SOLVERS, "greedy", take_all)
    with pytest.raises(swathplan.PlanRejectedError, match="memory_gbit"):
        greedy(scenario({"memory_gbit": 2}))


@pytest.mark.parametrize("step_s", [7, 2.5])
def test_with_no_step_in_the_scenario_a_plan_is_checked_on_its_own_grid(step_s):
    short = {"end": "2025-03-10T12:00"}
    plan = greedy(scenario(time_step_s=step_s, **short))
    assert swathplan.check(scenario(time_step_s=None, **short), plan) == []
    assert "time_step_s" in broken(scenario(time_step_s=10, **short), plan.acquisitions, plan.downlinks)
