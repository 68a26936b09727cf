"""Extends Numba's compiler lock over the workers that share a cache, so that each function is compiled once.

Numba looks in its cache, compiles and saves, all under one lock of its own. A worker waits before that look
while another is compiling, and so finds the function saved. Loading from the cache stays parallel.
"""

import os
import threading
from contextlib import suppress
from functools import cache
from pathlib import Path

from numba.core import event

from swathplan import compiling
from swathplan.compiling import COMPILE_CLOCK


@cache
def share_compile_lock() -> None:
    """Does nothing where the system cannot lock a folder."""
    if os.name != "posix":
        return
    with suppress(OSError):
        folder = Path(os.environ.get("NUMBA_CACHE_DIR") or Path(compiling.__file__).parent)
        folder.mkdir(parents=True, exist_ok=True)
        lock = _FolderLock(os.open(folder, os.O_RDONLY))
        event.register("numba:compiler_lock", lock)
        event.register("numba:compile", lock)


class _FolderLock(event.Listener):
    """Held from the start of compiling until Numba lets go of its own lock, with the code saved.

    Time limits leave out the wait for it, and the loading too.
    """

    def __init__(self, handle: int) -> None:
        self._handle = handle
        self._threads = threading.RLock()
        self._depth = 0

    def on_start(self, started: event.Event) -> None:
        self._threads.acquire()
        self._depth += 1
        if self._depth == 1:  # before a look in the cache
            COMPILE_CLOCK.on_start(started)
            self._set(held=True)
            self._set(held=False)
        if started.kind == "numba:compile":
            self._set(held=True)

    def on_end(self, ended: event.Event) -> None:
        self._depth -= 1
        if self._depth == 0:
            self._set(held=False)
            COMPILE_CLOCK.on_end(ended)
        self._threads.release()

    def _set(self, *, held: bool) -> None:
        import fcntl

        with suppress(OSError):  # Some network file systems have no locks.
            fcntl.flock(self._handle, fcntl.LOCK_EX if held else fcntl.LOCK_UN)
