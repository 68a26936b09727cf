"""The two decorators for compiled loops, and the time that compiling takes."""

import hashlib
import re
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

from swathplan.linking import streamline

Function = TypeVar("Function", bound=Callable[..., Any])

# Numba compiles a function afresh for each integer type and each constant that it is called with.
as_int64 = cast(Callable[[Any], int], np.int64)

_ROOT = Path(__file__).parents[1]
_IMPORT = re.compile(r"^from (swathplan[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


def compiled(function: Function) -> Function:
    """Compile a function that may allocate arrays. It is cached and releases the GIL."""
    return _jit(function)


def kernel(function: Function) -> Function:
    """Compile an inner function that neither allocates nor returns arrays that outlive the call.

    Without reference counts, passing a NamedTuple of many arrays costs nothing.
    """
    return _jit(function, _nrt=False)


def _jit(function: Function, **options: bool) -> Function:
    settings: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, **options}
    try:
        dispatcher = numba.njit(cache=True, **settings)(function)
    except RuntimeError:  # No cache folder is writable, so every run compiles.
        dispatcher = numba.njit(**settings)(function)
    streamline(dispatcher, settings)
    # Numba stamps a cache with one file, but compiles into it callees from others. After an upgrade
    # that changed only those, it would run the old code. It has no public way to widen the stamp.
    with suppress(AttributeError):
        index = dispatcher._cache._cache_file
        index._source_stamp = (index._source_stamp, _sources_digest(function.__module__))
        index._load_index = partial(_unless_outdated, index._load_index)
    return cast(Function, dispatcher)


def _unless_outdated(load_index: Callable[[], dict[Any, str]]) -> dict[Any, str]:
    """Numba unpickles the arguments' types before it reads the stamp, and an upgrade may have moved them."""
    try:
        return load_index()
    except (AttributeError, ImportError):
        return {}


@cache
def _sources_digest(module: str) -> str:
    """A hash of a module's source and that of every swathplan module that it imports, however deep."""
    found, waiting = set(), {module}
    while waiting:
        found |= waiting
        waiting = {imported for name in waiting for imported in _imports(name)} - found
    return hashlib.sha256("".join(_source(name) for name in sorted(found)).encode()).hexdigest()


@cache
def _imports(module: str) -> set[str]:
    """Each imported name stands for a module too, in case it is one."""
    statements = _IMPORT.findall(_source(module))
    members = {f"{home}.{name}" for home, names in statements for name in re.findall(r"\b[a-z]\w*", names)}
    return {home for home, _ in statements} | members


@cache
def _source(module: str) -> str:
    path = _ROOT.joinpath(*module.split(".")).with_suffix(".py")
    return path.read_text(encoding="utf-8") if path.is_file() else ""


class _CompileClock(event.Listener):
    """Adds up compile time, which time limits leave out. Numba compiles under one lock."""

    def __init__(self) -> None:
        self.on_compile: Callable[[], None] = lambda: None
        self._depth = 0
        self._finished_s = 0.0
        self._since = 0.0

    def on_start(self, _: event.Event) -> None:
        if self._depth == 0:
            self._since = time.perf_counter()
            self.on_compile()
        self._depth += 1

    def on_end(self, _: event.Event) -> None:
        if self._depth == 1:
            self._finished_s += time.perf_counter() - self._since
        self._depth -= 1

    def elapsed_s(self) -> float:
        return self._finished_s + (time.perf_counter() - self._since if self._depth else 0.0)


COMPILE_CLOCK = _CompileClock()
event.register("numba:compile", COMPILE_CLOCK)
