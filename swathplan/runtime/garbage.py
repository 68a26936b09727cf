"""The pace at which memory is collected and handed back."""

import atexit
import gc


def collect_rarely() -> None:
    """Imports make a million objects that never die. Scanning them, and again at exit, would cost seconds."""
    gc.set_threshold(200_000, 20, 20)
    atexit.register(gc.freeze)


def keep_freed_memory() -> None:
    """glibc keeps twice the largest block that it has freed. Else each orbit's arrays fault in anew."""
    bytes(2**24)
