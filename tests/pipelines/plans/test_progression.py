"""Coverage and reward over time, held to the checker's measure of the acquisitions so far."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import shapely
from order_plans import order_book, repeating_area, with_own_columns
from small_missions import greedy, scenario, table

from swathplan.pipelines.check.verdict import check
from swathplan.pipelines.plans.progression import coverage_over_time
from swathplan.pipelines.scenario.resolve import resolve
from swathplan.pipelines.studies.metrics.measuring import plan_metrics

SAMPLING_ERROR = 0.003
HOUR = pd.Timedelta(hours=1)


def totals_at(totals, time):
    return totals[totals["time"] <= time][["coverage_fraction", "reward"]].max().fillna(0).tolist()


@pytest.mark.parametrize("when", ["end", "delivered"])
@pytest.mark.parametrize("make", [order_book, repeating_area])
def test_each_total_is_what_the_acquisitions_so_far_would_score(make, when):
    plan = make()
    totals, taken = coverage_over_time(plan, when), plan.acquisitions
    in_stereo = taken[when][taken["stereo_set"].notna()][:3] if "stereo_set" in taken else []
    moments = taken[when].dropna().sort_values()
    for time in [*moments[:: len(moments) // 5], *in_stereo]:
        so_far = check(plan._mission, taken[taken[when] <= time], plan.downlinks[:0]).coverage
        covered, reward = totals_at(totals, time)
        assert covered == pytest.approx(so_far.total_fraction, abs=SAMPLING_ERROR)
        assert reward == pytest.approx(so_far.objective, abs=SAMPLING_ERROR * plan.objective)


@pytest.mark.parametrize("make", [order_book, repeating_area, with_own_columns])
def test_the_totals_end_at_the_plans_figures(make):
    last = coverage_over_time(make()).iloc[-1]
    assert last["coverage_fraction"] == pytest.approx(make().coverage_fraction)
    assert last["reward"] == pytest.approx(make().objective)


def test_a_stereo_set_with_one_image_on_board_is_not_on_the_ground():
    plan = order_book()
    taken = plan.acquisitions.assign(delivered=plan.acquisitions["end"])
    member = taken.index[taken["stereo_set"] == 1][0]
    taken.loc[member, "delivered"] = pd.NaT
    lost = plan.targets.set_index("id")["reward"][taken["targets"][member][0]]
    totals = coverage_over_time(replace(plan, acquisitions=taken), "delivered")
    assert lost > 0
    assert totals["reward"].max() == pytest.approx(plan.objective - lost)


def test_a_late_image_that_is_delivered_first_earns_only_its_own_worth():
    plan = greedy(scenario({"swath_km": 2000}, table(port=shapely.Point(10, 70)).assign(half_life_h=5)))
    first = plan.acquisitions[:1]
    late = first.assign(start=first["start"] + 5 * HOUR, end=first["end"] + 5 * HOUR)
    both = pd.concat([first.assign(delivered=first["end"] + 9 * HOUR), late.assign(delivered=late["end"])])
    totals = coverage_over_time(replace(plan, acquisitions=both), "delivered")
    assert totals["coverage_fraction"].tolist() == [1, 1]
    assert totals["reward"].tolist() == pytest.approx([plan.objective / 2, plan.objective])


def test_a_strip_across_the_turn_of_a_period_counts_for_both():
    plan = greedy(
        scenario(
            targets=table(cap=shapely.box(-170, -60, 170, 60)).assign(repeat_h=0.2), end="2025-03-10T01:00Z"
        )
    )
    assert len(plan.acquisitions) < (plan.periods["coverage_fraction"] > 0).sum()
    assert coverage_over_time(plan)["reward"].max() == pytest.approx(plan.objective)


def test_a_studys_bound_on_coverage_allows_for_falling_value():
    stated = scenario(targets=table(north=shapely.box(0, 55, 30, 68)).assign(half_life_h=3))
    plan = greedy(stated)
    metrics = plan_metrics(resolve(stated), plan)
    assert plan.summary["reward_fraction"] < plan.coverage_fraction / 2
    assert metrics["coverage_bound"] >= plan.coverage_fraction


def test_a_study_times_a_repeating_area_over_all_its_periods():
    stated = scenario({"swath_km": 2800}, table(cape=shapely.box(20, 70, 21, 71)).assign(repeat_h=12))
    metrics = plan_metrics(resolve(stated), greedy(stated))
    assert np.less([metrics["time_to_50_h"], 12], [12, metrics["time_to_100_h"]]).all()
