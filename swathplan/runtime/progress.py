"""Stage times, and progress for whoever listens. The library itself prints nothing."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")


class Listener:
    """Hears what the pipeline is doing. This one ignores it."""

    def update(self, description: str, fraction: float | None = None) -> None:
        """The work in hand, and how much of it is done if that is known."""


LISTENER: ContextVar[Listener] = ContextVar("listener", default=Listener())  # noqa: B039 (it has no state)


def report(description: str, fraction: float | None = None) -> None:
    LISTENER.get().update(description, fraction)


def tracked(items: Sequence[Item], description: str) -> Iterator[Item]:
    for done, item in enumerate(items):
        report(description, done / len(items))
        yield item


class Stopwatch:
    """Wall-clock seconds by stage."""

    def __init__(self) -> None:
        self.seconds: dict[str, float] = {}

    @contextmanager
    def stage(self, name: str, description: str) -> Iterator[None]:
        report(description)
        started = time.perf_counter()
        yield
        self.seconds[name] = round(self.seconds.get(name, 0.0) + time.perf_counter() - started, 3)
