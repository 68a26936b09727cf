"""The two decorators for compiled loops, and the time that compiling takes."""

import time
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """Compile a function that may allocate arrays. It is cached and releases the GIL."""
    return _jit(function)


def kernel(function: Function) -> Function:
    """Compile an inner function that neither allocates nor returns arrays that outlive the call.

    Without reference counts, passing a NamedTuple of many arrays costs nothing.
    """
    return _jit(function, _nrt=False)


def _jit(function: Function, **options: bool) -> Function:
    settings = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, **options}
    try:
        return cast(Function, numba.njit(cache=True, **settings)(function))
    except RuntimeError:  # No cache folder is writable, so every run compiles.
        return cast(Function, numba.njit(**settings)(function))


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
