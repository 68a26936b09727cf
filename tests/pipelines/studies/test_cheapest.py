"""A search for the cheapest design names what the whole grid does, and says how sure it is."""

import random

import pandas as pd
import pytest
import shapely
from study_cases import KIRUNA, QUICK, figures, watching, write_base, write_study

import swathplan
from swathplan.pipelines.studies.definition import load_study
from swathplan.pipelines.studies.outputs import files
from swathplan.pipelines.studies.outputs.conclusions import conclusions
from swathplan.pipelines.studies.statuses import BY_BOUND, BY_COST, BY_GEOMETRY, NOT_RUN
from swathplan.pipelines.studies.workers import evaluation

COUNT, DOWNLINK, SWATH = (f"satellites.0.{key}" for key in ("walker.satellites", "downlink_mbps", "swath_km"))
GRID = {
    "vary": {COUNT: [1, 3], DOWNLINK: [5, 60], "satellites.0.memory_gbit": [10]},
    "prices": {"satellite": 4, "per_satellite": {"downlink_mbps": 0.2}},
    "limit_gains": False,
}
SEARCH = {"solver": "default", "iterations": 20}


@pytest.fixture(autouse=True)
def no_pictures(monkeypatch):
    monkeypatch.setattr(files, "write_results", lambda *_: None)


def search(path, output=None, **keys):
    """The rows, and what is said of them."""
    keys = {"search": "cheapest", **keys}
    results = swathplan.study(path, output, workers=1, **keys)
    return results, " ".join(conclusions(load_study(path, keys).settings, results))


def answer(results):
    return results["design"][results["cheapest"]].unique().tolist()


