"""The papers' mechanisms, each beside a plain version of what it should do."""

from dataclasses import replace

import numpy as np
import pytest
from schedule_cases import random_instance

from swathplan.planning.papers.chen.downloads import grow, links_of, no_downloads
from swathplan.planning.papers.chen.improvement import CANDIDATE, Penalties, evaluate
from swathplan.planning.papers.chen.schedules import measure, put, slack_for
from swathplan.planning.papers.he.dominance import comparison_for, compound
from swathplan.planning.papers.he.moves import change
from swathplan.planning.papers.he.operators import SEGMENT_ITERATIONS, Operators, Roulette
from swathplan.planning.papers.traits import traits_of
from swathplan.planning.resources.model import Contact, Ground, Platform
from swathplan.planning.schedule.arrays import prepare
from swathplan.planning.schedule.greedy import fill
from swathplan.planning.schedule.ground import NO_LINKS, recorders_with
from swathplan.planning.schedule.instance import ScheduleInstance, Windows
from swathplan.planning.schedule.sequences import NONE, empty_sequences, save, undo
from swathplan.planning.schedule.solvers import SOLVERS
from swathplan.planning.search.stopping import Stop


def filled(model, order, links=NO_LINKS):
    plan = empty_sequences(model)
    fill(model, recorders_with(model, links), plan, order, Stop(iterations=1))
    return plan


def spread_out(rule, seed, **sizes):
    return random_instance(rule, seed, requests=40, windows=70, horizon_s=500.0, **sizes)


def test_conflict_is_the_overlap_with_the_satellites_other_windows():
    model = prepare(spread_out("free", 0))
    spans = [(w["satellite"], w["first_s"], w["last_s"] + w["duration_s"]) for w in model.data.windows]
    expected = [
        sum(max(0, min(b, d) - max(a, c)) for other, c, d in spans if other == own) - (b - a)
        for own, a, b in spans
    ]
    assert traits_of(model).conflict_s == pytest.approx(expected, abs=1e-9)


def test_the_roulette_learns_which_operator_pays():
    wheel, random = Roulette([min, max, sum], reaction=0.5), np.random.default_rng(0)
    picks = []
    for _ in range(4 * SEGMENT_ITERATIONS):
        picks.append(wheel.spin(random))
        wheel.reward(10.0 * (picks[-1] is max))
    assert picks[:SEGMENT_ITERATIONS].count(max) < 50 < 85 < picks[-SEGMENT_ITERATIONS:].count(max)


def test_the_compound_plan_has_the_better_of_each_orbit():
    built = 0
    for seed in range(30):
        model, random = prepare(spread_out("slew", seed)), np.random.default_rng(seed)
        data, orbit = model.data, Operators(model).orbit
        current, trial = (filled(model, random.permutation(70)) for _ in range(2))
        old, new = (plan.taken[plan.taken != NONE] for plan in (current, trial))
        earned = [np.bincount(orbit[w], data.windows["reward"][w], orbit.max() + 1) for w in (old, new)]
        back = earned[0] > earned[1] + 1e-9
        requests = set(data.windows["request"][[*old[back[orbit[old]]], *new[~back[orbit[new]]]]].tolist())
        better = model.instance.request_reward[list(requests)].sum() > earned[1].sum() + 1e-9

        work = comparison_for(orbit, 40)
        count = compound(data, current, trial, work)
        assert (count > 0) == better
        if count and change(data, recorders_with(model, NO_LINKS), trial, work.changes[:count]):
            assert set(np.flatnonzero(trial.taken != NONE).tolist()) == requests
            built += 1
    assert built >= 10


@pytest.mark.parametrize("rule", ["slew", "ground", "deadline", "silent imaging"])
def test_elsh_predicts_the_violation_of_an_insertion(rule):
    """With fixed starts nothing shifts, so the constant-time figure must be the measured one."""
    penalties, violating = Penalties(0.1, 0.1), 0
    for seed in range(6):
        model = prepare(spread_out(rule, seed, satellites=1, starts=1))
        data, satellite, downloads = model.data, model.data.satellites[0], no_downloads(model)
        grow(downloads, np.arange(len(downloads)))
        plan = filled(model, np.arange(0, 70, 5), links_of(downloads))
        recorders = recorders_with(model, links_of(downloads))
        recorders, slack = (
            recorders._replace(memory_gbit=recorders.memory_gbit.clip(max=999)),
            slack_for(model),
        )
        for window in np.flatnonzero(plan.taken[data.windows["request"]] == NONE):
            measure(recorders, satellite, plan.visits[: plan.lengths["now"][0]], slack)
            candidate = np.zeros(1, CANDIDATE)
            candidate["window"] = window
            evaluate(data, recorders, plan, slack, penalties, candidate)
            if candidate["score"][0] > 0:
                save(plan, satellite)
                assert put(data, plan, window, candidate["position"][0])
                visits = plan.visits[: plan.lengths["now"][0]]
                measure(recorders, satellite, visits, slack)
                penalty = np.dot(penalties, slack.violations[0].tolist())
                if rule == "slew" or (visits["start_s"][1:] >= visits["end_s"][:-1]).all():
                    assert candidate["score"][0] == pytest.approx(
                        data.windows["reward"][window] - penalty, abs=1e-5
                    )
                    violating += penalty > 0
                undo(data, plan)
    assert violating >= 5


def test_elsh_hands_the_antenna_to_the_satellite_that_needs_it():
    """The first satellite is offered the whole pass first, but has only one image to send."""
    windows = Windows.of(
        request=[0, 1, 2], satellite=[0, 1, 1], first_start_s=[0, 0, 20], duration_s=10, volume_gbit=30
    )
    contacts = [Contact(satellite=satellite, station=0, start_s=100, end_s=200) for satellite in range(2)]
    ground = Ground(station_antennas=(1,), contacts=contacts, deliver_by_s=200)
    platforms = (Platform(downlink_gbit_s=1),) * 2
    instance = ScheduleInstance(1.0, 200.0, np.ones(3), windows, platforms, ground=ground)
    assert SOLVERS["elsh"](instance, Stop(iterations=20), 0).objective == 3
    slower = replace(instance, platforms=(Platform(downlink_gbit_s=0.8),) * 2)
    assert SOLVERS["elsh"](slower, Stop(iterations=20), 0).objective == 2
