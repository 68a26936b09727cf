"""The parts of the bound, each against enumeration or an outside solver."""

import itertools

import numpy as np
import pytest
from schedule_cases import RULES, optimum, random_instance
from scipy.optimize import linprog

from swathplan.planning.schedule.arrays import prepare
from swathplan.planning.schedule.default.linear import LinearDescent, without_helpers
from swathplan.planning.schedule.default.optimism import soonest_start, turn_rates_deg_s
from swathplan.planning.schedule.default.pricing import Pricing
from swathplan.planning.schedule.default.relaxation import relax
from swathplan.planning.schedule.transitions import transition


@pytest.mark.parametrize("rule", ["slew", "slow slew", "table", "setup"])
def test_soonest_start_is_the_least_over_all_later_departures(rule):
    data = prepare(random_instance(rule, 3, windows=12, satellites=1, starts=10, horizon_s=140.0)).data
    satellite, turn_deg_s = data.satellites[0], turn_rates_deg_s(data, np.arange(12))
    for a, b in itertools.permutations(range(12), 2):
        before, after = data.windows[a], data.windows[b]
        soonest = after["starts"]
        for start in reversed(range(before["starts"])):
            end_s = before["first_s"] + 5 * start + before["duration_s"]
            for arrival, start_s in enumerate(after["first_s"] + 5 * np.arange(after["starts"])):
                if end_s + transition(satellite, before, end_s, after, start_s)[0] <= start_s + 1e-6:
                    soonest = min(soonest, arrival)
            assert soonest_start(satellite, before, start, after, turn_deg_s[[a, b]].max()) == soonest


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("most_arcs", [0, 10**6])
def test_the_bound_holds_with_and_without_paths(rule, most_arcs):
    instance = random_instance(rule, 5, requests=9, starts=2)
    pricing, best = Pricing(prepare(instance), most_arcs), optimum(instance)
    pricing.advance(10**7, best)
    assert best - 1e-9 <= pricing.bound


def test_paths_tighten_the_bound():
    model = prepare(random_instance("table", 0, requests=60, windows=90, horizon_s=500.0))
    loose, tight = Pricing(model, 0), Pricing(model, 10**6)
    for pricing in (loose, tight):
        pricing.advance(3 * 10**7, 0.0)
    assert tight.bound < 0.9 * loose.bound


@pytest.mark.parametrize("rule", ["battery", "ground", "deadline", "silent imaging", "peak orbits"])
def test_the_linear_descent_agrees_with_highs(rule):
    model = prepare(random_instance(rule, 1, requests=40, windows=60, horizon_s=500.0, antennas=1))
    rules = relax(model, np.zeros(60, bool))
    best = -linprog(-rules.reward, rules.loads, rules.limit, bounds=[(0, most) for most in rules.upper]).fun
    descent = LinearDescent(rules)
    while not descent.converged and descent.steps < 5000:
        descent.step()
    assert best - 1e-6 <= descent.bound <= best * 1.002
    merged, prices = without_helpers(rules, descent.prices)
    assert merged.bound(prices) == pytest.approx(descent.bound)
