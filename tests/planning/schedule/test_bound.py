"""The parts of the bound, each against enumeration or an outside solver."""

import itertools

import numpy as np
import pytest
from schedule_cases import RULES, optimum, random_instance
from scipy.optimize import linprog

from swathplan.planning.bounds.primal_dual import PrimalDual
from swathplan.planning.bounds.volume import VolumeMethod, rows_over_options
from swathplan.planning.rewards.terms import add_objective
from swathplan.planning.schedule.arrays import prepare
from swathplan.planning.schedule.greedy import greedy_plan
from swathplan.planning.schedule.relaxation.earliest_starts import soonest_start, turn_rates_deg_s
from swathplan.planning.schedule.relaxation.pricing import price
from swathplan.planning.schedule.relaxation.rows import linear_program
from swathplan.planning.schedule.solutions import incumbent_for
from swathplan.planning.schedule.transitions import transition
from swathplan.planning.search.stopping import Stop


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


def priced_bound(instance, most_arcs, ticks):
    model = prepare(instance)
    incumbent = incumbent_for(model, Stop(iterations=ticks))
    incumbent.offer(greedy_plan(model, incumbent.stop))
    return min(news.bound for news in itertools.islice(price(incumbent, model, most_arcs), ticks))


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("most_arcs", [0, 10**6])
@pytest.mark.parametrize("starts", [1, 2])
def test_the_bound_holds_with_and_without_paths(rule, most_arcs, starts):
    instance = random_instance(rule, 5, requests=9, starts=starts)
    assert optimum(instance) - 1e-9 <= priced_bound(instance, most_arcs, 20) < np.inf


def test_paths_tighten_the_bound():
    instance = random_instance("table", 0, requests=60, windows=90, horizon_s=500.0)
    assert priced_bound(instance, 10**6, 50) < 0.9 * priced_bound(instance, 0, 50)


@pytest.mark.parametrize("rule", ["battery", "ground", "deadline", "silent imaging", "peak orbits"])
def test_the_primal_dual_method_agrees_with_highs_and_hands_on_its_bound(rule):
    model = prepare(random_instance(rule, 1, requests=40, windows=60, horizon_s=500.0, antennas=1))
    method = PrimalDual(model.rewards, linear_program(model, np.zeros(60, bool)))
    method.advance(5000)
    program = linear_program(model, np.zeros(60, bool))
    add_objective(program, model.rewards, np.arange(60), once=False)
    matrix, limit, upper = program.packing()
    finite, bounds = np.isfinite(limit), [(0, most) for most in upper]
    best = -linprog(-program.arrays()["profit"], matrix[finite], limit[finite], bounds=bounds).fun
    assert best - 1e-6 <= method.bound <= best * 1.002

    volume = VolumeMethod(model.rewards.standalone, rows_over_options(method))
    volume.learn(volume.profit.clip(0).sum(), 1.0 * (volume.profit > 0), 0.0)
    assert best - 1e-6 <= volume.bound <= best * 1.002
