"""A changed value in any column or key that a plan states is caught, in every kind of plan."""

import warnings
from dataclasses import replace
from functools import cache
from random import Random

import pandas as pd
import pytest
import shapely
from small_missions import NORTH, SVALBARD, greedy, satellites, scenario, table

import swathplan
from benchmarks.random_scenarios import random_scenario
from swathplan.pipelines.api import checking
from swathplan.pipelines.check import verdict
from swathplan.pipelines.plans.digests import content_digests
from swathplan.pipelines.scenario.resolve import resolve

SEEDS = {"coverage": 24, "agile": 2, "radar": 11}  # The first has a row in every file.
FILES = ("plan", "targets", "missed", "stations", "segments", "shards", "downlinks", "resources", "summary")
# One piece of code judges these for every kind, so they are tried in coverage alone.
COMMON = {"satellite", "start", "end", "duration_s", "direction", "delivered"}
LABELS = {"name", "seconds", "versions", "progress", "format_version", "digests"}
# Only a search could verify these, so only their digests guard them.
BEYOND_MEASURE = {
    "targets": {"reason", "reachable_fraction"},
    "segments": {"satellite", "direction", "roll_deg", "volume_gbit", "geometry"},
    "shards": {"geometry"},
    "summary": {
        *("bound_scope", "bound_brief", "binding_limit", "model_objective", "solver", "options", "seed"),
        *("interrupted", "shard_method", "lattice_km", "requests", "windows", "input_hashes", "satellites"),
        "limit_gains",
    },
}


@cache
def planned(seed):
    with warnings.catch_warnings(action="ignore", category=swathplan.SwathplanWarning):
        stated = random_scenario(seed)
        return stated, resolve(stated), greedy(stated)


def other_than(value):
    if isinstance(value, shapely.Geometry):
        return shapely.transform(value, lambda lon_lat: lon_lat * 0.999)
    if isinstance(value, pd.Timestamp):
        return value + pd.Timedelta(seconds=1)
    if isinstance(value, bool):
        return not value
    if isinstance(value, int | float):
        return value + 1 if isinstance(value, int) else value * 1.02 + 0.02
    return [*value, "x"] if isinstance(value, list) else f"{value}x"


def with_table(plan, stem, edited):
    if stem in plan.layers:
        return replace(plan, layers={**plan.layers, stem: edited})
    return replace(plan, **{"acquisitions" if stem == "plan" else stem: edited})


def resealed(plan):
    """With digests that fit the edit, so that only measuring can find it."""
    digests = plan.summary["digests"] | content_digests(plan.tables, plan.summary)
    return replace(plan, summary={**plan.summary, "digests": digests})


def edits(plan, stem, random):
    """For each column or key: its name, the plan with one value changed, and the plan with it gone."""
    if stem == "summary":
        for key in sorted(plan.summary.keys() - LABELS):
            rest = {name: value for name, value in plan.summary.items() if name != key}
            changed = {**rest, key: other_than(plan.summary[key])}
            yield key, replace(plan, summary=changed), replace(plan, summary=rest)
        return
    rows = plan.tables[stem]
    for column in rows if len(rows) else ():
        cells = rows[column].tolist()
        row = random.choice([row for row, known in enumerate(rows[column].notna()) if known] or [0])
        both = [other_than(cells[row]), None] if rows[column].notna().any() else ["x", "y"]
        columns = (pd.Series([*cells[:row], cell, *cells[row + 1 :]]) for cell in both)
        yield column, *(with_table(plan, stem, rows.assign(**{column: each})) for each in columns)


@pytest.mark.parametrize(
    ("kind", "stem"), [*(("coverage", stem) for stem in FILES), ("agile", "plan"), ("radar", "plan")]
)
def test_a_changed_or_missing_value_is_caught(kind, stem, monkeypatch):
    stated, mission, plan = planned(SEEDS[kind])
    random = Random(SEEDS[kind])
    # To save time, what the edits cannot change is worked out once.
    monkeypatch.setattr(checking, "resolve", lambda *_, **__: mission)
    if stem not in ("plan", "downlinks"):
        found = verdict.check(mission, plan.acquisitions, plan.downlinks)
        monkeypatch.setattr(verdict, "check", lambda *_: found)
    assert swathplan.check(stated, resealed(plan)) == []

    tried = {name: random.choice(both) for name, *both in edits(plan, stem, random)}
    assert tried
    for name in tried.keys() - (set() if kind == "coverage" else COMMON):
        edited = tried[name] if name in BEYOND_MEASURE.get(stem, ()) else resealed(tried[name])
        assert swathplan.check(stated, edited), name


SHORT = {"end": "2025-03-10T12:00", "stations": [SVALBARD]}
BATTERY = {"capacity_wh": 100, "idle_w": 10, "imaging_w": 100, "slew_w": 10, "charge_w": 60}


@cache
def small():
    stated = scenario(targets=table(north=NORTH, pole=shapely.Point(0, -90)), **SHORT)
    return stated, greedy(stated)


def names(stated, plan):
    return {line.split(":")[0] for line in swathplan.check(stated, plan)}


@pytest.mark.parametrize("stem", ["targets", "missed", "stations"])
def test_a_missing_or_repeated_row_is_caught(stem):
    stated, plan = small()
    rows = plan.tables[stem]
    for edited in (rows[:-1], pd.concat([rows, rows[:1]])):
        assert names(stated, resealed(with_table(plan, stem, edited))) & {"id", "name"}


def test_a_bound_lowered_to_the_objective_is_caught():
    stated = scenario({"memory_gbit": 8})
    plan = greedy(stated)
    assert plan.gap > 0
    forged = replace(plan, summary={**plan.summary, "bound": plan.objective, "gap": 0.0})
    assert names(stated, forged) == {"digests"}


def test_a_plan_of_a_tighter_scenario_passes_a_looser_one():
    slow = {"slew": {"rate_deg_s": 1}, "downlink_mbps": 5, "memory_gbit": 9, "roll_deg": [10]}
    tighter = scenario(satellites=[satellites(name="a", **slow)], name="tight", max_acquisitions=1, **SHORT)
    fleet = [satellites(name="a", roll_deg=[0, 10], battery=BATTERY), satellites(name="b")]
    looser = scenario(satellites=fleet, stations=[SVALBARD, {"name": "Troll", "lon": 2.5, "lat": -72}])
    plan = greedy(tighter)
    assert plan.acquisitions["slew_s"].any()
    assert swathplan.check(looser, plan) == []
    late = plan.acquisitions.assign(slew_s=plan.acquisitions["slew_s"] + 1)
    assert "slew_s" in names(looser, replace(plan, acquisitions=late))


def test_a_version_1_plan_needs_no_levels_for_what_its_scenario_lacked():
    plan = greedy(scenario(satellites=[satellites(name="a")], **SHORT))
    summary = {key: value for key, value in plan.summary.items() if key != "digests"}
    looser = scenario(satellites=[satellites(name="a", battery=BATTERY), satellites(name="b")], **SHORT)
    assert swathplan.check(looser, replace(plan, summary={**summary, "format_version": 1})) == []
