"""Results of format version 2, and the newer keys of a study. They are never regenerated."""

from pathlib import Path

import pandas as pd
import pytest

import swathplan

HERE = Path(__file__).parent


@pytest.mark.parametrize("kind", ["coverage", "schedule"])
def test_a_stored_plan_passes_check_and_its_digests_still_match(kind, tmp_path):
    folder = HERE / "v2" / f"{kind}-plan"
    assert swathplan.check(swathplan.load_scenario(HERE / "v1" / f"{kind}.toml"), folder) == []
    plan = swathplan.load_plan(folder)
    assert plan.summary["format_version"] == 2
    plan.write(tmp_path)  # With no scenario, a plan that looked edited would be refused.
    assert swathplan.load_plan(tmp_path) == plan


def test_a_stored_replanned_plan_passes_check_and_can_be_replanned():
    scenario, folder = swathplan.load_scenario(HERE / "v1" / "coverage.toml"), HERE / "v2" / "replanned-plan"
    assert swathplan.check(scenario, folder) == []
    plan = swathplan.load_plan(folder)
    assert (plan.sign_of_edit(), plan.acquisitions["failed"].sum(), len(plan.changes)) == (None, 1, 0)
    again = swathplan.replan(scenario, plan, from_time=plan.summary["past"]["until"], iterations=5)
    assert again.objective >= plan.objective * (1 - 1e-9)


def test_a_stored_estimate_of_the_limits_is_still_told():
    folder = HERE / "v2" / "held-back-plan"
    assert swathplan.check(swathplan.load_scenario(HERE / "v2" / "held-back.toml"), folder) == []
    plan = swathplan.load_plan(folder)
    assert plan.sign_of_edit() is None and plan.summary["limit_gains"]["max_acquisitions"] > 0
    assert "(max_acquisitions)" in repr(plan)


def test_a_stored_search_for_the_cheapest_gives_its_stored_results():
    stored = pd.read_csv(HERE / "v2" / "cheapest-study-results.csv")
    results = swathplan.study(HERE / "v2" / "cheapest-study.toml", workers=1)
    assert set(stored.columns) - {"scenario_file"} <= set(results.columns)
    for column in ("status", "cheapest"):
        assert list(results[column]) == list(stored[column])
    for column in ("cost", "mean_wait_h"):
        assert list(results[column]) == pytest.approx(list(stored[column]), rel=1e-4, nan_ok=True)
