"""How many threads the geometry may use. A study gives each design one core."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

from swathplan.runtime.progress import tracked

Item = TypeVar("Item")
Result = TypeVar("Result")

_MOST_THREADS = 8
_ALONE = ContextVar("on_one_core", default=False)


def usable_cores() -> int:
    if _ALONE.get():
        return 1
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_threads(work: Callable[[Item], Result], items: Iterable[Item], description: str = "") -> list[Result]:
    """The results in order. NumPy, Shapely and compiled loops release the GIL, so threads share them."""
    pool = ThreadPoolExecutor(min(usable_cores(), _MOST_THREADS))
    try:
        jobs = [pool.submit(work, item) for item in items]
        return [job.result() for job in (tracked(jobs, description) if description else jobs)]
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def one_core() -> Iterator[None]:
    token = _ALONE.set(True)
    try:
        yield
    finally:
        _ALONE.reset(token)
