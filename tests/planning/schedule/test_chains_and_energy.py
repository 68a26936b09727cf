"""The bounds and plans for limits on imaging time and for slews that drain a battery, against brute force."""

import dataclasses
import itertools

import numpy as np
import pytest
from schedule_cases import PERIOD_S, RULES, SLEW, assert_feasible, optimum, random_instance

from swathplan.planning.resources.model import Battery, Platform, Slew
from swathplan.planning.schedule.arrays import prepare
from swathplan.planning.schedule.duty.workers import is_duty_bound, negotiate, price_chains
from swathplan.planning.schedule.energy.pricing import is_slew_bound, price_energy
from swathplan.planning.schedule.greedy import greedy_plan
from swathplan.planning.schedule.relaxation.pricing import price
from swathplan.planning.schedule.solutions import incumbent_for, to_solution
from swathplan.planning.search.stopping import Stop

THIRSTY = Battery(capacity_wh=3, initial_wh=2.5, idle_w=10, imaging_w=50, slew_w=400, charge_w=80)
SUNLIT_S = tuple((start_s, start_s + 60) for start_s in range(20, 200, 100))


def instance_with(seed, platform, duration_s=None, **sizes):
    instance = random_instance("free", seed, **sizes)
    windows = instance.windows
    if duration_s:
        windows = dataclasses.replace(windows, duration_s=np.full(len(windows), duration_s))
    fleet = (Platform(period_s=PERIOD_S, **platform),) * len(instance.platforms)
    return dataclasses.replace(instance, windows=windows, platforms=fleet)


def work(instance, worker, ticks, suits=None):
    """The least bound that the worker gives, and its best plan's value. Every plan must keep the rules."""
    model = prepare(instance)
    incumbent, bound, value = incumbent_for(model, Stop(iterations=ticks)), np.inf, 0.0
    incumbent.offer(greedy_plan(model, incumbent.stop))
    assert suits is None or suits(incumbent, model)
    for news in itertools.islice(worker(incumbent, model), ticks):
        incumbent.iteration += 1
        bound = min(bound, news.bound)
        if news.plan is not None:
            assert_feasible(instance, to_solution(model, news.plan, incumbent.bound))
            value = max(value, news.plan.objective)
    return bound, value


def chains(incumbent, model):
    return price_chains(incumbent, model, 0)


def usual_prices(incumbent, model):
    return price(incumbent, model, 10**6)


@pytest.mark.parametrize(
    ("limit_s", "duration_s"), [(10, 10.0), (20, 10.0), (17, 6.0), (14, None), (22, None)]
)
@pytest.mark.parametrize("seed", range(5))
def test_chains_bound_the_optimum(seed, limit_s, duration_s):
    platform = {"slew": SLEW, "max_imaging_s_per_orbit": limit_s}
    instance = instance_with(seed, platform, duration_s, requests=10, windows=12, starts=3)
    assert optimum(instance) - 1e-9 <= work(instance, chains, 300)[0] < np.inf


def test_chains_nearly_close_the_gap_of_a_crowded_fleet():
    sizes = {"requests": 150, "windows": 1500, "satellites": 4, "horizon_s": 1000.0}
    instance = instance_with(1, {"max_imaging_s_per_orbit": 20}, 10.0, **sizes)
    bound, _ = work(instance, chains, 500, is_duty_bound)
    _, value = work(instance, lambda incumbent, model: negotiate(incumbent, model, 0), 300)
    assert 0.95 * bound <= value <= bound


@pytest.mark.parametrize("rule", ["slew", "slow slew", "table", "setup"])
@pytest.mark.parametrize("seed", range(6))
def test_priced_energy_bounds_the_optimum(seed, rule):
    instance = instance_with(seed, {**RULES[rule], "battery": THIRSTY, "sunlit_s": SUNLIT_S}, requests=9)
    bound, value = work(instance, price_energy, 200)
    assert value - 1e-9 <= optimum(instance) <= bound < np.inf


def test_priced_energy_is_tighter_where_slews_drain_the_battery():
    platform = {"slew": Slew(rate_deg_s=1), "battery": THIRSTY, "sunlit_s": SUNLIT_S}
    instance = instance_with(0, platform, requests=60, windows=60)
    bound, value = work(instance, price_energy, 500, is_slew_bound)
    assert 0.7 * bound <= value <= bound < 0.8 * work(instance, usual_prices, 100)[0]
