"""The worker that solves the linear relaxation, for its bound and its advice."""

import math

import numpy as np

from swathplan.planning.coverage.default.board import Board, Finding, Guide, Worker
from swathplan.planning.coverage.default.relaxation.limits import limits_of
from swathplan.planning.coverage.default.relaxation.primal_dual import PrimalDual

_ENTRIES_A_TICK = 1_000_000
_FIRST_CHECK = 32
_ROUGH_STEPS = 120


def relax(board: Board, until: float = 1.0, most_steps: float = math.inf) -> Worker:
    """Go on while the bound falls by a useful part of the gap, and the run is less than `until` spent."""
    problem = board.problem
    method = PrimalDual(problem.empty_cover, limits_of(problem))
    if len(problem.instance.shard_index) > max(_ENTRIES_A_TICK, 0.8 * method.entries):
        yield from _rough_prices(method)
    cost = np.maximum(problem.instance.segment_cost, 1e-100)
    steps, check, earlier = 0, _FIRST_CHECK, math.inf
    while True:
        batch = min(max(1, _ENTRIES_A_TICK // method.entries), check - steps)
        method.advance(batch)
        steps += batch
        last = board.used >= until or steps >= most_steps
        if steps < check and not last:
            yield Finding(bound=method.bound)
            continue
        guide = Guide(method.fraction[: problem.segments], np.maximum(method.charge, 0) / cost)
        yield Finding(bound=method.bound, guide=guide)
        doubt = max(earlier - method.bound, method.bound - method.estimate)
        if last or doubt <= max(0.01 * (method.bound - board.best.value), 1e-9 * method.bound):
            return
        check, earlier = 2 * check, method.bound


def _rough_prices(method: PrimalDual) -> Worker:
    """Where shards are nearly all of the work, price the limits without them first."""
    method.overlook_overlaps(True)
    for _ in range(_ROUGH_STEPS // 8):
        method.advance(8)
        yield Finding(bound=method.bound)
    method.overlook_overlaps(False)
