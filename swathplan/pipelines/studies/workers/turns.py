"""Workers that share a Numba cache take turns to compile, so that each function is compiled once.

Numba looks in its cache, compiles and saves, all under one lock of its own. A worker waits before that look
while another is compiling, and so finds the function saved. Loading from the cache stays parallel.
"""

import os
import threading
from contextlib import suppress
from functools import cache
from pathlib import Path

from numba.core import event

import swathplan
from swathplan.compiling import COMPILE_CLOCK


@cache
def compile_in_turns() -> None:
    """Does nothing where the system cannot lock a folder."""
    if os.name != "posix":
        return
    with suppress(OSError):
        folder = Path(os.environ.get("NUMBA_CACHE_DIR") or Path(swathplan.__file__).parent)
        folder.mkdir(parents=True, exist_ok=True)
        gate = _Gate(os.open(folder, os.O_RDONLY))
        event.register("numba:compiler_lock", gate)
        event.register("numba:compile", _Closer(gate))


class _Gate(event.Listener):
    """Waits before each look in the cache. Time limits leave out the wait, and the loading too."""

    def __init__(self, handle: int) -> None:
        self._handle = handle
        self._threads = threading.RLock()
        self._depth = 0

    def on_start(self, started: event.Event) -> None:
        self._threads.acquire()
        self._depth += 1
        if self._depth == 1:
            COMPILE_CLOCK.on_start(started)
            self.lock(held=True)
            self.lock(held=False)

    def on_end(self, ended: event.Event) -> None:
        self._depth -= 1
        if self._depth == 0:
            self.lock(held=False)
            COMPILE_CLOCK.on_end(ended)
        self._threads.release()

    def lock(self, *, held: bool) -> None:
        import fcntl

        with suppress(OSError):  # Some network file systems have no locks.
            fcntl.flock(self._handle, fcntl.LOCK_EX if held else fcntl.LOCK_UN)


class _Closer(event.Listener):
    """Shuts the gate when compiling starts. It opens when Numba lets go of its lock, with the code saved."""

    def __init__(self, gate: _Gate) -> None:
        self._gate = gate

    def on_start(self, _: event.Event) -> None:
        self._gate.lock(held=True)

    def on_end(self, _: event.Event) -> None:
        pass
