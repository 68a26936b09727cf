"""Valid scenarios at the edges of what the keys allow."""

from dataclasses import replace

import pandas as pd
import pytest
import shapely
from small_missions import NORTH, SVALBARD, greedy, scenario, table

import swathplan
from swathplan.planning.coverage import solvers

pytestmark = pytest.mark.filterwarnings("ignore::swathplan.SwathplanWarning")

AGILE = {"off_nadir_deg": [0, 45], "swath_km": 20}
TOWNS = table(oslo=shapely.Point(10.7, 59.9), oulu=shapely.Point(25.5, 65.0))
BREAKS = [list(pd.Timestamp("2025-03-10") + pd.to_timedelta([t, t + 10], "s")) for t in range(0, 86_400, 90)]
KINDS = pytest.mark.parametrize(
    ("block", "targets"), [({}, None), (AGILE, TOWNS)], ids=["coverage", "schedule"]
)


def rules(stated, plan):
    return {line.split(":")[0] for line in swathplan.check(stated, plan)}


@KINDS
def test_an_image_of_no_stated_volume_needs_a_downlink_to_be_delivered(block, targets):
    block, deadline = {**block, "data_rate_mbps": None}, "2025-03-11"
    stated = scenario(block, targets, stations=[SVALBARD], deliver_by=deadline)
    plan = greedy(stated)
    images, sent = plan.acquisitions, plan.downlinks
    assert len(images) > 0
    assert images["volume_gbit"].sum() == sent["volume_gbit"].sum() == 0
    for image in images.itertuples():
        later = sent[(sent["satellite"] == image.satellite) & (sent["end"] >= image.end)]
        assert image.delivered == max(image.end, later["start"].min())
    assert rules(stated, replace(plan, downlinks=sent.iloc[:0])) == {"deliver_by"}

    never_seen = {"lon": 0, "lat": -90, "min_elevation_deg": 80}
    plan = greedy(scenario(block, targets, stations=[never_seen], deliver_by=deadline))
    assert (plan.objective, plan.summary["limit_gains"]) == (0, {})  # Deadlines are not ranked.
    assert plan.targets["reason"].str.contains("lost to deliver_by").any()


def test_an_empty_plan_that_is_the_best_has_no_gap():
    plan = greedy(scenario({"downlink_mbps": 0}, stations=[SVALBARD], deliver_by="2025-03-11"))
    assert (plan.objective, plan.bound, plan.gap) == (0, 0, 0)


@KINDS
def test_a_target_that_earns_nothing_says_so(block, targets):
    plan = greedy(
        scenario(block, {"data": table(north=NORTH) if targets is None else targets, "priority": 0})
    )
    assert plan.targets["reason"].str.contains("no priority").all()


@pytest.mark.parametrize(("block", "targets"), [({"off_nadir_deg": [20, 45]}, None), (AGILE, TOWNS)])
def test_a_satellite_that_cannot_leave_nadir_in_time_loses_to_its_slew(block, targets):
    plan = greedy(scenario({**block, "slew": {"rate_deg_s": 1e-6}}, targets))
    assert (plan.objective, plan.summary["limit_gains"]) == (0, {})  # Twice the rate is still too slow.
    assert plan.targets["reason"].str.contains("lost to slew").any()


@pytest.mark.parametrize(
    ("lengths", "limit"),
    [
        ({"min_strip_s": 1e6}, "min_strip_s"),
        ({"min_strip_s": 100, "max_strip_s": 500, "unavailable": BREAKS}, "min_strip_s"),
        ({"min_strip_s": 20, "max_strip_s": 30}, "max_strip_s"),
    ],
)
def test_the_strip_length_that_binds_is_named(lengths, limit):
    plan = greedy(scenario(lengths))
    assert f"lost to {limit}" in plan.targets["reason"][0]
    assert plan.summary["binding_limit"] == (limit if limit == "max_strip_s" else None)


def test_a_delivery_that_is_stated_too_early_is_found():
    stated = scenario({"downlink_mbps": 50}, stations=[SVALBARD])
    plan = greedy(stated)
    assert rules(stated, plan) == set()
    hasty = plan.acquisitions.assign(delivered=plan.acquisitions["end"])
    assert rules(stated, replace(plan, acquisitions=hasty)) == {"delivered"}


@pytest.mark.parametrize("junk", ["ten", [1], 10**400])
def test_a_quality_that_is_no_number_is_found(junk):
    plan = greedy(scenario(AGILE, TOWNS))
    images = plan.acquisitions.assign(quality=pd.Series([junk] * len(plan.acquisitions), dtype=object))
    assert rules(scenario(AGILE, TOWNS), replace(plan, acquisitions=images)) == {"quality"}


def test_a_step_that_passes_both_poles_covers_what_short_steps_do():
    block = {"walker": {"satellites": 1, "altitude_km": 700, "inclination_deg": 90}}
    world = table(world=shapely.box(-180, -90, 180, 90))
    short, long = (greedy(scenario(block, world, end="2025-03-10T03:00", time_step_s=s)) for s in (120, 3600))
    assert long.objective == pytest.approx(short.objective, rel=1e-6)


def test_a_speck_added_to_a_footprint_earns_no_distant_target():
    far = shapely.Point(0, -5)
    plan = greedy(scenario())
    strips = plan.acquisitions.copy()
    strips.at[0, "geometry"] = strips.geometry[0] | far.buffer(0.001)
    assert rules(scenario(), replace(plan, acquisitions=strips)) == {"footprint"}


def test_a_measured_value_above_the_models_does_not_close_the_gap(monkeypatch):
    solve = solvers.SOLVERS["greedy"]

    def undercounting(instance, stop, seed):
        found = solve(instance, stop, seed)
        return replace(found, objective=0.9 * found.objective, bound=0.95 * found.objective)

    monkeypatch.setitem(solvers.SOLVERS, "greedy", undercounting)
    assert greedy(scenario(shards="lattice")).gap == pytest.approx(0.05, abs=0.005)


def test_a_duration_in_coverage_is_warned_of():
    with pytest.warns(swathplan.SwathplanWarning, match="`duration_s`.*does nothing"):
        greedy(scenario(targets={"data": table(north=NORTH), "duration_s": 20}))


def test_a_horizon_with_a_fraction_of_a_second_at_one_end_gets_its_report():
    assert "Coverage plan" in greedy(scenario(end="2025-03-11T00:00:00.25")).report()
