import errno
import io
import itertools
import subprocess
import sys
from unittest.mock import Mock

import numpy as np
import pytest

from swathplan.errors import SwathplanWarning
from swathplan.planning.bounds import highs as solving
from swathplan.planning.program import Program
from swathplan.planning.search.stopping import Stop
from swathplan.runtime import children


def packing(items, rows, scale=1.0):
    rng = np.random.default_rng(items)
    weight, profit = rng.random((rows, items)), scale * rng.random(items)
    program = Program()
    take = program.add_variables(items, profit, integer=True)
    program.add_rows(rows, (np.arange(rows)[:, None], take, weight), upper=items / 5)
    return program, weight, profit


@pytest.mark.parametrize(("in_child", "scale"), [(False, 1), (False, 1e-12), (False, 1e25), (True, 1)])
def test_the_optimum_equals_enumeration(monkeypatch, in_child, scale):
    monkeypatch.setattr(solving, "MAX_ENTRIES_IN_PROCESS", 0 if in_child else 10**6)
    program, weight, profit = packing(10, 3, scale)
    points = np.array(list(itertools.product((0, 1), repeat=10)))
    optimum = (points @ profit)[(points @ weight.T <= 2).all(axis=1)].max()
    values, bound = solving.maximise(program, Stop(iterations=10**6), start=([0], [0.0]))
    assert values.round() @ profit == pytest.approx(optimum, rel=1e-9, abs=0)
    assert optimum <= bound <= optimum * (1 + 1e-5)


@pytest.mark.parametrize("out_of_reach", [0, 100])
@pytest.mark.parametrize("small", [1e-5, 3e-7, 9e-8])
def test_the_bound_holds_where_plans_differ_by_less_than_the_tolerances(small, out_of_reach):
    points = np.array(list(itertools.product((0, 1), repeat=12)))
    for rng in map(np.random.default_rng, range(25)):
        weight, profit = rng.random((3, 12)), np.append(1, small * rng.random(11))
        program = Program()
        take = program.add_variables(12, profit, integer=True)
        program.add_variables(1, out_of_reach, upper=0)
        program.add_rows(3, (np.arange(3)[:, None], take, weight), upper=2.5)
        optimum = (points @ profit)[(points @ weight.T <= 2.5).all(axis=1)].max()
        bound = solving.maximise(program, Stop(iterations=10**6)).bound
        assert optimum <= bound <= optimum + (3e-6 if out_of_reach else 2e-7)


def test_the_bound_counts_profits_that_highs_takes_for_zero():
    program = Program()
    take = program.add_variables(1001, [25] + [9e-8] * 1000, integer=True)
    program.add_rows(1, (0, take, 1.0), upper=900)
    assert 25 + 899 * 9e-8 <= solving.maximise(program, Stop(iterations=1000)).bound < 25.001


@pytest.mark.parametrize("items", [150, 400], ids=["in process", "in a child"])
def test_an_interrupt_ends_a_hard_program_with_its_best_point(items):
    program, weight, profit = packing(items, 30)
    stop = Stop(iterations=10**9)

    def interrupt_at_a_bound(outcome):
        if np.isfinite(outcome.bound):
            stop.interrupt()

    values, bound = solving.maximise(program, stop, start=([0], [0.0]), on_progress=interrupt_at_a_bound)
    assert (weight @ values <= items / 5 + 1e-6).all()
    assert values @ profit < bound < np.inf


@pytest.mark.parametrize("in_child", [False, True])
def test_bounds_met_while_a_partial_start_is_completed_are_not_the_programs(monkeypatch, in_child):
    monkeypatch.setattr(solving, "MAX_ENTRIES_IN_PROCESS", 0 if in_child else 10**6)
    rng = np.random.default_rng(0)
    weight, profit = rng.integers(1, 30, (12, 30)), rng.integers(1, 30, 30)
    program, heard = Program(), []
    take = program.add_variables(30, profit, integer=True)
    program.add_rows(12, (np.arange(12)[:, None], take, weight), upper=150)
    start = take[:10], np.zeros(10)  # The best that agrees with it earns 195.
    values, bound = solving.maximise(program, Stop(iterations=10**6), start=start, on_progress=heard.append)
    assert not next(point for point, _ in heard if point is not None)[:10].round().any()
    assert values.round() @ profit == 203
    assert 203 <= bound < 203.001


def test_a_start_that_cannot_be_completed_is_passed_over():
    program, _, _ = packing(10, 3)
    unstarted = solving.maximise(program, Stop(iterations=10**6))
    started = solving.maximise(program, Stop(iterations=10**6), start=(np.arange(9), np.ones(9)))
    assert started.bound == unstarted.bound
    assert started.values.tolist() == unstarted.values.tolist()


@pytest.mark.filterwarnings("error::pytest.PytestUnhandledThreadExceptionWarning")
def test_a_dead_child_on_windows_is_a_warning(monkeypatch):
    dead = Mock(side_effect=OSError(errno.EINVAL, "Invalid argument"))
    child = Mock(stdin=Mock(write=dead, close=dead), stdout=io.BytesIO(), returncode=1, wait=lambda: 1)
    monkeypatch.setattr(solving, "start_child", lambda *_, **__: child)
    with pytest.warns(SwathplanWarning, match="HiGHS ended with status 1"):
        assert solving.maximise(packing(400, 30)[0], Stop(iterations=1)) == (None, np.inf)


@pytest.mark.parametrize(
    ("platform", "shield"), [("win32", {"creationflags": 512}), ("linux", {"start_new_session": True})]
)
def test_a_child_is_shielded_from_ctrl_c(monkeypatch, platform, shield):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", platform)
        patch.setattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 512, raising=False)
        patch.setattr(subprocess, "Popen", lambda _, **options: options)
        options = children.start_child(["python"])
    assert options == {"stdin": subprocess.PIPE, **shield}
