"""A bound is never raised to fit a plan, and holds for every plan that the checker accepts."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from schedule_cases import assert_feasible, optimum, random_instance
from small_missions import scenario, table

import swathplan
from benchmarks.random_scenarios import tightening_trial
from swathplan.pipelines.build.coverage import idle
from swathplan.pipelines.build.coverage.model import CoverageModel
from swathplan.pipelines.scenario.resolve import resolve
from swathplan.planning.coverage import solvers as coverage_solvers
from swathplan.planning.resources.model import Platform, SlewPiece
from swathplan.planning.schedule import greedy as schedule_greedy
from swathplan.planning.schedule.instance import Pointing, ScheduleInstance, Windows
from swathplan.planning.schedule.solvers import SOLVERS
from swathplan.planning.search.stopping import Stop

pytestmark = pytest.mark.filterwarnings("ignore::swathplan.SwathplanWarning")

JUNE = {"start": "2026-06-01", "end": "2026-06-03"}


def fleet(count, **keys):
    return [{"walker": {"satellites": count, "altitude_km": 600, "ltan": "10:30"}, **keys}]


def test_a_coverage_bound_below_its_own_plan_is_an_error(monkeypatch):
    solve = coverage_solvers.SOLVERS["greedy"]

    def boastful(instance, stop, seed):
        solution = solve(instance, stop, seed)
        return replace(solution, bound=0.9999 * solution.objective)

    monkeypatch.setitem(coverage_solvers.SOLVERS, "greedy", boastful)
    with pytest.raises(swathplan.PlanRejectedError, match="bound: the plan earns"):
        swathplan.plan(scenario(), solver="greedy", iterations=1)


def test_a_schedule_bound_below_its_own_plan_is_an_error(monkeypatch):
    monkeypatch.setattr(schedule_greedy, "reward_bound", lambda model: 0.5)
    with pytest.raises(swathplan.PlanRejectedError, match="bound: the plan earns"):
        schedule_greedy.solve(random_instance("free", 0), Stop(iterations=1), 0)


def test_footprints_that_earn_more_than_the_bound_are_an_error(monkeypatch):
    monkeypatch.setattr(CoverageModel, "bound", lambda self, solution, outcome, earned: 0.9999 * earned)
    with pytest.raises(swathplan.PlanRejectedError, match="bound: the plan earns"):
        swathplan.plan(scenario(), solver="greedy", iterations=1)


@pytest.mark.parametrize("spacing_km", [3, 5, 8, 13, 21])
def test_a_lattice_closes_no_gap_and_its_bound_holds_the_exact_optimum(spacing_km):
    disc = table(disc=shapely.Point(28.5139, 37.8832).buffer(3))
    keys = {
        **JUNE,
        "time_step_s": 5,
        "satellites": fleet(3, swath_km=100, max_strip_s=40),
        "max_acquisitions": 2,
    }
    exact = swathplan.plan(scenario(targets=disc, shards="exact", **keys), iterations=3000, gap=0)
    sampled = swathplan.plan(scenario(targets=disc, lattice_km=spacing_km, **keys), iterations=3000)
    assert exact.gap < 1e-6 < sampled.gap < 0.05
    assert sampled.bound >= exact.objective
    assert "difference between this plan's exact and lattice values" in sampled.summary["bound_scope"]
    assert "areas sampled every" in sampled.summary["bound_brief"]


def test_exact_areas_close_the_gap_of_a_lattice_once_all_is_covered():
    box = table(box=shapely.box(10, 60, 12, 62))
    plan = swathplan.plan(scenario({"swath_km": 2000}, box, lattice_km=5), iterations=20)
    assert (plan.coverage_fraction, plan.gap) == (1, 0)


def under_the_track(steps, **keys):
    """A point under the first satellite in each of these steps of 1 s."""
    keys = {"start": "2026-06-01", "end": "2026-06-01T04:00", "time_step_s": 1, **keys}
    x, y, z = resolve(scenario(**keys)).fleet[0].orbit.track(np.add(steps, 0.5)).position_km.T
    lon_deg, lat_deg = np.degrees([np.arctan2(y, x), np.arctan2(z / 0.99330562, np.hypot(x, y))])
    points = {f"p{n}": point for n, point in enumerate(shapely.points(lon_deg, lat_deg))}
    return scenario(targets=table(**points), **keys)


@pytest.mark.parametrize("apart_s", [11, 12, 14, 17, 18, 19, 20])
def test_a_strip_runs_on_where_padding_leaves_no_time_to_settle(apart_s):
    satellites = fleet(1, swath_km=60, min_strip_s=5, slew={"rate_deg_s": 1, "settle_s": 10})
    plan = swathplan.plan(
        under_the_track(200 + apart_s * np.arange(8), satellites=satellites), iterations=300
    )
    assert (plan.objective, plan.bound) == (8, 8)


@pytest.mark.parametrize(("apart_s", "earned"), [(5700, 2), (6000, 1)])
def test_model_and_checker_let_a_strip_run_for_one_orbit_between_targets(apart_s, earned, monkeypatch):
    stated = under_the_track([100, 100 + apart_s], satellites=fleet(1, swath_km=60), max_acquisitions=1)
    stated = stated.model_copy(update={"time_step_s": 50})
    plan = swathplan.plan(stated, solver="mip", iterations=100)
    assert (plan.objective, plan.bound) == (earned, earned)
    if earned == 1:
        monkeypatch.setattr(idle, "_longest_bridge_s", lambda *_: 10_000)
        with pytest.raises(swathplan.PlanRejectedError, match="over an orbit with no target"):
            swathplan.plan(stated, solver="mip", iterations=100)


def test_bridges_that_are_too_many_to_keep_are_named_in_the_scope(monkeypatch):
    monkeypatch.setattr(idle, "_MOST_BRIDGING_SEGMENTS", 100)
    stated = under_the_track([100, 150, 400], satellites=fleet(1, swath_km=60), max_acquisitions=1)
    plan = swathplan.plan(stated, iterations=100)
    assert plan.objective == 2
    assert "at most 248 s between targets" in plan.summary["bound_scope"]
    assert "the best on a 1 s grid, if no strip runs over 248 s between targets." in repr(plan)


@pytest.mark.parametrize("solver", ["default", "mip", "mip-he", "mip-chen"])
@pytest.mark.parametrize(("error_deg", "earned"), [(0.0, 2), (1.0, 1)])
def test_a_slew_that_fits_only_without_its_margin_counts_for_the_bound(solver, error_deg, earned):
    sight = np.zeros((2, 3, 5), np.float32)
    sight[:, 1:, 0] = [[0, 1], [np.sin(np.radians(10)), np.cos(np.radians(10))]]
    instance = ScheduleInstance(
        step_s=1.0,
        horizon_s=200.0,
        request_reward=np.ones(2),
        windows=Windows.of(request=[0, 1], first_start_s=[100, 121], duration_s=10),
        platforms=(Platform(slew_table=(SlewPiece(fixed_s=0.5, rate_deg_s=1),)),),
        pointing=Pointing(sight, np.zeros((1, 2, 3)), 200.0, error_deg),
    )
    solution = SOLVERS[solver](instance, Stop(iterations=2000), 0)
    assert (solution.objective, solution.bound) == (earned, 2)


@pytest.mark.parametrize("rule", ["slew", "table", "orbit energy"])
@pytest.mark.parametrize("seed", range(3))
def test_brute_force_without_the_margin_lies_between_value_and_bound(rule, seed):
    instance = random_instance(rule, seed)
    doubtful = replace(instance, pointing=replace(instance.pointing, error_deg=8.0))
    solution = SOLVERS["mip"](doubtful, Stop(iterations=10_000), 0)
    assert_feasible(instance, solution)
    assert solution.objective - 1e-9 <= optimum(instance) <= solution.bound + 1e-9


@pytest.mark.parametrize(
    ("seed", "tightened"),
    [(4, "satellites"), (13, "rolls"), (14, "satellites"), (7, "memory"), (20, "quota"), (22, "memory")],
)
def test_a_tighter_scenario_never_passes_the_looser_bound(seed, tightened):
    assert tightened in tightening_trial(seed)
