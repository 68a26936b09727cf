"""The `swathplan` command. Each command imports what it needs, so that `--help` is quick."""

import gc
import os


def main() -> None:
    # The solvers use the cores themselves, and idle BLAS threads would spin beside them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make a million objects that never die. Scanning them, and again at exit, would cost seconds.
    gc.set_threshold(200_000, 20, 20)
    from swathplan.pipelines.cli.commands import app

    try:
        app(prog_name="swathplan")
    finally:
        gc.freeze()
