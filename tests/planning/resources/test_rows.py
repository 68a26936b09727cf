"""Each builder of rows admits just the choices that keep its rule, by enumeration."""

import itertools

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

from swathplan.planning.bounds.primal_dual import PrimalDual
from swathplan.planning.program import Program
from swathplan.planning.resources.activities import Activities
from swathplan.planning.resources.antennas import Antennas
from swathplan.planning.resources.battery import Power, battery_shortfall
from swathplan.planning.resources.battery_rows import add_battery_rows
from swathplan.planning.resources.budget_rows import budget_rows
from swathplan.planning.resources.duty import first_overtime
from swathplan.planning.resources.duty_rows import overtime_rows
from swathplan.planning.resources.model import Contact, Ground, Platform
from swathplan.planning.resources.range_rows import add_range_rows
from swathplan.planning.resources.recorder import Recordings, recorder_shortfall
from swathplan.planning.resources.recorder_rows import add_recorder_rows, recorder_span_rows
from swathplan.planning.rewards.model import Rewards

COUNT = 5
VARIABLE = np.arange(COUNT)
SEEDS = range(3)


def activities(rng, alike=False):
    duration_s = np.full(COUNT, 6.0) if alike else rng.uniform(3, 9, COUNT)
    return Activities.fixed(VARIABLE, 10.0 * VARIABLE + rng.uniform(0, 1, COUNT), duration_s)


def new_program():
    program = Program()
    program.add_variables(COUNT, integer=True)
    return program


def assert_admits_just(program, keeps_rule):
    arrays, (matrix, upper_limit, upper) = program.arrays(), program.packing()
    limits = np.concatenate([upper_limit, -arrays["row_lower"]])
    rows = np.vstack([matrix.toarray(), -matrix.toarray()])[np.isfinite(limits)]
    verdicts = set()
    for choice in itertools.product([False, True], repeat=COUNT):
        bounds = [*zip(choice, choice, strict=True), *((0, most) for most in upper[COUNT:])]
        admitted = linprog(np.zeros(len(upper)), rows, limits[np.isfinite(limits)], bounds=bounds).success
        assert admitted == keeps_rule(np.array(choice))
        verdicts.add(admitted)
    assert verdicts == {True, False}


@pytest.mark.parametrize("amount", [[2, 2, 2, 2, 2], [2, 4, 2, 6, 4], [1.1, 2.9, 1.7, 2.1, 2.2]])
def test_budgets(amount):
    program, group, limit = new_program(), np.array([0, 2, 0, 2, 0]), np.array([4.5, np.inf, 7])
    for rows in budget_rows(VARIABLE, group, amount, limit):
        add_range_rows(program, rows)
    assert_admits_just(program, lambda taken: (np.bincount(group, taken * amount) <= limit).all())


@pytest.mark.parametrize("most_entries", [0, 1000], ids=["running totals", "in full"])
@pytest.mark.parametrize("alike", [True, False])
@pytest.mark.parametrize("seed", SEEDS)
def test_duty(seed, alike, most_entries):
    program, imaging = new_program(), activities(np.random.default_rng(seed), alike)
    for rows in overtime_rows(imaging, 24.0, 13.0):
        add_range_rows(program, rows, most_entries)
    assert_admits_just(
        program,
        lambda taken: (
            first_overtime(imaging.first_s[taken], imaging.end_s[taken], taken[taken], 24.0, 13.0) < 0
        ),
    )


def test_a_sample_of_the_rows_is_completed_by_its_separator():
    count = 200
    imaging = Activities.fixed(np.arange(count), 10.0 * np.arange(count), np.full(count, 6.0))
    rewards = Rewards(np.random.default_rng(0).uniform(1, 2, count), sparse.eye_array(count, format="csr"))

    def bound(most_entries, separating):
        program = Program()
        program.add_variables(count)
        for rows in overtime_rows(imaging, 200.0, 30.0):
            add_range_rows(program, rows, most_entries)
        program.separators = program.separators if separating else []
        method = PrimalDual(rewards, program)
        method.advance(5000)
        return method.bound

    whole = bound(10**6, False)
    assert 0.999 * whole <= bound(400, True) <= 1.01 * whole < 0.9 * bound(400, False)


@pytest.mark.parametrize("seed", SEEDS)
def test_battery(seed):
    program, imaging = new_program(), activities(np.random.default_rng(seed))
    power, sun_s = Power(12.0, 10.0, 100.0, 3600.0, 0.0, 1500.0), np.array([12.0, 33.0, np.inf])
    add_battery_rows(program, power, 0.0, sun_s, np.r_[imaging.first_s, imaging.end_s, 60], imaging, imaging)

    def keeps_rule(taken):
        own = imaging.take(taken)
        return battery_shortfall(power, sun_s, own.first_s, own.end_s, 0 * own.end_s, 60.0).until_s == np.inf

    assert_admits_just(program, keeps_rule)


@pytest.mark.parametrize("deadline_s", [None, 58.0])
@pytest.mark.parametrize(("form", "while_recording"), [("levels", True), ("levels", False), ("spans", True)])
@pytest.mark.parametrize("seed", SEEDS)
def test_recorder(seed, form, while_recording, deadline_s):
    program, imaging = new_program(), activities(np.random.default_rng(seed))
    contacts = [Contact(satellite=0, station=0, start_s=a, end_s=b) for a, b in ((13, 24), (44, 70))]
    ground = Ground(station_antennas=(1,), contacts=contacts, deliver_by_s=deadline_s)
    antennas = Antennas([Platform(memory_gbit=11, downlink_gbit_s=0.7)], ground, while_recording)
    recordings = Recordings(0 * VARIABLE, imaging.first_s, imaging.end_s, imaging.duration_s)
    if form == "levels":
        add_recorder_rows(program, antennas, imaging, recordings.satellite, recordings.volume_gbit)
    else:
        for rows in recorder_span_rows(antennas.recorders, antennas.contacts, VARIABLE, recordings):
            add_range_rows(program, rows)

    def keeps_rule(taken):
        return (
            recorder_shortfall(antennas.recorders, 0, *recordings.subset(taken)[1:], while_recording)[1]
            == np.inf
        )

    assert_admits_just(program, keeps_rule)
