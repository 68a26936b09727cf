"""The integer models beside brute force."""

from dataclasses import replace

import numpy as np
import pytest
from schedule_cases import RULES, assert_feasible, optimum, random_instance

from swathplan.errors import InputError
from swathplan.planning.papers import integer_models
from swathplan.planning.resources.model import OrbitEnergy, Platform, SlewPiece
from swathplan.planning.schedule.instance import Windows
from swathplan.planning.schedule.integer import solve as solving
from swathplan.planning.schedule.solutions import Snapshot
from swathplan.planning.schedule.solvers import SOLVERS
from swathplan.planning.search.stopping import Stop

MODELS = ["mip", "mip-he", "mip-chen"]
PROFILES = {"profile", "peak orbits"}


@pytest.fixture(autouse=True)
def no_first_plan(monkeypatch):
    """Greedy is often optimal on so small an instance, and would hide a model that cuts off good plans."""
    greedy_plan = solving.greedy_plan

    def empty(*arguments):
        found = greedy_plan(*arguments)
        return Snapshot(found.visits[:0], found.links, 0.0)

    for module in (solving, integer_models):
        monkeypatch.setattr(module, "greedy_plan", empty)


def assert_optimal(name, instance):
    solution, best = SOLVERS[name](instance, Stop(iterations=100_000), 0), optimum(instance)
    assert_feasible(instance, solution)
    assert solution.objective == pytest.approx(best)
    assert solution.bound == pytest.approx(best, rel=1e-5)


@pytest.mark.parametrize("rule", sorted(RULES.keys() - PROFILES))
@pytest.mark.parametrize("name", ["mip-he", "mip-chen"])
def test_the_optimum_is_found_and_proved(name, rule):
    name = "mip" if (name, rule) == ("mip-chen", "orbit energy") else name
    for seed in range(2):
        assert_optimal(name, random_instance(rule, seed, starts=2 if rule == "battery" else 4))


@pytest.mark.parametrize("name", ["mip-he", "mip-chen"])
def test_a_later_start_may_miss_where_an_earlier_one_fits(name):
    table = (SlewPiece(up_to_deg=12, fixed_s=1, rate_deg_s=50), SlewPiece(fixed_s=40, rate_deg_s=50))
    for seed in range(6):
        instance = random_instance("table", seed, satellites=1, starts=7, horizon_s=110.0)
        assert_optimal(name, replace(instance, platforms=(Platform(slew_table=table),)))


def test_slew_energy_without_a_table_is_kept_by_ruling_plans_out():
    energy = OrbitEnergy(limit=30, per_imaging_s=1, per_slew_deg=0.5)
    for seed in range(2):
        instance = random_instance("slew", seed, starts=2)
        platform = instance.platforms[0].model_copy(update={"energy_per_orbit": energy})
        assert_optimal("mip", replace(instance, platforms=(platform, platform)))


@pytest.mark.parametrize("rule", ["ground", "deadline"])
def test_one_antenna_for_two_satellites_earns_no_more_than_two(rule):
    for seed in range(2):
        instance = random_instance(rule, seed, antennas=1)
        solution = SOLVERS["mip"](instance, Stop(iterations=50), 0)
        assert_feasible(instance, solution)
        assert solution.bound <= optimum(random_instance(rule, seed, antennas=2)) + 1e-4
        assert solution.bound >= SOLVERS["elsh"](instance, Stop(iterations=20), 0).objective - 1e-9


@pytest.mark.parametrize("name", MODELS)
def test_a_profile_is_refused_by_name(name):
    with pytest.raises(InputError, match="profile's wide_s or spotlights"):
        SOLVERS[name](random_instance("profile", 0), Stop(iterations=1), 0)


def test_chens_model_refuses_the_energy_of_slews():
    with pytest.raises(InputError, match="per_slew_deg"):
        SOLVERS["mip-chen"](random_instance("orbit energy", 0), Stop(iterations=1), 0)


def test_a_large_instance_is_refused():
    windows = Windows.of(request=np.arange(300) % 7, first_start_s=0, duration_s=5, starts=100)
    instance = replace(random_instance("free", 0), windows=windows, pointing=None, horizon_s=600.0)
    with pytest.raises(InputError, match="small instances"):
        SOLVERS["mip"](instance, Stop(iterations=1), 0)