@pytest.fixture(scope="module", params=["coverage", "agile", "sar"])
def grid(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("grid")
    path = write_study(folder, request.param, **GRID, **SEARCH)
    return path, swathplan.study(path, folder / "whole", workers=1)


@pytest.mark.parametrize("metric", ["objective", "coverage_fraction"])
def test_the_answer_is_the_whole_grids_and_no_bound_is_below_a_plan(grid, metric):
    path, whole = grid
    for least in 0.98 * whole[metric][[1, 3]]:
        found, text = search(path, requirement={metric: least})
        meeting = whole[whole[metric] >= least].sort_values(["cost", "objective"], ascending=[True, False])
        assert answer(found) == [meeting["design"].iloc[0]]
        assert found["cost"].tolist() == whole["cost"].tolist()
        assert (found["status"] == BY_COST).tolist() == (whole["cost"] > meeting["cost"].min()).tolist()
        assert not (found["bound"] < whole["objective"]).any()
        assert not (found["coverage_bound"] < whole["coverage_fraction"] - 1e-9).any()
        assert found.attrs["planned"] <= 2
        assert ("This is proved" in text) == ("undecided" not in set(found["requirement"]))
    assert BY_BOUND in set(found["status"])


def test_geometry_rules_out_what_is_not_in_view(tmp_path):
    path = write_study(tmp_path, vary={SWATH: [10, 20, 900]}, prices={"per_satellite": {"swath_km": 1}})
    found, text = search(path, requirement={"coverage_fraction": 0.2})
    assert found["status"].tolist() == [BY_GEOMETRY, BY_GEOMETRY, "ok"]
    assert (found["reachable_fraction"] < 0.2).tolist() == [True, True, False]
    assert (found.attrs["planned"], found.attrs["measured"]) == (1, 2)
    assert "This is proved: no cheaper design" in text
    assert "Of 3 designs: 1 planned, 2 ruled out by geometry." in text


@pytest.mark.parametrize("kind", ["coverage", "agile", "sar"])
def test_a_wait_early_in_the_horizon_rules_out_only_what_the_whole_does(tmp_path, kind):
    draw = random.Random(kind)
    vary = {COUNT: [1, 3], "satellites.0.walker.altitude_km": [draw.uniform(1100, 1500) for _ in range(2)]}
    vary["satellites.0.walker.inclination_deg"] = [90]
    path = write_study(tmp_path, kind, vary=vary, plan=False, goal="worst_revisit_h")
    blocks = [{"lon": draw.uniform(-180, 180), "lat": draw.uniform(82, 86)} for _ in range(3)]
    (tmp_path / "polar.csv").write_text(pd.DataFrame(blocks).to_csv(index=False))
    write_base(tmp_path, kind, end="2026-06-02T06:00:00Z", targets=[{"file": "polar.csv"}])
    keys = {"variants": [{"name": "wide", "set": {SWATH: 2000}}]} if kind == "coverage" else {}
    whole = swathplan.study(path, workers=1, **keys)
    statuses = set()
    for most_h in (whole["worst_revisit_h"].min(), whole["worst_revisit_h"].median()):
        found, _ = search(path, requirement={"worst_revisit_h": float(most_h)}, **keys)
        meeting = whole[whole["worst_revisit_h"] <= most_h].sort_values(["cost", "worst_revisit_h"])
        assert answer(found) == [meeting["design"].iloc[0]]
        assert (whole["worst_revisit_h"][found["status"] == BY_GEOMETRY] > most_h).all()
        statuses |= set(found["status"])
    assert BY_GEOMETRY in statuses


def test_nothing_is_planned_where_geometry_names_the_design(tmp_path):
    path = write_study(tmp_path, "agile", vary={COUNT: [1, 2, 3, 9]}, requirement={"mean_wait_h": 0.78})
    measured, text = search(path, goal="mean_wait_h")
    assert (answer(measured), measured.attrs["planned"]) == ([3], 0)
    assert "3 measured by geometry, 1 ruled out by cost" in text
    planned, _ = search(path)
    assert planned["status"].tolist() == [BY_GEOMETRY, BY_GEOMETRY, "ok", BY_COST]
    assert (planned.attrs["planned"], planned["objective"][2] > 0) == (1, True)


def test_a_search_stops_once_the_requirement_is_met(tmp_path):
    path = write_study(tmp_path, "agile", solver="default", iterations=10**9, limit_gains=False)
    write_base(tmp_path, "agile", stations=None, max_acquisitions=25)
    found, text = search(path, requirement={"objective": 10})
    assert (found["requirement"][0], found["gap"][0] > 0) == ("met", True)
    assert "a full plan may do better" in text


def test_designs_of_one_cost_are_planned_in_full_for_the_goal(tmp_path):
    path = write_study(tmp_path, "agile", vary={DOWNLINK: [5, 60, 15]}, limit_gains=False, **SEARCH)
    found, text = search(path, requirement={"objective": 1})
    assert found["objective"].tolist() == swathplan.study(path, workers=1)["objective"].tolist()
    assert answer(found) == [2]
    assert "also met, for the same cost, by designs 1 and 3" in text


def test_a_plan_that_falls_short_of_its_bound_stays_undecided(tmp_path):
    path = write_study(tmp_path, "agile", **GRID)
    least = swathplan.study(path, workers=1)["objective"][1] + 5  # The default solver gains more on greedy.
    found, text = search(path, requirement={"objective": least})
    assert (answer(found), found["requirement"][1]) == ([4], "undecided")
    assert "This is not proved. Undecided, design 2: the plan falls short, but not its bound" in text


def test_a_miss_on_a_figure_with_no_bound_proves_nothing(tmp_path):
    path = write_study(tmp_path, vary={"satellites.0.downlink_mbps": [20, 5000]})
    latency_h = swathplan.study(path, workers=1)["worst_latency_h"]
    keys = {
        "prices": {"per_satellite": {"downlink_mbps": 1}},
        "requirement": {"worst_latency_h": latency_h[1]},
    }
    found, text = search(path, **keys)
    assert answer(found) == [2]
    assert "The cheapest found with" in text
    assert "Undecided, design 1: the plan misses on a figure that has no bound" in text


def test_a_crash_of_a_cheaper_design_is_no_proof_and_is_tried_again(tmp_path, monkeypatch):
    path, plan_mission = write_study(tmp_path, vary={COUNT: [1, 2]}), evaluation.plan_mission
    with monkeypatch.context() as patch:
        patch.setattr(
            evaluation, "plan_mission", lambda m, *more: 1 / (len(m.fleet) - 1) and plan_mission(m, *more)
        )
        found, text = search(path, tmp_path / "out", requirement={"objective": 1})
    assert answer(found) == [2]
    assert "Undecided, design 1: there is no result" in text
    assert answer(search(path, tmp_path / "out", requirement={"objective": 1})[0]) == [1]


def test_designs_that_cannot_exist_do_not_end_the_search(tmp_path):
    variants = [
        {"name": "uneven", "set": {"satellites.0.walker.planes": 3}},
        {"name": "too high", "set": {"satellites.0.walker.altitude_km": 9000}},
        {"name": "too low", "set": {"satellites.0.walker.repeat": {"days": 1, "orbits": 20}}},
        {"name": "too dear", "add": {"stations": [KIRUNA]}, "cost": 9},
        {"name": "today", "cost": 1},
    ]
    found, text = search(write_study(tmp_path, variants=variants), requirement={"objective": 1})
    assert (answer(found), found["status"][3]) == ([5], BY_COST)
    assert "Sun-synchronous" in found["status"][1]
    assert "This is proved" in text


def test_a_design_that_could_not_be_read_might_have_been_the_answer(tmp_path):
    variants = [{"name": "slip", "set": {"targets.0.file": "gone.geojson"}}, {"name": "today", "cost": 9}]
    _, text = search(write_study(tmp_path, variants=variants), requirement={"objective": 1})
    assert "This is not proved. Undecided, design 1: there is no result" in text


def test_a_proof_names_the_designs_that_it_covers(tmp_path):
    path = write_study(tmp_path, vary={DOWNLINK: ["none"]}, prices=GRID["prices"], sample=1)
    with pytest.warns(swathplan.SwathplanWarning, match="They have no cost"):
        _, text = search(path, requirement={"objective": 1})
    assert "This is proved: no design with a cost in the sample can meet it." in text


def test_a_swath_along_the_rows_of_a_coarse_lattice_is_not_ruled_out_by_its_error():
    scenario = swathplan.Scenario(
        start="2026-06-01T06:00",
        end="2026-06-01T08:00",
        time_step_s=20,
        shards="lattice",
        lattice_km=25,
        satellites={"walker": {"satellites": 1, "altitude_km": 600, "inclination_deg": 0}, "swath_km": 100},
        targets=shapely.box(-30, -0.9, 30, 0.9),
    )
    keys = {"vary": {SWATH: [20, 190, 260]}, "prices": {"per_satellite": {"swath_km": 1}}, **QUICK}
    found, _ = search(scenario, requirement={"coverage_fraction": 0.95}, **keys)
    assert (answer(found), found["coverage_fraction"][1]) == ([2], pytest.approx(190 / 199, abs=0.002))


def test_a_wait_that_none_can_have_is_missed(tmp_path):
    found, _ = search(write_study(tmp_path, "agile", plan=False), requirement={"worst_revisit_h": -1})
    assert (found["status"][0], found["requirement"][0]) == ("ok", "missed")


def test_with_no_design_that_meets_it_that_is_proved(tmp_path):
    path = write_study(tmp_path, **GRID)
    found, text = search(path, requirement={"coverage_fraction": 0.99, "cost": 12})
    assert (answer(found), found.attrs["planned"], set(found["requirement"])) == ([], 0, {"missed"})
    assert text.startswith("No design has coverage at least 99% and cost at most 12. This is proved")


def test_priced_data_can_make_a_dearer_fleet_the_cheapest(tmp_path):
    variants = [{"name": "raw"}, {"name": "packed", "cost": 1, "set": {"satellites.0.data_rate_mbps": 5}}]
    path = write_study(tmp_path, variants=variants, prices={"gbit": 1}, requirement={"objective": 1})
    found, text = search(path)
    assert answer(found) == answer(swathplan.study(path, workers=1)) == [2]
    assert "This is not proved" in text


def test_the_requirement_must_hold_from_every_start(tmp_path):
    path = write_study(tmp_path, **GRID, starts=["2026-06-01T06:00", "2026-06-01T15:00"])
    whole = swathplan.study(path, workers=1)
    least = whole.groupby("design")["objective"].min().median()
    found, _ = search(path, requirement={"objective": least})
    assert answer(found) == answer(swathplan.study(path, workers=1, requirement={"objective": least}))
    assert NOT_RUN not in set(found["status"])


def test_an_interrupted_search_goes_on_where_it_was(tmp_path):
    path = write_study(tmp_path, **GRID, requirement={"coverage_fraction": 0.15})
    whole, _ = search(path)

    def interrupt(description, _):
        if description.startswith("Looked at 2"):
            raise KeyboardInterrupt

    with watching(interrupt), pytest.raises(KeyboardInterrupt):
        search(path, tmp_path / "out")
    rest, _ = search(path, tmp_path / "out")
    assert sum(rest.attrs.values()) == sum(whole.attrs.values()) - 2
    pd.testing.assert_frame_equal(figures(rest), figures(whole))
    assert search(path, tmp_path / "out")[0].attrs == {"planned": 0, "measured": 0}


def test_a_cluster_gives_the_same_rows(tmp_path):
    asked = {"coverage_fraction": 0.15, "mean_wait_h": 2.0}
    path = write_study(tmp_path, **GRID, requirement=asked, search="cheapest")
    alone, shared = (swathplan.study(path, workers=workers) for workers in (1, 2))
    assert {"ok", BY_GEOMETRY} <= set(alone["status"])
    pd.testing.assert_frame_equal(figures(shared), figures(alone))
