"""Running workers side by side, or in turn on one core."""

import math
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

from swathplan.planning.search.incumbent import Incumbent, Update

# A worker yields after every tick of its work, about 5 ms or the least that it can do at a time.
Worker = Iterator[Update]
Map = Callable[..., Any]


@contextmanager
def threaded_map(threads: int) -> Iterator[Map]:
    """Compiled loops release the GIL, so threads share them."""
    if threads == 1:
        yield map
        return
    with ThreadPoolExecutor(threads) as pool:
        yield pool.map


def run_portfolio(incumbent: Incumbent[Any], *workers: Worker, until: float = math.inf) -> None:
    """Work until the run is finished, `until` of it is spent, or every worker has ended."""
    threads = min(incumbent.stop.threads, len(workers))

    def is_over() -> bool:
        return incumbent.finished or incumbent.used >= until

    with threaded_map(threads) as each:
        if incumbent.stop.iterations is not None:
            _in_lockstep(incumbent, workers, each, is_over)
        else:
            shifts = [workers[thread::threads] for thread in range(threads)]
            list(each(lambda shift: _in_turn(incumbent, shift, is_over), shifts))


def _in_turn(incumbent: Incumbent[Any], workers: tuple[Worker, ...], is_over: Callable[[], bool]) -> None:
    """The workers of one thread get equal time."""
    spent_s = dict.fromkeys(workers, 0.0)
    while spent_s and not is_over():
        worker, started_s = min(spent_s, key=spent_s.__getitem__), incumbent.stop.elapsed_s()
        news = _tick(incumbent, worker)
        spent_s[worker] += incumbent.stop.elapsed_s() - started_s
        if news is None:
            del spent_s[worker]
        else:
            incumbent.update(news)


def _in_lockstep(
    incumbent: Incumbent[Any], workers: tuple[Worker, ...], each: Map, is_over: Callable[[], bool]
) -> None:
    """An iteration is a tick of each worker, and the incumbent changes only in between."""
    while not is_over():
        updates = [
            news for news in each(lambda worker: _tick(incumbent, worker), workers) if news is not None
        ]
        if not updates:
            return
        for news in updates:
            incumbent.update(news)
        incumbent.iteration += 1


def _tick(incumbent: Incumbent[Any], worker: Worker) -> Update | None:
    try:
        return next(worker, None)
    except BaseException:
        incumbent.abandoned = True  # so that the other threads end too
        raise
