"""What a command shows: progress and warnings on standard error, and errors as an exit status."""

import atexit
import errno
import os
import re
import sys
import time
import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import typer
from rich.console import Console
from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

from swathplan.errors import InputError, PlanRejectedError, SwathplanWarning
from swathplan.runtime.children import end_child, start_module
from swathplan.runtime.cores import usable_cores
from swathplan.runtime.progress import LISTENER, Listener

BROKEN_RULE, BAD_INPUT, MISSING_EXPORT, INTERRUPTED = 1, 2, 3, 130

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_DEAD_PIPE = (errno.EPIPE, errno.EINVAL)  # the second on Windows
_MOST_ALIKE = 3  # warnings from one place in the code
_QUIET_S = 2.0  # between lines of progress, where they cannot be redrawn


def say(text: object, *, error: bool = False) -> None:
    """Print text as it is. Names from a user's file cannot steer the terminal."""
    stream = sys.stderr if error else sys.stdout
    shown = _CONTROL.sub(lambda found: ascii(found.group())[1:-1], str(text))
    encoding = stream.encoding or "utf-8"
    try:
        print(shown.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)
    except OSError as failure:
        if failure.errno not in _DEAD_PIPE:
            raise
        # The reader has gone, as `head` does, but the work goes on. Python would flush again at exit.
        with Path(os.devnull).open("wb") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())


def where_to_look(folder: Path, *names: str) -> str:
    """A sentence on the first of these results that was written."""
    return next((f"Open {folder / name}." for name in names if (folder / name).is_file()), "")


@contextmanager
def running() -> Iterator[None]:
    """Show a command's progress and warnings, and end it with the right status if it fails."""
    try:
        with _showing_warnings(), _showing_progress():
            yield
    except InputError as error:
        say(f"error: {error}", error=True)
        raise typer.Exit(BAD_INPUT) from None
    except MemoryError:
        say("error: the job does not fit in memory. Shorten the horizon or raise `time_step_s`.", error=True)
        raise typer.Exit(BAD_INPUT) from None
    except PlanRejectedError as error:
        say(f"error: nothing was written, as {error}", error=True)
        raise typer.Exit(BROKEN_RULE) from None
    except KeyboardInterrupt:
        say("Interrupted.", error=True)
        raise typer.Exit(INTERRUPTED) from None


def announce_compiling(rehearsal: str | None = None) -> None:
    """Say so once if this run has to compile. A spare core then runs the module that compiles ahead."""
    from swathplan.compiling import COMPILE_CLOCK

    def announce() -> None:
        COMPILE_CLOCK.on_compile = lambda: None
        say("Compiling the search loops. This is done once, and the time limit waits for it.", error=True)
        if rehearsal and usable_cores() > 1:
            with suppress(OSError):
                atexit.register(end_child, start_module(rehearsal))

    COMPILE_CLOCK.on_compile = announce


class _ProgressBar(Listener):
    def __init__(self, progress: Progress) -> None:
        self._progress, self._task = progress, progress.add_task("Starting", total=None)

    def update(self, description: str, fraction: float | None = None) -> None:
        self._progress.tasks[0].total = None if fraction is None else 1.0
        self._progress.update(self._task, description=description, completed=fraction or 0.0)


class _Lines(Listener):
    def __init__(self) -> None:
        self._last_s, self._last = time.monotonic(), ""

    def update(self, description: str, fraction: float | None = None) -> None:
        line = description if fraction is None else f"{description} ({fraction:.0%})"
        if time.monotonic() - self._last_s > _QUIET_S and line != self._last:
            self._last_s, self._last = time.monotonic(), line
            say(line, error=True)


@contextmanager
def _showing_progress() -> Iterator[None]:
    console = Console(stderr=True)
    columns = (
        SpinnerColumn(),
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TimeElapsedColumn(),
    )
    live = sys.stderr.isatty()
    with Progress(*columns, console=console, transient=True, redirect_stdout=False, disable=not live) as bar:
        token = LISTENER.set(_ProgressBar(bar) if live else _Lines())
        try:
            yield
        finally:
            LISTENER.reset(token)


@contextmanager
def _showing_warnings() -> Iterator[None]:
    seen: Counter[tuple[str, int]] = Counter()

    def show(message: Warning | str, category: type[Warning], filename: str, lineno: int, *_: Any) -> None:
        seen[filename, lineno] += 1
        if seen[filename, lineno] <= _MOST_ALIKE or "left out" in str(message):
            say(f"warning: {message}", error=True)
        elif seen[filename, lineno] == _MOST_ALIKE + 1:
            say(
                "warning: there are more like the last. In Python, each one is a SwathplanWarning.",
                error=True,
            )

    with warnings.catch_warnings():
        warnings.simplefilter("default", SwathplanWarning)
        warnings.showwarning = show  # type: ignore[assignment]
        yield
