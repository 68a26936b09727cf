"""Work that Ctrl-C cuts short without losing its result."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

from swathplan.planning.search.stopping import Stop

Result = TypeVar("Result")

_POLL_S = 0.1


def awaited(work: Callable[[], Result], stop: Stop, report: Callable[[Stop], None]) -> Result:
    """A first Ctrl-C interrupts `stop`, which the work must heed. A second one is raised."""
    # Python handles Ctrl-C only in the main thread and between compiled calls, so that thread just waits.
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(work)
        while not running.done():
            try:
                report(stop)
                wait([running], _POLL_S)
            except KeyboardInterrupt:
                if stop.interrupted:
                    raise
                stop.interrupt()
    return running.result()
