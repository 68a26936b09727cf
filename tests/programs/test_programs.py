import itertools

import numpy as np
import pytest

from swathplan.planning.programs import solving
from swathplan.planning.programs.model import Program
from swathplan.planning.stopping import Stop


def packing(items, rows, scale=1.0):
    rng = np.random.default_rng(items)
    weight, profit = rng.random((rows, items)), scale * rng.random(items)
    program = Program()
    take = program.add_variables(items, profit, whole=True)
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
