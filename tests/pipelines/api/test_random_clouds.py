"""Tiny random scenarios under clouds beside a plain recomputation, and false claims about them."""

import json
from dataclasses import replace

import numpy as np
import pytest
from cloudy_missions import cloudy_scenario, expected_by_target

import swathplan

pytestmark = pytest.mark.filterwarnings("ignore::swathplan.errors.SwathplanWarning")

SEEDS = [0, 2, 5, 7, 9, 23]  # Between them they have all three problems, and all four places.


@pytest.fixture(scope="module", params=SEEDS)
def case(request):
    scenario = cloudy_scenario(request.param)
    return scenario, swathplan.plan(scenario, iterations=10)


def test_each_reward_is_the_mean_over_all_weathers(case):
    scenario, plan = case
    targets, expected = plan.targets, expected_by_target(scenario, plan, scenario.clouds[0].data)
    slack = np.where(targets["area_km2"] > 0, 0.005, 1e-6) * targets["priority"]
    assert plan.objective > 0
    assert (np.abs(targets["reward"] - expected) <= slack).all()
    assert plan.acquisitions["expected_reward_gain"].sum() == pytest.approx(plan.objective)


def test_the_instance_and_the_simulation_agree_with_the_objective(case):
    _, plan = case
    summary, simulation = plan.summary, plan.summary["simulation"]
    assert summary["model_objective"] == pytest.approx(plan.objective, rel=0.005)
    for name, true in (("reward", plan.objective), ("clear_fraction", summary["expected_clear_fraction"])):
        assert abs(simulation[f"{name}_mean"] - true) <= 4 * simulation[f"{name}_error"] + 0.002 * true


@pytest.mark.parametrize("case", [5, 23], indirect=True)
def test_an_edited_plan_is_scored_again(case, tmp_path):
    scenario, plan = case
    replace(plan, acquisitions=plan.acquisitions[:-1]).write(tmp_path)
    edited = swathplan.load_plan(tmp_path)
    assert edited.objective < plan.objective <= edited.bound
    assert edited.objective == pytest.approx(
        expected_by_target(scenario, edited, scenario.clouds[0].data).sum()
    )
    assert swathplan.check(scenario, tmp_path) == []


@pytest.fixture(scope="module")
def small():
    scenario = cloudy_scenario(5)
    return scenario, swathplan.plan(scenario, iterations=10)


@pytest.mark.parametrize(
    ("name", "key"),
    [
        ("plan.geojson", "clear_probability"),
        ("plan.geojson", "expected_clear_gain"),
        ("plan.geojson", "expected_reward_gain"),
        ("targets.geojson", "expected_clear_fraction"),
        ("targets.geojson", "reward"),
        ("summary.json", "expected_clear_fraction"),
        ("summary.json", "objective"),
    ],
)
def test_check_names_a_false_figure(small, name, key, tmp_path):
    scenario, plan = small
    plan.write(tmp_path)
    document = json.loads((tmp_path / name).read_text())
    (document["features"][0]["properties"] if "features" in document else document)[key] += 0.02
    (tmp_path / name).write_text(json.dumps(document))
    assert any(key in line for line in swathplan.check(scenario, tmp_path))


def test_check_finds_a_false_simulation(small, tmp_path):
    scenario, plan = small
    plan.write(tmp_path)
    assert swathplan.check(scenario, swathplan.load_plan(tmp_path)) == []
    summary = json.loads((tmp_path / "summary.json").read_text())
    summary["simulation"]["reward_p5"] += 1
    (tmp_path / "summary.json").write_text(json.dumps(summary))
    assert any("summary.json" in line for line in swathplan.check(scenario, tmp_path))
