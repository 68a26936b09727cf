"""A mixed plan with periods and stereo, and an instance with groups. They are never regenerated."""

from pathlib import Path

import pytest
from schedule_cases import assert_feasible

import swathplan
from swathplan.pipelines.api.solving import SolverSettings, solve
from swathplan.pipelines.build.instance_files import read_instance
from swathplan.planning.schedule.files import solution_from_json
from swathplan.reading.documents import read_json

V2 = Path(__file__).parent / "v2"


def test_the_stored_plan_opens_whole_and_passes_check():
    plan = swathplan.load_plan(V2 / "mixed-plan")
    assert plan.summary["problem"] == "mixed"
    assert plan.periods["reward"].tolist() == [0, 2]
    assert plan.acquisitions["stereo_set"].count() == 2
    assert plan.targets["customer"].tolist() == ["port", "mine", "city", "river"]
    assert plan.sign_of_edit() is None
    assert swathplan.check(swathplan.load_scenario(V2 / "mixed.toml"), V2 / "mixed-plan") == []


def test_the_stored_instance_has_the_value_of_its_stored_solution():
    instance = read_instance(V2 / "mixed-instance.json")
    stored = solution_from_json(read_json(V2 / "mixed-solution.json"))
    assert_feasible(instance, stored)
    assert instance.windows.group[stored.window].any()
    solution, _ = solve(instance, SolverSettings(iterations=50))
    assert solution.objective == pytest.approx(stored.objective, rel=1e-3)
