"""An edited plan is checked and scored again, or refused. It never shows its old headline."""

import json
import pickle
import shutil
from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest
from schedule_missions import CAMERA, scattered, scenario_of
from small_missions import greedy, scenario

import swathplan
from swathplan import InputError, Plan, PlanRejectedError, load_plan
from swathplan.pipelines.plans.digests import content_digests

V1 = Path(__file__).parents[2] / "stored_formats" / "v1"
SCENARIOS = {
    "coverage": scenario({"memory_gbit": 8}),
    "schedule": scenario_of(CAMERA, scattered(6, across_km=200)),
}


@cache
def sound(kind):
    return greedy(SCENARIOS[kind])


@pytest.fixture(autouse=True)
def no_pictures(monkeypatch):
    """They take most of the time to write. Each is a line that gives the value that it was made from."""

    class Picture(str):
        def savefig(self, path):
            path.write_text(self)

    monkeypatch.setattr(
        "swathplan.pipelines.outputs.pictures.plan_map.draw_map", lambda plan: Picture(plan.objective)
    )
    monkeypatch.setattr(
        "swathplan.pipelines.outputs.report.plan_page.report_html", lambda plan: str(plan.objective)
    )


def without_first(plan):
    return replace(plan, acquisitions=plan.acquisitions[1:])


def drop_first_feature(path):
    layer = json.loads(path.read_text(encoding="utf-8"))
    path.write_text(json.dumps({**layer, "features": layer["features"][1:]}), encoding="utf-8")


@pytest.mark.parametrize("kind", SCENARIOS)
def test_an_edited_plan_is_scored_again_and_keeps_its_bound(kind, tmp_path):
    plan = sound(kind)
    edited = without_first(pickle.loads(pickle.dumps(plan)))
    edited.write(tmp_path)
    written = load_plan(tmp_path)
    assert swathplan.check(SCENARIOS[kind], tmp_path) == []
    assert written.objective < plan.objective
    assert written.bound == plan.bound
    assert written.targets["reason"].str.contains("lost to").any()
    assert "time limit" not in repr(written)
    assert (
        edited.report() == edited.plot() == (tmp_path / "report.html").read_text() == str(written.objective)
    )
    for shown in (repr(edited), edited._repr_html_()):
        assert "edited" in shown
        assert "earns" not in shown


@pytest.mark.filterwarnings("ignore:.*was changed after swathplan wrote it")
def test_files_edited_on_disk_need_the_scenario(tmp_path):
    sound("coverage").write(tmp_path)
    drop_first_feature(tmp_path / "plan.geojson")
    edited = load_plan(tmp_path)
    for use in (edited.report, edited.plot, lambda: edited.write(tmp_path / "again")):
        with pytest.raises(InputError, match=r"plan\.geojson.*load_plan\(folder, scenario\)"):
            use()
    assert not (tmp_path / "again").exists()
    load_plan(tmp_path, SCENARIOS["coverage"]).write(tmp_path)
    assert swathplan.check(SCENARIOS["coverage"], tmp_path) == []


def test_an_edit_that_breaks_a_rule_writes_nothing(tmp_path):
    plan = sound("coverage")
    with pytest.raises(PlanRejectedError, match="footprint"):
        replace(plan, acquisitions=plan.acquisitions.set_geometry(plan.acquisitions.translate(1))).write(
            tmp_path
        )
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("doubt", ["edited bound", "passed bound", "other scenario"])
def test_a_bound_that_may_not_hold_gives_way_to_the_reward_of_all_targets(doubt, tmp_path):
    plan = sound("coverage")
    if doubt == "edited bound":
        plan = replace(plan, summary={**plan.summary, "bound": plan.objective * (1 + 1e-8), "gap": 0.0})
    elif doubt == "passed bound":
        summary = {**plan.summary, "bound": plan.objective / 10}
        summary["digests"] = summary["digests"] | content_digests(plan.tables, summary)
        plan = without_first(replace(plan, summary=summary))
    else:
        plan.write(tmp_path)
        plan = without_first(load_plan(tmp_path, scenario()))
    plan.write(tmp_path)
    written = load_plan(tmp_path)
    assert written.bound == pytest.approx(written.targets["area_km2"].sum())
    assert "among all plans" in repr(written)


def test_a_name_or_a_column_of_the_users_own_is_no_edit(tmp_path):
    sound("schedule").write(tmp_path)
    plan = load_plan(tmp_path)
    plan.summary["name"] = "Mine"
    plan.acquisitions["note"] = "urgent"
    plan.write(tmp_path)
    assert load_plan(tmp_path) == plan


@pytest.mark.parametrize("kind", SCENARIOS)
def test_a_version_1_plan_is_written_as_it_is_unless_edited(kind, tmp_path):
    plan = load_plan(V1 / f"{kind}-plan")
    parts = ("acquisitions", "targets", "downlinks", "resources", "layers", "summary")
    rebuilt = Plan(**{name: getattr(plan, name) for name in parts})
    rebuilt.write(tmp_path)
    assert load_plan(tmp_path) == plan
    assert plan.summary["format_version"] == 1

    turned = replace(plan, acquisitions=plan.acquisitions.assign(slew_s=1.0))
    for edited in (turned, without_first(rebuilt)):
        with pytest.raises(InputError, match="edited"):
            edited.write(tmp_path)


def test_the_ledger_or_the_tables_tell_that_version_1_files_were_edited(tmp_path):
    load_plan(V1 / "coverage-plan").write(tmp_path / "ledger")
    path = tmp_path / "ledger" / "stations.geojson"
    path.write_bytes(path.read_bytes().replace(b'"antennas": 1', b'"antennas": 2'))
    drop_first_feature(shutil.copytree(V1 / "coverage-plan", tmp_path / "bare") / "plan.geojson")
    for folder in ("ledger", "bare"):
        with pytest.raises(InputError, match="edited"):
            load_plan(tmp_path / folder).write(tmp_path / "out")

    stated = swathplan.load_scenario(V1 / "coverage.toml")
    load_plan(tmp_path / "ledger", stated).write(tmp_path / "out")
    assert load_plan(tmp_path / "out").summary["format_version"] == 1
    assert swathplan.check(stated, tmp_path / "out") == []
