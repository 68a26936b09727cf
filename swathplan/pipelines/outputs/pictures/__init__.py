"""Maps and plots for people."""

import os
import sys
from contextlib import suppress


def _survive_an_absent_backend() -> None:
    """Matplotlib's import fails if MPLBACKEND names a backend that is absent, as a notebook's shell can.

    Our figures need none. One that exists is still set, for the program that calls us.
    """
    if "matplotlib" in sys.modules or not os.environ.get("MPLBACKEND"):
        return
    backend = os.environ.pop("MPLBACKEND")
    try:
        import matplotlib
    finally:
        os.environ["MPLBACKEND"] = backend
    with suppress(ValueError):
        matplotlib.rcParams["backend"] = backend


_survive_an_absent_backend()
