"""Draws map.png in a second process, which loads Matplotlib while the first is still planning."""

import io
import pickle
import subprocess
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import Any

from swathplan.runtime.children import end_child, start_module
from swathplan.runtime.cores import usable_cores


class Painter:
    """It draws one map. If it fails or would warn, it gives nothing, and the caller draws the map itself."""

    def __init__(self) -> None:
        self._child = start_module(__name__, subprocess.PIPE)

    def begin(self, plan: Any) -> None:
        assert self._child.stdin
        with suppress(OSError), self._child.stdin as pipe:
            pickle.dump(plan, pipe, pickle.HIGHEST_PROTOCOL)

    def picture(self) -> bytes | None:
        assert self._child.stdout
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            return pickle.load(self._child.stdout)
        return None

    def close(self) -> None:
        end_child(self._child)


PAINTER: ContextVar[Painter | None] = ContextVar("painter", default=None)


@contextmanager
def painting() -> Iterator[None]:
    """Have a painter ready for one plan, where there is a core for it."""
    painter = None
    if usable_cores() > 1:
        with suppress(OSError):
            painter = Painter()
    token = PAINTER.set(painter)
    try:
        yield
    finally:
        PAINTER.reset(token)
        if painter:
            painter.close()


def _paint() -> None:
    from swathplan.runtime.garbage import collect_rarely

    collect_rarely()
    from swathplan.pipelines.outputs.pictures.plan_map import draw_map, warm_up

    warm_up()
    plan, picture = pickle.load(sys.stdin.buffer), io.BytesIO()
    with warnings.catch_warnings(record=True) as caught:
        draw_map(plan).savefig(picture, format="png")
    pickle.dump(None if caught else picture.getvalue(), sys.stdout.buffer)
    sys.stdout.flush()


if __name__ == "__main__":
    _paint()
