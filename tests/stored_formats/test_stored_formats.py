"""Files that a release wrote must open in every later one. They are never regenerated."""

import json
from pathlib import Path

import pandas as pd
import pytest

import swathplan
from swathplan.pipelines.api.solving import SolverSettings, solve
from swathplan.pipelines.build.instance_files import read_instance
from swathplan.planning.coverage import files as coverage_files
from swathplan.planning.schedule import files as schedule_files
from swathplan.reading.documents import read_json

V1 = Path(__file__).parent / "v1"
KINDS = ["coverage", "schedule"]


@pytest.mark.parametrize("kind", KINDS)
def test_a_stored_plan_opens_whole_and_passes_check(kind):
    folder = V1 / f"{kind}-plan"
    plan = swathplan.load_plan(folder)
    features = json.loads((folder / "plan.geojson").read_text(encoding="utf-8"))["features"]
    assert len(plan.acquisitions) == len(features) > 0
    assert set(features[0]["properties"]) <= set(plan.acquisitions.columns)
    assert len(plan.downlinks) == len(pd.read_csv(folder / "downlinks.csv")) > 0
    assert plan.summary["name"] in plan.report()
    assert swathplan.check(swathplan.load_scenario(V1 / f"{kind}.toml"), folder) == []


@pytest.mark.parametrize(("kind", "files"), [("coverage", coverage_files), ("schedule", schedule_files)])
def test_a_stored_instance_has_the_optimum_of_its_stored_solution(kind, files):
    stored = files.solution_from_json(read_json(V1 / f"{kind}-solution.json"))
    solution, _ = solve(read_instance(V1 / f"{kind}-instance.json"), SolverSettings(iterations=50))
    assert solution.objective == pytest.approx(stored.objective)


def test_a_stored_study_gives_its_stored_results():
    stored, results = pd.read_csv(V1 / "study-results.csv"), swathplan.study(V1 / "study.toml", workers=1)
    assert set(stored.columns) - {"scenario_file"} <= set(results.columns)
    for column in ("satellites.0.memory_gbit", "objective", "coverage_fraction", "cost"):
        assert list(results[column]) == pytest.approx(list(stored[column]), rel=1e-4)
