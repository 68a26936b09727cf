"""The garbage collector's pace, in processes that are swathplan's own."""

import atexit
import gc


def collect_rarely() -> None:
    """Imports make a million objects that never die. Scanning them, and again at exit, would cost seconds."""
    gc.set_threshold(200_000, 20, 20)
    atexit.register(gc.freeze)
