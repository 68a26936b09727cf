"""Spares Numba work that no caller needs, when it compiles and when it loads.

This rests on Numba's internals, so any release that it was not tried on goes the usual way.
"""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.registry import CPUDispatcher
from numba.core.runtime import rtsys

_TRIED = (0, 61), (0, 68)  # the first and the last release


def streamline(dispatcher: Any, options: dict[str, Any]) -> None:
    """Compiled callers get a copy of the function, which is compiled only as far as linking needs.

    Numba would give it a Python wrapper, optimise it with all that it calls and make machine code of it, and
    then do the same for each caller. That takes three times as long.
    """
    if type(dispatcher) is CPUDispatcher and _TRIED[0] <= numba.version_info.short <= _TRIED[1]:
        jit = numba.njit(no_cpython_wrapper=True, pipeline_class=_CalleeCompiler, **options)
        dispatcher.__class__, dispatcher.make_callee, dispatcher.callee = _Entry, jit, None
        if isinstance(dispatcher._cache, FunctionCache):
            dispatcher._cache.__class__ = _Cache


class _Cache(FunctionCache):
    """To load machine code takes the runtime, but not the whole compiler, which is slow to import."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        rtsys.initialize(target_context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(sig, target_context)


class _Entry(CPUDispatcher):
    make_callee: Callable[[Any], Any]
    callee: Any

    @property
    def _numba_type_(self) -> Any:
        if self.callee is None:
            self.callee = self.make_callee(self.py_func)
        return self.callee._numba_type_


class _CalleeCompiler(Compiler):
    def compile_extra(self, func: Any) -> Any:
        self.state.library = _CalleeLibrary(self.state.targetctx.codegen(), func.__qualname__)
        return super().compile_extra(func)


class _CalleeLibrary(JITCodeLibrary):
    """It is never run, so it gets no machine code and no place in the engine."""

    @property
    def codegen(self) -> Any:
        return SimpleNamespace(set_env=lambda *_: None) if self._finalized else self._codegen

    def _optimize_functions(self, ll_module: Any) -> None:
        ll_module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0
