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


def report(description: str, fraction: float | None = None, remaining_s: float = 0.0) -> None:
    if remaining_s >= 1:
        description += f", about {_duration(remaining_s)} remaining"
    LISTENER.get().update(description, fraction)


def tracked(items: Sequence[Item], description: str) -> Iterator[Item]:
    """The items, with the time that remains at the pace so far."""
    started = time.perf_counter()
    for done, item in enumerate(items):
        pace_s = (time.perf_counter() - started) / done if done else 0.0
        report(description, done / len(items), pace_s * (len(items) - done))
        yield item


def _duration(seconds: float) -> str:
    if seconds >= 6000:
        return f"{seconds / 3600:.1f} h"
    return f"{seconds:.0f} s" if seconds < 100 else f"{seconds / 60:.0f} min"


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
