"""The `swathplan` command. Each command imports what it needs, so that `--help` is quick."""

import os

from swathplan.runtime.garbage import collect_rarely


def main() -> None:
    # The solvers use the cores themselves, and idle BLAS threads would spin beside them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    collect_rarely()
    from swathplan.pipelines.cli.commands import app

    app(prog_name="swathplan")
